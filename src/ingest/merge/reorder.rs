//! Sorts a store again, for the rare merge in which a side's names stop being all integers, or come to be.

use std::fs;

use crate::base::{GraphKind, IoContext, NONE, Result, Side, Sides};
use crate::ingest::names_file::WrittenNames;
use crate::ingest::numbering::{self, Numbering};
use crate::ingest::record::{Packing, Record};
use crate::ingest::seal::seal;
use crate::ingest::shards::{Shards, write_sorted};
use crate::ingest::side::Site;
use crate::ingest::sort::Sorter;
use crate::ingest::spools::RunBuilder;
use crate::input::EdgeSink;
use crate::scratch::arrays;
use crate::store::{NameCodec, NameList, NameOrder, Store};

/// `None` if the store has these `orders` already.
pub(super) fn into_orders(
    store: &Store,
    orders: Sides<NameOrder>,
    site: Site,
) -> Result<Option<(Store, Sides<WrittenNames>)>> {
    let manifest = &store.manifest;
    if Side::BOTH.into_iter().all(|side| manifest.sides[side].name_order == orders[side]) {
        return Ok(None);
    }
    fs::create_dir(site.store).cannot("create", site.store)?;
    site.space.runtime.progress.phase("numbering names");
    let mut ids = Sides::<Vec<u32>>::default();
    let red = number_again(store, Side::Red, orders.red, &mut ids.red, site)?;
    let blue = match store.kind() {
        GraphKind::Bipartite => number_again(store, Side::Blue, orders.blue, &mut ids.blue, site)?,
        _ => red.clone(),
    };
    let names = Sides { red, blue };
    let ids = Sides::from_fn(|column| &ids[store.kind().side_in(column)][..]);
    let sorted = Renumbered { store, ids, kind: store.kind(), leaves_out_mirrors: false }.write(&names, site)?;
    Ok(Some((sorted, names)))
}

/// Fills `new_ids` with each node's place in the `order`.
fn number_again(
    store: &Store,
    side: Side,
    order: NameOrder,
    new_ids: &mut Vec<u32>,
    site: Site,
) -> Result<WrittenNames> {
    let space = site.space;
    let mut builder = RunBuilder::new(space, None);
    let mut codec = NameCodec::default();
    let mut list = NameList::default();
    for block in 0..store.names[side].blocks() {
        space.runtime.check_cancelled()?;
        store.names[side].read(block, &mut codec, &mut list)?;
        list.iter().for_each(|name| builder.node(side, name));
        builder.pause()?;
    }
    let columns = std::mem::take(&mut RunBuilder::finish_all(vec![builder], space)?.columns[side]);
    let Numbering { names, ids, keys } = numbering::number(columns, order == NameOrder::Bytes, side, site)?;
    *new_ids = arrays::with_capacity(store.nodes(side));
    for (spool, keys) in keys.into_iter().enumerate() {
        new_ids.append(&mut ids.resolve(spool, keys, &mut Vec::new())?);
    }
    Ok(names)
}

/// A store's edges between new IDs, as a graph of some `kind`. A node whose ID is [`NONE`] goes, with its edges.
pub(super) struct Renumbered<'a> {
    pub store: &'a Store,
    pub ids: Sides<&'a [u32]>,
    pub kind: GraphKind,
    /// Whether an undirected edge stands both ways, and counts once.
    pub leaves_out_mirrors: bool,
}

impl Renumbered<'_> {
    pub fn write(&self, names: &Sides<WrittenNames>, site: Site) -> Result<Store> {
        let manifest = &self.store.manifest;
        let heaviest = if manifest.weighted { manifest.total_weight } else { 0 };
        let packing = Packing::new(names.red.file.nodes, names.blue.file.nodes, heaviest);
        let shards =
            if packing.fits_64_bits() { self.sort::<u64>(packing, site) } else { self.sort::<u128>(packing, site) }?;
        seal(names, shards, manifest.weighted.then_some(manifest.unit), self.kind, site)
    }

    fn sort<R: Record>(&self, packing: Packing, site: Site) -> Result<Shards> {
        let sorter = Sorter::<R>::new(packing);
        let pack = |red: usize, blue: u32, weight| match (self.ids.red[red], self.ids.blue[blue as usize]) {
            (NONE, _) | (_, NONE) => None,
            (from, to) if from <= to || self.kind != GraphKind::Undirected => Some(packing.pack(from, to, weight)),
            (from, to) => (!self.leaves_out_mirrors).then(|| packing.pack(to, from, weight)),
        };
        sorter.push_all(&self.store.rows.red, pack, site.space)?;
        write_sorted(sorter, self.store.manifest.edges, site)
    }
}
