//! Sweeps beside their plain reference.

use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::base::hash::{Random, rank};
use crate::base::{Seed, Side};
use crate::engine::reference::{Plain, graphs};
use crate::engine::{Draw, Engine, Partition, Rule, Sweeper};
use crate::objective::Resolution;
use crate::testing::{cases, runtime, store_of};

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn sweeps_agree_with_the_plain_reference(
        edges in graphs(), block_edges in prop_oneof![Just(8192), 9..200u64], votes in 0..8u64, threads in 1..5usize,
        resolution in prop_oneof![Just(1.0), Just(0.3), Just(2.5), Just(40.0)],
    ) {
        let store = store_of(&edges, block_edges);
        let resolution = Resolution::new(resolution).unwrap();
        let engine = Engine::new(&store, &runtime(threads), resolution);
        let mut partition = Sweeper::new(Partition::of_smaller_side(&engine).unwrap());
        let mut plain = Plain::new(&engine, partition.labels.clone());
        let mut side = engine.smaller_side();
        for round in 0..votes + 14 {
            side = side.other();
            let rule = if round < votes { Rule::Vote } else { Rule::Induce };
            let hash = Seed::new(7).then(round);
            let swept = partition.sweep(&engine, side, rule, hash).unwrap();
            let expected = plain.sweep(side, rule, hash);
            prop_assert_eq!(&partition.labels, &plain.labels, "round {}", round);
            prop_assert_eq!((swept, partition.scaled_quality(&engine)), (expected, plain.scaled_quality()));
        }
        let recounted = Partition::new(&engine, plain.labels.clone(), partition.label_count()).unwrap();
        prop_assert_eq!(recounted.scaled_quality(&engine), plain.scaled_quality());
    }

    #[test]
    fn votes_with_shared_draws_that_last_agree_too(edges in graphs(), block_edges in 9..200u64, lasting in 1..4u64) {
        let store = store_of(&edges, block_edges);
        let engine = Engine::new(&store, &runtime(2), Resolution::ONE);
        let mut partition = Sweeper::new(Partition::of_smaller_side(&engine).unwrap());
        let mut side = engine.smaller_side();
        for vote in 0..16 {
            side = side.other();
            let seed = Seed::new(7).then(vote / 2 / lasting).then(vote % 2);
            let mut plain = Plain::new(&engine, partition.labels.clone());
            let swept = partition.sweep_freely(&engine, side, Rule::Vote, Draw::shared(seed)).unwrap();
            prop_assert_eq!(swept, plain.sweep_by(side, Rule::Vote, |_| rank(seed.0 as u32, 0)));
            prop_assert_eq!(&partition.labels, &plain.labels, "vote {}", vote);
            partition.close_gaps(&engine);
        }
    }
}

#[test]
fn the_paired_and_the_narrow_copies_of_many_labels_change_nothing() {
    const BLUES: u32 = 70_000;
    let mut random = Random::new(Seed::new(1));
    let edge = |number: u32| (number % (4 * BLUES), (number + random.below(9) as u32 * 977) % BLUES, 1);
    let edges: BTreeSet<_> = (0..10 * BLUES).map(edge).collect();
    let store = store_of(&Vec::from_iter(edges), 8192);
    let engine = Engine::new(&store, &runtime(2), Resolution::ONE);
    for count in [BLUES, 60_000] {
        let labels = (0..engine.nodes(Side::Blue) as u32).map(|node| node / 2 * 2 % count).collect();
        let mut partition = Sweeper::new(Partition::of_side(&engine, Side::Blue, labels, count as usize).unwrap());
        let mut plain = Plain::new(&engine, partition.labels.clone());
        for side in [Side::Red, Side::Blue, Side::Red] {
            let swept = partition.sweep(&engine, side, Rule::Induce, Seed::new(7)).unwrap();
            assert!(swept == plain.sweep(side, Rule::Induce, Seed::new(7)) && partition.labels == plain.labels);
        }
        assert_eq!(partition.cache.narrow_labels.red.is_empty(), count == BLUES);
    }
}
