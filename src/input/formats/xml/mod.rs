//! GraphML and GEXF. `events.rs` streams the elements, `elements.rs` reads nodes and edges from them, and
//! `network.rs` keeps those until the sides are known.

mod elements;
mod events;
mod network;

use encoding_rs::{Encoding, UTF_8};
use memchr::memmem;

use crate::base::Result;
use crate::input::text::Chunker;
use crate::input::{Column, EdgeSink, Format, InputOptions, Reading};
use elements::Elements;
use network::Network;

/// The root element lies within this many bytes.
const PROLOGUE_BYTES: usize = 16 << 10;

pub(super) fn format_of(head: &[u8]) -> Option<Format> {
    let head = head[..head.len().min(PROLOGUE_BYTES)].trim_ascii_start();
    let is_xml =
        ["<?xml", "<!--", "<!DOCTYPE g", "<graphml", "<gexf"].iter().any(|start| head.starts_with(start.as_bytes()));
    let has = |root: &str| is_xml && memmem::find(head, root.as_bytes()).is_some();
    [("<graphml", Format::Graphml), ("<gexf", Format::Gexf)]
        .into_iter()
        .find(|(root, _)| has(root))
        .map(|(_, format)| format)
}

/// What `<?xml … encoding="…"?>` names, unless that is a form of Unicode, which shows by itself.
pub(super) fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let rest = &declaration[memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?;
    Encoding::for_label_no_replacement(label).filter(|encoding| encoding.output_encoding() != UTF_8)
}

pub(super) fn read(chunks: Chunker, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let options = reading.options;
    let file = chunks.name().to_path_buf();
    let text = chunks.describe();
    let format = if format_of(chunks.ahead()).or(options.format) == Some(Format::Gexf) { "GEXF" } else { "GraphML" };
    let weight = match &options.weight_column {
        Some(Column::Name(name)) => Some(name.as_str()),
        _ => None,
    };
    let weight_column = options.weight_column.clone().filter(|_| weight.is_none());
    InputOptions { weight_column, ..options.clone() }.check_no_columns(&file, &format!("a {format} file"))?;
    let wanted = weight.or((!options.no_weights).then_some("weight"));
    let mut elements = Elements::new(Network::new(&file, reading), wanted);
    events::read(chunks, |event, line| elements.see(event, line, &mut sinks[0]))?;
    let (modes, decisions) = elements.into_network().finish(weight, sinks)?;
    reading.declare(&file, modes.kind)?;
    if modes.is_in_doubt {
        reading.history.guess = Some("bipartite, as no node is both a source and a target (else --one-mode)".into());
    }
    reading.tell(&file, format!("{format}, {text}; {decisions}"), None).map(drop)
}
