//! Merges one side's names from several stores, range by range, and notes where each one's names end up.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::{NONE, Result, Side};
use crate::ingest::names_file::{NameBatch, NamesWriter, Unfinished, WrittenNames, too_many_nodes};
use crate::ingest::side::Site;
use crate::runtime::{Runtime, Turnstile};
use crate::scratch::arrays;
use crate::store::names_path;
use crate::store::{MAX_NODES, NameCodec, NameList, NameOrder, Names, is_plain_integer};

/// Of all the stores together.
const BLOCKS_PER_RANGE: usize = 8;

pub(crate) struct NameMerge<'a> {
    files: Vec<&'a Names>,
    order: NameOrder,
    /// The first name of each block of each file.
    firsts: Vec<Vec<Vec<u8>>>,
    /// The names at which the ranges after the first begin.
    splitters: Vec<Vec<u8>>,
    /// For each store, the place of each of its names among the merged ones, and how many those are.
    pub ids: Vec<Vec<u32>>,
    pub count: u32,
    are_integers: bool,
}

/// One file's names within a range.
#[derive(Default)]
struct Cursor {
    codec: NameCodec,
    list: NameList,
    /// The block in `list`, and its first node.
    block: Option<(usize, usize)>,
    /// The names of that block that are still to come, and the blocks after it.
    rest: Range<usize>,
    blocks: Range<usize>,
    /// The first node of the range, and the place in the merged range of each from there.
    first_node: usize,
    ranks: Vec<u32>,
}

/// A range's lowest name, and the lowest beyond it.
type Bounds<'a> = [Option<&'a [u8]>; 2];

/// How many of the names in `rest` come before `bound`. Streaks are mostly short or whole, so the search starts near.
fn count_below(list: &NameList, rest: Range<usize>, bound: &[u8], order: NameOrder) -> usize {
    let is_below = |index: usize| order.compare(list.get(index), bound).is_lt();
    let mut low = rest.start;
    let mut step = 1;
    while low + step <= rest.end && is_below(low + step - 1) {
        low += step;
        step *= 2;
    }
    let mut high = rest.end.min(low + step - 1);
    while low < high {
        let middle = low.midpoint(high);
        if is_below(middle) { low = middle + 1 } else { high = middle }
    }
    low - rest.start
}

impl Cursor {
    fn head(&self) -> Option<&[u8]> {
        (!self.rest.is_empty()).then(|| self.list.get(self.rest.start))
    }

    /// Reads on until it has a name within the `bounds`, or no block is left.
    fn refill(&mut self, file: &Names, bounds: Bounds, order: NameOrder) -> Result<()> {
        while self.rest.is_empty() {
            let Some(block) = self.blocks.next() else { break };
            let first_node = match self.block.take() {
                Some((held, first_node)) if held == block => first_node,
                _ => file.read(block, &mut self.codec, &mut self.list)?,
            };
            self.block = Some((block, first_node));
            let below = |bound: &[u8]| count_below(&self.list, 0..self.list.len(), bound, order);
            self.rest = bounds[0].map_or(0, below)..bounds[1].map_or(self.list.len(), below);
            if self.ranks.is_empty() {
                self.first_node = first_node + self.rest.start;
            }
        }
        Ok(())
    }
}

#[derive(Default)]
struct Scratch {
    cursors: Vec<Cursor>,
    merged: NameList,
    kept: Vec<usize>,
    batch: NameBatch,
}

impl<'a> NameMerge<'a> {
    /// All the `files` have their names in this `order`.
    pub fn new(files: Vec<&'a Names>, order: NameOrder, runtime: &Runtime) -> Result<Self> {
        let firsts_of =
            |file: &&Names| runtime.map(0..file.blocks(), |codec: &mut NameCodec, block| file.first_of(block, codec));
        let firsts = files.iter().map(firsts_of).collect::<Result<Vec<_>>>()?;
        let mut all = Vec::from_iter(firsts.iter().flatten());
        all.sort_by(|a, b| order.compare(a, b));
        let splitters = all.into_iter().step_by(BLOCKS_PER_RANGE).skip(1).cloned().collect();
        let ids = files.iter().map(|file| arrays::zeroed(file.len())).collect();
        Ok(NameMerge { files, order, firsts, splitters, ids, count: 0, are_integers: true })
    }

    /// That of the names that were written.
    pub fn order_called_for(&self) -> NameOrder {
        if self.are_integers { NameOrder::Value } else { NameOrder::Bytes }
    }

    /// Writes the merged names, less those for which `kept` has [`NONE`].
    pub fn write(&mut self, side: Side, kept: &[u32], site: Site) -> Result<WrittenNames> {
        let writer = Turnstile::new(NamesWriter::create(&names_path(site.store, side))?);
        self.run(Some((&writer, kept)), &site.space.runtime)?;
        writer.into_inner().finish(self.order, site.syncer)
    }

    /// Fills `ids` and `count`.
    pub fn run(&mut self, output: Option<(&Turnstile<NamesWriter>, &[u32])>, runtime: &Runtime) -> Result<()> {
        let mut all_ids = std::mem::take(&mut self.ids);
        let ids: Vec<&[AtomicU32]> = all_ids.iter_mut().map(|ids| arrays::atomic(ids)).collect();
        let count = Turnstile::new(0);
        let unfinished = Turnstile::new(Unfinished::default());
        let ranges = self.splitters.len() + 1;
        let are_integers = runtime.map(0..ranges, |scratch: &mut Scratch, range| {
            let writing = output.map(|(writer, kept)| (writer.reserve(range), unfinished.reserve(range), kept));
            let count_turn = count.reserve(range);
            let Scratch { cursors, merged, kept, batch } = scratch;
            self.merge_range(range, cursors, merged)?;
            let first = count_turn.take(|count: &mut usize| {
                *count += merged.len();
                if *count as u64 > MAX_NODES { Err(too_many_nodes()) } else { Ok(*count - merged.len()) }
            })?;
            for (cursor, ids) in cursors.iter().zip(&ids) {
                let places = ids.iter().skip(cursor.first_node).zip(&cursor.ranks);
                places.for_each(|(id, rank)| id.store(first as u32 + rank, Relaxed));
            }
            let Some((write_turn, cut_turn, final_ids)) = writing else { return Ok(true) };
            kept.clear();
            kept.extend((0..merged.len()).filter(|rank| final_ids.get(first + rank) != Some(&NONE)));
            batch.add_sorted(kept.len(), |rank| merged.get(kept[rank]), range + 1 == ranges, cut_turn)?;
            write_turn.take(|writer| batch.commit(writer))?;
            Ok(self.order == NameOrder::Value || kept.iter().all(|&rank| is_plain_integer(merged.get(rank))))
        })?;
        self.ids = all_ids;
        self.count = count.into_inner() as u32;
        self.are_integers = are_integers.into_iter().all(|are_integers| are_integers);
        Ok(())
    }

    fn merge_range(&self, range: usize, cursors: &mut Vec<Cursor>, merged: &mut NameList) -> Result<()> {
        let order = self.order;
        let splitter = |number: usize| self.splitters.get(number).map(Vec::as_slice);
        let bounds = [range.checked_sub(1).and_then(splitter), splitter(range)];
        cursors.resize_with(self.files.len(), Cursor::default);
        merged.clear();
        for (cursor, firsts) in cursors.iter_mut().zip(&self.firsts) {
            let start = bounds[0].map_or(0, |low| firsts.partition_point(|first| order.compare(first, low).is_le()));
            let end = bounds[1]
                .map_or(firsts.len(), |high| firsts.partition_point(|first| order.compare(first, high).is_lt()));
            cursor.blocks = start.saturating_sub(1)..end;
            cursor.rest = 0..0;
            cursor.ranks.clear();
        }
        loop {
            cursors.iter_mut().zip(&self.files).try_for_each(|(cursor, file)| cursor.refill(file, bounds, order))?;
            let heads = || cursors.iter().enumerate().filter_map(|(number, cursor)| Some((number, cursor.head()?)));
            let Some((leader, _)) = heads().min_by(|a, b| order.compare(a.1, b.1)) else { return Ok(()) };
            let rival = heads().filter(|head| head.0 != leader).map(|head| head.1).min_by(|a, b| order.compare(a, b));
            let Cursor { list, rest, .. } = &cursors[leader];
            let streak = rival.map_or(rest.len(), |rival| count_below(list, rest.clone(), rival, order));
            let first_rank = merged.len() as u32;
            merged.extend_from(list, rest.start..rest.start + streak.max(1));
            for (number, cursor) in cursors.iter_mut().enumerate() {
                // Without a streak, several have the same name.
                let is_same = streak == 0 && cursor.head() == Some(merged.get(first_rank as usize));
                let taken = if number == leader { streak.max(1) } else { is_same.into() };
                cursor.ranks.extend(first_rank..first_rank + taken as u32);
                cursor.rest.start += taken;
            }
        }
    }
}
