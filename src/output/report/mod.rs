//! The HTML report. `templates/report.html` lays it out, and escapes whatever it is given.

mod charts;
mod matrix;
mod ranking;

use askama::Template;

use crate::base::Result;
use crate::engine::Engine;
use crate::input::Membership;
use crate::store::Store;
use charts::{Bar, HeatMap};
use matrix::Matrix;
use ranking::{Ranking, Row, shortened};

pub(crate) use ranking::count;

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
pub(crate) struct Report {
    title: String,
    /// Each a value and what it is.
    pub figures: Vec<(String, &'static str)>,
    pub remarks: Vec<String>,
    /// "edges", or "weight" if they have weights.
    measure: &'static str,
    communities: usize,
    is_one_sided: bool,
    bars: Vec<Bar>,
    heat_map: HeatMap,
    matrix: Option<Matrix>,
    rows: Vec<Row>,
}

impl Report {
    /// What making one takes, beside the membership.
    pub fn bytes(communities: u64) -> u64 {
        36 * communities + 16 * crate::base::MIB
    }

    /// All but the headline figures.
    pub fn new(title: &str, store: &Store, membership: &Membership, engine: &Engine) -> Result<Report> {
        engine.runtime().progress.phase("describing communities");
        let ranking = Ranking::of(membership);
        let lone = membership.unlisted.red + membership.unlisted.blue;
        let sizes = ranking.sizes.iter().map(|size| size.red + size.blue).chain(std::iter::repeat_n(1, lone as usize));
        Ok(Report {
            title: shortened(title.as_bytes(), 200),
            figures: Vec::new(),
            remarks: Vec::new(),
            measure: if store.manifest.weighted { "weight" } else { "edges" },
            communities: ranking.order.len() + lone as usize,
            is_one_sided: ranking.is_one_sided,
            bars: charts::bars(sizes),
            heat_map: HeatMap::new(&ranking, store, engine)?,
            matrix: Matrix::of_small_graph(&ranking, store, engine)?,
            rows: ranking.rows(store, engine)?,
        })
    }

    pub fn to_html(&self) -> String {
        self.render().expect("a string accepts any text")
    }
}
