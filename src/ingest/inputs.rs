//! The stores and the files that an ingest adds, or those that it removes.

use std::path::PathBuf;

use super::options::IngestOptions;
use super::provenance::history_of;
use crate::base::{Error, Result};
use crate::input::{self, EdgeColumns, Part, Stamp, is_meant_as_store};
use crate::runtime::Runtime;
use crate::store::{History, Store};

/// Where the edges of a graph come from.
#[derive(Clone, Copy)]
pub(crate) enum Edges<'a> {
    Files(&'a [PathBuf]),
    Columns(&'a EdgeColumns<'a>),
}

/// Stores, and what has to be read.
#[derive(Default)]
pub(super) struct Inputs<'a> {
    pub stores: Vec<Store>,
    /// One for each store.
    pub histories: Vec<History>,
    pub parts: Vec<Part>,
    pub columns: Option<&'a EdgeColumns<'a>>,
    pub folder: &'static str,
    /// The files and folders, as the user has named them.
    files: Vec<PathBuf>,
    pub text_bytes: u64,
}

impl<'a> Inputs<'a> {
    pub fn of(edges: Edges<'a>, folder: &'static str, options: &IngestOptions, runtime: &Runtime) -> Result<Self> {
        let paths = match edges {
            Edges::Files(paths) => paths,
            Edges::Columns(columns) => return Ok(Inputs { columns: Some(columns), folder, ..Inputs::default() }),
        };
        let (stores, files): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|path| is_meant_as_store(path));
        let mut stores = stores.iter().map(|path| Store::open(path)).collect::<Result<Vec<_>>>()?;
        stores.iter_mut().filter(|_| options.input.no_weights).for_each(Store::ignore_weights);
        let histories = stores.iter().map(history_of).collect::<Result<_>>()?;
        let parts = input::list_parts(&files, paths.len() > 1, runtime)?;
        Ok(Inputs { stores, histories, parts, columns: None, folder, text_bytes: Stamp::of(&files).text_bytes, files })
    }

    pub fn has_some_to_read(&self) -> bool {
        self.columns.is_some() || !self.parts.is_empty()
    }

    pub fn has_more_than_a_store(&self) -> bool {
        self.has_some_to_read() || self.stores.len() > 1
    }

    /// Asks `is_kept` of each store, and then of each part.
    pub fn retain(&mut self, mut is_kept: impl FnMut() -> bool) {
        let stores = std::mem::take(&mut self.stores).into_iter().zip(std::mem::take(&mut self.histories));
        (self.stores, self.histories) = stores.filter(|_| is_kept()).unzip();
        Part::retain(&mut self.parts, is_kept);
    }

    pub fn none_found(&self) -> Error {
        let Some(first) = self.files.first() else {
            return Error::input("the graph has no edges").with_hint("give it at least one with a weight above 0");
        };
        let others = if self.files.len() > 1 { " or the other inputs" } else { "" };
        Error::input(format!("there are no edges in {}{others}", input::display_name(first).display()))
            .with_hint("an edge list has a red name and a blue name on each line, and a weight of 0 makes no edge")
    }
}
