//! Turns the runs' keys into IDs, and their edges into records for the sort.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::numbering::Ids;
use super::record::{Packing, Record};
use super::runs::{RESOLVING_BYTES, Runs};
use super::sort::Sorter;
use crate::base::weight::{Decimal, gcd};
use crate::base::{Result, Sides};
use crate::scratch::{Blob, HasPieces, Pieces, Workspace, arrays};

#[derive(Serialize, Deserialize)]
struct NumberedRun {
    number: usize,
    keys: Sides<Blob<u32>>,
    edges: usize,
    weights: Option<Blob<Decimal>>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Resolving<R> {
    ids: Sides<Ids>,
    waiting: VecDeque<NumberedRun>,
    runs: usize,
    /// The power of ten that weights are counted in, and what an edge without one weighs in that.
    exponent: i32,
    one: u64,
    pub sorter: Sorter<R>,
    /// The lines that made an edge or added to one, and the greatest common factor of their weights.
    pub lines: u64,
    pub factor: u64,
}

impl<R: Record> Resolving<R> {
    pub fn new(ids: Sides<Ids>, keys: Sides<Vec<Blob<u32>>>, runs: Runs, exponent: i32, packing: Packing) -> Self {
        let one = Decimal::ONE.scaled(if runs.lines_without_weights > 0 { exponent } else { 0 });
        let all = keys.red.into_iter().zip(keys.blue).zip(runs.weights).enumerate();
        let waiting = VecDeque::from_iter(all.map(|(number, ((red, blue), weights))| NumberedRun {
            number,
            keys: Sides { red, blue },
            edges: runs.edges[number],
            weights,
        }));
        let runs = waiting.len();
        Resolving { ids, waiting, runs, exponent, one, sorter: Sorter::new(packing), lines: 0, factor: 0 }
    }

    /// Goes on up to the next pause or the end of a batch, and says whether all runs are done.
    pub fn advance(&mut self, space: &Workspace) -> Result<bool> {
        let Resolving { exponent, one, .. } = *self;
        let Resolving { ids, waiting, sorter, .. } = self;
        let mut edges = 0;
        let fitting = waiting.iter().take_while(|run| {
            edges += run.edges;
            edges <= Sorter::<R>::batch(space)
        });
        let mut later = waiting.split_off(fitting.count().max(1).min(waiting.len()));
        let packing = sorter.packing;
        type Scratch<R> = (Vec<u32>, Vec<Decimal>, Vec<R>);
        let resolve = |(scratch, buffer, records): &mut Scratch<R>, run: NumberedRun| {
            let red = ids.red.resolve(run.number, run.keys.red, scratch)?;
            let blue = ids.blue.resolve(run.number, run.keys.blue, scratch)?;
            arrays::reuse(records, red.len());
            let pairs = red.into_iter().zip(blue).take(run.edges);
            let mut factor = 0;
            match run.weights {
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
        self.sorter.make_room(self.lines + self.waiting.iter().map(|run| run.edges as u64).sum::<u64>(), space)?;
        Ok(self.waiting.is_empty())
    }

    pub fn share_done(&self) -> f64 {
        1.0 - self.waiting.len() as f64 / self.runs as f64
    }

    pub fn thread_bytes(&self) -> usize {
        let longest = self.waiting.iter().map(|run| run.keys.red.len().max(run.keys.blue.len())).max();
        self.sorter
            .thread_bytes()
            .max(RESOLVING_BYTES * longest.unwrap_or(0))
            .max(self.ids.red.bytes() + self.ids.blue.bytes())
    }
}

impl<R: Record> HasPieces for Resolving<R> {
    fn list_pieces<'a>(&'a mut self, pieces: &mut Pieces<'a>) {
        self.ids.red.list_pieces(pieces);
        self.ids.blue.list_pieces(pieces);
        self.sorter.list_pieces(pieces);
        for NumberedRun { keys, weights, .. } in &mut self.waiting {
            pieces.push(&mut keys.red);
            pieces.push(&mut keys.blue);
            weights.iter_mut().for_each(|weights| pieces.push(weights));
        }
    }
}
