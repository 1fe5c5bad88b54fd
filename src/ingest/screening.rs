//! Leaves out the inputs that would count twice, before they are read.

use std::collections::HashMap;

use super::inputs::Inputs;
use super::options::IngestOptions;
use super::provenance::{self, ALLOW_REPEATS};
use crate::base::words::counted;
use crate::base::{Error, Result};
use crate::input::Part;
use crate::runtime::Runtime;
use crate::store::{Fate, History, Input};

/// In bytes.
const TINY: u64 = 4096;

/// What is left out.
#[derive(Default)]
pub(super) struct Skipped {
    /// Each name, with that of the input whose content it has.
    added: Vec<(String, String)>,
    removed: Vec<(String, String)>,
}

impl Skipped {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.added.iter().chain(&self.removed).map(|(name, _)| name.as_str())
    }

    pub fn tell(&self, runtime: &Runtime) {
        for (skipped, done) in [(&self.added, "added"), (&self.removed, "removed")] {
            let Some((name, earlier)) = skipped.first() else { continue };
            let earlier = if earlier == name { String::new() } else { format!(", as {earlier}") };
            let others = match skipped.len() as u64 - 1 {
                0 => String::new(),
                others => format!(", like {}", counted(others, "other input")),
            };
            runtime.warn(format!("{name} is {done} already{earlier}, and is skipped{others} ({ALLOW_REPEATS})"));
        }
    }
}

pub(super) fn screen(
    added: &mut Inputs,
    removed: &mut Inputs,
    options: &IngestOptions,
    runtime: &Runtime,
) -> Result<Skipped> {
    if options.allow_repeats {
        return Ok(Skipped::default());
    }
    let mut screen = Screen { history: History::default(), skipped: Skipped::default(), options, runtime };
    screen.added_stores(added)?;
    let unwanted = screen.contents_of(removed)?;
    let stored = screen.history.clone();
    unwanted.iter().flatten().for_each(|input| _ = screen.history.take_out(input.content));
    screen.added_files(added)?;
    // A list of pairs has more to drop once edges have come.
    screen.history = stored;
    if added.has_more_than_a_store() {
        screen.history.inputs.retain(|input| input.fate != Fate::Dropped);
    }
    let mut is_new = unwanted.iter().map(|inputs| screen.is_new_removal(inputs));
    removed.retain(|| is_new.next().unwrap_or(true));
    Ok(screen.skipped)
}

struct Screen<'a> {
    /// As it will be after the inputs so far.
    history: History,
    skipped: Skipped,
    options: &'a IngestOptions,
    runtime: &'a Runtime,
}

impl Screen<'_> {
    fn added_stores(&mut self, added: &mut Inputs) -> Result<()> {
        // A store that holds another comes before it.
        let mut order = Vec::from_iter(0..added.stores.len());
        order.sort_by_key(|&number| std::cmp::Reverse(added.histories[number].inputs.len()));
        let sums = provenance::has_weights(added.stores.iter(), self.options);
        let mut is_new = vec![true; order.len()];
        for number in order {
            let name = added.stores[number].path.display().to_string();
            let own = &added.histories[number];
            let twin_of = |input: &Input| self.history.find(input.content, Fate::Added);
            let twins = Vec::from_iter(own.added().filter_map(|input| Some((input, twin_of(input)?))));
            let is_alike = |(input, twin): &(&Input, &Input)| input.columns == twin.columns;
            match twins.first() {
                Some((_, twin)) if twins.len() == own.added().count() && twins.iter().all(is_alike) => {
                    self.skipped.added.push((name, twin.name.clone()));
                    is_new[number] = false;
                }
                Some((input, _)) if sums => {
                    let message = format!("{name} and another store both hold {}, which would count twice", input.name);
                    return Err(
                        Error::input(message).with_hint(format!("add the other files themselves; {ALLOW_REPEATS}"))
                    );
                }
                _ => self.history.inputs.extend(own.inputs.iter().cloned()),
            }
        }
        let mut is_new = is_new.into_iter();
        added.retain(|| is_new.next().unwrap_or(true));
        Ok(())
    }

    /// Only a file that is tiny, or of another's size, is read for this. Any other repeat shows once it has been read.
    fn added_files(&mut self, added: &mut Inputs) -> Result<()> {
        let mut sizes = HashMap::<u64, usize>::new();
        let all = self.history.added().map(|input| input.bytes).chain(added.parts.iter().filter_map(Part::bytes));
        all.for_each(|bytes| *sizes.entry(bytes).or_default() += 1);
        let may_repeat =
            |part: &Part| part.bytes().is_some_and(|bytes| bytes > 0 && (bytes < TINY || sizes.get(&bytes) > Some(&1)));
        let mut is_new = vec![true; added.stores.len()];
        let sums = provenance::has_weights(added.stores.iter(), self.options);
        for part in &added.parts {
            if sums {
                self.check_has_not_grown(part)?;
            }
            let input = may_repeat(part).then(|| self.input_of(part)).transpose()?;
            let twin = input.as_ref().and_then(|input| Some((input, self.history.find(input.content, Fate::Added)?)));
            is_new.push(twin.is_none());
            match twin {
                Some((input, twin)) if input.columns != twin.columns => return Err(provenance::repeated(input, twin)),
                Some((input, twin)) => self.skipped.added.push((input.name.clone(), twin.name.clone())),
                None => self.history.inputs.extend(input),
            }
        }
        let mut is_new = is_new.into_iter();
        added.retain(|| is_new.next().unwrap_or(true));
        Ok(())
    }

    fn check_has_not_grown(&self, part: &Part) -> Result<()> {
        let name = part.as_input(0, &self.options.input).name;
        let namesake = self.history.added().filter(|input| input.name == name).last();
        let Some(earlier) = namesake else { return Ok(()) };
        if !part.goes_on_from(earlier, &self.options.input, self.runtime)? {
            return Ok(());
        }
        Err(Error::input(format!("{name} has grown since it was added, and its old lines would count twice"))
            .with_hint(format!("ingest it without the store, or add only its new lines; {ALLOW_REPEATS}")))
    }

    fn input_of(&self, part: &Part) -> Result<Input> {
        part.to_input(&self.options.input, self.runtime)
    }

    /// What each store and then each file holds. Nothing is known of a stream.
    fn contents_of(&self, removed: &Inputs) -> Result<Vec<Vec<Input>>> {
        let of_stores = removed.histories.iter().map(|history| Ok(history.added().cloned().collect()));
        let of_files = removed.parts.iter().map(|part| part.bytes().iter().map(|_| self.input_of(part)).collect());
        of_stores.chain(of_files).collect()
    }

    fn is_new_removal(&mut self, inputs: &[Input]) -> bool {
        let twins: Option<Vec<_>> =
            inputs.iter().map(|input| provenance::removed_before(&self.history, input)).collect();
        if let Some([twin, ..]) = twins.as_deref() {
            self.skipped.removed.push((inputs[0].name.clone(), twin.name.clone()));
            return false;
        }
        for input in inputs {
            if !self.history.take_out(input.content) {
                self.history.inputs.push(Input { fate: Fate::TakenOut, ..input.clone() });
            }
        }
        true
    }
}
