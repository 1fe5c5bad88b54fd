//! Notices names that look the same and are not: they differ by a no-break space, or in how accents are encoded.

use std::collections::HashMap;

use unicode_normalization::{UnicodeNormalization, is_nfc};
use xxhash_rust::xxh3::xxh3_64;

use crate::base::{Result, excerpt};
use crate::runtime::Runtime;
use crate::store::{NameCodec, NameList, NameOrder, Names};

const NO_BREAK_SPACES: [char; 3] = ['\u{A0}', '\u{2007}', '\u{202F}'];
/// No more unusual names than this are compared.
const MOST_COMPARED: usize = 100_000;
/// About so many blocks are decoded to find one name.
const BLOCKS_FOR_A_SEARCH: usize = 16;

/// The usual form of `name`, unless it has that already.
fn usual_form(name: &[u8]) -> Option<String> {
    let name = if name.is_ascii() { return None } else { str::from_utf8(name).ok()? };
    (name.contains(NO_BREAK_SPACES) || !is_nfc(name)).then(|| name.replace(NO_BREAK_SPACES, " ").nfc().collect())
}

pub(super) fn has_unusual_names(names: &NameList) -> bool {
    !names.bytes.is_ascii() && names.iter().any(|name| usual_form(name).is_some())
}

/// `unusual` are the first nodes of the blocks that have such names, in ascending order.
pub(super) fn warn(names: &Names, unusual: &[usize], noun: &str, runtime: &Runtime) -> Result<()> {
    // An unusual node for the hash of each usual form.
    let mut nodes = HashMap::new();
    let mut twins = Vec::new();
    let mut codec = NameCodec::default();
    let mut list = NameList::default();
    for &first in unusual {
        if nodes.len() + twins.len() >= MOST_COMPARED {
            break;
        }
        names.read(names.block_of(first), &mut codec, &mut list)?;
        for (node, form) in (first..).zip(list.iter()).filter_map(|(node, name)| Some((node, usual_form(name)?))) {
            twins.extend(nodes.insert(xxh3_64(form.as_bytes()), node));
        }
    }
    twins.extend(with_usual_twins(&nodes, names, runtime)?);
    if let Some(&node) = twins.iter().min() {
        let side = noun.trim_end_matches("node");
        runtime.warn(format!(
            "{side}names that differ from another only by a no-break space or by Unicode normalisation: {}, such as {}; \
             they stay different nodes, so if they are the same, replace such spaces and convert the file to NFC",
            twins.len(),
            excerpt(&names.get(node)?)
        ));
    }
    Ok(())
}

/// Those of `nodes` whose usual form, which their key is the hash of, is a name too.
fn with_usual_twins(nodes: &HashMap<u64, usize>, names: &Names, runtime: &Runtime) -> Result<Vec<usize>> {
    if nodes.len() * BLOCKS_FOR_A_SEARCH > names.blocks() {
        let found = runtime.map(0..names.blocks(), |(codec, list): &mut (NameCodec, NameList), block| {
            names.read(block, codec, list)?;
            Ok(Vec::from_iter(list.iter().filter_map(|name| nodes.get(&xxh3_64(name))).copied()))
        })?;
        return Ok(found.concat());
    }
    let mut found = Vec::new();
    for &node in nodes.values() {
        let form = usual_form(&names.get(node)?).unwrap_or_default();
        found.extend(names.find(form.as_bytes(), NameOrder::Bytes)?.map(|_| node));
    }
    Ok(found)
}
