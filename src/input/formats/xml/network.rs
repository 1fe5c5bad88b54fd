//! The nodes and edges of an XML file. The nodes stay in memory; the edges spill, as numbers.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use crate::base::weight::Decimal;
use crate::base::{Error, GraphKind, Result, Side, excerpt};
use crate::input::held::Held;
use crate::input::remarks::Remark;
use crate::input::text::line_error;
use crate::input::{BETWEEN_PAUSES, EdgeSink, Interner, Reading};
use crate::scratch::{Blob, Spill};
use crate::store::{MAX_NAME_BYTES, NameList};

/// A *mark* is an attribute of the nodes that may give their sides. These two say so by their names, in order of preference.
/// Any other does if it has two values, and each edge joins one to the other.
const USUAL_MARKS: [&str; 2] = ["bipartite", "type"];
pub(super) const MOST_MARKS: usize = 12;
const MARK_THEM: &str = "give each node the attribute bipartite: 0 for red and 1 for blue; or give --one-mode";
/// A name may get its node's ID after it.
const LONGEST: usize = MAX_NAME_BYTES / 2 - 2;
const NODE_BYTES: usize = 180;
const NO_WEIGHT: u64 = u64::MAX;

pub(super) struct Node {
    pub id: String,
    pub name: Option<String>,
    pub marks: [Option<String>; MOST_MARKS],
    pub line: u64,
}

pub(super) struct Edge {
    pub ends: [String; 2],
    pub weight: Option<String>,
    /// Its weights for stretches of time. They add up, and take the place of the other.
    pub over_time: Vec<String>,
    pub line: u64,
}

#[derive(Default)]
struct Mark {
    name: String,
    /// The first three.
    values: Vec<String>,
    has_an_edge_inside: bool,
}

#[derive(Clone, Copy, Default)]
struct Known {
    name: Option<u32>,
    /// Which of each mark's values it has.
    marks: [Option<u8>; MOST_MARKS],
    /// Whether it is the source of an edge, and the target of one.
    is_end: [bool; 2],
}

/// Its two ends in one word, the bits of its weight, and its line.
type Link = [u64; 3];

/// How a file's nodes are read.
pub(super) struct Modes {
    pub kind: GraphKind,
    pub is_in_doubt: bool,
    /// Those of a bipartite graph, where an attribute gives them.
    sides: Option<Vec<Side>>,
}

pub(super) struct Network<'a> {
    file: &'a Path,
    reading: &'a Reading<'a>,
    pub is_directed: bool,
    held: Held<'a>,
    ids: Interner,
    known: Vec<Known>,
    names: NameList,
    marks: Vec<Mark>,
    spill: Arc<Spill>,
    links: Vec<Link>,
    kept: Vec<Blob<Link>>,
    has_weights: bool,
    has_weights_over_time: bool,
}

impl<'a> Network<'a> {
    pub fn new(file: &'a Path, reading: &'a Reading<'a>) -> Self {
        let runtime = reading.runtime;
        Network {
            file,
            reading,
            is_directed: false,
            held: Held::new(runtime, "keeping the nodes of an XML file"),
            ids: Interner::default(),
            known: Vec::new(),
            names: NameList::default(),
            marks: USUAL_MARKS.map(|name| Mark { name: name.into(), ..Mark::default() }).into(),
            spill: Spill::new(runtime.temp_dir(), runtime.memory() / 32),
            links: Vec::new(),
            kept: Vec::new(),
            has_weights: false,
            has_weights_over_time: false,
        }
    }

    /// The number of the mark with this name, if there is room for it.
    pub fn mark_called(&mut self, name: &str) -> Option<usize> {
        let number =
            self.marks.iter().position(|mark| mark.name.eq_ignore_ascii_case(name)).unwrap_or(self.marks.len());
        self.marks.extend(
            (number == self.marks.len() && number < MOST_MARKS).then(|| Mark { name: name.into(), ..Mark::default() }),
        );
        Some(number).filter(|&number| number < MOST_MARKS)
    }

    pub fn error(&self, line: u64, cause: impl Display) -> Error {
        line_error(self.file, line, cause)
    }

    fn bad(&self, line: u64, cause: String, hint: &str) -> Result<()> {
        if !self.reading.options.skip_bad_lines {
            return Err(self.error(line, cause).with_hint(self.reading.remarks.with_way_past(hint.into())));
        }
        self.reading.remarks.add(Remark::Bad, self.file, ("line", line), cause);
        Ok(())
    }

    fn number(&mut self, id: &str, sink: &mut impl EdgeSink) -> Result<usize> {
        let number = self.ids.intern(id.as_bytes()) as usize;
        if number == self.known.len() {
            self.known.push(Known::default());
            self.held.grow(NODE_BYTES + 3 * id.len(), sink)?;
        }
        Ok(number)
    }

    pub fn add_node(&mut self, node: Node, sink: &mut impl EdgeSink) -> Result<()> {
        let name = node.name.filter(|name| !name.is_empty() && *name != node.id);
        if !is_fit(&node.id) || name.as_deref().is_some_and(|name| !is_fit(name)) {
            return self.bad(
                node.line,
                format!("a node has no ID or name of 1 to {LONGEST} bytes"),
                "correct the node",
            );
        }
        let number = self.number(&node.id, sink)?;
        if let Some(name) = name {
            self.known[number].name = Some(self.names.len() as u32);
            self.names.push(name.as_bytes());
            self.held.grow(3 * name.len(), sink)?;
        }
        for (mark, value) in
            node.marks.iter().enumerate().filter_map(|(mark, value)| Some((mark, value.as_ref()?.trim())))
        {
            let is_any = |words: [&str; 2]| words.iter().any(|word| value.eq_ignore_ascii_case(word));
            let value = if is_any(["false", "0.0"]) {
                "0"
            } else if is_any(["true", "1.0"]) {
                "1"
            } else {
                value
            };
            let values = &mut self.marks[mark].values;
            let place = values.iter().position(|other| other == value).unwrap_or(values.len());
            values.extend((place == values.len() && place < 3).then(|| value.into()));
            self.known[number].marks[mark] = Some(place as u8);
        }
        Ok(())
    }

    pub fn add_edge(&mut self, edge: Edge, sink: &mut impl EdgeSink) -> Result<()> {
        self.has_weights_over_time |= !edge.over_time.is_empty();
        match &edge.over_time[..] {
            [] => self.add_link(&edge, edge.weight.as_deref(), sink),
            weights => weights.iter().try_for_each(|weight| self.add_link(&edge, Some(weight), sink)),
        }
    }

    fn add_link(&mut self, edge: &Edge, weight: Option<&str>, sink: &mut impl EdgeSink) -> Result<()> {
        if !edge.ends.iter().all(|end| is_fit(end)) {
            return self.bad(
                edge.line,
                format!("an edge lacks a source or a target of 1 to {LONGEST} bytes"),
                "correct the edge",
            );
        }
        let text = weight.map(|weight| weight.trim().as_bytes());
        let weight = match text.map(|text| Decimal::parse(text, false)).transpose() {
            Ok(weight) => weight,
            Err(cause) => {
                let cause = format!("the weight {} {cause}", excerpt(text.unwrap_or_default()));
                return self.bad(edge.line, cause, "correct it, or give --no-weights");
            }
        };
        let source = self.number(&edge.ends[0], sink)?;
        let target = self.number(&edge.ends[1], sink)?;
        self.known[source].is_end[0] = true;
        self.known[target].is_end[1] = true;
        for (mark, (one, other)) in
            self.marks.iter_mut().zip(self.known[source].marks.iter().zip(&self.known[target].marks))
        {
            mark.has_an_edge_inside |= one == other;
        }
        self.has_weights |= weight.is_some();
        self.links.push([(source as u64) << 32 | target as u64, weight.map_or(NO_WEIGHT, bytemuck::cast), edge.line]);
        if self.links.len() >= BETWEEN_PAUSES {
            self.kept.push(self.spill.keep(&mut self.links)?);
        }
        Ok(())
    }

    /// Hands over the nodes and the edges, and says how they were read. `weight` is an attribute that the user named.
    pub fn finish(mut self, weight: Option<&str>, sinks: &mut [impl EdgeSink]) -> Result<(Modes, String)> {
        if let Some(name) = weight.filter(|_| !self.has_weights) {
            let message = format!("no edge of {} has the attribute {}", self.file.display(), excerpt(name.as_bytes()));
            return Err(Error::input(message).with_hint("give --weight-column the name of a number"));
        }
        self.kept.push(self.spill.keep(&mut self.links)?);
        let kept = std::mem::take(&mut self.kept);
        let (modes, how) = self.modes()?;
        let Modes { kind, sides, .. } = &modes;
        let side_of = |node: usize| match (sides, self.known[node].is_end) {
            _ if kind.is_one_mode() => Side::Red,
            (Some(sides), _) => sides[node],
            (None, [false, true]) => Side::Blue,
            (None, _) => Side::Red,
        };
        let names = self.told_apart(side_of);
        for (node, name) in names.iter().enumerate() {
            sinks[0].node(side_of(node), name);
            sinks[0].pause()?;
        }
        self.reading.runtime.run_on(sinks, kept.into_iter(), |sink, links| {
            for [ends, bits, line] in links.into_vec()? {
                let mut ends = [(ends >> 32) as usize, ends as u32 as usize];
                if sides.is_some() && side_of(ends[0]) == side_of(ends[1]) {
                    let [source, target] = ends.map(|end| excerpt(names.get(end)));
                    let cause = format!("the edge from {source} to {target} joins two {} nodes", side_of(ends[0]));
                    self.bad(line, cause, "remove it, correct the nodes' sides, or give --one-mode")?;
                    continue;
                } else if side_of(ends[0]) == Side::Blue {
                    ends.reverse();
                }
                let weight = (bits != NO_WEIGHT).then(|| bytemuck::cast(bits));
                sink.edge(names.get(ends[0]), names.get(ends[1]), weight);
                if *kind == GraphKind::Directed && !self.is_directed && ends[0] != ends[1] {
                    sink.edge(names.get(ends[1]), names.get(ends[0]), weight);
                }
                sink.pause()?;
            }
            Ok(())
        })?;
        let weights = match (self.has_weights, self.has_weights_over_time) {
            (_, true) => "an edge's dynamic weights are added up",
            (true, _) => "edges have weights",
            (false, _) => "no weights",
        };
        Ok((modes, format!("{how}; {weights}")))
    }

    /// With the same in words. Without sides, a graph is one-mode if any node is both a source and a target.
    fn modes(&self) -> Result<(Modes, String)> {
        let known = self.reading.known_kind();
        let one_mode = |kind: GraphKind| Ok((Modes { kind, is_in_doubt: false, sides: None }, kind.to_string()));
        let bipartite = |sides: Option<Vec<Side>>| Modes {
            kind: GraphKind::Bipartite,
            is_in_doubt: known.is_none() && sides.is_none(),
            sides,
        };
        if let Some(kind) = known.filter(|kind| kind.is_one_mode()) {
            return one_mode(kind);
        } else if let Some((sides, how)) = self.sides_by_mark()? {
            return Ok((bipartite(Some(sides)), how));
        }
        match self.known.iter().position(|known| known.is_end == [true; 2]) {
            Some(_) if known.is_none() => one_mode(GraphKind::of_one_mode(self.is_directed)),
            // Only in a directed graph does that mean something.
            Some(node) if !self.is_directed => {
                let node = excerpt(self.ids.names.get(node));
                let cause = format!("no attribute gives the sides, and the node {node} is both a source and a target");
                Err(Error::input(format!("{}: {cause}", self.file.display())).with_hint(MARK_THEM))
            }
            _ => Ok((bipartite(None), "sources are red, and targets blue".into())),
        }
    }

    /// `None` if no attribute has just two values. Of those, 0, false or else the first is red.
    fn sides_by_mark(&self) -> Result<Option<(Vec<Side>, String)>> {
        if self.marks[0].values.len() > 2 && self.reading.known_kind().is_none() {
            self.reading.doubt(self.file, "the attribute bipartite has more than two values", MARK_THEM)?;
        }
        let parts_the_nodes = |mark: usize| {
            !self.marks[mark].has_an_edge_inside && self.known.iter().all(|known| known.marks[mark].is_some())
        };
        let gives_sides =
            |&mark: &usize| self.marks[mark].values.len() == 2 && (mark < USUAL_MARKS.len() || parts_the_nodes(mark));
        let Some(mark) = (0..self.marks.len()).find(gives_sides) else { return Ok(None) };
        let Mark { name, values, .. } = &self.marks[mark];
        let is_red = |value: &String| ["0", "red"].iter().any(|red| value.eq_ignore_ascii_case(red));
        let red = values.iter().position(is_red).unwrap_or(0);
        let side_of = |(node, known): (usize, &Known)| match known.marks[mark] {
            Some(value) => Ok(if usize::from(value) == red { Side::Red } else { Side::Blue }),
            None => {
                let node = excerpt(self.ids.names.get(node));
                Err(Error::input(format!("{}: the node {node} has no {} attribute", self.file.display(), name))
                    .with_hint(MARK_THEM))
            }
        };
        let sides = self.known.iter().enumerate().map(side_of).collect::<Result<_>>()?;
        Ok(Some((
            sides,
            format!("nodes whose {} is {} are red", crate::base::inert(name), excerpt(values[red].as_bytes())),
        )))
    }

    /// Each node's name. Nodes of one side that share a name get their ID after it.
    fn told_apart(&self, side_of: impl Fn(usize) -> Side) -> NameList {
        let ids = &self.ids.names;
        let name = |node: usize| self.known[node].name.map_or(ids.get(node), |name| self.names.get(name as usize));
        let key = |node: usize| (side_of(node) == Side::Red, name(node));
        let mut counts = HashMap::new();
        (0..self.known.len()).for_each(|node| *counts.entry(key(node)).or_insert(0u32) += 1);
        let mut shared = (0..self.known.len()).filter(|&node| counts[&key(node)] > 1);
        if let Some(first) = shared.next() {
            let count = 1 + shared.count();
            self.reading.warn(
                self.file,
                format!(
                    "nodes that share a name, and get their ID after it: {count}, such as {}",
                    excerpt(name(first))
                ),
            );
        }
        let mut names = NameList::default();
        for node in 0..self.known.len() {
            names.push(&if counts[&key(node)] > 1 {
                [name(node), b" (", ids.get(node), b")"].concat()
            } else {
                name(node).into()
            });
        }
        names
    }
}

fn is_fit(name: &str) -> bool {
    (1..=LONGEST).contains(&name.len()) && !name.contains('\0')
}
