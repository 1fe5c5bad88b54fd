//! Any value for each of some nodes, also where an array for all nodes would be too much.

use hashbrown::HashTable;

use crate::base::hash::mix;

const MOST_SPARE: usize = 16;

/// A value for each of some nodes, in the order in which they came.
#[derive(Default)]
pub(crate) struct SparseTally<T> {
    pub entries: Vec<(u32, T)>,
    /// For every node, 0 or its place from 1. Where that is too much memory it is empty, and `sparse` serves.
    dense: Vec<u32>,
    sparse: HashTable<(u32, u32)>,
}

impl<T: Default> SparseTally<T> {
    pub fn dense(nodes: usize) -> Self {
        SparseTally { dense: vec![0; nodes], ..SparseTally::default() }
    }

    /// Dense if there are so few `nodes` that it takes little memory.
    pub fn among(nodes: usize) -> Self {
        const MOST_DENSE: usize = 1 << 18;
        Self::dense(if nodes <= MOST_DENSE { nodes } else { 0 })
    }

    pub fn clear(&mut self) {
        let dense = &mut self.dense;
        self.entries
            .drain(..)
            .for_each(|(node, _)| dense.get_mut(node as usize).into_iter().for_each(|place| *place = 0));
        // Wiping a table takes as long as it ever was.
        if self.sparse.capacity() > MOST_SPARE * self.sparse.len() {
            self.sparse = HashTable::with_capacity(self.sparse.len());
        }
        self.sparse.clear();
    }

    #[inline]
    pub fn at(&mut self, node: u32) -> &mut T {
        let place = match self.dense.get_mut(node as usize) {
            Some(place) => place,
            None => {
                &mut self
                    .sparse
                    .entry(mix(node.into()), |entry| entry.0 == node, |entry| mix(entry.0.into()))
                    .or_insert((node, 0))
                    .into_mut()
                    .1
            }
        };
        if *place == 0 {
            self.entries.push((node, T::default()));
            *place = self.entries.len() as u32;
        }
        &mut self.entries[*place as usize - 1].1
    }

    #[inline]
    pub fn known(&mut self, node: u32) -> Option<&mut T> {
        let sparse = || self.sparse.find(mix(node.into()), |entry| entry.0 == node).map(|entry| entry.1);
        let place = self.dense.get(node as usize).copied().or_else(sparse)?;
        place.checked_sub(1).map(|place| &mut self.entries[place as usize].1)
    }
}
