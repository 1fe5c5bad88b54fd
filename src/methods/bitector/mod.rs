//! BiTector: a few maximal bicliques become cores, grow over the graph, and merge where they end up
//! close (Du, Wu, Wang and Wang, 2008). Communities overlap, and weights are ignored.
//!
//! Memory: about 50 bytes a node and 16 more for each thread; then what the bicliques take, which is
//! counted against the budget as they are found.

mod bicliques;
mod closeness;
mod figures;
mod growth;
mod homogeneity;
mod options;
mod patches;
#[cfg(test)]
mod reference;
mod stages;
#[cfg(test)]
mod tests;
mod work;

use std::sync::atomic::AtomicU64;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use super::declaration::{About, Declaration, Steps};
use super::lists::Lists;
use super::request::{Request, Shared};
use super::{Found, Start};
use crate::base::{ExtraMemberships, MIB, NONE, Result, Side, Sides};
use crate::engine::{Engine, MemoryNeeds, Neighbours, Partition, Shape, SpareMemory};
use crate::runtime::Standing;
use bicliques::Search;
use work::Work;

pub use homogeneity::Homogeneity;
pub(super) use options::Options;

pub use figures::Bicliques;

const DEFAULT_MAX_BICLIQUES: u64 = 5_000_000;
/// The enumeration is cut into this many steps, between which it can be saved.
const ENUMERATION_STEPS: usize = 16;
/// Graphs with more wedges than this seldom stay under that limit.
const MANY_WEDGES: u64 = 1_000_000_000;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Stage {
    /// With the number of steps done.
    Bicliques(usize),
    Founders,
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
    patches: Lists,
    founders: Lists,
    figures: Bicliques,
    /// A run that stopped at the limit may go on under a higher one.
    #[serde(skip)]
    max_bicliques: u64,
    #[serde(skip)]
    graph: Option<Neighbours>,
    #[serde(skip)]
    search: Option<Search>,
}

impl Declaration for BiTector {
    type Options = Options;

    const ABOUT: About = About {
        reads_weights: false,
        overlaps: true,
        way_to_split: "a higher --min-red or --min-blue, or -m leiden",
        ..About::taking(&[Shared::Side])
    };

    fn begin(_: &Engine, request: &Request<Options>, _: Option<Start>) -> Result<Self> {
        let side = request.side;
        let fewest = Sides { red: request.own.min_red, blue: request.own.min_blue };
        Ok(BiTector {
            side,
            fewest: [side, side.other()].map(|side| fewest[side].unwrap_or(2)),
            seed: request.seed,
            stage: Stage::Bicliques(0),
            patches: Lists::default(),
            founders: Lists::default(),
            figures: Bicliques::default(),
            max_bicliques: 0,
            graph: None,
            search: None,
        })
    }

    fn adopt(&mut self, request: &Request<Options>) {
        self.max_bicliques = request.own.max_bicliques.unwrap_or(DEFAULT_MAX_BICLIQUES).min(NONE.into());
    }

    fn needs(shape: Shape, _: &Request<Options>, _: u64) -> MemoryNeeds {
        let state = (Neighbours::NODE_BYTES + 36) * shape.nodes;
        let per_thread = 16 * shape.nodes + 16 * shape.longest_list;
        // Threads get a third of the budget at most, and the bicliques the rest.
        MemoryNeeds { state, per_thread, window_per_thread: 2 * per_thread + 20 * MIB, sorts: false }
    }
}

impl Steps for BiTector {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let progress = &engine.runtime().progress;
        let graph = match &mut self.graph {
            Some(graph) => graph,
            none => none.insert(Neighbours::unpack(engine, self.side)?),
        };
        let work = Work {
            graph,
            runtime: engine.runtime(),
            spare: SpareMemory::new(graph.spare),
            max_bicliques: self.max_bicliques,
        };
        work.take(
            work::NODE_BYTES * self.patches.items.len() as u64 + work::BICLIQUE_BYTES * self.patches.len() as u64,
        )?;
        self.stage = match self.stage {
            Stage::Bicliques(ENUMERATION_STEPS) => {
                progress.phase("sorting the bicliques");
                work.count_biclique(self.patches.len() as u64, 0)?;
                self.figures.bicliques = self.patches.len() as u64;
                self.patches = self.patches.in_patch_order(graph, work.runtime);
                Stage::Founders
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
                self.patches.append(search.run(
                    ranks[0]..ranks[1],
                    &AtomicU64::new(self.patches.len() as u64),
                    &work,
                )?);
                Stage::Bicliques(done + 1)
            }
            Stage::Founders => {
                progress.phase("choosing founders");
                self.search = None;
                self.founders = work.founders(&self.patches)?;
                Stage::Cores
            }
            Stage::Cores => {
                progress.phase("choosing cores");
                self.patches = work.cores(&self.patches, &self.founders)?;
                self.founders = Lists::default();
                self.figures.cores = self.patches.len() as u64;
                Stage::Growth
            }
            Stage::Growth => {
                progress.phase("growing the cores");
                self.patches = growth::grow(&self.patches, &work)?.in_patch_order(graph, work.runtime);
                Stage::Merging
            }
            Stage::Merging => {
                progress.phase("merging");
                self.patches = work.merge(&self.patches)?;
                Stage::Figures
            }
            Stage::Figures => {
                progress.phase("measuring homogeneity");
                self.figures.homogeneity = homogeneity::by_size(&self.patches, self.seed, &work)?;
                let rest = growth::components_without_a_core(&self.patches, &work)?;
                self.figures.communities_without_core = rest.len() as u64;
                self.patches.append(rest);
                return Ok(true);
            }
        };
        Ok(false)
    }

    fn standing(&self, _: &Engine) -> Standing {
        const ENUMERATION: f64 = 0.5;
        const STAGES: u64 = 6;
        let later = match self.stage {
            Stage::Bicliques(done) => {
                let finding = Standing::counting(done as u64, ENUMERATION_STEPS as u64 + 1).within(0.0..ENUMERATION);
                return finding.called(format!("part 1 of {STAGES}"));
            }
            Stage::Founders => 0,
            Stage::Cores => 1,
            Stage::Growth => 2,
            Stage::Merging => 3,
            Stage::Figures => 4,
        };
        Standing::counting(later, STAGES - 1).within(ENUMERATION..1.0).called(format!("part {} of {STAGES}", later + 2))
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        self.graph = None;
        let mut labels = Sides::from_fn(|side| vec![NONE; engine.nodes(side)]);
        let mut extra = ExtraMemberships::default();
        let communities = std::mem::take(&mut self.patches);
        let leading = engine.nodes(self.side) as u32;
        for (community, &node) in
            (0..).zip(communities.iter()).flat_map(|(community, nodes)| nodes.iter().map(move |node| (community, node)))
        {
            let (side, node) = node.checked_sub(leading).map_or((self.side, node), |node| (self.side.other(), node));
            extra.add(&mut labels, side, node, community);
        }
        let count = extra.number_by_size(&mut labels, communities.len(), engine.runtime()).count();
        let Bicliques { bicliques, cores, .. } = self.figures;
        let stopped =
            format!("maximal bicliques: {}; cores: {}; {} leads", HumanCount(bicliques), HumanCount(cores), self.side);
        let found = Found::new(Partition::new(engine, labels, count as usize)?, stopped);
        Ok(Found { extra, ..found }.with_figures(std::mem::take(&mut self.figures)))
    }
}
