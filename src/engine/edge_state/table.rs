//! The pulls of a hub on its edges to small nodes, from a table of its terms' lists.
//!
//! Each of up to 64 terms `x` has a vector lane. The table gives, for a node `c` on the hub's side,
//! the lanes whose term is its neighbour. One walk over the short list of a target `v` then tells
//! what it shares with every term, and the hub's own list is never walked for it.

use multiversion::multiversion;

use super::kernel::{Centre, Common, Measure, Pass};
use super::plan::LANES;
use super::row::{STRIP, is_open};
use super::rows::Reader;
use crate::base::Result;
use crate::system::prefetch;

/// No further term joins a table that has this many entries.
pub(super) const FULL_TABLE: usize = 1 << 17;
/// Targets in one batch, whose sums stay in the nearest cache.
const BATCH: usize = 24;
const MOST_WAITING_HITS: usize = 1024;
/// A term's list is searched, not copied, if it is this many times as long as all the targets'.
const SEARCHED_RATIO: usize = 16;

/// A link in a chain of the table. Entry 0 ends a chain.
#[derive(Clone, Copy, Default)]
struct Entry {
    value: f64,
    next: u32,
    lane: u32,
}

/// An edge of a target that has a chain to follow.
#[derive(Clone, Copy, Default)]
struct Hit {
    value: f64,
    entry: u32,
    slot: u32,
}

/// The hub's edges to its terms. Unused lanes weigh nothing.
#[repr(align(64))]
struct Lanes {
    values: [f64; LANES],
    totals: [f64; LANES],
    /// Each term's grip times its weight.
    factors: [f64; LANES],
}

#[derive(Default)]
pub(super) struct Table {
    /// The open edges that this kernel serves, and their far ends.
    edges: Vec<u32>,
    targets: Vec<u32>,
    /// All the targets' neighbours, once a term's list has to be searched.
    wanted: Vec<u32>,
    entries: Vec<Entry>,
    /// The node of each entry but the first.
    keys: Vec<u32>,
    hits: Vec<Hit>,
    shared: Vec<[f64; LANES]>,
}

/// Adds to `pulls` what `centre` does to its open edges with nodes that keep no tally.
#[multiversion(targets = "simd")]
pub(super) fn add_pulls<M: Measure>(
    table: &mut Table,
    pass: &Pass<M>,
    centre: Centre,
    common: &mut Common,
) -> Result<()> {
    let own = centre.row;
    let Common { by_node, reader, sums, pulls } = common;
    let is_target = |edge: usize| is_open(own.distances[edge]) & !pass.other_plan.is_tallied(own.neighbours[edge]);
    own.select(is_target, &mut table.edges, &mut table.targets);
    if table.edges.is_empty() {
        return Ok(());
    }
    table.wanted.clear();
    table.shared.resize(BATCH, [0.0; LANES]);
    sums.clear();
    sums.resize(table.edges.len(), [0.0; 2]);
    let heads: &mut [u32] = bytemuck::cast_slice_mut(by_node);
    let lookups = table.targets.iter().map(|&target| pass.rows.lists.degree(target)).sum();
    let copies = pass.own.twins.copies(centre.node);
    let mut first = 0;
    while first < own.len().min(pass.own.sample.size) {
        if first > 0 {
            pass.runtime.check_cancelled()?;
        }
        let (mut lanes, terms, weight) = table.fill(pass, centre, first, lookups, heads, reader)?;
        for batch in (0..table.edges.len()).step_by(BATCH) {
            let batch = batch..table.edges.len().min(batch + BATCH);
            table.look_up(pass, batch.clone(), heads, reader)?;
            for (target, shared) in batch.zip(&mut table.shared) {
                let edge = table.edges[target] as usize;
                let node = table.targets[target];
                // A target is no term of its own, though its twins are.
                let own_lane = edge.checked_sub(first).filter(|&lane| lane < terms);
                let factor = own_lane.map(|lane| {
                    let twins = own.weight(edge) * (pass.rows.lists.twins.copies(node) - 1.0);
                    (lane, std::mem::replace(&mut lanes.factors[lane], twins * M::grip(1.0 - own.distances[edge])))
                });
                let total = pass.other_totals[node as usize];
                sums[target][0] += score(pass.measure, &lanes, copies * own.value(edge), total, shared);
                sums[target][1] += weight - own_lane.map_or(0.0, |_| own.weight(edge));
                factor.into_iter().for_each(|(lane, factor)| lanes.factors[lane] = factor);
            }
        }
        table.keys.drain(..).for_each(|node| heads[node as usize] = 0);
        first += terms;
    }
    for (&edge, &sums) in table.edges.iter().zip(&*sums) {
        pulls[edge as usize] += M::pull(sums, own.weight(edge as usize) / pass.own.strengths[centre.node as usize]);
    }
    Ok(())
}

impl Table {
    /// Enters the terms from `first` on. Returns their lanes, their number and their summed weight.
    #[inline(always)]
    fn fill<M: Measure>(
        &mut self,
        pass: &Pass<M>,
        Centre { node: centre, row: own }: Centre,
        first: usize,
        lookups: usize,
        heads: &mut [u32],
        reader: &mut Reader,
    ) -> Result<(Lanes, usize, f64)> {
        let mut lanes = Lanes { values: [0.0; LANES], totals: [1.0; LANES], factors: [0.0; LANES] };
        let mut terms = 0;
        let mut summed_weight = 0.0;
        let other = pass.rows.lists;
        self.entries.clear();
        self.entries.push(Entry::default());
        let candidates = &own.neighbours[first..own.len().min(pass.own.sample.size).min(first + LANES)];
        lanes.totals.iter_mut().zip(candidates).for_each(|(total, &term)| *total = pass.other_totals[term as usize]);
        for (lane, &term) in candidates.iter().enumerate() {
            let edge = first + lane;
            let is_searched = other.degree(term) / SEARCHED_RATIO > lookups;
            if is_searched && self.wanted.is_empty() {
                for &target in &self.targets {
                    self.wanted.extend_from_slice(reader.single(&pass.rows, target)?.neighbours);
                }
                self.wanted.sort_unstable();
                self.wanted.dedup();
            }
            let row = reader.list(&pass.rows, candidates, lane)?.row();
            let weight = own.weight(edge) * other.twins.copies(term);
            terms += 1;
            summed_weight += weight;
            lanes.factors[lane] = weight * M::grip(1.0 - own.distances[edge]);
            if lanes.factors[lane] == 0.0 {
                continue;
            }
            lanes.values[lane] = pass.own.twins.copies(centre) * own.value(edge);
            // All terms share the centre, so the lanes hold that part.
            let enter = |far: usize| {
                let node = row.neighbours[far];
                if node != centre {
                    let next = std::mem::replace(&mut heads[node as usize], self.entries.len() as u32);
                    self.entries.push(Entry {
                        value: pass.own.twins.copies(node) * row.value(far),
                        next,
                        lane: lane as u32,
                    });
                    self.keys.push(node);
                }
            };
            if is_searched {
                self.wanted.iter().filter_map(|&node| row.find(node, other.sample.size)).for_each(enter);
            } else {
                (0..row.len()).for_each(enter);
            }
            if self.entries.len() >= FULL_TABLE {
                break;
            }
        }
        Ok((lanes, terms, summed_weight))
    }

    /// Adds up what each target of `batch` shares with each term, apart from the centre.
    #[inline(always)]
    fn look_up<M: Measure>(
        &mut self,
        pass: &Pass<M>,
        batch: std::ops::Range<usize>,
        heads: &[u32],
        reader: &mut Reader,
    ) -> Result<()> {
        let mut waiting = 0;
        for (slot, target) in (0..).zip(batch) {
            prefetch(pass.other_totals, self.targets[target] as usize);
            let row = reader.list(&pass.rows, &self.targets, target)?.row();
            if self.hits.len() < waiting + row.len() {
                self.hits.resize(waiting + row.len(), Hit::default());
            }
            for (far, &node) in row.neighbours.iter().enumerate() {
                let entry = heads[node as usize];
                self.hits[waiting] = Hit { value: pass.own.twins.copies(node) * row.value(far), entry, slot };
                waiting += usize::from(entry != 0);
            }
            if waiting > MOST_WAITING_HITS {
                self.follow::<M>(std::mem::take(&mut waiting));
            }
        }
        self.follow::<M>(waiting);
        Ok(())
    }

    /// Follows all chains side by side, so that no branch depends on the length of one.
    fn follow<M: Measure>(&mut self, mut waiting: usize) {
        let hits = &mut self.hits[..];
        let entries = &self.entries[..];
        let shared = &mut self.shared[..];
        while waiting > 0 {
            for hit in 0..std::mem::take(&mut waiting) {
                let hit = hits[hit];
                let Entry { value, next, lane } = entries[hit.entry as usize];
                shared[hit.slot as usize][lane as usize % LANES] += M::shared(hit.value, value);
                hits[waiting] = Hit { entry: next, ..hit };
                waiting += usize::from(next != 0);
            }
        }
    }
}

/// Sums a target's terms, and wipes `shared`.
#[inline(always)]
fn score<M: Measure>(measure: M, lanes: &Lanes, value: f64, total: f64, shared: &mut [f64; LANES]) -> f64 {
    for (lane, shared) in shared.iter_mut().enumerate() {
        let all_shared = *shared + M::shared(value, lanes.values[lane]);
        *shared = lanes.factors[lane] * measure.score(all_shared, total + lanes.totals[lane]);
    }
    let sums = std::array::from_fn(|lane| super::row::sum(std::array::from_fn(|strip| shared[STRIP * strip + lane])));
    shared.fill(0.0);
    super::row::sum(sums)
}
