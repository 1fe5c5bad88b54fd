//! Splits text into records and fields, with CSV's quoting, and quotes names on the way out.
//!
//! A field is quoted only if its closing quote ends it, so `"Weird Al" Yankovic` is a plain name.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr2, memrchr};

use crate::store::MAX_NAME_BYTES;

/// The longest name, were it all doubled quotes.
const MAX_QUOTED_BYTES: usize = 2 * MAX_NAME_BYTES + 2;
pub(super) const WHITESPACE: &[u8] = b" ";

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Dialect {
    /// A single space stands for any run of spaces and tabs.
    pub delimiter: Vec<u8>,
    /// `\n`, which may follow a `\r`, or `\r` alone.
    pub newline: u8,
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
pub(super) struct UnclosedQuote;

/// The fields of one record.
#[derive(Default)]
pub(super) struct Fields {
    /// Where each field is: in the text, or in `unquoted` if the flag is set.
    places: Vec<(Range<usize>, bool)>,
    unquoted: Vec<u8>,
}

impl Fields {
    /// The number of fields, not counting empty ones at the end.
    pub fn len(&self) -> usize {
        self.places.iter().rposition(|(range, _)| !range.is_empty()).map_or(0, |last| last + 1)
    }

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
        (0..self.len()).map(|index| self.get(text, index).to_vec()).collect()
    }

    fn push_quoted(&mut self, inside: &[u8]) {
        let (start, mut bytes) = (self.unquoted.len(), inside.iter());
        while let Some(&byte) = bytes.next() {
            self.unquoted.push(byte);
            if byte == b'"' {
                bytes.next();
            }
        }
        self.places.push((start..self.unquoted.len(), true));
    }
}

impl Dialect {
    pub fn new(delimiter: &[u8], head: &[u8]) -> Self {
        let bare_returns = memchr_iter(b'\r', head).filter(|&at| head.get(at + 1) != Some(&b'\n')).count();
        let first_break_is_bare =
            memchr2(b'\r', b'\n', head).is_some_and(|at| head[at] == b'\r' && head.get(at + 1) != Some(&b'\n'));
        let old_mac = first_break_is_bare && bare_returns > 4 * memchr_iter(b'\n', head).count();
        Dialect { delimiter: delimiter.to_vec(), newline: if old_mac { b'\r' } else { b'\n' } }
    }

    pub fn is_tab(&self) -> bool {
        self.delimiter == b"\t"
    }

    pub fn is_whitespace(&self) -> bool {
        self.delimiter == WHITESPACE
    }

    pub fn count_lines(&self, text: &[u8]) -> u64 {
        memchr_iter(self.newline, text).count() as u64
    }

    /// Where the line that holds `at` ends.
    pub fn line_end(&self, text: &[u8], at: usize) -> usize {
        memchr(self.newline, &text[at..]).map_or(text.len(), |length| at + length)
    }

    /// Whether `byte` is padding around a field.
    #[inline]
    fn pads(&self, byte: u8) -> bool {
        byte <= b' '
            && (byte == b' ' || (byte == b'\t' || byte == b'\r') && byte != self.delimiter[0] && byte != self.newline)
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
        // Outside CSV a stray quote is common, and no writer puts a line break in a name.
        let lenient = self.is_tab() || self.is_whitespace();
        let mut at = open + 1;
        let close = loop {
            let found = if self.is_whitespace() {
                memchr2(b'"', self.newline, &window[at..])
            } else {
                memchr(b'"', &window[at..])
            };
            match found.map(|length| at + length) {
                Some(found) if text[found] != b'"' => return Quote::Literal,
                Some(found) if window.get(found + 1) == Some(&b'"') => at = found + 2,
                Some(found) => break found,
                None if window.len() == text.len() && !text_ends => return Quote::Open,
                None => return if lenient { Quote::Literal } else { Quote::Unclosed },
            }
        };
        let after = self.skip_padding(text, close + 1);
        if after + self.delimiter.len() > text.len() && !text_ends {
            Quote::Open
        } else if text.get(after).is_none_or(|&byte| byte == self.newline)
            || self.starts_with_delimiter(&text[after..])
            || self.starts_with_delimiter(&text[close + 1..])
        {
            Quote::ClosedAt(close)
        } else if lenient || !text[open..close].contains(&self.newline) {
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
        let (mut end, mut at) = (0, 0);
        loop {
            let quote = memchr(b'"', &text[at..]).map(|length| at + length);
            if let Some(length) = memrchr(self.newline, &text[at..quote.unwrap_or(text.len())]) {
                end = at + length + 1;
            }
            let Some(open) = quote else { return end };
            let before = &text[end..open];
            let padding = before.iter().rev().take_while(|&&byte| self.pads(byte)).count();
            let starts_field = padding == before.len() || before[..before.len() - padding].ends_with(&self.delimiter);
            at = open + 1;
            if starts_field && !self.is_whitespace() && !is_comment(&text[end..]) {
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
    pub fn split(&self, text: &[u8], mut at: usize, fields: &mut Fields) -> Result<usize, UnclosedQuote> {
        fields.places.clear();
        fields.unquoted.clear();
        let whitespace = self.is_whitespace();
        loop {
            at = self.skip_padding(text, at);
            let quote = if text.get(at) == Some(&b'"') { self.classify_quote(text, at, true) } else { Quote::Literal };
            match quote {
                Quote::ClosedAt(close) => {
                    fields.push_quoted(&text[at + 1..close]);
                    at = if whitespace { close + 1 } else { self.skip_padding(text, close + 1) };
                }
                Quote::Literal => {
                    let start = at;
                    at = self.field_end(text, at, whitespace);
                    let padding = text[start..at].iter().rev().take_while(|&&byte| self.pads(byte)).count();
                    fields.places.push((start..at - padding, false));
                }
                Quote::Open | Quote::Unclosed => return Err(UnclosedQuote),
            }
            match text.get(at) {
                None => return Ok(at),
                Some(&byte) if byte == self.newline => return Ok(at + 1),
                Some(_) => at += self.delimiter.len(),
            }
        }
    }

    #[inline]
    fn field_end(&self, text: &[u8], mut at: usize, whitespace: bool) -> usize {
        let stops = [self.delimiter[0], self.newline, if whitespace { b'\t' } else { self.newline }];
        loop {
            at += find_any(&text[at..], stops);
            if self.delimiter.len() == 1 || text.get(at) != Some(&stops[0]) || text[at..].starts_with(&self.delimiter) {
                return at;
            }
            at += 1;
        }
    }
}

/// The position of the first of `stops`, or the length. Fields are too short to repay a call to
/// `memchr`, so this looks at eight bytes at a time.
#[inline]
fn find_any(text: &[u8], stops: [u8; 3]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let (words, rest) = text.as_chunks::<8>();
    for (number, word) in words.iter().enumerate() {
        let zero_bytes = |stop: u8| {
            let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(stop));
            differences.wrapping_sub(ONES) & !differences
        };
        let found = (zero_bytes(stops[0]) | zero_bytes(stops[1]) | zero_bytes(stops[2])) & (ONES << 7);
        if found != 0 {
            return 8 * number + found.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + rest.iter().position(|byte| stops.contains(byte)).unwrap_or(rest.len())
}

/// Whether a line starts as only a comment would. `#tag` may be a name.
pub(super) fn is_comment(line: &[u8]) -> bool {
    matches!(line, [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\r' | b'\n', ..] | [b'#', b'#', ..] | [b'%', b'%', ..])
}

/// Appends a name to tab-separated text, quoted if it would not read back otherwise.
#[inline]
pub(crate) fn write_field(name: &[u8], starts_line: bool, out: &mut Vec<u8>) {
    let special = name.iter().fold(false, |found, &byte| found | matches!(byte, b'\t' | b'\n' | b'\r' | b'"'));
    let misread_at_start =
        starts_line && (name.len() > 1 && is_comment(name) || name.starts_with("\u{FEFF}".as_bytes()));
    if !(special || name.starts_with(b" ") || name.ends_with(b" ") || misread_at_start) {
        return out.extend_from_slice(name);
    }
    out.push(b'"');
    for &byte in name {
        out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
    }
    out.push(b'"');
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn records(delimiter: &str, text: &[u8]) -> Option<Vec<Vec<String>>> {
        let dialect = Dialect { delimiter: delimiter.into(), newline: b'\n' };
        let (mut at, mut fields, mut all) = (0, Fields::default(), Vec::new());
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
        fn a_chunk_boundary_changes_no_record(text in "[ab\",\t \n:]{0,30}", cut in 0..30usize, which in 0..4usize) {
            let (delimiter, text) = ([",", "\t", " ", "::"][which], text.as_bytes());
            let dialect = Dialect { delimiter: delimiter.into(), newline: b'\n' };
            let (first, second) = text.split_at(dialect.whole_records(&text[..cut.min(text.len())], false));
            let in_parts = records(delimiter, first).zip(records(delimiter, second)).map(|(a, b)| [a, b].concat());
            prop_assert_eq!(in_parts, records(delimiter, text));
        }

        #[test]
        fn written_names_read_back(red in "[a\",\t \n\r#]{1,6}", blue in "[a\",\t \n\r#]{1,6}") {
            let mut text = Vec::new();
            write_field(red.as_bytes(), true, &mut text);
            text.push(b'\t');
            write_field(blue.as_bytes(), false, &mut text);
            prop_assert!(!is_comment(&text));
            prop_assert_eq!(records("\t", &text), Some(vec![vec![red, blue]]));
        }
    }
}
