//! BiAttractor as its definitions read, on one thread, for the tests and a benchmark to compare with.

/// Nodes are numbered red first. Each has its neighbours in ascending order, with the edges' numbers.
pub struct Reference {
    reds: usize,
    edges: Vec<(usize, usize, f64)>,
    lists: Vec<Vec<(usize, usize)>>,
    /// The part of each list that stands for all of it.
    samples: Vec<Vec<(usize, usize)>>,
    strengths: Vec<f64>,
}

pub struct Run {
    pub lambda: f64,
    pub steps: u32,
    pub distances: Vec<f64>,
    /// For each node, the first node of its community.
    pub labels: Vec<usize>,
    pub modularity: f64,
}

impl Reference {
    /// `edges` have a red and a blue number, each from 0, and a weight.
    pub fn new(reds: usize, blues: usize, edges: &[(usize, usize, f64)]) -> Self {
        let edges: Vec<_> = edges.iter().map(|&(red, blue, weight)| (red, reds + blue, weight)).collect();
        let mut lists = vec![Vec::new(); reds + blues];
        let mut strengths = vec![0.0; reds + blues];
        for (edge, &(red, blue, weight)) in edges.iter().enumerate() {
            for (node, far) in [(red, blue), (blue, red)] {
                lists[node].push((far, edge));
                strengths[node] += weight;
            }
        }
        lists.iter_mut().for_each(|list| list.sort());
        Reference { reds, edges, samples: lists.clone(), lists, strengths }
    }

    /// Keeps the `size` neighbours of lowest `rank`, which takes numbers that start at 0 on each side.
    pub fn sampled(mut self, size: usize, rank: impl Fn(usize, usize) -> u64) -> Self {
        let on_side = |node: usize| if node < self.reds { node } else { node - self.reds };
        for (node, sample) in self.samples.iter_mut().enumerate() {
            sample.sort_by_key(|&(far, _)| rank(on_side(node), on_side(far)));
            sample.truncate(size);
        }
        self
    }

    fn weight(&self, edge: usize) -> f64 {
        self.edges[edge].2
    }

    /// Sums `term` over the pairs of edges that join `x` and `y` to a common neighbour.
    fn common(&self, x: usize, y: usize, term: impl Fn(usize, usize) -> f64) -> f64 {
        let mut left = &self.lists[x][..];
        let mut right = &self.lists[y][..];
        let mut sum = 0.0;
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            sum += if a.0 == b.0 { term(a.1, b.1) } else { 0.0 };
            left = &left[usize::from(a.0 <= b.0)..];
            right = &right[usize::from(b.0 <= a.0)..];
        }
        sum
    }

    /// The weighted mean of `term` over the neighbours of `u` other than `v`.
    fn mean(&self, u: usize, v: usize, term: impl Fn(usize, usize) -> f64) -> Option<f64> {
        let others = || self.samples[u].iter().filter(|&&(x, _)| x != v);
        let weight: f64 = others().map(|&(_, edge)| self.weight(edge)).sum();
        (weight > 0.0).then(|| others().map(|&(x, edge)| self.weight(edge) * term(x, edge)).sum::<f64>() / weight)
    }

    pub fn first_distances(&self) -> Vec<f64> {
        let jaccard = |x: usize, y: usize| {
            let least = self.common(x, y, |a, b| self.weight(a).min(self.weight(b)));
            1.0 - least / (self.strengths[x] + self.strengths[y] - least)
        };
        let half = |u, v| self.mean(u, v, |x, _| jaccard(x, v));
        let distance = |&(u, v, _): &(usize, usize, f64)| match (half(u, v), half(v, u)) {
            (None, None) => 0.0,
            (first, second) => (first.unwrap_or(1.0) + second.unwrap_or(1.0)) / 2.0,
        };
        self.edges.iter().map(distance).collect()
    }

    pub fn step(&self, distances: &[f64], lambda: f64) -> Vec<f64> {
        let value = |edge: usize| self.weight(edge) * (1.0 - distances[edge]);
        let totals: Vec<f64> = self.lists.iter().map(|list| list.iter().map(|&(_, edge)| value(edge)).sum()).collect();
        let influence = |x: usize, v: usize| {
            let similarity = self.common(x, v, |a, b| value(a) + value(b)) / (totals[x] + totals[v]);
            if similarity >= lambda - 1e-9 { similarity } else { similarity - lambda }
        };
        let next = |(&(u, v, weight), &distance): (&(usize, usize, f64), &f64)| {
            if distance == 0.0 || distance == 1.0 {
                return distance;
            }
            let pull = |u: usize, v| {
                let mean = self.mean(u, v, |x, edge| (1.0 - distances[edge]).sin() * influence(x, v));
                mean.unwrap_or(0.0) * (self.strengths[u] - weight) / self.strengths[u]
            };
            let direct = weight * (1.0 - distance).sin() * (1.0 / self.strengths[u] + 1.0 / self.strengths[v]);
            (distance - direct - pull(u, v) - pull(v, u)).clamp(0.0, 1.0)
        };
        self.edges.iter().zip(distances).map(next).collect()
    }

    pub fn run(&self, first_distances: &[f64], lambda: f64) -> Run {
        let mut distances = first_distances.to_vec();
        let mut steps = 0;
        while steps < 100 && distances.iter().any(|&distance| 0.0 < distance && distance < 1.0) {
            distances = self.step(&distances, lambda);
            steps += 1;
        }
        let mut labels = vec![usize::MAX; self.lists.len()];
        for first in 0..labels.len() {
            let mut waiting = vec![first];
            while let Some(node) = waiting.pop() {
                if labels[node] == usize::MAX {
                    labels[node] = first;
                    waiting
                        .extend(self.lists[node].iter().filter(|(_, edge)| distances[*edge] < 1.0).map(|(far, _)| far));
                }
            }
        }
        Run { lambda, steps, distances, modularity: self.modularity(&labels), labels }
    }

    pub fn grid(&self) -> Vec<Run> {
        let first_distances = self.first_distances();
        (0..=20).map(|step| self.run(&first_distances, f64::from(step) / 20.0)).collect()
    }

    fn modularity(&self, labels: &[usize]) -> f64 {
        let mut masses = vec![(0.0, 0.0); labels.len()];
        let mut inside = 0.0;
        let mut total = 0.0;
        for &(red, blue, weight) in &self.edges {
            masses[labels[red]].0 += weight;
            masses[labels[blue]].1 += weight;
            inside += if labels[red] == labels[blue] { weight } else { 0.0 };
            total += weight;
        }
        (total * inside - masses.iter().map(|(red, blue)| red * blue).sum::<f64>()) / (total * total)
    }
}
