//! Decides how a data frame is read, by the rules of files. Its library then hands over the chosen columns.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::remarks::Remarks;
use super::table::{Kind, Plan, Preview, Row};
use super::{InputOptions, Precedent, Reading};
use crate::base::{Error, Result, Sides};
use crate::runtime::Runtime;
use crate::store::History;

#[derive(Deserialize)]
struct Frame {
    titles: Vec<String>,
    kinds: Vec<Kind>,
    /// The columns that are its index.
    index: Vec<usize>,
    /// The first values of each column, as text. They may be left out for columns beyond the first hundred.
    columns: Vec<Vec<String>>,
    /// Those of the store that it is added to or removed from.
    stored_titles: Option<Sides<String>>,
}

/// `frame` is JSON with the fields of [`Frame`]. The answer names the columns of an edge list, or those of a matrix.
pub(crate) fn plan_frame(frame: &str, options: &InputOptions, runtime: &Runtime) -> Result<Value> {
    options.check()?;
    let Frame { titles, kinds, index, columns, stored_titles } =
        serde_json::from_str(frame).map_err(|cause| Error::input(format!("the frame cannot be described: {cause}")))?;
    let row = |row: usize| {
        Row::of(columns.iter().map(|cells| cells.get(row).map_or(Vec::new(), |cell| cell.as_bytes().into())).collect())
    };
    let rows = Vec::from_iter((0..columns.iter().map(Vec::len).max().unwrap_or(0)).map(row));
    let titles = Vec::from_iter(titles.into_iter().map(String::into_bytes));
    let preview = Preview { width: titles.len(), titles, rows: &rows, kinds, index, keys: &[] };
    let remarks = Remarks::default();
    let history = &History { titles: stored_titles, ..History::default() };
    let mut reading =
        Reading::new(options, runtime, &remarks).after(Precedent { history, removes: false, keeps_sides: false });
    Ok(match preview.plan(Path::new("the frame"), "a table", &mut reading)? {
        Plan::Edges(columns) => json!({
            "red": columns.names.red,
            "blue": columns.names.blue,
            "weight": columns.weight,
            "are_parallel": columns.are_parallel,
            "titles": reading.history.titles.map(|titles| [titles.red, titles.blue]),
            "ways_past_a_key": [reading.ways_past_a_key.red, reading.ways_past_a_key.blue],
        }),
        Plan::Matrix(columns) => {
            json!({"label": columns.label, "left_out": columns.left_out, "total": columns.total.map(|name| String::from_utf8_lossy(&name).into_owned())})
        }
    })
}
