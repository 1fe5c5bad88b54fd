//! Lists as programs print them: `['a', 'b']`, NumPy's `['a' 'b']`, R's `c("a", "b")`, and `{a,b}`.

const BRACKETS: [(&str, u8); 4] = [("[", b']'), ("(", b')'), ("{", b'}'), ("c(", b')')];
const EMPTY_LISTS: [&[u8]; 3] = [b"set()", b"character(0)", b"NULL"];
/// Outside quotes, these stand for no name.
const NOTHING: [&[u8]; 5] = [b"None", b"null", b"nan", b"NA", b"NULL"];

/// Gives `visit` each item, until it fails. `None` if `cell` is not a flat list.
pub(super) fn items<E>(cell: &[u8], mut visit: impl FnMut(&[u8]) -> Result<(), E>) -> Option<Result<(), E>> {
    let cell = cell.trim_ascii();
    if EMPTY_LISTS.contains(&cell) {
        return Some(Ok(()));
    }
    let inside = |&(open, close): &(&str, u8)| cell.strip_prefix(open.as_bytes())?.strip_suffix(&[close]);
    let mut rest = BRACKETS.iter().find_map(inside)?.trim_ascii();
    // NumPy puts only spaces between numbers.
    let is_spaced = rest.iter().all(|byte| byte.is_ascii_digit() || byte.is_ascii_whitespace());
    let mut name = Vec::new();
    while let Some(&first) = rest.first() {
        name.clear();
        if matches!(first, b'\'' | b'"') {
            rest = unquote(&rest[1..], first, &mut name)?;
        } else {
            let ends = |byte: &u8| *byte == b',' || is_spaced && byte.is_ascii_whitespace();
            let word = rest.split_off(..rest.iter().position(ends).unwrap_or(rest.len()))?.trim_ascii();
            if word.starts_with(b"...") || matches!(first, b'[' | b'(' | b'{' | b':') {
                return None;
            }
            name.extend(if NOTHING.contains(&word) { &[] } else { word });
        }
        if let Err(error) = visit(&name) {
            return Some(Err(error));
        }
        rest = rest.trim_ascii_start();
        rest = rest.strip_prefix(b",").unwrap_or(rest).trim_ascii_start();
    }
    Some(Ok(()))
}

/// Reads up to the closing `quote`, and returns what follows.
fn unquote<'a>(mut text: &'a [u8], quote: u8, name: &mut Vec<u8>) -> Option<&'a [u8]> {
    loop {
        match *text.split_off_first()? {
            byte if byte == quote => return Some(text),
            b'\\' => match *text.split_off_first()? {
                b'n' => name.push(b'\n'),
                b'r' => name.push(b'\r'),
                b't' => name.push(b'\t'),
                kind @ (b'x' | b'u' | b'U') => {
                    name.extend_from_slice(escaped_letter(&mut text, kind)?.encode_utf8(&mut [0; 4]).as_bytes())
                }
                other => name.push(other),
            },
            byte => name.push(byte),
        }
    }
}

fn escaped_letter(text: &mut &[u8], kind: u8) -> Option<char> {
    let code_of = |digits: &[u8]| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    let digits = match kind {
        b'x' => 2,
        b'u' => 4,
        _ => 8,
    };
    let code = code_of(text.split_off(..digits)?)?;
    // JSON writes a letter beyond the first 65,536 as two.
    char::from_u32(code).or_else(|| {
        let low = code_of(text.split_off(..6)?.strip_prefix(b"\\u")?)?;
        char::decode_utf16([code.try_into().ok()?, low as u16]).next()?.ok()
    })
}

#[cfg(test)]
mod tests {
    fn read(cell: &str) -> Option<String> {
        let mut names = Vec::new();
        let add = |name: &[u8]| String::from_utf8(name.into()).map(|name| names.push(name));
        super::items(cell.as_bytes(), add)?.unwrap();
        Some(names.join("|"))
    }

    #[test]
    fn lists_are_read_as_their_programs_print_them() {
        let cases = [
            (r#"['a, b', "it's", 'x\'y']"#, "a, b|it's|x'y"),
            ("['a' 'b c'\n 'd']", "a|b c|d"),
            ("[ 1 22  3]", "1|22|3"),
            ("{rock,hip hop}", "rock|hip hop"),
            (r#"c("a", NA)"#, "a|"),
            (r#"["caf\u00e9", "\ud83d\ude00"]"#, "café|😀"),
            ("('a',)", "a"),
            ("[]", ""),
        ];
        cases.iter().for_each(|(cell, names)| assert_eq!(read(cell).as_deref(), Some(*names), "{cell}"));
        for cell in ["a, b", "['a", "['a]", "[{'id': 1}]", "{'a': 1}", "['a' ... 'z']", r"['\ud83d']"] {
            assert_eq!(read(cell), None, "{cell}");
        }
    }
}
