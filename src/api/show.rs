//! One community of a membership file: its sizes, its most central members and its nearest communities.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::Graph;
use super::memberships::roles_needs;
use crate::base::{Error, GraphKind, NONE, Result, Side, Sides, excerpt};
use crate::engine::Engine;
use crate::input::small_integer;
use crate::membership::Detail;
use crate::membership::Membership;
use crate::quality::{Cover, Links, OneSided, Profile, RoleScratch, Roles};
use crate::runtime::Runtime;

/// More members or neighbours than this are a job for a table.
const MOST_SHOWN: usize = 1000;

/// What [`Graph::show`] is asked about.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// The community of the node with this name; its largest, if it has several. The nodes of a one-mode graph are red.
    Node(Side, &'a [u8]),
    /// The community that the file calls so.
    Community(&'a [u8]),
}

/// What a membership file calls a community. In JSON it is a number, if it is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CommunityName(pub String);

impl CommunityName {
    pub(super) fn of(name: &[u8]) -> Self {
        CommunityName(String::from_utf8_lossy(name).into())
    }
}

impl Serialize for CommunityName {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match small_integer(self.0.as_bytes()) {
            Some(number) => serializer.serialize_u32(number),
            None => serializer.serialize_str(&self.0),
        }
    }
}

/// A community at a glance.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Portrait {
    /// The community.
    pub community: CommunityName,
    /// The number of its red nodes.
    pub red_nodes: u64,
    /// The number of its blue nodes.
    pub blue_nodes: u64,
    /// The weight of the edges with at least one end in it.
    pub weight: f64,
    /// The share of that with both ends in it.
    pub inner_share: f64,
    /// The red nodes with the most weight inside it; of a one-sided group, the most telling ones.
    pub central_red: Vec<String>,
    /// The same for the blue nodes.
    pub central_blue: Vec<String>,
    /// The communities that the most weight leads to.
    pub nearest: Vec<Neighbour>,
    /// The node that was asked about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<NodeRole>,
}

/// A community that edges lead to from another.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Neighbour {
    /// The community.
    pub community: CommunityName,
    /// The number of its nodes.
    pub nodes: u64,
    /// The weight between the two.
    pub weight: f64,
    /// The share of the other's weight that this is.
    pub share: f64,
    /// Its most central red node.
    pub central_red: Option<String>,
    /// Its most central blue node.
    pub central_blue: Option<String>,
}

/// A node's row of [`Communities::write_nodes`](crate::Communities::write_nodes).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NodeRole {
    /// Its side.
    pub side: Side,
    /// Its name.
    pub node: String,
    /// The weight of its edges.
    pub weight: f64,
    /// The share of that inside its community.
    pub share: f64,
    /// The other community that most of its weight leads to.
    pub second_community: Option<CommunityName>,
    /// The share that leads there.
    pub second_share: f64,
    /// 0 if all its weight leads to one community, and near 1 if it is spread over many.
    pub participation: f64,
    /// By how many standard deviations its weight inside is above that of its side's nodes in its community.
    pub within_z: f64,
    /// Its other communities, where those overlap.
    pub further_communities: Vec<CommunityName>,
}

impl Graph {
    /// Describes one community of a membership file, with its `top` members of each side and as many neighbours.
    pub fn show(
        &self,
        membership: impl AsRef<Path>,
        subject: Subject,
        top: usize,
        runtime: &Runtime,
    ) -> Result<Portrait> {
        if !(1..=MOST_SHOWN).contains(&top) {
            return Err(Error::usage(format!("--top is from 1 to {MOST_SHOWN}, not {top}"))
                .with_hint("`bishard score --nodes FILE` lists every node"));
        }
        let path = membership.as_ref();
        let node =
            if let Subject::Node(side, name) = subject { Some((side, self.find_node(side, name)?)) } else { None };
        let shape = self.shape();
        let needs = |communities| roles_needs(shape, communities);
        let mut membership =
            self.read_for("show", |file| needs(file.communities).least(shape), (path, Detail::Overlaps), runtime)?;
        let count = membership.communities.len();
        membership.extra.put_largest_first(&mut membership.labels, count);
        let label = match (subject, node) {
            (_, Some((side, node))) => Some(membership.labels[side][node]).filter(|&label| label != NONE),
            (Subject::Community(name) | Subject::Node(_, name), None) => {
                membership.communities.iter().position(|other| other == name).map(|label| label as u32)
            }
        };
        let label = label.ok_or_else(|| not_listed(path, subject, self.store.kind(), &membership))?;
        runtime.progress.phase("describing communities");
        let engine = self.engine(needs(count as u64), "show", runtime)?;
        let portraitist = Portraitist { graph: self, engine: &engine, membership: &membership };
        let node = node.map(|(side, node)| portraitist.role(side, node)).transpose()?;
        Ok(Portrait { node, ..portraitist.portrait(label, top)? })
    }
}

pub(super) fn not_listed(path: &Path, subject: Subject, kind: GraphKind, membership: &Membership) -> Error {
    let path = path.display();
    match subject {
        Subject::Node(side, name) => {
            Error::input(format!("{path} gives no community to the {} {}", kind.noun(side), excerpt(name)))
                .with_hint("it has no edges, so it is a community of its own")
        }
        Subject::Community(name) => {
            Error::input(format!("{path} has no community {}", excerpt(name))).with_hint(format!(
                "it has {}, such as {}; `bishard show` with --red, --blue or --node gives a node's",
                membership.communities.len(),
                excerpt(membership.communities.get(0))
            ))
        }
    }
}

struct Portraitist<'a> {
    graph: &'a Graph,
    engine: &'a Engine<'a>,
    membership: &'a Membership,
}

impl Portraitist<'_> {
    fn portrait(&self, label: u32, top: usize) -> Result<Portrait> {
        let mut ties = self.ties(label)?;
        ties.truncate(top);
        let mut places = vec![NONE; self.membership.communities.len()];
        let shown = [label].into_iter().chain(ties.iter().map(|tie| tie.0));
        shown.zip(0..).for_each(|(label, place)| places[label as usize] = place);
        let profiles = self.profiles(&places, 1 + ties.len(), top)?;
        let own = &profiles[0];
        let unit = self.engine.unit();
        let neighbour = |(&(label, weight), profile): (&(u32, u64), &Profile)| {
            let central = Sides::try_from_fn(|side| {
                profile.central[side].first().map(|&node| self.name(side, node)).transpose()
            })?;
            Ok(Neighbour {
                community: self.title(label),
                nodes: profile.nodes.red + profile.nodes.blue,
                weight: unit.value(weight),
                share: weight as f64 / own.touching as f64,
                central_red: central.red,
                central_blue: central.blue,
            })
        };
        let central = Sides::try_from_fn(|side| {
            own.central[side].iter().map(|&node| self.name(side, node)).collect::<Result<_>>()
        })?;
        Ok(Portrait {
            community: self.title(label),
            red_nodes: own.nodes.red,
            blue_nodes: own.nodes.blue,
            weight: unit.value(own.touching),
            inner_share: own.inner_share(),
            central_red: central.red,
            central_blue: central.blue,
            nearest: ties.iter().zip(&profiles[1..]).map(neighbour).collect::<Result<_>>()?,
            node: None,
        })
    }

    /// The other communities and the weight that leads to each, the heaviest first.
    fn ties(&self, label: u32) -> Result<Vec<(u32, u64)>> {
        let Membership { labels, extra, communities, .. } = self.membership;
        let holds = |side: Side, node: usize| Cover { labels, extra }.holds(label, side, node);
        let mut weights = BTreeMap::new();
        for side in Side::BOTH {
            let [own, far] = [side, side.other()].map(|column| self.engine.kind().side_in(column));
            let row_of = |node: usize| if holds(own, node) { 0 } else { NONE };
            let column_of = |node: usize| if holds(far, node) { label } else { labels[far][node] };
            Links { side, rows: 1, columns: communities.len(), row_of, column_of }.for_each_part(
                self.engine,
                |links| {
                    links.iter().for_each(|link| *weights.entry(link.column).or_insert(0) += link.weight);
                    Ok(())
                },
            )?;
        }
        weights.remove(&label);
        let mut ties = Vec::from_iter(weights);
        ties.sort_by_key(|&(_, weight)| Reverse(weight));
        Ok(ties)
    }

    fn profiles(&self, places: &[u32], count: usize, top: usize) -> Result<Vec<Profile>> {
        let Membership { labels, extra, .. } = self.membership;
        if self.membership.is_one_sided() {
            let groups = OneSided::new(self.engine, labels, places.len())?;
            return groups.profiles(self.engine, count, |label| places[label as usize], top);
        }
        Cover { labels, extra }.profiles(self.engine, count, |label| places[label as usize] as usize, top)
    }

    fn role(&self, side: Side, node: usize) -> Result<NodeRole> {
        let Membership { labels, extra, communities, .. } = self.membership;
        let roles = Roles::new(self.engine, labels, communities.len(), side, self.membership.is_one_sided())?;
        let role = roles.of(node, &mut RoleScratch::default())?;
        Ok(NodeRole {
            side,
            node: self.name(side, node as u32)?,
            weight: self.engine.unit().value(role.weight),
            share: role.share,
            second_community: (role.second != NONE).then(|| self.title(role.second)),
            second_share: role.second_share,
            participation: role.participation,
            within_z: role.within_z,
            further_communities: extra.of(side, node).map(|label| self.title(label)).collect(),
        })
    }

    fn name(&self, side: Side, node: u32) -> Result<String> {
        self.graph.store.names[side].get(node as usize).map(|name| String::from_utf8_lossy(&name).into())
    }

    fn title(&self, label: u32) -> CommunityName {
        CommunityName(String::from_utf8_lossy(self.membership.communities.get(label as usize)).into())
    }
}
