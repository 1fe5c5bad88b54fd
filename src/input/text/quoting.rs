//! Quotes names on the way out, so that they read back unchanged.

use super::records::is_usual_comment;

/// Appends a name to tab-separated text, quoted if it would not read back otherwise.
#[inline]
pub(crate) fn write_field(name: &[u8], starts_line: bool, out: &mut Vec<u8>) {
    let special = name.iter().fold(false, |found, &byte| found | matches!(byte, b'\t' | b'\n' | b'\r' | b'"'));
    let misread_at_start =
        starts_line && (name.len() > 1 && is_usual_comment(name) || name.starts_with("\u{FEFF}".as_bytes()));
    if !(special || matches!(name, [b' ', ..] | [.., b' '] | [0xC2, 0xA0, ..] | [.., 0xC2, 0xA0]) || misread_at_start) {
        return out.extend_from_slice(name);
    }
    out.push(b'"');
    for &byte in name {
        out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
    }
    out.push(b'"');
}
