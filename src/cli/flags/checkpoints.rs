//! The flags with which `detect` and `ingest` save their work.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::shared::{parse_seconds, with_suffix};
use crate::CheckpointOptions;
use crate::cli::failure::Failure;

#[derive(Args)]
#[command(next_help_heading = "Checkpoints (the same command again resumes)")]
pub struct Checkpoints {
    /// The folder for checkpoints [default: <output>.checkpoint; none for a stream]
    #[arg(long, value_name = "DIR")]
    checkpoint: Option<PathBuf>,
    /// The time between checkpoints; 0 saves after every step [default: from 4 to 60, as the run goes on]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, allow_hyphen_values = true)]
    checkpoint_every: Option<Duration>,
    /// Discard any checkpoint, and start over
    #[arg(long)]
    fresh: bool,
}

impl Checkpoints {
    pub fn options(self, output_file: Option<&Path>) -> Result<Option<CheckpointOptions>, Failure> {
        let Some(folder) = self.checkpoint.or(output_file.map(|path| with_suffix(path, ".checkpoint"))) else {
            let no_folder =
                Failure::usage("a result that goes to a stream has no checkpoint folder", "name one with --checkpoint");
            return if self.checkpoint_every.is_some() { Err(no_folder) } else { Ok(None) };
        };
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
        if output_file.is_some_and(|output| absolute(&folder).starts_with(absolute(output))) {
            return Err(Failure::usage(
                "the checkpoint folder would take the output's place",
                "give one of them another name",
            ));
        }
        let mut options = CheckpointOptions::new(folder);
        options.every = self.checkpoint_every;
        options.fresh = self.fresh;
        Ok(Some(options))
    }
}
