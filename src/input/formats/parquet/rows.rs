//! Some named columns of a Parquet file, row by row, as a text file would have them.

use std::path::Path;

use parquet::file::reader::{FileReader, SerializedFileReader};

use super::cells::Cells;
use super::file::{Seekable, guarded};
use super::{BATCH_ROWS, pages, too_large_pages};
use crate::base::{Error, Result};
use crate::input::text::Source;
use crate::input::titled::Titles;
use crate::runtime::Runtime;

/// Gives `add` each row and its number. The inner error says what is wrong with the row.
/// `held_bytes` of the budget are taken.
pub(crate) fn read_rows<const N: usize>(
    path: &Path,
    source: Source,
    titles: &Titles<N>,
    held_bytes: u64,
    runtime: &Runtime,
    mut add: impl FnMut(&[&[u8]], u64) -> Result<Result<(), &'static str>>,
) -> Result<()> {
    let name = source.name.clone();
    let file = Seekable::open(path, source, runtime)?;
    let reader = guarded(&name, || SerializedFileReader::new(file.clone()))?;
    let leaves = reader.metadata().file_metadata().schema_descr().columns();
    let find = |title: &String| {
        let column = leaves.iter().position(|leaf| {
            leaf.name().eq_ignore_ascii_case(title) && Cells::can_read(leaf) && leaf.max_rep_level() == 0
        });
        column.ok_or_else(|| {
            Error::input(format!("{} has no column {title} of text or numbers", name.display())).with_hint(titles.shape)
        })
    };
    let mut places =
        titles.all[..titles.required].iter().map(|title| find(title).map(Some)).collect::<Result<Vec<_>>>()?;
    places.extend(titles.further(|title| find(title).ok()));
    let columns = Vec::from_iter(places.iter().flatten().copied());
    let mut row = 0;
    let page_bytes = guarded(&name, || pages::bytes_to_read(&file, reader.metadata(), &columns))?;
    if page_bytes > Source::buffer_limit(runtime).max(runtime.memory().saturating_sub(held_bytes) / 2) {
        return Err(too_large_pages(&name, held_bytes + 2 * page_bytes, runtime));
    }
    for group in 0..reader.num_row_groups() {
        let group = guarded(&name, || reader.get_row_group(group))?;
        let open = |&column: &usize| {
            guarded(&name, || group.get_column_reader(column)).map(|reader| Cells::new(reader, &leaves[column]))
        };
        let mut cells = columns.iter().map(open).collect::<Result<Vec<_>>>()?;
        let mut left = group.metadata().num_rows() as usize;
        while let count @ 1.. = left.min(BATCH_ROWS) {
            runtime.check_cancelled()?;
            cells.iter_mut().try_for_each(|cells| guarded(&name, || cells.read(count)))?;
            for _ in 0..count {
                let mut fields = [&[][..]; N];
                let mut digits = [itoa::Buffer::new(); N];
                let present = fields.iter_mut().zip(&places).filter_map(|(field, place)| place.map(|_| field));
                for ((field, cells), digits) in present.zip(&mut cells).zip(&mut digits) {
                    *field = cells.next().text(digits);
                }
                row += 1;
                add(&fields[..places.len()], row)?.map_err(|cause| {
                    Error::input(format!("{}: row {row} {cause}", name.display())).with_hint(titles.shape)
                })?;
            }
            left -= count;
        }
    }
    Ok(())
}
