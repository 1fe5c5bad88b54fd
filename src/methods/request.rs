//! The options of one detection, as its method sees them.

use std::num::NonZeroU64;

use clap::{Args, ValueEnum};
use serde::Serialize;
use serde_json::Value;

use crate::base::{Result, Side};

/// How hard `leiden` and `sbm` try. The work follows from the graph, never from the clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Effort {
    /// The steps that gain much; several restarts on small graphs.
    #[default]
    Normal,
    /// More cycles and restarts, and recombination of the best results.
    High,
}

/// What a search does with labels to start from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Warmth {
    /// It makes every move that gains.
    #[default]
    Free,
    /// It stays near them, unless they are poor.
    Restrained,
    /// It only adapts them to a nearby resolution.
    Brief,
    /// The same, after it has cut each community in two. Faint groups that share one seldom part by moves.
    Halving,
}

/// An option that several methods take. Each declares which.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shared {
    Hosts,
    Init,
    Fixed,
    Effort,
    Objective,
    Resolution,
    Levels,
    Side,
    Communities,
}

/// The shared options, with their defaults filled in, and the method's `own`.
#[derive(Clone)]
pub(super) struct Request<O> {
    pub seed: u64,
    pub effort: Effort,
    pub resolution: f64,
    pub levels: bool,
    pub side: Side,
    pub communities: Option<NonZeroU64>,
    pub blue_communities: Option<NonZeroU64>,
    pub has_fixed_nodes: bool,
    pub warmth: Warmth,
    pub own: O,
}

#[cfg(test)]
impl<O> Request<O> {
    pub fn with(own: O) -> Self {
        Request {
            seed: 0,
            effort: Effort::Normal,
            resolution: 1.0,
            levels: false,
            side: Side::Red,
            communities: None,
            blue_communities: None,
            has_fixed_nodes: false,
            warmth: Warmth::Free,
            own,
        }
    }
}

/// One option, for the check that its method was chosen and for a checkpoint's identity.
pub(super) struct Setting {
    pub flag: String,
    pub is_given: bool,
    /// `None` if it does not decide the result. A checkpoint that lacks a setting counts as having "none".
    pub value: Option<String>,
}

/// The options that belong to one method. Each field is a flag, and an `Option` or a `bool`.
pub(super) trait OwnOptions: Args + Serialize {
    /// The flags that do not decide the result, and so may differ when a run resumes.
    const FREE_TO_CHANGE: &[&str] = &[];

    /// Refuses values that are out of range.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// They are read off the fields, so that none can be left out.
    fn settings(&self) -> Vec<Setting> {
        let Ok(Value::Object(fields)) = serde_json::to_value(self) else { return Vec::new() };
        let setting = |(field, value): (String, Value)| {
            let flag = format!("--{}", field.replace('_', "-"));
            let given = spelled(value);
            let is_given = given.is_some();
            let decides = !Self::FREE_TO_CHANGE.contains(&flag.as_str());
            Setting { flag, is_given, value: decides.then(|| given.unwrap_or("none".into())) }
        };
        fields.into_iter().map(setting).collect()
    }
}

fn spelled(value: Value) -> Option<String> {
    match value {
        Value::Null | Value::Bool(false) => None,
        Value::Bool(true) => Some("on".into()),
        Value::String(text) => Some(text),
        // Adding 0 makes one of the two zeros.
        Value::Number(number) if number.is_f64() => number.as_f64().map(|number| (number + 0.0).to_string()),
        other => Some(other.to_string()),
    }
}

#[derive(Args, Clone, Default, Serialize)]
#[group(skip)]
pub(crate) struct NoOptions {}

impl OwnOptions for NoOptions {}
