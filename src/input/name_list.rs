//! A file with one name on each line.

use std::path::Path;

use super::Interner;
use super::remarks::Remarks;
use super::text::{Chunker, Source, line_end, next_line};
use crate::base::Result;
use crate::base::quoting::unquoted;
use crate::runtime::Runtime;

/// Adds the file's names to `names`, which may take an eighth of the budget. Spaces and quotes around a name do not count.
pub(crate) fn read_names(path: &Path, names: &mut Interner, runtime: &Runtime) -> Result<()> {
    let remarks = Remarks::default();
    Chunker::new(Source::open(path, runtime)?, None, &remarks, runtime)?.parse_lines(&mut [names], |names, page| {
        let mut at = 0;
        while at < page.text.len() {
            let name = page.text[at..line_end(page.text, at)].trim_ascii();
            if !name.is_empty() {
                names.intern(unquoted(name));
            }
            at = next_line(page.text, at);
        }
        runtime.reserve(8 * names.bytes() as u64, "the names to drop").map(drop)
    })
}
