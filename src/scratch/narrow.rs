//! Leaves out the high bits that are zero in all items of an array, such as 18 of the 64 of a large graph's edges.

use bytemuck::{Pod, bytes_of, bytes_of_mut, cast_slice, cast_slice_mut};

/// The room that [`widen`] needs after the last item.
pub(crate) const PADDING_ITEMS: usize = 2;

/// The first eight bytes of an item.
#[inline(always)]
fn low_word(item: &[u8]) -> u64 {
    let mut word = [0; 8];
    let length = item.len().min(8);
    word[..length].copy_from_slice(&item[..length]);
    u64::from_le_bytes(word)
}

/// Moves the low bits of all `items` together, and returns their bytes. Their number tells how many bits each has.
pub(super) fn narrowed<T: Pod>(items: &mut [T]) -> &[u8] {
    let size = size_of::<T>();
    let count = items.len();
    if size < 4 || count < 8 {
        return cast_slice(items);
    }
    let mut used = T::zeroed();
    for item in &*items {
        bytes_of_mut(&mut used).iter_mut().zip(bytes_of(item)).for_each(|(used, byte)| *used |= byte);
    }
    let bits = (low_word(bytes_of(&used)) | 1).ilog2() as usize + 1;
    // An item may start at the last bit of a byte, and must still end within its own room and within one word.
    if bits + 7 > 8 * size.min(8) || bytes_of(&used).iter().skip(8).any(|&byte| byte != 0) {
        return cast_slice(items);
    }
    let bytes: &mut [u8] = cast_slice_mut(items);
    let mut waiting = 0u64;
    let mut written_bits = 0;
    for at in 0..count {
        waiting |= low_word(&bytes[at * size..][..size]) << (written_bits % 8);
        bytes[written_bits / 8..][..size.min(8)].copy_from_slice(&waiting.to_le_bytes()[..size.min(8)]);
        waiting = waiting.unbounded_shr(((written_bits % 8 + bits) / 8 * 8) as u32);
        written_bits += bits;
    }
    &bytes[..written_bits.div_ceil(8)]
}

/// The inverse, for `padded` items whose memory has so many `bits` for each, from the `first_bit` of its first byte on.
pub(super) fn widen<T: Pod>(padded: &mut [T], first_bit: usize, bits: usize) {
    let size = size_of::<T>();
    if bits == 8 * size {
        return;
    }
    for at in (0..padded.len() - PADDING_ITEMS).rev() {
        let bit = first_bit + at * bits;
        let value = low_word(&cast_slice(padded)[bit / 8..][..8]) >> (bit % 8) & ((1 << bits) - 1);
        padded[at] = T::zeroed();
        bytes_of_mut(&mut padded[at])[..size.min(8)].copy_from_slice(&value.to_le_bytes()[..size.min(8)]);
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Debug;

    use crate::base::hash::mix;
    use crate::scratch::Spill;

    fn check<T: bytemuck::Pod + TryFrom<u128, Error: Debug> + PartialEq + Debug>(widest_narrowed: usize) {
        let spill = Spill::new(&std::env::temp_dir(), 0);
        for bits in 1..=8 * size_of::<T>() {
            let item = |at| T::try_from((u128::from(mix(at)) << 64 | u128::from(mix(!at))) >> (128 - bits)).unwrap();
            let original = Vec::from_iter((0..43).map(item));
            let blob = spill.keep(&mut original.clone()).unwrap();
            let stored_bits = if bits <= widest_narrowed { bits } else { 8 * size_of::<T>() };
            assert_eq!(blob.stretch.as_ref().unwrap().bytes as usize, (43 * stored_bits).div_ceil(8));
            for range in (0..12).flat_map(|start| [start..start, start..start + 1, start..43]) {
                assert_eq!(blob.slice(range.clone(), &mut Vec::new()).unwrap(), &original[range]);
            }
        }
    }

    #[test]
    fn any_range_of_items_of_any_width_comes_back() {
        check::<u8>(0);
        check::<u32>(25);
        check::<u64>(57);
        check::<u128>(57);
    }
}
