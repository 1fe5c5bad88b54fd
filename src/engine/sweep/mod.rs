//! Sweeps: every node of one side chooses a label, while the other side stands still.

mod active;
mod cache;
mod choice;
mod due;
pub(super) mod fetch;
mod kernel;
mod lanes;
mod majority;
mod moves;
#[cfg(test)]
pub(crate) mod reference;
mod sweeper;
#[cfg(test)]
mod tests;
mod update;

pub(crate) use choice::{Draw, Rule};
pub(crate) use sweeper::Sweeper;
