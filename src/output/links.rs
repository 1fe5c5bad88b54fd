//! The edges between each red group and each blue one.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Output, write_number};
use crate::engine::Engine;
use crate::error::Result;
use crate::side::{Side, Sides};
use crate::store::Store;

/// The edges and the weight of each pair of groups.
type Links = BTreeMap<[u32; 2], [u64; 2]>;
/// A pair in a tree that is half full.
const LINK_BYTES: u64 = 56;

/// The red groups are taken a few at a time, so that their pairs fit the budget even if every edge has its own.
pub(crate) fn write_links(store: &Store, labels: &Sides<Vec<u32>>, engine: &Engine, mut output: Output) -> Result<()> {
    let (runtime, manifest) = (engine.runtime(), &store.manifest);
    runtime.progress.phase("writing");
    let mut edges_of = vec![0u64; labels.red.iter().max().map_or(0, |&last| last as usize + 1)];
    let shared: &[AtomicU64] = crate::memory::atomic(&mut edges_of);
    engine.scan(Side::Red).all(|(): &mut (), block, _| {
        block
            .rows()
            .for_each(|(red, edges)| _ = shared[labels.red[red] as usize].fetch_add(edges.len() as u64, Relaxed));
        Ok(())
    })?;
    output.write_text(
        if manifest.weighted {
            "red_community\tblue_community\tedges\tweight\n"
        } else {
            "red_community\tblue_community\tedges\n"
        },
        runtime,
    )?;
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
        output.write_parts(1, runtime, |(): &mut (), _, text| {
            for (&[red, blue], &[edges, weight]) in links.iter().flatten() {
                [red, blue].iter().for_each(|&group| write_number(group, b'\t', text));
                text.extend_from_slice(itoa::Buffer::new().format(edges).as_bytes());
                if manifest.weighted {
                    text.push(b'\t');
                    manifest.unit.write(weight, text);
                }
                text.push(b'\n');
            }
            Ok(())
        })?;
        first = groups.end;
    }
    output.finish()
}

fn add(links: &mut Links, pair: [u32; 2], [edges, weight]: [u64; 2]) {
    let sums = links.entry(pair).or_default();
    *sums = [sums[0] + edges, sums[1] + weight];
}
