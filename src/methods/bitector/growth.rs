//! Grows the cores over the graph in waves. In each, the nodes next to marked ones join the cores of highest affinity.

use std::cmp::Ordering;

use super::patches::split;
use super::work::Work;
use crate::base::{NONE, Result};
use crate::engine::Counter;
use crate::methods::lists::Lists;

/// A membership, as a node's core and later in sorted and merged patches.
const MEMBERSHIP_BYTES: u64 = 32;
const NODES_PER_JOB: usize = 1024;

/// The grown cores, in the order of `cores`.
pub(super) fn grow(cores: &Lists, work: &Work) -> Result<Lists> {
    let graph = work.graph;
    let runtime = work.runtime;
    // The cores of each marked node, and each node's place among those.
    let mut cores_of = Lists::default();
    let mut places = vec![NONE; graph.nodes()];
    let mut wave = Vec::new();
    work.take(MEMBERSHIP_BYTES * cores.items.len() as u64)?;
    for (node, own) in (0..).zip(cores.transposed(graph.nodes()).iter()).filter(|(_, own)| !own.is_empty()) {
        places[node as usize] = cores_of.len() as u32;
        cores_of.push(own.iter().copied());
        wave.push(node);
    }
    let mut sizes: Vec<[u64; 2]> =
        cores.iter().map(|core| <[_; 2]>::from(split(core, graph)).map(|side| side.len() as u64)).collect();
    let mut states = runtime.states(<(Counter, Vec<u32>)>::default);
    let mut next = Counter::default();
    let mut buffer = Vec::new();
    while !wave.is_empty() {
        next.reset(graph.nodes());
        for &node in &wave {
            graph
                .of(node, &mut buffer)?
                .iter()
                .filter(|&&far| places[far as usize] == NONE)
                .for_each(|&far| next.add(&[far]));
        }
        wave = next.sorted().collect();
        let mut parts = vec![Lists::default(); wave.len().div_ceil(NODES_PER_JOB)];
        runtime.run_on(
            &mut states,
            wave.chunks(NODES_PER_JOB).zip(&mut parts),
            |(counter, buffer), (nodes, part)| {
                for &node in nodes {
                    counter.reset(cores.len());
                    let marked =
                        graph.of(node, buffer)?.iter().map(|&far| places[far as usize]).filter(|&place| place != NONE);
                    marked.for_each(|place| counter.add(cores_of.get(place)));
                    let affinity = |core: u32| {
                        let common = u64::from(counter.get(core));
                        (
                            common,
                            u64::from(graph.degree(node)) + sizes[core as usize][usize::from(node < graph.leading)]
                                - common,
                        )
                    };
                    let compare = |a: (u64, u64), b: (u64, u64)| {
                        (u128::from(a.0) * u128::from(b.1)).cmp(&(u128::from(b.0) * u128::from(a.1)))
                    };
                    let highest = counter
                        .seen
                        .iter()
                        .map(|&core| affinity(core))
                        .max_by(|&a, &b| compare(a, b))
                        .unwrap_or((0, 1));
                    let before = part.items.len();
                    part.push(
                        counter
                            .seen
                            .iter()
                            .copied()
                            .filter(|&core| compare(affinity(core), highest) == Ordering::Equal),
                    );
                    work.take(MEMBERSHIP_BYTES * (part.items.len() - before) as u64)?;
                }
                Ok(())
            },
        )?;
        let first = cores_of.len() as u32;
        parts.into_iter().for_each(|part| cores_of.append(part));
        for (place, &node) in (first..).zip(&wave) {
            places[node as usize] = place;
            cores_of.get(place).iter().for_each(|&core| sizes[core as usize][usize::from(node >= graph.leading)] += 1);
        }
    }
    let marked = (0..).zip(&places).filter(|(_, place)| **place != NONE);
    Ok(Lists::grouped(
        cores.len(),
        marked.flat_map(|(node, &place)| cores_of.get(place).iter().map(move |&core| (core, node))),
    ))
}

/// The connected components that none of the `communities` reaches.
pub(super) fn components_without_a_core(communities: &Lists, work: &Work) -> Result<Lists> {
    let mut is_reached = vec![false; work.graph.nodes()];
    let mut components = Lists::default();
    let mut buffer = Vec::new();
    communities.items.iter().for_each(|&node| is_reached[node as usize] = true);
    for first in 0..is_reached.len() {
        if std::mem::replace(&mut is_reached[first], true) {
            continue;
        }
        let mut nodes = vec![first as u32];
        let mut visited = 0;
        while let Some(&node) = nodes.get(visited) {
            nodes.extend(
                work.graph
                    .of(node, &mut buffer)?
                    .iter()
                    .filter(|&&far| !std::mem::replace(&mut is_reached[far as usize], true)),
            );
            visited += 1;
        }
        components.push(nodes);
    }
    Ok(components)
}
