//! The history of a merged store, from those of its parts. It refuses a merge that they show to be wrong.

use super::merge::{Part, Role};
use super::options::IngestOptions;
use crate::base::{Error, Result};
use crate::input::Duplicates;
use crate::store::{Fate, History, Input, NameCodec, NameList, NameOrder, Repeats, Store};

pub(super) const ALLOW_REPEATS: &str = "--allow-repeats counts it again";

/// Of a store that may be older than histories.
pub(super) fn history_of(store: &Store) -> Result<History> {
    let mut history = History::of(store)?.unwrap_or_else(|| of_unknown_inputs(store));
    history.kind = Some(store.kind());
    if history.numbered_lines == 0 || store.manifest.sides.red.name_order == NameOrder::Value {
        history.numbered_lines = history.numbered_lines.max(highest_red_number(store)?);
    }
    Ok(history)
}

fn of_unknown_inputs(store: &Store) -> History {
    let inputs = vec![Input::of_store("a store that has not recorded its inputs".into(), store)];
    History { repeats: Repeats::Anywhere, inputs, ..History::default() }
}

/// Lines that are added get numbers above it.
fn highest_red_number(store: &Store) -> Result<u64> {
    let names = &store.names.red;
    let blocks = match store.manifest.sides.red.name_order {
        NameOrder::Value => names.blocks() - 1..names.blocks(),
        NameOrder::Bytes if store.manifest.has_history => 0..0,
        NameOrder::Bytes => 0..names.blocks(),
    };
    let mut codec = NameCodec::default();
    let mut list = NameList::default();
    let mut highest = 0;
    for block in blocks {
        names.read(block, &mut codec, &mut list)?;
        let numbers = list.iter().filter_map(|name| str::from_utf8(name).ok()?.parse::<i64>().ok());
        highest = numbers.fold(highest, i64::max);
    }
    Ok(highest as u64)
}

/// Whether an edge that comes twice weighs more.
pub(super) fn has_weights<'a>(mut stores: impl Iterator<Item = &'a Store>, options: &IngestOptions) -> bool {
    options.input.duplicates == Duplicates::Sum || stores.any(|store| store.manifest.weighted)
}

/// Whether the weights of a part that is removed are subtracted. Else its pairs are dropped.
pub(super) fn subtracts(removed: &Store, has_weights: bool, options: &IngestOptions) -> bool {
    has_weights && !options.whole_pairs && self::has_weights([removed].into_iter(), options)
}

/// The earlier removal that this one would repeat.
pub(super) fn removed_before<'a>(history: &'a History, input: &Input) -> Option<&'a Input> {
    let find = |fate| history.find(input.content, fate);
    find(Fate::TakenOut).or(find(Fate::Dropped)).filter(|_| find(Fate::Added).is_none())
}

pub(super) fn repeated(input: &Input, twin: &Input) -> Error {
    let how = if input.columns == twin.columns { "" } else { ", with other options for its columns" };
    Error::input(format!("{} has been read already, as {}{how}", input.name, twin.name))
        .with_hint(format!("leave it out; {ALLOW_REPEATS}"))
}

/// Adds the inputs of a reading of files, one after the other.
pub(super) fn add_files(history: &mut History, files: &History, options: &IngestOptions) -> Result<()> {
    for input in &files.inputs {
        if let Some(twin) = history.find(input.content, Fate::Added).filter(|_| !options.allow_repeats) {
            return Err(repeated(input, twin));
        }
        history
            .inputs
            .retain(|old| old.fate == Fate::Added || old.fate == Fate::TakenOut && old.content != input.content);
        history.inputs.push(input.clone());
    }
    take_on(history, files);
    Ok(())
}

pub(super) fn add_store(history: &mut History, store: &History, options: &IngestOptions) -> Result<()> {
    let is_known = |input: &&Input| !options.allow_repeats && history.find(input.content, input.fate).is_some();
    let new = Vec::from_iter(store.inputs.iter().filter(|input| !is_known(input)).cloned());
    for input in new.iter().filter(|input| input.fate == Fate::Added) {
        let lines = &input.naming.lines;
        let shares_lines = |old: &&Input| old.naming.lines.start.max(lines.start) < old.naming.lines.end.min(lines.end);
        if let Some(old) = history.added().find(shares_lines).filter(|old| old.content != input.content) {
            let message = format!("two stores number the lines of {} and of {} alike", old.name, input.name);
            return Err(Error::input(message).with_hint("add the file itself, so that its lines get new numbers"));
        }
    }
    if !history.inputs.is_empty() {
        history.inputs.retain(|old| old.fate != Fate::Dropped);
    }
    history.inputs.extend(new);
    take_on(history, store);
    Ok(())
}

fn take_on(history: &mut History, more: &History) {
    history.titles = history.titles.take().or_else(|| more.titles.clone());
    history.kind = history.kind.or(more.kind);
    if history.inputs.len() == more.inputs.len() {
        history.guess.clone_from(&more.guess);
    }
    history.numbered_lines = history.numbered_lines.max(more.numbered_lines);
    history.repeats = history.repeats.max(more.repeats);
}

/// `stores_overlap` says whether two of the parts before a removal may share a pair.
pub(super) fn of_merge(parts: &[Part], stores_overlap: bool, options: &IngestOptions) -> Result<History> {
    let adding = parts.iter().filter(|part| part.role != Role::Removed);
    let has_weights = has_weights(adding.map(|part| part.store), options);
    let mut history =
        History { repeats: if stores_overlap { Repeats::Anywhere } else { Repeats::Nowhere }, ..History::default() };
    let mut dropped = Vec::new();
    for part in parts {
        match part.role {
            Role::Stored => add_store(&mut history, part.history, options)?,
            Role::Added => add_files(&mut history, part.history, options)?,
            Role::Removed => {
                let subtracts = subtracts(part.store, has_weights, options);
                for input in part.history.added() {
                    if !take_out(&mut history, input, subtracts, options)? {
                        let fate = if subtracts { Fate::TakenOut } else { Fate::Dropped };
                        dropped.push(Input { fate, ..input.clone() });
                    }
                }
            }
        }
    }
    history.inputs.append(&mut dropped);
    Ok(history)
}

/// Returns whether it was one of the inputs.
fn take_out(history: &mut History, input: &Input, subtracts: bool, options: &IngestOptions) -> Result<bool> {
    let twin = history.find(input.content, Fate::Added);
    if twin.is_none() && history.find(input.content, Fate::TakenOut).is_some() && !options.allow_repeats {
        let message = format!("{} has been removed already", input.name);
        return Err(Error::input(message).with_hint(format!("leave it out; {ALLOW_REPEATS}")));
    }
    if !input.naming.lines.is_empty() && twin.is_none_or(|twin| twin.naming.lines != input.naming.lines) {
        let message = format!("the lines of {} have no names, and the store has not numbered them so", input.name);
        return Err(Error::input(message).with_hint("remove the very file that was added, or a list of the edges"));
    }
    let most_repeats = if twin.is_some() { Repeats::WithinInputs } else { Repeats::Nowhere };
    if !subtracts && !options.whole_pairs && history.repeats > most_repeats {
        let message = format!(
            "removing {} would drop whole pairs, and the rest of the store may have some of them too",
            input.name
        );
        return Err(Error::input(message).with_hint(
            "ingest what stays afresh; or give --duplicates sum to every ingest of this store, and --no-weights to detect; \
             or give --whole-pairs to drop them all the same",
        ));
    }
    Ok(history.take_out(input.content))
}
