//! An edge as one integer, which sorts by row and then by column.

use std::ops::{Add, BitOr, Shl, Shr};

use bytemuck::Pod;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// An edge in one integer: row, column and weight, from the top down.
pub(super) trait Record:
    Pod
    + Send
    + Sync
    + Serialize
    + DeserializeOwned
    + From<u64>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
    + BitOr<Output = Self>
    + Add<Output = Self>
{
    fn low(self) -> u64;
}

impl Record for u64 {
    #[inline(always)]
    fn low(self) -> u64 {
        self
    }
}

impl Record for u128 {
    #[inline(always)]
    fn low(self) -> u64 {
        self as u64
    }
}

/// The widths of a record's fields. With no weight bits, repeated pairs count once.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Packing {
    pub rows: u32,
    pub columns: u32,
    pub column_bits: u32,
    weight_bits: u32,
}

pub(super) fn bits_for(highest: u64) -> u32 {
    u64::BITS - highest.leading_zeros()
}

impl Packing {
    /// `heaviest` bounds any sum of weights; it is 0 for edges without them.
    pub fn new(rows: u32, columns: u32, heaviest: u64) -> Self {
        Packing {
            rows,
            columns,
            column_bits: bits_for(columns.saturating_sub(1).into()),
            weight_bits: bits_for(heaviest),
        }
    }

    pub fn transposed(self) -> Self {
        Packing { weight_bits: self.weight_bits, ..Packing::new(self.columns, self.rows, 0) }
    }

    /// The same fields, for a graph that has lost nodes.
    pub fn with_nodes(self, rows: u32, columns: u32) -> Self {
        Packing { rows, columns, ..self }
    }

    pub fn key_bits(self) -> u32 {
        bits_for(self.rows.saturating_sub(1).into()) + self.column_bits
    }

    pub fn fits_64_bits(self) -> bool {
        self.key_bits() + self.weight_bits <= 64
    }

    /// The most that the field of the weight holds.
    pub fn heaviest(self) -> u64 {
        (1 << self.weight_bits) - 1
    }

    pub fn has_weights(self) -> bool {
        self.weight_bits > 0
    }

    #[inline(always)]
    pub fn pack<R: Record>(self, row: u32, column: u32, weight: u64) -> R {
        let key = u64::from(row) << self.column_bits | u64::from(column);
        R::from(key) << self.weight_bits | R::from(weight & ((1 << self.weight_bits) - 1))
    }

    #[inline(always)]
    pub fn key(self, record: impl Record) -> u64 {
        (record >> self.weight_bits).low()
    }

    #[inline(always)]
    pub fn row(self, record: impl Record) -> u32 {
        (self.key(record) >> self.column_bits) as u32
    }

    #[inline(always)]
    pub fn column(self, record: impl Record) -> u32 {
        (self.key(record) & ((1 << self.column_bits) - 1)) as u32
    }

    #[inline(always)]
    pub fn weight(self, record: impl Record) -> u64 {
        record.low() & ((1 << self.weight_bits) - 1)
    }
}
