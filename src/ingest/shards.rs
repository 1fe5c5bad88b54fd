//! Sorts the numbered edges by red node and writes those shards, then does the same by blue node.

use serde::{Deserialize, Serialize};

use super::record::Record;
use super::side::{SideWriter, Site, WrittenSide};
use super::sort::{Buckets, SortedRanges, Sorter};
use crate::base::{Result, Side, Sides};
use crate::runtime::Standing;
use crate::scratch::{Extents, HasExtents};
use crate::store::check_shards;

pub(super) type Shards = Sides<WrittenSide>;

/// Both sorts, as far as they have come.
#[derive(Serialize, Deserialize)]
#[serde(bound = "R: Record")]
pub(super) struct Sorting<R> {
    lines: u64,
    buckets: Buckets<R>,
    writer: SideWriter<R>,
    other: OtherSide<R>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "R: Record")]
enum OtherSide<R> {
    /// While the red side is written, it fills the blue one's sorter.
    Blue(Sorter<R>),
    Red(WrittenSide),
}

/// What a step leaves.
pub(super) enum Step<S, T> {
    More(S),
    Done(T),
}

impl<R: Record> Sorting<R> {
    /// Of about so many `lines`, whose weights are to be divided by `factor`.
    pub fn new(by_red: Sorter<R>, lines: u64, factor: u64, site: Site) -> Result<Self> {
        let by_blue = Sorter::new(by_red.packing.transposed()).with_ascending_columns();
        let writer = SideWriter::create(Side::Red, by_red.packing, lines, factor, site)?;
        Ok(Sorting { lines, buckets: by_red.into_buckets(site.space)?, writer, other: OtherSide::Blue(by_blue) })
    }

    pub fn side(&self) -> Side {
        if matches!(self.other, OtherSide::Blue(_)) { Side::Red } else { Side::Blue }
    }

    pub fn step(mut self, site: Site) -> Result<Step<Self, Shards>> {
        let phase = if self.side() == Side::Red { "sorting by red node" } else { "sorting by blue node" };
        site.space.runtime.progress.phase(phase);
        if !self.buckets.are_dealt() {
            self.buckets.deal(site.space)?;
            return Ok(Step::More(self));
        }
        if let OtherSide::Blue(by_blue) = &mut self.other {
            let ranges = self.buckets.ranges_for(Sorter::<R>::batch(site.space), site.space);
            self.writer.advance(&self.buckets, Some((by_blue, ranges)), site)?;
            by_blue.make_room(self.lines, site.space)?;
        } else {
            self.writer.advance(&self.buckets, None, site)?;
        }
        if self.writer.finished_ranges() < self.buckets.len() {
            return Ok(Step::More(self));
        }
        let Sorting { lines, buckets, writer, other } = self;
        drop(buckets);
        let written = writer.finish(site)?;
        Ok(match other {
            OtherSide::Red(red) => Step::Done(Sides { red, blue: written }),
            OtherSide::Blue(by_blue) => {
                let writer = SideWriter::create(Side::Blue, by_blue.packing, lines, 1, site)?;
                let buckets = by_blue.into_buckets(site.space)?;
                Step::More(Sorting { lines, buckets, writer, other: OtherSide::Red(written) })
            }
        })
    }

    /// Checks the shards that a checkpoint counts on, and opens the last again.
    pub fn resume(&mut self, site: Site) -> Result<()> {
        self.buckets.fit_into(site.space);
        if let OtherSide::Red(red) = &self.other {
            check_shards(site.store, Side::Red, &red.files, &site.space.runtime)?;
        }
        self.writer.resume(site)
    }

    pub fn standing(&self) -> Standing {
        const DEALING: f64 = 0.3;
        const RED: f64 = 0.58;
        let in_side = match self.buckets.are_dealt() {
            false => Standing::new(self.buckets.share_dealt()..1.0).within(0.0..DEALING),
            true => {
                let written = self.writer.finished_ranges() as f64 / self.buckets.len() as f64;
                Standing::new(written..1.0).within(DEALING..1.0)
            }
        };
        in_side.within(if self.side() == Side::Red { 0.0..RED } else { RED..1.0 })
    }

    pub fn thread_bytes(&self) -> usize {
        let by_blue = if let OtherSide::Blue(sorter) = &self.other { sorter.thread_bytes() } else { 0 };
        self.buckets.thread_bytes().max(by_blue)
    }
}

impl<R: Record> HasExtents for Sorting<R> {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.buckets.list_extents(extents);
        if let OtherSide::Blue(by_blue) = &mut self.other {
            by_blue.list_extents(extents);
        }
    }
}

/// Both sorts at one go, for about so many `lines`.
pub(super) fn write_sorted<R: Record>(by_red: Sorter<R>, lines: u64, site: Site) -> Result<Shards> {
    let mut sorting = Sorting::new(by_red, lines, 1, site)?;
    loop {
        match sorting.step(site)? {
            Step::More(next) => sorting = next,
            Step::Done(shards) => return Ok(shards),
        }
    }
}
