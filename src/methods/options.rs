//! What a user can say about a detection.

use std::fmt;
use std::path::PathBuf;

use clap::ValueEnum;

use crate::error::{Error, Result};

/// A way to find communities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// Label propagation, then BRIM (Liu and Murata, 2009).
    #[default]
    LpBrim,
    /// Moves single nodes until none can raise the modularity (Barber, 2007).
    Brim,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

/// How to find communities. An option that the method does not use is an error.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DetectOptions {
    /// The method.
    pub method: Method,
    /// Decides all ties and random choices.
    pub seed: u64,
    /// A membership file to start from.
    pub init: Option<PathBuf>,
}

impl DetectOptions {
    /// Finds what [`Graph::detect`](crate::Graph::detect) would refuse, before there is a graph.
    pub fn check(&self) -> Result<()> {
        let uses: [(&str, bool, &[Method]); 1] = [("--init", self.init.is_some(), &[Method::Brim])];
        match uses.iter().find(|(_, given, methods)| *given && !methods.contains(&self.method)) {
            None => self.init.as_deref().map_or(Ok(()), crate::input::check_readable),
            Some((option, _, methods)) => {
                let methods: Vec<_> = methods.iter().map(|method| format!("-m {method}")).collect();
                Err(Error::usage(format!("{} does not use {option}", self.method))
                    .with_hint(format!("leave it out, or choose {}", methods.join(" or "))))
            }
        }
    }
}
