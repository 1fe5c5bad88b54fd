//! Looks up the labels of neighbours, which is where a sweep waits for memory.
//!
//! Lookups happen in long loops that do nothing else, since those keep the most cache misses in
//! flight, and in a copy of half the width where the labels are few.

use crate::runtime::Runtime;
use crate::scratch::arrays;
use crate::store::Block;
use crate::system::prefetch;

/// Fewer labels than this stay in a near cache at any width.
const FEWEST_NARROWED: usize = 1 << 16;
/// In a larger array, the processor keeps too few lookups in flight by itself.
const CACHED_BYTES: usize = 3 << 20;
const LOOKUPS_AHEAD: usize = 48;

/// The labels of all nodes that have edges.
#[derive(Clone, Copy)]
pub(crate) enum Labels<'a> {
    Wide(&'a [u32]),
    Narrow(&'a [u16]),
}

impl<'a> Labels<'a> {
    /// Copies `labels` into `narrow`, if they fit and that pays for this many `lookups`.
    pub fn new(
        labels: &'a [u32],
        label_count: usize,
        lookups: u64,
        narrow: &'a mut Vec<u16>,
        runtime: &Runtime,
    ) -> Self {
        if label_count > 1 << u16::BITS || labels.len() < FEWEST_NARROWED || 4 * lookups < labels.len() as u64 {
            return Labels::Wide(labels);
        }
        if narrow.len() != labels.len() {
            *narrow = arrays::zeroed(labels.len());
        }
        runtime.update(narrow, |first, narrow| {
            narrow.iter_mut().zip(&labels[first..]).for_each(|(narrow, &label)| *narrow = label as u16)
        });
        Labels::Narrow(narrow)
    }

    #[inline(always)]
    pub fn of(self, node: u32) -> u32 {
        match self {
            Labels::Wide(labels) => labels[node as usize],
            Labels::Narrow(labels) => labels[node as usize].into(),
        }
    }

    /// Replaces each of `nodes` by its label.
    #[inline(always)]
    pub fn fetch(self, nodes: &mut [u32]) {
        match self {
            Labels::Wide(labels) => replace(labels, nodes),
            Labels::Narrow(labels) => replace(labels, nodes),
        }
    }

    #[inline(always)]
    pub fn append(self, nodes: &[u32], found: &mut Vec<u32>) {
        match self {
            Labels::Wide(labels) => gather(labels, nodes, found, |label| label),
            Labels::Narrow(labels) => gather(labels, nodes, found, u32::from),
        }
    }

    #[inline(always)]
    pub fn fetch_into(self, nodes: &[u32], found: &mut [u32]) {
        let pairs = found.iter_mut().zip(nodes);
        match self {
            Labels::Wide(labels) => pairs.for_each(|(found, &node)| *found = labels[node as usize]),
            Labels::Narrow(labels) => pairs.for_each(|(found, &node)| *found = labels[node as usize].into()),
        }
    }
}

/// How many of `nodes` have another so far ahead that it is worth asking for. None, if `values` fit a cache.
#[inline(always)]
fn announced<T>(values: &[T], nodes: usize) -> usize {
    if size_of_val(values) > CACHED_BYTES { nodes.saturating_sub(LOOKUPS_AHEAD) } else { 0 }
}

#[inline(always)]
fn replace<T: Copy + Into<u32>>(labels: &[T], nodes: &mut [u32]) {
    let announced = announced(labels, nodes.len());
    for at in 0..announced {
        prefetch(labels, nodes[at + LOOKUPS_AHEAD] as usize);
        nodes[at] = labels[nodes[at] as usize].into();
    }
    nodes[announced..].iter_mut().for_each(|node| *node = labels[*node as usize].into());
}

/// Appends what `convert` makes of the value of each of `nodes`.
#[inline(always)]
pub(crate) fn gather<T: Copy, U>(values: &[T], nodes: &[u32], found: &mut Vec<U>, convert: impl Fn(T) -> U) {
    let (early, late) = nodes.split_at(announced(values, nodes.len()));
    found.extend(early.iter().zip(nodes.get(LOOKUPS_AHEAD..).unwrap_or_default()).map(|(&node, &ahead)| {
        prefetch(values, ahead as usize);
        convert(values[node as usize])
    }));
    found.extend(late.iter().map(|&node| convert(values[node as usize])));
}

/// Each of `labels` beside its mass, so that one cache miss serves for both. Empty where the labels are
/// few enough to be narrowed, which leaves the room for this, or where it does not pay for this many `lookups`.
pub(crate) fn pair_up(labels: &[u32], masses: &[u64], lookups: u64, runtime: &Runtime) -> Vec<[u32; 2]> {
    let is_worthwhile = masses.len() > 1 << u16::BITS && lookups >= 8 * labels.len() as u64;
    if !is_worthwhile || masses.iter().fold(0, |bits, mass| bits | mass) > u32::MAX.into() {
        return Vec::new();
    }
    let mut pairs = arrays::zeroed(labels.len());
    runtime.update(&mut pairs, |first, pairs| {
        for (pair, &label) in pairs.iter_mut().zip(&labels[first..]) {
            *pair = [label, masses.get(label as usize).map_or(0, |&mass| mass as u32)];
        }
    });
    pairs
}

/// The labels at the far ends of some rows of a block.
#[derive(Default)]
pub(crate) struct Fetched {
    labels: Vec<u32>,
    /// Where only some edges are kept: their weights, and where each row's end.
    weights: Vec<u64>,
    ends: Vec<usize>,
}

impl Fetched {
    fn look_up(&mut self, block: &Block, rows: &[u32], labels: Labels) {
        const LONG_STREAK: usize = 128;
        self.labels.clear();
        let mut fetched = 0;
        for streak in rows.chunk_by(|a, b| a + 1 == *b) {
            let edges = block.edges_of(streak[0] as usize).start..block.edges_of(streak[streak.len() - 1] as usize).end;
            let nodes = &block.neighbours[edges];
            if nodes.len() < LONG_STREAK {
                self.labels.extend_from_slice(nodes);
                continue;
            }
            labels.fetch(&mut self.labels[fetched..]);
            labels.append(nodes, &mut self.labels);
            fetched = self.labels.len();
        }
        labels.fetch(&mut self.labels[fetched..]);
    }

    /// Yields each of `rows` with the labels and the weights of its edges.
    #[inline]
    pub fn rows<'a>(
        &'a mut self,
        block: &'a Block,
        rows: &'a [u32],
        labels: Labels,
    ) -> (Lookahead<'a>, impl Iterator<Item = (u32, &'a [u32], &'a [u64])> + use<'a>) {
        self.look_up(block, rows, labels);
        let mut rest = &self.labels[..];
        let lists = rows.iter().map(move |&row| {
            let edges = block.edges_of(row as usize);
            (row, rest.split_off(..edges.len()).unwrap_or_default(), block.weights_of(edges))
        });
        (Lookahead::new(&self.labels), lists)
    }

    /// The same, for the edges that stay inside one of the `groups`.
    #[inline]
    pub fn rows_inside<'a>(
        &'a mut self,
        block: &'a Block,
        rows: &'a [u32],
        groups: Labels,
        labels: Labels,
    ) -> (Lookahead<'a>, impl Iterator<Item = (u32, &'a [u32], &'a [u64])> + use<'a>) {
        self.look_up(block, rows, groups);
        self.weights.resize(self.labels.len().max(self.weights.len()), 0);
        self.ends.clear();
        let found = &mut self.labels[..];
        let weights = &mut self.weights[..];
        let mut read = 0;
        let mut kept = 0;
        for &row in rows {
            let group = groups.of(block.first_node + row);
            let edges = block.edges_of(row as usize);
            let neighbours = &block.neighbours[edges.clone()];
            let mut keep = |(&neighbour, &weight): (&u32, &u64)| {
                let is_inside = found[read] == group;
                found[kept] = neighbour;
                weights[kept] = weight;
                read += 1;
                kept += usize::from(is_inside);
            };
            match block.weights_of(edges) {
                [] => neighbours.iter().zip(std::iter::repeat(&1)).for_each(&mut keep),
                weights => neighbours.iter().zip(weights).for_each(&mut keep),
            }
            self.ends.push(kept);
        }
        labels.fetch(&mut found[..kept]);
        let found = &self.labels[..kept];
        let weights = &self.weights;
        let mut start = 0;
        let lists = rows.iter().zip(&self.ends).map(move |(&row, &end)| {
            let edges = std::mem::replace(&mut start, end)..end;
            (row, &found[edges.clone()], &weights[edges])
        });
        (Lookahead::new(found), lists)
    }
}

/// Runs ahead of a reader of short lists, who would otherwise wait for memory at each of them.
pub(crate) struct Lookahead<'a> {
    labels: &'a [u32],
    read: usize,
    announced: usize,
}

impl<'a> Lookahead<'a> {
    pub fn new(labels: &'a [u32]) -> Self {
        Lookahead { labels, read: 0, announced: 0 }
    }

    /// Before a list of this `length` is read, names the labels that come soon after it.
    #[inline(always)]
    pub fn pass(&mut self, length: usize, announce: impl Fn(usize)) {
        const DISTANCE: usize = 24;
        self.read += length;
        self.announced = self.announced.max(self.read);
        while self.announced < self.read + DISTANCE {
            let Some(labels) = self.labels[self.announced..].first_chunk::<8>() else { return };
            labels.iter().for_each(|&label| announce(label as usize));
            self.announced += labels.len();
        }
    }
}
