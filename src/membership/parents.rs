//! The columns `parent_1`, `parent_2` and so on of a membership file.

use std::collections::HashMap;

use crate::base::NONE;
use crate::input::Interner;

/// Further columns are not read. Each level has a fraction of the groups below it, so no result comes near.
pub(super) const MOST_PARENTS: usize = 16;

/// For each level, what the file calls each group.
pub(crate) type ParentNames = Vec<HashMap<u32, Box<[u8]>>>;

#[derive(Default)]
pub(super) struct Parents {
    /// The names in each column, and the one that it gives each community.
    columns: Vec<(Interner, Vec<u32>)>,
    /// Whether a cell was empty, or a community had two parents.
    is_broken: bool,
}

impl Parents {
    /// Communities are numbered as they first come.
    pub fn add(&mut self, community: u32, cells: &[&[u8]]) {
        self.columns.resize_with(cells.len(), Default::default);
        for ((names, parents), &cell) in self.columns.iter_mut().zip(cells) {
            match parents.get(community as usize) {
                Some(&parent) => self.is_broken |= names.names.get(parent as usize) != cell,
                None => parents.push(names.intern(cell)),
            }
            self.is_broken |= cell.is_empty();
        }
    }

    /// For the `count` communities that have `numbers`. A group takes the number of its first community.
    pub fn into_ancestors(self, numbers: &[u32], count: usize) -> Option<(Vec<Vec<u32>>, ParentNames)> {
        let mut all_names = Vec::new();
        let mut levels: Vec<Vec<u32>> = Vec::new();
        for (names, parents) in self.columns {
            let kept = || numbers.iter().zip(&parents).filter(|&(&number, _)| number != NONE);
            let mut firsts = vec![NONE; names.names.len()];
            kept().for_each(|(&number, &parent)| firsts[parent as usize] = firsts[parent as usize].min(number));
            let mut level = vec![0; count];
            kept().for_each(|(&number, &parent)| level[number as usize] = firsts[parent as usize]);
            let nests =
                |below: &Vec<u32>| below.iter().zip(&level).all(|(&first, &group)| level[first as usize] == group);
            if self.is_broken || !levels.last().is_none_or(nests) {
                return None;
            }
            levels.push(level);
            all_names.push(firsts.into_iter().zip(names.names.iter().map(Box::from)).collect());
        }
        Some((levels, all_names))
    }
}
