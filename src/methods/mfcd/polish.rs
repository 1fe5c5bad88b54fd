//! The polish: moves single nodes, or merges whole groups, of one side while the other's groups stand still.
//!
//! Only that side's rows of the table of ties are needed, so each pass builds its own.

use std::ops::Range;

use hashbrown::HashTable;

use super::candidates::Candidates;
use super::objective::Weighted;
use crate::base::hash::mix;
use crate::base::{Error, ErrorKind, Result};
use crate::engine::{Counter, SpareMemory};
use crate::methods::lists::Lists;
use crate::runtime::Runtime;

const LEAST_GAIN: f64 = 1e-12;
/// A node that is alone and has no more edges than this needs no row: its list serves.
const SHORT_LIST: u32 = 32;
const ROW_BYTES: u64 = 80;
const GROUPS_PER_JOB: usize = 1024;

/// An opposite group, and the bits of the weight to it. Twelve bytes, since there may be one for each edge.
type Tie = (u32, [u32; 2]);

fn weight(tie: &Tie) -> f64 {
    bytemuck::cast(tie.1)
}

#[derive(Default)]
struct Group {
    /// Its lowest member now, which decides between equal gains.
    lowest: u32,
    mass: f64,
    /// The sum of the squares of its ties.
    squares: f64,
    /// `None` for a group that is empty, or is only the node of its own number.
    row: Option<Box<HashTable<Tie>>>,
}

/// Sums over the ties of what moves, times those of a group: plain, and each over the opposite group's mass.
type Products = [f64; 2];

pub(super) struct Pass<'a> {
    graph: &'a Weighted,
    candidates: &'a Candidates,
    runtime: &'a Runtime,
    spare: SpareMemory,
    nodes: Range<u32>,
    labels: Vec<u32>,
    /// One over the mass of each opposite group.
    inverses: Vec<f64>,
    /// By label, less the side's first node. New ones are added at the end.
    groups: Vec<Group>,
    moving: Counter<f64>,
    targets: Vec<u32>,
}

fn too_large() -> Error {
    Error::new(ErrorKind::Memory, "the table of edges between the groups does not fit the memory budget")
        .with_hint("raise --memory; the table takes up to 30 bytes an edge")
}

fn row_of(bundle: &Counter<f64>, spare: &SpareMemory) -> Result<Box<HashTable<Tie>>> {
    let mut row = HashTable::with_capacity(bundle.seen.len());
    bundle.iter().for_each(|(group, weight)| {
        _ = row.insert_unique(mix(group.into()), (group, bytemuck::cast(weight)), |tie: &Tie| mix(tie.0.into()))
    });
    spare.take(ROW_BYTES + row.allocation_size() as u64).then(|| Box::new(row)).ok_or_else(too_large)
}

impl<'a> Pass<'a> {
    /// `nodes` are one side, and each of `labels` is the lowest member of its group.
    pub fn new(
        graph: &'a Weighted,
        candidates: &'a Candidates,
        labels: &[u32],
        nodes: Range<u32>,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let spare = SpareMemory::new(graph.graph.spare);
        let mut masses = graph.masses(labels);
        let members =
            Lists::grouped(nodes.len(), nodes.clone().map(|node| (labels[node as usize] - nodes.start, node)));
        let mut groups: Vec<Group> = nodes
            .clone()
            .map(|label| Group { lowest: label, mass: masses[label as usize], ..Group::default() })
            .collect();
        runtime.map(groups.chunks_mut(GROUPS_PER_JOB).enumerate(), |bundle: &mut Counter<f64>, (job, groups)| {
            for (group, members) in
                groups.iter_mut().zip(((job * GROUPS_PER_JOB) as u32..).map(|group| members.get(group)))
            {
                bundle.reset(labels.len());
                members.iter().try_for_each(|&member| {
                    graph.edges(member, labels, |group, weight| bundle.add_weight(group, weight))
                })?;
                group.squares = bundle.iter().map(|(_, weight)| weight * weight).sum();
                if members.len() > 1 || members.iter().any(|&only| graph.graph.degree(only) > SHORT_LIST) {
                    group.row = Some(row_of(bundle, &spare)?);
                }
            }
            Ok(())
        })?;
        masses.iter_mut().for_each(|mass| *mass = 1.0 / *mass);
        let labels = labels.to_vec();
        let inverses = masses;
        let moving = Default::default();
        let targets = Default::default();
        Ok(Pass { graph, candidates, runtime, spare, nodes, labels, inverses, groups, moving, targets })
    }

    fn group(&self, label: u32) -> &Group {
        &self.groups[(label - self.nodes.start) as usize]
    }

    fn lowest(&mut self, label: u32) -> &mut u32 {
        &mut self.groups[(label - self.nodes.start) as usize].lowest
    }

    /// Gives each tie of a group, in an order that follows from the graph and the moves so far.
    fn ties(&self, label: u32, mut visit: impl FnMut(u32, f64)) -> Result<()> {
        match self.group(label) {
            Group { row: Some(row), .. } => row.iter().for_each(|tie| visit(tie.0, weight(tie))),
            Group { mass: 0.0, .. } => {}
            _ => self.graph.edges(label, &self.labels, visit)?,
        }
        Ok(())
    }

    fn products(&self, label: u32) -> Result<Products> {
        let mut products = [0.0; 2];
        let mut add = |group: u32, product: f64| {
            if product > 0.0 {
                products = [products[0] + product, products[1] + product * self.inverses[group as usize]];
            }
        };
        match &self.group(label).row {
            Some(row) if row.len() > self.moving.seen.len() => self.moving.iter().for_each(|(group, moving)| {
                add(group, moving * row.find(mix(group.into()), |tie| tie.0 == group).map_or(0.0, weight));
            }),
            _ => self.ties(label, |group, weight| add(group, weight * self.moving.get(group)))?,
        }
        Ok(products)
    }

    /// Moves what is in `moving`, of this `mass`, from the group `from` to the best of `targets`, if that gains.
    fn try_move(&mut self, from: u32, mass: f64, may_start_a_group: bool) -> Result<Option<u32>> {
        let own = self.moving.iter().fold([0.0; 2], |sums, (group, weight)| {
            [sums[0] + weight * weight, sums[1] + weight * weight * self.inverses[group as usize]]
        });
        // The change in 2m·Q when it joins a group, with a `sign` of 1, or leaves one, with -1.
        let change = |group: &Group, [plain, scaled]: Products, sign: f64| {
            let after = group.mass + sign * mass;
            let ratio = |squares: f64, mass: f64| if mass > 0.0 { squares / mass } else { 0.0 };
            ratio(group.squares + 2.0 * sign * plain + own[0], after) - ratio(group.squares, group.mass)
                + own[1]
                + 2.0 * sign * scaled
                - (after * after - group.mass * group.mass) / self.graph.total
        };
        let left = self.products(from)?;
        let new = self.nodes.start + self.groups.len() as u32;
        let least = 2.0 * self.graph.total * LEAST_GAIN;
        let leaving = change(self.group(from), left, -1.0);
        let empty = Group::default();
        let mut best = None;
        for target in self.targets.iter().copied().chain(may_start_a_group.then_some(new)) {
            let (group, products) =
                if target == new { (&empty, [0.0; 2]) } else { (self.group(target), self.products(target)?) };
            let gain = leaving + change(group, products, 1.0);
            if gain > least + best.map_or(0.0, |(_, _, gain)| gain) {
                best = Some((target, products, gain));
            }
        }
        let Some((target, joined, _)) = best else { return Ok(None) };
        if target == new {
            self.groups.push(Group { lowest: u32::MAX, ..empty });
        }
        self.shift(from, -1.0, mass, own[0] - 2.0 * left[0])?;
        self.shift(target, 1.0, mass, own[0] + 2.0 * joined[0]).map(|()| Some(target))
    }

    fn shift(&mut self, label: u32, sign: f64, mass: f64, squares: f64) -> Result<()> {
        let mut added = Vec::new();
        if self.group(label).row.is_none() && sign > 0.0 {
            self.ties(label, |group, weight| added.push((group, weight)))?;
        }
        let group = &mut self.groups[(label - self.nodes.start) as usize];
        group.mass += sign * mass;
        group.squares += squares;
        let bytes =
            |row: &Option<Box<HashTable<Tie>>>| row.as_ref().map_or(0, |row| ROW_BYTES + row.allocation_size() as u64);
        self.spare.give_back(bytes(&group.row));
        if group.mass == 0.0 {
            *group = Group::default();
            return Ok(());
        }
        let row = group.row.get_or_insert_default();
        for (other, change) in added.into_iter().chain(self.moving.iter().map(|(other, weight)| (other, sign * weight)))
        {
            let mut entry =
                row.entry(mix(other.into()), |tie| tie.0 == other, |tie| mix(tie.0.into())).or_insert((other, [0; 2]));
            entry.get_mut().1 = bytemuck::cast(weight(entry.get()) + change);
            if weight(entry.get()) == 0.0 {
                entry.remove();
            }
        }
        self.spare.take(bytes(&group.row)).then_some(()).ok_or_else(too_large)
    }

    /// Lists the groups other than `own` that hold a candidate of one of `members`.
    fn find_targets(&mut self, members: &[u32], own: u32) {
        self.targets.clear();
        let labels =
            members.iter().flat_map(|&member| self.candidates.of(member)).map(|&other| self.labels[other as usize]);
        self.targets.extend(labels.filter(|&label| label != own));
        self.targets.sort_unstable_by_key(|&label| self.groups[(label - self.nodes.start) as usize].lowest);
        self.targets.dedup();
    }

    fn pause(&self, node: u32) -> Result<()> {
        if !node.is_multiple_of(GROUPS_PER_JOB as u32) {
            return Ok(());
        }
        self.runtime.progress.advance(GROUPS_PER_JOB as u64);
        self.runtime.check_cancelled()
    }

    /// Returns the new labels.
    pub fn move_nodes(mut self) -> Result<Vec<u32>> {
        self.runtime.progress.start_pass(self.nodes.len() as u64);
        let next = self.rings();
        for node in self.nodes.clone() {
            self.pause(node)?;
            let from = self.labels[node as usize];
            let mass = self.graph.strengths[node as usize];
            self.find_targets(&[node], from);
            let has_company = self.group(from).mass > mass;
            if has_company || !self.targets.is_empty() {
                self.moving.reset(self.labels.len());
                self.graph.edges(node, &self.labels, |group, weight| self.moving.add_weight(group, weight))?;
                let Some(target) = self.try_move(from, mass, has_company)? else { continue };
                *self.lowest(target) = node.min(*self.lowest(target));
                self.labels[node as usize] = target;
                // Any node that joined is lower, so if this was the lowest, only later original members are left.
                if *self.lowest(from) == node {
                    *self.lowest(from) = next[(node - self.nodes.start) as usize];
                }
            }
        }
        Ok(self.into_labels())
    }

    pub fn merge_groups(mut self) -> Result<Vec<u32>> {
        self.runtime.progress.start_pass(self.nodes.len() as u64);
        let first = self.nodes.start;
        let mut next = self.rings();
        let mut members = Vec::new();
        for label in self.nodes.clone() {
            self.pause(label)?;
            if self.labels[label as usize] != label || *self.lowest(label) != label {
                continue;
            }
            members.clear();
            members.extend(std::iter::successors(Some(label), |member| {
                Some(next[(member - first) as usize]).filter(|&next| next != label)
            }));
            self.find_targets(&members, label);
            if self.targets.is_empty() {
                continue;
            }
            let mut moving = std::mem::take(&mut self.moving);
            moving.reset(self.labels.len());
            self.ties(label, |group, weight| moving.add_weight(group, weight))?;
            self.moving = moving;
            if let Some(target) = self.try_move(label, self.group(label).mass, false)? {
                members.iter().for_each(|&member| self.labels[member as usize] = target);
                next.swap((label - first) as usize, (target - first) as usize);
                *self.lowest(target) = label.min(*self.lowest(target));
            }
        }
        Ok(self.into_labels())
    }

    /// For each node, the next higher member of its group, or the lowest. One swap joins two such rings.
    fn rings(&self) -> Vec<u32> {
        let first = self.nodes.start;
        let mut next = Vec::from_iter(self.nodes.clone());
        self.nodes
            .clone()
            .rev()
            .for_each(|node| next.swap((node - first) as usize, (self.labels[node as usize] - first) as usize));
        next
    }

    /// Names each group after its lowest member again.
    fn into_labels(mut self) -> Vec<u32> {
        self.nodes.clone().for_each(|node| self.labels[node as usize] = self.group(self.labels[node as usize]).lowest);
        self.labels
    }
}
