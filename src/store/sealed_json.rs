//! A JSON object whose last key is a checksum of all the text before it.

use std::io::Write;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::{Error, IoContext, Result};
use crate::system::disk::{Syncer, Writer};

const CHECKSUM_KEY: &str = ",\n  \"crc32\": ";

pub(crate) fn sealed(body: &str) -> String {
    format!("{body}{CHECKSUM_KEY}{}\n}}\n", crc32fast::hash(body.as_bytes()))
}

pub(super) fn text(object: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(object).expect("it is plain data");
    sealed(text.trim_end_matches('}').trim_end())
}

pub(super) fn write(object: &impl Serialize, path: &Path, syncer: Option<&Syncer>) -> Result<()> {
    let mut file = Writer::create(path)?;
    file.write_all(text(object).as_bytes()).cannot("write", path)?;
    file.finish(syncer)
}

pub(super) fn parse<T: DeserializeOwned>(text: &[u8], path: &Path) -> Result<T> {
    let body = str::from_utf8(text).ok().and_then(|text| text.rsplit_once(CHECKSUM_KEY));
    if body.is_none_or(|(body, _)| sealed(body).as_bytes() != text) {
        return Err(Error::damaged(path, "it fails its checksum"));
    }
    parse_unchecked(text, path)
}

pub(super) fn parse_unchecked<T: DeserializeOwned>(text: &[u8], path: &Path) -> Result<T> {
    serde_json::from_slice(text).map_err(|cause| Error::damaged(path, &cause.to_string().escape_debug().to_string()))
}
