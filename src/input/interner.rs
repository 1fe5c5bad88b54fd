//! Numbers distinct names in order of first appearance.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use crate::base::NONE;
use crate::base::hash::mix;
use crate::store::NameList;

#[derive(Default)]
pub(crate) struct Interner {
    pub names: NameList,
    /// Half of each name's hash, so that growing rereads no names, and its number.
    table: HashTable<(u32, u32)>,
    /// Sorted and grouped files repeat a name on many lines in a row.
    last: u32,
    /// For [`Interner::intern_if_recent`]: some bits of a name, and its number.
    recent: Vec<(u32, u32)>,
}

/// They fit the nearest cache.
const RECENT_NAMES: usize = 2048;

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Of the length, and the first and the last bytes.
#[inline(always)]
fn hash_of_ends(name: &[u8]) -> u64 {
    let ends = match (name.first_chunk(), name.last_chunk()) {
        (Some(&first), Some(&last)) => u64::from_le_bytes(first) ^ u64::from_le_bytes(last).rotate_left(29),
        _ => name.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    mix(ends.wrapping_add(name.len() as u64))
}

impl Interner {
    #[inline]
    pub fn intern(&mut self, name: &[u8]) -> u32 {
        let names = &mut self.names;
        if (self.last as usize) < names.len() && names.get(self.last as usize) == name {
            return self.last;
        }
        let hash = xxh3_64(name) as u32;
        let is_name = |&(other, number): &(u32, u32)| other == hash && names.get(number as usize) == name;
        let entry = self.table.entry(spread(hash), is_name, |&(hash, _)| spread(hash));
        let insert = || {
            names.push(name);
            (hash, names.len() as u32 - 1)
        };
        self.last = entry.or_insert_with(insert).get().1;
        self.last
    }

    /// For names that rarely repeat, a table costs more than it saves. This knows only recent ones, so a name
    /// may get several numbers. It does not mix with [`Interner::intern`] before a [`Interner::clear`].
    #[inline]
    pub fn intern_if_recent(&mut self, name: &[u8]) -> u32 {
        if self.recent.is_empty() {
            self.recent.resize(RECENT_NAMES, (0, NONE));
        }
        let hash = hash_of_ends(name);
        let slot = &mut self.recent[(hash >> 32) as usize % RECENT_NAMES];
        if slot.0 != hash as u32 || slot.1 == NONE || self.names.get(slot.1 as usize) != name {
            *slot = (hash as u32, self.names.len() as u32);
            self.names.push(name);
        }
        slot.1
    }

    pub fn find(&self, name: &[u8]) -> Option<u32> {
        let hash = xxh3_64(name) as u32;
        let found =
            self.table.find(spread(hash), |&(other, number)| other == hash && self.names.get(number as usize) == name);
        found.map(|&(_, number)| number)
    }

    /// Roughly the memory that the names and their table take.
    pub fn bytes(&self) -> usize {
        self.names.bytes.len() + 28 * self.names.len()
    }

    pub fn clear(&mut self) {
        self.names.clear();
        self.table.clear();
        self.recent.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recent_name_keeps_its_number_and_every_number_gives_its_name_back() {
        let mut interner = Interner::default();
        // Long ones differ only in the middle, which the hash does not see.
        let name = |number: u64| match mix(number) % 5000 {
            short @ ..2500 => short.to_string(),
            long => format!("the start {long} the very end"),
        };
        for name in (0..20_000).map(name) {
            let number = interner.intern_if_recent(name.as_bytes());
            assert_eq!(interner.names.get(number as usize), name.as_bytes());
            assert_eq!(interner.intern_if_recent(name.as_bytes()), number);
        }
    }
}
