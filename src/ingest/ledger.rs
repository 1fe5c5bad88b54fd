//! How far an ingest has come, and its checkpoint of that.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::spools::{RunKeeper, Spools};
use super::stages::Stage;
use crate::base::{Error, ErrorKind, Result};
use crate::checkpoint::IngestCheckpoint;
use crate::input::{Bookmark, Findings};
use crate::runtime::{Runtime, lock};
use crate::scratch::{Extents, HasExtents};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct State {
    /// For each finished task, whether it found edges.
    pub finished: Vec<bool>,
    /// Of the next task, if that reads.
    pub stage: Stage,
    /// Of each reading that is over.
    pub findings: Vec<Findings>,
    /// What the finished steps have told the user. A resumed ingest tells it again.
    pub notes: Vec<String>,
    /// The scratch space that a thread needs to go on.
    pub thread_bytes: usize,
}

impl HasExtents for State {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.stage.list_extents(extents);
    }
}

pub(super) struct Ledger {
    pub state: State,
    pub checkpoint: Option<IngestCheckpoint>,
    /// What a thread has now.
    pub thread_bytes: usize,
    runtime: Runtime,
    /// The notes of the step in progress.
    heard: Arc<Mutex<Vec<String>>>,
}

impl Ledger {
    pub fn new(state: State, checkpoint: Option<IngestCheckpoint>, runtime: &Runtime) -> Self {
        Ledger { state, checkpoint, thread_bytes: 0, runtime: runtime.clone(), heard: Arc::default() }
    }

    /// The runtime for the steps, whose notes it keeps.
    pub fn listening(&self) -> Runtime {
        let heard = Arc::clone(&self.heard);
        let user = self.runtime.clone();
        self.runtime.clone().with_notes(move |note| {
            lock(&heard).push(note.into());
            user.note(note);
        })
    }

    pub fn end_step(&mut self) {
        self.state.notes.append(&mut lock(&self.heard));
    }

    pub fn next_checkpoint(&self) -> Option<Instant> {
        self.checkpoint.as_ref().map(IngestCheckpoint::due_at)
    }

    pub fn in_words(&self) -> Option<String> {
        let earlier = (!self.state.finished.is_empty()).then(|| "what was read of the files".into());
        earlier.or_else(|| self.state.stage.in_words())
    }

    /// Returns whether it did: there may be no checkpoints, nothing to save, or no room.
    fn save(&mut self) -> Result<bool> {
        let is_worthwhile = self.in_words().is_some();
        let Some(checkpoint) = self.checkpoint.as_mut().filter(|_| is_worthwhile) else { return Ok(false) };
        self.state.thread_bytes = self.state.stage.thread_bytes().min(self.thread_bytes);
        checkpoint.save(&mut self.state, &self.runtime)
    }

    /// Waits until the last save is over.
    pub fn settle(&mut self) -> Result<()> {
        self.checkpoint.iter_mut().try_for_each(IngestCheckpoint::settle)
    }

    pub fn save_if_due(&mut self) -> Result<()> {
        self.checkpoint.iter_mut().try_for_each(IngestCheckpoint::settle_if_over)?;
        if self.next_checkpoint().is_some_and(|due| Instant::now() >= due) && self.save()? {
            self.checkpoint.iter_mut().try_for_each(IngestCheckpoint::start_syncing)?;
        }
        Ok(())
    }

    /// Saves what it can, and says what that is. `reason` is why there are no checkpoints.
    pub fn interrupted(&mut self, reason: Option<String>) -> Error {
        let saved = self.save().and_then(|is_saved| self.settle().map(|()| self.in_words().filter(|_| is_saved)));
        let message = match (saved, &self.checkpoint) {
            (Err(error), _) => return error,
            (Ok(Some(what)), Some(checkpoint)) => return checkpoint.interrupted(&what),
            (_, Some(checkpoint)) if checkpoint.has_a_state() => return checkpoint.interrupted("an earlier state"),
            (_, Some(_)) => "interrupted before there was anything to save".into(),
            (_, None) => {
                reason.map_or("interrupted".into(), |reason| format!("interrupted; nothing is saved, as {reason}"))
            }
        };
        Error::new(ErrorKind::Interrupted, message)
    }
}

impl RunKeeper for Mutex<&mut Ledger> {
    fn next_checkpoint(&self) -> Option<Instant> {
        lock(self).next_checkpoint()
    }

    fn save(&self, more: Spools, next: Bookmark) -> Result<()> {
        let ledger = &mut *lock(self);
        if let Stage::Reading(spools, bookmark) = &mut ledger.state.stage {
            spools.append(more);
            *bookmark = next;
        }
        ledger.save_if_due()
    }
}
