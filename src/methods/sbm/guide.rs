//! Roughly what a node would save in each finest group, as a sum of rows: one for each group that its edges lead to.

use super::grouping::Label;
use super::lanes::{self, BARRED, padded, rough_ln};
use super::nest::{Grid, Item, Nest};
use crate::base::{Result, Seed};
use crate::runtime::Runtime;

/// Nodes up to this degree find their first row ready.
const READY_DEGREES: u64 = 32;
/// The groups that are scored for a narrow node.
pub const LIKELY: usize = 8;
const SAMPLES: usize = 16;
/// It spreads a few steps over all the samples.
const SAMPLE_STRIDE: usize = 7;
/// A node is narrow if there are so many groups for each that its edges lead to.
const NARROW_RATIO: usize = 48;
/// The cells that one job fills.
const JOB_CELLS: usize = 1 << 15;

pub struct Guide {
    /// For each group opposite, what one edge to it saves in each group.
    gains: Grid<f32>,
    /// The same for how fast further edges save more: 1 / (weight + 1).
    rarities: Grid<f32>,
    /// For each group, what a node of degree 1 costs, what each further edge adds, and how fast that grows.
    entries: Vec<f32>,
    slopes: Vec<f32>,
    curvatures: Vec<f32>,
    /// For each small degree, what does not depend on where the edges lead.
    priors: Grid<f32>,
    /// For each group opposite, the groups at the far end of some of its edges, drawn evenly.
    samples: Vec<[Label; SAMPLES]>,
}

impl Guide {
    pub fn new(nest: &Nest, seed: Seed, runtime: &Runtime) -> Result<Guide> {
        let width = padded(nest.groups(0, nest.side));
        let opposite = nest.groups(0, nest.side.other());
        let mut guide = Guide {
            gains: Grid::zeroed(opposite, width),
            rarities: Grid::zeroed(opposite, width),
            entries: vec![-BARRED; width],
            slopes: vec![0.0; width],
            curvatures: vec![0.0; width],
            priors: Grid::default(),
            samples: vec![[0; SAMPLES]; opposite],
        };
        guide.fill_cells(nest, seed, runtime)?;
        for (group, (&mass, &size)) in nest.masses[nest.side].iter().zip(&nest.levels[0].sizes[nest.side]).enumerate() {
            let per_edge = nest.logs.growth(mass, 1);
            let with_a_leaf = nest.size_term(mass + 1, size + 1);
            let typical = mass / size;
            let slope = (nest.size_term(mass + 1 + typical, size + 1) - with_a_leaf) / typical as f64;
            guide.entries[group] = (per_edge + with_a_leaf - nest.size_term(mass, size)) as f32;
            guide.slopes[group] = (per_edge + slope) as f32;
            guide.curvatures[group] = 1.0 / (mass + 1) as f32;
        }
        let mut priors = Grid::zeroed(READY_DEGREES as usize, width);
        priors.rows_mut().zip(1..).for_each(|(row, degree)| guide.prior(nest, degree, row));
        Ok(Guide { priors, ..guide })
    }

    fn fill_cells(&mut self, nest: &Nest, seed: Seed, runtime: &Runtime) -> Result<()> {
        let level = &nest.levels[0];
        let other = nest.side.other();
        let above = gains_above(nest, 1);
        let width = self.gains.width();
        // A job reads whole cache lines of the level's rows.
        let band = (JOB_CELLS / width).next_multiple_of(8);
        let tables = self.gains.cells.chunks_mut(band * width).zip(self.rarities.cells.chunks_mut(band * width));
        let jobs = tables.zip(self.samples.chunks_mut(band)).enumerate();
        runtime.run_on(&mut runtime.states(Vec::new), jobs, |column, (job, ((gains, rarities), samples))| {
            let rows = gains.chunks_mut(width).zip(rarities.chunks_mut(width)).zip(samples);
            for (((gains, rarities), samples), opposite) in rows.zip(job * band..) {
                column.clear();
                column.extend(level.weights.rows().map(|row| row[opposite]));
                let above = above.row(level.parents[other][opposite]);
                let groups = column.iter().zip(&level.parents[nest.side]);
                for ((gain, rarity), (&weight, &parent)) in gains.iter_mut().zip(rarities).zip(groups) {
                    *gain = nest.logs.growth(weight, 1) as f32 + above[parent as usize];
                    *rarity = 1.0 / (weight as i64 + 1) as f32;
                }
                *samples = sample(column, nest.masses[other][opposite], seed.then(opposite as u64));
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn prior(&self, nest: &Nest, degree: u64, scores: &mut [f32]) {
        let edges = degree as f32;
        let further = edges - 1.0;
        let costs = self.entries.iter().zip(&self.slopes).zip(&self.curvatures);
        for (score, ((entry, slope), curvature)) in scores.iter_mut().zip(costs) {
            *score = -entry - further * slope - edges * rough_ln(1.0 + further / 2.0 * curvature);
        }
        if let Some(class) = nest.classes[nest.side].class(degree) {
            let alike = nest.alike[nest.side].row(class);
            scores.iter_mut().zip(alike).for_each(|(score, &nodes)| *score += rough_ln(nodes as i32 as f32 + 1.0));
        }
    }

    /// The node is counted in its own group already, which flatters that group.
    #[inline(always)]
    pub fn score(&self, nest: &Nest, node: &Item, scores: &mut Vec<f32>) {
        scores.resize(self.gains.width(), 0.0);
        match node.mass {
            ..=READY_DEGREES => scores.copy_from_slice(self.priors.row(node.mass as u32 - 1)),
            degree => self.prior(nest, degree, scores),
        }
        let mut waiting = [&[][..]; 4];
        let mut count = 0;
        for &(opposite, weight) in node.tally() {
            let gains = self.gains.row(opposite);
            if weight == 1 {
                waiting[count] = gains;
                count = (count + 1) % 4;
                if count == 0 {
                    lanes::add_four(scores, waiting);
                }
            } else {
                let edges = weight as f32;
                for (score, (gain, rarity)) in scores.iter_mut().zip(gains.iter().zip(self.rarities.row(opposite))) {
                    *score += repeated(edges, *gain, *rarity);
                }
            }
        }
        for gains in &waiting[..count] {
            lanes::add(scores, gains);
        }
    }

    /// Whether the node's edges lead to so few groups that it pays to score only [`Guide::likely_groups`].
    #[inline(always)]
    pub fn is_narrow(&self, node: &Item) -> bool {
        node.mass <= READY_DEGREES && node.tally().len() * NARROW_RATIO <= self.gains.width()
    }

    /// The node's own group, and then those of nodes two steps from it. They may repeat.
    #[inline(always)]
    pub fn likely_groups(&self, node: &Item, far_groups: &[Label], draw: u32) -> [u32; LIKELY] {
        let mut groups = [node.group; LIKELY];
        let mut edge = (usize::from(draw as u16) * far_groups.len()) >> 16;
        for (group, step) in groups[1..].iter_mut().zip(0..) {
            let slot = ((draw >> 16) as usize + SAMPLE_STRIDE * step) % SAMPLES;
            *group = self.samples[usize::from(far_groups[edge])][slot].into();
            edge = if edge + 1 == far_groups.len() { 0 } else { edge + 1 };
        }
        groups
    }

    /// What [`Guide::score`] gives these groups, for a narrow node.
    #[inline(always)]
    pub fn score_some(&self, node: &Item, groups: &[u32; LIKELY]) -> [f32; LIKELY] {
        let mut scores = pick(self.priors.row(node.mass as u32 - 1), groups);
        for &(opposite, weight) in node.tally() {
            let mut gains = pick(self.gains.row(opposite), groups);
            if weight > 1 {
                let rarities = pick(self.rarities.row(opposite), groups);
                for lane in 0..LIKELY {
                    gains[lane] = repeated(weight as i32 as f32, gains[lane], rarities[lane]);
                }
            }
            lanes::add(&mut scores, &gains);
        }
        scores
    }

    /// About the most by which it flatters it.
    #[inline(always)]
    pub fn flattery(&self, node: &Item) -> f32 {
        let mut flattery = 0.0;
        for &(opposite, weight) in node.tally() {
            let edges = weight as i64 as f32;
            let rarity = self.rarities.row(opposite)[node.group as usize];
            flattery += edges * edges * rarity / (1.0 - edges * rarity).max(rarity);
        }
        flattery
    }
}

#[inline(always)]
pub fn pick(row: &[f32], groups: &[u32; LIKELY]) -> [f32; LIKELY] {
    let mut picked = [0.0; LIKELY];
    for lane in 0..LIKELY {
        picked[lane] = row[groups[lane] as usize];
    }
    picked
}

/// What several `edges` to one group save.
#[inline(always)]
fn repeated(edges: f32, gain: f32, rarity: f32) -> f32 {
    edges * (gain + rough_ln(1.0 + (edges - 1.0) / 2.0 * rarity))
}

/// The groups at equal steps through `weights`, which add up to `mass`.
fn sample(weights: &[u64], mass: u64, seed: Seed) -> [Label; SAMPLES] {
    let offset = seed.0 % mass;
    let mut group = 0;
    let mut passed = weights[0];
    std::array::from_fn(|step| {
        while passed <= (step as u64 * mass + offset) / SAMPLES as u64 {
            group += 1;
            passed += weights[group];
        }
        group as Label
    })
}

/// What one more edge between two groups of level `number` saves there and above, with a row for each group opposite.
fn gains_above(nest: &Nest, number: usize) -> Grid<f32> {
    let level = &nest.levels[number];
    let side = nest.side;
    let mut gains = Grid::zeroed(level.groups(side.other()), level.groups(side));
    if level.is_top() {
        return gains;
    }
    let above = gains_above(nest, number + 1);
    for (opposite, gains) in gains.rows_mut().enumerate() {
        let above = above.row(level.parents[side.other()][opposite]);
        for (group, (gain, row)) in gains.iter_mut().zip(level.weights.rows()).enumerate() {
            let cells = level.sizes[side][group] * level.sizes[side.other()][opposite];
            let here = nest.logs.growth(row[opposite], 1) - nest.logs.growth(cells - 1 + row[opposite], 1);
            *gain = here as f32 + above[level.parents[side][group] as usize];
        }
    }
    gains
}
