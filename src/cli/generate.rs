//! `bishard generate`

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use super::failure::Failure;
use super::flags;
use super::print::words;
use super::session::Session;
use crate::{Forum, Model, Planted, Ring};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard generate forum --scale 0.01 -o forum.tsv
  bishard generate planted --mixing 0.4 -o planted.tsv
  bishard generate ring -o ring.tsv")]
pub struct Arguments {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(Args)]
struct Files {
    /// The edge list to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Where the true groups go [default: FILE.truth, unless the edges go to a stream]
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// Decides all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(Subcommand)]
enum Kind {
    /// Boards and users, with the size and the heavy tails of a large question-and-answer site
    #[command(after_help = "Examples:\n  bishard generate forum --scale 0.01 -o forum.tsv")]
    Forum {
        #[command(flatten)]
        files: Files,
        /// Multiplies the 3,121,002 red nodes, 206,882 blue nodes and 16,460,014 edges
        #[arg(long, value_name = "X", default_value_t = Forum::default().scale)]
        scale: f64,
        /// The share of edges drawn without regard to groups
        #[arg(long, value_name = "X", default_value_t = Forum::default().mixing)]
        mixing: f64,
    },
    /// Groups of equal size, and nodes of about equal degree
    #[command(after_help = "Examples:\n  bishard generate planted --mixing 0.4 -o planted.tsv")]
    Planted {
        #[command(flatten)]
        files: Files,
        /// The number of red nodes
        #[arg(long, value_name = "N", default_value_t = Planted::default().red)]
        red: u64,
        /// The number of blue nodes
        #[arg(long, value_name = "N", default_value_t = Planted::default().blue)]
        blue: u64,
        /// The number of edges [default: ten for each node of the larger side]
        #[arg(long, value_name = "N")]
        edges: Option<u64>,
        /// The number of groups
        #[arg(long, value_name = "N", default_value_t = Planted::default().groups)]
        groups: u64,
        /// The share of edges drawn without regard to groups
        #[arg(long, value_name = "X", default_value_t = Planted::default().mixing)]
        mixing: f64,
    },
    /// Complete blocks of two red and three blue nodes, each joined to the next by one edge
    #[command(after_help = "Examples:\n  bishard generate ring -o ring.tsv")]
    Ring {
        #[command(flatten)]
        files: Files,
        /// The number of blocks
        #[arg(long, value_name = "N", default_value_t = Ring::default().blocks)]
        blocks: u64,
    },
}

impl Kind {
    fn into_model(self) -> (Model, Files) {
        match self {
            Kind::Forum { files, scale, mixing } => {
                let mut forum = Forum::default();
                forum.scale = scale;
                forum.mixing = mixing;
                (Model::Forum(forum), files)
            }
            Kind::Planted { files, red, blue, edges, groups, mixing } => {
                let mut planted = Planted::default();
                planted.red = red;
                planted.blue = blue;
                planted.edges = edges;
                planted.groups = groups;
                planted.mixing = mixing;
                (Model::Planted(planted), files)
            }
            Kind::Ring { files, blocks } => {
                let mut ring = Ring::default();
                ring.blocks = blocks;
                (Model::Ring(ring), files)
            }
        }
    }
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let (model, Files { output, truth, seed }) = arguments.kind.into_model();
    let mut outputs = session.outputs([])?;
    let edges = outputs.create(&output)?;
    let truth = truth.or(edges.folder().map(|_| flags::with_suffix(&output, ".truth")));
    let groups = truth.as_deref().map(|path| outputs.create(path)).transpose()?;
    let graph = crate::generate(&model, seed, edges, groups, &session.runtime)?;
    let place = truth.map(|path| format!(", listed in {}", path.display())).unwrap_or_default();
    let rows = [
        words::graph(crate::GraphKind::Bipartite, graph.red_nodes, graph.blue_nodes, graph.edges),
        ("groups", words::count(graph.groups) + &place),
    ];
    session.summarise(json!(graph), &rows, &output)
}
