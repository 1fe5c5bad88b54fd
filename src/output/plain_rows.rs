//! Tab-separated rows of any word, a name and a count, a block of names at a time.
//!
//! Most results are millions of such rows. Each part is copied with a fixed length, which takes no call
//! and no loop, and the next part overwrites what was too much.

use crate::base::quoting::{has_blank_ends, has_special_bytes};
use crate::store::NameList;

const SHORT_NAME: usize = 64;
const WORD: usize = 8;
/// The counts below this have their text in [`ENDINGS`].
const LISTED: usize = 10_000;
/// A word and its tab; a tab, ten digits and a line break.
const MOST_BESIDE_A_NAME: usize = WORD + 12;

/// A tab, the digits and a line break. The last byte is their number.
static ENDINGS: [[u8; 8]; LISTED] = {
    let mut endings = [[b'\t'; 8]; LISTED];
    let mut count = 0;
    while count < LISTED {
        let digits = if count == 0 { 1 } else { count.ilog10() as usize + 1 };
        let mut place = 0;
        while place < digits {
            endings[count][digits - place] = b'0' + (count / 10usize.pow(place as u32) % 10) as u8;
            place += 1;
        }
        endings[count][digits + 1] = b'\n';
        endings[count][7] = digits as u8 + 2;
        count += 1;
    }
    endings
};

/// Appends a row for each of `names`, unless one of them needs quotes. Says whether it did.
pub(super) fn append(word: &str, names: &NameList, counts: &[u32], text: &mut Vec<u8>) -> bool {
    if word.len() >= WORD || has_special_bytes(&names.bytes) {
        return false;
    }
    let mut beginning = [b'\t'; WORD];
    beginning[..word.len()].copy_from_slice(word.as_bytes());
    let before = text.len();
    text.resize(before + names.bytes.len() + MOST_BESIDE_A_NAME * names.len() + SHORT_NAME, 0);
    let room = &mut text[..];
    let mut at = before;
    let mut start = 0;
    for (&end, &count) in names.ends.iter().zip(counts) {
        let name = &names.bytes[start..end];
        if has_blank_ends(name) || word.is_empty() && !is_plain_start(name) {
            text.truncate(before);
            return false;
        }
        room[at..][..WORD].copy_from_slice(&beginning);
        at += word.len() + usize::from(!word.is_empty());
        match names.bytes[start..].first_chunk::<SHORT_NAME>() {
            Some(padded) if name.len() <= SHORT_NAME => room[at..][..SHORT_NAME].copy_from_slice(padded),
            _ => room[at..][..name.len()].copy_from_slice(name),
        }
        at += name.len();
        at += put_ending(count, &mut room[at..]);
        start = end;
    }
    text.truncate(at);
    true
}

/// Whether a line that starts so is surely no comment.
#[inline(always)]
fn is_plain_start(name: &[u8]) -> bool {
    name.first().is_some_and(u8::is_ascii_alphanumeric)
}

/// Returns its length.
#[inline(always)]
fn put_ending(count: u32, room: &mut [u8]) -> usize {
    if let Some(ending) = ENDINGS.get(count as usize) {
        room[..ending.len()].copy_from_slice(ending);
        return ending[7].into();
    }
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(count).as_bytes();
    room[0] = b'\t';
    room[1..][..digits.len()].copy_from_slice(digits);
    room[digits.len() + 1] = b'\n';
    digits.len() + 2
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::quoting::write_field;
    use crate::testing::cases;

    proptest! {
        #![proptest_config(cases(300))]

        #[test]
        fn rows_are_those_written_one_by_one(
            rows in prop::collection::vec(("[a-z#]{0,90}|[a-z]{1,9}[ \t\"\u{a0}]?", 0..32u32, any::<u32>()), 0..6),
        ) {
            let mut names = NameList::default();
            let counts = Vec::from_iter(rows.iter().map(|(_, shift, count)| count >> shift));
            let mut expected = b"before".to_vec();
            for ((name, ..), count) in rows.iter().zip(&counts) {
                names.push(name.as_bytes());
                expected.extend(b"blue\t");
                write_field(name.as_bytes(), false, &mut expected);
                expected.extend(format!("\t{count}\n").bytes());
            }
            let mut text = b"before".to_vec();
            let is_plain = !expected.contains(&b'"');
            prop_assert_eq!(append("blue", &names, &counts, &mut text), is_plain);
            prop_assert_eq!(&text[..], if is_plain { &expected[..] } else { b"before" });
        }
    }
}
