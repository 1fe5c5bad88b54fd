//! The pulls on a node's edges, from a tally of all that lies two steps away.
//!
//! For the centre `v`, the first walk over the paths `v`–`u`–`x` adds up what `v` shares with each
//! `x`, and the second scores the `x`. Most lists are short, so both line the paths up in batches,
//! a vector at a time, and work on those in loops that have no branch to mispredict.

use multiversion::multiversion;

use super::kernel::{Centre, Common, Measure, Pass};
use super::row::{STRIP, is_open};
use super::rows::Strip;
use crate::base::Result;

/// A batch of paths stays in the nearest cache.
const BATCH: usize = 512;
/// The tally is wiped whole once the walk is longer than this share of it.
const WIPED_SHARE: usize = 8;

#[derive(Default)]
pub(super) struct WedgeTally {
    touched: Vec<u32>,
    /// The centre's edges that a walk follows, and their far ends.
    edges: Vec<u32>,
    middles: Vec<u32>,
    paths: Box<Paths>,
}

/// The second edges of some paths.
struct Paths {
    len: usize,
    nodes: [u32; BATCH + STRIP],
    values: [f64; BATCH + STRIP],
    weights: [f64; BATCH + STRIP],
    shared: [f64; BATCH + STRIP],
    totals: [f64; BATCH + STRIP],
    /// For each strip, which open edge it belongs to, where it starts and how long it is.
    strips: Vec<[u32; 3]>,
}

impl Default for Paths {
    fn default() -> Self {
        let [values, weights, shared, totals] = [[0.0; BATCH + STRIP]; 4];
        Paths { len: 0, nodes: [0; BATCH + STRIP], values, weights, shared, totals, strips: Vec::new() }
    }
}

impl Paths {
    /// Says whether the batch is full.
    #[inline(always)]
    fn push(&mut self, strip: &Strip, values: [f64; STRIP]) -> bool {
        let start = self.len % BATCH;
        self.nodes[start..start + STRIP].copy_from_slice(&strip.neighbours);
        self.values[start..start + STRIP].copy_from_slice(&values);
        self.len += strip.len;
        self.len >= BATCH
    }

    /// Adds the values to the tally, and notes the nodes until there are `most_noted`.
    #[inline(always)]
    fn count(&mut self, tally: &mut [f64], touched: &mut Vec<u32>, most_noted: usize) {
        let nodes = &self.nodes[..std::mem::take(&mut self.len)];
        nodes.iter().zip(&self.values).for_each(|(&node, value)| tally[node as usize] += value);
        if touched.len() <= most_noted {
            touched.extend_from_slice(nodes);
        }
    }

    /// With distances as the values, adds each open edge's terms and their weights to its `sums`.
    #[inline(always)]
    fn score<M: Measure>(&mut self, pass: &Pass<M>, centre: u32, tally: &[f64], sums: &mut [[f64; 2]]) {
        let Paths { len, nodes, values, weights, shared, totals, strips } = self;
        let len = std::mem::take(len).min(BATCH + STRIP);
        let own_total = pass.own_totals[centre as usize];
        for path in 0..len {
            let node = nodes[path];
            shared[path] = tally[node as usize];
            totals[path] = pass.own_totals[node as usize];
            // The centre is no term of its own, though its twins are.
            weights[path] *= pass.own.twins.copies(node) - f64::from(u8::from(node == centre));
        }
        for path in 0..len.next_multiple_of(STRIP).min(BATCH + STRIP) {
            let score = pass.measure.score(shared[path], own_total + totals[path]);
            shared[path] = weights[path] * M::grip(1.0 - values[path]) * score;
        }
        for [edge, start, len] in strips.drain(..) {
            for (sum, terms) in sums[edge as usize].iter_mut().zip([&*shared, weights]) {
                let terms = &terms[start as usize % BATCH..][..STRIP];
                *sum +=
                    super::row::sum(std::array::from_fn(|lane| if (lane as u32) < len { terms[lane] } else { 0.0 }));
            }
        }
    }
}

/// Adds to `pulls` what each neighbour does to its open edge with `centre`.
#[multiversion(targets = "simd")]
pub(super) fn add_pulls<M: Measure>(
    scratch: &mut WedgeTally,
    pass: &Pass<M>,
    centre: Centre,
    common: &mut Common,
) -> Result<()> {
    let WedgeTally { touched, edges, middles, paths } = scratch;
    let Common { by_node, reader, sums, pulls } = common;
    let own = centre.row;
    let other = pass.rows.lists;
    let tally = &mut by_node[..pass.own.nodes()];
    let most_noted = tally.len() / WIPED_SHARE;
    // A neighbour whose edges are all cut adds nothing to what any pair shares.
    own.select(|edge| pass.other_totals[own.neighbours[edge] as usize] > 0.0, edges, middles);
    for (at, &edge) in edges.iter().enumerate() {
        let value = own.value(edge as usize);
        let copies = other.twins.copies(middles[at]);
        for strip in reader.list(&pass.rows, middles, at)?.strips(usize::MAX) {
            if paths.push(&strip, strip.values().map(|far| copies * M::shared(value, far))) {
                paths.count(tally, touched, most_noted);
            }
        }
    }
    paths.count(tally, touched, most_noted);

    own.select(|edge| is_open(own.distances[edge]), edges, middles);
    sums.clear();
    sums.resize(edges.len(), [0.0; 2]);
    for open in 0..edges.len() {
        for strip in reader.list(&pass.rows, middles, open)?.strips(other.sample.size) {
            paths.strips.push([open as u32, paths.len as u32, strip.len as u32]);
            paths.weights[paths.len % BATCH..][..STRIP].copy_from_slice(&strip.weights);
            if paths.push(&strip, strip.distances) {
                paths.score(pass, centre.node, tally, sums);
            }
        }
    }
    paths.score(pass, centre.node, tally, sums);
    for ((&edge, &middle), &sums) in edges.iter().zip(&*middles).zip(&*sums) {
        pulls[edge as usize] += M::pull(sums, own.weight(edge as usize) / other.strengths[middle as usize]);
    }

    if touched.len() > most_noted {
        tally.fill(0.0);
        touched.clear();
    }
    touched.drain(..).for_each(|node| tally[node as usize] = 0.0);
    Ok(())
}
