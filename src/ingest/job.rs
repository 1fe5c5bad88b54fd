//! Steps an ingest's tasks to their end, from the start or from a checkpoint.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::inputs::Inputs;
use super::ledger::{Ledger, State};
use super::merge::{self, Filtered, Merged, Part, Role};
use super::options::IngestOptions;
use super::shards::Step;
use super::side::Site;
use super::spools::{RunBuilder, RunKeeper};
use super::stages::{Built, Stage, return_kept_memory};
use super::tasks::{STORE, Tasks};
use super::{kinds, provenance, seal, swapped};
use crate::base::{ErrorKind, GraphKind, IoContext, Result};
use crate::checkpoint::IngestCheckpoint;
use crate::input::{self, Findings, Precedent};
use crate::runtime::{Runtime, Standing};
use crate::scratch::{HasExtents, Workspace, warn_of_little_disk};
use crate::store::{History, Input, Repeats, Store};
use crate::system::disk::{self, Syncer};

/// For decompressing the input, and for its longest lines.
const READER_BYTES: u64 = 8 << 20;
/// On disk, for a line of edges: two sorts' records at once, and those that an earlier checkpoint still lists.
const SORTING_BYTES: u64 = 24;
const STORE_BYTES: u64 = 6;
/// Lines of numbers are about this long. Longer names take about as much room for each of their bytes.
const LINE_BYTES: u64 = 14;

/// How an ingest went.
#[derive(Clone, Copy, Default)]
pub(crate) struct Account {
    pub skipped_bad_lines: u64,
    pub resumed: bool,
    pub filtered: Option<Filtered>,
}

pub(super) struct Job<'a> {
    pub tasks: &'a Tasks<'a>,
    pub options: &'a IngestOptions,
    /// Where the stores are built.
    pub work: PathBuf,
    pub ledger: Ledger,
    pub runtime: &'a Runtime,
    pub syncer: Option<&'a Syncer>,
}

impl Job<'_> {
    /// Leaves a whole store in its work folder, and returns the path of that.
    pub fn run(&mut self, resumes: bool) -> Result<(PathBuf, Account)> {
        self.check_budget()?;
        self.tasks.skipped.tell(self.runtime);
        let (space, resumed) = self.begin(resumes)?;
        match self.step_to_the_end(space) {
            Err(error) if error.kind() == ErrorKind::Interrupted => Err(self.ledger.interrupted(self.why_unsaved())),
            // The same input would fail again, and any other starts over.
            Err(error) if error.kind() == ErrorKind::Input => {
                self.ledger.settle()?;
                self.ledger.checkpoint.take().map_or(Ok(()), IngestCheckpoint::discard).and(Err(error))
            }
            outcome => outcome.and(self.ledger.settle()),
        }?;
        let skipped_bad_lines = self.ledger.state.findings.iter().map(|findings| findings.skipped_bad_lines).sum();
        let account = Account { skipped_bad_lines, resumed, filtered: None };
        if !self.options.has_filters() {
            return Ok((self.work.join(STORE), account));
        }
        // The whole store stays as it is, so an ingest that resumes counts the same degrees.
        return_kept_memory();
        let whole = Store::open(&self.work.join(STORE))?;
        let folders = merge::Folders { store: &self.work.join("pruned"), spare: &self.work.join("pruning") };
        let (pruned, filtered) = merge::prune(&whole, folders, self.options, self.runtime, self.syncer)?;
        provenance::history_of(&whole)?.write(&History::path_in(&pruned.path), self.syncer)?;
        Ok((folders.store.into(), Account { filtered: Some(filtered), ..account }))
    }

    /// Refuses at once what the stores rule out. The value that it names allows for the files too.
    fn check_budget(&self) -> Result<()> {
        let Tasks { added, removed, .. } = self.tasks;
        let (held, thread_bytes) =
            merge::needs(added.stores.iter().chain(&removed.stores), !self.options.remove.is_empty());
        let least = (held + thread_bytes).max(Workspace::MIN_BYTES + READER_BYTES);
        if !self.tasks.merges() || least <= self.runtime.memory() {
            return Ok(());
        }
        Err(self.runtime.too_little_memory(least + self.tasks.text_bytes(), "this ingest"))
    }

    /// Why it has no checkpoints, if some were asked for.
    pub fn why_unsaved(&self) -> Option<String> {
        let stream = self.tasks.identity.as_ref().err()?.as_ref().filter(|_| self.options.checkpoint.is_some())?;
        Some(format!("{} cannot be read twice", stream.display()))
    }

    /// Also says whether it goes on from a checkpoint.
    fn begin(&mut self, resumes: bool) -> Result<(Workspace, bool)> {
        if resumes {
            let space = self.workspace()?;
            let folder = self.ledger.checkpoint.as_ref().map_or(Path::new(""), IngestCheckpoint::path).to_path_buf();
            if self.restore(&space)? {
                self.runtime.note(format!("resuming the ingest from {} (--fresh starts over)", folder.display()));
                self.ledger.state.notes.iter().for_each(|note| self.runtime.note(note));
                return Ok((space, true));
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
            .try_for_each(|saved| saved.keep_extents(&space.spill, None, self.runtime).map(drop))?;
        Ok((space, false))
    }

    /// With as many threads as can each hold what the state needs.
    fn workspace(&mut self) -> Result<Workspace> {
        let bytes = Workspace::MIN_BYTES + self.runtime.reserve(Workspace::MIN_BYTES + READER_BYTES, "ingest")?;
        let runtime = self.ledger.listening();
        let needed = self.ledger.state.thread_bytes;
        let with_threads = |threads| Workspace::new(&runtime.at_most(threads), bytes);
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
        if !checkpoint.keep_extents(&space.spill, Some(state as &mut dyn HasExtents), &space.runtime)? {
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
        let site = Site { store: &store, options: self.options, space, syncer: self.syncer };
        let drafts = readings.iter().take(state.findings.len()).map(|inputs| draft_path(&self.work, inputs));
        let has_drafts = drafts.filter(|path| path.exists()).try_for_each(|path| History::read(&path).map(drop));
        match has_drafts.and_then(|()| whole.iter().try_for_each(check)).and_then(|()| state.stage.resume(site)) {
            Err(error) if error.kind() == ErrorKind::Stored || error.kind() == ErrorKind::Io && !store.exists() => {
                Ok(false)
            }
            outcome => outcome.map(|()| true),
        }
    }

    fn step_to_the_end(&mut self, space: Workspace) -> Result<()> {
        let is_over = |job: &Self| job.ledger.state.finished.len() == job.tasks.len();
        let mut has_warned = is_over(self) || self.warn_of_little_room(self.tasks.text_bytes() / LINE_BYTES, &space);
        self.fold_what_is_due(&space.runtime)?;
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
            if !is_over(self) || self.unfolded()?.is_some() {
                self.ledger.save_if_due()?;
            }
            self.fold_what_is_due(&space.runtime)?;
        }
        Ok(())
    }

    /// The store of the last reading and its history, if that is to be one-mode and still has two sides.
    fn unfolded(&self) -> Result<Option<(Store, History, GraphKind)>> {
        let finished = &self.ledger.state.finished;
        let readings = self.tasks.readings();
        let Some(inputs) = finished.last().filter(|found| **found).and(readings.get(finished.len().wrapping_sub(1)))
        else {
            return Ok(None);
        };
        let folder = self.work.join(inputs.folder);
        let history = History::read(&History::path_in(&folder))?;
        let Some(kind) = history.kind.filter(|kind| kind.is_one_mode()) else { return Ok(None) };
        Ok(Some((Store::open(&folder)?, history, kind)).filter(|(store, ..)| store.kind() != kind))
    }

    fn fold_what_is_due(&mut self, runtime: &Runtime) -> Result<()> {
        let Some((store, mut history, kind)) = self.unfolded()? else { return Ok(()) };
        return_kept_memory();
        let is_last = !self.tasks.merges();
        let syncer = self.syncer.filter(|_| is_last);
        let folders = merge::Folders { store: &self.work.join("folded"), spare: &self.work.join("folding") };
        let Merged { store: folded, names, has_overlaps } =
            merge::fold(&store, kind, folders, self.options, runtime, syncer)?;
        note_repeats(&mut history, has_overlaps);
        history.write(&History::path_in(folders.store), syncer)?;
        if is_last {
            seal::check(&folded, &names, &Findings::default(), &self.options.input, runtime)?;
        }
        fs::remove_dir_all(&store.path).cannot("remove", &store.path)?;
        disk::rename(folders.store, &store.path).cannot("create", &store.path)?;
        self.ledger.end_step();
        Ok(())
    }

    /// Returns whether it did.
    fn warn_of_little_room(&self, lines: u64, space: &Workspace) -> bool {
        let extents = self.ledger.checkpoint.as_ref().and_then(IngestCheckpoint::extents_path);
        let temporary = (SORTING_BYTES * lines).saturating_sub(space.spill.allowance());
        let store = STORE_BYTES * lines + self.tasks.store_bytes();
        warn_of_little_disk(extents.as_deref(), temporary, Some((&self.work, store)), self.runtime)
    }

    /// Returns the number of lines.
    fn read(&mut self, inputs: &Inputs, space: &Workspace) -> Result<u64> {
        let folder = self.work.join(inputs.folder);
        fs::create_dir_all(&folder).cannot("create", &folder)?;
        let Stage::Reading(_, bookmark) = &self.ledger.state.stage else { return Ok(0) };
        let bookmark = bookmark.clone();
        let removes = std::ptr::eq(inputs, &self.tasks.removed);
        let before = self.history_before(removes)?;
        let precedent = Precedent { history: &before, removes, keeps_sides: self.options.keep_sides };
        let keeper = Mutex::new(&mut self.ledger);
        let mut builders = space.runtime.states(|| RunBuilder::new(space, Some(&keeper as &dyn RunKeeper)));
        let options = &self.options.input;
        let (findings, mut history) = match inputs.columns {
            Some(columns) => columns.read(options, &mut builders, &space.runtime),
            None => input::read_parts(&inputs.parts, options, precedent, bookmark, &mut builders, &space.runtime),
        }?;
        history.kind = precedent.history.kind.or(options.kind).or(history.kind);
        provenance::add_files(&mut History::default(), &history, self.options)?;
        history.write(&draft_path(&self.work, inputs), None)?;
        let rest = RunBuilder::finish_all(builders, space)?;
        let state = &mut self.ledger.state;
        let Stage::Reading(mut spools, _) = std::mem::take(&mut state.stage) else { return Ok(0) };
        spools.append(rest);
        let lines = spools.lines;
        state.stage = Stage::Numbering(spools, None);
        state.findings.push(findings);
        Ok(lines)
    }

    /// That of the stores, which the files go on from. Where there are none, edges are removed from the other files'.
    fn history_before(&self, removes: bool) -> Result<History> {
        let added = &self.tasks.added;
        let draft = draft_path(&self.work, added);
        if removes && added.stores.is_empty() && draft.exists() {
            let kind = Store::open(&self.work.join(added.folder))?.kind();
            return Ok(History { kind: Some(kind), ..History::read(&draft)? });
        }
        let kind = self.tasks.removed.stores.first().map(Store::kind);
        let mut history = History { kind, ..History::default() };
        added.histories.iter().try_for_each(|more| provenance::add_store(&mut history, more, self.options))?;
        Ok(history)
    }

    /// A step from the spools towards their store.
    fn build(&mut self, inputs: &Inputs, space: &Workspace) -> Result<()> {
        let space = &space.on(space.runtime.pausing_at(self.ledger.next_checkpoint()));
        let is_last = !self.tasks.merges();
        let syncer = self.syncer.filter(|_| is_last);
        let site = Site { store: &self.work.join(inputs.folder), options: self.options, space, syncer };
        let state = &mut self.ledger.state;
        match std::mem::take(&mut state.stage).step(site)? {
            Step::More(stage) => state.stage = stage,
            Step::Done(Some(built)) => {
                let runtime = &space.runtime.between_pauses();
                let mut history = history_of_reading(read_draft(&self.work, inputs, self.options, runtime)?, &built);
                let stored = self.tasks.added.stores.first().map(Store::kind);
                settle_kind(&mut history, stored.or(self.options.input.kind), &built.store, runtime)?;
                history.write(&History::path_in(site.store), syncer)?;
                if is_last && history.kind == Some(GraphKind::Bipartite) {
                    seal::check(&built.store, &built.names, &state.findings[0], &self.options.input, runtime)?;
                }
                state.finished.push(true);
            }
            Step::Done(None) if std::ptr::eq(inputs, &self.tasks.added) && inputs.stores.is_empty() => {
                return Err(inputs.none_found());
            }
            Step::Done(None) => {
                space.runtime.warn(inputs.none_found().to_string());
                state.finished.push(false);
            }
        }
        Ok(())
    }

    fn merge(&mut self, runtime: &Runtime) -> Result<()> {
        return_kept_memory();
        let Tasks { added, removed, .. } = self.tasks;
        let mut finished = self.ledger.state.finished.iter();
        let mut open_built = |inputs: &Inputs| {
            if !(inputs.has_some_to_read() && finished.next() == Some(&true)) {
                return Ok(None);
            }
            let store = Store::open(&self.work.join(inputs.folder))?;
            provenance::history_of(&store).map(|history| Some((store, history)))
        };
        let new = open_built(added)?;
        let unwanted = open_built(removed)?;
        let part = |role| move |(store, history)| Part { store, history, role };
        let old = added.stores.iter().zip(&added.histories).map(part(Role::Stored));
        let unwanted =
            removed.stores.iter().zip(&removed.histories).chain(unwanted.iter().map(|pair| (&pair.0, &pair.1)));
        let unwanted = unwanted.map(part(Role::Removed));
        let new = new.iter().map(|pair| (&pair.0, &pair.1)).map(part(Role::Added));
        // Edges leave the stores before new ones come, so a pair that comes again stays.
        let parts = match added.stores.is_empty() {
            true => Vec::from_iter(new.chain(unwanted)),
            false => Vec::from_iter(old.chain(unwanted).chain(new)),
        };
        if !self.options.keep_sides && parts[0].store.kind().is_bipartite() {
            parts[1..].iter().try_for_each(|part| swapped::check_sides(&parts[0], part))?;
        }
        provenance::of_merge(&parts, false, self.options)?;
        let folders = merge::Folders { store: &self.work.join(STORE), spare: &self.work.join("merging") };
        let Merged { store, names, has_overlaps } = merge::merge(&parts, folders, self.options, runtime, self.syncer)?;
        let mut history = provenance::of_merge(&parts, has_overlaps && added.stores.len() > 1, self.options)?;
        if has_overlaps {
            history.repeats = Repeats::Anywhere;
        }
        history.write(&History::path_in(folders.store), self.syncer)?;
        seal::check(&store, &names, &Findings::default(), &self.options.input, runtime)?;
        self.ledger.state.finished.push(true);
        Ok(())
    }
}

/// Where the history of a reading waits for its store.
fn draft_path(work: &Path, inputs: &Inputs) -> PathBuf {
    work.join(inputs.folder).with_extension("history")
}

fn read_draft(work: &Path, inputs: &Inputs, options: &IngestOptions, runtime: &Runtime) -> Result<History> {
    let path = draft_path(work, inputs);
    if path.exists() {
        return History::read(&path);
    }
    runtime.note("the checkpoint's record of the inputs is damaged or missing, so they are hashed again");
    let inputs = inputs.parts.iter().map(|part| part.to_input(&options.input, runtime)).collect::<Result<_>>()?;
    Ok(History { inputs, ..History::default() })
}

fn history_of_reading(mut history: History, Built { store, has_repeats, .. }: &Built) -> History {
    if history.inputs.is_empty() {
        history.inputs.push(Input::of_store("edges from memory".into(), store));
    }
    note_repeats(&mut history, *has_repeats);
    history
}

fn note_repeats(history: &mut History, has_repeats: bool) {
    if has_repeats {
        let place = if history.inputs.len() == 1 { Repeats::WithinInputs } else { Repeats::Anywhere };
        history.repeats = history.repeats.max(place);
    }
}

/// Of a reading that has come to this bipartite `store`.
fn settle_kind(history: &mut History, given: Option<GraphKind>, store: &Store, runtime: &Runtime) -> Result<()> {
    history.kind = history.kind.or(given);
    if history.kind.is_none() {
        let (kind, guess) = kinds::guess(store, history.titles.as_ref(), runtime)?;
        history.kind = Some(kind);
        history.guess = guess;
    }
    history.guess.iter().for_each(|guess| runtime.note(format!("read as {guess}")));
    Ok(())
}
