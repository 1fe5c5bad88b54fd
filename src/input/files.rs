//! Turns the inputs that a user names into files: a folder stands for its part files.

use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::InputOptions;
use super::table::Key;
use super::text::{Source, check_readable, display_name, is_stdin};
use crate::base::{Error, IoContext, Result};
use crate::runtime::Runtime;
use crate::store::Input;
use crate::system::FileId;

/// Partitioned tables nest folders. A limit also ends a loop of links.
const DEEPEST: usize = 8;
/// What lies beside data without being any, by how its name starts or ends.
const OTHER_STARTS: [&str; 2] = [".", "_"];
const OTHER_ENDS: [&str; 9] =
    [".crc", ".md", ".md5", ".sha256", "manifest", ".truth", ".checkpoint", ".communities.tsv", "~"];
/// So do these, unless their names go on as those of tables do.
const NOTICES: [&str; 3] = ["readme", "license", "licence"];
/// Files that describe the others, by how their names end before the extension.
const DESCRIPTIONS: [&str; 5] = ["manifest", "metadata", "schema", "datapackage", "dataset_info"];
const TABLE_KINDS: [&str; 5] = [".csv", ".tsv", ".parquet", ".json", ".xlsx"];
/// What Hive calls the folder of the rows without a value.
const NO_VALUE: &str = "__HIVE_DEFAULT_PARTITION__";

/// A file, and what messages call it.
#[derive(Clone, Default)]
pub(super) struct Place {
    pub path: PathBuf,
    pub name: PathBuf,
}

impl Place {
    pub fn of(path: &Path) -> Place {
        Place { path: path.into(), name: display_name(path).into() }
    }

    pub fn open(&self, runtime: &Runtime) -> Result<Source> {
        Source::open_as(&self.path, &self.name, runtime)
    }

    /// Of a `path` in this folder.
    fn inside(&self, path: &Path) -> Place {
        Place { path: path.into(), name: self.name.join(path.strip_prefix(&self.path).unwrap_or(path)) }
    }
}

/// The lists of names beside a 10x Genomics matrix.
#[derive(Clone)]
pub(super) struct TenX {
    pub genes: Place,
    pub cells: Place,
    /// What comes before each barcode, where samples are read together.
    pub sample: String,
    /// The end of the sample's path, which stays the same from any folder.
    pub last_name: String,
}

#[derive(Clone, Default)]
pub(crate) struct Part {
    pub(super) place: Place,
    /// Whether the file before it is another part of the same folder.
    pub(super) follows_another: bool,
    pub(super) keys: Vec<Key>,
    pub(super) ten_x: Option<TenX>,
}

impl Part {
    /// `None` for a stream.
    pub fn bytes(&self) -> Option<u64> {
        fs::metadata(&self.place.path).ok().filter(|_| can_be_read_twice(&self.place.path)).map(|about| about.len())
    }

    /// How a store remembers it.
    pub fn as_input(&self, content: u64, options: &InputOptions) -> Input {
        let name = self.place.name.display().to_string();
        Input {
            name,
            content,
            bytes: self.bytes().unwrap_or(0),
            columns: options.columns_in_words(),
            ..Input::default()
        }
    }

    /// Where the first part of a folder goes, the next takes its role.
    pub fn retain(parts: &mut Vec<Part>, mut is_kept: impl FnMut() -> bool) {
        let mut has_lost_the_first = false;
        parts.retain_mut(|part| {
            part.follows_another &= !has_lost_the_first;
            let is_kept = is_kept();
            has_lost_the_first = !is_kept && !part.follows_another;
            is_kept
        });
    }
}

pub(crate) fn can_be_read_twice(path: &Path) -> bool {
    !is_stdin(path) && path.is_file()
}

/// Whether `path` is a folder with any of a store's own files, be it whole or not.
pub(crate) fn is_meant_as_store(path: &Path) -> bool {
    let is_alone =
        || path.join("manifest.json").exists() && fs::read_dir(path).is_ok_and(|entries| entries.count() == 1);
    crate::store::is_store(path)
        || ["red.names", "blue.names"].iter().any(|name| path.join(name).exists())
        || is_alone()
}

/// `are_several` counts any stores too.
pub(crate) fn list_parts(inputs: &[PathBuf], are_several: bool, runtime: &Runtime) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    for input in inputs {
        if is_stdin(input) || !input.is_dir() {
            check_readable(input)?;
            parts.push(Part { place: Place::of(input), ..Part::default() });
        } else {
            parts.append(&mut list_folder(&Place::of(input), runtime)?);
        }
    }
    name_samples(&mut parts, are_several);
    Ok(parts)
}

pub(super) fn list_folder(folder: &Place, runtime: &Runtime) -> Result<Vec<Part>> {
    let name = folder.name.display();
    if crate::store::is_store(&folder.path) {
        return Err(Error::input(format!("{name} holds a store")).with_hint("unpack it, and name the folder"));
    }
    let mut paths = Vec::new();
    let mut others = Vec::new();
    gather(&folder.path, DEEPEST, &mut paths, &mut others)?;
    if let Some(log) = others.iter().find(|other| other.ends_with("_delta_log")) {
        let table = folder.inside(log.parent().unwrap_or(log)).name;
        return Err(Error::input(format!(
            "{} is a Delta Lake table, whose files still hold its deleted rows",
            table.display()
        ))
        .with_hint("write its present rows as plain Parquet, with Spark, Polars or the deltalake package"));
    }
    let parts = with_ten_x(folder, &paths);
    let left_out = others
        .first()
        .map(|first| format!("; left out: {}, such as {}", others.len(), folder.inside(first).name.display()));
    let found = format!("{name}: part files: {}{}", parts.len(), left_out.unwrap_or_default());
    if parts.is_empty() {
        return Err(Error::input(found).with_hint("name a file of edges, a folder of such files, or a store"));
    }
    runtime.note(found);
    Ok(parts)
}

/// A 10x Genomics matrix and its two lists are one part.
fn with_ten_x(folder: &Place, paths: &[PathBuf]) -> Vec<Part> {
    let plain = |path: &Path| path.to_string_lossy().trim_end_matches(".gz").to_string();
    let lists_of = |path: &Path| {
        let own = plain(path);
        let name = own.strip_suffix(".mtx")?;
        // The lists have the start of the matrix's name, as much of it as any has.
        let stems = (name.rfind('/').map_or(0, |slash| slash + 1)..=name.len()).rev().filter_map(|end| name.get(..end));
        let find = |stem: &str, lists: [&str; 3]| {
            let mut names =
                lists.into_iter().flat_map(|list| [".tsv", ".txt", ".csv"].map(|kind| format!("{stem}{list}{kind}")));
            names
                .find_map(|name| paths.iter().find(|path| plain(path).eq_ignore_ascii_case(&name)))
                .map(|path| folder.inside(path))
        };
        let both = |stem: String| {
            Some((
                find(&stem, ["features", "genes", "gene_names"])?,
                find(&stem, ["barcodes", "cells", "cell_names"])?,
                stem,
            ))
        };
        let (genes, cells, stem) =
            [format!("{name}_"), format!("{name}.")].into_iter().chain(stems.map(String::from)).find_map(both)?;
        let sample =
            folder.inside(stem.as_ref()).name.to_string_lossy().trim_end_matches(['/', '_', '.', '-']).to_string()
                + ":";
        let last_name = sample.rsplit('/').next().unwrap_or_default().into();
        Some(TenX { genes, cells, sample, last_name })
    };
    let part = |path: &PathBuf| Part {
        place: folder.inside(path),
        follows_another: true,
        keys: keys_of(&folder.path, path),
        ten_x: lists_of(path),
    };
    let mut parts = Vec::from_iter(paths.iter().map(part));
    let lists = parts
        .iter()
        .flat_map(|part| &part.ten_x)
        .flat_map(|lists| [lists.genes.path.clone(), lists.cells.path.clone()]);
    let lists = Vec::from_iter(lists);
    parts.retain(|part| !lists.contains(&part.place.path));
    parts.iter_mut().take(1).for_each(|first| first.follows_another = false);
    parts
}

/// Barcodes recur in every sample, so they get its name where there are several.
pub(super) fn name_samples(parts: &mut [Part], has_other_inputs: bool) {
    if let ([only], false) =
        (&mut Vec::from_iter(parts.iter_mut().flat_map(|part| &mut part.ten_x))[..], has_other_inputs)
    {
        only.sample.clear();
    }
}

/// The columns that the folders between `folder` and its `part` stand for.
fn keys_of(folder: &Path, part: &Path) -> Vec<Key> {
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().replace('\0', "%00").into_bytes();
    let key = |(title, value): (&str, &str)| Key {
        title: decoded(title),
        value: if value == NO_VALUE { Vec::new() } else { decoded(value) },
    };
    let folders = part.strip_prefix(folder).ok().and_then(Path::parent).into_iter().flatten();
    folders.filter_map(|folder| folder.to_str()?.split_once('=')).map(key).collect()
}

fn is_notice(name: &str) -> bool {
    let stem = [".json", ".yaml", ".yml", ".xml", ".txt"].iter().find_map(|extension| name.strip_suffix(extension));
    if stem.is_some_and(|stem| DESCRIPTIONS.iter().any(|end| stem.ends_with(end))) {
        return true;
    }
    let rest = NOTICES.iter().find_map(|notice| name.strip_prefix(notice));
    let is_table = TABLE_KINDS.iter().any(|kind| name.contains(kind));
    rest.is_some_and(|rest| !is_table && (name.starts_with("readme") || !rest.starts_with("s_")))
}

/// The files that reading `input` would open. Whatever keeps it from being read is reported then.
pub(crate) fn files_read_for(input: &Path) -> Vec<FileId> {
    if is_stdin(input) {
        return FileId::of_standard_input().into_iter().collect();
    }
    paths_read_for(input).iter().filter_map(|part| FileId::of_path(part)).collect()
}

/// `input` itself, and its part files if it is a folder of them.
pub(super) fn paths_read_for(input: &Path) -> Vec<PathBuf> {
    let mut parts = vec![input.to_path_buf()];
    if input.is_dir() && !is_meant_as_store(input) {
        let _ = gather(input, DEEPEST, &mut parts, &mut Vec::new());
    }
    parts
}

fn gather(folder: &Path, depth: usize, parts: &mut Vec<PathBuf>, others: &mut Vec<PathBuf>) -> Result<()> {
    if depth == 0 {
        let error = Error::input(format!("{} lies more than {DEEPEST} folders deep", folder.display()));
        return Err(error.with_hint("check it for a link to a folder above, or name the files"));
    }
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.cannot("read", folder)?;
    paths.sort();
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    // A KONECT download has its edges in `out.*`, and tables about them in other files.
    let is_konect = ["out.", "meta."].iter().all(|start| paths.iter().any(|path| name(path).starts_with(start)));
    for path in paths {
        let name = name(&path);
        if OTHER_STARTS.iter().any(|start| name.starts_with(start))
            || is_notice(&name)
            || OTHER_ENDS.iter().any(|end| name.ends_with(end))
            || is_konect && !name.starts_with("out.")
            || crate::store::is_store(&path)
            || crate::checkpoint::is_checkpoint_folder(&path)
        {
            others.extend((!name.starts_with(".bishard")).then_some(path));
        } else if path.is_dir() {
            gather(&path, depth - 1, parts, others)?;
        } else {
            check_readable(&path)?;
            parts.push(path);
        }
    }
    Ok(())
}
