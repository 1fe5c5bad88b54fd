//! KONECT's `out.*` files: `% bip WEIGHTS`, or `sym` or `asym` for one-mode graphs; perhaps `% LINES RED BLUE`, and then `red blue [weight [time]]`.

use super::entries::{Declared, Entries, Value, number, words};
use crate::base::{GraphKind, Result, Sides, excerpt};
use crate::input::text::Chunker;
use crate::input::{EdgeSink, Reading};
use crate::store::MAX_NODES;

/// The structure and the kind of weights.
fn banner(line: &[u8]) -> Option<[String; 2]> {
    let mut words = words(line.strip_prefix(b"%")?).map(|word| String::from_utf8_lossy(word).to_lowercase());
    let banner = [words.next()?, words.next().unwrap_or("unweighted".into())];
    (["bip", "sym", "asym"].contains(&banner[0].as_str()) && words.next().is_none()).then_some(banner)
}

pub(super) fn is_banner(line: &[u8]) -> bool {
    banner(line).is_some()
}

pub(super) fn read(mut chunks: Chunker, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let options = reading.options;
    let file = chunks.name().to_path_buf();
    let column = options.numbered_weight_column(&file, "a KONECT file", 4)?;
    chunks.skip_lines(<[u8]>::is_empty)?;
    let banner = chunks.peek_line()?.and_then(|(line, _)| banner(line));
    let declared = banner.as_ref().map(|[structure, _]| match structure.as_str() {
        "bip" => GraphKind::Bipartite,
        other => GraphKind::of_one_mode(other == "asym"),
    });
    let read_as = declared.map(|declared| reading.declare(&file, declared)).transpose()?;
    let is_symmetric = declared == Some(GraphKind::Undirected) && read_as != declared;
    let kind = banner.map_or("unweighted".into(), |[_, kind]| kind);
    let value = match (kind.as_str(), column) {
        ("dynamic", _) => {
            return Err(chunks
                .error(chunks.line(), "a \"dynamic\" file adds and removes edges over time, so it is no one graph")
                .with_hint("save the edges of one moment; --format edges reads every pair that ever was"));
        }
        _ if options.no_weights => Value::Ignored,
        ("positive", None | Some(3)) => Value::WeightOrOne,
        (_, Some(column)) => Value::Weight(column - 3),
        ("posweighted" | "multiposweighted", None) => Value::Weight(0),
        _ => Value::Ignored,
    };
    let weights = match value {
        Value::WeightOrOne => "repeated pairs, or column 3, count as weights".into(),
        Value::Weight(skipped) => format!("weights are in column {}", skipped + 3),
        _ if kind == "unweighted" || options.no_weights => "no weights".into(),
        _ => "no weights, though column 3 holds numbers (--weight-column 3)".to_string(),
    };
    reading.tell(
        &file,
        format!("KONECT, {}, {}; {weights}", excerpt(kind.as_bytes()), chunks.describe()),
        Some(value != Value::Ignored),
    )?;

    if let Some((_, length)) = chunks.peek_line()?.filter(|(line, _)| is_banner(line)) {
        chunks.skip(length);
    }
    chunks.skip_lines(<[u8]>::is_empty)?;
    let counts = |line: &[u8]| {
        <[u64; 3]>::try_from(words(line.strip_prefix(b"%")?).take(4).map(number).collect::<Option<Vec<_>>>()?).ok()
    };
    let counts = chunks.peek_line()?.and_then(|(line, _)| counts(line));
    let declared = counts.map(|[entries, red, blue]| Declared {
        line: chunks.line(),
        nodes: Sides { red, blue },
        entries: Some(entries),
    });
    declared.iter().try_for_each(|declared| declared.check_nodes(&file, declared.entries.unwrap_or(0)))?;
    let highest = declared.as_ref().map_or(Sides { red: MAX_NODES, blue: MAX_NODES }, |declared| declared.nodes);
    let ids = Sides { red: ("red ID", highest.red), blue: ("blue ID", highest.blue) };
    let hint = "correct the line, or the counts in the header; --no-weights ignores weights";
    let found = Entries { ids, value, is_symmetric, hint }.read(chunks, reading, sinks)?;
    declared.map_or(Ok(()), |declared| declared.finish(&file, found, reading, sinks))
}
