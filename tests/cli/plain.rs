//! Modularity and connectedness from the text alone, as their definitions read.

use std::collections::{HashMap, HashSet};

type Node<'a> = (&'a str, &'a str);

pub struct Plain<'a> {
    pub edges: Vec<(Node<'a>, Node<'a>, f64)>,
}

/// Each node's community in one column of a membership file, counting from the first with labels.
pub fn communities(membership: &str, column: usize) -> HashMap<Node<'_>, &str> {
    let rows = membership.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    rows.map(|cells| ((cells[0], cells[1]), cells[2 + column])).collect()
}

impl<'a> Plain<'a> {
    pub fn new(edges: &'a str) -> Self {
        let edge = |cells: Vec<&'a str>| {
            (("red", cells[0]), ("blue", cells[1]), cells.get(2).map_or(1.0, |weight| weight.parse().unwrap()))
        };
        Plain { edges: edges.lines().map(|line| edge(line.split('\t').collect())).collect() }
    }

    pub fn modularity(&self, communities: &HashMap<Node, &str>, resolution: f64) -> f64 {
        let mut total = 0.0;
        let mut inside = 0.0;
        let mut masses = HashMap::<&str, (f64, f64)>::new();
        for (red, blue, weight) in &self.edges {
            total += weight;
            inside += if communities[red] == communities[blue] { *weight } else { 0.0 };
            masses.entry(communities[red]).or_default().0 += weight;
            masses.entry(communities[blue]).or_default().1 += weight;
        }
        inside / total - resolution * masses.values().map(|(red, blue)| red * blue).sum::<f64>() / (total * total)
    }

    pub fn all_are_connected(&self, communities: &HashMap<Node<'a>, &str>) -> bool {
        let mut neighbours = HashMap::<Node, Vec<Node>>::new();
        for &(red, blue, _) in self.edges.iter().filter(|(red, blue, _)| communities[red] == communities[blue]) {
            neighbours.entry(red).or_default().push(blue);
            neighbours.entry(blue).or_default().push(red);
        }
        let one_of_each: HashMap<&str, Node> =
            communities.iter().map(|(&node, &community)| (community, node)).collect();
        let mut open: Vec<_> = one_of_each.into_values().collect();
        let mut reached = HashSet::new();
        while let Some(node) = open.pop() {
            if reached.insert(node) {
                open.extend(neighbours.get(&node).into_iter().flatten());
            }
        }
        reached.len() == communities.len()
    }

    /// The highest modularity of any partition, by trying them all.
    pub fn optimum(&self, resolution: f64) -> f64 {
        let nodes: Vec<Node> =
            self.edges.iter().flat_map(|&(red, blue, _)| [red, blue]).collect::<HashSet<_>>().into_iter().collect();
        let total: f64 = self.edges.iter().map(|edge| edge.2).sum();
        let strength = |node: Node| {
            self.edges.iter().filter(|edge| edge.0 == node || edge.1 == node).map(|edge| edge.2).sum::<f64>()
        };
        let weight = |a: Node, b: Node| {
            self.edges
                .iter()
                .filter(|edge| [(a, b), (b, a)].contains(&(edge.0, edge.1)))
                .map(|edge| edge.2)
                .sum::<f64>()
        };
        let value = |a: Node, b: Node| {
            if a.0 == b.0 { 0.0 } else { (weight(a, b) - resolution * strength(a) * strength(b) / total) / total }
        };
        let pairs: Vec<Vec<f64>> = nodes.iter().map(|&a| nodes.iter().map(|&b| value(a, b)).collect()).collect();
        best_completion(&pairs, &mut Vec::new())
    }
}

fn best_completion(pairs: &[Vec<f64>], labels: &mut Vec<usize>) -> f64 {
    let Some(values) = pairs.get(labels.len()) else { return 0.0 };
    let mut best = f64::MIN;
    for label in 0..=labels.iter().max().map_or(0, |highest| highest + 1) {
        let gain: f64 = labels.iter().zip(values).filter(|(other, _)| **other == label).map(|(_, value)| value).sum();
        labels.push(label);
        best = best.max(gain + best_completion(pairs, labels));
        labels.pop();
    }
    best
}
