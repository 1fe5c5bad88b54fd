//! Matrix Market, in its coordinate and array layouts. Rows are red and columns are blue, unless it is one-mode.

use super::entries::{Declared, Entries, Value, number, starts_with, words};
use crate::base::weight::Decimal;
use crate::base::{GraphKind, Result, Sides, excerpt};
use crate::input::text::Chunker;
use crate::input::{EdgeSink, Reading};

const BANNER: &str = "the first line reads like: %%MatrixMarket matrix coordinate real general";

/// Some collections write one percent sign.
pub(super) fn is_banner(line: &[u8]) -> bool {
    starts_with(line, "%%matrixmarket") || starts_with(line, "%matrixmarket")
}

/// `listed` are the sizes that lists of names beside the file have.
pub(super) fn read(
    mut chunks: Chunker,
    listed: Option<Sides<u64>>,
    reading: &mut Reading,
    sinks: &mut [impl EdgeSink],
) -> Result<()> {
    let options = reading.options;
    let file = chunks.name().to_path_buf();
    options.numbered_weight_column(&file, "a Matrix Market file", 3)?;
    chunks.skip_lines(<[u8]>::is_empty)?;
    let line = chunks.peek_line()?.map(|(line, _)| line[..line.len().min(200)].to_vec()).unwrap_or_default();
    let banner = String::from_utf8_lossy(&line).to_lowercase();
    let refuse = |cause: &str, hint: &str| {
        Err(chunks.error(chunks.line(), format!("{} {cause}", excerpt(&line))).with_hint(hint))
    };
    let (layout, field, symmetry) = match banner.split_whitespace().collect::<Vec<_>>()[..] {
        [_, _, _, "complex", _] | [_, _, _, _, "hermitian" | "skew-symmetric"] => {
            return refuse(
                "declares values that cannot be weights",
                "save their absolute values as a real, general matrix",
            );
        }
        [
            _,
            "matrix",
            layout @ ("coordinate" | "array"),
            field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
            symmetry @ ("general" | "symmetric"),
        ] if is_banner(&line) && (layout, field) != ("array", "pattern") => (layout, field, symmetry),
        _ => return refuse("is not the banner of a Matrix Market matrix", BANNER),
    };
    let is_array = layout == "array";
    let is_symmetric = symmetry == "symmetric";
    let declared = read_size(&mut chunks, is_array, is_symmetric)?;
    declared.check_nodes(&file, declared.entries.unwrap_or(0))?;
    if let Some(Sides { red, blue }) = listed.filter(|&listed| listed != declared.nodes) {
        let sizes = format!("{} rows and {} columns", declared.nodes.red, declared.nodes.blue);
        return Err(chunks
            .error(
                declared.line,
                format!("the matrix has {sizes}, and the files beside it list {red} genes and {blue} cells"),
            )
            .with_hint("use the three files of one run; the matrix alone is read with numbers for names"));
    }
    let (value, weights) = match (field == "pattern", options.no_weights) {
        (true, false) => (Value::Nothing, "no weights"),
        (true, true) => (Value::Ignored, "no weights"),
        (false, true) => (Value::NonZero, "no weights"),
        (false, false) => (Value::Weight(0), "values are weights"),
    };
    let kind = match is_symmetric {
        _ if listed.is_some() || declared.nodes.red != declared.nodes.blue => {
            Some(reading.declare(&file, GraphKind::Bipartite)?)
        }
        true => Some(reading.declare(&file, GraphKind::Undirected)?),
        false => reading.known_kind(),
    };
    let nodes =
        kind.filter(|kind| kind.is_one_mode()).map_or("rows are red, columns are blue".into(), |kind| kind.to_string());
    let decisions = format!("Matrix Market, {layout} {field} {symmetry}, {}; {nodes}; {weights}", chunks.describe());
    reading.tell(&file, decisions, Some(value == Value::Weight(0)))?;
    let ids = Sides { red: ("row", declared.nodes.red), blue: ("column", declared.nodes.blue) };
    let entries = Entries {
        ids,
        value,
        is_symmetric: is_symmetric && kind != Some(GraphKind::Undirected),
        hint: "correct the line, or the header; --no-weights makes an edge of every value but 0",
    };
    let found = if is_array {
        read_array(chunks, &entries, is_symmetric, &mut sinks[0])
    } else {
        entries.read(chunks, reading, sinks)
    }?;
    declared.finish(&file, found, reading, sinks)
}

fn read_size(chunks: &mut Chunker, is_array: bool, is_symmetric: bool) -> Result<Declared> {
    chunks.skip_lines(|line| line.first().is_none_or(|&first| first == b'%'))?;
    let number_of_line = chunks.line();
    let (line, length) = chunks.peek_line()?.unwrap_or_default();
    let sizes = words(line).take(4).map(number).collect::<Option<Vec<_>>>().unwrap_or_default();
    let quoted = excerpt(line);
    let (red, blue, entries) = match (is_array, &sizes[..]) {
        (false, &[rows, columns, entries]) => (rows, columns, entries),
        (true, &[rows, columns]) if is_symmetric => (rows, columns, rows.saturating_mul(rows.saturating_add(1)) / 2),
        (true, &[rows, columns]) => (rows, columns, rows.saturating_mul(columns)),
        _ => {
            let hint =
                format!("after the comments comes a line ROWS COLUMNS{}", if is_array { "" } else { " ENTRIES" });
            return Err(chunks.error(number_of_line, format!("{quoted} is not the matrix's size")).with_hint(hint));
        }
    };
    if is_symmetric && red != blue {
        return Err(chunks
            .error(number_of_line, format!("{quoted} is not square, and the matrix is declared symmetric"))
            .with_hint("correct the size, or write \"general\" in the first line"));
    }
    chunks.skip(length);
    Ok(Declared { line: number_of_line, nodes: Sides { red, blue }, entries: Some(entries) })
}

/// The values run down each column in turn; in a symmetric matrix, from the diagonal. Returns their number.
fn read_array(chunks: Chunker, entries: &Entries, is_symmetric: bool, sink: &mut impl EdgeSink) -> Result<u64> {
    let rows = entries.ids.red.1;
    let columns = entries.ids.blue.1;
    let mut state = [(sink, 0, 1, 1)];
    chunks.parse_lines(&mut state, |(sink, found, row, column), page| {
        for (at, word) in page.lines().flat_map(|(at, line)| words(line).map(move |word| (at, word))) {
            match entries.weight(word) {
                Ok(weight) if weight == Decimal::ZERO || *row > rows || *column > columns => {}
                Ok(weight) => entries.add(*row as u32, *column as u32, Some(weight), *sink),
                Err(cause) => page.refuse(at, cause, entries.hint)?,
            }
            *found += 1;
            *row += 1;
            if *row > rows {
                *column += 1;
                *row = if is_symmetric { *column } else { 1 };
                sink.pause()?;
            }
        }
        sink.pause()
    })?;
    Ok(state[0].1)
}
