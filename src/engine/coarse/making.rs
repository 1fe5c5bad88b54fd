//! A collapsed graph in the making: one or two scans list its arcs, and then its buckets are packed.
//!
//! Each of these stages can pause for a checkpoint. Where it does has no effect on the graph.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::arcs::{Arcs, Listed, width_for};
use super::buckets::Buckets;
use super::centre_lists::CentreLists;
use super::merge::Lists;
use super::packed::Packing;
use super::pages::Pages;
use super::{Level, Masses};
use crate::base::{Result, Sides};
use crate::engine::Engine;
use crate::engine::context::collect::SharedScan;
use crate::engine::limits::Load;
use crate::scratch::{Extents, HasExtents, Kept};
use crate::store::Block;

/// About this much of the time goes to the scans.
const LISTING_SHARE: f64 = 0.45;

#[derive(Serialize, Deserialize)]
pub(super) struct Making {
    pub masses: Kept<Masses>,
    pub loads: Kept<Load>,
    /// Where a scan of the store needs it, the new node that each of the store's nodes is in.
    pub cells: Sides<Kept<u32>>,
    /// Whether the nodes are stars, and so also get the arcs of their centres.
    pub is_of_stars: bool,
    pub listing: Listing,
    packing: Option<Packing>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Listing {
    buckets: Buckets,
    width: usize,
    pages: Pages,
    scans: usize,
    finished_scans: usize,
    /// Where the next scan goes on, and how much of it lies before that.
    next_block: usize,
    share_scanned: f64,
}

impl Listing {
    /// The number of the scan that comes next, from 0.
    pub fn next_scan(&self) -> Option<usize> {
        (self.finished_scans < self.scans).then_some(self.finished_scans)
    }

    /// Carries on the next scan, in which `list` turns each block into arcs. Returns the threads' scratch.
    pub fn scan<S: Default + Send>(
        &mut self,
        engine: &Engine,
        scan: &SharedScan,
        list: impl Fn(&mut S, &Block, &Arcs, &mut Listed) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        self.scan_and_flush(engine, scan, list, |_, _, _| Ok(()))
    }

    /// The same, where a thread may hold arcs back until `flush` asks for them.
    pub fn scan_and_flush<S: Default + Send>(
        &mut self,
        engine: &Engine,
        scan: &SharedScan,
        list: impl Fn(&mut S, &Block, &Arcs, &mut Listed) -> Result<()> + Sync,
        flush: impl Fn(&mut S, &Arcs, &mut Listed) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let arcs = Arcs::new(engine, &self.buckets, self.width, &self.pages);
        let (scratch, next) = arcs.gather(
            engine,
            scan,
            self.next_block,
            |scratch, block, listed| list(scratch, block, &arcs, listed),
            |scratch, listed| flush(scratch, &arcs, listed),
        )?;
        self.finished_scans += usize::from(next.is_none());
        self.next_block = next.unwrap_or(0);
        self.share_scanned = next.map_or(0.0, |next| scan.own_blocks.share_before(next));
        Ok(scratch)
    }
}

impl Making {
    /// No arc will be listed with more than the `heaviest` weight.
    pub fn new(masses: Vec<Masses>, buckets: Buckets, heaviest: u64, scans: usize) -> Self {
        let width = width_for(heaviest);
        let pages = Pages::new(&buckets);
        let listing = Listing { buckets, width, pages, scans, finished_scans: 0, next_block: 0, share_scanned: 0.0 };
        Making {
            masses: masses.into(),
            loads: Kept::default(),
            cells: Sides::default(),
            is_of_stars: false,
            listing,
            packing: None,
        }
    }

    /// The share of the work that is done, and what it will be after the stage in progress.
    pub fn shares(&self) -> Range<f64> {
        let Listing { buckets, scans, finished_scans, share_scanned, .. } = &self.listing;
        if self.listing.next_scan().is_some() {
            let after = |scanned: f64| LISTING_SHARE * (*finished_scans as f64 + scanned) / *scans as f64;
            return after(*share_scanned)..after(1.0);
        }
        let packed = self.packing.as_ref().map_or(0.0, |packing| packing.share_done(buckets));
        LISTING_SHARE + (1.0 - LISTING_SHARE) * packed..1.0
    }

    /// Follows the last scan. Gives the graph, unless a pause comes first.
    pub fn pack(&mut self, engine: &Engine) -> Result<Option<Level>> {
        if !self.is_of_stars {
            self.cells = Sides::default();
        }
        let Listing { buckets, width, pages, .. } = &self.listing;
        let packing = self.packing.get_or_insert_with(|| Packing::new(engine, buckets));
        let mut lists = Lists::new(engine, buckets, pages, *width);
        lists.centre_lists =
            self.is_of_stars.then(|| CentreLists::new(engine, &self.cells[engine.smaller_side().other()]));
        let is_packed = packing.advance(engine, buckets, &lists)?;
        let Some(packing) = self.packing.take_if(|_| is_packed) else { return Ok(None) };
        let rows = packing.finish(engine, buckets)?;
        Level::new(engine, rows, std::mem::take(&mut self.masses), std::mem::take(&mut self.loads)).map(Some)
    }

    /// Has `scan` make the scans that are left, and packs the graph, without a pause.
    pub fn complete(
        &mut self,
        engine: &Engine,
        mut scan: impl FnMut(&mut Making, &Engine) -> Result<()>,
    ) -> Result<Level> {
        let engine = &engine.pausing_at(None);
        loop {
            if self.listing.next_scan().is_some() {
                scan(self, engine)?;
            } else if let Some(level) = self.pack(engine)? {
                return Ok(level);
            }
        }
    }
}

impl HasExtents for Making {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        extents.push(&mut self.masses);
        extents.push(&mut self.loads);
        extents.push(&mut self.cells.red);
        extents.push(&mut self.cells.blue);
        self.listing.pages.list_extents(extents);
        self.packing.iter_mut().for_each(|packing| packing.list_extents(extents));
    }
}
