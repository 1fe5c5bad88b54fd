//! Each part of the search, on graphs that are small but take the way of large ones.

use proptest::prelude::*;

use super::cycle::{Cycle, climb, flattened};
use super::schedule::{Origin, Outcome, Rules, Schedule};
use super::stars::Stars;
use super::start::Starter;
use super::{Options, Pursuit, Search, finish};
use crate::base::{Seed, Sides};
use crate::engine::reference::{Plain, graphs};
use crate::engine::{Engine, Following, Ladder, Level, Partition};
use crate::methods::Effort;
use crate::methods::declaration::{Declaration, Steps};
use crate::methods::request::Request;
use crate::objective::Resolution;
use crate::store::Store;
use crate::testing::{cases, planted, runtime, store_of};

const SEED: Seed = Seed(7);

/// All its levels but the least move in batches.
fn large(store: &Store, threads: usize) -> Engine<'_> {
    Engine::new(store, &runtime(threads), Resolution::ONE).with_largest_plain(500)
}

/// No work is cheap.
fn thrifty() -> Rules {
    let mut rules = Rules::of(Effort::Normal);
    rules.allowance = 0;
    rules
}

fn best_of(mut search: Search, engine: &Engine) -> Partition {
    std::iter::repeat_with(|| search.step_to_best(engine).unwrap()).flatten().next().unwrap()
}

fn planted_stars(engine: &Engine, groups: u32) -> Vec<u32> {
    (0..Stars::count(engine) as u32).map(|node| node % groups).collect()
}

/// The attempts of a schedule whose first cycle is this one, where each attempt has this `cost` and the later ones are so far `ahead`.
fn attempts(mut schedule: Schedule, first: Outcome, cost: u64, ahead: &[f64]) -> Vec<Origin> {
    let mut ahead = [0.0].iter().chain(ahead).copied();
    let next = || {
        let origin = *schedule.waiting.front()?;
        schedule.record(first, ahead.next().unwrap_or(0.0), cost);
        Some(origin)
    };
    std::iter::from_fn(next).collect()
}

const CLEAR: Outcome = Outcome { quality: 0.3, gain: None, promise: Some(0.0), passes: 14.0, clear_gain: 0.0 };
const SLOW: Outcome = Outcome { passes: 60.0, ..CLEAR };
const UNSETTLED: Outcome = Outcome { promise: Some(0.001), ..CLEAR };
const DEAR: u64 = 1 << 40;

#[test]
fn the_schedule_doubts_only_a_first_cycle_that_is_slow_or_unsettled() {
    use Origin::{Agreement, Halves, SingleNodes, Spectrum};
    let normal = |is_warm| Schedule::new(Rules::of(Effort::Normal), is_warm);
    assert_eq!(attempts(normal(false), CLEAR, DEAR, &[]), [SingleNodes]);
    assert_eq!(attempts(normal(false), Outcome { quality: 0.8, ..UNSETTLED }, DEAR, &[]), [SingleNodes]);
    assert_eq!(attempts(normal(false), Outcome { clear_gain: 0.8, ..SLOW }, DEAR, &[]), [SingleNodes]);
    assert_eq!(attempts(normal(true), SLOW, DEAR, &[]), [SingleNodes]);
    assert_eq!(attempts(normal(false), UNSETTLED, DEAR, &[]), [SingleNodes, Spectrum, Halves]);
    let rugged = attempts(normal(false), SLOW, DEAR, &[0.1, 0.005, 0.0005]);
    assert_eq!(rugged, [SingleNodes, Spectrum, Halves, Halves, Agreement]);
}

#[test]
fn the_schedule_spends_its_allowance_on_restarts_and_then_recombines() {
    let rules = Rules::of(Effort::Normal);
    let attempts = attempts(Schedule::new(rules, false), CLEAR, rules.allowance / 10, &[]);
    let count = |origin| attempts.iter().filter(|&&attempt| attempt == origin).count();
    assert_eq!(count(Origin::SingleNodes) + count(Origin::Random), 10);
    assert_eq!(attempts[12..], [Origin::Agreement; 6]);
}

#[test]
fn a_dear_cycle_is_followed_by_another_only_if_it_promises_much() {
    let schedule = Schedule::new(Rules::of(Effort::Normal), true);
    let slight = Outcome { gain: Some(5e-4), ..UNSETTLED };
    assert!(schedule.goes_on(UNSETTLED, 0, DEAR) && !schedule.goes_on(CLEAR, 0, DEAR));
    assert!(schedule.goes_on(slight, 0, 1000) && !schedule.goes_on(slight, 0, DEAR));
    assert!(!schedule.goes_on(slight, 2, 1000));
}

/// The labels that a start comes to.
fn started(engine: &Engine, origin: Origin, best: &[u32]) -> Vec<u32> {
    let mut starter = Starter::new(engine, origin, &[best], false, 1, SEED).unwrap();
    loop {
        starter.step(engine).unwrap();
        if let Starter::Stars(labels, _) = starter {
            return labels;
        }
    }
}

/// The share of the nodes that are in the commonest planted group of their label.
fn purity(labels: &[u32], groups: usize) -> f64 {
    let mut counts = vec![vec![0; groups]; labels.len()];
    labels.iter().enumerate().for_each(|(node, &label)| counts[label as usize][node % groups] += 1);
    f64::from(counts.iter().flat_map(|counts| counts.iter().max()).sum::<u32>()) / labels.len() as f64
}

#[test]
fn the_spectrum_sorts_faint_groups_and_halving_parts_those_that_share_a_community() {
    let store = store_of(&planted((6000, 4000), 60_000, 8, 0.55), 4096);
    let engine = large(&store, 2);
    let spectral = purity(&started(&engine, Origin::Spectrum, &[]), 8);
    assert!(spectral > 0.7, "{spectral}");
    assert!(purity(&started(&engine, Origin::Halves, &planted_stars(&engine, 4)), 8) > 0.95);
}

#[test]
fn the_search_finds_faint_groups_that_greedy_moves_miss_on_any_threads() {
    let store = store_of(&planted((9000, 6000), 84_000, 40, 0.57), 4096);
    let engine = large(&store, 1);
    let truth = Stars::followed(&engine, &planted_stars(&engine, 40), SEED).unwrap();
    let known = best_of(Search::new(thrifty(), 0, Some((truth, engine.smaller_side()))), &engine).modularity(&engine);
    let greedy = best_of(Search::new(thrifty().without_doubt(), 0, None), &engine).modularity(&engine);
    let found = best_of(Search::new(thrifty(), 0, None), &engine);
    assert!(greedy < known - 0.02 && found.modularity(&engine) > known - 0.002, "{greedy}, {known}");
    assert!(best_of(Search::new(thrifty(), 0, None), &large(&store, 3)).both_labels() == found.both_labels());
}

#[test]
fn a_search_that_is_saved_at_any_step_comes_to_the_same() {
    let store = store_of(&planted((900, 600), 8000, 12, 0.57), 512);
    let engine = large(&store, 2);
    let mut search = Search::new(thrifty(), 0, None);
    let mut steps_of_halves = 0;
    while !search.step(&engine).unwrap() {
        // The collapsed graphs are saved apart.
        let ladder = search.ladder().map(std::mem::take);
        search = postcard::from_bytes(&postcard::to_stdvec(&search).unwrap()).unwrap();
        search.ladder().zip(ladder).into_iter().for_each(|(place, ladder)| *place = ladder);
        steps_of_halves += u32::from(search.standing(&engine).words.starts_with("attempt 3"));
    }
    assert!(steps_of_halves > 0);
    assert!(best_of(search, &engine).both_labels() == best_of(Search::new(thrifty(), 0, None), &engine).both_labels());
}

#[test]
fn a_goal_is_met_with_connected_communities() {
    let store = store_of(&planted((900, 600), 8000, 6, 0.2), 512);
    let engine = large(&store, 2);
    for asked in [2, 6, 15] {
        let request = Request { communities: asked.try_into().ok(), ..Request::with(Options::default()) };
        let mut pursuit = Pursuit::begin(&engine, &request, None).unwrap();
        while !pursuit.step(&engine).unwrap() {}
        let partition = pursuit.finish(&engine).unwrap().partition;
        assert_eq!(partition.communities(), asked);
        assert_eq!(Plain::new(&engine, partition.into_labels()).pieces() as u64, asked);
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn a_cycle_never_loses_even_if_it_gives_up(edges in graphs(), groups in 1..9u32, steps in 0..40usize) {
        let store = store_of(&edges, 64);
        let engine = Engine::new(&store, &runtime(2), Resolution::ONE).with_largest_plain(40);
        let before = Stars::followed(&engine, &planted_stars(&engine, groups), SEED).unwrap();
        let stars = Stars::of_cycle(groups.into(), SEED);
        let mut cycle = Cycle::new(Stars::labels(&engine, &before), SEED);
        while cycle.lacks_a_level() {
            stars.build(&engine, &before, &mut cycle.ladder).unwrap();
        }
        for step in 0.. {
            let cost = cycle.cost;
            cycle.step(&engine, 2e-4).unwrap();
            if step >= steps && cycle.cost > cost {
                cycle.give_up();
            }
            if cycle.is_over() {
                break;
            }
        }
        let after = Stars::followed(&engine, cycle.labels(), SEED).unwrap();
        prop_assert!(after.scaled_quality(&engine) >= before.scaled_quality(&engine));
    }

    #[test]
    fn a_climb_gives_the_level_of_its_flattened_pieces(edges in graphs(), rounds in 0..5usize) {
        let store = store_of(&edges, 64);
        let engine = large(&store, 2);
        let stars = Level::of_stars(&engine, &Partition::default(), Following::Best, SEED).unwrap().0;
        let nodes = stars.nodes();
        let mut ladder = Ladder::of(stars);
        let mut left = 0..rounds;
        let pair = |level: &Level, _: &[u32]| Ok(left.next().map(|_| (0..level.nodes() as u32).map(|node| node / 2).collect()));
        let (pieces, top) = climb(&engine, &mut ladder, vec![0; nodes], pair).unwrap();
        let expected = Vec::from_iter((0..nodes as u32).map(|node| node >> rounds));
        prop_assert_eq!(&flattened(nodes, &pieces), &expected);
        prop_assert_eq!(ladder.height(), 1);
        let at_once = ladder.top().collapse(&engine, &expected).unwrap();
        let top = top.as_ref().unwrap_or(ladder.top());
        prop_assert!(top.total_masses().eq(at_once.total_masses()) && top.arcs() == at_once.arcs());
    }

    #[test]
    fn tidying_connects_and_never_loses(edges in graphs(), groups in 1..9u32) {
        let store = store_of(&edges, 64);
        let engine = large(&store, 2);
        let labels = Sides::from_fn(|side| Vec::from_iter((0..engine.nodes(side) as u32).map(|node| node % groups)));
        let before = Partition::new(&engine, labels, groups as usize).unwrap();
        let after = finish::tidy(&engine, before.clone(), SEED).unwrap();
        prop_assert!(after.scaled_quality(&engine) >= before.scaled_quality(&engine));
        let isolated = engine.nodes(engine.smaller_side()) as u64 - engine.nodes_with_edges(engine.smaller_side());
        prop_assert_eq!(after.communities() + isolated, Plain::new(&engine, after.into_labels()).pieces() as u64);
    }
}
