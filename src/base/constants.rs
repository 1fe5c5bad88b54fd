//! Values that every layer knows.

pub(crate) const MIB: u64 = 1 << 20;

/// The label of a node that is in no community: it has no edges, or has yet to choose.
pub(crate) const NONE: u32 = u32::MAX;
