//! What the readers of all the inputs share.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::InputOptions;
use super::bookmarks::Bookmarks;
use super::files::Part;
use super::remarks::{Remark, Remarks};
use super::table::Layout;
use crate::base::{Error, Result, Sides};
use crate::runtime::Runtime;

/// What is known once all inputs are read.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub skipped_bad_lines: u64,
    /// For each side, the flags to try if nearly all its nodes turn out to have one edge.
    pub ways_past_a_key: Sides<Option<String>>,
}

pub(super) struct Reading<'a> {
    pub options: &'a InputOptions,
    pub runtime: &'a Runtime,
    pub remarks: &'a Remarks,
    pub bookmarks: Bookmarks<'a>,
    pub has_several_inputs: bool,
    /// The file that is being read.
    pub part: Part,
    /// How the last edge list was read. The next may carry it on without a header.
    pub last_layout: Option<Layout>,
    /// The titles of the last table's red and blue column.
    pub last_titles: Option<Sides<Vec<u8>>>,
    /// How many lines have become red nodes.
    pub numbered_lines: u64,
    pub has_read_a_sheet: bool,
    pub ways_past_a_key: Sides<Option<String>>,
    told: Vec<String>,
    /// The first file that certainly has weights or certainly has none, and which.
    weighted: Option<(PathBuf, bool)>,
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a InputOptions, runtime: &'a Runtime, remarks: &'a Remarks) -> Self {
        Reading {
            options,
            runtime,
            remarks,
            bookmarks: Bookmarks::new(remarks, runtime),
            has_several_inputs: false,
            part: Part::default(),
            last_layout: None,
            last_titles: None,
            numbered_lines: 0,
            has_read_a_sheet: false,
            ways_past_a_key: Sides::default(),
            told: Vec::new(),
            weighted: None,
        }
    }

    /// Says how a file is read, unless that was said of an earlier one. Returns whether it did.
    pub fn tell(&mut self, file: &Path, decisions: String, has_weights: Option<bool>) -> Result<bool> {
        let is_new = !self.told.contains(&decisions);
        if is_new {
            self.runtime.note(format!("{}: {decisions}", file.display()));
            self.told.push(decisions);
        }
        let Some(has_weights) = has_weights else { return Ok(is_new) };
        let (first, weighted) = self.weighted.get_or_insert((file.into(), has_weights));
        if *weighted != has_weights {
            let message = format!("only one of {} and {} has weights", first.display(), file.display());
            return Err(
                Error::input(message).with_hint("choose them in all with --weight-column, or give --no-weights")
            );
        }
        Ok(is_new)
    }

    pub fn warn(&self, file: &Path, doubt: impl std::fmt::Display) {
        self.runtime.warn(format!("{}: {doubt}", file.display()));
    }

    pub fn finish(self) -> Result<Findings> {
        self.bookmarks.finish()?;
        if self.options.sheet.is_some() && !self.has_read_a_sheet {
            return Err(Error::usage("--sheet was given, and no input is an .xlsx workbook").with_hint("leave it out"));
        }
        self.remarks.tell(self.runtime);
        Ok(Findings { skipped_bad_lines: self.remarks.count(Remark::Bad), ways_past_a_key: self.ways_past_a_key })
    }
}
