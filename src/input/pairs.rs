//! The edges of one row whose cells may hold several names: each red name with each blue one, or with that in the same place.

use memchr::memmem;

use super::{BETWEEN_PAUSES, EdgeSink, Split, literal};
use crate::base::weight::Decimal;
use crate::base::{Result, Side, Sides, excerpt};
use crate::store::{MAX_NAME_BYTES, NameList};

#[derive(Default)]
pub(super) struct Pairs {
    names: Sides<NameList>,
    /// Of a row that has a list of them.
    pub weights: Vec<Decimal>,
}

impl Pairs {
    pub fn clear(&mut self) {
        self.names.red.clear();
        self.names.blue.clear();
        self.weights.clear();
    }

    /// Adds the names in `cell`. The error says what is wrong with it.
    pub fn push(&mut self, side: Side, cell: &[u8], split: Option<&Split>) -> Result<(), String> {
        let names = &mut self.names[side];
        let mut add = |name: &[u8]| match name.len() {
            0 => Ok(()),
            1..=MAX_NAME_BYTES if name.contains(&0) => Err(format!("the {side} name {} is binary", excerpt(name))),
            1..=MAX_NAME_BYTES if !name.is_ascii() && str::from_utf8(name).is_err() => {
                Err(format!("the {side} name {} is not UTF-8", excerpt(name)))
            }
            1..=MAX_NAME_BYTES => {
                names.push(name);
                Ok(())
            }
            _ => Err(format!("a {side} name is longer than {MAX_NAME_BYTES} bytes")),
        };
        match split {
            None => add(cell),
            Some(Split::At(separator)) => parts(cell, separator.as_bytes()).try_for_each(add),
            Some(Split::List) if cell.trim_ascii().is_empty() => Ok(()),
            Some(Split::List) => literal::items(cell, add)
                .unwrap_or_else(|| Err(format!("the {side} cell {} is not a list of names", excerpt(cell)))),
        }
    }

    /// The same for an item of a column that its format knows to hold lists.
    pub fn push_item(&mut self, side: Side, item: &[u8], split: Option<&Split>) -> Result<(), String> {
        self.push(side, item, split.filter(|split| **split != Split::List))
    }

    /// Fails unless the lists of a row are equally long. A single name goes with each item of the others.
    pub fn check_are_parallel(&self, are_lists: [bool; 3]) -> Result<(), String> {
        let lengths = [self.names.red.len(), self.names.blue.len(), self.weights.len()];
        let of_lists = Vec::from_iter(
            lengths.into_iter().zip(are_lists).filter_map(|(length, is_list)| is_list.then_some(length)),
        );
        let is_even = of_lists.iter().all(|&length| length == of_lists[0])
            && (0..2).all(|side| are_lists[side] || lengths[side] == 1);
        if is_even { Ok(()) } else { Err(format!("its lists go together item by item, and have {of_lists:?} items")) }
    }

    /// Follows that check. Returns the number of edges.
    pub fn give_in_step(&self, sink: &mut impl EdgeSink, weight: Option<Decimal>) -> Result<u64> {
        let Sides { red, blue } = &self.names;
        if red.len().min(blue.len()) == 0 {
            return self.give_to(sink, weight);
        }
        let count = red.len().max(blue.len());
        for place in 0..count {
            sink.edge(
                red.get(place % red.len()),
                blue.get(place % blue.len()),
                self.weights.get(place).copied().or(weight),
            );
            sink.pause()?;
        }
        Ok(count as u64)
    }

    /// A name without a partner is a node without edges. Returns the number of edges.
    pub fn give_to(&self, sink: &mut impl EdgeSink, weight: Option<Decimal>) -> Result<u64> {
        let Sides { red, blue } = &self.names;
        for side in Side::BOTH.into_iter().filter(|side| self.names[side.other()].len() == 0) {
            for name in self.names[side].iter() {
                sink.node(side, name);
                sink.pause()?;
            }
        }
        for red in red.iter() {
            for (number, blue) in blue.iter().enumerate() {
                sink.edge(red, blue, weight);
                if number % BETWEEN_PAUSES == 0 {
                    sink.pause()?;
                }
            }
        }
        Ok(red.len() as u64 * blue.len() as u64)
    }
}

/// The stretches of `cell` between the separators, without the spaces around them.
pub(super) fn parts<'a>(cell: &'a [u8], separator: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let mut start = 0;
    let ends = memmem::find_iter(cell, separator).chain([cell.len()]);
    ends.map(move |end| cell[std::mem::replace(&mut start, end + separator.len())..end].trim_ascii())
}
