//! The flags of `detect` that belong to one method.

use std::path::PathBuf;

use crate::{Colony, DetectOptions, HubSample};
use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "BiAttractor")]
pub struct Attractor {
    /// The cohesion, from 0 to 1; higher gives smaller communities [default: the best of 0, 0.05, …, 1]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    lambda: Option<f64>,
    /// How many neighbours stand for those of a hub [default: none up to a billion wedges, else 64]
    #[arg(long, value_name = "N|none", allow_hyphen_values = true)]
    hub_sample: Option<HubSample>,
    /// Finish with BRIM, which never lowers the modularity
    #[arg(long)]
    polish: bool,
    /// Also write each edge's final distance: 1 if it was cut
    #[arg(long, value_name = "FILE")]
    pub distances: Option<PathBuf>,
}

impl Attractor {
    pub fn apply(&self, options: &mut DetectOptions) {
        options.lambda = self.lambda;
        options.hub_sample = self.hub_sample;
        options.polish = self.polish;
        options.distances = self.distances.is_some();
    }
}

#[derive(Args)]
#[command(next_help_heading = "BiTector")]
pub struct Tector {
    /// Stop if the graph has more maximal bicliques than this [default: 5000000]
    #[arg(long, value_name = "N")]
    max_bicliques: Option<u64>,
    /// The fewest red nodes of a biclique [default: 2]
    #[arg(long, value_name = "N")]
    min_red: Option<u32>,
    /// The fewest blue nodes of a biclique [default: 2]
    #[arg(long, value_name = "N")]
    min_blue: Option<u32>,
}

impl Tector {
    pub fn apply(&self, options: &mut DetectOptions) {
        options.max_bicliques = self.max_bicliques;
        options.min_red = self.min_red;
        options.min_blue = self.min_blue;
    }
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "MFCD")]
pub struct Ants {
    /// The ants in each iteration [default: 30]
    #[arg(long, value_name = "N")]
    ants: Option<u32>,
    /// The iterations of the colony; 0 runs the polish alone [default: 300, falling with the graph's size]
    #[arg(long, value_name = "N")]
    iterations: Option<u32>,
    /// How many of its most similar nodes a node may point to [default: 16]
    #[arg(long, value_name = "N")]
    candidates: Option<u32>,
    /// The power of the pheromone in an ant's choice [default: 1]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    alpha: Option<f64>,
    /// The power of the similarity [default: 2]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    beta: Option<f64>,
    /// The share of the pheromone that is lost in each iteration [default: 0.2]
    #[arg(long, visible_alias = "rho", value_name = "X", allow_hyphen_values = true)]
    evaporation: Option<f64>,
    /// Leave out of the similarity any common neighbour with more edges than this
    #[arg(long, value_name = "N")]
    hub_limit: Option<u32>,
    /// Also write the number of edges between each red group and each blue one
    #[arg(long, value_name = "FILE")]
    pub links: Option<PathBuf>,
}

impl Ants {
    pub fn apply(&self, options: &mut DetectOptions) {
        let mut colony = Colony::default();
        colony.ants = self.ants.unwrap_or(colony.ants);
        colony.candidates = self.candidates.unwrap_or(colony.candidates);
        colony.alpha = self.alpha.unwrap_or(colony.alpha);
        colony.beta = self.beta.unwrap_or(colony.beta);
        colony.evaporation = self.evaporation.unwrap_or(colony.evaporation);
        colony.iterations = self.iterations;
        colony.hub_limit = self.hub_limit;
        options.colony = (*self != Ants::default()).then_some(colony);
    }
}
