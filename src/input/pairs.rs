//! The edges of one row whose cells may hold several names: each red name with each blue one.

use memchr::memmem;

use super::{BETWEEN_PAUSES, EdgeSink, Split, literal};
use crate::base::weight::Decimal;
use crate::base::{Result, Side, Sides, excerpt};
use crate::store::{MAX_NAME_BYTES, NameList};

#[derive(Default)]
pub(super) struct Pairs(Sides<NameList>);

impl Pairs {
    pub fn clear(&mut self) {
        self.0.red.clear();
        self.0.blue.clear();
    }

    /// Adds the names in `cell`. The error says what is wrong with it.
    pub fn push(&mut self, side: Side, cell: &[u8], split: Option<&Split>) -> Result<(), String> {
        let names = &mut self.0[side];
        let mut add = |name: &[u8]| match name.len() {
            0 => Ok(()),
            1..=MAX_NAME_BYTES if name.contains(&0) => Err(format!("the {side} name {} is binary", excerpt(name))),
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

    /// A name without a partner is a node without edges. Returns the number of edges.
    pub fn give_to(&self, sink: &mut impl EdgeSink, weight: Option<Decimal>) -> Result<u64> {
        let Sides { red, blue } = &self.0;
        for side in Side::BOTH.into_iter().filter(|side| self.0[side.other()].len() == 0) {
            for name in self.0[side].iter() {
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
