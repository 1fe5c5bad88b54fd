//! Gathers parsed edges into spools, in which names are replaced by keys local to the spool.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::name_sort::Dictionary;
use crate::base::weight::{Decimal, DecimalSum};
use crate::base::{Result, Side, Sides};
use crate::input::{Bookmark, EdgeSink, Interner, small_integer};
use crate::runtime::Runtime;
use crate::scratch::{Blob, Extents, HasExtents, Workspace, arrays};

const CACHED_DICTIONARY_BYTES: usize = 2 << 20;
const HASTY_SPOOLS: usize = 7;
const PREFERRED_EDGES: usize = 1 << 19;
/// The most edges between two pauses of the parser, with ordinary lines.
const EDGES_PER_PAUSE: usize = 1 << 16;

/// The scratch space that an edge takes while its spool is resolved. Interning its numbers late takes more.
pub(super) const RESOLVING_BYTES: usize = 40;
const NUMBERING_BYTES: usize = 96;

/// Takes the spools that have been read, for a checkpoint.
pub(super) trait RunKeeper: Sync {
    fn next_checkpoint(&self) -> Option<Instant>;

    /// With those that it has, `spools` are the input up to the `bookmark`.
    fn save(&self, spools: Spools, bookmark: Bookmark) -> Result<()>;
}

/// One side's names in a spool.
#[derive(Serialize, Deserialize)]
pub(super) struct Column {
    pub keys: Blob<u32>,
    pub kind: Keys,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Keys {
    /// Each key is the name itself.
    Literal { highest: u32 },
    /// Each key is a position in the dictionary.
    Interned(Dictionary),
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Spools {
    pub columns: Sides<Vec<Column>>,
    /// The edges of each spool. Its columns go on with the keys of nodes that were only declared.
    pub edges: Vec<usize>,
    /// `None` for a spool without any weight.
    pub weights: Vec<Option<Blob<Decimal>>>,
    pub lines_without_weights: u64,
    pub weight_sum: DecimalSum,
    pub lines: u64,
}

impl Spools {
    pub fn append(&mut self, mut other: Spools) {
        Side::BOTH.into_iter().for_each(|side| self.columns[side].append(&mut other.columns[side]));
        self.weights.append(&mut other.weights);
        self.weight_sum.merge(other.weight_sum);
        self.edges.append(&mut other.edges);
        self.lines_without_weights += other.lines_without_weights;
        self.lines += other.lines;
    }

    /// The scratch space that a thread needs to number them.
    pub fn thread_bytes(&self) -> usize {
        let needs = |column: &Column| match &column.kind {
            Keys::Literal { .. } => NUMBERING_BYTES * column.keys.len(),
            Keys::Interned(dictionary) => (RESOLVING_BYTES * column.keys.len()).max(4 * dictionary.text.len()),
        };
        self.columns.red.iter().chain(&self.columns.blue).map(needs).max().unwrap_or(0)
    }
}

impl HasExtents for Spools {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.weights.iter_mut().flatten().for_each(|weights| extents.push(weights));
        for Column { keys, kind } in self.columns.red.iter_mut().chain(&mut self.columns.blue) {
            extents.push(keys);
            if let Keys::Interned(dictionary) = kind {
                extents.push(&mut dictionary.text);
            }
        }
    }
}

#[derive(Default)]
pub(super) struct ColumnBuilder {
    keys: Vec<u32>,
    declared: Vec<u32>,
    interner: Interner,
    /// Set by the first name that is not a small integer.
    interning: bool,
    /// After a spool in which names rarely repeated, so many more look only for recent ones.
    hasty_spools: usize,
}

impl ColumnBuilder {
    #[inline]
    fn push_number(&mut self, number: u32) {
        let key = if self.interning { self.intern_number(number) } else { number };
        self.keys.push(key);
    }

    fn push_numbers(&mut self, numbers: &[u32]) {
        if self.interning {
            numbers.iter().for_each(|&number| self.push_number(number));
        } else {
            self.keys.extend_from_slice(numbers);
        }
    }

    #[inline]
    fn key(&mut self, name: &[u8]) -> u32 {
        if !self.interning {
            match small_integer(name) {
                Some(number) => return number,
                None => self.start_interning(),
            }
        }
        self.intern_name(name)
    }

    #[inline(always)]
    fn intern_name(&mut self, name: &[u8]) -> u32 {
        if self.hasty_spools > 0 { self.interner.intern_if_recent(name) } else { self.interner.intern(name) }
    }

    #[inline]
    fn push_name(&mut self, name: &[u8]) {
        let key = self.key(name);
        self.keys.push(key);
    }

    fn intern_number(&mut self, number: u32) -> u32 {
        self.intern_name(itoa::Buffer::new().format(number).as_bytes())
    }

    #[cold]
    fn start_interning(&mut self) {
        self.interning = true;
        self.hasty_spools = 0;
        for key in self.keys.iter_mut().chain(&mut self.declared) {
            *key = self.interner.intern(itoa::Buffer::new().format(*key).as_bytes());
        }
    }

    fn finish(&mut self, space: &Workspace) -> Result<Column> {
        self.keys.append(&mut self.declared);
        let kind = match self.interning {
            true => Keys::Interned(Dictionary::new(&self.interner.names, space)?),
            false => Keys::Literal { highest: self.keys.iter().copied().max().unwrap_or(0) },
        };
        let is_rare = 3 * self.interner.names.len() > 2 * self.keys.len();
        self.hasty_spools = self.hasty_spools.checked_sub(1).unwrap_or(if is_rare { HASTY_SPOOLS } else { 0 });
        self.interner.clear();
        Ok(Column { keys: space.spill.keep(&mut self.keys)?, kind })
    }

    /// Gives a column of literal keys a dictionary after all.
    pub fn intern(&mut self, column: Column, space: &Workspace) -> Result<(Blob<u32>, Dictionary)> {
        match column.kind {
            Keys::Interned(dictionary) => Ok((column.keys, dictionary)),
            Keys::Literal { .. } => {
                self.keys = column.keys.into_vec()?;
                self.start_interning();
                self.finish(space).and_then(|column| self.intern(column, space))
            }
        }
    }
}

/// One thread's spools.
pub(super) struct RunBuilder<'a> {
    space: &'a Workspace,
    keeper: Option<&'a dyn RunKeeper>,
    is_muted: bool,
    /// Also those that the keeper has taken.
    ended_spools: usize,
    columns: Sides<ColumnBuilder>,
    weights: Vec<Decimal>,
    spool_edges: usize,
    finished: Spools,
    /// What the reader has of the memory for spools.
    lent_bytes: u64,
}

impl<'a> RunBuilder<'a> {
    pub fn new(space: &'a Workspace, keeper: Option<&'a dyn RunKeeper>) -> Self {
        let spool_edges = (space.thread_bytes / NUMBERING_BYTES).min(PREFERRED_EDGES);
        RunBuilder {
            space,
            keeper,
            is_muted: false,
            ended_spools: 0,
            columns: Sides::default(),
            weights: Vec::new(),
            spool_edges,
            finished: Spools::default(),
            lent_bytes: 0,
        }
    }

    /// Small dictionaries stay in cache. They grow with the input, so that the spools stay few.
    fn dictionary_bytes(&self) -> usize {
        (CACHED_DICTIONARY_BYTES * (1 + self.ended_spools / 64)).min(self.space.thread_bytes / 4)
    }

    fn end_spool(&mut self) -> Result<()> {
        self.ended_spools += 1;
        let spools = &mut self.finished;
        let edges = self.columns.red.keys.len();
        spools.lines += edges as u64;
        spools.edges.push(edges);
        for side in Side::BOTH {
            spools.columns[side].push(self.columns[side].finish(self.space)?);
        }
        if self.weights.is_empty() {
            spools.lines_without_weights += edges as u64;
            spools.weights.push(None);
        } else {
            self.weights.resize(edges, Decimal::ONE);
            spools.weight_sum.add_all(&self.weights);
            spools.weights.push(Some(self.space.spill.keep(&mut self.weights)?));
        }
        Ok(())
    }

    fn len(&self) -> usize {
        let Sides { red, blue } = &self.columns;
        red.keys.len() + red.declared.len().max(blue.declared.len())
    }

    /// Comes before the edge's names.
    #[inline]
    fn push_weight(&mut self, weight: Option<Decimal>) {
        if let Some(weight) = weight {
            self.weights.resize(self.columns.red.keys.len(), Decimal::ONE);
            self.weights.push(weight);
        }
    }

    fn take_spools(&mut self) -> Result<Spools> {
        if self.len() > 0 && !self.is_muted {
            self.end_spool()?;
        }
        Ok(std::mem::take(&mut self.finished))
    }

    /// Ends the spools in progress, side by side.
    fn take_all(builders: &mut [Self], runtime: &Runtime) -> Result<Spools> {
        let mut parts = Vec::from_iter(builders.iter().map(|_| Spools::default()));
        runtime.run_on(&mut runtime.states(|| ()), builders.iter_mut().zip(&mut parts), |(), (builder, part)| {
            builder.take_spools().map(|spools| *part = spools)
        })?;
        let mut spools = Spools::default();
        parts.into_iter().for_each(|part| spools.append(part));
        Ok(spools)
    }

    /// The spools that no keeper has taken.
    pub fn finish_all(mut builders: Vec<Self>, space: &Workspace) -> Result<Spools> {
        let spools = Self::take_all(&mut builders, &space.runtime.uninterruptible())?;
        builders.iter().for_each(|builder| space.spill.give_back(builder.lent_bytes));
        Ok(spools)
    }

    fn forget(&mut self) {
        self.columns = Sides::default();
        self.weights.clear();
    }
}

impl EdgeSink for RunBuilder<'_> {
    #[inline]
    fn edge(&mut self, red: &[u8], blue: &[u8], weight: Option<Decimal>) {
        self.push_weight(weight);
        self.columns.red.push_name(red);
        self.columns.blue.push_name(blue);
    }

    #[inline]
    fn numbered_edge(&mut self, red: u32, blue: u32, weight: Option<Decimal>) {
        self.push_weight(weight);
        self.columns.red.push_number(red);
        self.columns.blue.push_number(blue);
    }

    fn numbered_edges(&mut self, red: &[u32], blue: &[u32]) {
        self.columns.red.push_numbers(red);
        self.columns.blue.push_numbers(blue);
    }

    fn node(&mut self, side: Side, name: &[u8]) {
        let key = self.columns[side].key(name);
        self.columns[side].declared.push(key);
    }

    fn leave_free(&mut self, bytes: u64) -> bool {
        let is_free = self.space.spill.try_take(bytes.saturating_sub(self.lent_bytes));
        if is_free {
            self.lent_bytes = self.lent_bytes.max(bytes);
        }
        is_free
    }

    fn next_checkpoint(&self) -> Option<Instant> {
        self.keeper?.next_checkpoint()
    }

    fn save(builders: &mut [Self], bookmark: Bookmark) -> Result<()> {
        let spools = Self::take_all(builders, &builders[0].space.runtime.uninterruptible())?;
        builders[0].keeper.map_or(Ok(()), |keeper| keeper.save(spools, bookmark))
    }

    fn set_muted(&mut self, is_muted: bool) {
        self.forget();
        self.is_muted = is_muted;
    }

    fn pause(&mut self) -> Result<()> {
        if self.is_muted {
            self.forget();
        }
        let Sides { red, blue } = &self.columns;
        if self.len() >= self.spool_edges || red.interner.bytes() + blue.interner.bytes() > self.dictionary_bytes() {
            self.end_spool()?;
            for side in Side::BOTH {
                arrays::reuse(&mut self.columns[side].keys, self.spool_edges + EDGES_PER_PAUSE);
            }
        }
        Ok(())
    }
}
