//! The names of communities' central and telling members.

use std::ops::Range;

use crate::base::{MIB, Result, Side, Sides};
use crate::quality::Profile;
use crate::store::{NameCursor, NameList, Store};

/// What the budget allows for each name, on average.
pub(super) const NAME_BYTES: u64 = 128;
/// Of what any thread is allowed: so many bytes of names may be held in any case, and go into one part of a file.
const PART_BYTES: u64 = MIB;

pub(super) struct Central {
    nodes: Sides<Vec<u32>>,
    names: Sides<NameList>,
}

impl Central {
    fn of<'a>(profiles: impl Iterator<Item = &'a Profile> + Clone) -> Central {
        let nodes = Sides::from_fn(|side| {
            let named = profiles.clone().flat_map(|profile| profile.central[side].iter().chain(&profile.telling[side]));
            let mut nodes = Vec::from_iter(named.copied());
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        });
        Central { nodes, names: Sides::default() }
    }

    /// Keeps the first `most` bytes of each name. False if those outgrow the `room`.
    fn read(&mut self, store: &Store, most: usize, mut room: u64) -> Result<bool> {
        for side in Side::BOTH {
            let mut cursor = NameCursor::default();
            for &node in &self.nodes[side] {
                let name = cursor.get(&store.names[side], node as usize)?;
                let name = &name[..name.len().min(most)];
                let Some(left) = room.checked_sub(name.len() as u64) else { return Ok(false) };
                room = left;
                self.names[side].push(name);
            }
        }
        Ok(true)
    }

    /// With the first `most` bytes of each name.
    pub fn cut_short(store: &Store, profiles: &[Profile], most: usize) -> Result<Central> {
        let mut central = Central::of(profiles.iter());
        central.read(store, most, u64::MAX).map(|_| central)
    }

    /// Shows stretches of the communities whose names fit what is allowed for all. Each of the `lists` has a profile of each.
    pub fn in_stretches(
        store: &Store,
        lists: &[&[Profile]],
        mut see: impl FnMut(Range<usize>, &Central) -> Result<()>,
    ) -> Result<()> {
        let members =
            lists.iter().copied().flatten().map(|profile| profile.central.all().chain(profile.telling.all()).count());
        let room = (NAME_BYTES * members.sum::<usize>() as u64).max(PART_BYTES);
        let mut rest = 0..lists[0].len();
        let mut length = rest.len();
        while !rest.is_empty() {
            let stretch = rest.start..rest.end.min(rest.start + length);
            let mut central = Central::of(lists.iter().flat_map(|list| &list[stretch.clone()]));
            if central.read(store, usize::MAX, if length > 1 { room } else { u64::MAX })? {
                rest.start = stretch.end;
                see(stretch, &central)?;
            } else {
                length /= 2;
            }
        }
        Ok(())
    }

    /// How many rows with so many `names` each go into one part of a file, up to `most`.
    pub fn rows_in_a_part(&self, names: usize, most: usize) -> usize {
        let longest = self.names.red.iter().chain(self.names.blue.iter()).map(<[u8]>::len).max().unwrap_or(1);
        (PART_BYTES as usize / (names * longest)).clamp(1, most)
    }

    pub fn get(&self, side: Side, node: u32) -> &[u8] {
        self.names[side].get(self.nodes[side].partition_point(|&other| other < node))
    }
}
