//! Moves nodes between the finest groups. A batch of them chooses in parallel, against tables that
//! stand still. Their moves are then made in order, each only if it still pays.

use std::ops::Range;
use std::sync::LazyLock;

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::grouping::Label;
use super::guide::{Guide, LIKELY, pick};
use super::lanes::{BARRED, Leaders, MOST_SCORES};
use super::merge::ROUNDING;
use super::nest::{GroupWeights, Item, Nest};
use super::survey::look_up;
use crate::base::hash::Random;
use crate::base::{Result, Seed, Sides};
use crate::engine::{Engine, Limits, gather_blocks};
use crate::store::Block;

const NOISE_STARTS: usize = 1 << 12;
/// The groups that are worked out exactly for a node, at most.
const SHORTLIST: usize = 2;
/// By how many nats a rough score may be too low.
const SLACK: f32 = 1.0;

/// Gumbel's distribution. Who takes the best of scores with this noise draws from their exponentials.
static NOISE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let mut random = Random::new(Seed::new(0));
    let mut draw = || -libm::log(-libm::log(random.fraction().max(f64::MIN_POSITIVE))) as f32;
    (0..NOISE_STARTS + MOST_SCORES).map(|_| draw()).collect()
});

/// The moves that one block's nodes would like.
#[derive(Default, Serialize, Deserialize)]
struct Wishes {
    moves: Vec<Wish>,
    /// The tallies of their nodes, one after the other.
    tallies: GroupWeights,
}

#[derive(Serialize, Deserialize)]
struct Wish {
    node: u32,
    to: Label,
    tally_length: u16,
    /// The noise lets the length grow by this much.
    allowance: f32,
}

#[derive(Default)]
struct Scratch {
    node: Item,
    scores: Vec<f32>,
    far_groups: Vec<Label>,
}

pub struct Sweep {
    pub nodes: Range<usize>,
    /// At 0 nodes take their best group, and at 1 they draw one by its probability.
    pub heat: f32,
    pub seed: Seed,
    /// What a stored weight of 1 counts.
    pub unit: u64,
    /// Whether the last node of a group stays in it.
    pub keeps_groups: bool,
}

struct Chooser<'a> {
    sweep: &'a Sweep,
    nest: &'a Nest,
    guide: Guide,
    labels: &'a Sides<Vec<Label>>,
    limits: Limits<'a>,
    noise: &'a [f32],
}

impl Sweep {
    /// For the side that `nest` faces. Nothing has changed if it fails.
    pub fn run(&self, engine: &Engine, nest: &mut Nest, labels: &mut Sides<Vec<Label>>) -> Result<()> {
        let side = nest.side;
        let guide = Guide::new(nest, self.seed, engine.runtime())?;
        let chooser = Chooser { sweep: self, nest, guide, labels, limits: engine.limits, noise: &NOISE };
        let wishes =
            gather_blocks(engine, side, self.nodes.clone(), |scratch, block| choose(&chooser, scratch, block))?;
        drop(chooser);
        let mut node = Item::default();
        for Wishes { moves, tallies } in wishes {
            let mut tallies = &tallies[..];
            for wish in moves {
                let label = &mut labels[side][wish.node as usize];
                let (tally, rest) = tallies.split_at(wish.tally_length.into());
                tallies = rest;
                node.set_node(nest, u32::from(*label), tally.len(), |entry| tally[entry]);
                let sizes = &nest.levels[0].sizes[side];
                if sizes[usize::from(wish.to)] == 0 || self.keeps_groups && sizes[usize::from(*label)] == 1 {
                    continue;
                }
                if nest.change(&mut node, wish.to.into()) < wish.allowance.into() {
                    nest.shift(&mut node, wish.to.into());
                    *label = wish.to;
                }
            }
        }
        Ok(())
    }
}

#[multiversion(targets = "simd")]
fn choose(chooser: &Chooser, scratch: &mut Scratch, block: &Block) -> Wishes {
    let Chooser { sweep, nest, labels, guide, .. } = chooser;
    let Scratch { node, scores, far_groups } = scratch;
    look_up(&labels[nest.side.other()], block, far_groups);
    let own_groups = &labels[nest.side];
    let mut wishes = Wishes::default();
    for (number, edges) in block.rows() {
        if edges.is_empty() || !sweep.nodes.contains(&number) || chooser.limits.is_fixed(nest.side, number) {
            continue;
        }
        let weights = block.weights_of(edges.clone());
        let far_groups = &far_groups[edges];
        let far_end = |edge: usize| (far_groups[edge].into(), weights.get(edge).unwrap_or(&1) * sweep.unit);
        node.set_node(nest, own_groups[number].into(), far_groups.len(), far_end);
        let draw = sweep.seed.then(number as u64).0;
        let noise = &chooser.noise[draw as usize % NOISE_STARTS..];
        let leaders = match guide.is_narrow(node) {
            true => chooser.leaders_among(guide.likely_groups(node, far_groups, (draw >> 32) as u32), node, noise),
            false => chooser.leaders_of_all(node, scores, noise),
        };
        if let Some((to, allowance)) = chooser.best_of(leaders, node, noise) {
            let tally_length = node.tally().len() as u16;
            wishes.moves.push(Wish { node: number as u32, to: to as Label, tally_length, allowance });
            wishes.tallies.extend_from_slice(node.tally());
        }
    }
    wishes
}

/// Other groups, each with its rough lead over the node's own. The best comes first.
type Shortlist = [(u32, f32); SHORTLIST];

impl Chooser<'_> {
    #[inline(always)]
    fn leaders_of_all(&self, node: &Item, scores: &mut Vec<f32>, noise: &[f32]) -> Shortlist {
        let heat = self.sweep.heat;
        self.guide.score(self.nest, node, scores);
        if heat > 0.0 {
            scores.iter_mut().zip(noise).for_each(|(score, noise)| *score += heat * noise);
        }
        let own = std::mem::replace(&mut scores[node.group as usize], BARRED);
        let mut leaders = Leaders::of(scores, own);
        [leaders.next(), leaders.next()].map(|leader| leader.unwrap_or((node.group, BARRED)))
    }

    #[inline(always)]
    fn leaders_among(&self, groups: [u32; LIKELY], node: &Item, noise: &[f32]) -> Shortlist {
        let mut leads = self.guide.score_some(node, &groups);
        let noise = pick(noise, &groups);
        for lane in 0..LIKELY {
            leads[lane] += self.sweep.heat * noise[lane];
        }
        let own = leads[0];
        let mut leaders = [(node.group, BARRED); SHORTLIST];
        let mut taken = node.group;
        for leader in &mut leaders {
            for lane in 0..LIKELY {
                leads[lane] = if groups[lane] == taken { BARRED } else { leads[lane] };
                let scored = (groups[lane], leads[lane] - own);
                *leader = std::hint::select_unpredictable(scored.1 > leader.1, scored, *leader);
            }
            taken = leader.0;
        }
        leaders
    }

    /// Works out exactly those that may beat the node's own group. Gives the best, and the allowance for moving there.
    #[inline(always)]
    fn best_of(&self, leaders: Shortlist, node: &mut Item, noise: &[f32]) -> Option<(u32, f32)> {
        let mut hopeless = -SLACK - self.guide.flattery(node);
        let mut best = None;
        let mut least = -ROUNDING as f32;
        for (group, lead) in leaders {
            if lead < hopeless || group == node.group {
                break;
            }
            let allowance = self.sweep.heat * (noise[group as usize] - noise[node.group as usize]);
            let change = self.nest.change(node, group) as f32 - allowance;
            if change < least {
                least = change;
                best = Some((group, allowance));
            }
            // The exact value shows how much the own group was flattered.
            hopeless = lead + (change - least) - SLACK * (node.tally().len() as f32).sqrt() / 2.0;
        }
        best
    }
}
