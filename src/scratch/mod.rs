//! Room to work in: large arrays, arrays and columns that spill to disk, and hidden folders.

pub(crate) mod arrays;
mod column;
mod spill;
pub(crate) mod staging;
mod workspace;

pub(crate) use column::{Column, Draft};
pub(crate) use spill::{Blob, Slabs, Spill};
pub(crate) use staging::WorkDir;
pub(crate) use workspace::Workspace;
