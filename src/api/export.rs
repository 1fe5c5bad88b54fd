//! Writing a graph, or a part of it, for other programs.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::memberships::scoring_needs;
use super::show::not_listed;
use super::{Graph, Subject};
use crate::base::{Error, Result, Side};
use crate::engine::Engine;
use crate::input::Format;
use crate::membership::{Census, Detail, Membership};
use crate::output::{self, Collapsed, Dialect, Output, Style};
use crate::quality::{Cover, Selection};
use crate::runtime::Runtime;

/// What [`Graph::export_with`] writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// By default, what the output's name shows, or else a list of edges.
    pub format: Option<Format>,
    /// A membership file. In GraphML and GEXF, each node then has its community.
    pub membership: Option<PathBuf>,
    /// Keeps only the community that the file calls so. A group that lies on one side keeps its neighbours too.
    pub community: Option<String>,
    /// Writes the graph between the communities, in place of the graph itself.
    pub collapsed: bool,
}

/// The size of the graph that was written.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Exported {
    /// A list of edges does not show those that have none.
    pub nodes: u64,
    /// The number of edges.
    pub edges: u64,
}

#[derive(Clone, Copy)]
enum Form {
    Table(Style),
    Network(Dialect),
    Matrix,
}

impl ExportOptions {
    fn form(&self, output: &Output) -> Result<Form> {
        let extension = output.extension().map(|extension| extension.to_ascii_lowercase()).unwrap_or_default();
        let format = self.format.unwrap_or(match extension.to_str() {
            Some("mtx") => Format::Mtx,
            Some("parquet") => Format::Parquet,
            Some("graphml") => Format::Graphml,
            Some("gexf") => Format::Gexf,
            _ => Format::Edges,
        });
        Ok(match format {
            Format::Edges if Style::of(output) == Style::Csv => Form::Table(Style::Csv),
            Format::Edges => Form::Table(Style::Tsv),
            Format::Parquet => Form::Table(Style::Parquet),
            Format::Graphml => Form::Network(Dialect::Graphml),
            Format::Gexf => Form::Network(Dialect::Gexf),
            Format::Mtx => Form::Matrix,
            _ => {
                return Err(Error::usage("edges cannot be written in that format")
                    .with_hint("choose edges, mtx, parquet, graphml or gexf"));
            }
        })
    }

    fn check(&self, form: Form) -> Result<()> {
        let refuse = |cause: &str, way_out: &str| Err(Error::usage(cause).with_hint(way_out));
        let is_a_part = self.collapsed || self.community.is_some();
        match (&self.membership, form) {
            _ if self.collapsed && self.community.is_some() => {
                refuse("one community has no graph between communities", "give either --community or --collapsed")
            }
            (None, _) if is_a_part => {
                refuse("--community and --collapsed need the communities", "add --membership FILE")
            }
            (Some(_), Form::Matrix) => {
                refuse("Matrix Market holds only the whole graph", "write .gexf, .graphml or a list of edges")
            }
            (Some(_), Form::Table(_)) if !is_a_part => refuse(
                "a list of edges has no place for the communities",
                "write .gexf or .graphml, or add --community N or --collapsed",
            ),
            _ => Ok(()),
        }
    }
}

impl Graph {
    /// Writes the graph in the format that the output's name shows: `.mtx`, `.parquet`, `.graphml`, `.gexf`, `.csv`, or
    /// else an edge list.
    pub fn export(&self, output: Output, runtime: &Runtime) -> Result<()> {
        self.export_with(&ExportOptions::default(), output, runtime).map(drop)
    }

    /// Writes the edges, with weights if the graph has them: as tab-separated text without a header (or CSV, if the name
    /// says so), as Parquet, as GraphML or GEXF, or as Matrix Market, which keeps the nodes without edges but no names.
    pub fn export_as(&self, format: Format, output: Output, runtime: &Runtime) -> Result<()> {
        self.export_with(&ExportOptions { format: Some(format), ..ExportOptions::default() }, output, runtime).map(drop)
    }

    /// The same with the nodes' communities, for one community, or for the graph between the communities.
    pub fn export_with(&self, options: &ExportOptions, output: Output, runtime: &Runtime) -> Result<Exported> {
        let form = options.form(&output)?;
        options.check(form)?;
        let info = self.info();
        let whole = Exported { nodes: info.nodes, edges: info.edges };
        let Some(path) = &options.membership else {
            self.write_selection(form, None, &Selection::default(), output, runtime)?;
            self.note_what_is_left_out(form, runtime);
            return Ok(whole);
        };
        let style = if let Form::Table(style) = form { style } else { Style::Tsv };
        let writing =
            |file: Census| 5 * whole.nodes + 16 * file.communities + output::edge_list_bytes(&self.store, style);
        let mut membership = self.read_for("export", writing, (path, Detail::Overlaps), runtime)?;
        let count = membership.communities.len();
        membership.extra.put_largest_first(&mut membership.labels, count);
        let engine = self.engine(scoring_needs(self.shape(), count as u64), "export", runtime)?;
        let collapsed = Collapsed { store: &self.store, membership: &membership, engine: &engine };
        let of_communities = |edges: u64| Exported { nodes: count as u64, edges };
        match (&options.community, form) {
            (Some(name), _) => {
                let selection = select(&membership, path, name, &engine)?;
                let nodes = selection.nodes(Side::Red) + selection.nodes(Side::Blue);
                let edges = selection.edges(&engine)?;
                self.write_selection(form, Some(membership), &selection, output, runtime)?;
                Ok(Exported { nodes, edges })
            }
            (None, Form::Table(style)) => collapsed.write_table(style, output).map(of_communities),
            (None, Form::Network(dialect)) if options.collapsed => {
                collapsed.write_network(dialect, output).map(of_communities)
            }
            (None, _) => {
                self.write_selection(form, Some(membership), &Selection::default(), output, runtime).map(|()| whole)
            }
        }
    }

    fn write_selection(
        &self,
        form: Form,
        membership: Option<Membership>,
        selection: &Selection,
        output: Output,
        runtime: &Runtime,
    ) -> Result<()> {
        match form {
            Form::Table(style) => {
                drop(membership);
                output::write_edges(&self.store, selection, style, output, runtime)
            }
            Form::Network(dialect) => {
                output::write_network(&self.store, membership.as_ref(), selection, dialect, output, runtime)
            }
            Form::Matrix => output::write_matrix_market(&self.store, output, runtime),
        }
    }

    fn note_what_is_left_out(&self, form: Form, runtime: &Runtime) {
        let lone = self.store.manifest.isolated_nodes();
        match form {
            Form::Matrix => runtime
                .note("Matrix Market has no names: rows and columns are numbered in the order of a membership file"),
            Form::Table(_) if lone > 0 => {
                runtime.note(format!("nodes without edges, which a list of edges leaves out: {lone}"))
            }
            _ => {}
        }
    }
}

fn select(membership: &Membership, path: &Path, name: &str, engine: &Engine) -> Result<Selection> {
    let label = membership.communities.iter().position(|other| other == name.as_bytes());
    let label =
        label.ok_or_else(|| not_listed(path, Subject::Community(name.as_bytes()), engine.kind(), membership))?;
    let mut selection =
        Selection::of_community(Cover { labels: &membership.labels, extra: &membership.extra }, label as u32);
    if membership.is_one_sided() {
        engine.runtime().note("the group lies on one side, so it is written with all its edges and their other ends");
        selection.add_neighbours(engine)?;
    }
    Ok(selection)
}
