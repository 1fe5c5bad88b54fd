//! Finds the groups whose edges lead to much the same places as an item's.
//!
//! A *profile* has one number for each group opposite, scaled so that chance moves each about as
//! far. The squared distance between two profiles then says roughly what joining them costs.

use multiversion::multiversion;

use super::lanes::{BARRED, Leaders, padded, rough_ln};
use super::nest::{Grid, Item, Nest};

pub struct Profiles {
    /// For each group opposite, its number in each group's profile.
    columns: Grid<f32>,
    squares: Vec<f32>,
    /// How much each group's profile weighs.
    weights: Vec<f32>,
    sizes: Vec<f32>,
}

impl Profiles {
    pub fn new(nest: &Nest, number: usize) -> Profiles {
        let level = &nest.levels[number];
        let width = padded(level.groups(nest.side));
        let mut rows = Grid::zeroed(width, level.weights.width());
        let mut squares = vec![0.0; width];
        let mut weights = vec![1.0; width];
        let mut sizes = vec![1.0; width];
        for (group, (profile, row)) in rows.rows_mut().zip(level.weights.rows()).enumerate() {
            let size = level.sizes[nest.side][group];
            sizes[group] = size as f32;
            weights[group] = if number == 0 { nest.masses[nest.side][group] } else { size } as f32;
            for (opposite, &weight) in row.iter().enumerate().filter(|&(_, &weight)| weight > 0) {
                profile[opposite] = coordinate(nest, number, opposite, weight as f32 / weights[group]);
                squares[group] += profile[opposite] * profile[opposite];
            }
        }
        Profiles { columns: rows.transposed(), squares, weights, sizes }
    }

    /// The other groups, roughly from the cheapest for `item` to join.
    pub fn nearest(&self, nest: &Nest, item: &Item, scores: &mut Vec<f32>) -> impl Iterator<Item = u32> + use<> {
        score(self, nest, item, scores);
        scores[item.group as usize] = BARRED;
        scores[nest.groups(item.level, nest.side)..].fill(BARRED);
        Leaders::of(scores, 0.0).map(|(group, _)| group)
    }
}

/// The finest level's weights vary as Poisson's counts do, and those above as geometric ones.
#[inline(always)]
fn coordinate(nest: &Nest, level: usize, opposite: usize, share: f32) -> f32 {
    if level == 0 {
        return share.sqrt();
    }
    let size = nest.levels[level].sizes[nest.side.other()][opposite] as f32;
    let mean = share / size;
    size.sqrt() * rough_ln(mean.sqrt() + (mean + 1.0).sqrt())
}

#[multiversion(targets = "simd")]
fn score(profiles: &Profiles, nest: &Nest, item: &Item, scores: &mut Vec<f32>) {
    const NATS_PER_SQUARE: f32 = 1.5;
    let size = item.members as f32;
    let weight = if item.level == 0 { item.mass as f32 } else { size };
    let mut square = 0.0;
    scores.clone_from(&profiles.squares);
    for &(opposite, edges) in item.tally() {
        let own = coordinate(nest, item.level, opposite as usize, edges as f32 / weight);
        square += own * own;
        scores.iter_mut().zip(profiles.columns.row(opposite)).for_each(|(score, other)| *score -= 2.0 * own * other);
    }
    for (score, (other_weight, other_size)) in scores.iter_mut().zip(profiles.weights.iter().zip(&profiles.sizes)) {
        let cost = NATS_PER_SQUARE * (*score + square) * weight * other_weight / (weight + other_weight);
        let fewer_choices = size * rough_ln(1.0 + other_size / size) + other_size * rough_ln(1.0 + size / other_size);
        *score = fewer_choices - cost;
    }
}
