//! Tables that know their titles: Parquet, JSON Lines and data frames. They are read as their CSV would be.

use std::path::Path;

use super::columns::{Columns, FIRST_KEY};
use super::labels::MatrixColumns;
use super::preview::{Kind, PREVIEW_COLUMNS, Preview};
use super::sample::Row;
use super::shape::{self, Shape};
use super::titles::is_made_up;
use crate::base::words::counted;
use crate::base::{Error, Result, Side, Sides};
use crate::input::{Format, Reading};

/// In fewer rows, lists may be equally long by chance.
const FEWEST_TELLING_ROWS: usize = 5;

pub(crate) enum Plan {
    Edges(Columns),
    Matrix(MatrixColumns),
}

impl Preview<'_> {
    /// Decides how to read the table, and tells the user. `format` is what it is called.
    pub(in crate::input) fn plan(&self, file: &Path, format: &str, reading: &mut Reading) -> Result<Plan> {
        let options = reading.options;
        if self.shape(reading) != Shape::Matrix {
            return self.plan_edges(file, format, reading).map(Plan::Edges);
        }
        let columns = MatrixColumns::of_titled(self, file, reading)?;
        let decisions = format!("{format}, read as a matrix (else --blue-column); {}", columns.describe(self, reading));
        reading.tell(file, decisions, Some(!options.no_weights))?;
        Ok(Plan::Matrix(columns))
    }

    /// The same for a format that holds no matrix.
    pub(in crate::input) fn plan_edges(&self, file: &Path, format: &str, reading: &mut Reading) -> Result<Columns> {
        let shape = self.shape(reading);
        let mut columns = self.choose(file, reading.options, reading)?;
        if columns.used().any(|column| (self.width..FIRST_KEY).contains(&column)) {
            return Err(Error::input(format!("{} has only {}", file.display(), counted(self.width as u64, "column")))
                .with_hint("it needs one of red names and one of blue names; if each row is a list of blue names, give --format baskets"));
        }
        let has_lists = Side::BOTH.into_iter().any(|side| self.kind(columns.names[side]) == Kind::List);
        let is_unfit =
            |&column: &usize| self.kind(column) == Kind::Other || self.kind(column) == Kind::List && !has_lists;
        if let Some(column) = columns.used().find(is_unfit) {
            return Err(Error::input(format!(
                "{}: {} holds neither text nor numbers",
                file.display(),
                columns.name(column)
            ))
            .with_hint("convert it, or choose other columns with --red-column, --blue-column and --weight-column"));
        }
        columns.are_parallel = self.has_parallel_lists(file, &columns, reading)?;
        let decisions = format!("{format}; {}; {}", columns.describe_names(), columns.describe_weights());
        if reading.tell(file, decisions, Some(columns.weight.is_some()))? {
            match shape {
                Shape::Edges => self.judge(file, &columns, reading)?,
                _ => reading.doubt(
                    file,
                    "it may be a matrix, and would be read as an edge list",
                    "give --format matrix for Parquet or CSV, or --blue-column",
                )?,
            }
        }
        Ok(columns)
    }

    /// Two lists in a row are the two ends of several edges, or else each name of one is joined to each of the other.
    fn has_parallel_lists(&self, file: &Path, columns: &Columns, reading: &Reading) -> Result<bool> {
        let Sides { red, blue } = columns.names;
        let is_list = |column: usize| self.kind(column) == Kind::List;
        let record = |column: usize| {
            self.title(column).iter().rposition(|&byte| byte == b'.').map(|dot| &self.title(column)[..dot])
        };
        if columns.weight.is_some_and(is_list)
            || is_list(red) && is_list(blue) && record(red).is_some() && record(red) == record(blue)
        {
            return Ok(true);
        }
        let lengths = self.distinct(red);
        let are_equal =
            self.cells(red).eq(self.cells(blue)) && lengths.iter().any(|length| !matches!(length, [b'0' | b'1']));
        if !(is_list(red) && is_list(blue) && are_equal) || columns.has_splits() {
            return Ok(false);
        } else if lengths.len() > 1 && self.rows.len() >= FEWEST_TELLING_ROWS {
            return Ok(true);
        }
        let way_out = "give each pair a row of its own, or give --split-red list to join each name to each";
        reading
            .doubt(file, "the red and the blue list of each row are equally long, so they may be pairs", way_out)
            .map(|()| false)
    }

    fn shape(&self, reading: &Reading) -> Shape {
        let options = reading.options;
        if options.format == Some(Format::Matrix) {
            return Shape::Matrix;
        }
        let is_plain = |column: usize| self.kind(column) == Kind::Plain;
        let is_said = matches!(options.format, Some(Format::Edges | Format::Baskets))
            || options.has_splits()
            || options.columns().iter().any(|column| column.is_some());
        if is_said || self.rows.is_empty() || !self.order().take(3).all(is_plain) {
            return Shape::Edges;
        }
        let order = Vec::from_iter(self.order().take(PREVIEW_COLUMNS));
        let title =
            |&column: &usize| if is_made_up(self.title(column)) { Vec::new() } else { self.title(column).to_vec() };
        let reorder = |row: &Row| Row::of(order.iter().map(|&column| row.cell(column).to_vec()).collect());
        shape::of(&Row::of(order.iter().map(title).collect()), &Vec::from_iter(self.rows.iter().map(reorder)))
    }
}
