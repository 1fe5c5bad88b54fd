//! Gives one side's names their IDs, and writes its names file.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use super::name_sort::{self, SortedNames};
use super::names_file::{NameBatch, NamesWriter, WrittenNames, too_many_nodes};
use super::side::Site;
use super::spools::{Column, ColumnBuilder, Keys};
use crate::base::{Result, Side};
use crate::runtime::Turnstile;
use crate::scratch::{Blob, Extents, HasExtents, Kept, Workspace, arrays};
use crate::store::{BLOCK_NAMES, MAX_NODES, NameOrder, names_path};

/// In bytes.
const LARGEST_PRIVATE_BITMAP: usize = 4 << 20;

#[derive(Serialize, Deserialize)]
pub(super) struct Numbering {
    pub names: WrittenNames,
    pub ids: Ids,
    /// Those of each spool, for `ids` to resolve.
    pub keys: Vec<Blob<u32>>,
}

impl HasExtents for Numbering {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.ids.list_extents(extents);
        self.keys.iter_mut().for_each(|keys| extents.push(keys));
    }
}

/// Turns a spool's keys into IDs.
#[derive(Serialize, Deserialize)]
pub(super) enum Ids {
    Ranked(Bitmap),
    Sorted(SortedNames),
}

impl HasExtents for Ids {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        match self {
            Ids::Ranked(bitmap) => extents.push(&mut bitmap.words),
            Ids::Sorted(names) => names.buckets.iter_mut().for_each(|(ids, _)| extents.push(ids)),
        }
    }
}

impl Ids {
    /// What it holds apart from the spill's allowance.
    pub fn bytes(&self) -> usize {
        if let Ids::Ranked(bitmap) = self { size_of_val(&bitmap.words[..]) } else { 0 }
    }

    pub fn resolve(&self, spool: usize, keys: Blob<u32>, scratch: &mut Vec<u32>) -> Result<Vec<u32>> {
        let mut keys = keys.into_vec()?;
        match self {
            Ids::Ranked(bitmap) => rank_all(bitmap, &mut keys),
            Ids::Sorted(names) => {
                names.ids_of_spool(spool, scratch)?;
                keys.iter_mut().for_each(|key| *key = scratch[*key as usize]);
            }
        }
        Ok(keys)
    }
}

/// With `only_by_bytes`, even integers are ordered as text.
pub(super) fn number(columns: Vec<Column>, only_by_bytes: bool, side: Side, site: Site) -> Result<Numbering> {
    let space = site.space;
    let writer = Turnstile::new(NamesWriter::create(&names_path(site.store, side))?);
    let literal =
        |column: &Column| if let Keys::Literal { highest } = column.kind { Some(highest as usize) } else { None };
    let highest = columns.iter().try_fold(0, |highest, column| Some(literal(column)?.max(highest)));
    let lines: usize = columns.iter().map(|column| column.keys.len()).sum();
    // A bitmap takes a quarter of a byte for each number up to the highest, present or not.
    let affordable = (space.thread_bytes * space.runtime.threads() / 2).min(256 * lines + (1 << 20));
    let (order, ids, keys) = match highest.filter(|&highest| highest <= affordable && !only_by_bytes) {
        Some(highest) => {
            let keys: Vec<_> = columns.into_iter().map(|column| column.keys).collect();
            let bitmap = Bitmap::of(&keys, highest, space)?;
            bitmap.write_names(&writer, space)?;
            (NameOrder::Value, Ids::Ranked(bitmap), keys)
        }
        None => {
            let intern = |builder: &mut ColumnBuilder, column| builder.intern(column, space);
            let (order, names, keys) =
                name_sort::sort(space.runtime.map(columns.into_iter(), intern)?, only_by_bytes, &writer, space)?;
            (order, Ids::Sorted(names), keys)
        }
    };
    Ok(Numbering { names: writer.into_inner().finish(order, site.syncer)?, ids, keys })
}

/// The set of a side's names, where all are small integers. A name's ID is its rank in the set.
#[derive(Serialize, Deserialize)]
pub(super) struct Bitmap {
    /// For each 32 numbers: in the low half which are present, in the high half how many come before.
    words: Kept<u64>,
    count: usize,
}

impl Bitmap {
    fn of(spools: &[Blob<u32>], highest: usize, space: &Workspace) -> Result<Bitmap> {
        let mut words: Vec<u64> = arrays::zeroed(highest / 32 + 1);
        if highest / 8 <= LARGEST_PRIVATE_BITMAP.min(space.thread_bytes / 4) {
            mark_in_private(spools, &mut words, space)?;
        } else {
            mark_in_common(spools, arrays::atomic(&mut words), space)?;
        }
        let mut count = 0;
        for word in &mut words {
            let ones = u64::from(word.count_ones());
            *word |= count << 32;
            count += ones;
        }
        if count > MAX_NODES {
            Err(too_many_nodes())
        } else {
            Ok(Bitmap { words: words.into(), count: count as usize })
        }
    }

    /// The members from the one of rank `first` on.
    fn members(&self, first: usize) -> impl Iterator<Item = usize> {
        let start = self.words.partition_point(|word| (word >> 32) as usize <= first) - 1;
        let bits = |(index, &word): (usize, &u64)| {
            let rests = std::iter::successors(Some(word as u32), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 32 * index + rest.trailing_zeros() as usize)
        };
        (start..).zip(&self.words[start..]).flat_map(bits).skip(first - (self.words[start] >> 32) as usize)
    }

    fn write_names(&self, writer: &Turnstile<NamesWriter>, space: &Workspace) -> Result<()> {
        // Numbers are short, so their count alone ends a block.
        let write = |batch: &mut NameBatch, block: usize| {
            let turn = writer.reserve(block);
            let first = block * BLOCK_NAMES;
            for number in self.members(first).take(BLOCK_NAMES) {
                batch.names.push(itoa::Buffer::new().format(number).as_bytes());
            }
            batch.end_block(first);
            turn.take(|writer| batch.commit(writer))
        };
        space.runtime.map(0..self.count.div_ceil(BLOCK_NAMES), write).map(drop)
    }
}

/// Threads that share a small bitmap would take its lines from each other all the time.
fn mark_in_private(spools: &[Blob<u32>], words: &mut [u64], space: &Workspace) -> Result<()> {
    let mut threads = space.runtime.states(<(Vec<u32>, Vec<u32>)>::default);
    space.runtime.run_on(&mut threads, spools.iter(), |(own, buffer), keys| {
        own.resize(words.len(), 0);
        let own = &mut own[..];
        keys.all(buffer)?.iter().for_each(|&key| own[key as usize / 32] |= 1 << (key % 32));
        Ok(())
    })?;
    space.runtime.update(words, |first, words| {
        for own in threads.iter().filter_map(|(own, _)| own.get(first..)) {
            words.iter_mut().zip(own).for_each(|(word, &own)| *word |= u64::from(own));
        }
    });
    Ok(())
}

fn mark_in_common(spools: &[Blob<u32>], words: &[AtomicU64], space: &Workspace) -> Result<()> {
    let mark = |buffer: &mut Vec<u32>, keys: &Blob<u32>| {
        for &key in keys.all(buffer)? {
            let word = &words[key as usize / 32];
            let bit = 1 << (key % 32);
            if word.load(Relaxed) & bit == 0 {
                word.fetch_or(bit, Relaxed);
            }
        }
        Ok(())
    };
    space.runtime.map(spools.iter(), mark).map(drop)
}

#[multiversion::multiversion(targets("x86_64+avx2+popcnt+bmi2"))]
fn rank_all(bitmap: &Bitmap, keys: &mut [u32]) {
    for key in keys {
        let word = bitmap.words[*key as usize / 32];
        *key = (word >> 32) as u32 + (word as u32 & ((1 << (*key % 32)) - 1)).count_ones();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::base::Seed;
    use crate::base::hash::Random;
    use crate::testing::runtime;

    #[test]
    fn bitmaps_of_either_size_hold_the_numbers_of_a_set() {
        let mut random = Random::new(Seed::new(1));
        let space = Workspace::new(&runtime(3), 1 << 30);
        for beyond in [5000, 9 * LARGEST_PRIVATE_BITMAP] {
            let numbers: Vec<_> = (0..4000).map(|_| random.below(beyond as u64) as u32).collect();
            let spools: Vec<_> =
                numbers.chunks(500).map(|spool| space.spill.keep(&mut spool.to_vec()).unwrap()).collect();
            let bitmap = Bitmap::of(&spools, beyond - 1, &space).unwrap();
            let expected = BTreeSet::from_iter(numbers);
            assert!(bitmap.count == expected.len() && bitmap.members(0).map(|number| number as u32).eq(expected));
        }
    }
}
