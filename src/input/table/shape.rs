//! Tells a biadjacency matrix from an edge list, and stops where the rows could be either.

use std::collections::HashSet;

use super::header::{first_fitting, is_missing, is_title};
use super::preview::{PREVIEW_COLUMNS, Preview};
use super::sample::{Row, Sample, are_distinct, is_number};
use super::totals;
use crate::base::Result;
use crate::base::weight::Decimal;
use crate::input::Reading;
use crate::input::text::{Chunker, count_lines};

/// From this width on, a table of like numbers under like titles is a matrix even without zeros.
const DENSE_WIDTH: usize = 7;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Edges,
    Matrix,
    /// Nothing speaks for one more than for the other.
    Either,
    /// More likely an edge list.
    MaybeMatrix,
    /// An edge list with further columns, or a matrix whose rows this column names beside another of text.
    MatrixWithLabels(usize),
}

pub(super) fn is_zero(cell: &[u8]) -> bool {
    is_missing(cell) || Decimal::parse(cell, true) == Ok(Decimal::ZERO)
}

/// The share of the cells in `columns` that pass `test`.
fn share(rows: &[Row], columns: std::ops::Range<usize>, test: impl Fn(&[u8]) -> bool) -> f64 {
    let passing = rows.iter().flat_map(|row| columns.clone().map(|column| row.cell(column))).filter(|cell| test(cell));
    passing.count() as f64 / (rows.len() * columns.len()).max(1) as f64
}

/// Whether `first` is a named corner and then the numbers of the columns, as a cross table has them.
pub(super) fn has_numbered_columns(first: &Row, body: &[Row]) -> bool {
    let titles: HashSet<_> = first.cells.iter().skip(1).filter(|cell| is_number(cell)).collect();
    let is_unlike_the_rows = body.iter().all(|row| is_number(row.cell(0)))
        || titles.len() > 2 && share(body, 1..first.cells.len().min(100), is_zero) >= 0.25 && !is_zero(first.cell(2));
    !is_number(first.cell(0)) && titles.len() > 1 && titles.len() + 1 == first.cells.len() && is_unlike_the_rows
}

pub(super) fn is_matrix(sample: &Sample, chunks: &Chunker, reading: &Reading) -> Result<bool> {
    let rows = &sample.rows[first_fitting(sample, reading.options)..];
    let first = &rows[0];
    let body = &rows[1..];
    if body.is_empty() || reading.options.settles_the_shape() || sample.dialect.has_attributes {
        return Ok(false);
    }
    match of(first, body) {
        Shape::Either => {
            let line = chunks.line() + count_lines(&chunks.ahead()[..first.start]);
            let error = chunks.error(line, "these rows could be a matrix or an edge list");
            Err(error.with_hint("give --format matrix or --format edges"))
        }
        Shape::MaybeMatrix => {
            reading.doubt(
                chunks.name(),
                "it may be a matrix, and would be read as an edge list",
                "give --format matrix or --format edges",
            )?;
            Ok(false)
        }
        shape => Ok(shape == Shape::Matrix),
    }
}

/// `first` is the header, if there is one. Columns of text are no part of a matrix, so it is also judged without them.
pub(super) fn of(first: &Row, body: &[Row]) -> Shape {
    if body.is_empty() {
        return Shape::Edges;
    }
    let whole = of_all_columns(first, body);
    let width = first.cells.len().min(PREVIEW_COLUMNS);
    let preview = Preview { rows: body, width, ..Preview::default() };
    let (texts, numbers): (Vec<usize>, Vec<usize>) = (0..width).partition(|&column| preview.holds_text(column));
    let titled = Preview { titles: first.cells.clone(), rows: body, width, ..Preview::default() };
    if texts == [0] && numbers.len() > 3 && totals::among_columns(&titled, &numbers).is_some() {
        return Shape::Matrix;
    }
    let label = texts.iter().copied().find(|&column| preview.distinct(column).len() == body.len());
    let Some(label) = label.filter(|_| whole != Shape::Matrix && numbers.len() > 2 && texts != [0]) else {
        return whole;
    };
    let project =
        |row: &Row| Row::of([label].iter().chain(&numbers).map(|&column| row.cell(column).to_vec()).collect());
    match of_all_columns(&project(first), &Vec::from_iter(body.iter().map(project))) {
        Shape::Matrix if label == 0 && numbers[0] == 1 => Shape::Matrix,
        // An edge list with flags has usual titles over its names, and repeats them.
        Shape::Matrix if whole == Shape::Edges && numbers.len() >= texts.len() => Shape::MatrixWithLabels(label),
        _ => whole,
    }
}

fn of_all_columns(first: &Row, body: &[Row]) -> Shape {
    let matrix_if = |is_matrix: bool| if is_matrix { Shape::Matrix } else { Shape::Edges };
    // R's `write.table` leaves out the corner.
    let shift = usize::from(body[0].len == first.all + 1);
    let width = (first.cells.len() + shift).min(100);
    let is_binary = |cell: &[u8]| is_zero(cell) || cell == b"1" || cell == b"1.0";
    if first.cells.iter().all(|cell| is_number(cell)) && shift == 0 {
        let rows = &Vec::from_iter(
            [first].into_iter().chain(body).map(|row| Row::of(row.cells.iter().take(width).cloned().collect())),
        );
        let has_zeros = (0..2).all(|column| share(rows, column..column + 1, is_zero) >= 0.2)
            && share(rows, 0..width, is_zero) >= 0.3;
        let is_even = body.iter().all(|row| row.len == first.len);
        return matrix_if(is_even && (width > 4 && has_zeros || width > 3 && share(rows, 0..width, is_binary) == 1.0));
    }
    let has_corner = shift == 1 || first.cell(0).is_empty();
    let has_numbers = share(body, 1..width, |cell| is_number(cell) || is_missing(cell)) >= 0.95
        && share(body, 1..width, is_number) > 0.0;
    let titled = |column: usize| is_title(first.cell(column - shift), column, body);
    if width < 3 || titled(1) && (titled(2) || !has_corner) {
        return Shape::Edges;
    }
    let is_wide = width > 5 && share(body, 0..width, is_number) >= 0.5;
    // As an edge list, a flawed matrix would have numbers for names.
    let has_zeros_for_names = is_wide && (0..2).all(|column| share(body, column..column + 1, is_zero) >= 0.3);
    if !has_numbers || body.iter().any(|row| row.cell(0).is_empty()) {
        let is_matrix =
            is_wide && has_corner && share(body, 1..3, is_zero) > 0.0 && share(body, 1..3, is_number) >= 0.5;
        return if has_zeros_for_names && !is_matrix { Shape::Either } else { matrix_if(is_matrix) };
    } else if has_zeros_for_names && !has_corner && !has_numbered_columns(first, body) {
        return Shape::Either;
    }
    let zeros = share(body, 1..width, is_zero);
    let has_names = body.iter().any(|row| !is_number(row.cell(0)));
    let is_sparse = share(body, 1..width, is_binary) == 1.0 || zeros >= 0.25 && share(body, 1..2, is_zero) >= 0.1;
    if !has_corner {
        let has_titles = first.cells[1..].iter().all(|cell| !is_number(cell)) || has_numbered_columns(first, body);
        let has_rows = are_distinct(body, 0..1) && body.len() > 1;
        if has_rows && has_titles && (has_names || is_number(first.cell(1))) && !is_sparse && width > 3 {
            return if width >= DENSE_WIDTH && has_like_columns(first, body) {
                Shape::Matrix
            } else if first.cells.iter().any(|title| title.eq_ignore_ascii_case(b"weight")) {
                Shape::Edges
            } else {
                Shape::MaybeMatrix
            };
        }
        let distinct = HashSet::<&[u8]>::from_iter(body.iter().map(|row| row.cell(0))).len();
        let repeats_a_few = !has_rows && 4 * distinct >= 3 * body.len();
        if repeats_a_few && has_titles && has_names && width > 3 && is_sparse {
            return Shape::MaybeMatrix;
        }
        // Without a column of row names, an edge list would have the 0s and the counts for names.
        if !has_rows
            && has_titles
            && !has_names
            && (0..2).all(|column| share(body, column..column + 1, is_zero) >= 0.25)
        {
            return Shape::MaybeMatrix;
        }
        return matrix_if(
            has_rows
                && is_sparse
                && (has_titles && (has_names || width > 3 || is_number(first.cell(1)))
                    || width > 5 && (has_names || !is_number(first.cell(0)))),
        );
    }
    match (has_names, width > 4, is_sparse || zeros >= 0.3) {
        (true, ..) | (_, true, true) => Shape::Matrix,
        (_, _, false) if width <= 5 => Shape::Edges,
        _ => Shape::Either,
    }
}

/// Whether the second column is like the next two, and so is no column of names: by its title, or by its fractions.
fn has_like_columns(first: &Row, body: &[Row]) -> bool {
    let letters = |column: usize| Vec::from_iter(first.cell(column).iter().filter(|byte| !byte.is_ascii_digit()));
    let is_numbered = letters(1).len() < first.cell(1).len() && letters(1) == letters(2) && letters(2) == letters(3);
    is_numbered || share(body, 1..2, |cell| cell.contains(&b'.')) > 0.5
}
