//! The leading directions of a graph's spectrum, by subspace iteration on its regularised matrix (Qin and Rohe, 2013).
//!
//! A greedy move keeps only a node's best label, so a weak hint from its neighbours is lost at once. A round here averages
//! all hints, and the signal of any groups grows until it stands above the noise. Only the smaller side keeps numbers.
//! They are summed as integers, or in an order of their own, so no thread count changes them.
//!
//! Memory: 96 bytes for each node of the smaller side, and 64 of what is spare for each further thread.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};
use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::Engine;
use crate::base::{Result, Seed};
use crate::scratch::arrays;
use crate::store::Block;
use crate::system::prefetch;

/// They fill one vector register.
const COLUMNS: usize = 16;
/// The root mean square of a column. No number is above [`LARGEST`], so that no small clique takes a column for itself.
const SCALE: f32 = 256.0;
const LARGEST: f32 = 16.0 * SCALE;
/// An edge counts for at most this many of the mean weight, which keeps its terms within what [`rounded`] takes.
const HEAVIEST: f32 = 512.0;
/// A round that lengthens the columns by less than this share is the last.
const LEAST_RISE: f64 = 0.002;
const MOST_ROUNDS: u64 = 48;
const SORTINGS: usize = 12;
/// Sums over all nodes are formed in slices of this many.
const SLICE: usize = 1 << 12;

type Row<T> = [T; COLUMNS];
type Matrix<T> = Row<Row<T>>;
/// For each column, its share of each label's direction.
type Directions = Row<[f32; Spectrum::LABELS]>;

/// A node's numbers, and the sums of the next ones. Neither lies across two cache lines.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[repr(align(32))]
struct Numbers(Row<i16>);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Sums(Row<i32>);

#[derive(Serialize, Deserialize)]
pub(crate) struct Spectrum {
    rows: Vec<Numbers>,
    rounds: u64,
    /// What the last round has left of the columns' length. It rises towards the mean of the leading eigenvalues.
    kept: f64,
    /// The share of that which the last round added.
    rise: f64,
}

impl Spectrum {
    /// A column gives two: one for each sign.
    pub const LABELS: usize = 2 * COLUMNS;

    pub fn bytes(nodes: u64) -> u64 {
        nodes * (size_of::<Numbers>() + size_of::<Sums>()) as u64
    }

    /// What all threads but the first take of what is spare, if there is enough.
    pub fn further_bytes(&self, engine: &Engine) -> u64 {
        ((engine.runtime.threads() - 1) * self.rows.len() * size_of::<Sums>()) as u64
    }

    pub fn random(engine: &Engine, seed: Seed) -> Spectrum {
        let signs = |node: usize| {
            let bits = seed.then(node as u64).0;
            Numbers(from_fn(|column| if bits >> column & 1 == 0 { SCALE as i16 } else { -SCALE as i16 }))
        };
        Spectrum {
            rows: arrays::collect((0..engine.nodes(engine.smaller_side())).map(signs)),
            rounds: 0,
            kept: 0.0,
            rise: 1.0,
        }
    }

    pub fn is_settled(&self) -> bool {
        self.rise < LEAST_RISE || self.rounds == MOST_ROUNDS
    }

    /// Averages over to the larger side and back.
    pub fn round(&mut self, engine: &Engine) -> Result<()> {
        let strengths = engine.centre_strengths()?;
        let sums = self.sums_two_steps_away(engine)?;
        let averages = Averages::new(engine, &sums, strengths)?;
        let (basis, kept) = orthonormal_basis(&averages.products(engine)?);
        engine.runtime().update(&mut self.rows, |first, rows| express(&averages, first, &basis, rows));
        self.rounds += 1;
        let before = std::mem::replace(&mut self.kept, kept);
        self.rise = if kept > 0.0 { 1.0 - before / kept } else { 0.0 };
        Ok(())
    }

    /// The nodes of a group point the same way, but seldom along a column. So they are sorted by k-means, which starts from the columns.
    pub fn labels(&self, engine: &Engine) -> Result<Vec<u32>> {
        let along = |column: usize, label: usize| {
            f32::from(label / 2 == column) * if label.is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        let mut directions: Directions = from_fn(|column| from_fn(|label| along(column, label)));
        let mut labels = arrays::zeroed(self.rows.len());
        for _ in 0..SORTINGS {
            let slices = self.rows.chunks(SLICE).zip(labels.chunks_mut(SLICE));
            let parts =
                engine.runtime().map(slices, |(): &mut (), (rows, labels)| Ok(sort(rows, &directions, labels)))?;
            for label in 0..Spectrum::LABELS {
                let sum: Row<f32> = from_fn(|column| parts.iter().map(|part| part[label][column]).sum());
                let length = sum.iter().map(|number| number * number).sum::<f32>().sqrt().max(1.0);
                directions.iter_mut().zip(sum).for_each(|(column, number)| column[label] = number / length);
            }
        }
        Ok(labels)
    }

    fn sums_two_steps_away(&self, engine: &Engine) -> Result<Vec<Sums>> {
        let side = engine.far(engine.smaller_side());
        let units = Units::of(engine, engine.nodes_with_edges(side));
        let nodes = self.rows.len();
        let scan = engine.scan(side).with_whole_lists();
        let mut workers = scan.workers::<Vec<Sums>>();
        // A thread's own sums take memory, and as long to add up as an edge for each node.
        let affordable = engine.spare() / 8 * 7 / (size_of::<Sums>() * nodes) as u64;
        workers.truncate(1 + affordable.min(engine.edges() / nodes as u64) as usize);
        let visit = |sums: &mut Vec<Sums>, block: &Block, _| {
            if sums.is_empty() {
                *sums = arrays::zeroed(nodes);
            }
            pass_on(block, &self.rows, units, sums);
            Ok(())
        };
        scan.some(&mut workers, |_| true, visit)?;
        let mut parts = Vec::from_iter(workers.into_iter().map(|worker| worker.into_inner().state));
        parts.retain(|part| !part.is_empty());
        let mut whole = parts.pop().expect("a graph has an edge");
        engine.runtime().update(&mut whole, |first, sums| {
            parts
                .iter()
                .for_each(|part| sums.iter_mut().zip(&part[first..]).for_each(|(sum, more)| add(&mut sum.0, &more.0)));
        });
        Ok(whole)
    }
}

/// Gives each node the label of the nearest direction, and returns the sum of the rows under each.
#[multiversion(targets = "simd")]
fn sort(rows: &[Numbers], directions: &Directions, labels: &mut [u32]) -> [Row<f32>; Spectrum::LABELS] {
    let mut sums = [[0.0; COLUMNS]; Spectrum::LABELS];
    for (Numbers(row), label) in rows.iter().zip(labels) {
        let mut scores = [0.0f32; Spectrum::LABELS];
        for (&number, column) in row.iter().zip(directions) {
            scores.iter_mut().zip(column).for_each(|(score, share)| *score += f32::from(number) * share);
        }
        // The bits of a positive float order as it does, so score and label share a word.
        let rate = |(score, label): (&f32, i32)| score.to_bits() as i32 & -(Spectrum::LABELS as i32) | label;
        *label = scores.iter().zip(0..).map(rate).fold(0, i32::max) as u32 % Spectrum::LABELS as u32;
        add_scaled(&mut sums[*label as usize], row, 1.0);
    }
    sums
}

/// Weights count in their mean, so that a node's strength is like a degree.
#[derive(Clone, Copy)]
struct Units {
    per_weight: f32,
    /// The side's mean degree. It is added to each node's own, which keeps leaves and small components from taking over.
    damping: f32,
}

impl Units {
    fn of(engine: &Engine, nodes: u64) -> Units {
        let edges = engine.edges() as f32;
        Units {
            per_weight: edges / engine.total_weight() as f32,
            damping: engine.listings() as f32 * edges / nodes as f32,
        }
    }
}

/// Each node of the block averages its neighbours' `rows`, and adds that to their `sums`.
#[multiversion(targets = "simd")]
fn pass_on(block: &Block, rows: &[Numbers], units: Units, sums: &mut [Sums]) {
    const EDGES_AHEAD: usize = 16;
    for (_, edges) in block.rows() {
        let neighbours = &block.neighbours[edges.clone()];
        let mut total = [0.0; COLUMNS];
        let mut degree = units.damping;
        let weight = |edge: usize| (block.weight(edge) as i64 as f32 * units.per_weight).min(HEAVIEST);
        for (edge, &neighbour) in edges.clone().zip(neighbours) {
            if let Some(&ahead) = block.neighbours.get(edge + EDGES_AHEAD) {
                prefetch(rows, ahead as usize);
                prefetch(sums, ahead as usize);
            }
            add_scaled(&mut total, &rows[neighbour as usize].0, weight(edge));
            degree += weight(edge);
        }
        if block.weights.is_empty() {
            let term = rounded(&total, units.per_weight.min(HEAVIEST) / degree);
            neighbours.iter().for_each(|&neighbour| add(&mut sums[neighbour as usize].0, &term));
            continue;
        }
        for (edge, &neighbour) in edges.zip(neighbours) {
            add(&mut sums[neighbour as usize].0, &rounded(&total, weight(edge) / degree));
        }
    }
}

#[inline(always)]
fn add_scaled(sum: &mut Row<f32>, row: &Row<impl Copy + Into<f32>>, factor: f32) {
    for column in 0..COLUMNS {
        sum[column] += factor * row[column].into();
    }
}

/// Only a hub of many millions of edges can wrap around, and that spoils no more than its own hint.
#[inline(always)]
fn add(sum: &mut Row<i32>, row: &Row<i32>) {
    for column in 0..COLUMNS {
        sum[column] = sum[column].wrapping_add(row[column]);
    }
}

/// For products within ±2²². Unlike a cast, this is one addition in vector lanes.
#[inline(always)]
fn rounded(row: &Row<f32>, factor: f32) -> Row<i32> {
    const SHIFT: f32 = 12_582_912.0;
    let mut whole = [0; COLUMNS];
    for column in 0..COLUMNS {
        whole[column] = (factor * row[column] + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i32;
    }
    whole
}

/// The smaller side's sums as averages, less their mean: what all nodes share is no sign of groups.
struct Averages<'a> {
    sums: &'a [Sums],
    strengths: &'a [u64],
    units: Units,
    mean: Row<f32>,
}

impl<'a> Averages<'a> {
    fn new(engine: &Engine, sums: &'a [Sums], strengths: &'a [u64]) -> Result<Self> {
        let units = Units::of(engine, engine.nodes_with_edges(engine.smaller_side()));
        let uncentred = Averages { sums, strengths, units, mean: [0.0; COLUMNS] };
        let mut mean = [0.0; COLUMNS];
        for part in uncentred.by_slices(engine, Averages::weighted_sum)? {
            add_scaled(&mut mean, &part, 1.0 / (engine.listings() * engine.total_weight()) as f32);
        }
        Ok(Averages { mean, ..uncentred })
    }

    #[inline(always)]
    fn damped_degree(&self, node: usize) -> f32 {
        self.strengths[node] as f32 * self.units.per_weight + self.units.damping
    }

    #[inline(always)]
    fn of(&self, node: usize) -> Row<f32> {
        let mut row = self.mean;
        let share = 1.0 / self.damped_degree(node);
        for (number, &sum) in row.iter_mut().zip(&self.sums[node].0) {
            *number = share * sum as f32 - *number;
        }
        row
    }

    fn by_slices<T: Send>(&self, engine: &Engine, sum: fn(&Self, std::ops::Range<usize>) -> T) -> Result<Vec<T>> {
        let nodes = self.sums.len();
        let starts = (0..nodes).step_by(SLICE);
        engine.runtime().map(starts, |(): &mut (), first| Ok(sum(self, first..nodes.min(first + SLICE))))
    }

    fn weighted_sum(&self, nodes: std::ops::Range<usize>) -> Row<f32> {
        let mut sum = [0.0; COLUMNS];
        nodes.for_each(|node| add_scaled(&mut sum, &self.of(node), self.strengths[node] as f32));
        sum
    }

    /// The mean product of each two columns, weighted by damped degree.
    fn products(&self, engine: &Engine) -> Result<Matrix<f64>> {
        let degrees =
            (engine.listings() * engine.edges()) as f64 + f64::from(self.units.damping) * self.sums.len() as f64;
        let parts = self.by_slices(engine, summed_products)?;
        let total = |one: usize, other: usize| parts.iter().map(|part| f64::from(part[one][other])).sum::<f64>();
        Ok(from_fn(|one| from_fn(|other| total(one, other) / degrees)))
    }
}

#[multiversion(targets = "simd")]
fn summed_products(averages: &Averages, nodes: std::ops::Range<usize>) -> Matrix<f32> {
    let mut products = [[0.0; COLUMNS]; COLUMNS];
    for node in nodes {
        let row = averages.of(node);
        let degree = averages.damped_degree(node);
        for column in 0..COLUMNS {
            add_scaled(&mut products[column], &row, degree * row[column]);
        }
    }
    products
}

/// Writes the nodes from `first` on in a new `basis`, which has a row for each old column.
#[multiversion(targets = "simd")]
fn express(averages: &Averages, first: usize, basis: &Matrix<f32>, rows: &mut [Numbers]) {
    for (node, row) in (first..).zip(rows) {
        let old = averages.of(node);
        let mut new = [0.0; COLUMNS];
        for column in 0..COLUMNS {
            add_scaled(&mut new, &basis[column], old[column]);
        }
        for number in &mut new {
            *number = (SCALE * *number).clamp(-LARGEST, LARGEST);
        }
        for (number, whole) in row.0.iter_mut().zip(&rounded(&new, 1.0)) {
            *number = *whole as i16;
        }
    }
}

/// Gram and Schmidt's, from the columns' `products`, with the sum of their lengths. A column that adds nothing becomes 0.
fn orthonormal_basis(products: &Matrix<f64>) -> (Matrix<f32>, f64) {
    /// Of a column's squared length. Less is rounding.
    const LEAST_NEW: f64 = 1e-5;
    let dot = |one: &Row<f64>, other: &Row<f64>| one.iter().zip(other).map(|(one, other)| one * other).sum::<f64>();
    let inner = |one: &Row<f64>, other: &Row<f64>| dot(one, &from_fn(|column| dot(&products[column], other)));
    let mut basis = [[0.0; COLUMNS]; COLUMNS];
    let mut lengths = 0.0;
    for column in 0..COLUMNS {
        let mut mixture: Row<f64> = from_fn(|other| f64::from(other == column));
        for earlier in &basis[..column] {
            let shared = inner(&mixture, earlier);
            mixture = from_fn(|other| mixture[other] - shared * earlier[other]);
        }
        let square = inner(&mixture, &mixture);
        if square > LEAST_NEW * products[column][column] {
            basis[column] = mixture.map(|share| share / square.sqrt());
            lengths += square.sqrt();
        }
    }
    (from_fn(|old| from_fn(|new| basis[new][old] as f32)), lengths / (COLUMNS as f64 * f64::from(SCALE)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::Sides;
    use crate::engine::reference::{Plain, graphs};
    use crate::objective::Resolution;
    use crate::testing::{cases, planted, runtime, store_of};

    proptest! {
        #![proptest_config(cases(40))]

        #[test]
        fn sums_are_those_of_plain_arithmetic_on_any_threads(edges in graphs(), block_edges in 5..300u64) {
            let store = store_of(&edges, block_edges);
            let engine = Engine::new(&store, &runtime(3), Resolution::ONE);
            let mut spectrum = Spectrum::random(&engine, Seed::new(1));
            spectrum.round(&engine).unwrap();
            let sums = spectrum.sums_two_steps_away(&engine).unwrap();
            let alone = spectrum.sums_two_steps_away(&Engine::new(&store, &runtime(1), Resolution::ONE)).unwrap();
            prop_assert!(sums.iter().zip(&alone).all(|(one, other)| one.0 == other.0));

            let side = engine.smaller_side();
            let rows = Plain::new(&engine, Sides::default()).rows;
            let counted = |weight: i128| (weight as f64 * engine.edges() as f64 / engine.total_weight() as f64).min(HEAVIEST.into());
            let damping = engine.edges() as f64 / engine.nodes_with_edges(side.other()) as f64;
            let average = |node: usize, column: usize| {
                let row = &rows[side.other()][node];
                let sum: f64 = row.iter().map(|&(far, weight)| counted(weight) * f64::from(spectrum.rows[far].0[column])).sum();
                sum / (row.iter().map(|&(_, weight)| counted(weight)).sum::<f64>() + damping)
            };
            for (row, sums) in rows[side].iter().zip(&sums) {
                for (column, &sum) in sums.0.iter().enumerate() {
                    let expected: f64 = row.iter().map(|&(node, weight)| counted(weight) * average(node, column)).sum();
                    // Each term is rounded to a whole number.
                    prop_assert!((f64::from(sum) - expected).abs() <= 0.51 * row.len() as f64, "{sum}, not {expected}");
                }
            }
        }
    }

    #[test]
    fn a_round_leaves_the_columns_orthonormal() {
        let store = store_of(&planted((3000, 2000), 20_000, 10, 0.5), 4096);
        let engine = Engine::new(&store, &runtime(2), Resolution::ONE);
        let mut spectrum = Spectrum::random(&engine, Seed::new(1));
        (0..5).for_each(|_| spectrum.round(&engine).unwrap());
        let damping = engine.edges() as f64 / engine.nodes(engine.smaller_side()) as f64;
        let strengths = engine.centre_strengths().unwrap();
        for (one, other) in (0..COLUMNS).flat_map(|one| (0..=one).map(move |other| (one, other))) {
            let term = |(row, &strength): (&Numbers, &u64)| {
                (strength as f64 + damping) * f64::from(row.0[one]) * f64::from(row.0[other])
            };
            let product = spectrum.rows.iter().zip(strengths).map(term).sum::<f64>() / (2 * engine.edges()) as f64;
            assert!(
                (product / f64::from(SCALE * SCALE) - f64::from(one == other)).abs() < 0.01,
                "{one}, {other}: {product}"
            );
        }
    }
}
