//! A store's nodes and edges as GraphML or GEXF, with each node's side and any community.

use super::Output;
use super::edges::{read_red_block, threads_within_budget};
use super::markup::{Dialect, Id, Markup, Value};
use super::parquet::Kind;
use crate::base::{GraphKind, NONE, Result, Side};
use crate::input::small_integer;
use crate::membership::Membership;
use crate::quality::Selection;
use crate::runtime::Runtime;
use crate::store::{Block, BlockCodec, BlockSource, NameCodec, NameList, Store};

/// Communities that are all called by numbers are numbers to other programs.
pub(super) fn kind_of(communities: &NameList) -> Kind {
    if communities.iter().all(|name| small_integer(name).is_some()) { Kind::Count } else { Kind::Text }
}

/// The first letter of "red", "blue" or "node".
fn id_of(kind: GraphKind, side: Side, node: usize) -> Id {
    Id(kind.noun(side).as_bytes()[0], node)
}

/// A shared node's label is its largest community.
pub(crate) fn write_network(
    store: &Store,
    membership: Option<&Membership>,
    selection: &Selection,
    dialect: Dialect,
    mut output: Output,
    runtime: &Runtime,
) -> Result<()> {
    let runtime = &threads_within_budget(selection.bytes() + membership.map_or(0, Membership::held_bytes), runtime)?;
    // NetworkX and bishard itself take the sides from `bipartite`.
    let kind = store.kind();
    let left_out = if kind.is_one_mode() { 2 } else { 0 };
    let mut attributes = vec![("side", Kind::Text), ("bipartite", Kind::Count)];
    if let Some(membership) = membership {
        attributes.push(("community", kind_of(&membership.communities)));
        attributes.extend((membership.extra.len() > 0).then_some(("further_communities", Kind::Text)));
    }
    let markup = Markup::new(dialect, kind, &attributes[left_out..]);
    let manifest = &store.manifest;
    markup.begin(manifest.weighted, &mut output, runtime)?;
    for &side in kind.sides() {
        let names = &store.names[side];
        output.write_parts(names.blocks(), runtime, |(codec, list): &mut (NameCodec, NameList), block, text| {
            let first_node = names.read(block, codec, list)?;
            for (node, name) in (first_node..).zip(list.iter()).filter(|&(node, _)| selection.has(side, node)) {
                let further = membership.map(|membership| further_communities(membership, side, node));
                let values = [
                    Value::Text(side.name().as_bytes()),
                    Value::Count((side == Side::Blue).into()),
                    membership.map_or(Value::Absent, |membership| community(membership, side, node)),
                    further.as_deref().filter(|names| !names.is_empty()).map_or(Value::Absent, Value::Text),
                ];
                markup.node(id_of(kind, side, node), name, &values[left_out..], text);
            }
            Ok(())
        })?;
    }
    markup.begin_edges(&mut output, runtime)?;
    output.write_parts(
        store.rows.red.blocks(),
        runtime,
        |(codec, block): &mut (BlockCodec, Block), number, text| {
            read_red_block(store, number, codec, block, runtime)?;
            for (red, edges) in block.rows().filter(|&(red, _)| selection.has(Side::Red, red)) {
                for edge in edges {
                    let blue = block.neighbours[edge] as usize;
                    let weight = if manifest.weighted {
                        Value::Weight(block.weight(edge), manifest.unit)
                    } else {
                        Value::Absent
                    };
                    if selection.has_far_end(blue) {
                        markup.edge(id_of(kind, Side::Red, red), id_of(kind, Side::Blue, blue), weight, text);
                    }
                }
            }
            Ok(())
        },
    )?;
    markup.finish(output, runtime)
}

fn community(membership: &Membership, side: Side, node: usize) -> Value<'_> {
    match membership.labels[side][node] {
        NONE => Value::Absent,
        label => Value::Text(membership.communities.get(label as usize)),
    }
}

fn further_communities(membership: &Membership, side: Side, node: usize) -> Vec<u8> {
    let names = membership.extra.of(side, node).map(|label| membership.communities.get(label as usize));
    Vec::from_iter(names).join(&b"; "[..])
}
