//! Looks up the labels of neighbours, which is where a sweep waits for memory.
//!
//! Lookups happen in long loops that do nothing else, since those keep the most cache misses in
//! flight, and in a copy of half the width where the labels are few.

use crate::memory;
use crate::runtime::Runtime;
use crate::store::Block;

/// Fewer labels than this stay in a near cache at any width.
const FEWEST_NARROWED: usize = 1 << 16;

/// The labels of all nodes that have edges.
#[derive(Clone, Copy)]
pub(super) enum Labels<'a> {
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
            *narrow = memory::zeroed(labels.len());
        }
        runtime.update(narrow, |first, narrow| {
            narrow.iter_mut().zip(&labels[first..]).for_each(|(narrow, &label)| *narrow = label as u16)
        });
        Labels::Narrow(narrow)
    }

    /// Replaces each of `nodes` by its label.
    #[inline(always)]
    pub fn fetch(self, nodes: &mut [u32]) {
        match self {
            Labels::Wide(labels) => nodes.iter_mut().for_each(|node| *node = labels[*node as usize]),
            Labels::Narrow(labels) => nodes.iter_mut().for_each(|node| *node = labels[*node as usize].into()),
        }
    }
}

/// Room for the labels of one block.
#[derive(Default)]
pub(super) struct Fetched(Vec<u32>);

impl Fetched {
    /// Yields each of `rows` with the labels and the weights of its edges.
    #[inline]
    pub fn rows<'a>(
        &'a mut self,
        block: &'a Block,
        rows: &'a [u32],
        labels: Labels,
    ) -> impl Iterator<Item = (u32, &'a [u32], &'a [u64])> + use<'a> {
        self.0.clear();
        for run in rows.chunk_by(|a, b| a + 1 == *b) {
            let edges = block.edges_of(run[0] as usize).start..block.edges_of(run[run.len() - 1] as usize).end;
            self.0.extend_from_slice(&block.neighbours[edges]);
        }
        labels.fetch(&mut self.0);
        let mut rest = &self.0[..];
        rows.iter().map(move |&row| {
            let edges = block.edges_of(row as usize);
            (row, rest.split_off(..edges.len()).unwrap_or_default(), block.weights_of(edges))
        })
    }
}
