//! Steps an ingest's tasks to their end, from the start or from a checkpoint.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::ledger::{Ledger, State};
use super::merge::{self, Part, Role};
use super::options::IngestOptions;
use super::runs::{RunBuilder, RunKeeper};
use super::seal;
use super::shards::Step;
use super::side::Site;
use super::stages::{Stage, return_kept_memory};
use super::tasks::{Inputs, STORE, Tasks};
use crate::base::{Error, ErrorKind, IoContext, Result};
use crate::checkpoint::IngestCheckpoint;
use crate::input::{Edges, Findings};
use crate::runtime::{Runtime, Standing};
use crate::scratch::{HasPieces, Workspace, warn_of_little_disk};
use crate::store::Store;

/// For decompressing the input, and for its longest lines.
const READER_BYTES: u64 = 8 << 20;
/// On disk, for a line of edges: two sorts' records at once, and those that an earlier checkpoint still lists.
const SORTING_BYTES: u64 = 24;
const STORE_BYTES: u64 = 6;
/// Lines of numbers are about this long. Longer names take about as much room for each of their bytes.
const LINE_BYTES: u64 = 14;

pub(super) struct Job<'a> {
    pub tasks: &'a Tasks<'a>,
    pub options: &'a IngestOptions,
    /// Where the stores are built.
    pub work: PathBuf,
    pub ledger: Ledger,
    pub runtime: &'a Runtime,
    pub on_whole_file: &'a (dyn Fn(&Path) + Sync),
}

impl Job<'_> {
    /// Leaves a whole store in the folder [`STORE`] of its work folder, without syncing it.
    pub fn run(&mut self, resumes: bool) -> Result<()> {
        let space = self.begin(resumes)?;
        match self.step_to_the_end(space) {
            Err(error) if error.kind() == ErrorKind::Interrupted => Err(self.ledger.interrupted(self.why_unsaved())),
            outcome => outcome.and(self.ledger.settle()),
        }
    }

    /// Why it has no checkpoints, if some were asked for.
    pub fn why_unsaved(&self) -> Option<String> {
        let stream = self.tasks.identity.as_ref().err()?.as_ref().filter(|_| self.options.checkpoint.is_some())?;
        Some(format!("{} cannot be read twice", stream.display()))
    }

    pub fn skipped_bad_lines(&self) -> u64 {
        self.ledger.state.findings.iter().map(|findings| findings.skipped_bad_lines).sum()
    }

    fn begin(&mut self, resumes: bool) -> Result<Workspace> {
        if resumes {
            let space = self.workspace()?;
            let folder = self.ledger.checkpoint.as_ref().map_or(Path::new(""), IngestCheckpoint::path).to_path_buf();
            if self.restore(&space)? {
                self.runtime.note(format!("resuming the ingest from {} (--fresh starts over)", folder.display()));
                self.ledger.state.notes.iter().for_each(|note| self.runtime.note(note));
                return Ok(space);
            }
            let folder = folder.display();
            self.runtime
                .note(format!("what is saved with {folder} is damaged or missing; reading the input from its start"));
            self.ledger.state = State::default();
            if let Some(checkpoint) = &mut self.ledger.checkpoint {
                checkpoint.start_over()?;
                self.work = checkpoint.work_folder().into();
            }
        }
        let space = self.workspace()?;
        self.ledger
            .checkpoint
            .iter_mut()
            .try_for_each(|saved| saved.keep_pieces(&space.spill, None, self.runtime).map(drop))?;
        Ok(space)
    }

    /// With as many threads as can each hold what the state needs.
    fn workspace(&mut self) -> Result<Workspace> {
        let bytes = Workspace::MIN_BYTES + self.runtime.reserve(Workspace::MIN_BYTES + READER_BYTES, "ingest")?;
        let runtime = self.ledger.listening();
        let needed = self.ledger.state.thread_bytes;
        let with_threads = |threads| Workspace::new(&runtime.at_most(threads), runtime.temp_dir(), bytes);
        let Some(space) = (1..=runtime.threads()).rev().map(with_threads).find(|space| space.thread_bytes >= needed)
        else {
            let enough = (bytes as f64 * needed as f64 / with_threads(1).thread_bytes as f64) as u64;
            let error = self.runtime.too_little_memory(enough + READER_BYTES + 1024, "resuming this ingest");
            let hint = format!("{}; or start over with --fresh", error.hint().unwrap_or_default());
            return Err(error.with_hint(hint));
        };
        self.ledger.thread_bytes = space.thread_bytes;
        Ok(space)
    }

    /// False if anything that the checkpoint counts on is damaged.
    fn restore(&mut self, space: &Workspace) -> Result<bool> {
        let Ledger { state, checkpoint: Some(checkpoint), .. } = &mut self.ledger else { return Ok(false) };
        if !checkpoint.keep_pieces(&space.spill, Some(state as &mut dyn HasPieces), &space.runtime)? {
            return Ok(false);
        }
        let readings = self.tasks.readings();
        let mut whole = Vec::from_iter(
            readings.iter().zip(&state.finished).filter(|(_, found)| **found).map(|(read, _)| read.folder),
        );
        if state.finished.len() == self.tasks.len() {
            whole = vec![STORE];
        }
        let check = |folder: &&str| Store::open(&self.work.join(folder))?.check_files(&space.runtime);
        let store = self.work.join(readings.get(state.finished.len()).map_or(STORE, |inputs| inputs.folder));
        let site = Site { store: &store, options: self.options, space, on_whole_file: self.on_whole_file };
        match whole.iter().try_for_each(check).and_then(|()| state.stage.resume(site)) {
            Err(error) if error.kind() == ErrorKind::Stored || error.kind() == ErrorKind::Io && !store.exists() => {
                Ok(false)
            }
            outcome => outcome.map(|()| true),
        }
    }

    fn step_to_the_end(&mut self, space: Workspace) -> Result<()> {
        let is_over = |job: &Self| job.ledger.state.finished.len() == job.tasks.len();
        let mut has_warned = is_over(self) || self.warn_of_little_room(self.tasks.text_bytes() / LINE_BYTES, &space);
        while !is_over(self) {
            let task = self.ledger.state.finished.len();
            let readings = self.tasks.readings();
            let standing =
                if task < readings.len() { self.ledger.state.stage.standing() } else { Standing::new(0.0..0.0) };
            let shares = self.tasks.share_before(task)..self.tasks.share_before(task + 1);
            self.runtime.progress.stand(standing.within(shares.clone()));
            self.runtime.check_cancelled()?;
            match (readings.get(task), &self.ledger.state.stage) {
                (Some(inputs), Stage::Reading(..)) => {
                    let lines = self.read(inputs, &space)?;
                    has_warned = has_warned || self.warn_of_little_room(lines, &space);
                }
                (Some(inputs), _) => self.build(inputs, &space)?,
                (None, _) => self.runtime.progress.part(shares, || self.merge(&space.runtime))?,
            }
            self.ledger.end_step();
            if !is_over(self) {
                self.ledger.save_if_due()?;
            }
        }
        Ok(())
    }

    /// Returns whether it did.
    fn warn_of_little_room(&self, lines: u64, space: &Workspace) -> bool {
        let pieces = self.ledger.checkpoint.as_ref().and_then(IngestCheckpoint::pieces_path);
        let temporary = (SORTING_BYTES * lines).saturating_sub(space.spill.allowance());
        let store = STORE_BYTES * lines + self.tasks.store_bytes();
        warn_of_little_disk(pieces.as_deref(), temporary, Some((&self.work, store)), self.runtime)
    }

    /// Returns the number of lines.
    fn read(&mut self, inputs: &Inputs, space: &Workspace) -> Result<u64> {
        let folder = self.work.join(inputs.folder);
        fs::create_dir_all(&folder).cannot("create", &folder)?;
        let (Some(edges), Stage::Reading(_, bookmark)) = (inputs.to_read(), &self.ledger.state.stage) else {
            return Ok(0);
        };
        let bookmark = bookmark.clone();
        let keeper = Mutex::new(&mut self.ledger);
        let mut builders = space.runtime.states(|| RunBuilder::new(space, Some(&keeper as &dyn RunKeeper)));
        let findings = edges.read(&self.options.input, bookmark, &mut builders, &space.runtime)?;
        let rest = RunBuilder::finish_all(builders, space)?;
        let state = &mut self.ledger.state;
        let Stage::Reading(mut runs, _) = std::mem::take(&mut state.stage) else { return Ok(0) };
        runs.append(rest);
        let lines = runs.lines;
        state.stage = Stage::Numbering(runs, None);
        state.findings.push(findings);
        Ok(lines)
    }

    /// A step from the runs towards their store.
    fn build(&mut self, inputs: &Inputs, space: &Workspace) -> Result<()> {
        let space = &space.on(space.runtime.pausing_at(self.ledger.next_checkpoint()));
        let is_last = !self.tasks.merges();
        let on_whole_file = if is_last { self.on_whole_file } else { &|_: &Path| {} };
        let site = Site { store: &self.work.join(inputs.folder), options: self.options, space, on_whole_file };
        let state = &mut self.ledger.state;
        match std::mem::take(&mut state.stage).step(site)? {
            Step::More(stage) => state.stage = stage,
            Step::Done(Some((store, names))) => {
                if is_last {
                    seal::warn(&store, &names, &state.findings[0], &space.runtime.between_pauses())?;
                }
                state.finished.push(true);
            }
            Step::Done(None) => {
                let none_found = inputs.to_read().map_or_else(|| Error::input("there are no edges"), Edges::none_found);
                if std::ptr::eq(inputs, &self.tasks.added) && inputs.stores.is_empty() {
                    return Err(none_found);
                }
                space.runtime.warn(none_found.to_string());
                state.finished.push(false);
            }
        }
        Ok(())
    }

    fn merge(&mut self, runtime: &Runtime) -> Result<()> {
        return_kept_memory();
        let Tasks { added, removed, .. } = self.tasks;
        let state = &self.ledger.state;
        let mut finished = state.finished.iter();
        let mut open_built = |inputs: &Inputs| {
            let is_built = inputs.to_read().is_some() && finished.next() == Some(&true);
            is_built.then(|| Store::open(&self.work.join(inputs.folder))).transpose()
        };
        let new = open_built(added)?;
        let unwanted = open_built(removed)?;
        let part = |role| move |store| Part { store, role };
        let old = added.stores.iter().map(part(Role::Stored));
        let unwanted = removed.stores.iter().chain(&unwanted).map(part(Role::Removed));
        let new = new.iter().map(part(Role::Added));
        // Edges leave the stores before new ones come, so a pair that comes again stays.
        let parts = match added.stores.is_empty() {
            true => Vec::from_iter(new.chain(unwanted)),
            false => Vec::from_iter(old.chain(unwanted).chain(new)),
        };
        let folders = merge::Folders { store: &self.work.join(STORE), spare: &self.work.join("merging") };
        let (store, names) = merge::merge(&parts, folders, self.options, runtime, self.on_whole_file)?;
        seal::warn(&store, &names, &Findings::default(), runtime)?;
        self.ledger.state.finished.push(true);
        Ok(())
    }
}
