//! Room to work in: large arrays, arrays and columns that spill to disk, and hidden folders.

pub(crate) mod arrays;
mod column;
mod extents;
mod narrow;
mod room;
mod spill;
mod spill_file;
pub(crate) mod staging;
mod workspace;

pub(crate) use column::{Column, Draft};
pub(crate) use extents::{Extents, HasExtents, Kept};
pub(crate) use narrow::PADDING_ITEMS;
pub(crate) use room::warn_of_little_disk;
pub(crate) use spill::{Blob, Slabs, Spill};
pub(crate) use spill_file::Stretch;
pub(crate) use staging::WorkDir;
pub(crate) use workspace::Workspace;
