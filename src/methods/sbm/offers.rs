//! The few groups that each item might join, with what that would do to the length.

use super::nest::{Item, Nest};
use super::profiles::Profiles;
use crate::base::Result;
use crate::runtime::Runtime;

/// The items that one job finds groups for.
const JOB_ITEMS: usize = 32;

#[derive(Clone, Copy)]
pub struct Offer {
    /// The item, and the group that it would join.
    pub from: u32,
    pub to: u32,
    pub change: f64,
}

/// The exact changes for the `shortlist` groups nearest to each of `items`, which `set` describes.
pub fn offers(
    nest: &Nest,
    level: usize,
    items: usize,
    shortlist: usize,
    runtime: &Runtime,
    set: impl Fn(&mut Item, u32) + Sync,
) -> Result<Vec<Offer>> {
    let profiles = Profiles::new(nest, level);
    let mut parts = vec![Vec::new(); items.div_ceil(JOB_ITEMS)];
    let mut scratch = runtime.states(<(Item, Vec<f32>)>::default);
    runtime.run_on(&mut scratch, parts.iter_mut().enumerate(), |(item, scores), (job, offers)| {
        for from in (job * JOB_ITEMS..items).take(JOB_ITEMS).map(|from| from as u32) {
            set(item, from);
            for to in profiles.nearest(nest, item, scores).take(shortlist) {
                offers.push(Offer { from, to, change: nest.change(item, to) });
            }
        }
        Ok(())
    })?;
    Ok(parts.concat())
}

/// The cheapest offer for each item.
pub fn best_of_each(offers: &[Offer]) -> impl Iterator<Item = Offer> {
    let cheaper = |best: Offer, offer: Offer| if offer.change < best.change { offer } else { best };
    offers.chunk_by(|a, b| a.from == b.from).filter_map(move |offers| offers.iter().copied().reduce(cheaper))
}
