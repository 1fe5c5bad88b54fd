//! Tables that know their titles: Parquet, JSON Lines and data frames. They are read as their CSV would be.

use std::path::Path;

use super::columns::{Columns, FIRST_KEY};
use super::labels::MatrixColumns;
use super::preview::{Kind, PREVIEW_COLUMNS, Preview};
use super::sample::Row;
use super::shape::{self, Shape};
use super::titles::is_made_up;
use crate::base::words::counted;
use crate::base::{Error, Result};
use crate::input::{Format, Reading};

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
        let columns = MatrixColumns::of_titled(self, file, options)?;
        let decisions = format!("{format}, read as a matrix (else --blue-column); {}", columns.describe(self, reading));
        reading.tell(file, decisions, Some(!options.no_weights))?;
        Ok(Plan::Matrix(columns))
    }

    /// The same for a format that holds no matrix.
    pub(in crate::input) fn plan_edges(&self, file: &Path, format: &str, reading: &mut Reading) -> Result<Columns> {
        let shape = self.shape(reading);
        let columns = self.choose(file, reading.options, reading)?;
        if columns.used().any(|column| (self.width..FIRST_KEY).contains(&column)) {
            return Err(Error::input(format!("{} has only {}", file.display(), counted(self.width as u64, "column")))
                .with_hint("it needs one of red names and one of blue names; check the numbers of the columns"));
        }
        let is_unfit = |&column: &usize| match self.kind(column) {
            Kind::List => columns.weight == Some(column),
            kind => kind == Kind::Other,
        };
        if let Some(column) = columns.used().find(is_unfit) {
            return Err(Error::input(format!(
                "{}: {} holds neither text nor numbers",
                file.display(),
                columns.name(column)
            ))
            .with_hint("convert it, or choose other columns with --red-column, --blue-column and --weight-column"));
        }
        let decisions = format!("{format}; {}; {}", columns.describe_names(), columns.describe_weights());
        if reading.tell(file, decisions, Some(columns.weight.is_some()))? {
            match shape {
                Shape::Edges => self.inspect(file, &columns, reading),
                _ => reading.warn(file, "each row is read as one edge, but it may be a matrix (--format matrix reads one from Parquet or CSV; --blue-column settles it)"),
            }
        }
        Ok(columns)
    }

    fn shape(&self, reading: &Reading) -> Shape {
        let options = reading.options;
        if options.format == Some(Format::Matrix) {
            return Shape::Matrix;
        }
        let is_plain = |column: usize| self.kind(column) == Kind::Plain;
        let is_said = options.format == Some(Format::Edges)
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
