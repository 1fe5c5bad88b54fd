//! BiTector: a few maximal bicliques become cores, grow over the graph, and merge where they end up
//! close (Du, Wu, Wang and Wang, 2008). Communities overlap, and weights are ignored.
//!
//! Memory: about 50 bytes a node and 16 more for each thread; then what the bicliques take, which is
//! counted against the budget as they are found.

mod bicliques;
mod closeness;
mod growth;
mod homogeneity;
mod pieces;
#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::sync::atomic::AtomicU64;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

pub use homogeneity::Homogeneity;

use super::lists::{Counter, Lists};
use super::{DetectOptions, Found, Steps};
use crate::base::{Error, ErrorKind, Further, MIB, NONE, Result, Side, Sides};
use crate::engine::{Allowance, Engine, Needs, Neighbours, Partition, Shape};
use crate::runtime::Runtime;
use bicliques::Search;
use closeness::Leader;

const DEFAULT_MAX_BICLIQUES: u64 = 5_000_000;
/// The enumeration is cut into this many steps, between which it can be saved.
const ENUMERATION_STEPS: usize = 16;
/// Graphs with more wedges than this seldom stay under that limit.
const MANY_WEDGES: u64 = 1_000_000_000;
const LISTS_PER_JOB: usize = 64;

/// How [`Method::Bitector`](crate::Method::Bitector) came to its result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bicliques {
    /// The number of maximal bicliques of at least the least sizes.
    pub bicliques: u64,
    /// How many of them became cores.
    pub cores: u64,
    /// The connected components without a biclique, each of which is one community.
    pub communities_without_core: u64,
    /// For each size of the other communities, in ascending order.
    pub homogeneity: Vec<Homogeneity>,
}

/// What all the stages use.
struct Work<'a> {
    graph: &'a Neighbours,
    runtime: &'a Runtime,
    allowance: Allowance,
    max_bicliques: u64,
}

impl Work<'_> {
    const FEWER: &'static str =
        "count only larger ones with --min-red and --min-blue (try 3 to 10), or use the default method";

    fn take(&self, bytes: u64) -> Result<()> {
        let message = "the maximal bicliques of this graph, and what grows from them, do not fit the memory budget";
        let too_large = || {
            Error::new(ErrorKind::Memory, message).with_hint(format!(
                "raise --memory or lower --threads, or {}; --max-bicliques stops sooner",
                Self::FEWER
            ))
        };
        self.allowance.take(bytes).then_some(()).ok_or_else(too_large)
    }

    /// Accounts for the biclique with this number, from 1.
    fn count_biclique(&self, number: u64, nodes: usize) -> Result<()> {
        if number > self.max_bicliques {
            return Err(Error::new(
                ErrorKind::Input,
                format!("the graph has more than {} maximal bicliques", HumanCount(self.max_bicliques)),
            )
            .with_hint(format!("raise --max-bicliques, or {}", Self::FEWER)));
        }
        self.take(bicliques::BICLIQUE_BYTES + bicliques::NODE_BYTES * nodes as u64)
    }

    /// For each of `lists`, the union of those `pieces`.
    fn unions(&self, pieces: &Lists, lists: &Lists) -> Result<Lists> {
        let count = lists.len() as u32;
        let parts = self.runtime.map((0..count).step_by(LISTS_PER_JOB), |counter: &mut Counter, first| {
            let mut unions = Lists::default();
            for list in (first..count).take(LISTS_PER_JOB) {
                counter.reset(self.graph.nodes());
                lists.get(list).iter().for_each(|&piece| counter.add(pieces.get(piece)));
                self.take(closeness::NODE_BYTES * counter.seen.len() as u64)?;
                unions.push(counter.sorted());
            }
            Ok(unions)
        })?;
        Ok(Lists::joined(parts))
    }

    /// The leading nodes whose regions lead, each as the list of its bicliques.
    fn anchors(&self, bicliques: &Lists) -> Result<Lists> {
        let lists = bicliques.transposed(self.graph.leading as usize);
        let mut order: Vec<u32> = (0..self.graph.leading).filter(|&node| !lists.get(node).is_empty()).collect();
        order.sort_by_key(|&node| Reverse(lists.get(node).len()));
        let lists = lists.select(order);
        let leaders = closeness::sweep(&self.unions(bicliques, &lists)?, self)?;
        Ok(lists.select((0..).zip(leaders).filter(|(region, leader)| region == leader).map(|pair| pair.0)))
    }

    fn cores(&self, bicliques: &Lists, anchors: &Lists) -> Result<Lists> {
        let leaders = self
            .runtime
            .map(anchors.iter(), |leader: &mut Leader, list| leader.sweep_bicliques(bicliques, list, self))?;
        let mut cores = leaders.concat();
        cores.sort_unstable();
        cores.dedup();
        Ok(bicliques.select(cores))
    }

    fn merge(&self, grown: &Lists) -> Result<Lists> {
        let leaders = closeness::sweep(grown, self)?;
        let absorbed = Lists::grouped(grown.len(), leaders.iter().copied().zip(0..));
        self.unions(grown, &absorbed.select((0..grown.len() as u32).filter(|&core| leaders[core as usize] == core)))
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Stage {
    /// With the number of steps done.
    Bicliques(usize),
    Anchors,
    Cores,
    Growth,
    Merging,
    Figures,
}

#[derive(Serialize, Deserialize)]
pub(super) struct BiTector {
    side: Side,
    /// The least sizes of a biclique, on the leading side and on the other.
    fewest: [u32; 2],
    seed: u64,
    stage: Stage,
    /// The bicliques, then the cores, the grown cores and the communities.
    pieces: Lists,
    anchors: Lists,
    figures: Bicliques,
    /// A run that stopped at the limit may go on under a higher one.
    #[serde(skip)]
    max_bicliques: u64,
    #[serde(skip)]
    graph: Option<Neighbours>,
    #[serde(skip)]
    search: Option<Search>,
}

impl BiTector {
    pub fn new(options: &DetectOptions) -> Self {
        let side = options.side.unwrap_or(Side::Red);
        let pieces = Default::default();
        let anchors = Default::default();
        let figures = Default::default();
        let graph = Default::default();
        let search = Default::default();
        let max_bicliques = Default::default();
        let fewest = Sides { red: options.min_red, blue: options.min_blue };
        let fewest = [side, side.other()].map(|side| fewest[side].unwrap_or(2));
        BiTector {
            side,
            fewest,
            seed: options.seed,
            stage: Stage::Bicliques(0),
            pieces,
            anchors,
            figures,
            max_bicliques,
            graph,
            search,
        }
    }

    pub fn needs(shape: Shape) -> Needs {
        let state = (Neighbours::NODE_BYTES + 36) * shape.nodes;
        let per_thread = 16 * shape.nodes + 16 * shape.longest_list;
        // Threads get a third of the budget at most, and the bicliques the rest.
        Needs { state, per_thread, window_per_thread: 2 * per_thread + 20 * MIB, sorts: false }
    }
}

impl Steps for BiTector {
    fn adopt(&mut self, options: &DetectOptions) {
        self.max_bicliques = options.max_bicliques.unwrap_or(DEFAULT_MAX_BICLIQUES).min(NONE.into());
    }

    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let progress = &engine.runtime().progress;
        let graph = match &mut self.graph {
            Some(graph) => graph,
            none => none.insert(Neighbours::unpack(engine, self.side)?),
        };
        let work = Work {
            graph,
            runtime: engine.runtime(),
            allowance: Allowance::new(graph.spare),
            max_bicliques: self.max_bicliques,
        };
        work.take(
            bicliques::NODE_BYTES * self.pieces.items.len() as u64
                + bicliques::BICLIQUE_BYTES * self.pieces.len() as u64,
        )?;
        self.stage = match self.stage {
            Stage::Bicliques(ENUMERATION_STEPS) => {
                progress.phase("sorting the bicliques");
                work.count_biclique(self.pieces.len() as u64, 0)?;
                self.figures.bicliques = self.pieces.len() as u64;
                self.pieces = self.pieces.in_piece_order(graph, work.runtime);
                Stage::Anchors
            }
            Stage::Bicliques(done) => {
                engine.report("finding bicliques", done as u64 + 1, None);
                if let (0, wedges @ MANY_WEDGES..) = (done, graph.wedges(u32::MAX)) {
                    let cost = format!(
                        "with {} wedges (paths of two edges), the graph may have too many bicliques",
                        HumanCount(wedges)
                    );
                    engine.runtime().note(format!(
                        "{cost}; --max-bicliques bounds the work, and --min-red and --min-blue lessen it"
                    ));
                }
                let search = match &mut self.search {
                    Some(search) => search,
                    none => none.insert(Search::new(graph, self.fewest)?),
                };
                let ranks = [done, done + 1].map(|step| search.tasks() * step / ENUMERATION_STEPS);
                self.pieces.append(search.run(ranks[0]..ranks[1], &AtomicU64::new(self.pieces.len() as u64), &work)?);
                Stage::Bicliques(done + 1)
            }
            Stage::Anchors => {
                progress.phase("choosing anchors");
                self.search = None;
                self.anchors = work.anchors(&self.pieces)?;
                Stage::Cores
            }
            Stage::Cores => {
                progress.phase("choosing cores");
                self.pieces = work.cores(&self.pieces, &self.anchors)?;
                self.anchors = Lists::default();
                self.figures.cores = self.pieces.len() as u64;
                Stage::Growth
            }
            Stage::Growth => {
                progress.phase("growing the cores");
                self.pieces = growth::grow(&self.pieces, &work)?.in_piece_order(graph, work.runtime);
                Stage::Merging
            }
            Stage::Merging => {
                progress.phase("merging");
                self.pieces = work.merge(&self.pieces)?;
                Stage::Figures
            }
            Stage::Figures => {
                progress.phase("measuring homogeneity");
                self.figures.homogeneity = homogeneity::by_size(&self.pieces, self.seed, &work)?;
                let rest = growth::components_without_a_core(&self.pieces, &work)?;
                self.figures.communities_without_core = rest.len() as u64;
                self.pieces.append(rest);
                return Ok(true);
            }
        };
        Ok(false)
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        self.graph = None;
        let mut labels = Sides::from_fn(|side| vec![NONE; engine.nodes(side)]);
        let mut further = Further::default();
        let communities = std::mem::take(&mut self.pieces);
        let leading = engine.nodes(self.side) as u32;
        for (community, &node) in
            (0..).zip(communities.iter()).flat_map(|(community, nodes)| nodes.iter().map(move |node| (community, node)))
        {
            let (side, node) = node.checked_sub(leading).map_or((self.side, node), |node| (self.side.other(), node));
            further.add(&mut labels, side, node, community);
        }
        let count = further.number_by_size(&mut labels, communities.len()).count();
        let Bicliques { bicliques, cores, .. } = self.figures;
        let stopped =
            format!("maximal bicliques: {}; cores: {}; {} leads", HumanCount(bicliques), HumanCount(cores), self.side);
        let found = Found::new(Partition::new(engine, labels, count as usize)?, stopped);
        Ok(Found { further, bicliques: Some(std::mem::take(&mut self.figures)), ..found })
    }
}
