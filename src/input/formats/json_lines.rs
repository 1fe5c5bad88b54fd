//! JSON Lines: an object on each line, whose keys are the columns.

use std::borrow::Cow;
use std::fmt;

use memchr::memmem;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::base::weight::Decimal;
use crate::base::{GraphKind, Result, Side, excerpt};
use crate::input::numbered::LineNumbers;
use crate::input::pairs::Pairs;
use crate::input::table::{Columns, Kind, PREVIEW_COLUMNS, PREVIEW_ROWS, Preview, Row};
use crate::input::text::{Chunker, Page, count_lines, past_byte_order_mark};
use crate::input::{EdgeSink, Reading};

const SHAPE: &str =
    "each line is one JSON object, such as {\"user\": \"ann\", \"item\": 7}; correct it, or choose other columns";
/// An object with more is a document, and no row.
const MOST_KEYS: usize = 1000;
const DEEPEST: usize = 4;
const MOST_TITLES: usize = 10;
const NO_NUMBERS: [&[u8]; 3] = [b"NaN", b"Infinity", b"-Infinity"];

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// Shows each key of an object, with the text of its value.
struct Entries<F>(F);

impl<'a, F: FnMut(&str, &'a str)> Visitor<'a> for Entries<F> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<(), M::Error> {
        while let Some((Key(key), value)) = map.next_entry::<Key, &RawValue>()? {
            self.0(&key, value.get());
        }
        Ok(())
    }
}

fn entries<'a>(line: &'a str, see: impl FnMut(&str, &'a str)) -> Option<()> {
    let mut parser = serde_json::Deserializer::from_str(line);
    parser.deserialize_map(Entries(see)).and_then(|()| parser.end()).ok()
}

/// The same, where the keys of an object inside another are shown as `outer.inner`.
fn flat_entries<'a>(line: &'a str, depth: usize, see: &mut dyn FnMut(&str, &'a str)) -> Option<()> {
    entries(line, |key, value| match value.starts_with('{') && depth < DEEPEST {
        true => _ = flat_entries(value, depth + 1, &mut |inner, value| see(&format!("{key}.{inner}"), value)),
        false => see(key, value),
    })
}

/// `line` without a byte order mark, and with `null` for the words that Python writes and JSON lacks.
fn standard_form(line: &[u8]) -> Option<String> {
    let mut line = &line[past_byte_order_mark(line, 0)..];
    let mut standard = Vec::with_capacity(line.len());
    let mut is_in_text = false;
    while let Some(&byte) = line.first() {
        let word = NO_NUMBERS.iter().find(|word| !is_in_text && line.starts_with(word));
        let len = word.map_or(1 + usize::from(byte == b'\\'), |word| word.len());
        let (head, rest) = line.split_at(len.min(line.len()));
        standard.extend_from_slice(if word.is_some() { b"null" } else { head });
        is_in_text ^= byte == b'"';
        line = rest;
    }
    String::from_utf8(standard).ok()
}

pub(super) fn is_object(line: &[u8]) -> bool {
    line.starts_with(b"{") && standard_form(line).is_some_and(|line| entries(&line, |_, _| ()).is_some())
}

/// Objects below a comment or a title would be split like text. `lines` are the first that are not blank.
pub(super) fn refuse_below_text(chunks: &Chunker, lines: &[&[u8]]) -> Result<()> {
    let Some(first) = lines.iter().take(MOST_TITLES).position(|line| is_object(line) && line.contains(&b':')) else {
        return Ok(());
    };
    let start = memmem::find(chunks.ahead(), lines[first]).unwrap_or_default();
    let line = chunks.line() + count_lines(&chunks.ahead()[..start]);
    let hint = format!("give --skip-lines {}; if it is an edge list, give --format edges", line - 1);
    Err(chunks.error(line, "JSON Lines starts here, below other text").with_hint(hint))
}

/// A value as a text file would have it. `None` for a list or an object.
#[inline]
fn scalar(value: &str) -> Option<Cow<'_, str>> {
    Some(match value.as_bytes() {
        [b'"', inner @ .., b'"'] if !inner.contains(&b'\\') => value[1..value.len() - 1].into(),
        [b'"', ..] => serde_json::from_str::<String>(value).ok()?.into(),
        [b'[' | b'{', ..] => return None,
        b"null" => "".into(),
        b"true" => "1".into(),
        b"false" => "0".into(),
        // Data frames turn integers into floats.
        _ => value.strip_suffix(".0").unwrap_or(value).into(),
    })
}

fn items(value: &str) -> Option<Vec<Cow<'_, str>>> {
    serde_json::from_str::<Vec<&RawValue>>(value).ok()?.into_iter().map(|item| scalar(item.get())).collect()
}

/// The keys in order of appearance with what each holds, and the first rows.
fn look_at(chunks: &Chunker) -> (Preview<'static>, Vec<Row>) {
    let mut titles: Vec<Vec<u8>> = Vec::new();
    let mut kinds = Vec::new();
    let mut rows = Vec::new();
    for line in chunks.ahead().split(|&byte| byte == b'\n').take(PREVIEW_ROWS) {
        let mut cells = vec![Vec::new(); PREVIEW_COLUMNS];
        let line = standard_form(line).unwrap_or_default();
        let is_whole = flat_entries(&line, 0, &mut |key, value| {
            let column = titles.iter().position(|title| title == key.as_bytes()).unwrap_or(titles.len());
            if column == titles.len() && column < MOST_KEYS {
                titles.push(key.into());
                kinds.push(Kind::Plain);
            }
            let Some(kind) = kinds.get_mut(column) else { return };
            let text = scalar(value).unwrap_or_else(|| {
                let items = items(value).filter(|_| *kind != Kind::Other);
                *kind = if items.is_some() { Kind::List } else { Kind::Other };
                items.map_or(value.into(), |items| items.len().to_string().into())
            });
            cells.get_mut(column).into_iter().for_each(|cell| *cell = text.as_bytes().into());
        });
        rows.extend(is_whole.map(|()| Row::of(cells)));
    }
    (Preview { width: titles.len(), titles, kinds, ..Preview::default() }, rows)
}

pub(super) fn read(mut chunks: Chunker, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    chunks.skip_lines(<[u8]>::is_empty)?;
    let (outline, rows) = look_at(&chunks);
    let is_nested = |&column: &usize| outline.kinds[column] != Kind::Plain || outline.titles[column].contains(&b'.');
    let is_document = rows.len() == 1 && (0..outline.width).filter(is_nested).count() > 1;
    if rows.is_empty() || is_document && !reading.options.settles_the_shape() {
        let error = chunks.error(chunks.line(), "this is not JSON Lines, which has an object for each edge");
        return if chunks.ahead().is_empty() {
            Ok(())
        } else {
            Err(error.with_hint("save it with one record on each line, as to_json(orient='records', lines=True) does"))
        };
    }
    let keys = reading.part.keys.clone();
    let preview = Preview { rows: &rows, keys: &keys, ..outline };
    let columns = preview.plan_edges(chunks.name(), &format!("JSON Lines, {}", chunks.describe()), reading)?;
    let may_be_empty =
        Side::BOTH.map(|side| preview.kind(columns.names[side]) == Kind::List || columns.splits[side].is_some());
    let used = Vec::from_iter(columns.used().map(|column| columns.title(column)));
    let is_nested = used.iter().any(|title| title.contains(&b'.'));
    let objects = Objects { used, is_nested, columns: &columns, may_be_empty };
    reading.bookmarks.parse_lines(chunks, sinks, &0.into(), |sink, page| {
        objects.parse(page, sink).map(|edges| reading.runtime.progress.count_edges(edges))
    })
}

/// Whether the first line is a JSON object or list.
pub(super) fn starts(chunks: &mut Chunker) -> Result<bool> {
    let is_list = |line: &[u8]| str::from_utf8(line).ok().and_then(items).is_some();
    Ok(chunks.peek_line()?.is_some_and(|(line, _)| is_object(line) || is_list(line)))
}

/// Each line is a list of blue names, or an object that has one.
pub(super) fn read_baskets(chunks: Chunker, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let (outline, _) = look_at(&chunks);
    let lists = Vec::from_iter((0..outline.width).filter(|&column| outline.kind(column) == Kind::List));
    let column = match (&reading.options.blue_column, &lists[..]) {
        (Some(column), _) => Some(outline.resolve(chunks.name(), column)?),
        (None, [] | [_]) => lists.first().copied(),
        (None, _) => {
            return Err(chunks.error(chunks.line(), "it has several lists").with_hint("choose one with --blue-column"));
        }
    };
    let title = column.and_then(|column| outline.titles.get(column));
    let decisions = format!("baskets in JSON Lines; lines are red and {}; no weights", reading.numbering());
    reading.tell(chunks.name(), decisions, Some(false))?;
    reading.declare(chunks.name(), GraphKind::Bipartite)?;
    let numbers = LineNumbers::new(&chunks, reading);
    reading.bookmarks.parse_lines(chunks, sinks, &numbers.highest, |sink, page| {
        let mut pairs = Pairs::default();
        let mut line_name = numbers.of(page);
        for (at, line) in page.lines() {
            let line = str::from_utf8(line).unwrap_or_default();
            let mut list = line;
            flat_entries(line, 0, &mut |key, value| {
                list = if title.is_some_and(|title| title == key.as_bytes()) { value } else { list }
            });
            pairs.clear();
            let names = items(list).ok_or_else(|| format!("{} has no list of names", excerpt(line.as_bytes())));
            let pushed =
                names.and_then(|names| names.iter().try_for_each(|name| pairs.push(Side::Blue, name.as_bytes(), None)));
            match pushed.and_then(|()| pairs.push(Side::Red, line_name.at(at), None)) {
                Ok(()) => _ = pairs.give_to(sink, None)?,
                Err(cause) => {
                    page.bad_line(at, |_| (cause, "correct it, or choose another list with --blue-column".into()))?
                }
            }
        }
        Ok(())
    })?;
    numbers.finish(reading);
    Ok(())
}

struct Objects<'a> {
    columns: &'a Columns,
    /// The red key, the blue one, and that of any weight.
    used: Vec<&'a [u8]>,
    is_nested: bool,
    may_be_empty: [bool; 2],
}

impl Objects<'_> {
    fn parse(&self, page: &mut Page, sink: &mut impl EdgeSink) -> Result<u64> {
        let mut pairs = Pairs::default();
        let mut edges = 0;
        // A whole page is checked much faster than its lines.
        let text = simdutf8::basic::from_utf8(page.text).unwrap_or_default();
        for (at, line) in page.lines() {
            let checked = text.get(at..).and_then(|rest| rest.trim_ascii_start().get(..line.len()));
            let row = match checked.map(|line| self.row(line, &mut pairs)) {
                Some(Ok(weight)) => Ok(weight),
                _ => standard_form(line)
                    .ok_or_else(|| format!("{} is not UTF-8", excerpt(line)))
                    .and_then(|line| self.row(&line, &mut pairs)),
            };
            match row {
                Ok(weight) if self.columns.are_parallel => edges += pairs.give_in_step(sink, weight)?,
                Ok(weight) => edges += pairs.give_to(sink, weight)?,
                Err(cause) => page.bad_line(at, |_| (cause, SHAPE.into()))?,
            }
        }
        Ok(edges)
    }

    /// Fills `pairs`, and gives the weight.
    #[inline]
    fn row(&self, line: &str, pairs: &mut Pairs) -> Result<Option<Decimal>, String> {
        let mut values = ["null"; 3];
        let mut keep = |key: &str, value| {
            // Keys are too short to gain from a call to `memcmp`.
            let is_key = |title: &&[u8]| title.len() == key.len() && title.iter().copied().eq(key.bytes());
            if let Some(used) = self.used.iter().position(is_key) {
                values[used] = value;
            }
        };
        let parsed = if self.is_nested { flat_entries(line, 0, &mut keep) } else { entries(line, keep) };
        parsed.ok_or_else(|| format!("{} is not a JSON object", excerpt(line.as_bytes())))?;
        let cell = |used: usize, column: usize| match self.columns.key(column) {
            Some(key) => Some(String::from_utf8_lossy(&key.value)),
            None => scalar(values[used]),
        };
        pairs.clear();
        for (used, side) in Side::BOTH.into_iter().enumerate() {
            let column = self.columns.names[side];
            let split = self.columns.splits[side].as_ref();
            let fault = |fault: &str| format!("the {side} name in {} {fault}", self.columns.name(column));
            match cell(used, column) {
                Some(name) if name.is_empty() && !self.may_be_empty[used] => return Err(fault("is missing")),
                Some(name) => pairs.push(side, name.as_bytes(), split)?,
                None => {
                    let names = items(values[used]).ok_or_else(|| fault("is not text, a number or a list of those"))?;
                    names.iter().try_for_each(|name| pairs.push_item(side, name.as_bytes(), split))?;
                }
            }
        }
        let weigh = |column: usize, text: &str| {
            let cause = |cause| if text.is_empty() { "is missing" } else { cause };
            Decimal::parse(text.as_bytes(), false).map_err(|fault| {
                format!("the weight {} in {} {}", excerpt(text.as_bytes()), self.columns.name(column), cause(fault))
            })
        };
        let mut weight = None;
        if let Some(column) = self.columns.weight {
            match self.columns.are_parallel.then(|| items(values[2])).flatten() {
                Some(list) => pairs.weights = list.iter().map(|text| weigh(column, text)).collect::<Result<_, _>>()?,
                None => weight = Some(weigh(column, &cell(2, column).unwrap_or(values[2].into()))?),
            }
        }
        if self.columns.are_parallel {
            pairs.check_are_parallel(values.map(|value| value.starts_with('[')))?;
        }
        Ok(weight)
    }
}
