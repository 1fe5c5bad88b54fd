//! A *ladder*: collapsed graphs, each made from the one below, and any paused work on the top one.
//!
//! All of it follows from a method's labels. So a checkpoint saves it as extents, and can do without.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Level;
use super::centres::Following;
use super::making::Making;
use super::pass::{Clustering, Pass};
use crate::base::{Result, Seed};
use crate::engine::{Engine, Partition};
use crate::scratch::{Extents, HasExtents};

/// A step that pauses must be repeated with the same arguments. One that fails is begun again.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Ladder {
    levels: Vec<Level>,
    making: Option<Making>,
    pass: Option<Pass>,
    /// The levels between the first and the top that were let go.
    #[serde(skip)]
    skipped: usize,
}

impl Ladder {
    pub fn of(first: Level) -> Ladder {
        Ladder { levels: vec![first], ..Ladder::default() }
    }

    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// The number of levels that were built.
    pub fn height(&self) -> usize {
        self.levels.len() + self.skipped
    }

    /// For work that never comes down again.
    pub fn skip_to_the_top(&mut self) {
        self.skipped += self.levels.drain(1..self.levels.len().max(2) - 1).count();
    }

    /// Leaves the first level alone, and gives the top one if that is another.
    pub fn take_top(&mut self) -> Option<Level> {
        let top = self.levels.drain(1..).next_back();
        *self = Ladder { levels: std::mem::take(&mut self.levels), ..Ladder::default() };
        top
    }

    pub fn top(&self) -> &Level {
        self.levels.last().expect("a level is built before it is used")
    }

    pub fn truncate(&mut self, height: usize) {
        self.levels.truncate(height);
    }

    /// Of the next level, the share that is built, and what it will be after the next step.
    pub fn building_shares(&self) -> Range<f64> {
        self.making.as_ref().map_or(0.0..0.02, Making::shares)
    }

    /// The same for a pass over the top level.
    pub fn pass_shares(&self) -> Range<f64> {
        self.pass.as_ref().map_or(0.0, Pass::share_done)..1.0
    }

    /// Takes a step towards the lowest level.
    pub fn build_first(
        &mut self,
        engine: &Engine,
        partition: &Partition,
        following: Following,
        seed: Seed,
    ) -> Result<()> {
        let Some(making) = self.making.take() else {
            return Making::first(engine, partition, following, seed).map(|making| self.making = Some(making));
        };
        self.build(engine, making, |making, _| making.list_first(engine, partition, following, seed))
    }

    /// Takes a step towards the level that has a node for each of the top one's `pieces`.
    pub fn build_next(&mut self, engine: &Engine, pieces: &[u32]) -> Result<()> {
        let engine = &engine.clone().among(self.top().peers(engine));
        let making = self.making.take().unwrap_or_else(|| self.top().begin_collapse(engine, pieces));
        self.build(engine, making, |making, ladder| ladder.top().list_between(making, engine, pieces))
    }

    fn build(
        &mut self,
        engine: &Engine,
        mut making: Making,
        scan: impl FnOnce(&mut Making, &Ladder) -> Result<()>,
    ) -> Result<()> {
        if making.listing.next_scan().is_some() {
            scan(&mut making, self)?;
        } else if let Some(level) = making.pack(engine)? {
            self.levels.push(level);
            return Ok(());
        }
        self.making = Some(making);
        Ok(())
    }

    /// As [`Level::move_nodes`] on the top level. `None` at a pause.
    pub fn move_nodes(&mut self, engine: &Engine, clustering: &mut Clustering, seed: Seed) -> Result<Option<f64>> {
        let pass = self.pass.take().unwrap_or_else(|| Pass::of_moves(engine, self.top(), clustering));
        Ok(self.carry_on(engine, pass, None, seed)?.map(|pass| pass.apply_to(clustering, engine)))
    }

    /// As [`Level::refine`] on the top level. `None` at a pause.
    pub fn refine(&mut self, engine: &Engine, communities: &[u32], seed: Seed) -> Result<Option<Vec<u32>>> {
        let pass = self.pass.take().unwrap_or_else(|| Pass::of_refinement(self.top()));
        Ok(self.carry_on(engine, pass, Some(communities), seed)?.map(Pass::into_labels))
    }

    /// Gives the pass back once it is over.
    fn carry_on(&mut self, engine: &Engine, pass: Pass, parents: Option<&[u32]>, seed: Seed) -> Result<Option<Pass>> {
        self.pass = Some(pass.advance(engine, self.top(), parents, seed)?);
        Ok(self.pass.take_if(|pass| pass.is_over()))
    }

    /// Follows the restoring of its pieces.
    pub fn finish_loading(&mut self, engine: &Engine) -> Result<()> {
        self.levels.iter_mut().try_for_each(|level| level.decode_if_small(engine))
    }
}

impl HasExtents for Ladder {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.levels.iter_mut().for_each(|level| level.list_extents(extents));
        self.making.iter_mut().for_each(|making| making.list_extents(extents));
        self.pass.iter_mut().for_each(|pass| pass.list_extents(extents));
    }
}
