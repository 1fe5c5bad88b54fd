//! Pajek's networks, in `.net` and `.paj` files, and Infomap's form of them.
//!
//! The edges wait as numbers until the file has ended, since only then may it be known whether there are two modes.

mod labels;

use std::path::Path;
use std::sync::Arc;

use super::entries::{Declared, id, number, weight, words};
use crate::base::weight::Decimal;
use crate::base::{GraphKind, Result, Side, Sides, excerpt};
use crate::input::text::{Chunker, Page, line_error};
use crate::input::{BETWEEN_PAUSES, EdgeSink, Reading};
use crate::scratch::{Blob, Spill};
use crate::store::MAX_NODES;
use labels::Labels;

const TWO_MODES: &str = "a two-mode network starts with \"*Vertices N N1\", and each edge joins \
     one of the first N1 vertices to one of the rest; a one-mode network has no N1";

#[derive(Clone, Copy, PartialEq)]
enum Section {
    /// Before the first network, or in its title.
    Start,
    Vertices,
    Edges,
    EdgeLists,
    /// With the number of cells so far, and the line that it starts on.
    Matrix(u64, u64),
    /// A partition, a vector or the like, with a `*Vertices` line of its own.
    Other,
}

/// Its two ends, 1 if it is an arc, and the bits of the weight or [`NO_WEIGHT`].
type Link = [u32; 5];
const NO_WEIGHT: u64 = u64::MAX;

struct Network<'a> {
    reading: &'a Reading<'a>,
    section: Section,
    /// Set by the first network's `*Vertices`. Without N1, all the nodes count as blue.
    declared: Option<Declared>,
    lists_vertices: bool,
    has_ended: bool,
    further_networks: u64,
    labels: Labels,
    spill: Arc<Spill>,
    links: Vec<Link>,
    kept: Vec<Blob<Link>>,
    /// The highest lower end, and the lowest higher end.
    innermost: (u32, u32),
    has_weights: bool,
    /// Whether the links of the present section have a direction, and whether any had.
    lists_arcs: bool,
    has_arcs: bool,
}

/// Without N1, a matrix is square.
fn rows_of_matrix(nodes: Sides<u64>) -> u64 {
    if nodes.red > 0 { nodes.red } else { nodes.blue }
}

fn keyword(line: &[u8]) -> Option<String> {
    let letters = line.strip_prefix(b"*")?.iter().take(20).take_while(|byte| byte.is_ascii_alphabetic());
    Some(letters.map(|&byte| char::from(byte).to_ascii_lowercase()).collect())
}

pub(super) fn is_opening(line: &[u8]) -> bool {
    keyword(line)
        .is_some_and(|keyword| ["vertices", "network", "partition", "vector", "bipartite"].contains(&keyword.as_str()))
}

pub(super) fn read(chunks: Chunker, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let file = chunks.name().to_path_buf();
    let text = chunks.describe();
    let runtime = reading.runtime;
    reading.options.numbered_weight_column(&file, "a Pajek file", 3)?;
    let spill = Spill::new(runtime.temp_dir(), runtime.memory() / 32);
    let mut network = [Network {
        reading,
        section: Section::Start,
        declared: None,
        lists_vertices: true,
        has_ended: false,
        further_networks: 0,
        labels: Labels::new(&spill, runtime),
        spill,
        links: Vec::new(),
        kept: Vec::new(),
        innermost: (0, u32::MAX),
        has_weights: false,
        lists_arcs: false,
        has_arcs: false,
    }];
    chunks.parse_lines(&mut network, |network, page| {
        page.lines().filter(|(_, line)| line[0] != b'#').try_for_each(|(at, line)| network.parse(page, at, line))
    })?;
    let [network] = network;
    let (kind, is_in_doubt) = network.kind();
    let decisions = network.finish(&file, kind, sinks)?;
    reading.declare(&file, kind)?;
    if is_in_doubt {
        reading.history.guess =
            Some("bipartite, as no edge joins two low or two high vertices (else --one-mode)".into());
    }
    reading.tell(&file, format!("Pajek, {text}; {decisions}"), None).map(drop)
}

impl Network<'_> {
    fn parse(&mut self, page: &mut Page, at: usize, line: &[u8]) -> Result<()> {
        if let Some(keyword) = keyword(line) {
            return self.start_section(page, at, &keyword, line);
        }
        let Some(Declared { nodes, .. }) = self.declared.as_ref().filter(|_| !self.has_ended) else { return Ok(()) };
        let nodes = *nodes;
        let mut words = words(line);
        let vertex = |word| id(word, "vertex", nodes.red + nodes.blue);
        let outcome = match self.section {
            Section::Start | Section::Other => Ok(()),
            Section::Vertices => match vertex(words.next()) {
                Ok(vertex) => self.labels.add(vertex, line)?,
                Err(cause) => Err(cause),
            },
            Section::Edges => vertex(words.next()).and_then(|from| {
                // A style, such as `c Blue`, may stand in the weight's place.
                let is_style = |word: &[u8]| {
                    (word[0].is_ascii_alphabetic() || word[0] == b'[')
                        && !matches!(&word.to_ascii_lowercase()[..], b"na" | b"nan" | b"inf")
                };
                let to = vertex(words.next())?;
                let value = words.next().filter(|word| !is_style(word) && !self.reading.options.no_weights);
                self.link(nodes, from, to, value.map(weight).transpose()?)
            }),
            Section::EdgeLists => vertex(words.next())
                .and_then(|from| words.try_for_each(|to| self.link(nodes, from, vertex(Some(to))?, None))),
            Section::Matrix(first, start) => {
                let mut outcome = Ok(());
                for (cell, word) in (first..).zip(words) {
                    self.section = Section::Matrix(cell + 1, start);
                    let red = 1 + cell / nodes.blue;
                    let blue = nodes.red + 1 + cell % nodes.blue;
                    let rows = rows_of_matrix(nodes);
                    outcome = outcome.and(weight(word).and_then(|weight| match weight {
                        _ if weight == Decimal::ZERO || red > rows => Ok(()),
                        _ => self.link(
                            nodes,
                            red as u32,
                            blue as u32,
                            Some(weight).filter(|_| !self.reading.options.no_weights),
                        ),
                    }));
                }
                outcome
            }
        };
        if self.links.len() >= BETWEEN_PAUSES {
            self.kept.push(self.spill.keep(&mut self.links)?);
        }
        outcome.or_else(|cause| page.refuse(at, cause, TWO_MODES))
    }

    fn link(&mut self, nodes: Sides<u64>, from: u32, to: u32, weight: Option<Decimal>) -> Result<(), String> {
        let low = from.min(to);
        let high = from.max(to);
        let innermost = (self.innermost.0.max(low), self.innermost.1.min(high));
        let known = self.reading.known_kind();
        let has_two_modes = nodes.red > 0 && !known.is_some_and(GraphKind::is_one_mode);
        if has_two_modes && (u64::from(low) > nodes.red || u64::from(high) <= nodes.red) {
            return Err(format!("joins two {} vertices", if u64::from(low) > nodes.red { "blue" } else { "red" }));
        } else if innermost.0 >= innermost.1 && known == Some(GraphKind::Bipartite) {
            return Err("leaves no way to split the vertices in two modes, and \"*Vertices\" gives no N1".into());
        }
        let bits: u64 = weight.map_or(NO_WEIGHT, bytemuck::cast);
        self.links.push([from, to, self.lists_arcs.into(), bits as u32, (bits >> 32) as u32]);
        self.has_arcs |= self.lists_arcs;
        self.innermost = innermost;
        self.has_weights = self.has_weights || weight.is_some();
        Ok(())
    }

    fn end_section(&mut self, file: &Path) -> Result<()> {
        match (self.section, &self.declared) {
            (Section::Matrix(cells, line), Some(Declared { nodes, .. }))
                if cells != rows_of_matrix(*nodes) * nodes.blue =>
            {
                let cause =
                    format!("the matrix has {cells} cells, not {} rows of {}", rows_of_matrix(*nodes), nodes.blue);
                Err(line_error(file, line, cause)
                    .with_hint("check that the file is whole, and the counts after \"*Vertices\""))
            }
            _ => Ok(()),
        }
    }

    fn start_section(&mut self, page: &mut Page, at: usize, keyword: &str, line: &[u8]) -> Result<()> {
        self.end_section(page.name)?;
        let refuse = |cause: &str| Err(page.error(at, format!("{} {cause}", excerpt(line))).with_hint(TWO_MODES));
        let is_network =
            keyword == "network" || keyword == "vertices" && !matches!(self.section, Section::Start | Section::Other);
        self.further_networks += u64::from(is_network && self.declared.is_some());
        self.has_ended |= is_network && self.declared.is_some();
        self.lists_arcs = ["arcs", "arcslist", "matrix"].contains(&keyword);
        self.section = match (keyword, &self.declared) {
            ("network", _) => Section::Start,
            ("description" | "title", _) if self.section == Section::Start => Section::Start,
            ("vertices", None) if self.section == Section::Start => {
                let (all, red) = match words(line).skip(1).take(2).map(number).collect::<Vec<_>>()[..] {
                    [Some(all), Some(red)] if (1..all).contains(&red) => (all, red),
                    [Some(all)] | [Some(all), None | Some(0)] => (all, 0),
                    _ => return refuse("does not give the number of vertices, and a smaller one of red vertices"),
                };
                let declared =
                    Declared { line: page.line_at(at), nodes: Sides { red, blue: all - red }, entries: None };
                declared.check_nodes(page.name, u64::MAX)?;
                self.declared = Some(declared);
                Section::Vertices
            }
            ("edges" | "arcs" | "links" | "edgeslist" | "arcslist" | "matrix", None) => {
                return refuse("comes before \"*Vertices\"");
            }
            ("bipartite", _) if !self.has_ended => match self.open_bipartite(line, page.line_at(at)) {
                Some(()) => Section::Edges,
                None => return refuse("does not give the number of the first blue vertex, before any edge"),
            },
            ("edges" | "arcs" | "links", _) => Section::Edges,
            ("edgeslist" | "arcslist", _) => Section::EdgeLists,
            ("matrix", Some(_)) if !self.has_ended => Section::Matrix(0, page.line_at(at)),
            ("partition" | "vector" | "permutation" | "cluster" | "hierarchy" | "vertices" | "description", _) => {
                Section::Other
            }
            _ if self.has_ended => Section::Other,
            _ => return refuse("is no section of a Pajek file that bishard knows"),
        };
        Ok(())
    }

    /// Infomap's `*Bipartite N` makes the vertices from N on blue. Without `*Vertices`, only the edges name them.
    fn open_bipartite(&mut self, line: &[u8], number_of_line: u64) -> Option<()> {
        self.lists_vertices &= self.declared.is_some();
        let all = self.declared.as_ref().map_or(MAX_NODES, |declared| declared.nodes.red + declared.nodes.blue);
        let first_blue =
            words(line).nth(1).and_then(number).filter(|first| (2..=all).contains(first) && self.innermost.0 == 0)?;
        let nodes = Sides { red: first_blue - 1, blue: all + 1 - first_blue };
        self.declared = Some(Declared { line: number_of_line, nodes, entries: None });
        Some(())
    }

    /// What it is read as, and whether the edges alone speak for that.
    fn kind(&self) -> (GraphKind, bool) {
        let has_two_modes = self.declared.as_ref().is_some_and(|declared| declared.nodes.red > 0);
        match self.reading.known_kind() {
            Some(kind) => (kind, false),
            None if has_two_modes || self.innermost.0 < self.innermost.1 => (GraphKind::Bipartite, !has_two_modes),
            None => (GraphKind::of_one_mode(self.has_arcs), false),
        }
    }

    /// Hands over the nodes and the edges, and says how they were read.
    fn finish(mut self, file: &Path, kind: GraphKind, sinks: &mut [impl EdgeSink]) -> Result<String> {
        self.end_section(file)?;
        let no_vertices = || line_error(file, 1, "there is no \"*Vertices\" line").with_hint(TWO_MODES);
        let declared = self.declared.ok_or_else(no_vertices)?;
        let runtime = self.reading.runtime;
        self.kept.push(self.spill.keep(&mut self.links)?);
        let mut all = 0;
        if self.lists_vertices {
            declared.check_nodes(file, self.kept.iter().map(|links| links.len() as u64).sum())?;
            all = (declared.nodes.red + declared.nodes.blue) as u32;
        }
        let is_given = declared.nodes.red > 0;
        let reds = if is_given { declared.nodes.red as u32 } else { self.innermost.0 };
        let reds = if kind.is_one_mode() { u32::MAX } else { reds };
        if let (count @ 1.., example) = self.labels.tell_apart(reds, all)? {
            self.reading.warn(
                file,
                format!("vertices that share a label, and get their number after it: {count}, such as {example}"),
            );
        }
        if self.further_networks > 0 {
            self.reading.warn(
                file,
                format!(
                    "only the first network is read; further ones: {} (save each in its own file)",
                    self.further_networks
                ),
            );
        }
        let labels = &self.labels;
        let mut states: Vec<_> = sinks.iter_mut().map(|sink| (sink, [Vec::new(), Vec::new()])).collect();
        runtime.run_on(&mut states, (0..all).step_by(BETWEEN_PAUSES), |(sink, [name, _]), first| {
            for vertex in (first..all).take(BETWEEN_PAUSES).map(|vertex| vertex + 1) {
                sink.node(if vertex <= reds { Side::Red } else { Side::Blue }, labels.get(vertex, name)?);
                sink.pause()?;
            }
            Ok(())
        })?;
        runtime.run_on(&mut states, self.kept.into_iter(), |(sink, [red, blue]), links| {
            links.into_vec()?.into_iter().try_for_each(|[from, to, is_arc, low_bits, high_bits]| {
                let bits = u64::from(high_bits) << 32 | u64::from(low_bits);
                let weight = (bits != NO_WEIGHT).then(|| bytemuck::cast(bits));
                let ends = if kind.is_one_mode() { [from, to] } else { [from.min(to), from.max(to)] };
                let [first, second] = [labels.get(ends[0], red)?, labels.get(ends[1], blue)?];
                sink.edge(first, second, weight);
                if kind == GraphKind::Directed && is_arc == 0 && from != to {
                    sink.edge(second, first, weight);
                }
                sink.pause()
            })
        })?;
        let source = if is_given { "" } else { ", as the edges show (else give N1 after \"*Vertices\")" };
        let nodes = if kind.is_one_mode() { kind.to_string() } else { format!("vertices 1 to {reds} are red{source}") };
        Ok(format!("{nodes}; {}", if self.has_weights { "values are weights" } else { "no weights" }))
    }
}
