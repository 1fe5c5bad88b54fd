//! Sweeps: every node of one side chooses a label, while the other side stands still.

pub(super) mod active;
pub(super) mod choice;
pub(super) mod due;
pub(super) mod fetch;
pub(super) mod kernel;
pub(super) mod lanes;
pub(super) mod majority;
#[cfg(test)]
pub(crate) mod reference;
pub(super) mod sweeper;
pub(super) mod update;
