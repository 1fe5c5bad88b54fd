//! Reads a whole store and checks it against its checksums, its manifest and itself.

use super::{Block, BlockCodec, BlockSource, Digest, History, NameCodec, NameList, Store, check_file, check_shards};
use crate::base::{Error, Result, Side, Sides};
use crate::runtime::Runtime;

/// Blocks in a job.
const JOB: usize = 64;
/// A thread's blocks, and the pages that it has mapped.
const THREAD_BYTES: u64 = 10 << 20;

impl Store {
    pub fn verify(&self, runtime: &Runtime) -> Result<()> {
        let runtime = &runtime.at_most(1 + (runtime.reserve(THREAD_BYTES, "verify")? / THREAD_BYTES) as usize);
        runtime.progress.phase("verifying");
        let manifest = &self.manifest;
        let digests = Sides::try_from_fn(|side| {
            let mut digest = Digest::default();
            let parts = [self.digest_rows(side, runtime)?, self.digest_names(side, runtime)?];
            parts.iter().flatten().for_each(|part| digest.merge(part));
            let expected = (manifest.total_weight, manifest.sides[side].isolated_nodes);
            if (digest.weight, digest.isolated_nodes) != expected {
                return Err(Error::damaged(&self.path.join(side.name()), "its totals differ from the manifest's"));
            }
            Ok(digest)
        })?;
        if digests.red.edge_hash != digests.blue.edge_hash {
            return Err(Error::damaged(&self.path, "its red and blue shards hold different edges"));
        }
        if Digest::fingerprint(&digests, manifest.unit, manifest.kind) != manifest.fingerprint {
            return Err(Error::damaged(&self.path, "its contents do not match its fingerprint"));
        }
        Ok(())
    }

    /// Only the checksums, which is much quicker.
    pub fn check_files(&self, runtime: &Runtime) -> Result<()> {
        History::of(self)?;
        Side::BOTH.into_iter().try_for_each(|side| {
            check_file(self.names[side].path(), &self.manifest.sides[side].names)?;
            check_shards(&self.path, side, &self.manifest.sides[side].shards, runtime)
        })
    }

    fn digest_rows(&self, side: Side, runtime: &Runtime) -> Result<Vec<Digest>> {
        let rows = &self.rows[side];
        runtime.map((0..rows.blocks()).step_by(JOB), |(codec, block): &mut (BlockCodec, Block), first| {
            let mut digest = Digest::default();
            let job = first..rows.blocks().min(first + JOB);
            for number in job.clone() {
                rows.read(number, codec, block)?;
                if !block.rows().all(|(_, edges)| block.neighbours[edges].is_sorted_by(|a, b| a < b)) {
                    return Err(rows.bad_block(number, "holds an unsorted list"));
                }
                digest.add_block(side, block);
            }
            rows.release(job);
            runtime.progress.count_edges(digest.edges);
            Ok(digest)
        })
    }

    fn digest_names(&self, side: Side, runtime: &Runtime) -> Result<Vec<Digest>> {
        let names = &self.names[side];
        let order = self.manifest.sides[side].name_order;
        runtime.map(0..names.blocks(), |(codec, list): &mut (NameCodec, NameList), block| {
            let mut digest = Digest::default();
            digest.add_names(names.read(block, codec, list)?, list);
            let sorted = list.iter().is_sorted_by(|a, b| order.compare(a, b).is_lt());
            if sorted { Ok(digest) } else { Err(Error::damaged(names.path(), "its names are out of order")) }
        })
    }
}
