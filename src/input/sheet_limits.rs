//! What a workbook would make its reader hold, from the sizes in its directory and from a look at its tags.

use std::io::{self, Write};

/// A spreadsheet's cell holds at most 32,767 letters.
pub(super) const LONGEST_CELL: u64 = 1 << 20;
/// The memory for each byte of a part that is held whole. Short shared texts take more: this much each.
const BYTES_PER_BYTE: u64 = 4;
const BYTES_PER_TEXT: u64 = 64;

/// Sheets stream. Pictures and the like are not read.
pub(super) fn held_bytes(entries: &[(Vec<u8>, u64)]) -> u64 {
    let is_held = |name: &[u8]| name.ends_with(b".rels") || name.ends_with(b".xml") && !is_sheet(name);
    let held = entries.iter().filter(|(name, _)| is_held(&name.to_ascii_lowercase()));
    BYTES_PER_BYTE * held.map(|&(_, bytes)| bytes).sum::<u64>()
}

fn is_sheet(name: &[u8]) -> bool {
    name.starts_with(b"xl/worksheets/") && !name.ends_with(b"sharedstrings.xml")
}

/// Takes the text of a workbook's parts.
#[derive(Default)]
pub(super) struct Tags {
    /// Of the last tag, and whether more of it is to come.
    name: Vec<u8>,
    is_in_a_name: bool,
    is_in_a_cell: bool,
    /// The bytes since the start of the cell or the shared text, or else of the tag.
    streak: u64,
    pub longest_streak: u64,
    texts: u64,
}

impl Tags {
    /// What the shared texts take at least.
    pub fn held_bytes(&self) -> u64 {
        BYTES_PER_TEXT * self.texts
    }

    /// `text` has no `<`.
    fn take(&mut self, text: &[u8]) {
        const LONGEST_NAME: usize = 32;
        if self.is_in_a_name {
            let length = text.iter().take(LONGEST_NAME).take_while(|byte| !b"> \t\r\n".contains(byte)).count();
            self.name.extend(&text[..length]);
            self.is_in_a_name = length == text.len() && self.name.len() < LONGEST_NAME;
            if !self.is_in_a_name {
                self.meet_a_tag();
            }
        }
        self.streak += text.len() as u64;
        self.longest_streak = self.longest_streak.max(self.streak);
    }

    fn meet_a_tag(&mut self) {
        let tag = &self.name;
        let opens = !tag.starts_with(b"/");
        let local = tag.split(|byte| b"/:".contains(byte)).rfind(|part| !part.is_empty()).unwrap_or_default();
        self.texts += u64::from(opens && local == b"si");
        match local {
            b"c" | b"si" => {
                self.is_in_a_cell = opens;
                self.streak = 0;
            }
            b"row" | b"sst" | b"calcChain" => self.is_in_a_cell = false,
            _ => {}
        }
    }
}

impl Write for Tags {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut start = 0;
        for tag in memchr::memchr_iter(b'<', bytes) {
            self.take(&bytes[start..tag]);
            self.name.clear();
            self.is_in_a_name = true;
            self.streak *= u64::from(self.is_in_a_cell);
            start = tag + 1;
        }
        self.take(&bytes[start..]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_counts_as_a_whole_wherever_the_text_is_cut() {
        let cell = format!("<x:c r=\"A1\"><is>{}</is></x:c>", "<r><t>word</t></r>".repeat(100));
        let text = format!("<si/><si><t>a</t></si><row>{cell}<c r=\"B1\"/></row>{}", "<mergeCell/>".repeat(900));
        for cut in [1, 2, 7, text.len()] {
            let mut tags = Tags::default();
            text.as_bytes().chunks(cut).for_each(|part| tags.write_all(part).unwrap());
            assert!((1400..1450).contains(&tags.longest_streak) && tags.texts == 2, "{cut}: {}", tags.longest_streak);
        }
    }
}
