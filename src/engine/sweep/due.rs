//! Finds the due rows of a block, and sorts the short ones by length for the lanes.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::active::DUE;
use super::lanes::{LONGEST_LIST, set_bits};
use crate::store::{BLOCK_EDGES, Block};

/// One for each length from 0 up, and one for all longer lists.
const CLASSES: usize = LONGEST_LIST + 2;

/// Where each class has its room, and where the last one's ends.
const STARTS: [usize; CLASSES + 1] = {
    let mut starts = [0; CLASSES + 1];
    let mut class = 0;
    while class < CLASSES {
        let shortest = if class == 0 || class > LONGEST_LIST { 1 } else { class };
        starts[class + 1] = starts[class] + BLOCK_EDGES / shortest;
        class += 1;
    }
    starts
};

#[derive(Default)]
pub(super) struct DueRows {
    /// The due rows that are no leaves, and the same by length.
    others: Vec<u16>,
    by_class: Vec<u16>,
    pub empty: Vec<u16>,
    /// How many of the `short` rows have one edge.
    pub leaves: usize,
    /// From the shortest to the longest.
    pub short: Vec<u16>,
    pub long: Vec<u32>,
}

impl DueRows {
    /// Lists of up to `longest` edges are short. `margin` is that of the block's nodes.
    #[inline]
    pub fn find(&mut self, block: &Block, margins: &[AtomicU8], longest: usize) {
        self.by_class.resize(STARTS[CLASSES], 0);
        self.short.resize(block.nodes() + 1, 0);
        self.others.resize(block.nodes() + 1, 0);
        let leaves = &mut self.short[..];
        let others = &mut self.others[..];
        let mut leaf_count = 0;
        let mut other_count = 0;
        // Leaves often are most of the rows, and would all wait for one counter in memory.
        for (first, margins) in (0..).step_by(64).zip(margins.chunks(64)) {
            let due = margins.iter().rev().fold(0, |bits, margins| bits << 1 | u64::from(margins.load(Relaxed) == DUE));
            for row in set_bits(due).map(|bit| first + bit) {
                let is_leaf = (block.edges_of(row).len() == 1) & (longest > 0);
                leaves[leaf_count] = row as u16;
                others[other_count] = row as u16;
                leaf_count += usize::from(is_leaf);
                other_count += usize::from(!is_leaf);
            }
        }
        let by_class = &mut self.by_class[..];
        let mut ends = STARTS;
        for &row in &others[..other_count] {
            let length = block.edges_of(row.into()).len();
            let end = &mut ends[if length > longest { CLASSES - 1 } else { length.min(LONGEST_LIST) }];
            by_class[*end] = row;
            *end += 1;
        }
        let class = |class: usize| &by_class[STARTS[class]..ends[class]];
        class(0).clone_into(&mut self.empty);
        self.leaves = leaf_count;
        self.short.truncate(leaf_count);
        (2..=longest).for_each(|length| self.short.extend_from_slice(class(length)));
        self.long.clear();
        self.long.extend(class(CLASSES - 1).iter().map(|&row| u32::from(row)));
    }
}
