//! Tells cells that hold several names from names that have a comma or a bar in them.

use std::collections::HashSet;

use crate::input::literal;
use crate::input::pairs::parts;

const SEPARATORS: [(&str, &str); 3] = [(";", "';'"), ("|", "'|'"), (",", "','")];

/// What to give `--split-*`, and the first cell that it would split.
pub(super) fn separator_in<'a>(
    distinct: &HashSet<&'a [u8]>,
    mut cells: impl Iterator<Item = &'a [u8]>,
) -> Option<(&'static str, &'a [u8])> {
    let items = |cell: &[u8]| {
        let mut count = 0;
        let counted = literal::items(cell, |_| {
            count += 1;
            Ok::<(), ()>(())
        });
        counted.map(|_| count)
    };
    let lengths: Option<HashSet<usize>> = distinct.iter().map(|cell| items(cell)).collect();
    // Tuples of one length are names: points, say.
    let are_square = distinct.iter().all(|cell| cell.starts_with(b"["));
    if lengths.is_some_and(|lengths| lengths.len() > 1 || are_square && lengths.iter().any(|&length| length > 1)) {
        return cells.find(|cell| items(cell) > Some(1)).map(|example| ("list", example));
    }
    let &(separator, flag) = SEPARATORS.iter().find(|(separator, _)| is_list_under(separator, distinct))?;
    cells.find(|cell| cell.contains(&separator.as_bytes()[0])).map(|example| (flag, example))
}

/// The parts of a list turn up in any place, unlike those of a surname and a first name, or of a path.
fn is_list_under(separator: &str, cells: &HashSet<&[u8]>) -> bool {
    let several = cells.iter().filter(|cell| cell.contains(&separator.as_bytes()[0])).count();
    if several < 2 || 4 * several < cells.len() {
        return false;
    }
    let lists = Vec::from_iter(cells.iter().map(|cell| Vec::from_iter(parts(cell, separator.as_bytes()))));
    let firsts: HashSet<_> = lists.iter().map(|list| list[0]).collect();
    let later: HashSet<_> = lists.iter().flat_map(|list| &list[1..]).copied().collect();
    let lengths: HashSet<_> = lists.iter().map(Vec::len).collect();
    let moving = firsts.intersection(&later).count();
    let is_mixed = 5 * moving >= firsts.len();
    match separator {
        "," => is_mixed && lengths.len() > 1,
        _ => is_mixed || lengths.len() > 2 && 2 * firsts.len() > cells.len(),
    }
}
