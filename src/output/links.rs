//! The edges between each red group and each blue one.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Output;
use super::parquet::Kind;
use super::table::Table;
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::store::Store;

/// The edges and the weight of each pair of groups.
type Links = BTreeMap<[u32; 2], [u64; 2]>;
/// A pair in a tree that is half full.
const LINK_BYTES: u64 = 56;

/// The red groups are taken a few at a time, so that their pairs fit the budget even if every edge has its own.
pub(crate) fn write_links(store: &Store, labels: &Sides<Vec<u32>>, engine: &Engine, output: Output) -> Result<()> {
    let runtime = engine.runtime();
    let manifest = &store.manifest;
    let counts = ["red_community", "blue_community", "edges"].map(|title| (title, Kind::Count));
    let columns: Vec<_> = counts.into_iter().chain(manifest.weighted.then_some(("weight", Kind::Real))).collect();
    let mut table = Table::new(output, &columns, runtime)?;
    let mut edges_of = vec![0u64; labels.red.iter().max().map_or(0, |&last| last as usize + 1)];
    let shared: &[AtomicU64] = crate::scratch::arrays::atomic(&mut edges_of);
    engine.scan(Side::Red).all(|(): &mut (), block, _| {
        block
            .rows()
            .for_each(|(red, edges)| _ = shared[labels.red[red] as usize].fetch_add(edges.len() as u64, Relaxed));
        Ok(())
    })?;
    let mut first = 0;
    while first < edges_of.len() {
        let mut room = engine.spare() / LINK_BYTES;
        let fitting = edges_of[first..]
            .iter()
            .take_while(|&&edges| room.checked_sub(edges).inspect(|&left| room = left).is_some());
        let groups = first..first + fitting.count().max(1);
        let parts = engine.scan(Side::Red).all(|links: &mut Links, block, _| {
            for (red, edges) in block.rows().filter(|(red, _)| groups.contains(&(labels.red[*red] as usize))) {
                edges.for_each(|edge| {
                    add(links, [labels.red[red], labels.blue[block.neighbours[edge] as usize]], [1, block.weight(edge)])
                });
            }
            Ok(())
        })?;
        let links = parts.into_iter().reduce(|mut all, part| {
            part.into_iter().for_each(|(pair, sums)| add(&mut all, pair, sums));
            all
        });
        table.write(|rows| {
            for (&[red, blue], &[edges, weight]) in links.iter().flatten() {
                [red.into(), blue.into(), edges].into_iter().for_each(|count| rows.count(count));
                if manifest.weighted {
                    rows.weight(weight, manifest.unit);
                }
                rows.end();
            }
        })?;
        first = groups.end;
    }
    table.finish()
}

fn add(links: &mut Links, pair: [u32; 2], [edges, weight]: [u64; 2]) {
    let sums = links.entry(pair).or_default();
    *sums = [sums[0] + edges, sums[1] + weight];
}
