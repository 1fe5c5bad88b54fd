//! BiTector as its definitions read, with all pairs compared, for the tests and a benchmark. Red leads.

use std::cmp::Reverse;
use std::collections::BTreeSet;

pub type Set = BTreeSet<usize>;
/// Red nodes, and blue ones.
pub type Patch = [Set; 2];

pub struct Reference {
    /// For each side, each node's neighbours.
    lists: [Vec<Set>; 2],
}

impl Reference {
    pub fn new(sizes: [usize; 2], edges: &[(usize, usize)]) -> Self {
        let mut lists = sizes.map(|nodes| vec![Set::new(); nodes]);
        for &(red, blue) in edges {
            lists[0][red].insert(blue);
            lists[1][blue].insert(red);
        }
        Reference { lists }
    }

    /// The blue sets of the maximal bicliques are the intersections of red nodes' lists.
    pub fn bicliques(&self, fewest: [usize; 2]) -> Vec<Patch> {
        let mut known = BTreeSet::new();
        let mut waiting = self.lists[0].clone();
        let mut bicliques = Vec::new();
        while let Some(blues) = waiting.pop() {
            if blues.len() >= fewest[1] && known.insert(blues.clone()) {
                let near: Set = blues.iter().flat_map(|&blue| &self.lists[1][blue]).copied().collect();
                waiting.extend(near.iter().map(|&red| &blues & &self.lists[0][red]));
                bicliques.push([
                    near.into_iter().filter(|&red| blues.is_subset(&self.lists[0][red])).collect::<Set>(),
                    blues,
                ]);
            }
        }
        bicliques.retain(|biclique| biclique[0].len() >= fewest[0]);
        self.sorted(bicliques)
    }

    fn sorted(&self, mut patches: Vec<Patch>) -> Vec<Patch> {
        let degrees = |patch: &Patch| {
            (0..2).flat_map(|side| patch[side].iter().map(move |&node| self.lists[side][node].len())).sum::<usize>()
        };
        patches.sort_by_cached_key(|patch| {
            (Reverse((patch[0].len(), patch[1].len(), degrees(patch))), patch[1].clone(), patch[0].clone())
        });
        patches
    }

    pub fn edges(&self, reds: &Set, blues: &Set) -> usize {
        reds.iter().map(|&red| self.lists[0][red].intersection(blues).count()).sum()
    }

    pub fn are_close(&self, a: &Patch, b: &Patch) -> bool {
        let common = [&a[0] & &b[0], &a[1] & &b[1]];
        let [only_a, only_b] = [a, b].map(|patch| [&patch[0] - &common[0], &patch[1] - &common[1]]);
        let own = [&only_a, &only_b].map(|only| self.edges(&only[0], &only[1]));
        let cross = self.edges(&only_a[0], &only_b[1]) + self.edges(&only_b[0], &only_a[1]);
        only_a.iter().chain(&only_b).any(Set::is_empty)
            || own.iter().any(|&own| self.edges(&common[0], &common[1]) >= own)
            || own.iter().all(|&own| cross >= own)
    }

    /// Each leader's place, followed by those that it absorbs.
    fn absorb(&self, patches: &[Patch]) -> Vec<Vec<usize>> {
        let mut free = Vec::from_iter(0..patches.len());
        let mut groups = Vec::new();
        while let Some(&leader) = free.first() {
            let (group, rest) = free
                .into_iter()
                .partition(|&other| other == leader || self.are_close(&patches[leader], &patches[other]));
            groups.push(group);
            free = rest;
        }
        groups
    }

    pub fn cores(&self, bicliques: &[Patch]) -> Vec<Patch> {
        let mut lists = vec![Vec::new(); self.lists[0].len()];
        bicliques.iter().for_each(|biclique| biclique[0].iter().for_each(|&red| lists[red].push(biclique.clone())));
        lists.retain(|list| !list.is_empty());
        lists.sort_by_key(|list| Reverse(list.len()));
        let regions: Vec<Patch> = lists.iter().map(|list| union(list.iter())).collect();
        let founders = self.absorb(&regions).into_iter().map(|group| &lists[group[0]]);
        let cores: BTreeSet<Patch> =
            founders.flat_map(|list| self.absorb(list).into_iter().map(|group| list[group[0]].clone())).collect();
        cores.into_iter().collect()
    }

    /// The communities that grow from `cores`.
    pub fn communities(&self, mut cores: Vec<Patch>) -> Vec<Patch> {
        loop {
            let marked = union(cores.iter());
            let mut joining = Vec::new();
            for (side, node) in (0..2).flat_map(|side| (0..self.lists[side].len()).map(move |node| (side, node))) {
                let list = &self.lists[side][node];
                if !marked[side].contains(&node) && !list.is_disjoint(&marked[1 - side]) {
                    let affinity = |core: &Patch| {
                        let common = list.intersection(&core[1 - side]).count();
                        common as f64 / (list.len() + core[1 - side].len() - common) as f64
                    };
                    let affinities: Vec<f64> = cores.iter().map(affinity).collect();
                    let highest = affinities.iter().copied().fold(0.0, f64::max);
                    joining.extend(
                        (0..cores.len()).filter(|&core| affinities[core] == highest).map(|core| (core, side, node)),
                    );
                }
            }
            if joining.is_empty() {
                let grown = self.sorted(cores);
                return self
                    .absorb(&grown)
                    .into_iter()
                    .map(|group| union(group.iter().map(|&core| &grown[core])))
                    .collect();
            }
            joining.into_iter().for_each(|(core, side, node)| _ = cores[core][side].insert(node));
        }
    }
}

fn union<'a>(patches: impl Iterator<Item = &'a Patch> + Clone) -> Patch {
    [0, 1].map(|side| patches.clone().flat_map(|patch| &patch[side]).copied().collect())
}
