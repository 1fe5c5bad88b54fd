//! Where an attempt's first labels come from.

use serde::{Deserialize, Serialize};

use super::schedule::Origin;
use super::stars::Stars;
use crate::base::hash::Random;
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, Halving, Partition, Spectrum, compact};

#[derive(Serialize, Deserialize)]
pub(super) enum Starter {
    SingleNodes,
    /// With the side that chooses first.
    Labels(Partition, Side),
    /// The labels of the stars. The larger side chooses once, and the first cycle starts from where a partner's agree, if there is one.
    Stars(Vec<u32>, Option<Partner>),
    /// These two take rounds, and then come to labels of the stars.
    Spectrum(Spectrum),
    Halves(Halving, Partition),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Partner {
    pub labels: Vec<u32>,
    /// Whether the sets that both agree on leave their communities.
    pub afresh: bool,
}

impl Starter {
    /// For the attempt with this `number`. `pool` has the stars' labels of the best results, best first. A search that `is_warm` stays near them.
    pub fn new(
        engine: &Engine,
        origin: Origin,
        pool: &[&[u32]],
        is_warm: bool,
        number: u64,
        seed: Seed,
    ) -> Result<Starter> {
        let mut random = Random::new(seed);
        Ok(match origin {
            Origin::Spectrum => Starter::Spectrum(Spectrum::random(engine, seed)),
            Origin::Halves => Starter::Halves(Halving::random(engine, seed), Stars::followed(engine, pool[0], seed)?),
            Origin::Agreement => {
                let size = pool.len() as u64;
                let first = if number.is_multiple_of(2) { 0 } else { random.below(size) };
                let second = (first + 1 + random.below(size - 1)) % size;
                let [better, labels] = [first.min(second), first.max(second)].map(|rank| pool[rank as usize].to_vec());
                Starter::Stars(better, Some(Partner { labels, afresh: !is_warm && size > 2 && random.below(2) == 0 }))
            }
            _ if engine.limits.need_loads() => Starter::Stars((0..Stars::count(engine) as u32).collect(), None),
            Origin::Given | Origin::SingleNodes => Starter::SingleNodes,
            Origin::Random => {
                let smaller = engine.smaller_side();
                let bits = 1 + random.below(engine.nodes(smaller).ilog2().max(1).into());
                let count = 2 + random.below(1 << bits).min(engine.nodes(smaller) as u64);
                let side = if number % 4 == 1 { smaller } else { engine.far(smaller) };
                let labels = Vec::from_iter((0..engine.nodes(side)).map(|_| random.below(count) as u32));
                let count = labels.iter().max().map_or(0, |&last| last as usize + 1);
                Starter::Labels(Partition::of_side(engine, side, labels, count)?, side.other())
            }
        })
    }

    /// Takes a round, which is one pass over the edges, or comes to its labels.
    pub fn step(&mut self, engine: &Engine) -> Result<()> {
        let mut labels = match self {
            Starter::Spectrum(spectrum) if !spectrum.is_settled() => return spectrum.round(engine),
            Starter::Halves(halving, whole) if !halving.is_settled() => return halving.round(engine, whole),
            Starter::Spectrum(spectrum) => {
                let fixed = (Spectrum::LABELS as u32..).take(engine.limits.fixed_communities());
                spectrum.labels(engine)?.into_iter().chain(fixed).collect()
            }
            Starter::Halves(halving, whole) => {
                let halves = halving.halves().chain(std::iter::repeat(0));
                Vec::from_iter(
                    Stars::labels(engine, whole).into_iter().zip(halves).map(|(label, half)| 2 * label + half),
                )
            }
            _ => return Ok(()),
        };
        compact(&mut labels, Spectrum::LABELS + 2 * Stars::count(engine));
        *self = Starter::Stars(labels, None);
        Ok(())
    }
}
