//! Graphs with planted groups: each red node draws blue neighbours from its group, or from anywhere.
//!
//! Every node has an edge, no pair repeats, and the number of edges is exact. Names are shuffled,
//! so that they say nothing about the groups. Memory: 12 bytes for each blue node of a forum.

use std::ops::Range;

use super::models::require;
use super::sampling::{Sampler, Shuffle};
use super::{Forum, Generator, Planted};
use crate::base::hash::Random;
use crate::base::{Result, Seed, Side, Sides};
use crate::store::MAX_NODES;

/// Yahoo! Chiebukuro's boards, users and edges (Liu and Murata, 2009).
pub(super) const FORUM_SIZE: [f64; 3] = [3_121_002.0, 206_882.0, 16_460_014.0];
pub(super) const LARGEST_SCALE: f64 = 1000.0;
const PART_EDGES: u64 = 1 << 18;
/// After this many draws that only repeat a pair, a node's group may be too small for it.
const PATIENCE: usize = 16;

pub(super) struct Groups {
    nodes: Sides<u64>,
    edges: u64,
    mixing: f64,
    /// Where each group's blue nodes start, and then where the last group ends.
    blue_starts: Vec<u64>,
    /// How active each blue node is. Without it all are equal, and so are the red nodes.
    activity: Option<Sampler>,
    names: Sides<Shuffle>,
    seed: Seed,
}

/// `count × part / whole`, rounded up.
fn share(count: u64, part: u64, whole: u64) -> u64 {
    (u128::from(count) * u128::from(part)).div_ceil(whole.into()) as u64
}

impl Groups {
    pub fn forum(forum: &Forum, seed: u64) -> Result<Self> {
        require((0.0001..=LARGEST_SCALE).contains(&forum.scale), || {
            format!("--scale must be from 0.0001 to {LARGEST_SCALE}")
        })?;
        let [red, blue, edges] = FORUM_SIZE.map(|size| (size * forum.scale) as u64);
        let groups = ((400.0 * forum.scale.sqrt()) as usize).max(8);
        let mut graph = Groups::new(Sides { red, blue }, edges, forum.mixing, seed)?;
        let mut random = Random::new(graph.seed);
        let popularity = Sampler::new(groups, |rank| (rank as f64 + 1.0).powf(-0.8));
        let mut sizes = vec![1; groups];
        (groups as u64..blue).for_each(|_| sizes[popularity.draw(0..groups, random.fraction())] += 1);
        sizes
            .into_iter()
            .for_each(|size| graph.blue_starts.push(graph.blue_starts[graph.blue_starts.len() - 1] + size));
        // A Pareto tail of shape 0.9, cut off.
        graph.activity = Some(Sampler::new(blue as usize, |_| (1.0 - random.fraction()).powf(-1.0 / 0.9).min(4000.0)));
        Ok(graph)
    }

    pub fn planted(planted: &Planted, seed: u64) -> Result<Self> {
        let Planted { red, blue, edges, groups, mixing } = *planted;
        require(red.min(blue) > 1 && red.saturating_add(blue) <= MAX_NODES, || {
            format!("--red and --blue must each be at least 2, and at most {MAX_NODES} together")
        })?;
        require((1..=red.min(blue)).contains(&groups), || {
            format!("--groups must be from 1 to {}, the smaller side's nodes", red.min(blue))
        })?;
        let fewest = red.max(blue);
        let most = red * blue / 2;
        let edges = edges.unwrap_or((10 * fewest).min(most));
        require((fewest..=most).contains(&edges), || {
            format!("--edges must be from {fewest}, one for each node of the larger side, to {most}, half of all pairs")
        })?;
        let mut graph = Groups::new(Sides { red, blue }, edges, mixing, seed)?;
        // Groups end where a red node's first neighbours do, so that those edges stay inside.
        let start =
            |group| if red < blue { share(blue, share(red, group, groups), red) } else { share(blue, group, groups) };
        graph.blue_starts.extend((1..=groups).map(start));
        Ok(graph)
    }

    fn new(nodes: Sides<u64>, edges: u64, mixing: f64, seed: u64) -> Result<Self> {
        require((0.0..=1.0).contains(&mixing), || "--mixing must be from 0 to 1".into())?;
        let seed = Seed::new(seed);
        let names = Sides::from_fn(|side| Shuffle::new(nodes[side], seed.then(1).then(side as u64)));
        Ok(Groups { nodes, edges, mixing, blue_starts: vec![0], activity: None, names, seed })
    }

    /// The blue nodes that get their first edge from these red ones.
    fn first_neighbours(&self, reds: Range<u64>) -> Range<u64> {
        share(self.nodes.blue, reds.start, self.nodes.red)..share(self.nodes.blue, reds.end, self.nodes.red)
    }

    fn group_of_blue(&self, blue: u64) -> usize {
        self.blue_starts.partition_point(|&start| start <= blue) - 1
    }

    fn group_of_red(&self, red: u64) -> usize {
        let first = self.first_neighbours(red..red + 1);
        self.group_of_blue(match &self.activity {
            _ if !first.is_empty() => first.start,
            None => first.start - 1,
            Some(activity) => {
                activity.draw(0..self.nodes.blue as usize, Random::new(self.seed.then(2).then(red)).fraction()) as u64
            }
        })
    }

    fn part_reds(&self) -> u64 {
        share(PART_EDGES, self.nodes.red, self.edges)
    }

    fn degrees(&self, reds: Range<u64>, random: &mut Random) -> Vec<u64> {
        let at_least = |red: u64| self.first_neighbours(red..red + 1).count().max(1) as u64;
        let mut degrees: Vec<u64> = reds.clone().map(at_least).collect();
        // A gamma variate of shape 1.5: an exponential one, and half the square of a normal one.
        let mut gamma = |_| {
            let [a, b, turn] = [(); 3].map(|()| 1.0 - random.fraction());
            1e-9 - a.ln() - b.ln() * (std::f64::consts::TAU * turn).cos().powi(2)
        };
        let appeal = Sampler::new(degrees.len(), |red| if self.activity.is_some() { gamma(red) } else { 1.0 });
        let extra_before = |red| share(self.edges - self.nodes.red.max(self.nodes.blue), red, self.nodes.red);
        let mut extra = extra_before(reds.end) - extra_before(reds.start);
        let count = degrees.len();
        while extra > 0 {
            let degree = &mut degrees[appeal.draw(0..count, random.fraction())];
            if *degree < self.nodes.blue {
                *degree += 1;
                extra -= 1;
            }
        }
        degrees
    }

    fn draw_neighbours(&self, red: u64, degree: usize, random: &mut Random, blues: &mut Vec<u64>) {
        let group = self.group_of_red(red);
        let members = self.blue_starts[group]..self.blue_starts[group + 1];
        blues.clear();
        blues.extend(self.first_neighbours(red..red + 1));
        let mut attempts = 0;
        while blues.len() < degree {
            let overflows = attempts >= PATIENCE && degree as u64 > members.end - members.start;
            for _ in blues.len()..degree {
                let among =
                    if overflows || random.fraction() < self.mixing { 0..self.nodes.blue } else { members.clone() };
                blues.push(match self.activity.as_ref().filter(|_| attempts < PATIENCE) {
                    Some(activity) => activity.draw(among.start as usize..among.end as usize, random.fraction()) as u64,
                    None => among.start + random.below(among.end - among.start),
                });
            }
            blues.sort_unstable();
            blues.dedup();
            attempts += 1;
        }
    }
}

impl Generator for Groups {
    fn nodes(&self) -> Sides<u64> {
        self.nodes
    }

    fn edges(&self) -> u64 {
        self.edges
    }

    fn groups(&self) -> u64 {
        self.blue_starts.len() as u64 - 1
    }

    fn parts(&self) -> usize {
        self.nodes.red.div_ceil(self.part_reds()) as usize
    }

    fn draw(&self, part: usize, edges: &mut Vec<(u32, u32)>) {
        let first = part as u64 * self.part_reds();
        let mut random = Random::new(self.seed.then(3).then(part as u64));
        let reds = first..self.nodes.red.min(first + self.part_reds());
        let mut blues = Vec::new();
        for (red, degree) in reds.clone().zip(self.degrees(reds, &mut random)) {
            self.draw_neighbours(red, degree as usize, &mut random, &mut blues);
            let name = self.names.red.apply(red);
            edges.extend(blues.iter().map(|&blue| (name, self.names.blue.apply(blue))));
        }
        random.shuffle(edges);
    }

    fn member(&self, side: Side, index: u64) -> (u32, u32) {
        let group = if side == Side::Red { self.group_of_red(index) } else { self.group_of_blue(index) };
        (self.names[side].apply(index), group as u32)
    }
}
