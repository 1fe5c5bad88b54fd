//! Lines of a red number, a blue number and perhaps a value, and the counts that a header declares for them.

use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use indicatif::HumanCount;

use crate::base::weight::Decimal;
use crate::base::{Result, Side, Sides, excerpt};
use crate::input::text::{Chunker, line_error};
use crate::input::{BETWEEN_PAUSES, EdgeSink, Reading};
use crate::store::MAX_NODES;

/// A few bytes can declare billions of nodes, and each takes time and space.
const MOST_NODES_WITHOUT_EDGES: u64 = 100_000_000;

#[inline]
pub(super) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// In any letter case.
pub(super) fn starts_with(text: &[u8], start: &str) -> bool {
    text.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start.as_bytes()))
}

/// Numbers past 64 bits count as the largest.
#[inline]
pub(super) fn number(word: &[u8]) -> Option<u64> {
    let digit = |value: u64, byte: &u8| {
        byte.is_ascii_digit().then(|| value.saturating_mul(10).saturating_add((byte - b'0').into()))
    };
    word.iter().try_fold(0, digit).filter(|_| !word.is_empty())
}

/// A node's number from 1 to `highest`, or what is wrong with the line.
#[inline]
pub(super) fn id(word: Option<&[u8]>, what: &str, highest: u64) -> Result<u32, String> {
    match word.map(|word| (word, number(word))) {
        Some((_, Some(id))) if (1..=highest).contains(&id) => Ok(id as u32),
        Some((word, _)) => Err(format!("has the {what} {}, which is not a number from 1 to {highest}", excerpt(word))),
        None => Err(format!("has no {what}")),
    }
}

/// A weight, which Fortran may have written, or what is wrong with the line.
#[inline]
pub(super) fn weight(word: &[u8]) -> Result<Decimal, String> {
    let with_e = || word.iter().map(|&byte| if byte | 32 == b'd' { b'e' } else { byte }).collect::<Vec<_>>();
    Decimal::parse(word, false)
        .or_else(|_| Decimal::parse(&with_e(), false))
        .map_err(|cause| format!("has the weight {}, which {cause}", excerpt(word)))
}

/// What a header says about the size of the graph.
pub(super) struct Declared {
    pub line: u64,
    pub nodes: Sides<u64>,
    pub entries: Option<u64>,
}

impl Declared {
    /// Refuses sizes past the limits. Before the entries are read, `entries` is the most that there may be.
    pub fn check_nodes(&self, file: &Path, entries: u64) -> Result<()> {
        let nodes = self.nodes.red.saturating_add(self.nodes.blue);
        let limit = match nodes {
            _ if nodes > MAX_NODES => format!("{} nodes", HumanCount(MAX_NODES)),
            _ if nodes.saturating_sub(entries.saturating_mul(2)) > MOST_NODES_WITHOUT_EDGES => {
                format!("{} nodes without edges", HumanCount(MOST_NODES_WITHOUT_EDGES))
            }
            _ => return Ok(()),
        };
        Err(line_error(file, self.line, format!("{} nodes are declared, and the limit is {limit}", HumanCount(nodes)))
            .with_hint("correct the sizes, or save the edges alone as an edge list"))
    }

    /// Compares the header with the `found` entries, and then adds the nodes 1, 2, … of each side.
    pub fn finish(&self, file: &Path, found: u64, reading: &Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
        if let Some(entries) = self.entries.filter(|&entries| entries != found) {
            let cause = format!("{entries} entries are declared, and the file has {found}");
            if !reading.options.skip_bad_lines {
                return Err(line_error(file, self.line, cause).with_hint(
                    "check that the file is whole, or correct the count; --skip-bad-lines reads it as it is",
                ));
            }
            reading.warn(file, cause);
        }
        self.check_nodes(file, found)?;
        for side in Side::BOTH {
            let nodes = self.nodes[side] as usize;
            reading.runtime.run_on(sinks, (0..nodes).step_by(BETWEEN_PAUSES), |sink, first| {
                (first..nodes.min(first + BETWEEN_PAUSES))
                    .for_each(|node| sink.node(side, itoa::Buffer::new().format(node + 1).as_bytes()));
                sink.pause()
            })?;
        }
        Ok(())
    }
}

/// What follows the two numbers of an entry.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Nothing,
    Ignored,
    /// The weight is this word after the two numbers, from 0.
    Weight(usize),
    WeightOrOne,
    /// An entry is an edge without a weight, unless its value is zero.
    NonZero,
}

pub(super) struct Entries<'a> {
    /// What the format calls the two numbers, and the highest of each.
    pub ids: Sides<(&'a str, u64)>,
    pub value: Value,
    /// Whether each entry off the diagonal stands for its mirror image too.
    pub is_symmetric: bool,
    pub hint: &'a str,
}

impl Entries<'_> {
    /// Returns the number of entries, bad ones included.
    pub fn read(&self, chunks: Chunker, reading: &Reading, sinks: &mut [impl EdgeSink]) -> Result<u64> {
        let found = AtomicU64::new(0);
        reading.bookmarks.parse_lines(chunks, sinks, &found, |sink, page| {
            let mut entries = 0;
            for (at, line) in page.lines() {
                entries += 1;
                match self.entry(line) {
                    Ok((red, blue, weight)) => self.add(red, blue, weight, sink),
                    Err(cause) => page.refuse(at, cause, self.hint)?,
                }
            }
            found.fetch_add(entries, Relaxed);
            reading.runtime.progress.count_edges(entries);
            sink.pause()
        })?;
        Ok(found.into_inner())
    }

    #[inline]
    pub fn add(&self, red: u32, blue: u32, weight: Option<Decimal>, sink: &mut impl EdgeSink) {
        if self.value == Value::NonZero && weight == Some(Decimal::ZERO) {
            return;
        }
        let weight = weight.filter(|_| self.value != Value::NonZero);
        sink.numbered_edge(red, blue, weight);
        if self.is_symmetric && red != blue {
            sink.numbered_edge(blue, red, weight);
        }
    }

    #[inline]
    fn entry(&self, line: &[u8]) -> Result<(u32, u32, Option<Decimal>), String> {
        let mut words = words(line);
        let Sides { red, blue } = self.ids;
        let red = id(words.next(), red.0, red.1)?;
        let blue = id(words.next(), blue.0, blue.1)?;
        let weight = match (self.value, words.nth(if let Value::Weight(skipped) = self.value { skipped } else { 0 })) {
            (Value::Nothing, Some(_)) => return Err("has a value, where the header says that there are none".into()),
            (Value::Nothing | Value::Ignored, _) => None,
            (Value::WeightOrOne, None) => Some(Decimal::ONE),
            (_, None) => return Err("has no weight".into()),
            (_, Some(word)) => Some(self.weight(word)?),
        };
        Ok((red, blue, weight))
    }

    #[inline]
    pub fn weight(&self, word: &[u8]) -> Result<Decimal, String> {
        weight(word.strip_prefix(b"-").filter(|_| self.value == Value::NonZero).unwrap_or(word))
    }
}
