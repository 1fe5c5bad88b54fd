//! A ring of complete blocks of two red and three blue nodes. With r blocks, they score 6/7 − 1/r.

use super::{Generator, Ring};
use crate::base::{Side, Sides};

const BLOCK: Sides<u64> = Sides { red: 2, blue: 3 };
const PART_BLOCKS: u64 = 1 << 14;

impl Generator for Ring {
    fn nodes(&self) -> Sides<u64> {
        Sides::from_fn(|side| BLOCK[side] * self.blocks)
    }

    fn edges(&self) -> u64 {
        (BLOCK.red * BLOCK.blue + 1) * self.blocks
    }

    fn groups(&self) -> u64 {
        self.blocks
    }

    fn parts(&self) -> usize {
        self.blocks.div_ceil(PART_BLOCKS) as usize
    }

    fn draw(&self, part: usize, edges: &mut Vec<(u32, u32)>) {
        let members = |side: Side, block: u64| (BLOCK[side] * block) as u32..(BLOCK[side] * (block + 1)) as u32;
        for block in (part as u64 * PART_BLOCKS..self.blocks).take(PART_BLOCKS as usize) {
            edges.extend(
                members(Side::Red, block).flat_map(|red| members(Side::Blue, block).map(move |blue| (red, blue))),
            );
            edges.push((members(Side::Red, block).start, members(Side::Blue, (block + 1) % self.blocks).start));
        }
    }

    fn member(&self, side: Side, index: u64) -> (u32, u32) {
        (index as u32, (index / BLOCK[side]) as u32)
    }
}
