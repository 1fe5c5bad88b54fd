//! The HTML report. `templates/report.html` lays it out, and escapes whatever it is given. The scripts
//! in `templates/scripts/` draw its figures from the data that it holds as JSON.

mod charts;
mod hierarchy;
mod index;
mod ranking;
mod roles;
mod rows;
mod small_graph;
mod text;

use askama::Template;
use serde::Serialize;

use crate::base::{GraphKind, MIB, Result};
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::input::Membership;
use crate::store::Store;
use charts::{Bar, Mapped};
use hierarchy::Tree;
use index::Index;
use ranking::Ranking;
use roles::RolePlot;
use rows::Row;
use small_graph::SmallGraph;
use text::{embedded, shortened};

pub(crate) use text::count;

const LARGEST_PAGE: usize = 5_000_000;
/// For the headline figures and the remarks, which come after the index has taken its room.
const HEADLINE_BYTES: usize = 8 << 10;
const SCRIPT: &str = concat!(
    include_str!("../../../templates/scripts/page.js"),
    include_str!("../../../templates/scripts/drawing.js"),
    include_str!("../../../templates/scripts/layout.js"),
    include_str!("../../../templates/scripts/members.js"),
    include_str!("../../../templates/scripts/table.js"),
    include_str!("../../../templates/scripts/map.js"),
    include_str!("../../../templates/scripts/network.js"),
    include_str!("../../../templates/scripts/hierarchy.js"),
    include_str!("../../../templates/scripts/roles.js"),
    include_str!("../../../templates/scripts/sizes.js"),
    include_str!("../../../templates/scripts/heat_map.js"),
    include_str!("../../../templates/scripts/matrix.js"),
);

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
pub(crate) struct Report {
    title: String,
    /// Each a value and what it is.
    pub figures: Vec<(String, &'static str)>,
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
    trees: Vec<Tree>,
    roles: Option<RolePlot>,
}

impl Report {
    /// What making one takes, beside the membership.
    pub fn bytes(communities: u64) -> u64 {
        36 * communities + 16 * MIB
    }

    /// What the roles, the hierarchy and a whole index add to that.
    pub fn further_bytes(shape: Shape, communities: u64) -> u64 {
        Index::bytes(shape.nodes) + MemoryNeeds::of_whole_lists(shape, communities) + 48 * communities
    }

    /// All but the headline figures. It `has_room` if the engine allows for [`Report::further_bytes`].
    pub fn new(title: &str, store: &Store, membership: &Membership, has_room: bool, engine: &Engine) -> Result<Report> {
        engine.runtime().progress.phase("describing communities");
        let ranking = Ranking::of(membership);
        let lone = membership.unlisted.red + membership.unlisted.blue;
        let sizes = ranking.sizes.iter().map(|size| size.red + size.blue).chain(std::iter::repeat_n(1, lone as usize));
        let profiles = rows::profiles(&ranking, store, engine)?;
        let drawn = Drawn {
            measure: if store.manifest.weighted { "weight" } else { "edges" },
            kind: store.kind(),
            is_one_sided: ranking.is_one_sided,
            bars: charts::bars(sizes),
            mapped: Mapped::new(&ranking, engine)?,
            graph: SmallGraph::if_it_is(&ranking, store, engine)?,
            trees: if has_room { hierarchy::trees(&ranking) } else { Vec::new() },
            roles: has_room.then(|| RolePlot::new(&ranking, store, engine)).transpose()?,
        };
        let mut report = Report {
            title: shortened(title.as_bytes(), 200),
            figures: Vec::new(),
            remarks: Vec::new(),
            communities: ranking.order.len() + lone as usize,
            drawn,
            rows: rows::rows(&ranking, &profiles, store)?,
            index: Index::default(),
        };
        let room = LARGEST_PAGE.saturating_sub(report.to_html().len() + HEADLINE_BYTES);
        report.index = Index::new(&ranking, &profiles, has_room, room, store, engine)?;
        Ok(report)
    }

    pub fn to_html(&self) -> String {
        self.render().expect("a string accepts any text")
    }
}
