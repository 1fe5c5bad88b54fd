//! Some of a graph's nodes. An edge belongs to them if both its ends do.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::Cover;
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::scratch::arrays;

/// By default, it has all nodes.
#[derive(Default)]
pub(crate) struct Selection(Sides<Vec<u8>>);

impl Selection {
    pub fn of_community(cover: Cover, label: u32) -> Selection {
        let members = |side: Side| (0..cover.labels[side].len()).map(move |node| cover.holds(label, side, node).into());
        Selection(Sides::from_fn(|side| arrays::collect(members(side))))
    }

    /// For nodes that all lie on one side.
    pub fn add_neighbours(&mut self, engine: &Engine) -> Result<()> {
        let side = if self.nodes(Side::Red) > 0 { Side::Red } else { Side::Blue };
        let (own, others) = self.0.split_mut(side);
        let own = &*own;
        let others: &[AtomicU8] = arrays::atomic(others);
        let scanned = engine.scan(side).all(|(): &mut (), block, _| {
            for (_, edges) in block.rows().filter(|&(node, _)| own[node] != 0) {
                block.neighbours[edges].iter().for_each(|&neighbour| others[neighbour as usize].store(1, Relaxed));
            }
            Ok(())
        });
        scanned.map(drop)
    }

    #[inline(always)]
    pub fn has(&self, side: Side, node: usize) -> bool {
        self.0[side].get(node) != Some(&0)
    }

    /// Whether it has the node that a red list leads to.
    #[inline(always)]
    pub fn has_far_end(&self, node: usize) -> bool {
        self.has(self.0.far(Side::Red), node)
    }

    /// Of one that was made from a community.
    pub fn nodes(&self, side: Side) -> u64 {
        self.0[side].iter().map(|&is_kept| u64::from(is_kept)).sum()
    }

    pub fn edges(&self, engine: &Engine) -> Result<u64> {
        let counts = engine.stored_scan(Side::Red).all(|count: &mut u64, block, _| {
            for (_, edges) in block.rows().filter(|&(red, _)| self.has(Side::Red, red)) {
                *count +=
                    block.neighbours[edges].iter().filter(|&&blue| self.has_far_end(blue as usize)).count() as u64;
            }
            Ok(())
        })?;
        Ok(counts.into_iter().sum())
    }

    pub fn bytes(&self) -> u64 {
        (self.0.red.len() + self.0.blue.len()) as u64
    }
}
