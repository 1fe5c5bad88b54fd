//! What the readers of all the inputs share.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::InputOptions;
use super::bookmarks::Bookmarks;
use super::files::Part;
use super::remarks::{Remark, Remarks};
use super::table::Layout;
use crate::base::{Error, GraphKind, Result, Sides};
use crate::runtime::Runtime;
use crate::store::{Fate, History};

/// What is known once all inputs are read.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub skipped_bad_lines: u64,
    /// For each side, the flags to try if nearly all its nodes turn out to have one edge.
    pub ways_past_a_key: Sides<Option<String>>,
}

/// The stores that files are added to or removed from.
#[derive(Clone, Copy)]
pub(crate) struct Precedent<'a> {
    pub history: &'a History,
    pub removes: bool,
    /// Whether their titles have no say in the choice of columns.
    pub keeps_sides: bool,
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
    /// Those that the stores were made with.
    pub stored_titles: Option<Sides<Vec<u8>>>,
    precedent: Option<Precedent<'a>>,
    /// Of the files so far.
    pub history: History,
    /// The highest number that a line has got for a name, and that before the first file.
    pub numbered_lines: u64,
    stored_lines: u64,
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
            stored_titles: None,
            precedent: None,
            history: History::default(),
            numbered_lines: 0,
            stored_lines: 0,
            has_read_a_sheet: false,
            ways_past_a_key: Sides::default(),
            told: Vec::new(),
            weighted: None,
        }
    }

    pub fn after(self, precedent: Precedent<'a>) -> Self {
        let History { titles, numbered_lines, .. } = precedent.history;
        let titles = titles.as_ref().filter(|_| !precedent.keeps_sides);
        let stored_titles = titles.map(|titles| Sides::from_fn(|side| titles[side].as_bytes().into()));
        let stored_lines = if precedent.removes { 0 } else { *numbered_lines };
        Reading { stored_titles, precedent: Some(precedent), numbered_lines: stored_lines, stored_lines, ..self }
    }

    /// Has a `part` that is to be removed make up the names that it made when it was added.
    pub fn name_as_when_added(&mut self, content: u64, part: &mut Part) {
        let Some(input) = self.precedent.and_then(|stores| stores.history.find(content, Fate::Added)) else { return };
        self.numbered_lines = input.naming.lines.start;
        self.stored_lines = input.naming.lines.start;
        self.has_several_inputs = input.naming.has_company;
        part.ten_x.iter_mut().for_each(|lists| lists.sample.clone_from(&input.naming.sample));
    }

    /// As in "lines are red and …".
    pub fn numbering(&self) -> String {
        format!("numbered from {}", self.stored_lines + 1)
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

    /// What a flag, a store or an earlier file has settled.
    pub fn known_kind(&self) -> Option<GraphKind> {
        self.options.kind.or(self.precedent.and_then(|stores| stores.history.kind)).or(self.history.kind)
    }

    /// Of a file that says what graph it holds. Returns what it is read as, which a flag may change.
    pub fn declare(&mut self, file: &Path, declared: GraphKind) -> Result<GraphKind> {
        let kind = self.known_kind().unwrap_or(declared);
        let may_change = self.options.kind.is_some() && declared.is_one_mode();
        if kind != declared && !may_change {
            let why = if self.options.kind.is_some() { "was asked for" } else { "comes before it" };
            let hint = match declared {
                GraphKind::Bipartite => {
                    "its two sides are numbered apart, so read it by itself and without that flag".into()
                }
                _ => format!("give {} to read it so too", kind.flag()),
            };
            let message = format!("{} holds a graph that is {declared}, and one that is {kind} {why}", file.display());
            return Err(Error::input(message).with_hint(hint));
        }
        self.history.kind = Some(kind);
        Ok(kind)
    }

    pub fn warn(&self, file: &Path, doubt: impl std::fmt::Display) {
        self.runtime.warn(format!("{}: {doubt}", file.display()));
    }

    pub fn doubt(&self, file: &Path, cause: impl std::fmt::Display, way_out: impl std::fmt::Display) -> Result<()> {
        self.options.doubt(format!("{}: {cause}", file.display()), way_out, self.runtime)
    }

    pub fn finish(self) -> Result<(Findings, History)> {
        self.bookmarks.finish()?;
        if self.options.sheet.is_some() && !self.has_read_a_sheet {
            return Err(Error::usage("--sheet was given, and no input is an .xlsx workbook").with_hint("leave it out"));
        }
        self.remarks.tell(self.runtime);
        let findings =
            Findings { skipped_bad_lines: self.remarks.count(Remark::Bad), ways_past_a_key: self.ways_past_a_key };
        Ok((findings, History { numbered_lines: self.numbered_lines, ..self.history }))
    }
}
