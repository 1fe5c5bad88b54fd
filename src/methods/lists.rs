//! Plain collections of node numbers, for the methods that keep sets of nodes.

use serde::{Deserialize, Serialize};

/// Lists of numbers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Lists {
    pub items: Vec<u32>,
    ends: Vec<usize>,
}

impl Lists {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn range(&self, list: u32) -> std::ops::Range<usize> {
        list.checked_sub(1).map_or(0, |before| self.ends[before as usize])..self.ends[list as usize]
    }

    #[inline]
    pub fn get(&self, list: u32) -> &[u32] {
        &self.items[self.range(list)]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.len() as u32).map(|list| self.get(list))
    }

    #[inline]
    pub fn push(&mut self, items: impl IntoIterator<Item = u32>) {
        self.items.extend(items);
        self.ends.push(self.items.len());
    }

    pub fn append(&mut self, other: Lists) {
        self.ends.extend(other.ends.iter().map(|end| self.items.len() + end));
        self.items.extend(other.items);
    }

    pub fn joined(parts: impl IntoIterator<Item = Lists>) -> Lists {
        let mut all = Lists::default();
        parts.into_iter().for_each(|part| all.append(part));
        all
    }

    pub fn select(&self, lists: impl IntoIterator<Item = u32>) -> Lists {
        let mut selected = Lists::default();
        lists.into_iter().for_each(|list| selected.push(self.get(list).iter().copied()));
        selected
    }

    /// For each number below `count`, the lists that have it, in ascending order. Higher numbers are left out.
    pub fn transposed(&self, count: usize) -> Lists {
        Self::grouped(
            count,
            (0..).zip(self.iter()).flat_map(|(list, items)| items.iter().map(move |&item| (item, list))),
        )
    }

    /// For each key below `count`, its values in the order given.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Lists {
        let pairs = pairs.filter(|pair| (pair.0 as usize) < count);
        let mut ends = vec![0; count];
        let mut total = 0;
        pairs.clone().for_each(|(key, _)| ends[key as usize] += 1);
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut items = vec![0; total];
        for (key, value) in pairs {
            items[ends[key as usize]] = value;
            ends[key as usize] += 1;
        }
        Lists { items, ends }
    }
}
