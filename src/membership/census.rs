//! How many communities a membership file has, from a look at it that takes no memory to speak of.

use std::collections::BTreeMap;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::rows::for_each_row;
use crate::base::{GraphKind, Result};
use crate::input::Stamp;
use crate::runtime::Runtime;

/// The communities with the lowest hashes stand for all. So many give an error of under 1%.
const SAMPLE: usize = 1 << 14;
const MARGIN: f64 = 1.05;

/// Upper bounds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Census {
    pub communities: u64,
    /// Of all their names together.
    pub name_bytes: u64,
    pub rows: u64,
    pub may_be_one_sided: bool,
    pub may_be_two_sided: bool,
}

impl Census {
    /// Without a look at the file, for a graph of so many `nodes`.
    pub fn at_worst(path: &Path, nodes: u64) -> Census {
        let name_bytes = Stamp::of(&[path.into()]).text_bytes;
        Census { communities: nodes, name_bytes, rows: nodes, may_be_one_sided: true, may_be_two_sided: true }
    }

    pub fn take(path: &Path, kind: GraphKind, runtime: &Runtime) -> Result<Census> {
        // By hash: the length of the name, and a bit for each side.
        let mut sample = BTreeMap::<u64, (u64, u8)>::new();
        let mut highest = u64::MAX;
        let mut rows = 0;
        for_each_row(path, kind, 0, runtime, |row| {
            rows += 1;
            let hash = xxh3_64(row.community);
            if hash < highest {
                sample.entry(hash).or_insert((row.community.len() as u64, 0)).1 |= 1 << row.side as u8;
                highest = (sample.len() > SAMPLE).then(|| sample.pop_last()).flatten().map_or(highest, |last| last.0);
            }
            Ok(())
        })?;
        let scale = if highest == u64::MAX { 1.0 } else { MARGIN * u64::MAX as f64 / highest as f64 };
        let may_be_two_sided = kind.is_one_mode() || sample.values().any(|&(_, sides)| sides == 0b11);
        Ok(Census {
            communities: ((scale * sample.len() as f64) as u64).min(rows),
            name_bytes: (scale * sample.values().map(|&(bytes, _)| bytes as f64).sum::<f64>()) as u64,
            rows,
            may_be_one_sided: !may_be_two_sided,
            may_be_two_sided: may_be_two_sided || scale > 1.0,
        })
    }

    /// What reading the file takes, for a graph of so many `nodes`.
    pub fn reading_bytes(self, nodes: u64) -> u64 {
        super::Membership::bytes(nodes)
            + 56 * self.communities
            + 3 * self.name_bytes
            + 16 * self.rows.saturating_sub(nodes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::runtime;

    #[test]
    fn few_communities_are_counted_and_many_are_bounded_closely() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for (communities, most) in [(700, 700), (60_000, 66_000)] {
            let row =
                |node: u64| format!("{}\tn{node}\t{:06}\n", ["red", "blue"][node as usize % 2], node / 2 % communities);
            std::fs::write(file.path(), String::from_iter((0..150_000).map(row))).unwrap();
            let census = Census::take(file.path(), GraphKind::Bipartite, &runtime(2)).unwrap();
            assert!((communities..=most).contains(&census.communities), "{}", census.communities);
            assert!(census.name_bytes.abs_diff(6 * census.communities) < 6 && !census.may_be_one_sided);
        }
    }
}
