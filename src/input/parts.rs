//! Reads one input file, which may hold others.

use std::fs;
use std::sync::Arc;

use encoding_rs::UTF_8;

use super::archive::{self, Archive};
use super::files::{self, Part, Place};
use super::text::{Chunker, Source};
use super::{EdgeSink, InputOptions, Reading, formats, table, workbook};
use crate::base::{Error, IoContext, Result, excerpt};
use crate::scratch::WorkDir;

pub(super) fn read(
    part: Part,
    source: Source,
    is_unpacked: bool,
    reading: &mut Reading,
    sinks: &mut [impl EdgeSink],
) -> Result<()> {
    let place = part.place.clone();
    reading.part = part;
    if !source.is_zip() {
        reading.bookmarks.begin_file(sinks)?;
        return formats::read(&place.path, source, reading, sinks);
    }
    let runtime = reading.runtime;
    let mut archive = Archive::open(source.into_file(&place.path, runtime)?, &place.name, runtime)?;
    let has = |wanted: &str| archive.entries.iter().any(|(name, _)| name.ends_with(wanted.as_bytes()));
    let refuse =
        |what: &str, hint: &str| Err(Error::input(format!("{} is {what}", place.name.display())).with_hint(hint));
    let work = WorkDir::create_in(&runtime.writable_temp_dir())?;
    match is_unpacked {
        _ if has("xl/workbook.xml") => read_sheet(archive, &work, reading, sinks),
        _ if has(".npy") => refuse(
            "a SciPy or NumPy .npz file",
            "give scipy.sparse.load_npz(FILE) to bishard.detect in Python, or save it with scipy.io.mmwrite",
        ),
        _ if has("xl/workbook.bin") || has("[Content_Types].xml") || has("META-INF/manifest.xml") => {
            refuse("an office document other than an .xlsx workbook", "save its table as .xlsx or CSV")
        }
        true => refuse("a zip archive inside another", "unpack the outer one, and name the folder"),
        false => {
            let folder = Place { path: work.join("unpacked"), name: place.name.clone() };
            fs::create_dir(&folder.path).cannot("unpack", &place.name)?;
            archive.unpack(&folder.path)?;
            let left = Arc::new(archive.most_bytes.into());
            let mut parts = files::list_folder(&folder, runtime)?;
            files::name_samples(&mut parts, reading.has_several_inputs);
            parts.into_iter().try_for_each(|part| {
                let source = archive::bounded(part.place.open(runtime)?, &place.name, &left);
                read(part, source, true, reading, sinks)
            })
        }
    }
}

fn read_sheet(archive: Archive, work: &WorkDir, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    reading.bookmarks.begin_file(sinks)?;
    let name = archive.name;
    let path = work.join("sheet");
    let sheet = workbook::write_sheet(archive, &path, reading, &mut sinks[0])?;
    let source = Source::open_as(
        &path,
        format!("{}, sheet {}", name.display(), excerpt(sheet.as_bytes())).as_ref(),
        reading.runtime,
    )?;
    reading.has_read_a_sheet = true;
    let mut chunks = Chunker::new(source, Some(UTF_8), reading.remarks, reading.runtime)?;
    chunks.skip_as_asked(reading.options)?;
    let options = InputOptions { delimiter: Some("\t".into()), ..reading.options.clone() };
    table::read(chunks, &options, reading, sinks)
}
