//! Sorts a store again, for the rare merge in which a side's names stop being all integers, or come to be.

use std::fs;

use crate::base::{IoContext, Result, Side, Sides};
use crate::ingest::names_file::WrittenNames;
use crate::ingest::numbering::{self, Numbering};
use crate::ingest::record::{Packing, Record};
use crate::ingest::runs::RunBuilder;
use crate::ingest::seal::seal;
use crate::ingest::shards::{Shards, write_sorted};
use crate::ingest::side::Site;
use crate::ingest::sort::Sorter;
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
    let names = Sides::try_from_fn(|side| number_again(store, side, orders[side], &mut ids[side], site))?;
    let heaviest = if manifest.weighted { manifest.total_weight } else { 0 };
    let packing = Packing::new(manifest.sides.red.nodes, manifest.sides.blue.nodes, heaviest);
    let sort = if packing.fits_64_bits() { sort_again::<u64> } else { sort_again::<u128> };
    let shards = sort(store, &ids, packing, site)?;
    let sorted = seal(&names, shards, manifest.weighted.then_some(manifest.unit), site)?;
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
    for (run, keys) in keys.into_iter().enumerate() {
        new_ids.append(&mut ids.resolve(run, keys, &mut Vec::new())?);
    }
    Ok(names)
}

fn sort_again<R: Record>(store: &Store, ids: &Sides<Vec<u32>>, packing: Packing, site: Site) -> Result<Shards> {
    let sorter = Sorter::<R>::new(packing);
    let pack = |red: usize, blue: u32, weight| packing.pack(ids.red[red], ids.blue[blue as usize], weight);
    sorter.push_all(&store.rows.red, pack, site.space)?;
    write_sorted(sorter, store.manifest.edges, site)
}
