//! The quick path for lines that need no care, which are nearly all those of a huge file.

use super::lines::is_break;
use wide::u8x32;

use crate::store::MAX_NAME_BYTES;

/// Fills `fields` from a line of just that many, which need no unquoting or trimming and start like
/// no comment. Returns its length.
#[inline(always)]
pub(crate) fn plain_line<'a>(text: &'a [u8], separator: u8, fields: &mut [&'a [u8]]) -> Option<usize> {
    let mut rest = text;
    let last = fields.len() - 1;
    for (index, field) in fields.iter_mut().enumerate() {
        let end = find_any(rest, [separator, b'\n', b'\r', b'\t']);
        let &stop = rest.get(end)?;
        let &first = &rest[0];
        let &final_byte = rest.get(end.checked_sub(1)?)?;
        let is_special =
            (first <= b'%') | (first == 0xC2) | (first == 0xEF) | (final_byte == b' ') | (final_byte == 0xA0);
        if is_special | (end > MAX_NAME_BYTES) | if index < last { stop != separator } else { !is_break(&stop) } {
            return None;
        }
        *field = &rest[..end];
        rest = &rest[end + 1 + usize::from(rest[end..].starts_with(b"\r\n"))..];
    }
    Some(text.len() - rest.len())
}

/// The position of the first of `stops`, or the length. Fields are too short to repay a call to
/// `memchr`, so this looks at a vector at a time.
#[inline]
pub(super) fn find_any(text: &[u8], stops: [u8; 4]) -> usize {
    const LANES: usize = 32;
    let (vectors, rest) = text.as_chunks::<LANES>();
    for (number, &bytes) in vectors.iter().enumerate() {
        let bytes = u8x32::new(bytes);
        let found = stops.iter().fold(u8x32::ZERO, |found, &stop| found | bytes.simd_eq(u8x32::splat(stop)));
        if let found @ 1.. = found.to_bitmask() {
            return LANES * number + found.trailing_zeros() as usize;
        }
    }
    LANES * vectors.len() + rest.iter().position(|byte| stops.contains(byte)).unwrap_or(rest.len())
}
