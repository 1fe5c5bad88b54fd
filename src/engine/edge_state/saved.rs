//! The columns that a checkpoint holds, as little-endian floats. The rest follows from the graph.

use std::io::{self, Read, Write};
use std::ops::Range;

use super::{Cursor, Distances};
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::scratch::Column;

/// Cuts `0..edges` into ranges that take little memory.
pub(super) fn parts(edges: usize) -> impl Iterator<Item = Range<usize>> {
    const PART: usize = 1 << 17;
    (0..edges).step_by(PART).map(move |start| start..edges.min(start + PART))
}

impl Distances {
    /// The most that [`Distances::save`] writes.
    pub fn saved_bytes(&self) -> u64 {
        8 * (3 * self.mirrors.len() + self.remembered.len()) as u64
    }

    fn edges_with_pulls(&self, cursor: Cursor) -> Sides<usize> {
        Sides::from_fn(|side| self.lists[side].offsets[cursor.done(side, self.lists[side].nodes())] as usize)
    }

    pub fn save(&self, cursor: Cursor, out: &mut dyn Write) -> io::Result<()> {
        let mut save = |column: &Column<f64>, edges: usize| {
            parts(edges).try_for_each(|edges| {
                let bytes: Vec<[u8; 8]> = column[edges.clone()].iter().map(|value| value.to_le_bytes()).collect();
                if self.is_tight {
                    column.pages().release(edges);
                }
                out.write_all(bytes.as_flattened())
            })
        };
        save(&self.distances[self.leading], self.mirrors.len())?;
        save(&self.remembered, self.remembered.len())?;
        Side::BOTH.into_iter().try_for_each(|side| save(&self.pulls[side], self.edges_with_pulls(cursor)[side]))
    }

    /// The outer error is the engine's, and the inner one is that of `saved`.
    pub fn load(&mut self, engine: &Engine, cursor: Cursor, saved: &mut dyn Read) -> Result<io::Result<()>> {
        let with_pulls = self.edges_with_pulls(cursor);
        let is_tight = self.is_tight;
        let mut bytes = Vec::new();
        let columns = [
            (&mut self.distances[self.leading], usize::MAX),
            (&mut self.remembered, usize::MAX),
            (&mut self.pulls.red, with_pulls.red),
            (&mut self.pulls.blue, with_pulls.blue),
        ];
        for (column, edges) in columns {
            let (values, pages) = column.edit();
            for edges in parts(edges.min(values.len())) {
                bytes.resize(edges.len(), [0; 8]);
                if let Err(cause) = saved.read_exact(bytes.as_flattened_mut()) {
                    return Ok(Err(cause));
                }
                values[edges.clone()]
                    .iter_mut()
                    .zip(&bytes)
                    .for_each(|(value, &bytes)| *value = f64::from_le_bytes(bytes));
                if is_tight {
                    pages.release(edges);
                }
            }
        }
        self.set_all(engine, |edge| edge.distance).map(Ok)
    }
}
