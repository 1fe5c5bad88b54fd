//! The stores that are merged.

use crate::store::{History, Store};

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
    pub history: &'a History,
    pub role: Role,
}

impl Part<'_> {
    /// What messages call it.
    pub fn name(&self) -> String {
        match (self.role, &self.history.inputs[..]) {
            (Role::Stored, _) => self.store.path.display().to_string(),
            (_, [only]) => only.name.clone(),
            (Role::Added, _) => "the new edges".into(),
            (Role::Removed, _) => "what is to be removed".into(),
        }
    }
}
