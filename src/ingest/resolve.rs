//! Turns the spools' keys into IDs, and their edges into records for the sort.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::numbering::Ids;
use super::record::{Packing, Record};
use super::sort::Sorter;
use super::spools::{RESOLVING_BYTES, Spools};
use crate::base::weight::{Decimal, gcd};
use crate::base::{Result, Sides};
use crate::scratch::{Blob, Extents, HasExtents, Workspace, arrays};

#[derive(Serialize, Deserialize)]
struct NumberedSpool {
    number: usize,
    keys: Sides<Blob<u32>>,
    edges: usize,
    weights: Option<Blob<Decimal>>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Resolving<R> {
    ids: Sides<Ids>,
    waiting: VecDeque<NumberedSpool>,
    spools: usize,
    /// The power of ten that weights are counted in, and what an edge without one weighs in that.
    exponent: i32,
    one: u64,
    pub sorter: Sorter<R>,
    /// The lines that made an edge or added to one, and the greatest common factor of their weights.
    pub lines: u64,
    pub factor: u64,
}

impl<R: Record> Resolving<R> {
    pub fn new(ids: Sides<Ids>, keys: Sides<Vec<Blob<u32>>>, spools: Spools, exponent: i32, packing: Packing) -> Self {
        let one = Decimal::ONE.scaled(if spools.lines_without_weights > 0 { exponent } else { 0 });
        let all = keys.red.into_iter().zip(keys.blue).zip(spools.weights).enumerate();
        let waiting = VecDeque::from_iter(all.map(|(number, ((red, blue), weights))| NumberedSpool {
            number,
            keys: Sides { red, blue },
            edges: spools.edges[number],
            weights,
        }));
        let spools = waiting.len();
        Resolving { ids, waiting, spools, exponent, one, sorter: Sorter::new(packing), lines: 0, factor: 0 }
    }

    /// Goes on up to the next pause or the end of a batch, and says whether all spools are done.
    pub fn advance(&mut self, space: &Workspace) -> Result<bool> {
        let Resolving { exponent, one, .. } = *self;
        let Resolving { ids, waiting, sorter, .. } = self;
        let mut edges = 0;
        let fitting = waiting.iter().take_while(|spool| {
            edges += spool.edges;
            edges <= Sorter::<R>::batch(space)
        });
        let mut later = waiting.split_off(fitting.count().max(1).min(waiting.len()));
        let packing = sorter.packing;
        type Scratch<R> = (Vec<u32>, Vec<Decimal>, Vec<R>);
        let resolve = |(scratch, buffer, records): &mut Scratch<R>, spool: NumberedSpool| {
            let red = ids.red.resolve(spool.number, spool.keys.red, scratch)?;
            let blue = ids.blue.resolve(spool.number, spool.keys.blue, scratch)?;
            arrays::reuse(records, red.len());
            let pairs = red.into_iter().zip(blue).take(spool.edges);
            let mut factor = 0;
            match spool.weights {
                None => {
                    factor = if pairs.len() > 0 { one } else { 0 };
                    records.extend(pairs.map(|(red, blue)| packing.pack::<R>(red, blue, one)));
                }
                Some(weights) => {
                    let scaled = weights.all(buffer)?.iter().map(|weight| weight.scaled(exponent));
                    for ((red, blue), weight) in pairs.zip(scaled).filter(|&(_, weight)| weight > 0) {
                        factor = if factor == 1 { 1 } else { gcd(weight, factor) };
                        records.push(packing.pack(red, blue, weight));
                    }
                }
            }
            let lines = records.len() as u64;
            sorter.push(records, space).map(|()| (lines, factor))
        };
        for (lines, factor) in space.runtime.drain_until_pause(waiting, resolve)? {
            self.lines += lines;
            self.factor = gcd(self.factor, factor);
        }
        self.waiting.append(&mut later);
        self.sorter.make_room(self.lines + self.waiting.iter().map(|spool| spool.edges as u64).sum::<u64>(), space)?;
        Ok(self.waiting.is_empty())
    }

    pub fn share_done(&self) -> f64 {
        1.0 - self.waiting.len() as f64 / self.spools as f64
    }

    pub fn thread_bytes(&self) -> usize {
        let longest = self.waiting.iter().map(|spool| spool.keys.red.len().max(spool.keys.blue.len())).max();
        self.sorter
            .thread_bytes()
            .max(RESOLVING_BYTES * longest.unwrap_or(0))
            .max(self.ids.red.bytes() + self.ids.blue.bytes())
    }
}

impl<R: Record> HasExtents for Resolving<R> {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.ids.red.list_extents(extents);
        self.ids.blue.list_extents(extents);
        self.sorter.list_extents(extents);
        for NumberedSpool { keys, weights, .. } in &mut self.waiting {
            extents.push(&mut keys.red);
            extents.push(&mut keys.blue);
            weights.iter_mut().for_each(|weights| extents.push(weights));
        }
    }
}
