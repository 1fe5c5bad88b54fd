//! The lists around one node, read from the store as they are asked for, up to a limit on the work.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use crate::base::{Error, Result, Side, Sides};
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
    lists: RefCell<HashMap<u32, Rc<[u32]>>>,
    /// `None` once they are used up.
    visits_left: Cell<Option<u64>>,
    bytes_held: Cell<u64>,
}

impl<'a> Nearby<'a> {
    pub fn new(store: &'a Store, first: Side, visits: u64, runtime: &'a Runtime) -> Self {
        let lookups = Default::default();
        let lists = Default::default();
        let bytes_held = Default::default();
        let leading = store.nodes(first) as u32;
        Nearby { store, runtime, first, leading, lookups, lists, visits_left: Some(visits).into(), bytes_held }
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
        self.visits_left.set(self.visits_left.get().and_then(|left| left.checked_sub(count as u64)));
        if self.is_spent() {
            Err(Error::input("the limit on visits is reached"))
        } else {
            self.runtime.check_cancelled()
        }
    }

    /// `None` if the list has not been read.
    pub fn known_degree(&self, node: u32) -> Option<usize> {
        self.lists.borrow().get(&node).map(|list| list.len())
    }

    pub fn list(&self, node: u32) -> Result<Rc<[u32]>> {
        // A list, the sums on its edges, and its nodes' entries in the query's tables.
        const BYTES_PER_NEIGHBOUR: u64 = 40;
        const MAPPED_BYTES: u64 = 24 << 20;
        if let Some(list) = self.lists.borrow().get(&node) {
            return Ok(Rc::clone(list));
        }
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
        self.lists.borrow_mut().insert(node, Rc::clone(&list));
        Ok(list)
    }
}
