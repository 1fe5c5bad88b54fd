//! Finds where a table starts, and weighs the evidence that its first row is a header.

use std::collections::HashMap;

use super::sample::{Row, Sample, TOP_ROWS, is_number};
use crate::input::InputOptions;

/// From this many points on, a row is a header. With fewer but some, it is an edge and a doubt.
const CONVINCING: u32 = 3;
const TITLE_WORDS: &str = "red blue source target src dst dest destination origin from to left right top bottom row col \
    column node vertex user item product customer movie film actor author paper document doc term word plant pollinator \
    person event group member woman drug gene protein disease tag page id name label title key code type category value \
    count weight rating score date time timestamp year host parasite species site company director book song artist \
    track student course package file account order subject object club team player article keyword topic index \
    kunde artikel produkt benutzer nutzer quelle ziel von nach usuario producto cliente origen destino utilisateur \
    produit client auteur";
/// Any title may end with one of these.
const TITLE_ENDS: [&str; 5] = ["id", "name", "code", "key", "nr"];
/// What programs call columns that have no name, before a number.
const NUMBERED_TITLES: [&str; 11] = ["", "v", "x", "c", "col", "column", "var", "field", "node", "id", "mode"];
const MISSING: [&str; 11] = ["", "na", "n/a", "#n/a", "nan", "null", "\\n", "none", "inf", "-inf", "infinity"];

pub(super) struct Start {
    /// The first row of the table. Those above it are titles.
    pub row: usize,
    pub is_header: bool,
    /// Whether the evidence for that is weak.
    pub is_doubtful: bool,
    /// Whether the lines above it may be edges.
    pub is_below_edges: bool,
}

/// What a spreadsheet shows for a formula that has failed.
pub(super) fn is_error(cell: &[u8]) -> bool {
    cell.first() == Some(&b'#')
        && "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #NV".split(' ').any(|error| cell == error.as_bytes())
}

pub(super) fn is_missing(cell: &[u8]) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

/// The words of `userId`, `user_id` or `User ID`, in lower case.
pub(super) fn words(cell: &[u8]) -> Vec<String> {
    let mut words = Vec::<String>::new();
    let mut last = ' ';
    for letter in String::from_utf8_lossy(cell).chars().take(100) {
        if letter.is_alphanumeric() {
            let starts = !last.is_alphanumeric()
                || last.is_lowercase() && letter.is_uppercase()
                || last.is_numeric() != letter.is_numeric();
            words.extend(starts.then(String::new));
            words.last_mut().into_iter().for_each(|word| word.extend(letter.to_lowercase()));
        }
        last = letter;
    }
    words
}

/// `club` of `club2`. `None` for a title that ends in no number.
pub(super) fn stem(title: &[u8]) -> Option<Vec<String>> {
    let mut words = words(title);
    words.pop()?.parse::<u64>().ok().map(|_| words)
}

/// Whether `cell` is a usual title, and no name below it starts with the same word.
pub(super) fn is_title(cell: &[u8], column: usize, below: &[Row]) -> bool {
    let known = |word: &str| TITLE_WORDS.split(' ').any(|known| known == word || Some(known) == word.strip_suffix('s'));
    let joined = |word: &str| known(word) || TITLE_ENDS.iter().any(|end| word.strip_suffix(end).is_some_and(known));
    let own = words(cell);
    let is_usual =
        own.last().is_some_and(|last| TITLE_ENDS.contains(&last.as_str()) || own.iter().all(|word| joined(word)));
    is_usual
        && !below
            .iter()
            .take(50)
            .any(|row| words(row.cell(column)).first() == own.first() && words(row.cell(column)).len() > 1)
}

/// `V1 V2`, or pandas' `0 1`, above names of another kind.
fn has_numbered_titles(row: &Row, below: &[Row]) -> bool {
    let first = usize::from(row.cell(0).is_empty());
    let parts = |cell: &[u8]| {
        let mut words = words(cell);
        let number = words.pop()?.parse::<usize>().ok()?;
        Some((words.concat(), number))
    };
    let Some((stem, start @ ..2)) = parts(row.cell(first)) else { return false };
    let is_unlike = |column: usize| below.iter().all(|row| parts(row.cell(column)).is_none_or(|other| other.0 != stem));
    NUMBERED_TITLES.contains(&stem.as_str())
        && row.cells.len() > first + 1
        && (start..).zip(&row.cells[first..]).all(|(number, cell)| parts(cell) == Some((stem.clone(), number)))
        && (first > 0 || (start == 0 || !stem.is_empty()) && !below.is_empty() && (0..2).all(is_unlike))
}

/// `name, club1, club2`, above names that are no numbered clubs.
pub(super) fn has_serial_titles(row: &Row, below: &[Row]) -> bool {
    let serial = row.cells.last().and_then(|last| stem(last)).filter(|stem| !stem.is_empty());
    let is_serial = |cell: &&Vec<u8>| serial.is_some() && stem(cell) == serial;
    let mut later_cells = below.iter().take(50).flat_map(|row| row.cells.iter().take(50));
    row.cells.iter().filter(is_serial).count() > 1 && below.len() > 2 && !later_cells.any(|cell| is_serial(&cell))
}

/// The points for `row` being the header of the rows `below`.
fn evidence(row: &Row, below: &[Row]) -> u32 {
    // Parts that were joined repeat their header.
    let repeats = below.iter().position(|other| other.cells == row.cells).unwrap_or(below.len());
    let below = if repeats == 0 { below } else { &below[..repeats] };
    let has_corner = row.len > 2 && row.cell(0).is_empty() && below.first().is_none_or(|next| !next.cell(0).is_empty());
    if row.is_underlined && !below.is_empty() || has_numbered_titles(row, below) || has_serial_titles(row, below) {
        return 2 * CONVINCING;
    }
    if row.cells.iter().take(2 + usize::from(has_corner)).any(|cell| is_number(cell)) {
        return 0;
    }
    // R leaves out the title of the row numbers.
    let shift = usize::from(
        !below.is_empty() && below.iter().all(|other| other.len == row.len + 1 && is_number(other.cell(0))),
    );
    let mut points = u32::from(has_corner) * CONVINCING;
    let mut chance = 1.0;
    let mut recurs = 0;
    for (column, cell) in
        (shift..).zip(&row.cells).filter(|(_, cell)| !is_missing(cell) && !is_number(cell)).take(TOP_ROWS)
    {
        let mut counts = HashMap::<&[u8], usize>::new();
        below
            .iter()
            .map(|other| other.cell(column))
            .filter(|cell| !is_missing(cell))
            .for_each(|cell| *counts.entry(cell).or_default() += 1);
        if counts.contains_key(&cell[..]) {
            recurs += 1;
            continue;
        }
        let lacks = |fewest: usize, feature: &dyn Fn(&[u8]) -> bool| {
            counts.values().sum::<usize>() >= fewest && !feature(cell) && counts.keys().all(|cell| feature(cell))
        };
        let has_marks = |cell: &[u8]| cell.iter().any(|byte| b" .@_/:".contains(byte));
        points += if is_title(cell, column, below) {
            2 + u32::from(column > 1 && cell.eq_ignore_ascii_case(b"weight"))
        } else {
            0
        };
        points += if lacks(if column > 1 { 1 } else { 5 }, &is_number) && !cell[0].is_ascii_digit()
            || stands_above_lists(cell, &counts)
        {
            CONVINCING
        } else if lacks(1, &is_number) && !cell[0].is_ascii_digit()
            || lacks(3, &|cell| cell.iter().any(u8::is_ascii_digit))
        {
            2
        } else {
            u32::from(lacks(8, &has_marks) || lacks(8, &|cell| cell[0].is_ascii_uppercase()))
        };
        chance *= (1 + counts.values().filter(|&&count| count == 1).count()) as f64 / (1 + below.len()) as f64;
    }
    (points + u32::from(recurs == 0 && chance < 0.02))
        .saturating_sub(2 * recurs + u32::from(row.cells.iter().any(|cell| is_number(cell))))
}

/// Whether most of the `cells` have several parts, and `title` is a single word that is none of them.
fn stands_above_lists(title: &[u8], cells: &HashMap<&[u8], usize>) -> bool {
    let parts = |cell: &[u8]| cell.iter().filter(|byte| b";|".contains(byte)).count() + 1;
    let lists = cells.keys().filter(|cell| parts(cell) > 1).count();
    let recurs = cells.keys().any(|cell| memchr::memmem::find(cell, title).is_some());
    lists >= 8
        && 4 * lists >= 3 * cells.len()
        && parts(title) == 1
        && title.iter().all(u8::is_ascii_alphabetic)
        && !recurs
}

/// Whether `row` could be a line of the table, its header included.
fn fits(row: &Row, sample: &Sample) -> bool {
    let (len, all) = sample.usual_widths();
    row.filled() > 1 && row.len + 1 >= len && (row.len <= all || !sample.dialect.is_whitespace())
}

/// The first row that has the table's shape.
pub(super) fn first_fitting(sample: &Sample, options: &InputOptions) -> usize {
    let top = if options.skip_lines.is_some() { 0 } else { TOP_ROWS };
    let is_lone = |row: &Row| row.precedes_blank && row.len < sample.usual_widths().0 - 1;
    let is_text = |row: &Row| row.len > 1 && row.cells[1..].iter().all(|cell| !is_number(cell) && !is_missing(cell));
    // A title with a comma in it has about the width of the header below it.
    let is_title = |number: usize| match &sample.rows[number..] {
        [title, header, first, ..] => {
            let is_second_header = title.len >= header.len && title.cell(0).is_empty() == header.cell(0).is_empty();
            is_text(title) && is_text(header) && !is_text(first) && header.len + 1 >= first.len && !is_second_header
        }
        _ => false,
    };
    let is_first = |(number, row): (usize, &Row)| fits(row, sample) && !is_lone(row) && !is_title(number);
    sample.rows.iter().take(top).enumerate().position(is_first).unwrap_or(0)
}

/// `is_known` recognises a header by the titles that the user or an earlier file gave.
pub(super) fn find(sample: &Sample, options: &InputOptions, is_known: impl Fn(&Row) -> bool) -> Start {
    let rows = &sample.rows;
    let usual = sample.usual_widths().0;
    let top = if options.skip_lines.is_some() { 1 } else { TOP_ROWS.min(rows.len()) };
    let is_numeric = |row: &Row| is_number(row.cell(0)) && is_number(row.cell(1));
    let stands_apart = |row: &Row| {
        !is_numeric(row)
            && (row.filled() < 2
                || row.len != usual
                || row.precedes_blank && !rows[rows.len() / 2].precedes_blank
                || matches!(row.cell(0), [b'#' | b'%', ..] | [b'/', b'/', ..]))
    };
    let is_prose = |row: &Row| row.filled() < 2 && (row.cell(0).contains(&b' ') || row.precedes_blank);
    let points_of = |number: usize| {
        if is_known(&rows[number]) { 2 * CONVINCING } else { evidence(&rows[number], &rows[number + 1..]) }
    };
    for (number, row) in
        rows[..top].iter().enumerate().filter(|(_, row)| fits(row, sample) && options.header != Some(false))
    {
        let above = &rows[..number];
        let below = &rows[number + 1..];
        let points = points_of(number);
        let is_new = |row: &Row| {
            (0..2).all(|column| {
                !is_number(row.cell(column)) && below.iter().all(|other| other.cell(column) != row.cell(column))
            })
        };
        let (is_header, is_doubtful) = if !above.iter().all(stands_apart) {
            // A title that happens to split like an edge is told only by a clear header below it.
            let is_clear = is_known(row) || points > CONVINCING && is_title(row.cell(0), 0, below);
            (
                number <= 3
                    && is_clear
                    && above
                        .iter()
                        .all(|title| !is_numeric(title) && below.iter().all(|row| row.cell(0) != title.cell(0))),
                false,
            )
        } else {
            // A table with a title mostly has a header too.
            let is_under_a_title = above.iter().any(is_prose) && row.len == usual && !below.is_empty() && is_new(row);
            (points >= CONVINCING || is_under_a_title, points == 0 && options.header.is_none())
        };
        // Of two header rows, the lower names the columns.
        let has_another =
            number + 2 < top && below[0].cells != row.cells && points_of(number + 1) > points.max(CONVINCING);
        if is_header {
            return Start {
                row: number + usize::from(has_another),
                is_header,
                is_doubtful: is_doubtful && !has_another,
                is_below_edges: match Vec::from_iter(above.iter().filter(|row| !stands_apart(row)))[..] {
                    [] => false,
                    [title] => !title.cell(1).is_empty() && below.iter().any(|row| row.cell(1) == title.cell(1)),
                    _ => !is_known(row) && !has_another,
                },
            };
        }
    }
    let lone = rows[..top].iter().take_while(|row| row.filled() < 2 && !row.cell(0).is_empty()).count();
    let has_title = options.header == Some(true) || rows[..lone].iter().any(is_prose);
    let tops_numbers = rows.len() > top / 2 + 2 && rows[top / 2 + 1..].iter().all(is_numeric);
    let is_title = |number: usize| {
        has_title && number < lone || tops_numbers && stands_apart(&rows[number]) && rows[number].len != usual
    };
    let row = (0..top).find(|&number| !is_title(number)).filter(|&number| rows[number].filled() > 1).unwrap_or(0);
    let is_doubtful = options.header.is_none() && rows.len() > 3 && evidence(&rows[row], &rows[row + 1..]) > 0;
    Start { row, is_header: options.header == Some(true), is_doubtful, is_below_edges: false }
}
