//! The communities that a detection found, with the graph that their names come from.

use std::path::PathBuf;
use std::sync::Arc;

use bishard::{Communities, DetectOptions, Graph, Outputs, Runtime};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::call::Call;
use crate::graph::side;

self_cell::self_cell!(
    struct OfGraph {
        owner: Arc<Graph>,
        #[covariant]
        dependent: Communities,
    }
);

#[pyclass(frozen, module = "bishard._native")]
pub struct Found {
    communities: OfGraph,
    #[pyo3(get)]
    figures: String,
}

fn widened<'py>(py: Python<'py>, numbers: impl IntoIterator<Item = u32>) -> Bound<'py, PyArray1<i64>> {
    numbers.into_iter().map(i64::from).collect::<Vec<_>>().into_pyarray(py)
}

impl Found {
    pub fn detect(graph: Arc<Graph>, options: &DetectOptions, runtime: &Runtime) -> bishard::Result<Found> {
        let communities = OfGraph::try_new(graph, |graph| {
            let mut found = graph.detect(options, runtime)?;
            found.discard_checkpoints().map(|()| found)
        })?;
        let figures = bishard::cli::figures(communities.borrow_owner(), options, communities.borrow_dependent());
        Ok(Found { communities, figures })
    }
}

#[pymethods]
impl Found {
    fn labels<'py>(&self, py: Python<'py>, is_red: bool) -> Bound<'py, PyArray1<i64>> {
        widened(py, self.communities.borrow_dependent().labels(side(is_red)).iter().copied())
    }

    fn confidence<'py>(&self, py: Python<'py>, is_red: bool) -> Bound<'py, PyArray1<f32>> {
        PyArray1::from_slice(py, self.communities.borrow_dependent().confidence(side(is_red)).unwrap_or_default())
    }

    fn names(&self) -> Vec<(u32, String)> {
        self.communities
            .borrow_dependent()
            .names()
            .map(|(label, name)| (label, String::from_utf8_lossy(name).into()))
            .collect()
    }

    fn level_labels<'py>(&self, py: Python<'py>, level: usize, is_red: bool) -> Bound<'py, PyArray1<i64>> {
        widened(py, self.communities.borrow_dependent().level_labels(level, side(is_red)).unwrap_or_default())
    }

    fn further<'py>(&self, py: Python<'py>, is_red: bool) -> Bound<'py, PyArray1<i64>> {
        let pairs = self.communities.borrow_dependent().further_memberships(side(is_red));
        widened(py, pairs.iter().flat_map(|&pair| <[u32; 2]>::from(pair)))
    }

    /// `tables` are the membership, the summary, the links, the nodes and the distances.
    fn write(
        &self,
        py: Python,
        call: &Call,
        tables: [Option<PathBuf>; 5],
        inputs: Vec<PathBuf>,
        start: Option<PathBuf>,
    ) -> PyResult<()> {
        let [membership, summary, links, nodes, distances] = tables;
        let found = self.communities.borrow_dependent();
        call.run(py, |runtime| {
            let mut outputs = Outputs::sparing(inputs);
            let membership = membership.map(|path| outputs.create_updating(path, start.as_deref())).transpose()?;
            let summary = summary.map(|path| outputs.create(path)).transpose()?;
            let links = links.map(|path| outputs.create(path)).transpose()?;
            let nodes = nodes.map(|path| outputs.create(path)).transpose()?;
            let distances = distances.map(|path| outputs.create(path)).transpose()?;
            distances.map_or(Ok(()), |distances| found.write_distances(distances, runtime))?;
            summary.map_or(Ok(()), |summary| found.write_summary(summary, runtime))?;
            links.map_or(Ok(()), |links| found.write_links(links, runtime))?;
            nodes.map_or(Ok(()), |nodes| found.write_nodes(nodes, runtime))?;
            membership.map_or(Ok(()), |membership| found.write(membership, runtime))
        })
    }
}
