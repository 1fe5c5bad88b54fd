//! Turns the inputs that a user names into files: a folder stands for its part files.

use std::fs;
use std::path::{Path, PathBuf};

use crate::base::{Error, IoContext, Result, excerpt};
use crate::runtime::Runtime;
use crate::system::FileId;

/// Partitioned tables nest folders. A limit also ends a loop of links.
const DEEPEST: usize = 8;
/// What lies beside data without being any, by how its name starts or ends.
const OTHER_STARTS: [&str; 5] = [".", "_", "readme", "license", "licence"];
const OTHER_ENDS: [&str; 9] =
    [".crc", ".md", ".md5", ".sha256", "manifest", ".truth", ".checkpoint", ".communities.tsv", "~"];

pub(super) struct InputFile {
    pub path: PathBuf,
    /// Whether the file before it is another part of the same folder.
    pub follows_a_part: bool,
}

pub(super) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Finds a wrong path before any long read.
pub(crate) fn check_readable(path: &Path) -> Result<()> {
    if !is_stdin(path) && fs::metadata(path).cannot("open", path)?.is_dir() {
        let error = Error::input(format!("{} is a folder, not a text file", path.display()));
        return Err(error.with_hint("name a file inside it"));
    }
    Ok(())
}

/// Whether `path` is a folder with any of a store's own files, be it whole or not.
pub(crate) fn is_meant_as_store(path: &Path) -> bool {
    ["manifest.json", "red.names", "blue.names"].iter().any(|name| path.join(name).exists())
}

pub(super) fn list(inputs: &[PathBuf], runtime: &Runtime) -> Result<Vec<InputFile>> {
    let mut files = Vec::new();
    for input in inputs {
        let mut parts = Vec::new();
        if is_stdin(input) || !input.is_dir() {
            check_readable(input)?;
            parts.push(input.clone());
        } else if crate::store::is_store(input) {
            return Err(Error::input(format!("{} is already a store", input.display()))
                .with_hint("give it to `bishard detect`, or write its edges with `bishard export`"));
        } else {
            let mut others = Vec::new();
            gather(input, DEEPEST, &mut parts, &mut others)?;
            let left_out =
                others.first().map(|first| format!("; left out: {}, such as {}", others.len(), first.display()));
            let found = format!("{}: part files: {}{}", input.display(), parts.len(), left_out.unwrap_or_default());
            if parts.is_empty() {
                return Err(Error::input(found).with_hint("name a file of edges, a folder of such files, or a store"));
            }
            runtime.note(found);
            let mut folders = parts[0].strip_prefix(input).ok().and_then(Path::parent).into_iter().flatten();
            if let Some((key, _)) = folders.find_map(|folder| folder.to_str()?.split_once('=')) {
                runtime.warn(format!(
                    "{}: the column {} is only in the names of its folders, and is not read; if it holds red or blue \
                     names, save the table without partitioning by it",
                    input.display(),
                    excerpt(key.as_bytes())
                ));
            }
        }
        files.extend(parts.into_iter().enumerate().map(|(part, path)| InputFile { path, follows_a_part: part > 0 }));
    }
    Ok(files)
}

/// The files that reading `input` would open. Whatever keeps it from being read is reported then.
pub(crate) fn files_read_for(input: &Path) -> Vec<FileId> {
    if is_stdin(input) {
        return FileId::of_standard_input().into_iter().collect();
    }
    let mut parts = vec![input.to_path_buf()];
    if input.is_dir() && !is_meant_as_store(input) {
        let _ = gather(input, DEEPEST, &mut parts, &mut Vec::new());
    }
    parts.iter().filter_map(|part| FileId::of_path(part)).collect()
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
            || OTHER_ENDS.iter().any(|end| name.ends_with(end))
            || is_konect && !name.starts_with("out.")
            || crate::store::is_store(&path)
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

/// The size of all files, or 0 if one is a stream.
pub(super) fn total_bytes(files: &[InputFile]) -> u64 {
    let size = |file: &InputFile| fs::metadata(&file.path).ok().filter(fs::Metadata::is_file).map(|about| about.len());
    files.iter().map(size).sum::<Option<u64>>().unwrap_or(0)
}
