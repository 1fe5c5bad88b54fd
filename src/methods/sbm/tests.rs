use std::collections::BTreeMap;

use proptest::prelude::*;

use super::grouping::{Grouping, Label};
use super::guide::Guide;
use super::lanes::{self, Leaders};
use super::merge::Merging;
use super::nest::{Item, Nest};
use super::reference::{self, Edge};
use super::survey::Survey;
use super::sweep::Sweep;
use super::upper::Upper;
use crate::base::hash::Random;
use crate::base::{Seed, Side, Sides};
use crate::engine::Engine;
use crate::objective::Resolution;
use crate::testing::{cases, runtime, store_of};

/// A graph and a hierarchy at random.
struct Case {
    edges: Vec<Edge>,
    grouping: Grouping,
    random: Random,
}

impl Case {
    fn new(seed: u64, nodes: u64, groups: u64) -> Case {
        let mut random = Random::new(Seed::new(seed));
        let mut weights = BTreeMap::from_iter((0..nodes as u32).map(|node| ((node, node), 1)));
        let heaviest = 1 + random.below(3);
        for _ in 0..random.below(2 * nodes) {
            weights.insert((random.below(nodes) as u32, random.below(nodes) as u32), 1 + random.below(heaviest));
        }
        let mut deal = |members: u64, groups: u64| {
            let mut dealt = Vec::from_iter((0..members).map(|member| member.min(groups - 1) as u32));
            dealt.iter_mut().skip(groups as usize).for_each(|group| *group = random.below(groups) as u32);
            random.shuffle(&mut dealt);
            dealt
        };
        let labels = Sides::from_fn(|_| deal(nodes, groups).into_iter().map(|group| group as Label).collect());
        let counts = [groups, groups.div_ceil(2), groups.div_ceil(4), 1];
        let ancestry = counts.windows(2).map(|pair| Sides::from_fn(|_| deal(pair[0], pair[1]))).collect();
        let edges = weights.into_iter().map(|((red, blue), weight)| (red, blue, weight)).collect();
        Case { edges, grouping: Grouping { labels, ancestry }, random }
    }

    fn on<T>(
        mut self,
        threads: usize,
        block_edges: u64,
        work: impl FnOnce(&mut Case, &Engine, &Survey, Nest) -> T,
    ) -> T {
        let store = store_of(&self.edges, block_edges);
        let engine = Engine::new(&store, &runtime(threads), Resolution::ONE);
        let survey = Survey::take(&engine, crate::quality::count_unit(&engine).unwrap(), true).unwrap();
        let nest = survey.count(&engine, &self.grouping).unwrap();
        work(&mut self, &engine, &survey, nest)
    }

    fn length(&self) -> f64 {
        reference::length(&self.edges, &self.grouping)
    }

    fn far_ends(&self, side: Side, node: usize) -> Vec<(u32, u64)> {
        let ends = self.edges.iter().map(|&(red, blue, weight)| (Sides { red, blue }, weight));
        let own = ends.filter(|(ends, _)| ends[side] as usize == node);
        own.map(|(ends, weight)| (self.grouping.labels[side.other()][ends[side.other()] as usize].into(), weight))
            .collect()
    }

    fn node(&self, nest: &Nest, node: usize) -> Item {
        let ends = self.far_ends(nest.side, node);
        let mut item = Item::default();
        item.set_node(nest, self.grouping.labels[nest.side][node].into(), ends.len(), |edge| ends[edge]);
        item
    }

    fn sweep(&mut self, engine: &Engine, survey: &Survey, nest: &mut Nest, heat: f32) {
        for side in Side::BOTH {
            nest.face(side);
            let sweep =
                Sweep { nodes: 0..engine.nodes(side), heat, seed: Seed(7), unit: survey.unit, keeps_groups: false };
            sweep.run(engine, nest, &mut self.grouping.labels).unwrap();
            self.grouping.renumber(engine, &nest.close_gaps());
        }
        self.grouping.ancestry = nest.ancestry();
    }

    /// Moves one member of some level, or all the members of its group. Gives the change that was foretold.
    fn move_at_random(&mut self, engine: &Engine, nest: &mut Nest) -> f64 {
        let side = Side::BOTH[self.random.below(2) as usize];
        let level = self.random.below(nest.levels.len() as u64) as usize;
        nest.face(side);
        let mut members = match level {
            0 => Vec::from_iter(self.grouping.labels[side].iter().map(|&label| u32::from(label))),
            _ => nest.levels[level - 1].parents[side].clone(),
        };
        let member = self.random.below(members.len() as u64) as usize;
        let from = members[member];
        let to = self.random.below(nest.groups(level, side) as u64) as u32;
        if from == to {
            return 0.0;
        }
        let mut item = Item::default();
        members[member] = to;
        if self.random.below(4) == 0 {
            item.set_whole_group(nest, level, from);
            members.iter_mut().filter(|group| **group == from).for_each(|group| *group = to);
        } else if level == 0 {
            item = self.node(nest, member);
        } else {
            item.set_member(nest, level, member as u32);
        }
        let change = nest.change(&mut item, to);
        nest.shift(&mut item, to);
        match level {
            0 => self.grouping.labels[side] = members.into_iter().map(|group| group as Label).collect(),
            _ => nest.levels[level - 1].parents[side] = members,
        }
        self.grouping.renumber(engine, &nest.close_gaps());
        self.grouping.ancestry = nest.ancestry();
        change
    }

    fn assert_counts_are(&self, engine: &Engine, survey: &Survey, nest: &mut Nest) {
        let counted = survey.count(engine, &self.grouping).unwrap();
        nest.face(Side::Red);
        assert_eq!(nest.levels, counted.levels);
        assert_eq!(nest.masses, counted.masses);
        assert_eq!(nest.alike, counted.alike);
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn every_kind_of_move_changes_the_length_as_foretold(seed: u64, groups in 2..14u64) {
        Case::new(seed, 20, groups).on(1, 8, |case, engine, survey, mut nest| {
            for _ in 0..30 {
                let before = [case.length(), nest.length(0).nats()];
                let change = case.move_at_random(engine, &mut nest);
                let after = [case.length(), nest.length(0).nats()];
                (0..2).for_each(|kind| assert!((after[kind] - before[kind] - change).abs() < 1e-4, "{kind}"));
                case.assert_counts_are(engine, survey, &mut nest);
            }
        });
    }

    #[test]
    fn the_reported_length_is_that_of_the_formula(seed: u64, groups in 1..14u64) {
        Case::new(seed, 30, groups).on(3, 4, |case, engine, _, _| {
            let found = super::result::found(&engine.clone().with_window(0), case.grouping.clone(), false, false).unwrap();
            let mut summary = crate::methods::Summary::default();
            found.figures.unwrap().add_to(&mut summary);
            let length = case.length();
            case.grouping.collapse(engine);
            assert!((summary.json["description_length"].as_f64().unwrap() - length).abs() < 1e-6);
            assert!((summary.json["saved"].as_f64().unwrap() - (case.length() - length)).abs() < 1e-6);
        });
    }

    #[test]
    fn cold_sweeps_merges_and_upper_levels_never_lengthen(seed: u64, groups in 2..14u64) {
        Case::new(seed, 20, groups).on(2, 8, |case, engine, survey, mut nest| {
            let mut length = case.length();
            for task in 0..8 {
                let mut upper = Upper { nest: &mut nest, runtime: engine.runtime(), random: Random::new(Seed(seed)) };
                match task % 4 {
                    0 => upper.improve().unwrap(),
                    1 => upper.build().unwrap(),
                    2 => case.sweep(engine, survey, &mut nest, 0.0),
                    _ => {
                        if let Some(numbers) = Merging::paying(0, 0.3).run(&mut nest, Sides::default(), engine.runtime()).unwrap() {
                            case.grouping.renumber(engine, &numbers);
                        }
                    }
                }
                case.grouping.ancestry = nest.ancestry();
                case.assert_counts_are(engine, survey, &mut nest);
                assert!(case.length() < std::mem::replace(&mut length, case.length()) + 1e-4);
            }
        });
    }

    #[test]
    fn the_leader_is_the_highest_score(scores in proptest::collection::vec(-500..500i32, 1..300)) {
        let mut padded = vec![lanes::BARRED; lanes::padded(scores.len())];
        padded.iter_mut().zip(&scores).for_each(|(padded, &score)| *padded = score as f32);
        let leaders = Vec::from_iter(Leaders::of(&padded, 3.0));
        prop_assert_eq!(leaders.len(), scores.len().min(lanes::LANES));
        prop_assert_eq!(Some(&scores[leaders[0].0 as usize]), scores.iter().max());
        prop_assert!(leaders.iter().all(|&(group, lead)| lead == scores[group as usize] as f32 - 3.0));
        prop_assert!(leaders.is_sorted_by(|a, b| a.1 >= b.1));
    }
}

#[test]
fn a_hot_sweep_is_the_same_for_any_threads_and_blocks() {
    let swept = |threads, block_edges| {
        Case::new(1, 12_000, 200).on(threads, block_edges, |case, engine, survey, mut nest| {
            let before = case.grouping.labels.clone();
            case.sweep(engine, survey, &mut nest, 0.8);
            case.assert_counts_are(engine, survey, &mut nest);
            assert_ne!(case.grouping.labels, before);
            case.grouping.labels.clone()
        })
    };
    assert_eq!(swept(1, 8192), swept(3, 2));
}

/// With one parent for all and large groups, a node's own edges hardly change the tables.
#[test]
fn rough_scores_differ_between_groups_as_the_exact_changes_do() {
    let mut case = Case::new(2, 3000, 37);
    case.grouping.ancestry = vec![Sides::from_fn(|_| vec![0; 37])];
    case.edges.iter_mut().step_by(500).for_each(|edge| edge.2 = 3);
    case.on(2, 8192, |case, engine, _, nest| {
        let guide = Guide::new(&nest, Seed(0), engine.runtime()).unwrap();
        let mut scores = Vec::new();
        for number in 0..300 {
            let mut node = case.node(&nest, number);
            guide.score(&nest, &node, &mut scores);
            let others = Vec::from_iter((0..37).filter(|&group| group != node.group));
            let errors = others.iter().map(|&group| scores[group as usize] + nest.change(&mut node, group) as f32);
            let errors = Vec::from_iter(errors);
            assert!(errors.iter().all(|error| (error - errors[0]).abs() < 0.1 * (1 + node.mass) as f32), "{errors:?}");

            let far_groups = Vec::from_iter(case.far_ends(Side::Red, number).iter().map(|end| end.0 as Label));
            let likely = guide.likely_groups(&node, &far_groups, Seed::new(number as u64).0 as u32);
            for (group, score) in likely.into_iter().zip(guide.score_some(&node, &likely)) {
                assert!((score - scores[group as usize]).abs() < 1e-3);
                assert!(far_groups.iter().any(|&far| nest.levels[0].weights.row(group)[usize::from(far)] > 0));
            }
        }
    });
}
