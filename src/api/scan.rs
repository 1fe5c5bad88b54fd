//! A range of resolutions. One is searched in full, and each of the others starts from its neighbour's result.

use serde::{Deserialize, Serialize};

use super::Graph;
use super::given::Given;
use crate::base::{Error, Result, Side, Sides};
use crate::checkpoint::{CheckpointOptions, Checkpoints, Repeats};
use crate::engine::{MemoryNeeds, Partition};
use crate::methods::{DetectOptions, Found, Start, Warmth};
use crate::objective::Objective;
use crate::output::{self, Output};
use crate::quality::{Contingency, Scale, mark_plateaus, number_by_size};
use crate::runtime::{Runtime, Standing};

const STEPS: u32 = 11;
const MOST_STEPS: u32 = 1000;

/// Which resolutions [`Graph::scan`] tries. They are spaced evenly on a logarithmic scale.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScanOptions {
    /// The lowest. The default is 0.1, and for the Potts model the graph's own density.
    pub from: Option<f64>,
    /// The highest. The default is 10, and for the Potts model half the mean weight of an edge.
    pub to: Option<f64>,
    /// How many there are, from 2 to 1,000. The default is 11.
    pub steps: Option<u32>,
    /// What is maximised.
    pub objective: Option<Objective>,
    /// Decides all ties and random choices.
    pub seed: u64,
    /// Where to save the finished resolutions, and to resume from.
    pub checkpoint: Option<CheckpointOptions>,
}

/// The communities over a range of resolutions.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scan {
    /// From the lowest resolution up.
    pub scales: Vec<Scale>,
    /// Whether it went on from a checkpoint.
    pub resumed: bool,
}

impl Scan {
    /// Writes one row for each resolution.
    pub fn write(&self, output: Output, runtime: &Runtime) -> Result<()> {
        output::write_scales(&self.scales, output, runtime)
    }

    /// Writes an SVG picture of the communities and the stability, with the plateaus marked.
    pub fn draw(&self, output: Output, runtime: &Runtime) -> Result<()> {
        output.write(&output::draw_scales(&self.scales), runtime)
    }
}

#[derive(Serialize, Deserialize)]
struct Step {
    scale: Scale,
    /// Numbered by size.
    labels: Sides<Vec<u32>>,
    /// Whether the full search, which all steps descend from, went beyond its first attempt.
    is_worth_halving: bool,
}

impl Graph {
    /// Finds the communities at each resolution of a range, and marks those over which they hardly change.
    pub fn scan(&self, options: &ScanOptions, runtime: &Runtime) -> Result<Scan> {
        let resolutions = self.resolutions(options)?;
        let search = DetectOptions { objective: options.objective, seed: options.seed, ..DetectOptions::default() };
        let at = |place: usize| DetectOptions { resolution: Some(resolutions[place]), ..search.clone() };
        let last = resolutions.len() - 1;
        let needs = self.scanning_needs(&at(last));
        at(last).engine(&self.store, needs, runtime)?;
        let mut identity = self.identity(&search, &Given::Nothing);
        identity.insert("method".into(), format!("a scan of {resolutions:?}"));
        let open = |folder| Checkpoints::open(folder, identity, search.method.about().revision, runtime);
        let mut checkpoints = options.checkpoint.as_ref().map(open).transpose()?;
        let mut repeats = Repeats::new("resolution", checkpoints.as_ref(), runtime)?;
        let _whole = runtime.progress.enter(0.0..1.0);
        let mut done = 0..;
        let mut resumed = false;
        let mut step = |place: usize, start: Option<&Step>| {
            let standing = Standing::new(0.0..1.0).in_one_of("resolution", done.next().unwrap_or(0), last as u64 + 2);
            let _part = runtime.progress.enter(standing.shares);
            let halves = |from: &Step| from.is_worth_halving && from.scale.resolution < resolutions[place];
            let step_of_a_scan = start.map(|from| if halves(from) { Warmth::Halving } else { Warmth::Brief });
            let seed = options.seed.wrapping_add(start.map_or(0, |_| place as u64 + 1));
            let options = DetectOptions { step_of_a_scan, seed, ..at(place) };
            repeats.result(place as u64, checkpoints.as_mut(), runtime, |checkpoints| {
                let (step, was_begun) = self.step(&options, needs, start, checkpoints, runtime)?;
                resumed |= was_begun;
                Ok(step)
            })
        };

        // Faint groups are found best near resolution 1, and a search that starts from noise stays in it.
        let distance = |place: &usize| libm::log(resolutions[*place]).abs();
        let nearest_one = (0..=last).min_by(|one, other| distance(one).total_cmp(&distance(other))).unwrap_or(0);
        let middle = if search.is_potts() { last / 2 } else { nearest_one };
        let mut scales = vec![Scale::default(); last + 1];
        let mut with_next = vec![0.0; last];
        for way in [Vec::from_iter((0..middle).rev()), Vec::from_iter(middle + 1..=last)] {
            let mut neighbour = step(middle, None)?;
            scales[middle] = neighbour.scale.clone();
            for place in way {
                let next = step(place, Some(&neighbour))?;
                let table = Contingency::new(neighbour.labels.all().zip(next.labels.all()));
                with_next[place - usize::from(place > middle)] =
                    Contingency::adjusted_rand([table]).unwrap_or(1.0).max(0.0);
                scales[place] = next.scale.clone();
                neighbour = next;
            }
        }
        mark_plateaus(&mut scales, &with_next);
        checkpoints.iter().try_for_each(Checkpoints::discard)?;
        Ok(Scan { scales, resumed: resumed || repeats.has_resumed })
    }

    /// Of a search at the highest resolution, beside its neighbour's result.
    fn scanning_needs(&self, finest: &DetectOptions) -> MemoryNeeds {
        let shape = self.shape();
        let most = self.most_communities(finest, 0);
        let comparing =
            MemoryNeeds::default().plus(8 * shape.nodes + 16 * most + Contingency::bytes(shape.nodes, most));
        finest.needs(shape, most).or(comparing).plus(4 * shape.nodes)
    }

    /// With whether it went on from a checkpoint.
    fn step(
        &self,
        options: &DetectOptions,
        needs: MemoryNeeds,
        neighbour: Option<&Step>,
        checkpoints: Option<&mut Checkpoints>,
        runtime: &Runtime,
    ) -> Result<(Step, bool)> {
        let engine = options.engine(&self.store, needs, runtime)?;
        let start = || {
            let Step { scale, labels, .. } = neighbour?;
            let mut start = Start { labels: labels.clone(), label_count: scale.communities as usize };
            if options.is_potts() {
                start.labels.join();
            }
            Some(start)
        };
        let outcome = options.run(&engine, checkpoints, &start)?;
        let Found { partition, has_tried_more, .. } = outcome.found;
        let at_this_resolution = engine.objective.unscaled(partition.scaled_quality(&engine) as f64);
        let quality = partition.potts_quality(&engine).unwrap_or(at_this_resolution);
        let mut modularity = partition.modularity(&engine);
        let label_count = partition.label_count();
        let mut labels = partition.into_labels();
        labels.part(self.store.nodes(Side::Red));
        let sizes = number_by_size(&mut labels, label_count, engine.runtime());
        if options.is_potts() {
            let engine = engine.maximising(Objective::Modularity, 1.0)?;
            modularity = Partition::new(&engine, labels.clone(), sizes.count() as usize)?.modularity(&engine);
        }
        let scale = Scale {
            resolution: options.resolution.unwrap_or(1.0),
            communities: sizes.count(),
            communities_95: sizes.holding(95),
            largest_size: sizes.of_rank(0),
            typical_size: sizes.of_rank(sizes.holding(50) - 1),
            quality,
            modularity,
            ..Scale::default()
        };
        let is_worth_halving = neighbour.map_or(has_tried_more, |from| from.is_worth_halving);
        Ok((Step { scale, labels, is_worth_halving }, outcome.resumed))
    }

    /// Each has three digits, so that it can be typed again.
    fn resolutions(&self, options: &ScanOptions) -> Result<Vec<f64>> {
        let objective = options.objective.unwrap_or_default();
        let info = self.info();
        let pairs =
            if info.kind.is_bipartite() { info.red_nodes * info.blue_nodes } else { info.nodes * info.nodes / 2 };
        let half_an_edge = info.total_weight / info.edges as f64 / 2.0;
        let density = (info.total_weight / pairs as f64).min(half_an_edge / 10.0);
        let (lowest, highest) = if objective == Objective::Cpm { (density, half_an_edge) } else { (0.1, 10.0) };
        let [from, to] = [options.from.unwrap_or(lowest), options.to.unwrap_or(highest)];
        [from, to].into_iter().try_for_each(|resolution| objective.check(resolution))?;
        let steps = options.steps.unwrap_or(STEPS);
        if !(2..=MOST_STEPS).contains(&steps) {
            return Err(Error::usage(format!("--steps is from 2 to {MOST_STEPS}, not {steps}"))
                .with_hint("the usual number is 11"));
        }
        let rounded = |step: u32| {
            let exact = from * libm::pow(to / from, f64::from(step) / f64::from(steps - 1));
            format!("{exact:.2e}").parse().unwrap_or(exact)
        };
        let mut resolutions: Vec<f64> = (0..steps).map(rounded).collect();
        resolutions.dedup();
        if from >= to || resolutions.len() < 2 {
            return Err(Error::usage(format!("the scan would go from {from} to {to}"))
                .with_hint("give a --to that is above --from"));
        }
        Ok(resolutions)
    }
}
