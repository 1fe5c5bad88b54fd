//! From spools to a store, in steps that a checkpoint can come between.

use serde::{Deserialize, Serialize};

use super::names_file::WrittenNames;
use super::numbering::{self, Numbering};
use super::record::{Packing, Record};
use super::resolve::Resolving;
use super::seal::{self, Weights};
use super::shards::{Shards, Sorting, Step};
use super::side::Site;
use super::spools::Spools;
use crate::base::weight::Unit;
use crate::base::words::count;
use crate::base::{GraphKind, Result, Side, Sides};
use crate::input::{Bookmark, Duplicates};
use crate::runtime::{Runtime, Standing};
use crate::scratch::{Extents, HasExtents};
use crate::store::{self, Store, check_file};
use crate::system;

/// About where in an ingest's time each stage ends.
const READ: f64 = 0.32;
const NUMBERED: f64 = 0.42;
const RESOLVED: f64 = 0.52;

#[derive(Serialize, Deserialize)]
pub(super) enum Stage {
    /// The spools hold the input up to the bookmark.
    Reading(Spools, Bookmark),
    /// With the red side, once that is done.
    Numbering(Spools, Option<Box<Numbering>>),
    Narrow(Box<Writing<u64>>),
    Wide(Box<Writing<u128>>),
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "R: Record")]
pub(super) struct Writing<R> {
    names: Sides<WrittenNames>,
    /// All that were read, and those among them with a weight above 0.
    lines: u64,
    counted_lines: u64,
    weights: Weights,
    edges: Edges<R>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "R: Record")]
enum Edges<R> {
    Resolving(Box<Resolving<R>>),
    Sorting(Box<Sorting<R>>),
}

pub(super) struct Built {
    pub store: Store,
    pub names: Sides<WrittenNames>,
    /// Whether any pair came more than once.
    pub has_repeats: bool,
}

impl Default for Stage {
    fn default() -> Self {
        Stage::Reading(Spools::default(), Bookmark::default())
    }
}

impl Stage {
    /// Any step but the reading. Where the runtime may pause, an interruption does not make it fail.
    /// Nothing is built if no line made an edge.
    pub fn step(self, site: Site) -> Result<Step<Stage, Option<Built>>> {
        match self {
            Stage::Reading(spools, _) | Stage::Numbering(spools, _) if spools.lines == 0 => Ok(Step::Done(None)),
            Stage::Reading(spools, _) | Stage::Numbering(spools, None) => {
                let (red, spools) = number(Side::Red, spools, site)?;
                Ok(Step::More(Stage::Numbering(spools, Some(red.into()))))
            }
            Stage::Numbering(spools, Some(red)) => {
                let (blue, spools) = number(Side::Blue, spools, site)?;
                Stage::after_numbering(Sides { red: *red, blue }, spools, site).map(Step::More)
            }
            Stage::Narrow(writing) => writing.step(site, Stage::Narrow),
            Stage::Wide(writing) => writing.step(site, Stage::Wide),
        }
    }

    fn after_numbering(sides: Sides<Numbering>, mut spools: Spools, site: Site) -> Result<Stage> {
        let nodes = Sides::from_fn(|side| sides[side].names.file.nodes);
        seal::check_count(nodes)?;
        return_kept_memory();
        let has_weights = spools.weights.iter().any(Option::is_some);
        if has_weights {
            spools.weight_sum.add_ones(spools.lines_without_weights);
        }
        let (exponent, is_rounded) = spools.weight_sum.unit_exponent();
        if is_rounded {
            note_rounding(exponent, &site.space.runtime);
        }
        let is_weighted = has_weights || site.options.input.duplicates == Duplicates::Sum;
        let heaviest =
            if is_weighted { (spools.weight_sum.total_in(exponent) * 1.001) as u64 + spools.lines } else { 0 };
        let packing = Packing::new(nodes.red, nodes.blue, heaviest);
        let weights = is_weighted.then_some(Unit { factor: 1, exponent });
        Ok(match packing.fits_64_bits() {
            true => Stage::Narrow(Writing::new(sides, spools, weights, packing).into()),
            false => Stage::Wide(Writing::new(sides, spools, weights, packing).into()),
        })
    }

    /// Checks the files that a checkpoint counts on.
    pub fn resume(&mut self, site: Site) -> Result<()> {
        match self {
            Stage::Reading(..) | Stage::Numbering(_, None) => Ok(()),
            Stage::Numbering(_, Some(red)) => check_names(Side::Red, &red.names, site),
            Stage::Narrow(writing) => writing.resume(site),
            Stage::Wide(writing) => writing.resume(site),
        }
    }

    pub fn standing(&self) -> Standing {
        match self {
            Stage::Reading(..) => Standing::new(0.0..READ),
            Stage::Numbering(_, red) => Standing::counting(red.is_some().into(), 2).within(READ..NUMBERED),
            Stage::Narrow(writing) => writing.standing(),
            Stage::Wide(writing) => writing.standing(),
        }
    }

    /// What a checkpoint of it saves, in words. `None` if that is nothing.
    pub fn in_words(&self) -> Option<String> {
        let written = |lines: u64, has_red_shards: bool| {
            let shards = if has_red_shards { "their names and the red shards" } else { "their names" };
            format!("the whole input ({} lines of edges), with {shards},", count(lines))
        };
        match self {
            Stage::Reading(spools, _) if spools.edges.is_empty() => None,
            Stage::Reading(spools, _) => {
                Some(format!("the start of the input ({} lines of edges)", count(spools.lines)))
            }
            Stage::Numbering(spools, _) => Some(format!("the whole input ({} lines of edges)", count(spools.lines))),
            Stage::Narrow(writing) => Some(written(writing.lines, writing.has_red_shards())),
            Stage::Wide(writing) => Some(written(writing.lines, writing.has_red_shards())),
        }
    }

    /// The scratch space that a thread needs to go on with it.
    pub fn thread_bytes(&self) -> usize {
        match self {
            Stage::Reading(spools, _) => spools.thread_bytes(),
            Stage::Numbering(spools, red) => spools.thread_bytes().max(red.as_ref().map_or(0, |red| red.ids.bytes())),
            Stage::Narrow(writing) => writing.thread_bytes(),
            Stage::Wide(writing) => writing.thread_bytes(),
        }
    }
}

impl HasExtents for Stage {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        match self {
            Stage::Reading(spools, _) => spools.list_extents(extents),
            Stage::Numbering(spools, red) => {
                spools.list_extents(extents);
                red.iter_mut().for_each(|red| red.list_extents(extents));
            }
            Stage::Narrow(writing) => writing.list_extents(extents),
            Stage::Wide(writing) => writing.list_extents(extents),
        }
    }
}

/// It uses up the side's columns, so it cannot pause.
fn number(side: Side, mut spools: Spools, site: Site) -> Result<(Numbering, Spools)> {
    return_kept_memory();
    let space = site.space.on(site.space.runtime.between_pauses());
    space.runtime.progress.phase("numbering names");
    let columns = std::mem::take(&mut spools.columns[side]);
    let numbering = numbering::number(columns, false, side, Site { space: &space, ..site })?;
    Ok((numbering, spools))
}

fn check_names(side: Side, names: &WrittenNames, site: Site) -> Result<()> {
    check_file(&store::names_path(site.store, side), &names.file)
}

/// The next phase's arrays have other sizes, and would not fit the gaps.
pub(super) fn return_kept_memory() {
    if system::keeps_freed_memory() {
        system::return_freed();
    }
}

pub(super) fn note_rounding(exponent: i32, runtime: &Runtime) {
    runtime.note(format!("weights are rounded to multiples of 1e{exponent}, so that their sums are exact"));
}

impl<R: Record> Writing<R> {
    fn new(Sides { red, blue }: Sides<Numbering>, spools: Spools, weights: Weights, packing: Packing) -> Self {
        let lines = spools.lines;
        let ids = Sides { red: red.ids, blue: blue.ids };
        let keys = Sides { red: red.keys, blue: blue.keys };
        let resolving = Resolving::new(ids, keys, spools, weights.map_or(0, |unit| unit.exponent), packing);
        let names = Sides { red: red.names, blue: blue.names };
        Writing { names, lines, counted_lines: 0, weights, edges: Edges::Resolving(resolving.into()) }
    }

    fn step(mut self: Box<Self>, site: Site, stage: fn(Box<Self>) -> Stage) -> Result<Step<Stage, Option<Built>>> {
        self.edges = match self.edges {
            Edges::Resolving(mut resolving) => {
                site.space.runtime.progress.phase("sorting by red node");
                if !resolving.advance(site.space)? {
                    Edges::Resolving(resolving)
                } else if resolving.lines == 0 {
                    return Ok(Step::Done(None));
                } else {
                    let Resolving { lines, factor, .. } = *resolving;
                    self.counted_lines = lines;
                    self.weights.iter_mut().for_each(|unit| unit.factor = factor);
                    Edges::Sorting(Sorting::new(resolving.sorter, lines, factor, site)?.into())
                }
            }
            Edges::Sorting(sorting) => match sorting.step(site)? {
                Step::More(sorting) => Edges::Sorting(sorting.into()),
                Step::Done(shards) => {
                    let runtime = &site.space.runtime;
                    note_lost_lines([self.lines, self.counted_lines], &shards, self.weights.is_some(), runtime);
                    let has_repeats = self.counted_lines > shards.red.digest.edges;
                    let store = seal::seal(&self.names, shards, self.weights, GraphKind::Bipartite, site)?;
                    return Ok(Step::Done(Some(Built { store, names: self.names, has_repeats })));
                }
            },
        };
        Ok(Step::More(stage(self)))
    }

    fn resume(&mut self, site: Site) -> Result<()> {
        Side::BOTH.into_iter().try_for_each(|side| check_names(side, &self.names[side], site))?;
        if let Edges::Sorting(sorting) = &mut self.edges { sorting.resume(site) } else { Ok(()) }
    }

    fn has_red_shards(&self) -> bool {
        matches!(&self.edges, Edges::Sorting(sorting) if sorting.side() == Side::Blue)
    }

    fn standing(&self) -> Standing {
        match &self.edges {
            Edges::Resolving(resolving) => Standing::new(resolving.share_done()..1.0).within(NUMBERED..RESOLVED),
            Edges::Sorting(sorting) => sorting.standing().within(RESOLVED..1.0),
        }
    }

    fn thread_bytes(&self) -> usize {
        match &self.edges {
            Edges::Resolving(resolving) => resolving.thread_bytes(),
            Edges::Sorting(sorting) => sorting.thread_bytes(),
        }
    }

    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        match &mut self.edges {
            Edges::Resolving(resolving) => resolving.list_extents(extents),
            Edges::Sorting(sorting) => sorting.list_extents(extents),
        }
    }
}

fn note_lost_lines([lines, counted]: [u64; 2], shards: &Shards, is_weighted: bool, runtime: &Runtime) {
    if lines > counted {
        runtime.note(format!("lines with a weight of 0, which make no edge: {}", lines - counted));
    }
    let repeats = counted - shards.red.digest.edges;
    if repeats > 0 {
        let fate =
            if is_weighted { "their weights were added" } else { "each pair counts once (else --duplicates sum)" };
        runtime.note(format!("lines that repeat a pair: {repeats}; {fate}"));
    }
}
