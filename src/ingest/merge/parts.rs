//! The stores that are merged.

use crate::store::Store;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// The user gave it as a store.
    Stored,
    /// It was just made of the files.
    Added,
    Removed,
}

#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub store: &'a Store,
    pub role: Role,
}
