//! The graph of the stars and the choice of a move, beside plain versions.

use std::collections::BTreeMap;

use super::moves::Mover;
use super::pairs::PairSums;
use super::{Following, Level};
use crate::base::hash::Random;
use crate::base::{NONE, Seed, Side};
use crate::engine::tally::Tally;
use crate::engine::{Engine, Partition};
use crate::objective::Resolution;
use crate::scratch::{Spill, Workspace};
use crate::store::{Lookup, Store};
use crate::testing::{runtime, store_of};

/// Its red side is the smaller, and has hubs.
fn graph(heaviest: u64) -> Store {
    let mut random = Random::new(Seed::new(heaviest));
    let edge = |_| {
        let reach = 1 + random.below(400);
        (random.below(reach) / 2 * random.below(2), random.below(9000), 1 + random.below(heaviest))
    };
    store_of(&Vec::from_iter((0..30_000).map(edge)), 700)
}

fn stars_of(engine: &Engine) -> (Level, Vec<u32>) {
    Level::of_stars(engine, &Partition::default(), Following::Best, Seed::new(1)).unwrap()
}

/// The two ends and the weight of each, in order.
fn arcs_of(level: &Level) -> Vec<((u32, u32), u64)> {
    let all = level.rows.decode_all().unwrap();
    let arcs = all.rows().flat_map(|(node, arcs)| arcs.map(move |arc| (node as u32, arc)));
    let mut found = Vec::from_iter(arcs.map(|(node, arc)| ((node, all.neighbours[arc]), all.weight(arc))));
    found.sort_unstable();
    found
}

#[test]
fn any_budget_gives_the_stars_the_arcs_of_a_map() {
    for (heaviest, thread_bytes) in [(1, 1 << 26), (1, 1 << 15), (1 << 34, 1 << 15)] {
        let store = graph(heaviest);
        let mut engine = Engine::new(&store, &runtime(2), Resolution::ONE);
        engine.space = Workspace { runtime: runtime(2), spill: Spill::new(&std::env::temp_dir(), 9000), thread_bytes };
        let (stars, followed) = stars_of(&engine);
        let mut expected = BTreeMap::new();
        let mut lookup = Lookup::default();
        for centre in 0..store.nodes(Side::Red) as u32 {
            let (neighbours, weights) = lookup.list(&store.rows.red, centre as usize).unwrap();
            for (at, star) in neighbours.iter().map(|&node| followed[node as usize]).enumerate() {
                for arc in [(centre, star), (star, centre)].into_iter().filter(|_| star != centre) {
                    *expected.entry(arc).or_insert(0) += weights.get(at).unwrap_or(&1);
                }
            }
        }
        assert!(arcs_of(&stars) == Vec::from_iter(expected));
    }
}

#[test]
fn a_proposal_gains_as_much_as_any_move_and_no_margin_is_too_wide() {
    let store = graph(3);
    let engine = Engine::new(&store, &runtime(1), Resolution::ONE);
    let (stars, _) = stars_of(&engine);
    let rows = stars.plain.as_ref().unwrap();
    let mut random = Random::new(Seed::new(1));
    let mut tally = Tally::default();
    for (count, keeps_margins) in [(9, true), (150, true), (150, false)] {
        let labels = Vec::from_iter((0..stars.nodes()).map(|_| random.below(count) as u32));
        let mut mover = Mover::new(&engine, &stars, labels.clone(), stars.nodes(), None, Seed::new(1));
        mover.keeps_margins = keeps_margins;
        tally.expect(stars.nodes(), engine.total_weight());
        for (node, arcs) in rows.rows() {
            let far = Vec::from_iter(rows.neighbours[arcs.clone()].iter().map(|&other| labels[other as usize]));
            let mut scores = BTreeMap::from([(NONE, 0.0), (labels[node], 0.0)]);
            far.iter()
                .zip(arcs.clone())
                .for_each(|(&label, arc)| *scores.entry(label).or_default() += rows.weight(arc) as f64);
            for other in (0..stars.nodes()).filter(|&other| other != node) {
                let cost = engine.objective.fast_cost(stars.masses[node], stars.masses[other]);
                scores.entry(labels[other]).and_modify(|score| *score -= cost);
            }
            let (proposal, margin) = mover.propose(node as u32, &far, rows.weights_of(arcs), &mut tally);
            let chosen = scores.remove(&proposal.map_or(labels[node], |proposal| proposal.target)).unwrap();
            let lead = chosen - scores.into_values().fold(f64::MIN, f64::max);
            assert!(lead > -1e-3 && (!keeps_margins || f64::from(margin) < lead + 1e-3), "{node}: {lead} {margin}");
        }
    }
}

#[test]
fn a_collapse_adds_up_the_arcs_between_pieces_with_or_without_a_table() {
    for (heaviest, count, has_a_table) in [(1, 12, true), (9, 12, true), (9, 150, false), (1 << 34, 12, false)] {
        let store = graph(heaviest);
        let engine = Engine::new(&store, &runtime(2), Resolution::ONE);
        let (stars, _) = stars_of(&engine);
        assert_eq!(PairSums::suit(&engine, count, stars.arcs()), has_a_table);
        let pieces = Vec::from_iter((0..stars.nodes()).map(|star| (star % count) as u32));
        let mut expected = BTreeMap::new();
        for ((from, to), weight) in arcs_of(&stars) {
            *expected.entry((pieces[from as usize], pieces[to as usize])).or_insert(0) += weight;
        }
        expected.retain(|(from, to), _| from != to);
        assert!(arcs_of(&stars.collapse(&engine, &pieces).unwrap()) == Vec::from_iter(expected));
    }
}
