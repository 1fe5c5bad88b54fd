//! Parses the rows of an edge list, in parallel.

use std::path::Path;
use std::sync::Mutex;

use super::EdgeSink;
use super::chunks::{Chunk, Chunker, line_error};
use super::layout::Layout;
use super::records::{Fields, is_comment};
use crate::error::{Error, Result, excerpt};
use crate::parallel::{lock, unlock};
use crate::runtime::Runtime;
use crate::side::{Side, Sides};
use crate::store::MAX_NAME_BYTES;
use crate::weight::Decimal;

pub(super) fn read(chunks: Chunker, layout: &Layout, sinks: &mut [impl EdgeSink], runtime: &Runtime) -> Result<()> {
    let (name, comments) = (chunks.name().to_path_buf(), Mutex::new((0, u64::MAX)));
    chunks.parse_all(&layout.dialect, sinks, runtime, |sink, chunk| {
        let Counts { edges, comments: skipped, first_comment } = Parser { name: &name, layout, chunk }.parse(sink)?;
        if let Some(at) = first_comment {
            let (count, first_line) = &mut *lock(&comments);
            (*count, *first_line) = (*count + skipped, chunk.line_at(at, &layout.dialect).min(*first_line));
        }
        runtime.progress.count_edges(edges);
        sink.pause()
    })?;
    if let (count @ 1.., line) = unlock(comments) {
        let name = name.display();
        runtime.note(format!(
            "{name}: lines skipped as comments: {count}, from line {line} on (else quote the first name)"
        ));
    }
    Ok(())
}

#[derive(Default)]
struct Counts {
    edges: u64,
    comments: u64,
    first_comment: Option<usize>,
}

impl Counts {
    fn comment_at(&mut self, at: usize) {
        self.comments += 1;
        self.first_comment.get_or_insert(at);
    }
}

type Edge<'a> = (&'a [u8], &'a [u8], Option<Decimal>);

struct Parser<'a> {
    name: &'a Path,
    layout: &'a Layout,
    chunk: &'a Chunk,
}

impl Parser<'_> {
    fn parse(&self, sink: &mut impl EdgeSink) -> Result<Counts> {
        let (text, Layout { dialect, names, weight, .. }) = (self.chunk.text(), self.layout);
        let simple = *names == Sides { red: 0, blue: 1 } && weight.is_none() && dialect.newline == b'\n';
        let separator = if let [byte] = dialect.delimiter[..] { Some(byte).filter(|_| simple) } else { None };
        let (mut at, mut counts, mut fields) = (0, Counts::default(), Fields::default());
        while at < text.len() {
            while let Some((red, blue, length)) = separator.and_then(|byte| numbered_line(&text[at..], byte)) {
                sink.numbered_edge(red, blue);
                (at, counts.edges) = (at + length, counts.edges + 1);
            }
            if is_comment(&text[at..]) {
                counts.comment_at(at);
                at = dialect.line_end(text, at) + 1;
                continue;
            }
            let next = dialect.split(text, at, &mut fields).map_err(|_| {
                self.error(at, "a field starts with a quote that is never closed")
                    .with_hint("close the quote; a quote inside a quoted name is written twice")
            })?;
            match self.edge(at, &fields) {
                Ok((red, blue, weight)) => {
                    sink.edge(red, blue, weight);
                    counts.edges += 1;
                }
                Err(_) if fields.len() == 0 => {}
                // It starts like a comment, and has not the shape of an edge.
                Err(_) if matches!(text[at], b'#' | b'%') && fields.len() != self.layout.width => counts.comment_at(at),
                Err(error) => return Err(error()),
            }
            at = next;
        }
        Ok(counts)
    }

    /// The error is worded only on demand, since counting lines is slow and most are dropped.
    #[inline]
    fn edge<'f>(&'f self, at: usize, fields: &'f Fields) -> Result<Edge<'f>, impl FnOnce() -> Error> {
        let (text, layout) = (self.chunk.text(), self.layout);
        let fail = |fault: Fault| move || self.explain(at, fields, fault);
        let (red, blue) = (fields.get(text, layout.names.red), fields.get(text, layout.names.blue));
        for (side, name) in [(Side::Red, red), (Side::Blue, blue)] {
            if !(1..=MAX_NAME_BYTES).contains(&name.len()) {
                return Err(fail(Fault::Name(side)));
            }
        }
        // With tabs no name is split by accident; with commas or spaces an extra field means that one was.
        if fields.len() > layout.width && !layout.dialect.is_tab() {
            return Err(fail(Fault::ExtraField));
        }
        let Some(column) = layout.weight else { return Ok((red, blue, None)) };
        let weight = fields.get(text, column);
        if layout.has_decimal_commas && weight.contains(&b'.') {
            return Err(fail(Fault::Weight(column, "has a point, where other weights have a decimal comma")));
        }
        match Decimal::parse(weight, layout.dialect.delimiter == b";") {
            Ok(weight) => Ok((red, blue, Some(weight))),
            Err(cause) => Err(fail(Fault::Weight(column, cause))),
        }
    }

    #[cold]
    fn explain(&self, at: usize, fields: &Fields, fault: Fault) -> Error {
        let (text, layout) = (self.chunk.text(), self.layout);
        let line = excerpt(text[at..layout.dialect.line_end(text, at)].trim_ascii_end());
        let (count, separators) = (fields.len(), layout.separators());
        match fault {
            Fault::Name(side) if fields.get(text, layout.names[side]).len() > MAX_NAME_BYTES => self
                .error(at, format!("the {side} name is longer than {MAX_NAME_BYTES} bytes"))
                .with_hint("check the columns and the quotes, or shorten the name"),
            Fault::Name(_) if count == 1 => {
                self.error(at, format!("{line} has one field, and an edge needs a red and a blue name")).with_hint(
                    format!("complete or remove the line; if the file is not split at {separators}, give --delimiter"),
                )
            }
            Fault::Name(side) => self
                .error(at, format!("{line} has no {side} name in {}", layout.column(layout.names[side])))
                .with_hint(format!("complete or remove the line, or choose another column with --{side}-column")),
            Fault::ExtraField => self
                .error(at, format!("{line} has {count} fields, where other lines have {}", layout.width))
                .with_hint(format!("put double quotes around names that hold {separators}, or give --delimiter")),
            Fault::Weight(column, cause) => {
                let (weight, place) = (fields.get(text, column), layout.column(column));
                let error = match weight {
                    [] => self.error(at, format!("{line} has no weight in {place}")),
                    _ => self.error(at, format!("the weight {} in {place} {cause}", excerpt(weight))),
                };
                error.with_hint(match layout.unused_numbers {
                    Some(other) => {
                        format!("{} holds numbers; select it with --weight-column {}", layout.column(other), other + 1)
                    }
                    None => "a weight is a number from 0 up, such as 3 or 0.25; correct the line, or choose another \
                             column with --weight-column"
                        .into(),
                })
            }
        }
    }

    fn error(&self, at: usize, cause: impl std::fmt::Display) -> Error {
        line_error(self.name, self.chunk.line_at(at, &self.layout.dialect), cause)
    }
}

#[derive(Clone, Copy)]
enum Fault {
    Name(Side),
    ExtraField,
    Weight(usize, &'static str),
}

/// Reads a line of two plain integers, the commonest kind in huge files, and gives its length.
#[inline(always)]
fn numbered_line(text: &[u8], separator: u8) -> Option<(u32, u32, usize)> {
    let text: &[u8; 32] = text.first_chunk()?;
    let (red, red_digits) = leading_integer(text.first_chunk()?)?;
    let (blue, blue_digits) = leading_integer(text[red_digits + 1..].first_chunk()?)?;
    let mut end = red_digits + 1 + blue_digits;
    end += usize::from(text[end] == b'\r');
    (text[red_digits] == separator && text[end] == b'\n').then_some((red, blue, end + 1))
}

/// The value and length of the plain 32-bit integer that `text` starts with.
#[inline(always)]
fn leading_integer(text: &[u8; 16]) -> Option<(u32, usize)> {
    const ONES: u64 = u64::MAX / 255;
    let digits = u64::from_le_bytes(*text.first_chunk()?) ^ (ONES * u64::from(b'0'));
    // A byte above 9 gets its top bit set. A carry can only spoil the bytes after it.
    let others = (digits.wrapping_add(ONES * 0x76) | digits) & (ONES << 7);
    let mut length = others.trailing_zeros() as usize / 8;
    if length == 0 || (text[0] == b'0') & (length > 1) {
        return None;
    }
    // Combine neighbouring digits, then pairs, then fours.
    let mut value = digits << (64 - 8 * length);
    value = (value.wrapping_mul(10) + (value >> 8)) & 0x00FF_00FF_00FF_00FF;
    value = (value.wrapping_mul(100) + (value >> 16)) & 0x0000_FFFF_0000_FFFF;
    value = (value.wrapping_mul(10_000) + (value >> 32)) & 0xFFFF_FFFF;
    while length < 11 && text[length].is_ascii_digit() {
        (value, length) = (value * 10 + u64::from(text[length] - b'0'), length + 1);
    }
    Some((value.try_into().ok()?, length))
}

/// The value of a name that is a plain integer of at most 32 bits.
#[inline]
pub(crate) fn small_integer(name: &[u8]) -> Option<u32> {
    if name.len() > 10 || !crate::store::is_plain_integer(name) {
        return None;
    }
    name.iter().fold(0u64, |value, digit| value * 10 + u64::from(digit - b'0')).try_into().ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn plainly(name: &str) -> Option<u32> {
        name.parse::<u32>().ok().filter(|value| value.to_string() == name)
    }

    proptest! {
        #![proptest_config(crate::testing::cases(5000))]

        #[test]
        fn the_fast_path_agrees_with_plain_parsing(
            red in "[0-9]{1,12}|[0-9/:é+]{0,9}|429496729[4-7]", blue in "[0-9]{1,12}|[0-9/:é+]{0,9}", end in "\r?\n",
        ) {
            let line = format!("{red}\t{blue}{end}");
            let expected = plainly(&red).zip(plainly(&blue)).map(|(red, blue)| (red, blue, line.len()));
            prop_assert_eq!(numbered_line(format!("{line:7<64}").as_bytes(), b'\t'), expected);
            prop_assert_eq!(small_integer(red.as_bytes()), plainly(&red));
        }
    }
}
