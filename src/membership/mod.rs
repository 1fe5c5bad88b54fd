//! Results that are read back: membership files, and the table of a scan.

mod census;
mod file;
mod finer;
mod matcher;
mod parents;
mod roster;
mod rows;
mod scan;

pub(crate) use census::Census;
pub(crate) use file::{Detail, Membership};
pub(crate) use matcher::Traits;
pub(crate) use roster::Roster;
pub(crate) use scan::{ScanRow, read_scan};
