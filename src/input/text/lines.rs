//! Lines, which end at `\n`, `\r\n` or `\r`.

use memchr::{memchr, memchr_iter, memchr2};

#[inline(always)]
pub(super) fn is_break(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

pub(crate) fn count_lines(text: &[u8]) -> u64 {
    let feeds = memchr_iter(b'\n', text).count();
    let Some(first) = memchr(b'\r', text) else { return feeds as u64 };
    // In slices whose counts fit a byte, so that they are summed in vector lanes.
    let pairs = text[first..].chunks(255).zip(text[first + 1..].chunks(255));
    let bare = pairs.map(|(a, b)| a.iter().zip(b).map(|(&a, &b)| u8::from((a == b'\r') & (b != b'\n'))).sum::<u8>());
    (feeds + bare.map(usize::from).sum::<usize>() + usize::from(text.ends_with(b"\r"))) as u64
}

/// Where the line that holds `at` ends.
#[inline]
pub(crate) fn line_end(text: &[u8], at: usize) -> usize {
    memchr2(b'\n', b'\r', &text[at..]).map_or(text.len(), |length| at + length)
}

/// Where the line after the one that holds `at` starts.
#[inline]
pub(crate) fn next_line(text: &[u8], at: usize) -> usize {
    after_break(text, if text.get(at).is_none_or(is_break) { at } else { line_end(text, at) })
}

/// Files that were joined have a mark at the start of each part.
#[inline]
pub(crate) fn past_byte_order_mark(text: &[u8], at: usize) -> usize {
    text.len() - text[at..].strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&text[at..]).len()
}

#[inline(always)]
pub(super) fn after_break(text: &[u8], end: usize) -> usize {
    text.len().min(end + 1 + usize::from(text[end..].starts_with(b"\r\n")))
}
