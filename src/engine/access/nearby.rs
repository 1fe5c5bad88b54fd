//! The lists around one node, read from the store as they are asked for, up to a limit on the work.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::base::{Error, Result, Side, Sides};
use crate::engine::tally::SparseTally;
use crate::runtime::Runtime;
use crate::store::{Lookup, Store};

/// Opening a list counts as one visit for this many edges of the graph, within these bounds: the
/// larger the store, the further off its block. No figure of the layout may enter, or it would change answers.
const EDGES_PER_VISIT: u64 = 4096;
const VISITS_PER_LIST: [u64; 2] = [16, 2500];

/// Nodes are numbered as in [`Neighbours`](super::Neighbours).
pub(crate) struct Nearby<'a> {
    store: &'a Store,
    runtime: &'a Runtime,
    first: Side,
    pub leading: u32,
    lookups: RefCell<Sides<Lookup>>,
    lists: RefCell<SparseTally<Rc<[u32]>>>,
    /// `None` once they are used up.
    visits_left: Cell<Option<u64>>,
    bytes_held: Cell<u64>,
}

impl<'a> Nearby<'a> {
    pub fn new(store: &'a Store, first: Side, visits: u64, runtime: &'a Runtime) -> Self {
        let lookups = Default::default();
        let lists = SparseTally::among(store.nodes(Side::Red) + store.nodes(Side::Blue)).into();
        let bytes_held = Default::default();
        let leading = store.nodes(first) as u32;
        Nearby { store, runtime, first, leading, lookups, lists, visits_left: Some(visits).into(), bytes_held }
    }

    pub fn nodes(&self) -> usize {
        self.store.nodes(Side::Red) + self.store.nodes(Side::Blue)
    }

    pub fn is_spent(&self) -> bool {
        self.visits_left.get().is_none()
    }

    /// Lets a query that was cut short put its answer together.
    pub fn lift_the_limit(&self) {
        self.visits_left.set(Some(u64::MAX));
    }

    /// Fails once the limit is reached; [`Nearby::is_spent`] tells that from other failures.
    #[inline]
    pub fn visit(&self, count: usize) -> Result<()> {
        const BETWEEN_CHECKS: u64 = 1 << 16;
        let before = self.visits_left.get();
        self.visits_left.set(before.and_then(|left| left.checked_sub(count as u64)));
        match before.zip(self.visits_left.get()) {
            None => Err(Error::input("the limit on visits is reached")),
            Some((before, now)) if before ^ now >= BETWEEN_CHECKS => self.runtime.check_cancelled(),
            Some(_) => Ok(()),
        }
    }

    /// `None` if the list has not been read.
    pub fn known_degree(&self, node: u32) -> Option<usize> {
        self.lists.borrow_mut().known(node).map(|list| list.len())
    }

    #[inline]
    pub fn list(&self, node: u32) -> Result<Rc<[u32]>> {
        let known = self.lists.borrow_mut().known(node).cloned();
        known.map_or_else(|| self.open(node), Ok)
    }

    #[inline(never)]
    fn open(&self, node: u32) -> Result<Rc<[u32]>> {
        // A list, the sums on its edges, and its nodes' entries in the query's tables.
        const BYTES_PER_NEIGHBOUR: u64 = 40;
        const MAPPED_BYTES: u64 = 24 << 20;
        self.visit(
            (self.store.manifest.edges / EDGES_PER_VISIT).clamp(VISITS_PER_LIST[0], VISITS_PER_LIST[1]) as usize
        )?;
        let (side, id, far) =
            node.checked_sub(self.leading).map_or((self.first, node, self.leading), |id| (self.first.other(), id, 0));
        let lookup = &mut self.lookups.borrow_mut()[side];
        let list: Rc<[u32]> =
            lookup.neighbours(&self.store.rows[side], id as usize)?.iter().map(|id| far + id).collect();
        self.bytes_held.set(self.bytes_held.get() + BYTES_PER_NEIGHBOUR * (4 + list.len() as u64));
        let too_large = |error: Error| error.with_hint("raise --memory, or lower --max-visits");
        self.runtime.reserve(MAPPED_BYTES + self.bytes_held.get(), "this query").map_err(too_large)?;
        *self.lists.borrow_mut().at(node) = Rc::clone(&list);
        Ok(list)
    }
}
