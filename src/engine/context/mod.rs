//! What every pass works with: the store, the threads, the budget and the peers, and the scans that it is made of.

pub(super) mod budget;
pub(super) mod collect;
pub(super) mod engine;
pub(super) mod scan;
pub(super) mod stretch;
