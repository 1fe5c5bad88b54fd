//! The names of a Pajek network's vertices. Their text spills; 24 bytes a vertex stay in memory.

use std::sync::Arc;

use crate::base::{Result, excerpt};
use crate::input::small_integer;
use crate::runtime::Runtime;
use crate::scratch::{Blob, Spill};
use crate::store::MAX_NAME_BYTES;

const GROUP_BYTES: usize = 256 << 10;
/// Leaves room for a vertex's number.
const LONGEST: usize = MAX_NAME_BYTES - 16;
/// The share of the budget that the vertices may take.
const BUDGET_SHARE: u64 = 8;

#[derive(Clone, Copy, Default)]
struct Place {
    group: u32,
    start: u32,
    /// 0 for a vertex without a label, whose name is its number.
    len: u16,
    is_shared: bool,
}

pub(super) struct Labels {
    runtime: Runtime,
    spill: Arc<Spill>,
    /// By vertex number, up to the last with a label.
    places: Vec<Place>,
    groups: Vec<Blob<u8>>,
    text: Vec<u8>,
}

/// The label on a vertex's line. A quote closes it only before a space, so one inside it is kept.
fn label(line: &[u8]) -> Result<&[u8], String> {
    let rest = line[line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len())..].trim_ascii_start();
    let Some(quoted) = rest.strip_prefix(b"\"") else {
        return Ok(rest.split(u8::is_ascii_whitespace).next().unwrap_or_default());
    };
    let mut quotes = (0..quoted.len()).filter(|&at| quoted[at] == b'"').enumerate();
    let closes = |at: usize| quoted.get(at + 1).is_none_or(u8::is_ascii_whitespace);
    let end =
        quotes.clone().find(|&(inner, at)| inner % 2 == 0 && closes(at)).or_else(|| quotes.find(|&(_, at)| closes(at)));
    end.map(|(_, end)| &quoted[..end]).ok_or("has a quote that is never closed".into())
}

impl Labels {
    pub fn new(spill: &Arc<Spill>, runtime: &Runtime) -> Self {
        Labels {
            runtime: runtime.clone(),
            spill: Arc::clone(spill),
            places: Vec::new(),
            groups: Vec::new(),
            text: Vec::new(),
        }
    }

    /// Takes the label from a vertex's `line`. The inner error says what is wrong with that.
    pub fn add(&mut self, vertex: u32, line: &[u8]) -> Result<Result<(), String>> {
        let (vertex, label) = match label(line) {
            Ok([]) => return Ok(Ok(())),
            Ok(label) if label.len() > LONGEST => return Ok(Err(format!("has a label of more than {LONGEST} bytes"))),
            Ok(label) => (vertex as usize, label),
            Err(cause) => return Ok(Err(cause)),
        };
        if vertex >= self.places.len() {
            self.runtime
                .reserve(BUDGET_SHARE * 24 * vertex as u64, &format!("keeping the labels of {vertex} vertices"))?;
            self.places.resize(vertex + 1, Place::default());
        } else if self.places[vertex].len > 0 {
            return Ok(Err("labels a vertex for the second time".into()));
        }
        let group = self.groups.len() as u32;
        let start = self.text.len() as u32;
        let len = label.len() as u16;
        self.places[vertex] = Place { group, start, len, is_shared: false };
        self.text.extend_from_slice(label);
        if self.text.len() >= GROUP_BYTES {
            self.groups.push(self.spill.keep(&mut self.text)?);
        }
        Ok(Ok(()))
    }

    /// Marks the labels that would merge two vertices of a side. Returns their number, and an example.
    pub fn tell_apart(&mut self, reds: u32, all: u32) -> Result<(usize, String)> {
        let mut keys = Vec::new();
        let mut name = Vec::new();
        let mut shared = Vec::new();
        let has_label = |vertex: u32| self.places.get(vertex as usize).is_some_and(|place| place.len > 0);
        for vertex in (0..self.places.len() as u32).filter(|&vertex| has_label(vertex)) {
            let name = self.get(vertex, &mut name)?;
            let is_bare_twin =
                |other: u32| (1..=all).contains(&other) && !has_label(other) && (other > reds) == (vertex > reds);
            shared.extend(small_integer(name).is_some_and(is_bare_twin).then_some(vertex));
            let hash = xxhash_rust::xxh3::xxh3_64_with_seed(name, (vertex > reds).into());
            keys.push([(hash >> 32) as u32, hash as u32, vertex]);
        }
        keys.sort_unstable();
        shared.extend(keys.chunk_by(|a, b| a[..2] == b[..2]).filter(|same| same.len() > 1).flatten().map(|key| key[2]));
        shared.sort_unstable();
        shared.dedup();
        shared.iter().for_each(|&vertex| self.places[vertex as usize].is_shared = true);
        let example = shared.first().map(|&vertex| self.get(vertex, &mut name).map(excerpt)).transpose()?;
        Ok((shared.len(), example.unwrap_or_default()))
    }

    pub fn get<'a>(&self, vertex: u32, name: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let Place { group, start, len, is_shared } = self.places.get(vertex as usize).copied().unwrap_or_default();
        let bytes = start as usize..start as usize + usize::from(len);
        name.clear();
        match self.groups.get(group as usize) {
            _ if len == 0 => name.extend_from_slice(itoa::Buffer::new().format(vertex).as_bytes()),
            Some(group) => group.append_to(bytes, name)?,
            None => name.extend_from_slice(&self.text[bytes]),
        }
        if is_shared {
            name.extend(format!(" ({vertex})").bytes());
        }
        Ok(name)
    }
}
