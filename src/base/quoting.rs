//! Quotes names on the way out, so that they read back unchanged.

/// The header of a list of edges whose names are guarded, as [`write_csv_field`] does it: bipartite, and one-mode.
pub(crate) const GUARDED_TITLES: [[&str; 2]; 2] = [["red_name", "blue_name"], ["source_name", "target_name"]];

/// A name with any of these gets quotes.
const SPECIAL: [u8; 4] = *b"\t\n\r\"";

/// Appends a name to tab-separated text, quoted if it would not read back otherwise.
#[inline]
pub(crate) fn write_field(name: &[u8], starts_line: bool, out: &mut Vec<u8>) {
    if needs_quotes(name, starts_line) { write_quoted(b"", name, out) } else { out.extend_from_slice(name) }
}

/// The same for CSV, where a name that a spreadsheet would run gets an apostrophe. Says whether it did.
pub(crate) fn write_csv_field(name: &[u8], starts_line: bool, out: &mut Vec<u8>) -> bool {
    let is_guarded = is_formula(name);
    if is_guarded || needs_quotes(name, starts_line) || memchr::memchr2(b',', b';', name).is_some() {
        write_quoted(if is_guarded { b"'" } else { b"" }, name, out);
    } else {
        out.extend_from_slice(name);
    }
    is_guarded
}

/// Takes away the apostrophe that [`write_csv_field`] has added.
#[inline]
pub(crate) fn unguarded(field: &[u8]) -> &[u8] {
    field.strip_prefix(b"'").filter(|name| is_formula(name)).unwrap_or(field)
}

/// Apostrophes before a formula count as one too, so that guarding can be undone.
fn is_formula(name: &[u8]) -> bool {
    let rest = &name[name.iter().take_while(|byte| matches!(byte, b'\'' | b' ' | b'\n')).count()..];
    ["=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠"].iter().any(|start| rest.starts_with(start.as_bytes()))
}

#[inline]
fn needs_quotes(name: &[u8], starts_line: bool) -> bool {
    let misread_at_start =
        starts_line && (name.len() > 1 && is_usual_comment(name) || name.starts_with("\u{FEFF}".as_bytes()));
    name.iter().fold(false, |found, byte| found | SPECIAL.iter().any(|special| special == byte))
        || has_blank_ends(name)
        || misread_at_start
}

/// For a long `text`.
pub(crate) fn has_special_bytes(text: &[u8]) -> bool {
    let [tab, line_feed, carriage_return, quote] = SPECIAL;
    memchr::memchr3(tab, line_feed, carriage_return, text).or(memchr::memchr(quote, text)).is_some()
}

#[inline(always)]
pub(crate) fn has_blank_ends(name: &[u8]) -> bool {
    matches!(name, [b' ', ..] | [.., b' '] | [0xC2, 0xA0, ..] | [.., 0xC2, 0xA0])
}

fn write_quoted(prefix: &[u8], name: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for &byte in prefix.iter().chain(name) {
        out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
    }
    out.push(b'"');
}

/// Whether a line starts as only a comment would. `#tag` may be a name.
pub(crate) fn is_usual_comment(line: &[u8]) -> bool {
    matches!(line, [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\r' | b'\n', ..] | [b'#', b'#', ..] | [b'%', b'%', ..])
}

/// Without the double quotes around it, if it has those.
pub(crate) fn unquoted(field: &[u8]) -> &[u8] {
    field.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(field)
}
