//! The flags of `detect` that decide the result. Those that belong to one method come from its module.

use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::Args;

use super::chance::Shuffles;
use crate::methods::{MethodFlags, Shared};
use crate::{DetectOptions, Effort, Method, Objective, Side};

/// The help of an option, with the methods that take it.
pub fn help(text: &str, option: Shared, default: Option<&str>) -> String {
    let methods: Vec<_> = Method::all_taking(option).iter().map(Method::to_string).collect();
    let default = default.map(|default| format!(" [default: {default}]")).unwrap_or_default();
    format!("{text} ({}){default}", methods.join(", "))
}

#[derive(Args)]
pub struct Choices {
    /// How to find the communities
    #[arg(short, long, default_value_t)]
    method: Method,
    /// Decides all ties and random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run this many seeds, and give their consensus with a confidence for each node
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroU64>,
    #[arg(long, help = help("How hard to try", Shared::Effort, Some("normal")))]
    effort: Option<Effort>,
    #[arg(long, help = help("What to maximise", Shared::Objective, Some("modularity")))]
    objective: Option<Objective>,
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    #[arg(help = help("Above 1 for smaller communities, below 1 for larger ones; under cpm, a weight", Shared::Resolution, Some("1")))]
    resolution: Option<f64>,
    #[arg(long, value_name = "K", value_parser = parse_counts)]
    #[arg(help = help("Exactly this many communities; for sbm, groups on --side, or RED,BLUE for both", Shared::Communities, None))]
    communities: Option<(NonZeroU64, Option<NonZeroU64>)>,
    #[arg(long, help = help("Add the nested partitions, finer or coarser, as further columns", Shared::Levels, None))]
    levels: bool,
    #[arg(long, value_name = "FILE")]
    #[arg(help = help("Start from a membership file, whose communities keep their numbers or names", Shared::Init, None))]
    init: Option<PathBuf>,
    #[arg(long, value_name = "FILE")]
    #[arg(help = help("A membership file, whose nodes keep their communities while the others are placed", Shared::Fixed, None))]
    fixed: Option<PathBuf>,
    #[arg(long, hide_possible_values = true, value_name = "red|blue")]
    #[arg(help = help("The side that the method works from", Shared::Side, Some("red")))]
    side: Option<Side>,
    /// Repeat the search on this many shuffled graphs, to tell the result from chance
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    null: u64,
    #[command(flatten)]
    shuffles: Shuffles,
    #[command(flatten)]
    own: MethodFlags,
}

fn parse_counts(text: &str) -> Result<(NonZeroU64, Option<NonZeroU64>), std::num::ParseIntError> {
    match text.split_once(',') {
        Some((red, blue)) => Ok((red.trim().parse()?, Some(blue.trim().parse()?))),
        None => Ok((text.parse()?, None)),
    }
}

impl Choices {
    pub fn options(&self) -> DetectOptions {
        let mut options = DetectOptions {
            method: self.method,
            seed: self.seed,
            init: self.init.clone(),
            fixed: self.fixed.clone(),
            effort: self.effort,
            objective: self.objective,
            resolution: self.resolution,
            side: self.side,
            communities: self.communities.map(|(first, _)| first),
            blue_communities: self.communities.and_then(|(_, blue)| blue),
            runs: self.runs,
            null: self.null,
            null_model: self.shuffles.null_model,
            levels: self.levels,
            ..DetectOptions::default()
        };
        self.own.apply(&mut options);
        options
    }
}
