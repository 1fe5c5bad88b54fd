//! Counts the lines that were skipped or read in a way that the user should hear of.

use std::path::Path;
use std::sync::Mutex;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use crate::runtime::{Runtime, lock};

/// Checkpoints keep the tally of each in the place of its number.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Remark {
    Title,
    Comment,
    RepeatedHeader,
    HashedEdge,
    ExtraFields,
    LineBreak,
    NotANode,
    Total = 9,
    Bad = 8,
}

impl Remark {
    pub const PLACES: usize = 10;
    pub const ALL: [Remark; 9] = {
        use Remark::*;
        [Title, Comment, RepeatedHeader, HashedEdge, ExtraFields, LineBreak, NotANode, Total, Bad]
    };

    /// What is counted, and how to have it otherwise.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Remark::Title => ("lines skipped as a title", "else --skip-lines 0"),
            Remark::Comment => ("lines skipped as comments", "else --comment none"),
            Remark::RepeatedHeader => ("lines skipped as they repeat the header", "else --no-header"),
            Remark::HashedEdge => ("lines that start with # or % and are read as edges", "else --comment '#'"),
            Remark::ExtraFields => (
                "lines with extra fields, which are ignored",
                "--format adjacency reads them as blue names of the first, and --format baskets all as blue",
            ),
            Remark::LineBreak => ("names with a line break inside their quotes", "if that is a stray quote, remove it"),
            Remark::NotANode => {
                ("rows that look like totals or errors, and are read as nodes", "if they are, delete them")
            }
            Remark::Total => ("rows of totals that are left out", "else --as-is"),
            Remark::Bad => ("bad lines skipped", "without --skip-bad-lines they are errors"),
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Occurrences {
    count: u64,
    file: String,
    /// "line" or "row", and its number.
    place: (String, u64),
    example: String,
}

#[derive(Default)]
pub(crate) struct Remarks {
    pub skips_bad_lines: bool,
    /// Whether the command has the flag that skips bad lines.
    can_skip: bool,
    tallies: Mutex<[Occurrences; Remark::PLACES]>,
}

impl Remarks {
    pub fn for_edges(skips_bad_lines: bool) -> Self {
        Remarks { skips_bad_lines, can_skip: true, ..Remarks::default() }
    }

    pub fn with_way_past(&self, hint: String) -> String {
        if self.can_skip { format!("{hint}; --skip-bad-lines leaves such lines out") } else { hint }
    }

    /// Files are read in turn, so the first example does not depend on timing.
    pub fn add(&self, remark: Remark, file: &Path, place: (&'static str, u64), example: String) {
        let tally = &mut lock(&self.tallies)[remark as usize];
        if tally.count == 0 || place.1 < tally.place.1 && tally.file == file.to_string_lossy() {
            tally.file = file.to_string_lossy().into();
            tally.place = (place.0.into(), place.1);
            tally.example = example;
        }
        tally.count += 1;
    }

    pub fn add_further(&self, remark: Remark, count: u64) {
        lock(&self.tallies)[remark as usize].count += count;
    }

    pub fn so_far(&self) -> Vec<Occurrences> {
        lock(&self.tallies).to_vec()
    }

    /// Goes back to what [`Remarks::so_far`] gave.
    pub fn restore(&self, saved: &[Occurrences]) {
        lock(&self.tallies).iter_mut().zip(saved).for_each(|(tally, saved)| tally.clone_from(saved));
    }

    pub fn count(&self, remark: Remark) -> u64 {
        lock(&self.tallies)[remark as usize].count
    }

    pub fn tell(&self, runtime: &Runtime) {
        for remark in Remark::ALL {
            let Occurrences { count, file, place: (unit, number), example } = &lock(&self.tallies)[remark as usize];
            let (what, otherwise) = remark.words();
            let text =
                format!("{file}: {what}: {}, from {unit} {number} on: {example} ({otherwise})", HumanCount(*count));
            match remark {
                _ if *count == 0 => {}
                Remark::Bad | Remark::NotANode | Remark::ExtraFields | Remark::LineBreak => runtime.warn(text),
                _ => runtime.note(text),
            }
        }
    }
}
