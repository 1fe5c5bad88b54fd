//! The graph between the communities: a node for each, and an edge for each pair that edges of the graph join.

use super::Output;
use super::central::{Central, NAME_BYTES};
use super::markup::{Dialect, Id, Markup, Value};
use super::network::kind_of;
use super::parquet::Kind;
use super::table::{Style, Table};
use crate::base::{GraphKind, MIB, Result, Side, Sides};
use crate::engine::Engine;
use crate::input::small_integer;
use crate::membership::Membership;
use crate::quality::{Cover, Link, Links, Profile};
use crate::store::Store;

const PART_ROWS: usize = 1 << 12;

/// A shared node's edges count for its label alone.
pub(crate) struct Collapsed<'a> {
    pub store: &'a Store,
    pub membership: &'a Membership,
    pub engine: &'a Engine<'a>,
}

impl Collapsed<'_> {
    /// Returns the number of edges written.
    pub fn write_network(&self, dialect: Dialect, mut output: Output) -> Result<u64> {
        let runtime = self.engine.runtime();
        let attributes = self.of_this_kind([
            ("side", Kind::Text),
            ("community", kind_of(&self.membership.communities)),
            ("nodes", Kind::Count),
            ("red_nodes", Kind::Count),
            ("blue_nodes", Kind::Count),
            ("inner_weight", Kind::Real),
            (if self.store.kind().is_one_mode() { "central" } else { "central_red" }, Kind::Text),
            ("central_blue", Kind::Text),
        ]);
        let markup = Markup::new(dialect, self.store.kind(), &attributes);
        markup.begin(true, &mut output, runtime)?;
        self.write_nodes(&markup, &mut output)?;
        markup.begin_edges(&mut output, runtime)?;
        let edges = self.for_each_part(|links| {
            output.write_parts(links.len().div_ceil(PART_ROWS), runtime, |(): &mut (), part, text| {
                for link in between_two(links, part) {
                    let weight = Value::Weight(link.weight, self.store.manifest.unit);
                    markup.edge(Id(b'c', link.row as usize), Id(b'c', link.column as usize), weight, text);
                }
                Ok(())
            })
        })?;
        markup.finish(output, runtime).map(|()| edges)
    }

    /// The same for its edges alone. Gephi takes these titles as they are.
    pub fn write_table(&self, style: Style, output: Output) -> Result<u64> {
        let names = &self.membership.communities;
        let kind = kind_of(names);
        let are_numbers = matches!(kind, Kind::Count);
        let columns = [("source", kind), ("target", kind), ("weight", Kind::Real)];
        let mut table = Table::with_style(style, output, &columns, self.engine.runtime())?;
        let edges = self.for_each_part(|links| {
            table.write_parts(links.len().div_ceil(PART_ROWS), |(): &mut (), part, rows| {
                for link in between_two(links, part) {
                    for name in [link.row, link.column].map(|label| names.get(label as usize)) {
                        match small_integer(name).filter(|_| are_numbers) {
                            Some(number) => rows.count(number),
                            None => rows.name(name),
                        }
                    }
                    rows.weight(link.weight, self.store.manifest.unit);
                    rows.end();
                }
                Ok(())
            })
        })?;
        table.finish().map(|()| edges)
    }

    /// The communities are taken a range at a time, so that their profiles fit the budget.
    fn write_nodes(&self, markup: &Markup, output: &mut Output) -> Result<()> {
        let Membership { labels, extra, communities, .. } = self.membership;
        let runtime = self.engine.runtime();
        let at_once = (self.engine.spare().max(MIB) / (Profile::bytes(1, runtime.threads()) + 2 * NAME_BYTES)) as usize;
        for first in (0..communities.len()).step_by(at_once) {
            let count = at_once.min(communities.len() - first);
            let place = |label: u32| (label as usize).wrapping_sub(first);
            let profiles = Cover { labels, extra }.profiles(self.engine, count, place, 1)?;
            Central::in_stretches(self.store, &[&profiles], |stretch, names| {
                let part_rows = names.rows_in_a_part(2, PART_ROWS);
                output.write_parts(stretch.len().div_ceil(part_rows), runtime, |(): &mut (), part, text| {
                    for place in stretch.clone().skip(part * part_rows).take(part_rows) {
                        self.write_node(first + place, &profiles[place], names, markup, text);
                    }
                    Ok(())
                })
            })?;
        }
        Ok(())
    }

    fn write_node(&self, label: usize, profile: &Profile, names: &Central, markup: &Markup, text: &mut Vec<u8>) {
        let community = self.membership.communities.get(label);
        let central = |side: Side| {
            profile.central[side].first().map_or(Value::Absent, |&node| Value::Text(names.get(side, node)))
        };
        let Sides { red, blue } = profile.nodes;
        let side = match (red, blue) {
            (_, 0) => "red",
            (0, _) => "blue",
            _ => "both",
        };
        let values = [
            Value::Text(side.as_bytes()),
            Value::Text(community),
            Value::Count(red + blue),
            Value::Count(red),
            Value::Count(blue),
            Value::Weight(profile.inner, self.store.manifest.unit),
            central(Side::Red),
            central(Side::Blue),
        ];
        markup.node(Id(b'c', label), community, &self.of_this_kind(values), text);
    }

    /// Leaves out what a one-mode graph lacks, of the attributes or their values.
    fn of_this_kind<T: Copy>(&self, all: [T; 8]) -> Vec<T> {
        let [_, community, nodes, _, _, inner_weight, central, _] = all;
        if self.store.kind().is_one_mode() { vec![community, nodes, inner_weight, central] } else { all.into() }
    }

    /// Returns the number of links between two communities.
    fn for_each_part(&self, mut see: impl FnMut(&[Link]) -> Result<()>) -> Result<u64> {
        let labels = &self.membership.labels;
        let count = self.membership.communities.len();
        let row_of = |node: usize| labels.red[node];
        let column_of = |node: usize| labels[labels.far(Side::Red)][node];
        let mut edges = 0;
        let links = Links { side: Side::Red, rows: count, columns: count, row_of, column_of };
        links.in_parts(self.engine, self.store.kind() != GraphKind::Directed, |links| {
            edges += links.iter().filter(|link| link.row != link.column).count() as u64;
            see(links)
        })?;
        Ok(edges)
    }
}

fn between_two(links: &[Link], part: usize) -> impl Iterator<Item = &Link> {
    links[part * PART_ROWS..].iter().take(PART_ROWS).filter(|link| link.row != link.column)
}
