//! Work that is done many times over: the runs of a consensus, shuffled graphs, the resolutions of a scan.
//!
//! Each finished repeat leaves its result in a file of its own. One that is missing or damaged is worked out again.

use std::fs;
use std::io;
use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::detection::Checkpoints;
use super::file::{self, Encoded};
use crate::base::{ErrorKind, Identity, IoContext, Result};
use crate::runtime::Runtime;
use crate::scratch::WorkDir;

pub(crate) struct Repeats {
    /// What one of them is called.
    series: String,
    folder: PathBuf,
    _work: Option<WorkDir>,
    /// How many have been asked for.
    begun: u64,
    pub has_resumed: bool,
}

impl Repeats {
    /// Without `checkpoints`, the results are temporary files.
    pub fn new(series: &str, checkpoints: Option<&Checkpoints>, runtime: &Runtime) -> Result<Self> {
        let (folder, work) = match checkpoints {
            Some(checkpoints) => (checkpoints.folder_of_repeats(), None),
            None => WorkDir::create_in(&runtime.writable_temp_dir()).map(|work| (work.join("repeats"), Some(work)))?,
        };
        Ok(Repeats { series: series.into(), folder, _work: work, begun: 0, has_resumed: false })
    }

    /// The result of one repeat: from its file, or else from `work`. That may save its own state in the `checkpoints`,
    /// which replaces any other.
    pub fn result<T: Serialize + DeserializeOwned>(
        &mut self,
        number: u64,
        mut checkpoints: Option<&mut Checkpoints>,
        runtime: &Runtime,
        work: impl FnOnce(Option<&mut Checkpoints>) -> Result<T>,
    ) -> Result<T> {
        let name = format!("{}-{number}", self.series);
        let path = self.folder.join(&name).with_extension("state");
        let is_new = number >= self.begun;
        self.begun = self.begun.max(number + 1);
        let decode = |state: Encoded, _| state.decode().map(|(result, _)| result);
        let saved = match &checkpoints {
            Some(checkpoints) => checkpoints.read(&path, None, runtime, decode)?,
            None => Encoded::open(&path).and_then(|mut state| state.identity().and_then(|_| decode(state, 0))),
        };
        match saved {
            Ok(result) => {
                if is_new && !std::mem::replace(&mut self.has_resumed, true) {
                    runtime.note(format!("resuming from {} (--fresh starts over)", self.folder.display()));
                }
                return Ok(result);
            }
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            Err(cause) => runtime.note(format!("{} is damaged ({cause}); working it out again", path.display())),
        }
        let result = match checkpoints.as_deref_mut() {
            None => runtime.check_cancelled().and_then(|()| work(None)),
            Some(checkpoints) => checkpoints
                .lend(name, |checkpoints| runtime.check_cancelled().and_then(|()| work(Some(checkpoints))))
                .map_err(
                    |error| if error.kind() == ErrorKind::Interrupted { checkpoints.interrupted() } else { error },
                ),
        }?;
        fs::create_dir_all(&self.folder).cannot("create", &self.folder)?;
        let header = checkpoints.map_or_else(Identity::new, |checkpoints| checkpoints.header());
        // Its checksum tells if a power cut has torn it, so it needs no sync.
        file::write(&path, &header, &result, |_| Ok(()))?.finish(None).map(|()| result)
    }
}
