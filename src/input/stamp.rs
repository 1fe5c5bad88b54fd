//! What can be known of the inputs without reading them: whether they have changed, and how large they are.

use std::fs;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::files::{is_meant_as_store, paths_read_for};
use super::text::{display_name, is_stdin};
use crate::system;

const PACKED_KINDS: [&str; 7] = ["gz", "zst", "bz2", "xz", "zip", "parquet", "xlsx"];
/// About how many times as long such a file is as text.
const UNPACKED: u64 = 3;

pub(crate) struct Stamp {
    /// A hash of each file's name, size and last change. The error is an input that cannot be read twice.
    pub hash: Result<u64, PathBuf>,
    /// An estimate, which leaves out streams.
    pub text_bytes: u64,
}

impl Stamp {
    /// An input that cannot be opened is left for the reader to report.
    pub fn of(inputs: &[PathBuf]) -> Stamp {
        let mut hash = Xxh3::new();
        let mut stream = inputs.iter().find(|input| is_stdin(input)).cloned();
        let mut text_bytes = 0;
        // A manifest holds the checksums of its store.
        let files_of = |input: &PathBuf| {
            if is_meant_as_store(input) { vec![input.join("manifest.json")] } else { paths_read_for(input) }
        };
        for path in inputs.iter().flat_map(files_of) {
            let Some(about) = fs::metadata(&path).ok().filter(|about| !about.is_dir()) else { continue };
            let name = std::path::absolute(&path).unwrap_or_default();
            hash.update(name.as_os_str().as_encoded_bytes());
            hash.update(&about.len().to_le_bytes());
            system::last_change(&about).iter().for_each(|part| hash.update(&part.to_le_bytes()));
            text_bytes += about.len() * if is_packed(&path) { UNPACKED } else { 1 };
            stream = stream.or((!about.is_file()).then_some(path));
        }
        Stamp { hash: stream.map_or(Ok(hash.digest()), |stream| Err(display_name(&stream).into())), text_bytes }
    }
}

fn is_packed(path: &Path) -> bool {
    path.extension().is_some_and(|kind| PACKED_KINDS.iter().any(|packed| kind.eq_ignore_ascii_case(packed)))
}
