//! The community of one node, from as little of the graph as it takes.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;
use std::rc::Rc;

use super::growth::{Groups, Surveyor};
use super::similarity::{Lists, Walker, clustering};
use crate::base::Result;
use crate::engine::{Nearby, SparseTally};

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
struct Memo<T>(RefCell<SparseTally<T>>);

impl<T: Clone + Default> Memo<T> {
    fn new(graph: &Nearby) -> Self {
        Memo(SparseTally::among(graph.nodes()).into())
    }

    #[inline]
    fn get(&self, node: u32, make: impl FnOnce() -> Result<T>) -> Result<T> {
        self.known(node).map_or_else(|| make().inspect(|value| self.set(node, value.clone())), Ok)
    }

    #[inline]
    fn known(&self, node: u32) -> Option<T> {
        self.0.borrow_mut().known(node).cloned()
    }

    fn set(&self, node: u32, value: T) {
        *self.0.borrow_mut().at(node) = value;
    }
}

/// A group is named after the lowest node of the circle that its pointers lead to. So telling groups
/// apart takes a few pointers, and only those that may merge are searched for all their members.
pub(super) struct Query<'a> {
    graph: &'a Nearby<'a>,
    walker: RefCell<Walker>,
    pointers: Memo<u32>,
    groups: Memo<u32>,
    members: Memo<Rc<[u32]>>,
    sums: Memo<Rc<[f64]>>,
    clustering: Memo<Rc<[f64]>>,
    totals: Memo<f64>,
}

impl<'a> Query<'a> {
    pub fn new(graph: &'a Nearby) -> Self {
        Query {
            graph,
            walker: Walker::with_tallies(|| SparseTally::among(graph.nodes())).into(),
            pointers: Memo::new(graph),
            groups: Memo::new(graph),
            members: Memo::new(graph),
            sums: Memo::new(graph),
            clustering: Memo::new(graph),
            totals: Memo::new(graph),
        }
    }

    fn pointer(&self, node: u32) -> Result<u32> {
        self.pointers.get(node, || self.walker.borrow_mut().pointer(self.graph, node))
    }

    fn sums(&self, node: u32) -> Result<Rc<[f64]>> {
        self.sums.get(node, || self.walker.borrow_mut().jaccard_sums(self.graph, node).map(Rc::from))
    }

    fn follow_pointers(&self, mut node: u32) -> Result<u32> {
        let mut chain = Vec::new();
        let group = loop {
            if let Some(group) = self.groups.known(node) {
                break group;
            }
            if let Some(start) = chain.iter().rposition(|&earlier| earlier == node) {
                break chain[start..].iter().copied().fold(node, u32::min);
            }
            chain.push(node);
            node = self.pointer(node)?;
        };
        chain.into_iter().for_each(|member| self.groups.set(member, group));
        Ok(group)
    }

    /// Adds the group of `node` to `members`, which keeps what was found if that fails.
    fn gather(&self, mut node: u32, members: &mut BTreeSet<u32>) -> Result<Rc<[u32]>> {
        let mut waiting = Vec::new();
        while members.insert(node) {
            waiting.push(node);
            node = self.pointer(node)?;
        }
        let group = self.group(node)?;
        // All the others point their way to that chain.
        while let Some(member) = waiting.pop() {
            let mut peers = {
                let mut walker = self.walker.borrow_mut();
                walker.find_peers(self.graph, member).map(|()| walker.peers.entries.clone())?
            };
            peers.retain(|&(peer, _)| self.pointers.known(peer).is_none_or(|pointer| pointer == member));
            // Those with most in common are the likeliest, should the query be cut short.
            peers.sort_by(|a, b| b.1.total_cmp(&a.1));
            for (peer, _) in peers {
                if members.contains(&self.pointer(peer)?) && members.insert(peer) {
                    waiting.push(peer);
                }
            }
        }
        let members: Rc<[u32]> = members.iter().copied().collect();
        self.members.set(group, Rc::clone(&members));
        Ok(members)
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
        self.groups.known(node).map_or_else(|| self.follow_pointers(node), Ok)
    }

    fn members(&self, group: u32) -> Result<impl Deref<Target = [u32]>> {
        self.members.known(group).map_or_else(|| self.gather(group, &mut BTreeSet::new()), Ok)
    }

    fn clustering(&self, node: u32) -> Result<impl Deref<Target = [f64]>> {
        let sum_at = |far: u32, edge: usize| self.sums(far).map(|sums| sums[edge]);
        self.clustering.get(node, || clustering(self.graph, node, &self.sums(node)?, sum_at).map(Rc::from))
    }

    fn total(&self, node: u32) -> Result<f64> {
        self.totals.get(node, || self.clustering(node).map(|clustering| clustering.iter().sum()))
    }
}

/// The nodes of the community of `start` in ascending order, and whether the limit on visits cut it short.
pub(crate) fn local_community(graph: &Nearby, start: u32) -> Result<(Vec<u32>, bool)> {
    let query = Query::new(graph);
    let mut surveyor = Surveyor::among(graph.nodes());
    let mut members = BTreeSet::new();
    let mut set = BTreeSet::new();
    let outcome = query.gather(start, &mut members).and_then(|_| {
        set.insert(query.group(start)?);
        let gains = surveyor.gains(&query, &set, |_| true)?;
        surveyor.grow(&query, &mut set, gains, |_| true)?;
        surveyor.survey(&query, &set)
    });
    set.iter().filter_map(|&group| query.members.known(group)).for_each(|group| members.extend(group.iter()));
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
