//! Tells the margins of a cross table from its nodes.

use super::preview::Preview;

/// Words that may also be names, such as those of a text. They count as totals only where the numbers add up.
const WEAK: [&str; 9] = ["all", "sum", "sums", "overall", "margin", "gesamt", "summe", "totale", "totaal"];
const PLAIN: [&str; 6] = ["total", "totals", "grand total", "subtotal", "gesamtergebnis", "abundance"];
const STARTS: [&str; 7] = ["total ", "num. of", "num.of", "number of", "number.of", "no. of", "frequency of"];

pub(in crate::input) fn looks_like_one(name: &[u8]) -> bool {
    let starts = |start: &&str| name.get(..start.len()).is_some_and(|name| name.eq_ignore_ascii_case(start.as_bytes()));
    PLAIN.iter().any(|word| name.eq_ignore_ascii_case(word.as_bytes()))
        || STARTS.iter().any(starts)
        || name == b"Sum"
        || ends(name, b" total")
}

pub(in crate::input) fn may_be_one(name: &[u8]) -> bool {
    looks_like_one(name)
        || WEAK.iter().any(|word| name.eq_ignore_ascii_case(word.as_bytes()))
        || ends(name, b"total")
        || ends(name, b"sum")
}

fn ends(name: &[u8], end: &[u8]) -> bool {
    name.len().checked_sub(end.len()).is_some_and(|at| name[at..].eq_ignore_ascii_case(end))
}

fn value(cell: &[u8]) -> f64 {
    String::from_utf8_lossy(cell).replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite()).unwrap_or(0.0)
}

/// Saved totals are often rounded.
fn is_sum(total: f64, parts: impl Iterator<Item = f64>) -> bool {
    (parts.sum::<f64>() - total).abs() <= 1e-4 * total.abs()
}

/// The first or the last of these `columns`, if it adds up the others in each row.
pub(super) fn among_columns(preview: &Preview, columns: &[usize]) -> Option<usize> {
    let adds_up = |&total: &usize| {
        let others = || columns.iter().filter(|&&column| column != total);
        preview.rows.iter().all(|row| is_sum(value(row.cell(total)), others().map(|&column| value(row.cell(column)))))
    };
    let margins = [columns.last(), columns.first()].into_iter().flatten().copied();
    margins
        .filter(|&column| {
            columns.len() > 2
                && may_be_one(preview.title(column))
                && preview.share(column, |cell| value(cell) > 0.0) > 0.0
        })
        .find(adds_up)
}

/// One of these `columns` that seems to be a total, though not of all the others. A word of a text is none.
pub(super) fn doubtful_column(preview: &Preview, columns: &[usize]) -> Option<usize> {
    let is_doubtful = |&place: &usize| {
        let title = preview.title(columns[place]);
        let is_marked = looks_like_one(title) && (place + 1 == columns.len() || ends(title, b" total"));
        is_marked || may_be_one(title) && among_columns(preview, &columns[..=place]).is_some()
    };
    (0..columns.len()).find(is_doubtful).map(|place| columns[place])
}

/// A name in the column of `names` whose rows add up the others, in each of the `columns`.
pub(super) fn among_rows<'a>(preview: &Preview<'a>, names: usize, columns: &[usize]) -> Option<&'a [u8]> {
    let name = preview.cells(names).filter(|name| may_be_one(name)).last()?;
    let (totals, others): (Vec<_>, Vec<_>) = preview.rows.iter().partition(|row| row.cell(names) == name);
    let adds_up = |&column: &usize| {
        is_sum(totals.iter().map(|row| value(row.cell(column))).sum(), others.iter().map(|row| value(row.cell(column))))
    };
    (others.len() > totals.len() && columns.iter().all(adds_up)).then_some(name)
}
