//! Nested partitions, each numbered by size, in the memory of one.

use super::number_by_size;
use crate::base::{Side, Sides};
use crate::runtime::Runtime;

#[derive(Default)]
pub(crate) struct Levels {
    /// Each node's community on the finest level.
    finest: Sides<Vec<u32>>,
    /// For each level, the number that it gives to each of those, and how many numbers it uses.
    numbers: Vec<Vec<u32>>,
    pub counts: Vec<u64>,
    pub are_coarser: bool,
}

impl Levels {
    /// Each of `levels` groups the `cells`. A node in no cell is alone on every level.
    pub fn numbered(cells: Sides<Vec<u32>>, levels: Vec<Vec<u32>>, are_coarser: bool, runtime: &Runtime) -> Levels {
        let mut numbered = Levels { finest: cells.clone(), are_coarser, ..Levels::default() };
        let mut labels = cells.clone();
        let finest_count = number_by_size(&mut numbered.finest, levels[0].len(), runtime).count() as usize;
        for pieces in levels {
            for side in Side::BOTH {
                let piece = |&cell: &u32| pieces.get(cell as usize).copied().unwrap_or(cell);
                labels[side].iter_mut().zip(&cells[side]).for_each(|(label, cell)| *label = piece(cell));
            }
            numbered.counts.push(number_by_size(&mut labels, pieces.len(), runtime).count());
            let mut numbers = vec![0; finest_count];
            for side in Side::BOTH {
                numbered.finest[side]
                    .iter()
                    .zip(&labels[side])
                    .for_each(|(&finest, &label)| numbers[finest as usize] = label);
            }
            numbered.numbers.push(numbers);
        }
        numbered
    }

    /// Of their columns in a membership file.
    pub fn titles(&self) -> Vec<String> {
        let word = if self.are_coarser { "parent" } else { "level" };
        (1..=self.counts.len()).map(|level| format!("{word}_{level}")).collect()
    }

    pub fn labels(&self, level: usize, side: Side) -> Vec<u32> {
        self.finest[side].iter().map(|&finest| self.numbers[level][finest as usize]).collect()
    }

    /// A node's community on each level.
    #[inline]
    pub fn of(&self, side: Side, node: usize) -> impl Iterator<Item = u32> {
        self.numbers.iter().map(move |numbers| numbers[self.finest[side][node] as usize])
    }
}
