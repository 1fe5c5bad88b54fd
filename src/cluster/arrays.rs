//! Arrays that every process has a copy of. Each owns the stretch between two `bounds`.

use std::ops::Range;

use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Peers, To, pack, unpack};
use crate::base::Result;

const PARCEL_ITEMS: usize = 1 << 15;

fn parcels_of(stretch: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    stretch.clone().step_by(PARCEL_ITEMS).map(move |start| start..stretch.end.min(start + PARCEL_ITEMS))
}

/// The entries that differ from a blank, each with its distance from the one before.
pub(crate) type Sparse<T> = (usize, Vec<(usize, T)>);

pub(crate) fn entries<T>((first, gaps): Sparse<T>) -> impl Iterator<Item = (usize, T)> {
    gaps.into_iter().scan(first, |at, (gap, value)| {
        *at += gap;
        Some((*at, value))
    })
}

impl Peers<'_> {
    /// Takes what is not `blank` out of the other processes' stretches, as parcels for their owners.
    pub fn hand_over<T: Copy + PartialEq>(
        self,
        values: &mut [T],
        blank: T,
        bounds: &[usize],
        wrap: impl Fn(Sparse<T>) -> Bytes,
    ) -> Vec<(To, Bytes)> {
        let mut parcels = Vec::new();
        for rank in (0..self.processes()).filter(|&rank| rank != self.rank() && !values.is_empty()).collect::<Vec<_>>()
        {
            for stretch in parcels_of(bounds[rank]..bounds[rank + 1]) {
                let mut gaps = Vec::new();
                let mut last = 0;
                for (chunk, values) in values[stretch.clone()].chunks_mut(32).enumerate() {
                    if values.iter().fold(false, |found, &value| found | (value != blank)) {
                        for (at, value) in (32 * chunk..).zip(values).filter(|(_, value)| **value != blank) {
                            gaps.push((at - std::mem::replace(&mut last, at), std::mem::replace(value, blank)));
                        }
                    }
                }
                parcels.extend((!gaps.is_empty()).then(|| (To::Rank(rank), wrap((stretch.start, gaps)))));
            }
        }
        parcels
    }

    /// Leaves each process with the sums of all for its own stretch, and zeros elsewhere.
    pub fn sum_at_owners(self, values: &mut [u64], bounds: &[usize]) -> Result<()> {
        let parcels = self.hand_over(values, 0, bounds, |sparse| pack(&sparse));
        let add = |arrived: Vec<(usize, Bytes)>| {
            arrived.iter().try_for_each(|(_, bytes)| {
                unpack::<Sparse<u64>>(bytes)
                    .map(|sparse| entries(sparse).for_each(|(at, value)| values[at] = values[at].wrapping_add(value)))
            })
        };
        self.exchange(parcels.into_iter().map(Ok), add).map(drop)
    }

    /// Copies each process's own stretch to all the others.
    pub fn publish<T: Copy + Serialize + DeserializeOwned>(self, values: &mut [T], bounds: &[usize]) -> Result<()> {
        if values.is_empty() || self.is_alone() {
            return Ok(());
        }
        let values = std::cell::Cell::from_mut(values).as_slice_of_cells();
        let parcels =
            parcels_of(self.own(bounds)).map(|stretch| Ok((To::Others, pack(&(stretch.start, &values[stretch])))));
        let copy = |arrived: Vec<(usize, Bytes)>| {
            arrived.iter().try_for_each(|(_, bytes)| {
                unpack::<(usize, Vec<T>)>(bytes)
                    .map(|(first, sent)| values[first..].iter().zip(sent).for_each(|(own, sent)| own.set(sent)))
            })
        };
        self.exchange(parcels, copy).map(drop)
    }

    /// Leaves every process with the sums of all.
    pub fn sum(self, values: &mut [u64]) -> Result<()> {
        let bounds: Vec<_> = (0..=self.processes()).map(|rank| values.len() * rank / self.processes()).collect();
        self.sum_at_owners(values, &bounds).and_then(|()| self.publish(values, &bounds))
    }
}
