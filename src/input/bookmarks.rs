//! Stops the reading for checkpoints, and finds the place again.
//!
//! A resumed reading opens every file again, so each decision about its layout is made and told as before. The sinks are
//! muted up to the bookmark. A reader whose rows stand alone passes over what is done; any other parses it for nothing.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::remarks::Remarks;
use super::sink::{Bookmark, EdgeSink, Position};
use super::text::{Chunker, Dialect, Page, WHITESPACE};
use crate::base::{Error, ErrorKind, Result};
use crate::runtime::{Runtime, lock};

pub(super) struct Bookmarks<'a> {
    remarks: &'a Remarks,
    runtime: &'a Runtime,
    /// Where an earlier reading stopped, until this one is there.
    saved: Mutex<Option<Bookmark>>,
    /// As in [`Bookmark`], with the file that is being read.
    counts: Mutex<Vec<u64>>,
}

impl<'a> Bookmarks<'a> {
    pub fn new(remarks: &'a Remarks, runtime: &'a Runtime) -> Self {
        Bookmarks { remarks, runtime, saved: Mutex::default(), counts: Mutex::default() }
    }

    pub fn resume_at(&self, bookmark: Bookmark, sinks: &mut [impl EdgeSink]) {
        sinks.iter_mut().for_each(|sink| sink.set_muted(true));
        *lock(&self.saved) = Some(bookmark);
    }

    pub fn begin_file<S: EdgeSink>(&self, sinks: &mut [S]) -> Result<()> {
        let finished = lock(&self.counts).len();
        let is_reached = |saved: &mut Bookmark| saved.within.is_none() && saved.counts.len() == finished;
        let reached = lock(&self.saved).take_if(is_reached);
        if let Some(saved) = reached {
            self.go_on(&saved, sinks);
        } else if finished > 0 && lock(&self.saved).is_none() {
            let is_wanted = |due: Instant| Instant::now() >= due || self.runtime.check_cancelled().is_err();
            if sinks[0].next_checkpoint().is_some_and(is_wanted) {
                self.save(None, sinks)?;
            }
        }
        lock(&self.counts).push(0);
        Ok(())
    }

    /// Fails if the input ended before the bookmark, since the sinks have then dropped all of it.
    pub fn finish(&self) -> Result<()> {
        let Some(_) = *lock(&self.saved) else { return Ok(()) };
        Err(Error::new(ErrorKind::Stored, "the input ends before the place that its checkpoint has noted")
            .with_hint("start over with --fresh"))
    }

    fn go_on(&self, saved: &Bookmark, sinks: &mut [impl EdgeSink]) {
        self.remarks.restore(&saved.remarks);
        self.runtime.progress.restart_pace();
        sinks.iter_mut().for_each(|sink| sink.set_muted(false));
    }

    fn save<S: EdgeSink>(&self, within: Option<Position>, sinks: &mut [S]) -> Result<()> {
        let counts = lock(&self.counts).clone();
        S::save(sinks, Bookmark { counts, within, remarks: self.remarks.so_far() })?;
        self.runtime.check_cancelled()
    }

    /// Reads the rows of a file in stretches. `jump` moves the `reader` to a saved position. `read` goes on up to a
    /// pause, and gives the position there, or `None` at the end. `count` is saved with the position.
    pub fn read_rows<R, S: EdgeSink>(
        &self,
        reader: &mut R,
        sinks: &mut [S],
        count: &AtomicU64,
        jump: impl FnOnce(&mut R, Position) -> Result<()>,
        read: impl Fn(&mut R, &mut [S], Option<Instant>) -> Result<Option<Position>>,
    ) -> Result<()> {
        let file = lock(&self.counts).len().saturating_sub(1);
        let note_count = || lock(&self.counts).last_mut().into_iter().for_each(|last| *last = count.load(Relaxed));
        let saved = lock(&self.saved).take();
        if let Some(saved) = saved {
            count.store(saved.counts.get(file).copied().unwrap_or(0), Relaxed);
            let Some(position) = saved.within.filter(|_| file + 1 == saved.counts.len()) else {
                *lock(&self.saved) = Some(saved);
                note_count();
                return Ok(());
            };
            jump(reader, position)?;
            self.go_on(&saved, sinks);
        }
        loop {
            let pause = sinks[0].next_checkpoint();
            let position = read(reader, sinks, pause)?;
            note_count();
            match position {
                Some(position) => self.save(Some(position), sinks)?,
                None => return Ok(()),
            }
        }
    }

    /// As [`Chunker::parse_all`], with checkpoints. `parse` may change nothing but its sink, its page and `count`.
    pub fn parse_all<S: EdgeSink>(
        &self,
        mut chunks: Chunker,
        dialect: &Dialect,
        sinks: &mut [S],
        count: &AtomicU64,
        parse: impl Fn(&mut S, &mut Page) -> Result<()> + Sync,
    ) -> Result<()> {
        let jump = |chunks: &mut Chunker, to: Position| chunks.jump_to(to.offset, to.line);
        self.read_rows(&mut chunks, sinks, count, jump, |chunks, sinks, pause| {
            let has_ended = chunks.parse_until(pause, dialect, sinks, &parse)?;
            Ok((!has_ended).then(|| Position { offset: chunks.offset(), line: chunks.line() }))
        })
    }

    /// The same for formats in which no record spans lines.
    pub fn parse_lines<S: EdgeSink>(
        &self,
        chunks: Chunker,
        sinks: &mut [S],
        count: &AtomicU64,
        parse: impl Fn(&mut S, &mut Page) -> Result<()> + Sync,
    ) -> Result<()> {
        self.parse_all(chunks, &Dialect::new(WHITESPACE), sinks, count, parse)
    }
}
