//! The stages that turn bicliques into cores, and grown cores into communities.

use std::cmp::Reverse;

use super::closeness::{self, Leader};
use super::work::Work;
use crate::base::Result;
use crate::engine::Counter;
use crate::methods::lists::Lists;

const LISTS_PER_JOB: usize = 64;

impl Work<'_> {
    /// For each of `lists`, the union of those `patches`.
    pub(super) fn unions(&self, patches: &Lists, lists: &Lists) -> Result<Lists> {
        let count = lists.len() as u32;
        let parts = self.runtime.map((0..count).step_by(LISTS_PER_JOB), |counter: &mut Counter, first| {
            let mut unions = Lists::default();
            for list in (first..count).take(LISTS_PER_JOB) {
                counter.reset(self.graph.nodes());
                lists.get(list).iter().for_each(|&patch| counter.add(patches.get(patch)));
                self.take(closeness::NODE_BYTES * counter.seen.len() as u64)?;
                unions.push(counter.sorted());
            }
            Ok(unions)
        })?;
        Ok(Lists::joined(parts))
    }

    /// The leading nodes whose regions are leaders, each as the list of its bicliques.
    pub(super) fn founders(&self, bicliques: &Lists) -> Result<Lists> {
        let lists = bicliques.transposed(self.graph.leading as usize);
        let mut order: Vec<u32> = (0..self.graph.leading).filter(|&node| !lists.get(node).is_empty()).collect();
        order.sort_by_key(|&node| Reverse(lists.get(node).len()));
        let lists = lists.select(order);
        let leaders = closeness::absorb(&self.unions(bicliques, &lists)?, self)?;
        Ok(lists.select((0..).zip(leaders).filter(|(region, leader)| region == leader).map(|pair| pair.0)))
    }

    pub(super) fn cores(&self, bicliques: &Lists, founders: &Lists) -> Result<Lists> {
        let leaders = self
            .runtime
            .map(founders.iter(), |leader: &mut Leader, list| leader.absorb_bicliques(bicliques, list, self))?;
        let mut cores = leaders.concat();
        cores.sort_unstable();
        cores.dedup();
        Ok(bicliques.select(cores))
    }

    pub(super) fn merge(&self, grown: &Lists) -> Result<Lists> {
        let leaders = closeness::absorb(grown, self)?;
        let absorbed = Lists::grouped(grown.len(), leaders.iter().copied().zip(0..));
        self.unions(grown, &absorbed.select((0..grown.len() as u32).filter(|&core| leaders[core as usize] == core)))
    }
}
