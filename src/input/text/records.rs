//! Splits text into records and fields, with CSV's quoting.
//!
//! A field is quoted only if its closing quote ends it, so `"Weird Al" Yankovic` is a plain name.

use crate::base::quoting::is_usual_comment;
use std::ops::Range;

use memchr::{memchr, memchr3, memrchr2};

use super::lines::{after_break, is_break, line_end};
use super::plain::find_any;
use crate::store::MAX_NAME_BYTES;

/// The longest name, were it all doubled quotes.
const MAX_QUOTED_BYTES: usize = 2 * MAX_NAME_BYTES + 2;
/// Further fields of a record are counted, and can be visited, but are not kept.
const KEPT_FIELDS: usize = 4096;
const NO_BREAK_SPACE: char = '\u{A0}';
pub(crate) const WHITESPACE: &[u8] = b" ";

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Comments {
    /// Lines that start as only a comment would.
    #[default]
    Usual,
    None,
    StartWith(Vec<u8>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Dialect {
    /// A single space stands for any run of spaces and tabs.
    pub delimiter: Vec<u8>,
    pub comments: Comments,
    /// Whether a backslash protects a quote or a backslash inside quotes.
    pub has_escapes: bool,
    /// Whether a `{` after the names starts a field that runs to the end of the line.
    pub has_attributes: bool,
    /// Whether each line starts with a delimiter, as in Markdown.
    pub is_framed: bool,
    /// In columns of fixed width, a place between each two, in characters.
    pub gutters: Vec<usize>,
}

/// What a quote at the start of a field turns out to be.
enum Quote {
    /// Opens a quoted field, which ends with the quote at this position.
    ClosedAt(usize),
    /// Part of a name.
    Literal,
    /// More text could close it.
    Open,
    Unclosed,
}

/// A field starts with a quote that is never closed.
pub(crate) struct UnclosedQuote;

/// The fields of one record.
#[derive(Default)]
pub(crate) struct Fields {
    /// Where each field is: in the text, or in `unquoted` if the flag is set.
    places: Vec<(Range<usize>, bool)>,
    unquoted: Vec<u8>,
    /// The number of fields, with and without the empty ones at the end.
    pub all: usize,
    pub len: usize,
}

impl Fields {
    /// A field of the record last split from `text`; empty if it has no such field.
    #[inline]
    pub fn get<'a>(&'a self, text: &'a [u8], index: usize) -> &'a [u8] {
        match self.places.get(index) {
            Some((range, true)) => &self.unquoted[range.clone()],
            Some((range, false)) => &text[range.clone()],
            None => &[],
        }
    }

    pub fn to_vec(&self, text: &[u8]) -> Vec<Vec<u8>> {
        (0..self.len.min(KEPT_FIELDS)).map(|index| self.get(text, index).to_vec()).collect()
    }

    /// Whether the field is quoted and has a line break in it.
    #[inline]
    pub fn spans_lines(&self, index: usize) -> bool {
        !self.unquoted.is_empty()
            && matches!(self.places.get(index), Some((range, true)) if self.unquoted[range.clone()].iter().any(is_break))
    }
}

impl Dialect {
    pub fn new(delimiter: &[u8]) -> Self {
        Dialect { delimiter: delimiter.to_vec(), ..Dialect::default() }
    }

    pub fn is_tab(&self) -> bool {
        self.delimiter == b"\t"
    }

    pub fn is_whitespace(&self) -> bool {
        self.delimiter == WHITESPACE
    }

    /// Whether fields end at spaces, one or more.
    pub fn is_spaced(&self) -> bool {
        self.delimiter[0] == b' '
    }

    #[inline]
    pub fn is_comment(&self, line: &[u8]) -> bool {
        match &self.comments {
            Comments::Usual => is_usual_comment(line),
            Comments::None => false,
            Comments::StartWith(start) => line.starts_with(start),
        }
    }

    /// Whether `byte` is padding around a field.
    #[inline]
    fn pads(&self, byte: u8) -> bool {
        byte <= b' ' && (byte == b' ' || byte == b'\t' && self.delimiter[0] != b'\t')
    }

    #[inline]
    fn skip_padding(&self, text: &[u8], mut at: usize) -> usize {
        while text.get(at).is_some_and(|&byte| self.pads(byte)) {
            at += 1;
        }
        at
    }

    fn starts_with_delimiter(&self, text: &[u8]) -> bool {
        text.starts_with(&self.delimiter) || self.is_whitespace() && text.starts_with(b"\t")
    }

    fn classify_quote(&self, text: &[u8], open: usize, text_ends: bool) -> Quote {
        let window = &text[..text.len().min(open + MAX_QUOTED_BYTES)];
        // Outside CSV a stray quote is common, and between spaces no writer puts a line break in a name.
        let lenient = self.is_tab() || self.is_spaced();
        let mut at = open + 1;
        let close = loop {
            let rest = &window[at.min(window.len())..];
            let found = if self.is_spaced() { memchr3(b'"', b'\n', b'\r', rest) } else { memchr(b'"', rest) };
            let is_escaped =
                |found: usize| text[at..found].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
            match found.map(|length| at + length) {
                Some(found) if text[found] != b'"' => return Quote::Literal,
                Some(found) if self.has_escapes && is_escaped(found) => at = found + 1,
                Some(found) if window.get(found + 1) == Some(&b'"') => at = found + 2,
                Some(found) => break found,
                None if window.len() == text.len() && !text_ends => return Quote::Open,
                None => return if lenient { Quote::Literal } else { Quote::Unclosed },
            }
        };
        let after = self.skip_padding(text, close + 1);
        if after + self.delimiter.len() > text.len() && !text_ends {
            Quote::Open
        } else if text.get(after).is_none_or(is_break)
            || self.starts_with_delimiter(&text[if self.is_spaced() { close + 1 } else { after }..])
        {
            Quote::ClosedAt(close)
        } else if lenient || !text[open..close].iter().any(is_break) {
            Quote::Literal
        } else {
            Quote::Unclosed
        }
    }

    /// The length of the longest start of `text` that is certainly whole records.
    pub fn whole_records(&self, text: &[u8], text_ends: bool) -> usize {
        if text_ends {
            return text.len();
        }
        // A line feed may be on its way.
        let text = text.strip_suffix(b"\r").unwrap_or(text);
        let mut end = 0;
        let mut at = 0;
        loop {
            let quote = memchr(b'"', &text[at..]).map(|length| at + length).filter(|_| !self.is_spaced());
            if let Some(length) = memrchr2(b'\n', b'\r', &text[at..quote.unwrap_or(text.len())]) {
                end = at + length + 1;
            }
            let Some(open) = quote else { return end };
            let before = &text[end..open];
            let padding = before.iter().rev().take_while(|&&byte| self.pads(byte)).count();
            let starts_field = padding == before.len() || before[..before.len() - padding].ends_with(&self.delimiter);
            at = open + 1;
            if starts_field && !self.is_comment(&text[end..]) {
                match self.classify_quote(text, open, false) {
                    Quote::ClosedAt(close) => at = close + 1,
                    Quote::Open => return end,
                    Quote::Literal | Quote::Unclosed => {}
                }
            }
        }
    }

    /// Splits the record that starts at `at`, and returns where the next one starts.
    #[inline]
    pub fn split(&self, text: &[u8], at: usize, fields: &mut Fields) -> Result<usize, UnclosedQuote> {
        let Fields { places, unquoted, all, len } = fields;
        places.clear();
        unquoted.clear();
        *all = 0;
        *len = 0;
        self.walk(text, at, |place, is_quoted| {
            *all += 1;
            *len = if place.is_empty() { *len } else { *all };
            if *all <= KEPT_FIELDS {
                places.push((if is_quoted { self.unquote(&text[place], unquoted) } else { place }, is_quoted));
            }
        })
    }

    /// Visits each field of a record of any width, with its index, until `visit` fails. Returns
    /// where the next record starts.
    pub fn visit<E>(
        &self,
        text: &[u8],
        at: usize,
        mut visit: impl FnMut(usize, &[u8]) -> Result<(), E>,
    ) -> Result<(usize, Result<(), E>), UnclosedQuote> {
        let mut index = 0;
        let mut unquoted = Vec::new();
        let mut outcome = Ok(());
        let next = self.walk(text, at, |place, is_quoted| {
            if outcome.is_ok() {
                unquoted.clear();
                let field = if is_quoted { self.unquote(&text[place], &mut unquoted) } else { place };
                outcome = visit(index, &if is_quoted { &unquoted } else { text }[field]);
                index += 1;
            }
        })?;
        Ok((next, outcome))
    }

    fn unquote(&self, inside: &[u8], out: &mut Vec<u8>) -> Range<usize> {
        let start = out.len();
        let mut bytes = inside.iter().peekable();
        while let Some(&byte) = bytes.next() {
            let protects = byte == b'"' || self.has_escapes && byte == b'\\';
            out.push(bytes.next_if(|&&next| protects && (next == b'"' || next == byte)).copied().unwrap_or(byte));
        }
        start..out.len()
    }

    /// Gives the place of each field, and whether that lies inside quotes.
    #[inline(always)]
    fn walk(
        &self,
        text: &[u8],
        mut at: usize,
        mut found: impl FnMut(Range<usize>, bool),
    ) -> Result<usize, UnclosedQuote> {
        let whitespace = self.is_whitespace();
        let mut index = 0;
        let mut column = (at, 0);
        at += usize::from(self.is_framed && text.get(at) == Some(&self.delimiter[0]));
        loop {
            at = self.skip_padding(text, at);
            let quote = if text.get(at) == Some(&b'"') { self.classify_quote(text, at, true) } else { Quote::Literal };
            match quote {
                Quote::ClosedAt(close) => {
                    found(at + 1..close, true);
                    let after = self.skip_padding(text, close + 1);
                    at = if self.is_spaced() && !text.get(after).is_none_or(is_break) { close + 1 } else { after };
                }
                Quote::Literal => {
                    let start = at;
                    at = if self.has_attributes && index > 1 && text.get(at) == Some(&b'{') {
                        line_end(text, at)
                    } else if self.gutters.is_empty() {
                        self.field_end(text, at, whitespace)
                    } else {
                        self.column_end(text, at, &mut column)
                    };
                    let padding = text[start..at].iter().rev().take_while(|&&byte| self.pads(byte)).count();
                    found(without_no_break_spaces(text, start..at - padding), false);
                }
                Quote::Open | Quote::Unclosed => return Err(UnclosedQuote),
            }
            if text.get(at).is_none_or(is_break) {
                return Ok(after_break(text, at));
            }
            at += self.delimiter.len();
            index += 1;
        }
    }

    #[inline(always)]
    fn field_end(&self, text: &[u8], mut at: usize, whitespace: bool) -> usize {
        let stops = [self.delimiter[0], b'\n', b'\r', if whitespace { b'\t' } else { b'\n' }];
        loop {
            at += find_any(&text[at..], stops);
            if self.delimiter.len() == 1 || text.get(at) != Some(&stops[0]) || text[at..].starts_with(&self.delimiter) {
                return at;
            }
            at += 1;
        }
    }

    /// The next gutter from `at` that is blank. `counted` is a byte of the line and the characters before it.
    #[cold]
    fn column_end(&self, text: &[u8], at: usize, counted: &mut (usize, usize)) -> usize {
        let (byte, characters) = counted;
        while text.get(*byte).is_some_and(|next| !is_break(next)) {
            if *byte >= at && text[*byte] == b' ' && self.gutters.contains(characters) {
                break;
            }
            *characters += usize::from(text[*byte] & 0xC0 != 0x80);
            *byte += 1;
        }
        *byte
    }
}

/// Text that was copied from a web page is padded with these.
#[inline(always)]
fn without_no_break_spaces(text: &[u8], field: Range<usize>) -> Range<usize> {
    #[cold]
    fn trimmed(text: &str, start: usize) -> Range<usize> {
        let end = start + text.len();
        let pads = [' ', NO_BREAK_SPACE];
        let start = end - text.trim_start_matches(pads).len();
        start..start + text.trim_matches(pads).len()
    }
    match text[field.clone()] {
        [0xC2, 0xA0, ..] | [.., 0xC2, 0xA0] => {
            str::from_utf8(&text[field.clone()]).map_or(field.clone(), |text| trimmed(text, field.start))
        }
        _ => field,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::quoting::write_field;
    use crate::input::text::plain_line;

    fn records(delimiter: &str, text: &[u8]) -> Option<Vec<Vec<String>>> {
        let dialect = Dialect::new(delimiter.as_bytes());
        let mut at = 0;
        let mut fields = Fields::default();
        let mut all = Vec::new();
        while at < text.len() {
            at = dialect.split(text, at, &mut fields).ok()?;
            all.push(fields.to_vec(text).into_iter().map(|field| String::from_utf8(field).unwrap()).collect());
        }
        Some(all)
    }

    #[test]
    fn fields_are_unquoted_and_trimmed() {
        let one = |delimiter, text: &str| records(delimiter, text.as_bytes()).unwrap().concat();
        assert_eq!(one(",", " a b , \"c,\"\"d\"\"\n\" ,,\r\n"), ["a b", "c,\"d\"\n"]);
        assert_eq!(one("\t", "\"Weird Al\" Yankovic\t\"open"), ["\"Weird Al\" Yankovic", "\"open"]);
        assert_eq!(one(" ", "  a \t \"b c\"\td \r\n"), ["a", "b c", "d"]);
        assert_eq!(one("::", "a:b::c"), ["a:b", "c"]);
        assert_eq!(records(",", b"a,\"b\nc,d\n"), None);
    }

    proptest! {
        #![proptest_config(crate::testing::cases(2000))]

        #[test]
        fn a_chunk_boundary_changes_no_record(text in "[ab\",\t \n\r:]{0,30}", cut in 0..30usize, which in 0..5usize) {
            let delimiter = [",", "\t", " ", "::", "  "][which];
            let text = text.as_bytes();
            let dialect = Dialect::new(delimiter.as_bytes());
            let (first, second) = text.split_at(dialect.whole_records(&text[..cut.min(text.len())], false));
            let in_parts = records(delimiter, first).zip(records(delimiter, second)).map(|(a, b)| [a, b].concat());
            prop_assert_eq!(in_parts, records(delimiter, text));
        }

        #[test]
        fn the_quick_path_agrees_with_splitting(text in "([ab]{1,3}[,\t ]?[\"#\u{A0}\r\n ]?){1,4}\n", which in 0..3usize, width in 2..4usize) {
            let delimiter = [",", "\t", " "][which];
            let mut fields = vec![&[][..]; width];
            if let Some(length) = plain_line(text.as_bytes(), delimiter.as_bytes()[0], &mut fields) {
                let fields = fields.iter().map(|field| String::from_utf8(field.to_vec()).unwrap()).collect();
                prop_assert_eq!(records(delimiter, &text.as_bytes()[..length]), Some(vec![fields]));
            }
        }

        #[test]
        fn written_names_read_back(red in "[a\",\t \n\r#\u{A0}]{1,6}", blue in "[a\",\t \n\r#\u{A0}]{1,6}") {
            let mut text = Vec::new();
            write_field(red.as_bytes(), true, &mut text);
            text.push(b'\t');
            write_field(blue.as_bytes(), false, &mut text);
            prop_assert!(!is_usual_comment(&text));
            prop_assert_eq!(records("\t", &text), Some(vec![vec![red, blue]]));
        }
    }
}
