//! A graph, and the work that can be done on it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use bishard::{
    CheckpointOptions, EdgeColumns, ExportOptions, LocalOptions, Outputs, ReportOptions, ScoreOptions, Side, Subject,
    TrackOptions, cli,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::call::{Call, failure, usage};
use crate::columns::Names;
use crate::result::Found;

type TextColumn<'py> = (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<u8>>);

#[pyclass(frozen, module = "bishard._native")]
pub struct Graph(Arc<bishard::Graph>);

pub fn side(is_red: bool) -> Side {
    if is_red { Side::Red } else { Side::Blue }
}

fn choice<T: cli::Choice>(py: Python, option: &str, word: Option<&str>) -> PyResult<Option<T>> {
    word.map(|word| cli::choice(option, word)).transpose().map_err(|cause| usage(py, &cause))
}

/// The folder, the time between saves, and whether to start over.
type Saving = Option<(PathBuf, Option<Duration>, bool)>;

fn checkpoint_options(saving: Saving) -> Option<CheckpointOptions> {
    saving.map(|(folder, every, fresh)| {
        let mut checkpoint = CheckpointOptions::new(folder);
        checkpoint.every = every;
        checkpoint.fresh = fresh;
        checkpoint
    })
}

#[pymethods]
impl Graph {
    #[staticmethod]
    fn is_store(path: PathBuf) -> bool {
        bishard::Graph::is_store(path)
    }

    #[staticmethod]
    fn open(py: Python, store: PathBuf) -> PyResult<Graph> {
        bishard::Graph::open(store).map(|graph| Graph(graph.into())).map_err(|error| failure(py, &error))
    }

    fn without_weights(&self, py: Python) -> PyResult<Graph> {
        self.0.without_weights().map(|graph| Graph(graph.into())).map_err(|error| failure(py, &error))
    }

    #[staticmethod]
    fn from_files(
        py: Python,
        call: &Call,
        inputs: Vec<PathBuf>,
        store: Option<PathBuf>,
        flags: Vec<OsString>,
        saving: Saving,
    ) -> PyResult<Graph> {
        let mut options = cli::ingest_options(&flags).map_err(|cause| usage(py, &cause))?;
        options.checkpoint = checkpoint_options(saving);
        let graph = call.run(py, |runtime| match (store, &options.checkpoint) {
            (Some(store), _) => bishard::Graph::ingest(&inputs, store, &options, runtime),
            (None, Some(checkpoint)) => {
                bishard::Graph::temporary_with_checkpoint(&inputs, &options.input, checkpoint, runtime)
            }
            (None, None) => bishard::Graph::temporary(&inputs, &options.input, runtime),
        })?;
        Ok(Graph(graph.into()))
    }

    #[staticmethod]
    fn plan_frame(py: Python, call: &Call, frame: &str, flags: Vec<OsString>) -> PyResult<String> {
        let options = cli::ingest_options(&flags).map_err(|cause| usage(py, &cause))?;
        call.run(py, |runtime| cli::plan_frame(frame, &options, runtime))
    }

    #[staticmethod]
    fn from_columns(
        py: Python,
        call: &Call,
        columns: ([Names; 4], Option<PyReadonlyArray1<f64>>),
        plan: (Option<[String; 2]>, [Option<String>; 2]),
        store: Option<PathBuf>,
        flags: Vec<OsString>,
    ) -> PyResult<Graph> {
        let options = cli::ingest_options(&flags).map_err(|cause| usage(py, &cause))?;
        let (names, weights) = columns;
        let [red, blue, red_nodes, blue_nodes] = names.each_ref().map(Names::column);
        let mut edges = EdgeColumns::new(red?, blue?);
        edges.red_nodes = red_nodes?;
        edges.blue_nodes = blue_nodes?;
        let (titles, ways_past_a_key) = plan;
        edges.titles = titles.as_ref().map(|titles| titles.each_ref().map(String::as_str));
        edges.ways_past_a_key = ways_past_a_key.each_ref().map(Option::as_deref);
        edges.weights = weights.as_ref().map(|weights| weights.as_slice()).transpose()?;
        Ok(Graph(
            call.run(py, |runtime| bishard::Graph::from_columns(&edges, store.as_deref(), &options, runtime))?.into(),
        ))
    }

    #[staticmethod]
    fn check_detect_flags(py: Python, flags: Vec<OsString>) -> PyResult<()> {
        cli::detect_options(&flags).map_err(|cause| usage(py, &cause))?.check().map_err(|error| failure(py, &error))
    }

    #[staticmethod]
    fn track(
        py: Python,
        call: &Call,
        snapshots: Vec<(Py<Graph>, PathBuf)>,
        threshold: f64,
        by: Option<&str>,
    ) -> PyResult<String> {
        let mut options = TrackOptions::default();
        options.threshold = threshold;
        options.by = choice(py, "by", by)?;
        let snapshots = Vec::from_iter(snapshots.iter().map(|(graph, file)| (&*graph.get().0, file.as_path())));
        let transitions = call.run(py, |runtime| bishard::track_with(&snapshots, &options, runtime))?;
        Ok(serde_json::json!(transitions).to_string())
    }

    /// `files` are the old membership and the new one.
    #[staticmethod]
    fn compare(py: Python, call: &Call, files: [PathBuf; 2], changes: Option<PathBuf>) -> PyResult<String> {
        let comparison = call.run(py, |runtime| {
            let changes = changes.map(|path| Outputs::sparing(&files).create(path)).transpose()?;
            bishard::compare(&files[0], &files[1], changes, runtime)
        })?;
        Ok(serde_json::json!(comparison).to_string())
    }

    /// `outputs` are the table and the picture.
    fn scan(
        &self,
        py: Python,
        call: &Call,
        flags: Vec<OsString>,
        saving: Saving,
        outputs: [Option<PathBuf>; 2],
        inputs: Vec<PathBuf>,
    ) -> PyResult<String> {
        let mut options = cli::scan_options(&flags).map_err(|cause| usage(py, &cause))?;
        options.checkpoint = checkpoint_options(saving);
        let scan = call.run(py, |runtime| {
            let mut guard = Outputs::sparing(inputs);
            let [table, plot] = outputs.map(|path| path.map(|path| guard.create(path)).transpose());
            let (table, plot) = (table?, plot?);
            let scan = self.0.scan(&options, runtime)?;
            table.map_or(Ok(()), |table| scan.write(table, runtime))?;
            plot.map_or(Ok(()), |plot| scan.draw(plot, runtime)).map(|()| scan)
        })?;
        Ok(serde_json::json!(scan.scales).to_string())
    }

    fn filtered(&self) -> String {
        serde_json::json!(self.0.filtered()).to_string()
    }

    fn verify(&self, py: Python, call: &Call) -> PyResult<()> {
        call.run(py, |runtime| self.0.verify(runtime))
    }

    /// `part` is the one community to keep, and whether to write the graph between all.
    fn export(
        &self,
        py: Python,
        call: &Call,
        path: PathBuf,
        membership: Option<PathBuf>,
        part: (Option<String>, bool),
        inputs: Vec<PathBuf>,
    ) -> PyResult<()> {
        let mut options = ExportOptions::default();
        options.membership = membership;
        (options.community, options.collapsed) = part;
        call.run(py, |runtime| {
            let output = Outputs::sparing(inputs.iter().chain(&options.membership)).create(path)?;
            self.0.export_with(&options, output, runtime).map(drop)
        })
    }

    fn path(&self) -> PathBuf {
        self.0.path().into()
    }

    fn info(&self) -> String {
        serde_json::json!(self.0.info()).to_string()
    }

    fn names<'py>(&self, py: Python<'py>, is_red: bool) -> PyResult<TextColumn<'py>> {
        let mut offsets = vec![0];
        let mut bytes = Vec::new();
        let add = |name: &[u8]| {
            bytes.extend_from_slice(name);
            offsets.push(bytes.len() as i64);
        };
        py.detach(|| self.0.for_each_name(side(is_red), add)).map_err(|error| failure(py, &error))?;
        Ok((offsets.into_pyarray(py), bytes.into_pyarray(py)))
    }

    fn detect(&self, py: Python, call: &Call, flags: Vec<OsString>, saving: Saving) -> PyResult<Found> {
        let mut options = cli::detect_options(&flags).map_err(|cause| usage(py, &cause))?;
        options.checkpoint = checkpoint_options(saving);
        call.run(py, |runtime| Found::detect(Arc::clone(&self.0), &options, runtime))
    }

    fn local(
        &self,
        py: Python,
        call: &Call,
        is_red: bool,
        name: &str,
        max_visits: Option<u64>,
    ) -> PyResult<([Vec<String>; 2], bool)> {
        let options = LocalOptions::with_max_visits(max_visits);
        let found = call.run(py, |runtime| self.0.local(side(is_red), name, &options, runtime))?;
        let names = |side| found.names(side).map(|name| String::from_utf8_lossy(name).into()).collect();
        Ok(([Side::Red, Side::Blue].map(names), found.is_cut_short()))
    }

    /// `files` are the membership, the known groups, and where to write the nodes.
    fn score(
        &self,
        py: Python,
        call: &Call,
        files: (PathBuf, Option<PathBuf>, Option<PathBuf>),
        shuffles: (u64, Option<String>, u64),
        inputs: Vec<PathBuf>,
    ) -> PyResult<String> {
        let (membership, truth, nodes) = files;
        let (null, null_model, seed) = shuffles;
        let null_model = choice(py, "null_model", null_model.as_deref())?;
        let score = call.run(py, |runtime| {
            let mut outputs = Outputs::sparing(inputs.iter().chain([&membership]).chain(&truth));
            let mut options = ScoreOptions::default();
            options.nodes = nodes.map(|path| outputs.create(path)).transpose()?;
            options.truth = truth;
            options.null = null;
            options.null_model = null_model;
            options.seed = seed;
            self.0.score_with(membership, options, runtime)
        })?;
        Ok(serde_json::json!(score).to_string())
    }

    /// Without a side, `name` is that of a community.
    fn show(
        &self,
        py: Python,
        call: &Call,
        membership: PathBuf,
        subject: (Option<bool>, String),
        top: usize,
    ) -> PyResult<String> {
        let (is_red, name) = subject;
        let name = name.as_bytes();
        let subject = is_red.map_or(Subject::Community(name), |is_red| Subject::Node(side(is_red), name));
        let portrait = call.run(py, |runtime| self.0.show(membership, subject, top, runtime))?;
        Ok(serde_json::json!(portrait).to_string())
    }

    /// `files` are the membership, the nodes and the scan.
    fn report(
        &self,
        py: Python,
        call: &Call,
        files: (PathBuf, Option<PathBuf>, Option<PathBuf>),
        page: (PathBuf, String),
        shuffles: (Option<u64>, Option<String>, u64),
        inputs: Vec<PathBuf>,
    ) -> PyResult<()> {
        let (page, title) = page;
        let (null, null_model, seed) = shuffles;
        let null_model = choice(py, "null_model", null_model.as_deref())?;
        let (membership, nodes, scan) = files;
        let mut options = ReportOptions::default();
        options.nodes = nodes;
        options.scan = scan;
        options.null = null;
        options.null_model = null_model;
        options.seed = seed;
        call.run(py, |runtime| {
            let output =
                Outputs::sparing(inputs.iter().chain([&membership]).chain(&options.nodes).chain(&options.scan))
                    .create(page)?;
            self.0.report_with(membership, &title, &options, output, runtime).map(drop)
        })
    }
}
