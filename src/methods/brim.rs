//! BRIM: the two sides take turns to move each node to the community that most raises the
//! modularity (Barber, Phys. Rev. E 76, 066102, 2007).
//!
//! Only the labels of a node's neighbours are scored, since no other can be better. A tie keeps
//! the current label, so every move gains and the method ends.
//!
//! Memory: 7 bytes a node and 16 a label.

use serde::{Deserialize, Serialize};

use super::{Found, Start, Steps};
use crate::base::{Chain, Result, Side};
use crate::engine::{Engine, Partition, Rule};

#[derive(Serialize, Deserialize)]
pub(super) struct Brim {
    pub partition: Partition,
    side: Side,
    seed: u64,
    first_round: u64,
    sweeps: u64,
}

impl Brim {
    pub fn new(partition: Partition, first_side: Side, seed: u64, first_round: u64) -> Self {
        Brim { partition, side: first_side, seed, first_round, sweeps: 0 }
    }

    pub fn from_start(engine: &Engine, start: Option<Start>, seed: u64) -> Result<Self> {
        let (partition, first_side) = match start {
            Some(start) => start.into_partition(engine)?,
            None => (Partition::of_smaller_side(engine)?, engine.smaller_side().other()),
        };
        Ok(Brim::new(partition, first_side, seed, 0))
    }
}

impl Steps for Brim {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        engine.report("BRIM", self.sweeps / 2 + 1, Some(self.partition.modularity(engine)));
        let hash = Chain::new(self.seed).then(self.first_round + self.sweeps);
        let swept = engine.sweep(&mut self.partition, self.side, Rule::Induce, hash)?;
        self.side = self.side.other();
        self.sweeps += 1;
        // An idle first sweep says nothing about the other side.
        Ok(!swept.moved && self.sweeps > 1)
    }

    fn finish(&mut self, _: &Engine) -> Result<Found> {
        let stopped = format!("no node could improve after {} BRIM sweeps", self.sweeps);
        Ok(Found::new(std::mem::take(&mut self.partition), stopped))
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
        let mut partition = with_b_in(community, engine);
        engine.sweep(&mut partition, Side::Red, rule, Chain::new(0)).unwrap();
        partition.into_labels().red[1]
    }

    fn scores(engine: &Engine, side: Side, node: usize) -> [i128; 2] {
        let plain = Plain::new(engine, with_b_in(1, engine).into_labels());
        [0, 1].map(|label| plain.scores(side)(node, label))
    }

    #[test]
    fn the_worked_example() {
        let store = example(1);
        let engine = Engine::new(&store, &runtime(1), Resolution::ONE);
        assert_eq!([0, 1].map(|community| with_b_in(community, &engine).merit(&engine)), [32, 20]);
        assert_eq!((scores(&engine, Side::Blue, 1), scores(&engine, Side::Red, 1)), ([5, -5], [6, -6]));
        let mut brim = Brim::new(with_b_in(1, &engine), Side::Blue, 0, 0);
        let steps = [(); 3].map(|()| (brim.step(&engine).unwrap(), brim.partition.merit(&engine)));
        assert_eq!(steps, [(false, 20), (false, 32), (true, 32)]);
        let doubled = Engine::new(&store, &runtime(1), Resolution::new(2.0).unwrap());
        assert_eq!(with_b_in(0, &doubled).merit(&doubled), -8);
    }

    #[test]
    fn the_worked_example_with_weights() {
        let store = example(3);
        let engine = Engine::new(&store, &runtime(1), Resolution::ONE);
        assert_eq!([0, 1].map(|community| with_b_in(community, &engine).merit(&engine)), [32, 28]);
        assert_eq!(scores(&engine, Side::Red, 1), [2, -2]);
        assert_eq!([Rule::Induce, Rule::Vote].map(|rule| b_after(rule, &engine, 1)), [0, 1]);

        let store = example(4);
        let engine = Engine::new(&store, &runtime(1), Resolution::ONE);
        assert_eq!([0, 1].map(|community| with_b_in(community, &engine).merit(&engine)), [32, 32]);
        assert_eq!([0, 1].map(|community| b_after(Rule::Induce, &engine, community)), [0, 1]);
    }

    #[test]
    fn above_resolution_one_a_node_may_leave() {
        let store = store_of(&[("a", "x", 1)], 8192);
        let engine = Engine::new(&store, &runtime(1), Resolution::new(2.0).unwrap());
        let mut partition = Partition::new(&engine, Sides { red: vec![0], blue: vec![0] }, 1).unwrap();
        assert_eq!(partition.merit(&engine), -1);
        engine.sweep(&mut partition, Side::Red, Rule::Induce, Chain::new(0)).unwrap();
        assert_eq!(partition.into_labels(), Sides { red: vec![1], blue: vec![0] });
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
        assert_eq!(brim.partition.merit(&engine), 2374);
        let steps = [(); 5].map(|()| (brim.step(&engine).unwrap(), brim.partition.merit(&engine)));
        assert_eq!(steps, [(false, 2374), (false, 2474), (false, 2524), (false, 2544), (true, 2544)]);
        let labels = brim.partition.into_labels();
        let first = |labels: &[u32]| {
            (1..).zip(labels).filter(|(_, label)| **label == 0).map(|(number, _)| number).collect::<Vec<u32>>()
        };
        assert_eq!((first(&labels.red), first(&labels.blue)), (vec![1, 2, 3, 4, 5, 6, 7, 9], (1..=7).collect()));
    }
}
