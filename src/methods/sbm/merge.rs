//! Merges the pairs of groups whose union costs least, on any level.

use super::nest::{Item, Nest};
use super::offers::{Offer, best_of_each, offers};
use crate::base::{Result, Side, Sides};
use crate::runtime::Runtime;

/// The partners that are worked out exactly for each group.
const SHORTLIST: usize = 3;
/// Changes below this many nats may be rounding.
pub const ROUNDING: f64 = 1e-6;

/// How far one round of merges goes.
#[derive(Clone, Copy)]
pub struct Merging {
    pub level: usize,
    /// It makes about this share of the merges that it could, from the cheapest.
    pub share: f64,
    /// Whether it makes those that lengthen the description too.
    pub is_forced: bool,
    /// Each side keeps at least this many groups.
    pub fewest: Sides<usize>,
    /// Whether it is on the way to a given number of groups.
    pub is_counted: bool,
}

impl Merging {
    pub fn paying(level: usize, share: f64) -> Self {
        Merging { level, share, is_forced: false, fewest: Sides { red: 1, blue: 1 }, is_counted: false }
    }

    pub fn forced(level: usize, share: f64) -> Self {
        Merging { is_forced: true, ..Self::paying(level, share) }
    }

    /// The same, down to no fewer than a given number of groups.
    pub fn down_to(self, exactly: Sides<usize>) -> Self {
        Merging { fewest: exactly, is_counted: true, ..self }
    }

    /// Gives the new number of each finest group, if any groups were merged. No two `anchors` are; a level that has none
    /// need not list them.
    pub fn run(
        self,
        nest: &mut Nest,
        mut anchors: Sides<Vec<bool>>,
        runtime: &Runtime,
    ) -> Result<Option<Sides<Vec<u32>>>> {
        let level = self.level;
        let mut offered = Sides::<Vec<Offer>>::default();
        for side in [nest.side, nest.side.other()] {
            if nest.groups(level, side) > self.fewest[side] {
                nest.face(side);
                let set = |item: &mut Item, group| item.set_whole_group(nest, level, group);
                offered[side] = offers(nest, level, nest.groups(level, side), SHORTLIST, runtime, set)?;
                anchors[side].resize(nest.groups(level, side), false);
                offered[side].retain(|offer| !(anchors[side][offer.from as usize] && anchors[side][offer.to as usize]));
                offered[side].iter_mut().for_each(|offer| offer.change = self.price(nest, *offer));
            }
        }
        let Some(limits) = self.limits(&offered) else { return Ok(None) };
        let before = nest.levels[level].in_use;
        let targets = Sides::from_fn(|side| {
            self.merge_side(nest, side, std::mem::take(&mut offered[side]), &mut anchors[side], limits)
        });
        Ok((nest.levels[level].in_use != before).then(|| close_gaps(nest, level, targets)))
    }

    /// Left to the length alone, a given number is reached by merging small groups that differ
    /// sooner than large ones that are much alike. So there large groups get a discount.
    fn price(self, nest: &Nest, offer: Offer) -> f64 {
        if !self.is_counted {
            return offer.change;
        }
        let [a, b] = [offer.from, offer.to].map(|group| nest.masses[nest.side][group as usize] as f64);
        let total: u64 = nest.levels[nest.levels.len() - 1].weights.cells[0];
        let mean = total as f64 / nest.groups(0, nest.side) as f64;
        offer.change * (mean * (a + b) / (a * b)).sqrt().sqrt()
    }

    fn limits(self, offered: &Sides<Vec<Offer>>) -> Option<Limits> {
        let best = best_of_each(&offered.red).chain(best_of_each(&offered.blue));
        let mut prices = Vec::from_iter(best.map(|offer| offer.change));
        prices.sort_by(f64::total_cmp);
        let last = prices.len().checked_sub(1)?;
        let quantile = |share: f64| prices[(share.min(1.0) * last as f64) as usize];
        let offered = if self.is_forced { quantile(self.share) } else { quantile(self.share).min(-ROUNDING) };
        // A merge gets dearer as its partner grows. The way to a given number is long, and would be
        // held up by a partner that many want.
        let made = if self.is_counted { quantile(2.0 * self.share) } else { offered };
        Some(Limits { offered, made })
    }

    /// Gives the group that each is now part of. One that has taken in another stays where it is.
    fn merge_side(
        self,
        nest: &mut Nest,
        side: Side,
        mut offers: Vec<Offer>,
        anchors: &mut [bool],
        limits: Limits,
    ) -> Vec<u32> {
        let level = self.level;
        let mut targets = Vec::from_iter(0..nest.groups(level, side) as u32);
        let mut has_grown = vec![false; targets.len()];
        let mut item = Item::default();
        offers.retain(|offer| offer.change <= limits.offered);
        offers.sort_by(|a, b| a.change.total_cmp(&b.change));
        for (rank, Offer { from, to, .. }) in offers.into_iter().enumerate() {
            let to = targets[to as usize];
            let is_free = targets[from as usize] == from && !has_grown[from as usize];
            let are_anchors = anchors[from as usize] && anchors[to as usize];
            if !is_free || are_anchors || nest.levels[level].in_use[side] <= self.fewest[side] as u64 {
                continue;
            }
            nest.face(side);
            item.set_whole_group(nest, level, from);
            let price = self.price(nest, Offer { from, to, change: nest.change(&mut item, to) });
            // The first is always made, so that forced rounds come to an end.
            if price <= limits.made || self.is_forced && rank == 0 {
                nest.shift(&mut item, to);
                targets[from as usize] = to;
                has_grown[to as usize] = true;
                anchors[to as usize] |= anchors[from as usize];
            }
        }
        targets
    }
}

/// The highest prices: of an offer, and of its merge once those before it are made.
#[derive(Clone, Copy)]
struct Limits {
    offered: f64,
    made: f64,
}

/// Each group of `level` is now part of its target.
fn close_gaps(nest: &mut Nest, level: usize, mut targets: Sides<Vec<u32>>) -> Sides<Vec<u32>> {
    let follow = |groups: &mut Sides<Vec<u32>>, next: &Sides<Vec<u32>>| {
        for side in Side::BOTH {
            groups[side].iter_mut().for_each(|group| *group = next[side][*group as usize]);
        }
    };
    if level > 0 {
        follow(&mut nest.levels[level - 1].parents, &targets);
        return nest.close_gaps();
    }
    follow(&mut targets, &nest.close_gaps());
    targets
}
