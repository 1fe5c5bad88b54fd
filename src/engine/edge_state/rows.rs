//! Reaches the lists of a node's neighbours, with their distances, in bounded memory.
//!
//! A side that fits the window is used where it is mapped. Otherwise the lists that a batch of
//! nodes needs are gathered in one pass, and any that still do not fit are read one by one.

use super::lists::Lists;
use super::plan::Job;
use super::row::{Row, STRIP};
use crate::base::Result;
use crate::runtime::Runtime;
use crate::scratch::{Column, arrays};
use crate::system::prefetch;

const ABSENT: u64 = u64::MAX;
/// A list is asked for from memory this far ahead, and the place where it starts twice as far.
const AHEAD: usize = 12;

#[derive(Default)]
pub(super) struct RowBuffer {
    neighbours: Vec<u32>,
    distances: Vec<f64>,
    weights: Vec<f64>,
}

impl RowBuffer {
    #[inline(never)]
    pub fn read(&mut self, lists: &Lists, distances: &Column<f64>, node: usize) -> Result<Row<'_>> {
        lists.neighbours.read(lists.edges_of(node), &mut self.neighbours)?;
        lists.weights.read(lists.edges_of(node), &mut self.weights)?;
        distances.read(lists.edges_of(node), &mut self.distances)?;
        Ok(self.row())
    }

    pub fn row(&self) -> Row<'_> {
        Row { neighbours: &self.neighbours, distances: &self.distances, weights: &self.weights }
    }
}

/// Any list of one side.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub lists: &'a Lists,
    distances: &'a Column<f64>,
    /// Where each node's list starts in `at_hand`, or [`ABSENT`].
    starts: &'a [u64],
    at_hand: Row<'a>,
}

impl<'a> Rows<'a> {
    pub fn mapped(lists: &'a Lists, distances: &'a Column<f64>) -> Self {
        Rows { lists, distances, starts: &lists.offsets, at_hand: lists.with(distances) }
    }

    #[inline(always)]
    fn ask_for_place(&self, node: u32) {
        prefetch(self.starts, node as usize);
        prefetch(&self.lists.offsets, node as usize + 1);
    }

    #[inline(always)]
    fn ask_for_list(&self, node: u32) {
        let start = self.starts[node as usize] as usize;
        let end = start.wrapping_add(self.lists.degree(node).next_multiple_of(STRIP).min(2 * STRIP)).wrapping_sub(1);
        for edge in [start, end] {
            prefetch(self.at_hand.neighbours, edge);
            prefetch(self.at_hand.distances, edge);
        }
    }
}

/// One node's edges, among others that may be read past its end.
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    among: Row<'a>,
    start: usize,
    len: usize,
}

/// Up to [`STRIP`] edges of a list. The lanes past `len` hold any edges.
pub(super) struct Strip {
    pub len: usize,
    pub neighbours: [u32; STRIP],
    pub distances: [f64; STRIP],
    pub weights: [f64; STRIP],
}

impl Strip {
    #[inline(always)]
    pub fn values(&self) -> [f64; STRIP] {
        std::array::from_fn(|lane| self.weights[lane] * (1.0 - self.distances[lane]))
    }
}

impl<'a> List<'a> {
    #[inline(always)]
    pub fn row(self) -> Row<'a> {
        self.among.part(self.start..self.start + self.len)
    }

    /// The first `most` edges.
    #[inline(always)]
    pub fn strips(self, most: usize) -> Stretches<'a> {
        Stretches(List { len: self.len.min(most), ..self })
    }
}

pub(super) struct Stretches<'a>(List<'a>);

impl Iterator for Stretches<'_> {
    type Item = Strip;

    #[inline(always)]
    fn next(&mut self) -> Option<Strip> {
        #[inline(always)]
        fn lanes<T: Copy>(items: &[T], start: usize, filler: T) -> [T; STRIP] {
            match items.get(start..start + STRIP) {
                Some(items) => std::array::from_fn(|lane| items[lane]),
                None => std::array::from_fn(|lane| items.get(start + lane).copied().unwrap_or(filler)),
            }
        }
        let List { among, start, len } = self.0;
        if len == 0 {
            return None;
        }
        self.0.start = start + STRIP;
        self.0.len = len.saturating_sub(STRIP);
        Some(Strip {
            len: len.min(STRIP),
            neighbours: lanes(among.neighbours, start, 0),
            distances: lanes(among.distances, start, 1.0),
            weights: if among.weights.is_empty() { [1.0; STRIP] } else { lanes(among.weights, start, 1.0) },
        })
    }
}

/// Walks the lists of some nodes in order, and keeps the next ones on their way from memory.
#[derive(Default)]
pub(super) struct Reader {
    buffer: RowBuffer,
}

impl Reader {
    /// The list of `nodes[index]`. A walk asks for every index, from 0 up.
    #[inline(always)]
    pub fn list<'a>(&'a mut self, rows: &Rows<'a>, nodes: &[u32], index: usize) -> Result<List<'a>> {
        if index == 0 {
            nodes.iter().take(2 * AHEAD).for_each(|&node| rows.ask_for_place(node));
            nodes.iter().take(AHEAD).for_each(|&node| rows.ask_for_list(node));
        }
        nodes.get(index + 2 * AHEAD).inspect(|&&node| rows.ask_for_place(node));
        nodes.get(index + AHEAD).inspect(|&&node| rows.ask_for_list(node));
        self.at(rows, nodes[index])
    }

    /// The list of any one node.
    pub fn single<'a>(&'a mut self, rows: &Rows<'a>, node: u32) -> Result<Row<'a>> {
        self.at(rows, node).map(List::row)
    }

    #[inline(always)]
    fn at<'a>(&'a mut self, rows: &Rows<'a>, node: u32) -> Result<List<'a>> {
        let len = rows.lists.degree(node);
        Ok(match rows.starts[node as usize] {
            ABSENT => List { among: self.buffer.read(rows.lists, rows.distances, node as usize)?, start: 0, len },
            start => List { among: rows.at_hand, start: start as usize, len },
        })
    }
}

/// Copies of the lists that one batch needs.
pub(super) struct Gathered<'a> {
    lists: &'a Lists,
    distances: &'a Column<f64>,
    starts: Vec<u64>,
    copies: RowBuffer,
    /// How many more edges may be asked for.
    room: usize,
}

impl<'a> Gathered<'a> {
    pub fn new(lists: &'a Lists, distances: &'a Column<f64>, window: usize) -> Self {
        let room = window / lists.edge_bytes();
        let weights = arrays::zeroed(room.min(lists.weights.len()));
        let copies = RowBuffer { neighbours: arrays::zeroed(room), distances: arrays::zeroed(room), weights };
        Gathered { lists, distances, starts: arrays::collect(std::iter::repeat_n(ABSENT, lists.nodes())), copies, room }
    }

    pub fn clear(&mut self) {
        self.starts.fill(ABSENT);
        self.room = self.copies.neighbours.len();
    }

    /// Asks for the lists of `nodes`, and says whether all of them fit.
    pub fn ask_for(&mut self, nodes: &[u32]) -> bool {
        let mut all_fit = true;
        for &node in nodes {
            if self.starts[node as usize] == ABSENT {
                match self.room.checked_sub(self.lists.degree(node)) {
                    Some(room) => {
                        self.room = room;
                        self.starts[node as usize] = 0;
                    }
                    None => all_fit = false,
                }
            }
        }
        all_fit
    }

    /// Copies what was asked for. `jobs` cover the side.
    pub fn fetch(&mut self, jobs: &[Job], runtime: &Runtime) -> Result<Rows<'_>> {
        let Gathered { lists, distances, starts, copies, .. } = self;
        let mut rest = (&mut copies.neighbours[..], &mut copies.distances[..], &mut copies.weights[..]);
        let mut parts = Vec::new();
        let mut end = 0;
        for Job { nodes, .. } in jobs {
            let first = end;
            for (node, start) in nodes.clone().zip(&mut starts[nodes.clone()]).filter(|(_, start)| **start != ABSENT) {
                *start = end as u64;
                end += lists.edges_of(node).len();
            }
            if let (1.., Some(neighbours), Some(distances)) =
                (end - first, rest.0.split_off_mut(..end - first), rest.1.split_off_mut(..end - first))
            {
                parts.push((nodes, first, neighbours, distances, rest.2.split_off_mut(..end - first)));
            }
        }
        let all = lists.with(distances);
        runtime.run_on(&mut runtime.states(|| ()), parts.into_iter(), |(), mut part| {
            let (nodes, first, neighbours, copied, weights) = &mut part;
            for node in (*nodes).clone().filter(|&node| starts[node] != ABSENT) {
                let row = all.part(lists.edges_of(node));
                let start = starts[node] as usize - *first;
                neighbours[start..start + row.len()].copy_from_slice(row.neighbours);
                copied[start..start + row.len()].copy_from_slice(row.distances);
                weights.iter_mut().for_each(|weights| weights[start..start + row.len()].copy_from_slice(row.weights));
            }
            lists.release(lists.edges_in((*nodes).clone()));
            distances.pages().release(lists.edges_in((*nodes).clone()));
            Ok(())
        })?;
        Ok(Rows { lists, distances, starts, at_hand: copies.row() })
    }
}
