//! What the command shows to people.

pub(super) mod bicliques;
pub(super) mod dynamics;
pub(super) mod progress;
pub(super) mod words;
