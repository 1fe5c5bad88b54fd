//! Warns before long work that the disk may not hold its temporary files.

use std::path::Path;

use indicatif::HumanBytes;

use super::staging::folder_of;
use crate::base::MIB;
use crate::runtime::Runtime;
use crate::system::{self, disk};

/// Work that needs less is over before a warning is read.
const LEAST_BYTES: u64 = 64 * MIB;

/// `bytes` is an estimate for the spill file: the named `file`, or else one among the runtime's temporary files.
/// `store` is a work folder, with an estimate for what is built in it. Returns whether it warned.
pub(crate) fn warn_of_little_disk(
    file: Option<&Path>,
    bytes: u64,
    store: Option<(&Path, u64)>,
    runtime: &Runtime,
) -> bool {
    // The user did not choose the folders that these lie in, but the ones around them.
    let folder = file.map_or(runtime.temp_dir(), |file| folder_of(folder_of(file)));
    let written = file.and_then(|file| file.metadata().ok()).map_or(0, |about| about.len());
    let bytes = bytes.saturating_sub(written);
    let needs = match store.map(|(work, bytes)| (folder_of(work), bytes)) {
        None => vec![("temporary files", folder, bytes, "--temp-dir")],
        Some((place, more)) if system::share_a_disk(place, folder) => {
            vec![("the store and temporary files", folder, bytes + more, "-o or --temp-dir")]
        }
        Some((place, more)) => vec![("temporary files", folder, bytes, "--temp-dir"), ("the store", place, more, "-o")],
    };
    let mut has_warned = false;
    for (what, folder, bytes, flag) in needs {
        let Some(free) = disk::free_bytes(folder).filter(|&free| bytes >= LEAST_BYTES && free < bytes) else {
            continue;
        };
        let [bytes, free] = [bytes, free].map(HumanBytes);
        let need = format!("{what} may take {bytes} in {}, which has {free} free", folder.display());
        runtime.warn(format!("{need}; free some space, or choose another disk with {flag}"));
        has_warned = true;
    }
    has_warned
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;
    use crate::testing::runtime;

    #[test]
    fn only_a_need_beyond_the_free_space_gets_a_warning() {
        let notes = Arc::new(Mutex::new(Vec::new()));
        let heard = Arc::clone(&notes);
        let runtime = runtime(1).with_notes(move |note| heard.lock().unwrap().push(note.to_string()));
        assert!(
            !warn_of_little_disk(None, LEAST_BYTES, None, &runtime)
                && warn_of_little_disk(None, 1 << 60, None, &runtime)
        );
        let [warning] = &notes.lock().unwrap()[..] else { panic!() };
        assert!(
            warning.starts_with("warning: temporary files may take 1.00 EiB in") && warning.ends_with("--temp-dir")
        );
    }
}
