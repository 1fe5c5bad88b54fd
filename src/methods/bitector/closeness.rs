//! Absorbing: each patch that is still free becomes a leader, and takes in the later ones that are close to it.
//!
//! With a count of each node's edges into the leader, and of those inside its own patch, a test is
//! one pass over the patch's nodes. The edges of the common part cancel, or are bounded, nearly always.

use super::patches::split;
use super::work::Work;
use crate::base::{NONE, Result};
use crate::engine::{Counter, Neighbours};
use crate::methods::lists::Lists;

/// A node of a patch, with its inner degree and its entry in the index.
pub(super) const NODE_BYTES: u64 = 20;
const PATCHS_PER_JOB: usize = 64;

/// A patch to compare others with.
#[derive(Default)]
pub(super) struct Leader {
    members: Counter,
    /// For any node, its edges to the leader.
    edges_to: Counter,
    sizes: [usize; 2],
    inner_edges: u64,
    common: Vec<u32>,
    buffer: Vec<u32>,
}

impl Leader {
    pub fn set(&mut self, nodes: &[u32], graph: &Neighbours) -> Result<()> {
        self.members.reset(graph.nodes());
        self.members.add(nodes);
        self.edges_to.reset(graph.nodes());
        for &node in nodes {
            self.edges_to.add(graph.of(node, &mut self.buffer)?);
        }
        let (leading, other) = split(nodes, graph);
        self.sizes = [leading.len(), other.len()];
        self.inner_edges = leading.iter().map(|&node| u64::from(self.edges_to.get(node))).sum();
        Ok(())
    }

    /// `inner_degree` takes a node's place among `nodes`.
    pub fn is_close(&mut self, nodes: &[u32], inner_degree: impl Fn(usize) -> u32, graph: &Neighbours) -> Result<bool> {
        let leading = split(nodes, graph).0.len();
        // Summed over the common nodes: their edges in the leader, and in the patch.
        let mut common = [0; 2];
        let mut in_leader = 0;
        let mut in_patch = 0;
        let mut to_leader = 0;
        let mut degrees = 0;
        for (place, &node) in nodes.iter().enumerate() {
            let is_common = u64::from(self.members.get(node));
            let edges = u64::from(self.edges_to.get(node));
            let degree = u64::from(inner_degree(place));
            common[usize::from(place >= leading)] += is_common as usize;
            in_leader += is_common * edges;
            in_patch += is_common * degree;
            to_leader += edges;
            degrees += degree;
        }
        let sizes = [leading, nodes.len() - leading];
        let inner_edges = degrees / 2;
        let is_nested = (0..2).any(|side| common[side] == sizes[side].min(self.sizes[side]));
        if is_nested || in_leader >= self.inner_edges || in_patch >= inner_edges {
            return Ok(true);
        }
        // Both influences are at least 0 if the common part has this many edges.
        let needed = (in_patch + self.inner_edges).max(in_leader + inner_edges).saturating_sub(to_leader);
        if needed == 0 || needed > (in_leader.min(in_patch) / 2).min((common[0] * common[1]) as u64) {
            return Ok(needed == 0);
        }
        self.common.clear();
        self.common.extend(nodes.iter().filter(|&&node| self.members.get(node) > 0));
        let (first, second) = self.common.split_at(common[0]);
        let mut edges = 0;
        for &node in first {
            let list = graph.of(node, &mut self.buffer)?;
            let (short, long) = if list.len() < second.len() { (list, second) } else { (second, list) };
            edges += short.iter().filter(|far| long.binary_search(far).is_ok()).count() as u64;
        }
        Ok(edges >= needed)
    }

    /// Absorbs among some bicliques that share a node, so that each has to be tried. Returns the leaders.
    pub fn absorb_bicliques(&mut self, bicliques: &Lists, list: &[u32], work: &Work) -> Result<Vec<u32>> {
        let mut free = list.to_vec();
        let mut leaders = Vec::new();
        while let [first, rest @ ..] = &free[..] {
            leaders.push(*first);
            if rest.is_empty() {
                break;
            }
            work.runtime.check_cancelled()?;
            self.set(bicliques.get(*first), work.graph)?;
            let mut kept = 0;
            for place in 1..free.len() {
                let nodes = bicliques.get(free[place]);
                let leading = split(nodes, work.graph).0.len();
                let is_close = self.is_close(
                    nodes,
                    |place| if place < leading { nodes.len() - leading } else { leading } as u32,
                    work.graph,
                )?;
                free[kept] = free[place];
                kept += usize::from(!is_close);
            }
            free.truncate(kept);
        }
        Ok(leaders)
    }
}

/// For each node of each patch, its edges inside that patch.
pub(super) fn inner_degrees(patches: &Lists, work: &Work) -> Result<Vec<u32>> {
    let graph = work.graph;
    let count = patches.len() as u32;
    let parts = work.runtime.map(
        (0..count).step_by(PATCHS_PER_JOB),
        |(counter, buffer): &mut (Counter, Vec<u32>), first| {
            let mut degrees = Vec::new();
            for nodes in (first..count).take(PATCHS_PER_JOB).map(|patch| patches.get(patch)) {
                // The lists of one side show all the edges, so the cheaper one is walked.
                let start = degrees.len();
                let (leading, other) = split(nodes, graph);
                let volume = |nodes: &[u32]| nodes.iter().map(|&node| u64::from(graph.degree(node))).sum::<u64>();
                let (walked, skipped, rest) = if volume(leading) <= volume(other) {
                    (leading, 0, other)
                } else {
                    (other, leading.len(), leading)
                };
                counter.reset(graph.nodes());
                counter.add(rest);
                degrees.resize(start + nodes.len(), 0);
                for (&node, degree) in walked.iter().zip(&mut degrees[start + skipped..]) {
                    for far in graph.of(node, buffer)? {
                        if counter.get(*far) > 0 {
                            counter.add(std::slice::from_ref(far));
                            *degree += 1;
                        }
                    }
                }
                rest.iter()
                    .zip(&mut degrees[start + leading.len() - skipped..])
                    .for_each(|(&node, degree)| *degree = counter.get(node) - 1);
            }
            Ok(degrees)
        },
    )?;
    Ok(parts.concat())
}

/// For each patch, the one that absorbed it, or itself if it is a leader.
pub(super) fn absorb(patches: &Lists, work: &Work) -> Result<Vec<u32>> {
    let graph = work.graph;
    let runtime = work.runtime;
    let degrees = inner_degrees(patches, work)?;
    let holders = patches.transposed(graph.nodes());
    let mut leaders = vec![NONE; patches.len()];
    let mut states = runtime.states(<(Leader, Counter)>::default);
    let mut next = 0;
    runtime.progress.start_pass(patches.len() as u64);
    // Closeness depends on the two patches alone, so the next free ones can try side by side.
    // Some will turn out not to be leaders.
    let mut batch_size = 1;
    while next < patches.len() {
        let mut batch: Vec<(u32, Vec<u32>)> = (next..patches.len())
            .filter(|&patch| leaders[patch] == NONE)
            .take(batch_size)
            .map(|patch| (patch as u32, Vec::new()))
            .collect();
        runtime.run_on(&mut states, batch.iter_mut(), |(leader, candidates), (patch, close)| {
            let nodes = patches.get(*patch);
            leader.set(nodes, graph)?;
            // A patch that shares no node is close only by as many edges as the leader has inside.
            let leaving = nodes.iter().map(|&node| u64::from(graph.degree(node))).sum::<u64>() - 2 * leader.inner_edges;
            candidates.reset(patches.len());
            for &node in if leaving < leader.inner_edges { nodes } else { &leader.edges_to.seen } {
                let holders = holders.get(node);
                candidates.add(&holders[holders.partition_point(|holder| holder <= patch)..]);
            }
            for &other in candidates.seen.iter().filter(|&&other| leaders[other as usize] == NONE) {
                let degrees = &degrees[patches.range(other)];
                close.extend(leader.is_close(patches.get(other), |place| degrees[place], graph)?.then_some(other));
            }
            Ok(())
        })?;
        let end = batch.last().map_or(patches.len(), |last| last.0 as usize + 1);
        let mut wasted = 0;
        for (patch, close) in batch {
            if leaders[patch as usize] != NONE {
                wasted += 1;
                continue;
            }
            for other in close.into_iter().chain([patch]) {
                leaders[other as usize] = leaders[other as usize].min(patch);
            }
        }
        batch_size =
            if 4 * wasted > batch_size { batch_size.div_ceil(2) } else { (2 * batch_size).min(32 * runtime.threads()) };
        runtime.progress.advance((end - std::mem::replace(&mut next, end)) as u64);
    }
    Ok(leaders)
}
