//! Builds a store from edge lists.
//!
//! Text is parsed into runs; each side's names are sorted and numbered; the edges are sorted by
//! red node and then by blue node. Whatever outgrows the budget waits in a temporary file.

mod lookalikes;
mod name_sort;
mod names_file;
mod numbering;
mod odd_sides;
mod options;
mod rows;
mod runs;
mod shards;
mod shuffle;
mod sort;

use std::fs;
use std::path::Path;

use crate::base::weight::Unit;
use crate::base::{Error, ErrorKind, IoContext, Result, Side, Sides};
use crate::input::{Duplicates, Edges, Findings, InputOptions};
use crate::runtime::Runtime;
use crate::scratch::staging::{self, folder_of};
use crate::scratch::{WorkDir, Workspace};
use crate::store::{self, Digest, MAX_NODES, Manifest, SideManifest};
use crate::system;
use crate::system::disk::Syncer;
use runs::{RunBuilder, Runs};
use shards::{NumberedRuns, Shards};
use sort::Packing;

pub use options::IngestOptions;
pub(crate) use shuffle::{Shuffling, shuffle};

/// For decompressing the input, and for its longest lines.
const READER_BYTES: u64 = 8 << 20;

/// Builds a store, and gives it the name `target` once it is whole and on disk. Returns the
/// number of bad lines that were skipped.
pub(crate) fn ingest(inputs: Edges, target: &Path, options: &IngestOptions, runtime: &Runtime) -> Result<u64> {
    replaces_a_store(target, options.force)?;
    // Follow a link, so that the store lands on the disk that it points to.
    let resolved = fs::canonicalize(target).unwrap_or_else(|_| target.to_path_buf());
    let work = WorkDir::create_in(folder_of(&resolved))?;
    let staged = work.join("store");
    let syncer = Syncer::default();
    let beside = runtime.beside(folder_of(&resolved));
    let (manifest, skipped) = build(inputs, &staged, beside.temp_dir(), options, runtime, &|path| syncer.start(path))?;
    runtime.progress.phase("syncing");
    syncer.finish()?;
    runtime.map(manifest.paths(&staged).iter(), |(): &mut (), path| crate::system::disk::sync(path))?;
    if replaces_a_store(target, options.force)? {
        staging::replace_folder(&staged, &resolved)?;
    } else {
        staging::publish(&staged, &resolved)?;
    }
    Ok(skipped)
}

/// Fails if `target` is taken by something that may not be replaced.
fn replaces_a_store(target: &Path, force: bool) -> Result<bool> {
    let taken = |cause: &str, hint: &str| {
        Err(Error::new(ErrorKind::Stored, format!("{} {cause}", target.display())).with_hint(hint))
    };
    if target.as_os_str() == "-" {
        return Err(Error::usage("a store is a folder, so it cannot go to standard output"));
    }
    if fs::symlink_metadata(target).is_err() || fs::read_dir(target).is_ok_and(|mut entries| entries.next().is_none()) {
        return Ok(false);
    }
    if !store::is_store(target) {
        return taken("exists and is not a bishard store", "choose another name; --force replaces only stores");
    }
    if !force {
        return taken("already holds a store", "add --force to replace it, or choose another name");
    }
    match store::holds_only_a_store(target) {
        Ok(()) => Ok(true),
        Err(stranger) => taken(
            &format!("holds {}, which is no part of the store", stranger.display()),
            "move that away, or choose another name",
        ),
    }
}

/// Writes a store into the new folder `store`, without syncing it. Counts the bad lines too.
pub(crate) fn build(
    inputs: Edges,
    store: &Path,
    temp_dir: &Path,
    options: &IngestOptions,
    runtime: &Runtime,
    on_whole_file: &(dyn Fn(&Path) + Sync),
) -> Result<(Manifest, u64)> {
    if options.shard_size == 0 {
        return Err(Error::usage("--shard-size cannot be 0"));
    }
    let spare = runtime.reserve(Workspace::MIN_BYTES + READER_BYTES, "ingest")?;
    let space = Workspace::new(&runtime.in_folder(temp_dir), temp_dir, Workspace::MIN_BYTES + spare);
    fs::create_dir(store).cannot("create", store)?;
    let (mut runs, findings) = parse(inputs, &options.input, &space)?;
    let has_weights = runs.weights.iter().any(Option::is_some);
    if has_weights {
        runs.weight_sum.add_ones(runs.lines_without_weights);
    }

    return_kept_memory();
    runtime.progress.phase("numbering names");
    let number = |side| {
        let path = store::names_path(store, side);
        numbering::number(std::mem::take(&mut runs.columns[side]), &path, &space).inspect(|_| on_whole_file(&path))
    };
    let Sides { red: (red, red_keys), blue: (blue, blue_keys) } = Sides::try_from_fn(number)?;
    if u64::from(red.file.nodes) + u64::from(blue.file.nodes) > MAX_NODES {
        return Err(names_file::too_many_nodes());
    }
    let unusual = Sides { red: red.unusual, blue: blue.unusual };
    let names = Sides { red: (red.order, red.file, red.digest), blue: (blue.order, blue.file, blue.digest) };

    return_kept_memory();
    let (exponent, rounded) = runs.weight_sum.unit_exponent();
    if rounded {
        runtime.note(format!("weights are rounded to multiples of 1e{exponent}, so that their sums are exact"));
    }
    let lines = runs.lines;
    let weighted = has_weights || options.input.duplicates == Duplicates::Sum;
    let heaviest = if weighted { (runs.weight_sum.total_in(exponent) * 1.001) as u64 + lines } else { 0 };
    let packing = Packing::new(red.file.nodes, blue.file.nodes, heaviest);
    let ids = Sides { red: red.ids, blue: blue.ids };
    let keys = Sides { red: red_keys, blue: blue_keys };
    let write = if packing.fits_64_bits() { shards::write::<u64> } else { shards::write::<u128> };
    let shards = write(NumberedRuns { ids, keys, runs, exponent }, packing, store, options, &space, on_whole_file)?;
    let mut shards = shards.ok_or_else(|| inputs.none_found())?;
    note_lost_lines(lines, &shards, weighted, runtime);

    let sides = Sides::from_fn(|side: Side| {
        let (name_order, names, digest) = names[side];
        let files = std::mem::take(&mut shards.files[side]);
        shards.digests[side].merge(&digest);
        let isolated_nodes = shards.digests[side].isolated_nodes;
        SideManifest { nodes: names.nodes, isolated_nodes, name_order, names, shards: files }
    });
    let unit = Unit { factor: shards.factor, exponent };
    let Digest { edges, weight, .. } = shards.digests.red;
    let fingerprint = Digest::fingerprint(&shards.digests, unit);
    let manifest = Manifest { fingerprint, codec: options.codec, edges, weighted, total_weight: weight, unit, sides };
    manifest.write(store)?;
    let written = store::Store::open(store)?;
    odd_sides::warn_of_odd_sides(&written, &findings, runtime)?;
    Side::BOTH
        .into_iter()
        .try_for_each(|side| lookalikes::warn(&written.names[side], &unusual[side], side, runtime))?;
    Ok((manifest, findings.skipped_bad_lines))
}

/// The next phase's arrays have other sizes, and would not fit the gaps.
fn return_kept_memory() {
    if system::keeps_freed_memory() {
        system::return_freed();
    }
}

fn parse(inputs: Edges, options: &InputOptions, space: &Workspace) -> Result<(Runs, Findings)> {
    let mut builders = space.runtime.states(|| RunBuilder::new(space));
    let findings = inputs.read(options, &mut builders, &space.runtime)?;
    let mut runs = Runs::default();
    space
        .runtime
        .map(builders.into_iter(), |(): &mut (), builder| builder.finish())?
        .into_iter()
        .for_each(|part| runs.append(part));
    if runs.lines == 0 { Err(inputs.none_found()) } else { Ok((runs, findings)) }
}

fn note_lost_lines(lines: u64, shards: &Shards, weighted: bool, runtime: &Runtime) {
    if lines > shards.lines {
        runtime.note(format!("lines with a weight of 0, which make no edge: {}", lines - shards.lines));
    }
    let repeats = shards.lines - shards.digests.red.edges;
    if repeats > 0 {
        let fate = if weighted { "their weights were added" } else { "each pair counts once (else --duplicates sum)" };
        runtime.note(format!("lines that repeat a pair: {repeats}; {fate}"));
    }
}
