//! Plain integers, which are most names in huge files, read eight digits at a time.

/// Reads a line of two plain integers, the commonest kind in huge files, and gives its length.
#[inline(always)]
pub(crate) fn numbered_line(text: &[u8], separator: u8) -> Option<(u32, u32, usize)> {
    let text: &[u8; 32] = text.first_chunk()?;
    let (red, red_digits) = leading_integer(text.first_chunk()?)?;
    let (blue, blue_digits) = leading_integer(text[red_digits + 1..].first_chunk()?)?;
    let mut end = red_digits + 1 + blue_digits;
    end += usize::from(text[end] == b'\r');
    (text[red_digits] == separator && text[end] == b'\n').then_some((red, blue, end + 1))
}

/// The value and length of the plain 32-bit integer that `text` starts with.
#[inline(always)]
fn leading_integer(text: &[u8; 16]) -> Option<(u32, usize)> {
    const ONES: u64 = u64::MAX / 255;
    let digits = u64::from_le_bytes(*text.first_chunk()?) ^ (ONES * u64::from(b'0'));
    // A byte above 9 gets its top bit set. A carry can only spoil the bytes after it.
    let others = (digits.wrapping_add(ONES * 0x76) | digits) & (ONES << 7);
    let mut length = others.trailing_zeros() as usize / 8;
    if length == 0 || (text[0] == b'0') & (length > 1) {
        return None;
    }
    // Combine neighbouring digits, then pairs, then fours.
    let mut value = digits << (64 - 8 * length);
    value = (value.wrapping_mul(10) + (value >> 8)) & 0x00FF_00FF_00FF_00FF;
    value = (value.wrapping_mul(100) + (value >> 16)) & 0x0000_FFFF_0000_FFFF;
    value = (value.wrapping_mul(10_000) + (value >> 32)) & 0xFFFF_FFFF;
    while length < 11 && text[length].is_ascii_digit() {
        (value, length) = (value * 10 + u64::from(text[length] - b'0'), length + 1);
    }
    Some((value.try_into().ok()?, length))
}

/// The value of a name that is a plain integer of at most 32 bits.
#[inline]
pub(crate) fn small_integer(name: &[u8]) -> Option<u32> {
    if name.len() > 10 || !crate::store::is_plain_integer(name) {
        return None;
    }
    name.iter().fold(0u64, |value, digit| value * 10 + u64::from(digit - b'0')).try_into().ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn plainly(name: &str) -> Option<u32> {
        name.parse::<u32>().ok().filter(|value| value.to_string() == name)
    }

    proptest! {
        #![proptest_config(crate::testing::cases(5000))]

        #[test]
        fn the_fast_path_agrees_with_plain_parsing(
            red in "[0-9]{1,12}|[0-9/:é+]{0,9}|429496729[4-7]", blue in "[0-9]{1,12}|[0-9/:é+]{0,9}", end in "\r?\n",
        ) {
            let line = format!("{red}\t{blue}{end}");
            let expected = plainly(&red).zip(plainly(&blue)).map(|(red, blue)| (red, blue, line.len()));
            prop_assert_eq!(numbered_line(format!("{line:7<64}").as_bytes(), b'\t'), expected);
            prop_assert_eq!(small_integer(red.as_bytes()), plainly(&red));
        }
    }
}
