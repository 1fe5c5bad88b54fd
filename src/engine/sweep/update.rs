//! What the processes of a cluster tell each other after a sweep: the nodes that moved, and what
//! that means for the other side's nodes.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::active::{DUE, SETTLED};
use super::kernel::Moves;
use crate::base::{NONE, Result, Side};
use crate::cluster::{Cluster, Sparse, To, entries, pack, unpack};
use crate::engine::tally::Changes;
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;

/// A node's row in its block, its new label plus one, and its strength.
pub(super) type Change = (u32, u32, u64);

#[derive(Serialize, Deserialize)]
enum News {
    /// The changes in the block that starts at this node.
    Moved(u32, Vec<Change>),
    Totals(Moves),
    /// For their owner: nodes of the other side that are due, and changes in their weight to their own label.
    Woken(Sparse<()>),
    Outweighed(Sparse<i64>),
}

pub(super) fn of_changes(first_node: u32, changes: Vec<Change>) -> Bytes {
    pack(&News::Moved(first_node, changes))
}

impl Engine<'_> {
    /// Brings `partition` and `moves` from this process's share of a sweep to the whole of it.
    pub(super) fn share_sweep(
        &self,
        cluster: &Cluster,
        partition: &mut Partition,
        side: Side,
        moves: &mut Moves,
    ) -> Result<()> {
        let bounds = self.node_bounds(cluster, side.other());
        let other_slack = &mut partition.slack[side.other()];
        let own_weights = &mut partition.majorities.own;
        let mut parcels: Vec<_> =
            std::mem::take(&mut moves.news).into_iter().map(|bytes| (To::Others, bytes)).collect();
        parcels.push((To::Others, pack(&News::Totals(Moves { leavers: Vec::new(), news: Vec::new(), ..*moves }))));
        if !moves.missed_wakings {
            let wrap =
                |(first, gaps): Sparse<u8>| pack(&News::Woken((first, gaps.iter().map(|gap| (gap.0, ())).collect())));
            parcels.extend(cluster.hand_over(other_slack, SETTLED, &bounds, wrap));
        }
        if !moves.missed_updates && side != self.smaller_side() {
            let wrap = |(first, gaps): Sparse<u64>| {
                pack(&News::Outweighed((first, gaps.iter().map(|gap| (gap.0, gap.1 as i64)).collect())))
            };
            parcels.extend(cluster.hand_over(own_weights, 0, &bounds, wrap));
        }

        let labels: &[AtomicU32] = arrays::atomic(&mut partition.labels[side]);
        let masses: &[AtomicU64] = arrays::atomic(&mut partition.masses[side]);
        let mut threads = self.runtime.states(<(Changes, Vec<(u32, u64)>, Vec<News>)>::default);
        // Half of another process's moves would not match its totals.
        let runtime = self.runtime.uninterruptible();
        let sent = cluster.exchange(parcels.into_iter().map(Ok), |arrived| {
            runtime.run_on(&mut threads, arrived.into_iter(), |(mass_changes, leavers, other_news), (_, bytes)| {
                match unpack(&bytes)? {
                    News::Moved(first_node, changes) => {
                        for (row, label, strength) in changes {
                            let node = first_node + row;
                            let label = label.wrapping_sub(1);
                            let before = labels[node as usize].load(Relaxed);
                            labels[node as usize].store(label, Relaxed);
                            let changes = [(label, strength), (before, strength.wrapping_neg())];
                            mass_changes.add(
                                masses,
                                changes.into_iter().map(|change| if change.0 == NONE { (0, 0) } else { change }),
                            );
                            leavers.extend((label == NONE && strength > 0).then_some((node, strength)));
                        }
                    }
                    news => other_news.push(news),
                }
                Ok(())
            })?;
            for news in threads.iter_mut().flat_map(|thread| thread.2.drain(..)) {
                match news {
                    News::Totals(totals) => moves.add(totals),
                    News::Woken(woken) => entries(woken).for_each(|(node, ())| other_slack[node] = DUE),
                    News::Outweighed(changes) => entries(changes)
                        .for_each(|(node, change)| own_weights[node] = own_weights[node].wrapping_add_signed(change)),
                    News::Moved(..) => {}
                }
            }
            Ok(())
        })?;
        threads.iter_mut().for_each(|thread| moves.leavers.append(&mut thread.1));
        Changes::flush(threads.iter_mut().map(|thread| &mut thread.0), &mut partition.masses[side], &self.runtime);
        cluster.sweeps.fetch_add(1, Relaxed);
        cluster.sweep_bytes.fetch_add(sent, Relaxed);
        Ok(())
    }
}
