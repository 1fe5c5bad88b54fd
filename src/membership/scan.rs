//! Reads the table that `bishard scan` writes, as far as a picture shows it.

use std::path::Path;

use serde::Serialize;

use crate::base::Result;
use crate::input::{Titles, read_titled};
use crate::runtime::Runtime;

const TITLES: [&str; 6] = ["resolution", "communities", "communities_95", "largest_size", "stability", "plateau"];
const MOST_ROWS: usize = 1000;

#[derive(Serialize)]
pub(crate) struct ScanRow {
    pub resolution: f64,
    communities: f64,
    communities_95: f64,
    largest_size: f64,
    stability: f64,
    pub plateau: Option<f64>,
}

/// From the lowest resolution up.
pub(crate) fn read_scan(path: &Path, runtime: &Runtime) -> Result<Vec<ScanRow>> {
    let shape = "give the table that `bishard scan -o FILE` writes";
    let titles = Titles { all: TITLES.map(String::from), required: TITLES.len(), optional: 0, shape };
    let mut rows = Vec::new();
    read_titled(path, &titles, 0, runtime, |fields, _| {
        let number = |column: usize| {
            str::from_utf8(fields[column])
                .ok()?
                .replace(',', ".")
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
        };
        let count = |column: usize| number(column).filter(|&number| number > 0.0);
        let row = || {
            Some(ScanRow {
                resolution: count(0)?,
                communities: count(1)?,
                communities_95: count(2)?,
                largest_size: count(3)?,
                stability: number(4)?,
                plateau: number(5),
            })
        };
        Ok(row().filter(|_| rows.len() < MOST_ROWS).map(|row| rows.push(row)).ok_or("is no row of a scan"))
    })?;
    rows.sort_by(|one, other| one.resolution.total_cmp(&other.resolution));
    Ok(rows)
}
