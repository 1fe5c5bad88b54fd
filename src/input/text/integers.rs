//! Plain integers, which are most names in huge files, read eight digits at a time.

use bytemuck::cast;
use wide::{i16x8, u8x16, u16x8};

const LINES_AT_ONCE: usize = 256;

/// The names on consecutive lines of two plain integers, the commonest kind in huge files.
pub(crate) struct NumberedLines {
    red: [u32; LINES_AT_ONCE],
    blue: [u32; LINES_AT_ONCE],
}

impl NumberedLines {
    pub fn new() -> Self {
        NumberedLines { red: [0; LINES_AT_ONCE], blue: [0; LINES_AT_ONCE] }
    }

    /// The red and the blue names of some lines that `text` starts with, and those lines' length.
    #[inline(always)]
    pub fn read(&mut self, text: &[u8], separator: u8) -> Option<(&[u32], &[u32], usize)> {
        let (lines, length) =
            text.first().filter(|first| first.is_ascii_digit()).map(|_| self.fill(text, separator))?;
        (lines > 0).then(|| (&self.red[..lines], &self.blue[..lines], length))
    }

    /// Inlined into a parser, this loop would lose its registers.
    #[inline(never)]
    fn fill(&mut self, text: &[u8], separator: u8) -> (usize, usize) {
        let mut lines = 0;
        let mut rest = text;
        while lines < LINES_AT_ONCE
            && let Some(ahead) = rest.first_chunk()
            && let Some((red, blue, length)) = short_line(ahead, separator).or_else(|| any_line(ahead, separator))
        {
            self.red[lines] = red;
            self.blue[lines] = blue;
            lines += 1;
            rest = &rest[length..];
        }
        (lines, text.len() - rest.len())
    }
}

/// Reads both names in one vector, if they have up to 8 digits each and 15 in all.
#[inline(always)]
fn short_line(text: &[u8; 32], separator: u8) -> Option<(u32, u32, usize)> {
    let values = u8x16::new(*text.first_chunk()?) - u8x16::splat(b'0');
    let stops = values.saturating_add(u8x16::splat(0x76)).to_bitmask() | 3 << 16;
    let red_digits = stops.trailing_zeros() as usize;
    let end = (stops & (stops - 1)).trailing_zeros() as usize;
    let name = |start: usize, digits: usize| {
        if !(1..=8).contains(&digits) || text[start] == b'0' && digits > 1 {
            return None;
        }
        Some(u64::from_le_bytes(*text[start..].first_chunk()?) << (64 - 8 * digits))
    };
    let names = [name(0, red_digits)?, name(red_digits + 1, end - red_digits - 1)?];
    let length = match text[end..] {
        [b'\n', ..] if text[red_digits] == separator => end + 1,
        [b'\r', b'\n', ..] if text[red_digits] == separator => end + 2,
        _ => return None,
    };
    // Combine neighbouring digits, then pairs, then fours.
    let pairs: u16x8 = ((cast::<_, u16x8>(names) & u16x8::splat(0x0F0F)) * u16x8::splat(10 << 8 | 1)) >> 8;
    let fours: [u64; 2] = cast(cast::<_, i16x8>(pairs).dot(i16x8::new([100, 1, 100, 1, 100, 1, 100, 1])));
    let [red, blue] = fours.map(|fours| fours as u32 * 10_000 + (fours >> 32) as u32);
    cfg!(target_endian = "little").then_some((red, blue, length))
}

#[inline(always)]
fn any_line(text: &[u8; 32], separator: u8) -> Option<(u32, u32, usize)> {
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
        value = value * 10 + u64::from(text[length] - b'0');
        length += 1;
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
            let padded = format!("{line:7<64}");
            let text = padded.as_bytes().first_chunk().unwrap();
            prop_assert_eq!(any_line(text, b'\t'), expected);
            let is_short = red.len().max(blue.len()) <= 8 && red.len() + blue.len() <= 15;
            prop_assert_eq!(short_line(text, b'\t'), expected.filter(|_| is_short));
            prop_assert_eq!(short_line(text, b',').or(any_line(text, b',')), None);
            prop_assert_eq!(small_integer(red.as_bytes()), plainly(&red));
        }
    }

    #[test]
    fn lines_are_read_up_to_the_first_of_another_kind() {
        let edges: Vec<_> = (0..700u32).map(|line| (line.pow(3), u32::MAX >> (line % 32))).collect();
        for last in ["1\t2\t3\n", "1\t02\n", "1\t2\r3\t4\n", "1\t\n", "a\t1\n", "1234567\t123456789x\n"] {
            let last = format!("{last:7<64}");
            let text = edges.iter().map(|(red, blue)| format!("{red}\t{blue}\n")).collect::<String>() + &last;
            let mut lines = NumberedLines::new();
            let mut rest = text.as_bytes();
            let mut found = Vec::new();
            while let Some((red, blue, length)) = lines.read(rest, b'\t') {
                found.extend(red.iter().copied().zip(blue.iter().copied()));
                rest = &rest[length..];
            }
            assert!(found == edges && rest == last.as_bytes());
        }
    }
}
