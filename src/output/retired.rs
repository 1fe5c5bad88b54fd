//! The highest number that a series of results has used, where the numbers of the last have gaps.
//!
//! It is one line in a file beside that result, so that the result itself stays a plain table.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::Output;
use crate::base::{Error, IoContext, Result};
use crate::quality::community_number;
use crate::runtime::Runtime;

fn beside(result: &Path) -> PathBuf {
    let mut name = fs::canonicalize(result).unwrap_or_else(|_| result.into()).into_os_string();
    name.push(".retired");
    name.into()
}

pub(crate) fn read_retired(result: &Path) -> Result<Option<u32>> {
    let path = beside(result);
    let text = match fs::read(&path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        text => text.cannot("read", &path)?,
    };
    let unreadable = || {
        Error::input(format!("{}, line 1: expected the highest number that a community has had", path.display()))
            .with_hint("put that number there, or remove the file")
    };
    community_number(text.trim_ascii()).map(Some).ok_or_else(unreadable)
}

/// Has `write` make the `result`. At no moment is there a result without the number that it needs.
pub(crate) fn with_retired(
    result: Output,
    retired: Option<u32>,
    runtime: &Runtime,
    write: impl FnOnce(Output) -> Result<()>,
) -> Result<()> {
    if result.folder().is_none() {
        return write(result);
    }
    let path = beside(result.name());
    if let Some(number) = retired {
        return Output::create(&path)?.write(&format!("{number}\n"), runtime).and_then(|()| write(result));
    }
    let is_outdated = read_retired(result.name()).is_ok_and(|number| number.is_some());
    write(result)?;
    if is_outdated { fs::remove_file(&path).cannot("remove", &path) } else { Ok(()) }
}
