//! The nodes and edges among the elements of GraphML and of GEXF, which differ only in how they give attributes.

use super::events::{Event, Tag};
use super::network::{Edge, MOST_MARKS, Network, Node};
use crate::base::Result;
use crate::input::EdgeSink;

/// Of the declarations that are of use.
const MOST_DECLARED: usize = 64;

/// What a declared attribute is of use for.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    /// The sides, perhaps. It has the number that the network has given to it.
    Mark(usize),
    Name,
    Weight,
}

pub(super) struct Elements<'a> {
    network: Network<'a>,
    /// The name of the attribute that holds the weights.
    weight: Option<&'a str>,
    /// The declarations that are of use, each with its ID and its default.
    declared: Vec<(Use, String, Option<String>)>,
    /// The IDs of the declarations for nodes that have the name of the weights.
    weights_of_nodes: Vec<String>,
    /// Whether GEXF's declarations are those of edges.
    declares_edges: bool,
    /// The declaration or the value that is open, if it is of use.
    open: Option<Use>,
    /// Nodes may hold graphs of their own.
    nodes: Vec<Node>,
    edge: Option<Edge>,
}

impl<'a> Elements<'a> {
    pub fn new(network: Network<'a>, weight: Option<&'a str>) -> Self {
        Elements {
            network,
            weight,
            declared: Vec::new(),
            weights_of_nodes: Vec::new(),
            declares_edges: false,
            open: None,
            nodes: Vec::new(),
            edge: None,
        }
    }

    pub fn into_network(self) -> Network<'a> {
        self.network
    }

    pub fn see(&mut self, event: Event, line: u64, sink: &mut impl EdgeSink) -> Result<()> {
        match event {
            Event::Start(tag) => return self.start(&tag, line),
            Event::End("data", text) => self.open.take().into_iter().for_each(|what| self.set(what, text)),
            Event::End("default", text) => {
                let open = self.declared.last_mut().filter(|(what, ..)| Some(*what) == self.open);
                open.into_iter().for_each(|(.., default)| *default = Some(text.into()));
            }
            Event::End("key" | "attribute", _) => self.open = None,
            Event::End("node", _) => return self.nodes.pop().map_or(Ok(()), |node| self.network.add_node(node, sink)),
            Event::End("edge", _) => return self.edge.take().map_or(Ok(()), |edge| self.network.add_edge(edge, sink)),
            Event::End(..) => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &Tag, line: u64) -> Result<()> {
        let text = |key: &str| tag.get(key).map(String::from);
        match tag.name {
            "graph" => {
                self.network.is_directed |= tag.get("edgedefault").or(tag.get("defaultedgetype")) == Some("directed")
            }
            "attributes" => self.declares_edges = tag.get("class") == Some("edge"),
            "attribute" => self.declare(tag, tag.get("title"), !self.declares_edges, self.declares_edges),
            "key" => self.declare(
                tag,
                tag.get("attr.name").or(tag.get("id")),
                tag.get("for") != Some("edge"),
                tag.get("for") != Some("node"),
            ),
            "node" => self.nodes.push(Node {
                id: text("id").unwrap_or_default(),
                name: text("label"),
                marks: std::array::from_fn::<_, MOST_MARKS, _>(|mark| self.default_of(Use::Mark(mark))),
                line,
            }),
            "edge" => {
                let own_weight = text("weight").filter(|_| self.weight == Some("weight"));
                let ends = ["source", "target"].map(|end| text(end).unwrap_or_default());
                self.edge = Some(Edge {
                    ends,
                    weight: own_weight.or(self.default_of(Use::Weight)),
                    over_time: Vec::new(),
                    line,
                });
            }
            "data" => {
                // Some programs declare the key of the weights for nodes, or not at all.
                let is_weight = self.edge.is_some()
                    && self.weight.zip(tag.get("key")).is_some_and(|(name, key)| {
                        key.eq_ignore_ascii_case(name) || self.weights_of_nodes.iter().any(|id| id == key)
                    });
                self.open = self.use_of(tag.get("key")).or(is_weight.then_some(Use::Weight));
            }
            "attvalue" => {
                let value = self.use_of(tag.get("for").or(tag.get("id"))).zip(tag.get("value"));
                let is_for_a_time =
                    ["start", "end", "startopen", "endopen", "timestamp"].iter().any(|key| tag.get(key).is_some());
                match (value, &mut self.edge) {
                    (Some((Use::Weight, value)), Some(edge)) if is_for_a_time => edge.over_time.push(value.into()),
                    _ => value.into_iter().for_each(|(what, value)| self.set(what, value)),
                }
            }
            "hyperedge" => {
                return Err(self.network.error(line, "hyperedges are not read").with_hint("make a blue node of each"));
            }
            _ => {}
        }
        Ok(())
    }

    fn declare(&mut self, tag: &Tag, name: Option<&str>, of_nodes: bool, of_edges: bool) {
        let is = |known: &str| name.is_some_and(|name| name.eq_ignore_ascii_case(known));
        let what = match () {
            () if of_edges && self.weight.is_some_and(is) => Some(Use::Weight),
            () if self.weight.is_some_and(is) => {
                self.weights_of_nodes
                    .extend(tag.get("id").filter(|_| self.weights_of_nodes.len() < MOST_DECLARED).map(String::from));
                None
            }
            () if of_nodes && tag.name == "key" && (is("name") || is("label")) => Some(Use::Name),
            () => name.filter(|_| of_nodes).and_then(|name| self.network.mark_called(name)).map(Use::Mark),
        };
        // NetworkX declares an attribute once for each type of its values.
        self.open = what.filter(|_| self.declared.len() < MOST_DECLARED);
        self.declared.extend(self.open.map(|what| (what, tag.get("id").unwrap_or_default().into(), None)));
    }

    /// GEXF numbers the attributes of nodes and of edges apart.
    fn use_of(&self, id: Option<&str>) -> Option<Use> {
        let is_here = |what: Use| (what == Use::Weight) == self.edge.is_some();
        self.declared.iter().find(|(what, other, _)| Some(&other[..]) == id && is_here(*what)).map(|&(what, ..)| what)
    }

    fn default_of(&self, wanted: Use) -> Option<String> {
        self.declared.iter().find(|(what, ..)| *what == wanted)?.2.clone()
    }

    fn set(&mut self, what: Use, value: &str) {
        let place = match (what, self.nodes.last_mut(), &mut self.edge) {
            (Use::Weight, _, Some(edge)) => &mut edge.weight,
            (Use::Mark(mark), Some(node), _) => &mut node.marks[mark],
            (Use::Name, Some(node), _) => &mut node.name,
            _ => return,
        };
        *place = Some(value.into());
    }
}
