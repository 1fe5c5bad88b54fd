//! What a user can say about how an input is to be read.

use std::fmt::Display;
use std::path::Path;
use std::str::FromStr;

use crate::base::{Error, GraphKind, Result, Side, Sides};
use crate::runtime::Runtime;

/// The format of a file of edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// A red name, a blue name and perhaps a weight on each line.
    Edges,
    /// A row for each red node, a column for each blue one, and weights in the cells.
    Matrix,
    /// A red name and then its blue neighbours on each line.
    Adjacency,
    /// KONECT's `out.*` files.
    Konect,
    /// Matrix Market.
    Mtx,
    /// Pajek's networks.
    Pajek,
    /// A Parquet table with a row for each edge.
    Parquet,
    /// The blue names of one basket on each line. The lines are red, and numbered from 1.
    Baskets,
    /// svmlight and LDA-C: `index:value` pairs on each line. The lines are red, and numbered from 1.
    Svmlight,
    /// JSON Lines: an object for each edge, whose keys are the columns.
    Jsonl,
    /// GraphML.
    Graphml,
    /// GEXF.
    Gexf,
}

/// How a cell that holds several names is taken apart.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split {
    /// At this text. Spaces around a name are dropped.
    At(String),
    /// As a list in brackets, such as `['a', 'b']`.
    List,
}

/// A column of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// By position, counting from 1.
    Number(usize),
    /// By its name in the header. Letter case counts only where it tells two columns apart.
    Name(String),
}

impl FromStr for Column {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(text.parse().map_or_else(|_| Column::Name(text.into()), Column::Number))
    }
}

/// What a pair that occurs several times becomes, in an input without weights.
/// With weights, they always add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Duplicates {
    /// One edge of weight 1.
    #[default]
    Merge,
    /// One edge whose weight is the number of occurrences.
    Sum,
}

/// How to read the inputs. Whatever is left unset is worked out from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// The format. Adjacency lists and baskets are never recognised without it.
    pub format: Option<Format>,
    /// Whether the two columns hold two kinds of node or one. By default the file says, or else its names show.
    pub kind: Option<GraphKind>,
    /// The encoding, such as `windows-1251`. A byte-order mark overrides it. By default UTF-8.
    pub encoding: Option<String>,
    /// How many lines come before the header or the data. By default, those that look like a title.
    pub skip_lines: Option<u64>,
    /// What a comment line starts with; empty if there are none. By default `# `, `% `, `##` or `%%`.
    pub comment: Option<String>,
    /// The text between two fields. A single space stands for any run of spaces and tabs.
    pub delimiter: Option<String>,
    /// Whether the first line names the columns.
    pub header: Option<bool>,
    /// The column of red names. By default, the first that has no other use.
    pub red_column: Option<Column>,
    /// The column of blue names. By default, the next that has no other use.
    pub blue_column: Option<Column>,
    /// The column of weights. By default, the one headed `weight`, if there is one.
    pub weight_column: Option<Column>,
    /// How the cells of the red column hold several names. An empty one then gives no edge.
    pub split_red: Option<Split>,
    /// The same for the blue column.
    pub split_blue: Option<Split>,
    /// The sheet of a workbook, by its name or its number from 1. By default, the one that holds the table.
    pub sheet: Option<String>,
    /// Whether to ignore any weights.
    pub no_weights: bool,
    /// What repeated pairs become.
    pub duplicates: Duplicates,
    /// Whether to count and leave out a line that cannot be read, rather than fail.
    pub skip_bad_lines: bool,
    /// Whether to read a doubtful file as it stands, with a warning, rather than refuse it.
    pub as_is: bool,
}

impl InputOptions {
    /// Those that are set, in words. An option that a later release adds leaves them as they are.
    pub(crate) fn in_words(&self) -> String {
        let InputOptions {
            format,
            kind,
            encoding,
            skip_lines,
            comment,
            delimiter,
            header,
            red_column,
            blue_column,
            weight_column,
            split_red,
            split_blue,
            sheet,
            no_weights,
            duplicates,
            skip_bad_lines,
            as_is,
        } = self;
        let all: [(&str, &dyn std::fmt::Debug); _] = [
            ("format", format),
            ("kind", kind),
            ("encoding", encoding),
            ("skip-lines", skip_lines),
            ("comment", comment),
            ("delimiter", delimiter),
            ("header", header),
            ("red-column", red_column),
            ("blue-column", blue_column),
            ("weight-column", weight_column),
            ("split-red", split_red),
            ("split-blue", split_blue),
            ("sheet", sheet),
            ("no-weights", no_weights),
            ("duplicates", duplicates),
            ("skip-bad-lines", skip_bad_lines),
            ("as-is", as_is),
        ];
        let values = all.iter().map(|(name, value)| (name, format!("{value:?}")));
        values
            .filter(|(_, value)| !["None", "false"].contains(&&value[..]))
            .map(|(name, value)| format!("{name} {value}; "))
            .collect()
    }

    /// The same for those that say which names are read.
    pub(super) fn columns_in_words(&self) -> String {
        let InputOptions { red_column, blue_column, split_red, split_blue, .. } = self.clone();
        let all = InputOptions { red_column, blue_column, split_red, split_blue, ..InputOptions::default() }.in_words();
        all.replace(&InputOptions::default().in_words(), "")
    }

    /// Refuses a graph that was probably not meant, for this `cause`. Under `as_is` that is a warning.
    pub(crate) fn doubt(&self, cause: impl Display, way_out: impl Display, runtime: &Runtime) -> Result<()> {
        if !self.as_is {
            return Err(Error::input(cause.to_string()).with_hint(format!("{way_out}; --as-is reads it as it stands")));
        }
        runtime.warn(format!("{cause} ({way_out})"));
        Ok(())
    }

    pub(super) fn columns(&self) -> [&Option<Column>; 3] {
        [&self.red_column, &self.blue_column, &self.weight_column]
    }

    pub(super) fn column_names(&self) -> impl Iterator<Item = &str> {
        self.columns()
            .into_iter()
            .filter_map(|column| if let Some(Column::Name(name)) = column { Some(&name[..]) } else { None })
    }

    pub(super) fn column_of(&self, side: Side) -> Option<&Column> {
        self.columns()[side as usize].as_ref()
    }

    pub(super) fn splits(&self) -> Sides<Option<Split>> {
        Sides { red: self.split_red.clone(), blue: self.split_blue.clone() }
    }

    pub(super) fn has_splits(&self) -> bool {
        self.split_red.is_some() || self.split_blue.is_some()
    }

    /// Whether the user has said that a table is an edge list.
    pub(super) fn settles_the_shape(&self) -> bool {
        self.format.is_some() || self.has_splits() || self.columns().iter().any(|column| column.is_some())
    }

    /// Fails if columns were chosen for `file`, which is of a `kind` that has none to choose.
    pub(super) fn check_no_columns(&self, file: &Path, kind: &str) -> Result<()> {
        self.numbered_weight_column(file, kind, 0).map(drop)
    }

    /// For a `kind` of file that has the names first, and a weight in a column from 3 to `last`.
    pub(super) fn numbered_weight_column(&self, file: &Path, kind: &str, last: usize) -> Result<Option<usize>> {
        if self.has_splits() {
            return Err(Error::usage(format!("{} is {kind}, so it has no cells to split", file.display()))
                .with_hint("leave out --split-red and --split-blue, or give --format edges"));
        }
        let is_usual = |column: &Option<Column>, usual| {
            column.as_ref().is_none_or(|column| last > 0 && *column == Column::Number(usual))
        };
        let has_usual_names = is_usual(&self.red_column, 1) && is_usual(&self.blue_column, 2);
        match self.weight_column {
            None if has_usual_names => Ok(None),
            Some(Column::Number(number)) if has_usual_names && (3..=last).contains(&number) => Ok(Some(number)),
            _ => Err(Error::usage(format!("{} is {kind}, so its columns cannot be chosen", file.display()))
                .with_hint("leave out the --*-column flags, or give --format edges")),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.delimiter.as_ref().is_some_and(|text| text.is_empty() || text.contains(['"', '\n', '\r'])) {
            return Err(Error::usage("--delimiter cannot be empty, a quote or a line break"));
        }
        if [&self.split_red, &self.split_blue].contains(&&Some(Split::At(String::new()))) {
            return Err(Error::usage("--split-red and --split-blue cannot be empty")
                .with_hint("give the text between two names, such as ';', or the word list"));
        }
        if self.columns().contains(&&Some(Column::Number(0))) {
            return Err(Error::usage("there is no column 0").with_hint("columns are numbered from 1"));
        }
        if self.header == Some(false) && self.column_names().next().is_some() {
            return Err(Error::usage("a column chosen by name needs a header")
                .with_hint("choose it by number, or leave out --no-header"));
        }
        if self.no_weights && self.weight_column.is_some() {
            return Err(Error::usage("--no-weights and --weight-column contradict each other"));
        }
        self.encoding.as_deref().map_or(Ok(()), |name| super::text::encoding_named(name).map(drop))
    }
}
