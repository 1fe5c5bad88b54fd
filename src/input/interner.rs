//! Numbers distinct names in order of first appearance.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use crate::store::NameList;

#[derive(Default)]
pub(crate) struct Interner {
    pub names: NameList,
    /// Half of each name's hash, so that growing rereads no names, and its number.
    table: HashTable<(u32, u32)>,
    /// Sorted and grouped files repeat a name on many lines in a row.
    last: u32,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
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
    }
}
