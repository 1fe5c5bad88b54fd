//! BRIM: the two sides take turns to move each node to the community that most raises the
//! modularity (Barber, Phys. Rev. E 76, 066102, 2007).
//!
//! Only the labels of a node's neighbours are scored, since no other can be better. A tie keeps
//! the current label, so every move gains and the method ends.
//!
//! Memory: 7 bytes a node and 16 a label.

use serde::{Deserialize, Serialize};

use super::declaration::{About, Declaration, Steps};
use super::request::{Request, Shared};
use super::{Found, Start};
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, MemoryNeeds, Partition, Rule, Shape, Sweeper};
use crate::runtime::Standing;

pub(super) type Options = crate::methods::request::NoOptions;

#[derive(Serialize, Deserialize)]
pub(super) struct Brim {
    partition: Sweeper,
    side: Side,
    seed: u64,
    first_round: u64,
    sweeps: u64,
}

impl Brim {
    pub fn new(partition: Partition, first_side: Side, seed: u64, first_round: u64) -> Self {
        Brim { partition: Sweeper::new(partition), side: first_side, seed, first_round, sweeps: 0 }
    }

    pub fn take_partition(&mut self) -> Partition {
        std::mem::take(&mut self.partition).into_partition()
    }

    /// What sweeping one partition takes, and the bytes of a copy of it at rest.
    pub fn sweep_needs(shape: Shape, resolution: f64, given_labels: u64) -> (MemoryNeeds, u64) {
        let may_leave = resolution > 1.0;
        let labels = if may_leave { shape.nodes } else { shape.smaller_side + given_labels };
        // Nodes that leave are listed by their threads, and then all together.
        let sweeps = MemoryNeeds::of_sweeps(shape, labels).plus(if may_leave { 32 * shape.nodes } else { 0 });
        (sweeps, 4 * shape.nodes + 16 * labels)
    }
}

impl Declaration for Brim {
    type Options = Options;

    const ABOUT: About = About {
        way_to_split: "a --resolution above 1, or -m leiden",
        ..About::taking(&[Shared::Hosts, Shared::Init, Shared::Resolution])
    };

    fn needs(shape: Shape, request: &Request<Options>, given_labels: u64) -> MemoryNeeds {
        Brim::sweep_needs(shape, request.resolution, given_labels).0
    }

    fn begin(engine: &Engine, request: &Request<Options>, start: Option<Start>) -> Result<Self> {
        let (partition, first_side) = match start {
            Some(start) => start.into_partition(engine)?,
            None => (Partition::of_smaller_side(engine)?, engine.smaller_side().other()),
        };
        Ok(Brim::new(partition, first_side, request.seed, 0))
    }
}

impl Steps for Brim {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        engine.report("BRIM", self.sweeps / 2 + 1, Some(self.partition.modularity(engine)));
        let hash = Seed::new(self.seed).then(self.first_round + self.sweeps);
        let swept = self.partition.sweep(engine, self.side, Rule::Induce, hash)?;
        self.side = self.side.other();
        self.sweeps += 1;
        // An idle first sweep says nothing about the other side.
        Ok(!swept.moved && self.sweeps > 1)
    }

    fn standing(&self, _: &Engine) -> Standing {
        Standing::open_ended(self.sweeps, 4.0).called(format!("round {}", self.sweeps / 2 + 1))
    }

    fn finish(&mut self, _: &Engine) -> Result<Found> {
        let stopped = format!("no node could improve after {} BRIM sweeps", self.sweeps);
        Ok(Found::new(self.take_partition(), stopped))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Sides;
    use crate::engine::reference::Plain;
    use crate::objective::Resolution;
    use crate::store::Store;
    use crate::testing::{runtime, store_of};

    /// Red a, b, c, d and blue w, x, y, z.
    fn example(weight_of_bz: u64) -> Store {
        let edges = ["ax", "ay", "bx", "by", "bz", "cz", "cw", "dz", "dw"];
        store_of(&edges.map(|edge| (&edge[..1], &edge[1..], if edge == "bz" { weight_of_bz } else { 1 })), 8192)
    }

    /// {a, x, y} and {c, d, z, w}, with b in the first or the second.
    fn with_b_in(community: u32, engine: &Engine) -> Partition {
        Partition::new(engine, Sides { red: vec![0, community, 1, 1], blue: vec![1, 0, 0, 1] }, 2).unwrap()
    }

    fn b_after(rule: Rule, engine: &Engine, community: u32) -> u32 {
        let mut partition = Sweeper::new(with_b_in(community, engine));
        partition.sweep(engine, Side::Red, rule, Seed::new(0)).unwrap();
        partition.into_partition().into_labels().red[1]
    }

    fn scores(engine: &Engine, side: Side, node: usize) -> [i128; 2] {
        let plain = Plain::new(engine, with_b_in(1, engine).into_labels());
        [0, 1].map(|label| plain.scores(side)(node, label))
    }

    #[test]
    fn the_worked_example() {
        let store = example(1);
        let engine = Engine::new(&store, &runtime(1), Resolution::ONE);
        assert_eq!([0, 1].map(|community| with_b_in(community, &engine).scaled_quality(&engine)), [32, 20]);
        assert_eq!((scores(&engine, Side::Blue, 1), scores(&engine, Side::Red, 1)), ([5, -5], [6, -6]));
        let mut brim = Brim::new(with_b_in(1, &engine), Side::Blue, 0, 0);
        let steps = [(); 3].map(|()| (brim.step(&engine).unwrap(), brim.partition.scaled_quality(&engine)));
        assert_eq!(steps, [(false, 20), (false, 32), (true, 32)]);
        let doubled = Engine::new(&store, &runtime(1), Resolution::new(2.0).unwrap());
        assert_eq!(with_b_in(0, &doubled).scaled_quality(&doubled), -8);
    }

    #[test]
    fn the_worked_example_with_weights() {
        let store = example(3);
        let engine = Engine::new(&store, &runtime(1), Resolution::ONE);
        assert_eq!([0, 1].map(|community| with_b_in(community, &engine).scaled_quality(&engine)), [32, 28]);
        assert_eq!(scores(&engine, Side::Red, 1), [2, -2]);
        assert_eq!([Rule::Induce, Rule::Vote].map(|rule| b_after(rule, &engine, 1)), [0, 1]);

        let store = example(4);
        let engine = Engine::new(&store, &runtime(1), Resolution::ONE);
        assert_eq!([0, 1].map(|community| with_b_in(community, &engine).scaled_quality(&engine)), [32, 32]);
        assert_eq!([0, 1].map(|community| b_after(Rule::Induce, &engine, community)), [0, 1]);
    }

    #[test]
    fn above_resolution_one_a_node_may_leave() {
        let store = store_of(&[("a", "x", 1)], 8192);
        let engine = Engine::new(&store, &runtime(1), Resolution::new(2.0).unwrap());
        let mut partition = Sweeper::new(Partition::new(&engine, Sides { red: vec![0], blue: vec![0] }, 1).unwrap());
        assert_eq!(partition.scaled_quality(&engine), -1);
        partition.sweep(&engine, Side::Red, Rule::Induce, Seed::new(0)).unwrap();
        assert_eq!(partition.into_partition().into_labels(), Sides { red: vec![1], blue: vec![0] });
    }

    #[test]
    fn southern_women_climbs_as_published() {
        let text = include_str!("../../datasets/southern_women.tsv");
        let mut women: Vec<&str> = Vec::new();
        let edge = |(woman, event): (&'static str, &str)| {
            women.extend((!women.contains(&woman)).then_some(woman));
            (women.len(), event[1..].parse::<u32>().unwrap(), 1)
        };
        let store = store_of(
            &text.lines().skip(1).filter_map(|line| line.split_once('\t')).map(edge).collect::<Vec<_>>(),
            8192,
        );
        let engine = Engine::new(&store, &runtime(1), Resolution::ONE);
        let labels = Sides::from_fn(|side| (1..=engine.nodes(side)).map(|number| u32::from(number > 6)).collect());
        let mut brim = Brim::new(Partition::new(&engine, labels, 2).unwrap(), Side::Blue, 0, 0);
        assert_eq!(brim.partition.scaled_quality(&engine), 2374);
        let steps = [(); 5].map(|()| (brim.step(&engine).unwrap(), brim.partition.scaled_quality(&engine)));
        assert_eq!(steps, [(false, 2374), (false, 2474), (false, 2524), (false, 2544), (true, 2544)]);
        let labels = brim.take_partition().into_labels();
        let first = |labels: &[u32]| {
            (1..).zip(labels).filter(|(_, label)| **label == 0).map(|(number, _)| number).collect::<Vec<u32>>()
        };
        assert_eq!((first(&labels.red), first(&labels.blue)), (vec![1, 2, 3, 4, 5, 6, 7, 9], (1..=7).collect()));
    }
}
