//! Streams of 32-bit integers, in SIMD bit-packed groups of 128 or as byte planes.

use bitpacking::{BitPacker, BitPacker4x};

const PACK: usize = BitPacker4x::BLOCK_LEN;

/// Appends the bit width of each pack, then the packs. The last is padded with zeros.
pub(crate) fn pack(values: &[u32], out: &mut Vec<u8>) {
    let packer = BitPacker4x::new();
    let widths = out.len();
    out.resize(widths + values.len().div_ceil(PACK), 0);
    let mut padded = [0; PACK];
    for (number, mut pack) in values.chunks(PACK).enumerate() {
        if pack.len() < PACK {
            padded[..pack.len()].copy_from_slice(pack);
            pack = &padded;
        }
        let width = packer.num_bits(pack);
        let start = out.len();
        out[widths + number] = width;
        out.resize(start + BitPacker4x::compressed_block_size(width), 0);
        packer.compress(pack, &mut out[start..], width);
    }
}

/// Reads `count` values off the front of `bytes`, or their wrapping running sums.
pub(crate) fn unpack(bytes: &mut &[u8], count: usize, running_sums: bool, out: &mut Vec<u32>) -> Option<()> {
    let packer = BitPacker4x::new();
    let widths = bytes.split_off(..count.div_ceil(PACK))?;
    out.resize(widths.len() * PACK, 0);
    let mut sum = 0;
    for (&width, values) in widths.iter().zip(out.chunks_exact_mut(PACK)) {
        let pack = bytes.split_off(..BitPacker4x::compressed_block_size(width)).filter(|_| width <= 32)?;
        if running_sums && width < 32 {
            packer.decompress_sorted(sum, pack, values, width);
        } else {
            packer.decompress(pack, values, width);
            // The packer leaves full-width values as they are.
            if running_sums {
                accumulate(sum, values);
            }
        }
        sum = values[PACK - 1];
    }
    out.truncate(count);
    Some(())
}

/// Appends the lowest byte of every value, then the second, and so on: zstd likes those better.
pub(super) fn split_planes(values: &[u32], out: &mut Vec<u8>) {
    for shift in [0, 8, 16, 24] {
        out.extend(values.iter().map(|value| (value >> shift) as u8));
    }
}

/// The inverse of [`split_planes`], with the contract of [`unpack`].
pub(super) fn join_planes(bytes: &mut &[u8], count: usize, running_sums: bool, out: &mut Vec<u32>) -> Option<()> {
    out.clear();
    out.resize(count, 0);
    for shift in [0, 8, 16, 24] {
        for (value, &byte) in out.iter_mut().zip(bytes.split_off(..count)?) {
            *value |= u32::from(byte) << shift;
        }
    }
    if running_sums {
        accumulate(0, out);
    }
    Some(())
}

fn accumulate(mut sum: u32, values: &mut [u32]) {
    for value in values {
        sum = sum.wrapping_add(*value);
        *value = sum;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Seed;
    use crate::base::hash::Random;

    /// The layout as `docs/store-format.md` words it, one bit at a time.
    fn read_plainly(bytes: &[u8], count: usize) -> Vec<u32> {
        let (widths, mut packs) = bytes.split_at(count.div_ceil(128));
        let mut values = Vec::new();
        for &width in widths {
            let width = usize::from(width);
            values.extend((0..128).map(|index| {
                let bit = |at: usize| packs[(at / 32 * 4 + index % 4) * 4 + at % 32 / 8] >> (at % 8) & 1;
                (0..width).map(|place| u32::from(bit(index / 4 * width + place)) << place).sum::<u32>()
            }));
            packs = &packs[16 * width..];
        }
        values[..count].to_vec()
    }

    #[test]
    fn every_width_reads_back_as_documented() {
        let mut random = Random::new(Seed::new(1));
        for width in 0..=32 {
            let values: Vec<u32> = (0..300).map(|_| random.below(1 << width) as u32).collect();
            let mut bytes = Vec::new();
            let mut read = Vec::new();
            let mut sums = values.clone();
            pack(&values, &mut bytes);
            assert_eq!(read_plainly(&bytes, 300), values);
            unpack(&mut &bytes[..], 300, false, &mut read).unwrap();
            assert_eq!(read, values);
            accumulate(0, &mut sums);
            unpack(&mut &bytes[..], 300, true, &mut read).unwrap();
            assert_eq!(read, sums);
        }
    }
}
