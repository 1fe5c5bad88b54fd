//! The columns `level_1`, `level_2` and so on of a membership file, as far as a picture can show them.

use super::interner::Interner;
use crate::base::NONE;

pub(super) const MOST_LEVELS: usize = 10;
/// Of all levels together. The finest make way for the others.
const MOST_GROUPS: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(crate) struct Subgroup {
    /// Its community or, further down, its group on the level above. [`NONE`] if that has no node of the graph.
    pub parent: u32,
    pub rows: u64,
}

#[derive(Default)]
pub(crate) struct FinerLevel {
    pub names: Interner,
    pub groups: Vec<Subgroup>,
}

/// By default, it keeps no level.
#[derive(Default)]
pub(super) struct Finer(Vec<FinerLevel>);

impl Finer {
    pub fn wanted() -> Self {
        Finer(std::iter::repeat_with(FinerLevel::default).take(MOST_LEVELS).collect())
    }

    /// Drops a level, and those below it, once it has a gap or is not nested.
    pub fn add(&mut self, community: u32, cells: &[&[u8]]) {
        let mut parent = community;
        let mut all_groups = 0;
        for (depth, FinerLevel { names, groups }) in self.0.iter_mut().enumerate() {
            let cell = cells.get(depth).copied().unwrap_or_default();
            let number = names.intern(cell);
            if number as usize == groups.len() {
                groups.push(Subgroup { parent, rows: 0 });
            }
            all_groups += groups.len();
            if cell.is_empty() || all_groups > MOST_GROUPS || groups[number as usize].parent != parent {
                return self.0.truncate(depth);
            }
            groups[number as usize].rows += 1;
            parent = number;
        }
    }

    /// Once the communities have new `numbers`.
    pub fn into_levels(mut self, numbers: &[u32]) -> Vec<FinerLevel> {
        for group in self.0.iter_mut().take(1).flat_map(|level| &mut level.groups) {
            group.parent = numbers.get(group.parent as usize).copied().unwrap_or(NONE);
        }
        self.0
    }
}
