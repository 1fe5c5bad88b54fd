//! The columns `level_1`, `level_2` and so on of a membership file, as far as a page can show them.

use crate::base::NONE;
use crate::input::Interner;

pub(super) const MOST_LEVELS: usize = 10;
/// Of all levels together. The finest make way for the others.
const MOST_GROUPS: usize = 1 << 16;

pub(crate) struct Subgroup {
    /// From 1.
    pub level: usize,
    pub name: Box<[u8]>,
    /// Its community on the first level, or [`NONE`] if that has no node of the graph. Further down, an earlier subgroup.
    pub parent: u32,
}

/// By default, it keeps no level.
#[derive(Default)]
pub(super) struct Finer {
    /// The names of each level that is still kept, and the subgroup of each.
    levels: Vec<(Interner, Vec<u32>)>,
    subgroups: Vec<Subgroup>,
}

impl Finer {
    pub fn wanted() -> Self {
        Finer { levels: std::iter::repeat_with(Default::default).take(MOST_LEVELS).collect(), ..Finer::default() }
    }

    /// Returns the finest subgroup of the row. Drops a level, and those below it, once it has a gap or is not nested.
    pub fn add(&mut self, community: u32, cells: &[&[u8]]) -> u32 {
        let mut finest = NONE;
        let mut all_groups = 0;
        for (depth, (names, subgroups)) in self.levels.iter_mut().enumerate() {
            let cell = cells.get(depth).copied().unwrap_or_default();
            let parent = if depth == 0 { community } else { finest };
            let number = names.intern(cell) as usize;
            if number == subgroups.len() {
                subgroups.push(self.subgroups.len() as u32);
                self.subgroups.push(Subgroup { level: depth + 1, name: cell.into(), parent });
            }
            all_groups += subgroups.len();
            if cell.is_empty()
                || all_groups > MOST_GROUPS
                || self.subgroups[subgroups[number] as usize].parent != parent
            {
                self.levels.truncate(depth);
                break;
            }
            finest = subgroups[number];
        }
        finest
    }

    /// Once the communities have new `numbers`. Each of the `finest` becomes its subgroup on the last level that is kept.
    pub fn into_subgroups<'a>(self, numbers: &[u32], finest: impl Iterator<Item = &'a mut u32>) -> Vec<Subgroup> {
        let mut kept = Vec::new();
        let mut places: Vec<u32> = Vec::new();
        for subgroup in self.subgroups {
            let parent = if subgroup.level == 1 { numbers } else { &places }[subgroup.parent as usize];
            if subgroup.level <= self.levels.len() {
                places.push(kept.len() as u32);
                kept.push(Subgroup { parent, ..subgroup });
            } else {
                places.push(if subgroup.level == 1 { NONE } else { parent });
            }
        }
        finest.for_each(|subgroup| *subgroup = places.get(*subgroup as usize).copied().unwrap_or(NONE));
        kept
    }
}
