//! Adjacency lists: a red name, and then its blue neighbours.

use super::sample::Sample;
use super::splitting::separators;
use crate::base::{Result, Side};
use crate::input::text::{Chunker, Dialect, Page};
use crate::input::{BETWEEN_PAUSES, EdgeSink, Reading};
use crate::store::MAX_NAME_BYTES;

pub(super) fn read(
    mut chunks: Chunker,
    sample: &Sample,
    reading: &mut Reading,
    sinks: &mut [impl EdgeSink],
) -> Result<()> {
    reading.options.check_no_columns(chunks.name(), "an adjacency list")?;
    let has_header = reading.options.header == Some(true);
    let has_colons =
        sample.rows[usize::from(has_header)..].iter().all(|row| row.cell(0).len() > 1 && row.cell(0).ends_with(b":"));
    let text = chunks.describe();
    let colon = if has_colons { ", less its colon," } else { "" };
    let decisions = format!(
        "adjacency list, {text}, split at {}; the first name of a line{colon} is red; no weights",
        separators(&sample.dialect)
    );
    reading.tell(chunks.name(), decisions, Some(false))?;
    if has_header {
        sample.skip_header(&mut chunks, 0)?;
    }
    reading.bookmarks.parse_all(chunks, &sample.dialect, sinks, &0.into(), |sink, page| {
        parse(page, &sample.dialect, has_colons, sink)
    })
}

fn parse(page: &mut Page, dialect: &Dialect, has_colons: bool, sink: &mut impl EdgeSink) -> Result<()> {
    let text = page.text;
    let mut at = 0;
    let mut red = Vec::new();
    while at < text.len() {
        if let Some(next) = page.past_comment(dialect, at) {
            at = next;
            continue;
        }
        // A line is checked whole first, so that a bad one leaves no edge behind.
        red.clear();
        let checked = dialect.visit(text, at, |column, name| match name.len() {
            length if length > MAX_NAME_BYTES => Err(format!("has a name of more than {MAX_NAME_BYTES} bytes")),
            _ if column == 0 => {
                red.extend_from_slice(name.strip_suffix(b":").filter(|_| has_colons).unwrap_or(name));
                Ok(())
            }
            1.. if red.is_empty() => Err("has no red name".into()),
            _ => Ok(()),
        });
        at = match checked {
            Err(_) => page.unclosed_quote(at)?,
            Ok((next, Err(cause))) => {
                page.refuse(at, cause, "a line has a red name, and then its blue neighbours").map(|()| next)?
            }
            Ok((next, Ok(()))) => {
                let added = dialect.visit(text, at, |column, name| {
                    match column {
                        _ if name.is_empty() || red.is_empty() => {}
                        0 => sink.node(Side::Red, &red),
                        _ => sink.edge(&red, name, None),
                    }
                    if column % BETWEEN_PAUSES == 0 { sink.pause() } else { Ok(()) }
                });
                added.map_or(Ok(()), |(_, outcome)| outcome).map(|()| next)?
            }
        };
    }
    sink.pause()
}
