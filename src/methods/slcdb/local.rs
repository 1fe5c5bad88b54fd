//! The community of one node, from as little of the graph as it takes.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Deref;
use std::rc::Rc;

use super::growth::{Groups, Surveyor};
use super::similarity::{Lists, Walker, clustering};
use crate::base::Result;
use crate::engine::Nearby;

impl Lists for Nearby<'_> {
    fn list(&self, node: u32) -> Result<impl Deref<Target = [u32]>> {
        Nearby::list(self, node)
    }

    fn degree(&self, node: u32) -> Result<usize> {
        Nearby::list(self, node).map(|list| list.len())
    }

    fn visit(&self, count: usize) -> Result<()> {
        Nearby::visit(self, count)
    }
}

/// A value for each node that was asked about.
#[derive(Default)]
struct Memo<T>(RefCell<HashMap<u32, T>>);

impl<T: Clone> Memo<T> {
    fn get(&self, node: u32, make: impl FnOnce() -> Result<T>) -> Result<T> {
        let known = self.0.borrow().get(&node).cloned();
        known.map_or_else(|| make().inspect(|value| _ = self.0.borrow_mut().insert(node, value.clone())), Ok)
    }
}

pub(super) struct Query<'a> {
    graph: &'a Nearby<'a>,
    walker: RefCell<Walker>,
    pointers: Memo<u32>,
    groups: Memo<u32>,
    members: RefCell<HashMap<u32, Rc<[u32]>>>,
    sums: Memo<Rc<[f64]>>,
    clustering: Memo<Rc<[f64]>>,
}

impl<'a> Query<'a> {
    pub fn new(graph: &'a Nearby) -> Self {
        let walker = Default::default();
        let pointers = Default::default();
        let groups = Default::default();
        let members = Default::default();
        let sums = Default::default();
        let clustering = Default::default();
        Query { graph, walker, pointers, groups, members, sums, clustering }
    }

    fn pointer(&self, node: u32) -> Result<u32> {
        self.pointers.get(node, || self.walker.borrow_mut().pointer(self.graph, node))
    }

    fn sums(&self, node: u32) -> Result<Rc<[f64]>> {
        self.sums.get(node, || self.walker.borrow_mut().jaccard_sums(self.graph, node).map(Rc::from))
    }

    /// Adds the group of `node` to `members`, which keeps what was found if that fails.
    fn gather(&self, mut node: u32, members: &mut BTreeSet<u32>) -> Result<u32> {
        let mut waiting = Vec::new();
        while members.insert(node) {
            waiting.push(node);
            node = self.pointer(node)?;
        }
        // All the others point their way to that chain.
        while let Some(member) = waiting.pop() {
            let mut peers = {
                let mut walker = self.walker.borrow_mut();
                walker.find_peers(self.graph, member).map(|()| walker.peers.entries.clone())?
            };
            // Those with most in common are the likeliest, should the query be cut short.
            peers.sort_by(|a, b| b.1.total_cmp(&a.1));
            for (peer, _) in peers {
                if !members.contains(&peer) && members.contains(&self.pointer(peer)?) {
                    members.insert(peer);
                    waiting.push(peer);
                }
            }
        }
        let group = members.first().copied().unwrap_or(node);
        self.groups.0.borrow_mut().extend(members.iter().map(|&member| (member, group)));
        self.members.borrow_mut().insert(group, members.iter().copied().collect());
        Ok(group)
    }
}

impl Lists for Query<'_> {
    fn list(&self, node: u32) -> Result<impl Deref<Target = [u32]>> {
        self.graph.list(node)
    }

    fn degree(&self, node: u32) -> Result<usize> {
        self.graph.degree(node)
    }

    fn visit(&self, count: usize) -> Result<()> {
        self.graph.visit(count)
    }
}

impl Groups for Query<'_> {
    fn group(&self, node: u32) -> Result<u32> {
        self.groups.get(node, || self.gather(node, &mut BTreeSet::new()))
    }

    fn members(&self, group: u32) -> impl Deref<Target = [u32]> {
        Rc::clone(&self.members.borrow()[&group])
    }

    fn clustering(&self, node: u32) -> Result<impl Deref<Target = [f64]>> {
        let sum_at = |far: u32, edge: usize| self.sums(far).map(|sums| sums[edge]);
        self.clustering.get(node, || clustering(self.graph, node, &self.sums(node)?, sum_at).map(Rc::from))
    }

    fn total(&self, node: u32) -> Result<f64> {
        self.clustering(node).map(|clustering| clustering.iter().sum())
    }
}

/// The nodes of the community of `start` in ascending order, and whether the limit on visits cut it short.
pub(crate) fn local_community(graph: &Nearby, start: u32) -> Result<(Vec<u32>, bool)> {
    let query = Query::new(graph);
    let mut surveyor = Surveyor::default();
    let mut members = BTreeSet::new();
    let mut set = BTreeSet::new();
    let outcome = query.gather(start, &mut members).and_then(|group| {
        set.insert(group);
        let gains = surveyor.gains(&query, &set, |_| true)?;
        surveyor.grow(&query, &mut set, gains, |_| true)?;
        surveyor.survey(&query, &set)
    });
    set.iter().for_each(|&group| members.extend(query.members(group).iter()));
    let is_cut_short = graph.is_spent();
    if is_cut_short {
        graph.lift_the_limit();
        surveyor.closure = likely_closure(graph, &members)?;
    } else {
        outcome?;
    }
    Ok((members.into_iter().chain(surveyor.closure).collect(), is_cut_short))
}

/// Where the groups outside are not known: the neighbours that two members share, or that have no other edge.
fn likely_closure(graph: &Nearby, members: &BTreeSet<u32>) -> Result<Vec<u32>> {
    let mut counts = BTreeMap::<u32, usize>::new();
    for &member in members {
        graph.list(member)?.iter().for_each(|&far| *counts.entry(far).or_default() += 1);
    }
    let is_leaf = |far: u32| graph.known_degree(far) == Some(1);
    Ok(counts.into_iter().filter(|&(far, count)| count > 1 || is_leaf(far)).map(|(far, _)| far).collect())
}
