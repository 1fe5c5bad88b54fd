//! The files of a checkpoint folder.

pub(super) const LATEST: &str = "latest.state";
pub(super) const PREVIOUS: &str = "previous.state";
/// A folder with the results of finished repeats.
pub(super) const REPEATS: &str = "bishard-repeats";
/// Earlier releases kept the figures of shuffled graphs here, by a shuffle that is no longer made.
pub(super) const SHUFFLES: &str = "shuffles.state";
pub(super) const INGEST: &str = "ingest.state";
pub(super) const UNFINISHED: &str = "unfinished.state";
pub(super) const LOCK: &str = "bishard.lock";
/// Each of these says where an annex is: that of a detection's extents, of an ingest's, and of the store in the making.
pub(super) const EXTENTS: &str = "pieces.path";
pub(super) const RUNS: &str = "runs.path";
pub(super) const STORE: &str = "store.path";

pub(super) const ALL: [&str; 10] =
    [LATEST, PREVIOUS, REPEATS, SHUFFLES, INGEST, UNFINISHED, LOCK, EXTENTS, RUNS, STORE];

pub(crate) fn is_checkpoint_folder(path: &std::path::Path) -> bool {
    path.is_dir() && ALL.iter().any(|name| path.join(name).exists())
}
