//! Keeps a result from taking the place of an input or of another result.

use std::path::{Path, PathBuf};

use super::Output;
use super::places::Place;
use crate::base::Result;
use crate::checkpoint::CheckpointOptions;

/// The results of one job. Each is checked against every input, and against the others.
///
/// ```
/// let mut outputs = bishard::Outputs::sparing(["datasets"]);
/// assert!(outputs.create("datasets/southern_women.tsv").is_err());
/// ```
pub struct Outputs {
    inputs: Vec<PathBuf>,
    taken: Vec<Place>,
}

impl Outputs {
    /// An input is a file, a folder of files, or `-` for standard input.
    pub fn sparing(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Outputs { inputs: inputs.into_iter().map(Into::into).collect(), taken: Vec::new() }
    }

    /// As [`Output::create`], with the checks.
    pub fn create(&mut self, path: impl AsRef<Path>) -> Result<Output> {
        let output = Output::create(path)?;
        self.claim(output.place().clone())?;
        Ok(output)
    }

    /// The same for the one result that may replace `start`, an input that all later ones must spare.
    pub fn create_updating(&mut self, path: impl AsRef<Path>, start: Option<&Path>) -> Result<Output> {
        let output = self.create(path)?;
        self.inputs.extend(start.map(Into::into));
        Ok(output)
    }

    /// Checks the files of a checkpoint folder as if they were results.
    pub fn add_checkpoints(&mut self, checkpoints: &CheckpointOptions) -> Result<()> {
        checkpoints.paths().iter().try_for_each(|path| self.claim(Place::of_path(path)))
    }

    pub(super) fn claim(&mut self, place: Place) -> Result<()> {
        self.inputs.iter().try_for_each(|input| place.check_spares(input))?;
        self.taken.iter().try_for_each(|other| place.check_differs(other))?;
        self.taken.push(place);
        Ok(())
    }
}
