//! The HTML report. `templates/report.html` lays it out, and escapes whatever it is given. The scripts
//! in `templates/scripts/` draw its figures from the data that it holds as JSON.

mod charts;
mod index;
mod levels;
mod ranking;
mod roles;
mod rows;
mod small_graph;
mod text;

use askama::Template;
use serde::Serialize;

use crate::base::{GraphKind, MIB, Result, Side};
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::membership::{Membership, ScanRow, Traits};
use crate::store::Store;
use charts::{Bar, Mapped};
use index::Index;
use levels::Levels;
use ranking::Ranking;
use roles::RolePlot;
use rows::{Facts, Row};
use small_graph::SmallGraph;
use text::{embedded, figure, shortened};

pub(crate) use text::count;

const LARGEST_PAGE: usize = 5_000_000;
/// For the headline figures and the remarks, which come after the index has taken its room.
const HEADLINE_BYTES: usize = 8 << 10;
const SCRIPT: &str = concat!(
    include_str!("../../../templates/scripts/page.js"),
    include_str!("../../../templates/scripts/places.js"),
    include_str!("../../../templates/scripts/drawing.js"),
    include_str!("../../../templates/scripts/labels.js"),
    include_str!("../../../templates/scripts/layout.js"),
    include_str!("../../../templates/scripts/views.js"),
    include_str!("../../../templates/scripts/table.js"),
    include_str!("../../../templates/scripts/map.js"),
    include_str!("../../../templates/scripts/network.js"),
    include_str!("../../../templates/scripts/hierarchy.js"),
    include_str!("../../../templates/scripts/roles.js"),
    include_str!("../../../templates/scripts/sizes.js"),
    include_str!("../../../templates/scripts/heat_map.js"),
    include_str!("../../../templates/scripts/matrix.js"),
    include_str!("../../../templates/scripts/scan.js"),
    include_str!("../../../templates/scripts/start.js"),
);

/// What a page is about, besides the communities.
pub(crate) struct Setting<'a> {
    pub title: &'a str,
    /// What the red and the blue nodes are, if the edges' columns had titles.
    pub sides: Option<[String; 2]>,
    pub scan: Vec<ScanRow>,
}

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
pub(crate) struct Report {
    title: String,
    /// Each a value and what it is.
    pub figures: Vec<(String, &'static str)>,
    /// What was found and how sure that is, in sentences, and then what else the reader should know.
    pub lead: Vec<String>,
    pub remarks: Vec<String>,
    communities: usize,
    drawn: Drawn,
    rows: Vec<Row>,
    index: Index,
}

/// What the scripts draw. They know a community by its rank.
#[derive(Serialize)]
struct Drawn {
    /// "edges", or "weight" if they have weights.
    measure: &'static str,
    kind: GraphKind,
    is_one_sided: bool,
    bars: Vec<Bar>,
    mapped: Mapped,
    graph: Option<SmallGraph>,
    sides: Option<[String; 2]>,
    facts: Vec<Facts>,
    levels: Levels,
    scan: Vec<ScanRow>,
    roles: Option<RolePlot>,
}

impl Report {
    /// What making one takes, beside the membership.
    pub fn bytes(shape: Shape, communities: u64) -> u64 {
        size_of::<Traits>() as u64 * shape.nodes + 36 * communities + 16 * MIB
    }

    /// What the roles, the hierarchy and a whole index add to that.
    pub fn further_bytes(shape: Shape, communities: u64) -> u64 {
        Index::bytes(shape.nodes) + MemoryNeeds::of_whole_lists(shape, communities) + 48 * communities
    }

    /// All but the headline figures. It `has_room` if the engine allows for [`Report::further_bytes`].
    pub fn new(
        setting: Setting,
        store: &Store,
        membership: &Membership,
        has_room: bool,
        engine: &Engine,
    ) -> Result<Report> {
        engine.runtime().progress.phase("describing communities");
        let ranking = Ranking::of(membership);
        let lone = membership.unlisted.red + membership.unlisted.blue;
        let sizes = ranking.sizes.iter().map(|size| size.red + size.blue).chain(std::iter::repeat_n(1, lone as usize));
        let profiles = rows::profiles(&ranking, store, engine)?;
        let rows = rows::rows(&ranking, &profiles, store)?;
        let drawn = Drawn {
            measure: if store.manifest.weighted { "weight" } else { "edges" },
            kind: store.kind(),
            is_one_sided: ranking.is_one_sided,
            bars: charts::bars(sizes),
            mapped: Mapped::new(&ranking, engine)?,
            graph: SmallGraph::if_it_is(&ranking, store, engine)?,
            sides: setting.sides.map(|titles| titles.map(|title| shortened(title.as_bytes(), 40))),
            facts: rows.iter().map(|row| row.facts.clone()).collect(),
            levels: if has_room { Levels::new(&ranking) } else { Levels::default() },
            scan: setting.scan,
            roles: has_room.then(|| RolePlot::new(&ranking, store, engine)).transpose()?,
        };
        let mut report = Report {
            title: shortened(setting.title.as_bytes(), 200),
            figures: Vec::new(),
            lead: Vec::new(),
            remarks: Vec::new(),
            communities: ranking.order.len() + lone as usize,
            drawn,
            rows,
            index: Index::default(),
        };
        let room = LARGEST_PAGE.saturating_sub(report.to_html().len() + HEADLINE_BYTES);
        report.index = Index::new((&ranking, &report.drawn.levels), &profiles, has_room, room, store, engine)?;
        Ok(report)
    }

    fn has_confidence(&self) -> bool {
        self.rows.iter().any(|row| row.facts.confidence.is_some())
    }

    /// A side's colour, after what its nodes are if that is known.
    fn side_title(&self, side: &Side) -> String {
        self.drawn.sides.as_ref().map_or(side.to_string(), |titles| format!("{} ({side})", titles[*side as usize]))
    }

    pub fn to_html(&self) -> String {
        self.render().expect("a string accepts any text")
    }
}
