//! The rows of a membership file.

use std::path::Path;

use super::finer::MOST_LEVELS;
use super::parents::MOST_PARENTS;
use crate::base::{GraphKind, Result, Side};
use crate::input::{Titles, read_titled};
use crate::runtime::Runtime;

const TITLES: [&str; 3] = ["side", "node", "community"];
const COLUMNS: usize = TITLES.len() + 1 + MOST_LEVELS + MOST_PARENTS;
const SHAPE: &str = "a membership file has the columns side, node and community, as `bishard detect` writes them; \
     that of a one-mode graph has no side";

pub(super) struct Listing<'a> {
    pub side: Side,
    pub node: &'a [u8],
    pub community: &'a [u8],
    /// If the file has a number from 0 to 1 under that title.
    pub confidence: Option<f32>,
    pub finer: &'a [&'a [u8]],
    pub coarser: &'a [&'a [u8]],
    pub line: u64,
}

/// The caller has so many bytes of the budget `held`.
pub(super) fn for_each_row(
    path: &Path,
    kind: GraphKind,
    held: u64,
    runtime: &Runtime,
    mut see: impl FnMut(Listing) -> Result<()> + Send,
) -> Result<()> {
    read_titled(path, &titles(kind), held, runtime, |fields, line| {
        let (side, rest) = if kind.is_one_mode() { (&b"red"[..], fields) } else { (fields[0], &fields[1..]) };
        let &[node, community, ref further @ ..] = rest else { return Ok(Err("lacks a column")) };
        let (confidence, levels) = further.split_first().map_or((&[][..], further), |(first, rest)| (first, rest));
        let confidence = str::from_utf8(confidence).ok().and_then(|text| text.replace(',', ".").parse().ok());
        let confidence = confidence.filter(|share| (0.0..=1.0).contains(share));
        let (finer, coarser) = levels.split_at(MOST_LEVELS.min(levels.len()));
        Ok(match Side::BOTH.into_iter().find(|known| side.eq_ignore_ascii_case(known.name().as_bytes())) {
            None => Err("does not give red or blue as the side"),
            Some(_) if node.is_empty() || community.is_empty() => Err("lacks a node or a community"),
            Some(side) => Ok(see(Listing { side, node, community, confidence, finer, coarser, line })?),
        })
    })
}

fn titles(kind: GraphKind) -> Titles<COLUMNS> {
    let required = &TITLES[usize::from(kind.is_one_mode())..];
    let title = |column: usize| match column.checked_sub(required.len()) {
        None => required[column].into(),
        Some(0) => "confidence".into(),
        Some(level @ ..=MOST_LEVELS) => format!("level_{level}"),
        Some(further) => format!("parent_{}", further - MOST_LEVELS),
    };
    Titles { all: std::array::from_fn(title), required: required.len(), optional: 1 + MOST_LEVELS, shape: SHAPE }
}
