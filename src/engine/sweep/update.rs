//! What the processes of a cluster tell each other after a sweep: the nodes that moved, and what
//! that means for the other side's nodes.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::active::{DUE, SETTLED};
use super::cache::SweepCache;
use super::moves::{Moves, SweepUpdate};
use crate::base::{Error, ErrorKind, NONE, Result, Side};
use crate::cluster::{Sparse, To, entries, pack, unpack};
use crate::engine::tally::Changes;
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;

/// Brings `partition` and `moves` from this process's share of a sweep to the whole of it.
pub(super) fn share_sweep(
    engine: &Engine,
    partition: &mut Partition,
    cache: &mut SweepCache,
    side: Side,
    moves: &mut Moves,
) -> Result<()> {
    let peers = engine.peers;
    if peers.is_alone() {
        return Ok(());
    }
    let bounds = engine.shared_scan(side.other()).node_bounds;
    let other_margins = &mut cache.margins[side.other()];
    let own_weights = &mut cache.majorities.own;
    let mut parcels: Vec<_> = std::mem::take(&mut moves.parcels).into_iter().map(|bytes| (To::Others, bytes)).collect();
    parcels
        .push((To::Others, pack(&SweepUpdate::Totals(Moves { leavers: Vec::new(), parcels: Vec::new(), ..*moves }))));
    if !moves.missed_wakings {
        let wrap = |(first, gaps): Sparse<u8>| {
            pack(&SweepUpdate::Woken((first, gaps.iter().map(|gap| (gap.0, ())).collect())))
        };
        parcels.extend(peers.hand_over(other_margins, SETTLED, &bounds, wrap));
    }
    if !moves.missed_updates && side != engine.smaller_side() {
        let wrap = |(first, gaps): Sparse<u64>| {
            pack(&SweepUpdate::Outweighed((first, gaps.iter().map(|gap| (gap.0, gap.1 as i64)).collect())))
        };
        parcels.extend(peers.hand_over(own_weights, 0, &bounds, wrap));
    }

    let labels: &[AtomicU32] = arrays::atomic(&mut partition.labels[side]);
    let masses: &[AtomicU64] = arrays::atomic(&mut partition.masses[side]);
    let mut threads = engine.runtime.states(<(Changes, Vec<(u32, u64)>, Vec<SweepUpdate>)>::default);
    // Half of another process's moves would not match its totals.
    let runtime = engine.runtime.uninterruptible();
    let mut has_heard = false;
    let sent = peers.exchange(parcels.into_iter().map(Ok), |arrived| {
        has_heard = true;
        runtime.run_on(&mut threads, arrived.into_iter(), |(mass_changes, leavers, other_updates), (_, bytes)| {
            match unpack(&bytes)? {
                SweepUpdate::Moved(first_node, changes) => {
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
                update => other_updates.push(update),
            }
            Ok(())
        })?;
        for update in threads.iter_mut().flat_map(|thread| thread.2.drain(..)) {
            match update {
                SweepUpdate::Totals(totals) => moves.add(totals),
                SweepUpdate::Woken(woken) => entries(woken).for_each(|(node, ())| other_margins[node] = DUE),
                SweepUpdate::Outweighed(changes) => entries(changes)
                    .for_each(|(node, change)| own_weights[node] = own_weights[node].wrapping_add_signed(change)),
                SweepUpdate::Moved(..) => {}
            }
        }
        Ok(())
    });
    let sent = sent.map_err(|error| match error.kind() {
        ErrorKind::Interrupted if has_heard => {
            Error::new(ErrorKind::Cluster, "a process fell silent in the middle of its moves")
                .with_hint("the same command again resumes from the last checkpoint")
        }
        _ => error,
    })?;
    threads.iter_mut().for_each(|thread| moves.leavers.append(&mut thread.1));
    Changes::flush(threads.iter_mut().map(|thread| &mut thread.0), &mut partition.masses[side], &engine.runtime);
    peers.count_sweep(sent);
    Ok(())
}
