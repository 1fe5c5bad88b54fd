//! The Python dictionary that NetworkX writes after an edge's names.

/// The delimiter before the dictionary, if all `lines` end with one.
pub(super) fn delimiter<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Option<&'a [u8]> {
    let mut delimiters = lines.map(|line| {
        let opens = |pair: &[u8]| matches!(pair, [b'{', b'}' | b'\'' | b'"']);
        let start = line.windows(2).position(opens).filter(|_| line.ends_with(b"}"))?;
        let before = line[..start].last_chunk::<1>().filter(|before| b" \t,;|".contains(&before[0]))?;
        (line[..start].iter().filter(|&&byte| byte == before[0]).count() > 1).then_some(&before[..])
    });
    let first = delimiters.next()??;
    delimiters.all(|other| other == Some(first)).then_some(first)
}

/// The text of the value under `key`, without its quotes or NumPy's wrapping.
pub(super) fn value<'a>(dictionary: &'a [u8], key: &[u8]) -> Option<&'a [u8]> {
    let mut depth = 0usize;
    let mut quote = None;
    let mut is_escaped = false;
    let mut entries = dictionary.strip_prefix(b"{")?.strip_suffix(b"}")?.split(|&byte| {
        match (quote, byte) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some(_), b'\\') => is_escaped = true,
            (Some(open), _) => quote = (byte != open).then_some(open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'{' | b'[' | b'(') => depth += 1,
            (None, b'}' | b']' | b')') => depth = depth.saturating_sub(1),
            (None, _) => return byte == b',' && depth == 0,
        }
        false
    });
    let value = entries.find_map(|entry| match entry.trim_ascii().get(1..)?.strip_prefix(key)? {
        [b'\'' | b'"', b':', value @ ..] => Some(value.trim_ascii()),
        _ => None,
    })?;
    Some(match value {
        [b'\'' | b'"', inner @ .., b'\'' | b'"'] => inner,
        [b'n', b'p', b'.', call @ .., b')'] => call.splitn(2, |&byte| byte == b'(').nth(1).unwrap_or(value),
        _ => value,
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_key_at_the_top_counts() {
        let weight =
            |text: &'static str| super::value(text.as_bytes(), b"weight").map(|value| str::from_utf8(value).unwrap());
        assert_eq!(weight("{'a': {'b': 1, 'weight': 9}, 'c': \"x, 'weight': 8\", 'weight': 2.5}"), Some("2.5"));
        assert_eq!(weight("{\"weight\": np.float64(0.5), 'd': [1, 2]}"), Some("0.5"));
        assert_eq!([weight("{}"), weight("{'weights': 3}")], [None, None]);
    }
}
