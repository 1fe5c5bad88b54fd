//! Names for red nodes that are lines: their numbers, from the first line of data, and on through all the inputs.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Reading;
use super::text::{Chunker, Page, count_lines};

pub(super) struct LineNumbers {
    first_line: u64,
    /// The highest number of the earlier inputs, and of this one so far.
    before: u64,
    pub highest: AtomicU64,
}

/// Counts the lines of one page.
pub(super) struct LineName<'a> {
    numbers: &'a LineNumbers,
    text: &'a [u8],
    counted: usize,
    number: u64,
    named: u64,
    digits: itoa::Buffer,
}

impl LineNumbers {
    /// `chunks` is at the first line of data.
    pub fn new(chunks: &Chunker, reading: &Reading) -> Self {
        LineNumbers {
            first_line: chunks.line(),
            before: reading.numbered_lines,
            highest: reading.numbered_lines.into(),
        }
    }

    pub fn of<'a>(&'a self, page: &Page<'a>) -> LineName<'a> {
        let number = self.before + page.first_line - self.first_line + 1;
        LineName { numbers: self, text: page.text, counted: 0, number, named: 0, digits: itoa::Buffer::new() }
    }

    pub fn finish(self, reading: &mut Reading) {
        reading.numbered_lines = self.highest.into_inner();
    }
}

impl LineName<'_> {
    /// Of the line that starts at `at`, which is not before the last one asked for.
    pub fn at(&mut self, at: usize) -> &[u8] {
        self.number += count_lines(&self.text[std::mem::replace(&mut self.counted, at)..at]);
        self.named = self.number;
        self.digits.format(self.number).as_bytes()
    }
}

impl Drop for LineName<'_> {
    fn drop(&mut self) {
        self.numbers.highest.fetch_max(self.named, Relaxed);
    }
}
