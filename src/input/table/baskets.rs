//! Baskets: the blue names of one red node on each line.

use super::sample::Sample;
use super::splitting::separators;
use crate::base::GraphKind;
use crate::base::{Result, Side};
use crate::input::numbered::{LineName, LineNumbers};
use crate::input::pairs::Pairs;
use crate::input::text::{Chunker, Dialect, Page};
use crate::input::{EdgeSink, Reading};

pub(super) fn read(
    mut chunks: Chunker,
    sample: &Sample,
    reading: &mut Reading,
    sinks: &mut [impl EdgeSink],
) -> Result<()> {
    reading.options.check_no_columns(chunks.name(), "a file of baskets")?;
    let has_header = reading.options.header == Some(true);
    let first_row = if has_header { "a header" } else { "a basket (else --header)" };
    let decisions = format!(
        "baskets, {}, split at {}; the first row is {first_row}; lines are red and {}; no weights",
        chunks.describe(),
        separators(&sample.dialect),
        reading.numbering()
    );
    reading.tell(chunks.name(), decisions, Some(false))?;
    if has_header { sample.skip_header(&mut chunks, 0) } else { sample.skip_to(&mut chunks, sample.rows[0].start) }?;
    reading.declare(chunks.name(), GraphKind::Bipartite)?;
    let numbers = LineNumbers::new(&chunks, reading);
    reading.bookmarks.parse_all(chunks, &sample.dialect, sinks, &numbers.highest, |sink, page| {
        parse(page, &sample.dialect, numbers.of(page), sink)
    })?;
    numbers.finish(reading);
    Ok(())
}

fn parse(page: &mut Page, dialect: &Dialect, mut line: LineName, sink: &mut impl EdgeSink) -> Result<()> {
    let text = page.text;
    let mut at = 0;
    let mut pairs = Pairs::default();
    while at < text.len() {
        if let Some(next) = page.past_comment(dialect, at) {
            at = next;
            continue;
        }
        pairs.clear();
        let mut is_blank = true;
        let visited = dialect.visit(text, at, |_, name| {
            is_blank &= name.is_empty();
            pairs.push(Side::Blue, name, None)
        });
        let Ok((next, outcome)) = visited else {
            at = page.unclosed_quote(at)?;
            continue;
        };
        match outcome.and_then(|()| pairs.push(Side::Red, line.at(at), None)) {
            Ok(()) if is_blank => {}
            Ok(()) => _ = pairs.give_to(sink, None)?,
            Err(cause) => page.bad_line(at, |_| (cause, "check the delimiter and the quotes".into()))?,
        }
        at = next;
    }
    Ok(())
}
