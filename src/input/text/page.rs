//! A chunk of text as a parser sees it: valid UTF-8, with the means to fail on a line or to remark on it.

use std::fmt::Display;
use std::path::Path;

use super::lines::{count_lines, line_end, next_line};
use super::records::Dialect;
use crate::base::{Error, Result, excerpt};
use crate::input::remarks::{Remark, Remarks};

pub(crate) struct Page<'a> {
    pub name: &'a Path,
    pub text: &'a [u8],
    pub first_line: u64,
    remarks: &'a Remarks,
    /// Counting lines is slow, so only the first of each kind is passed on at once.
    further: [Option<u64>; Remark::PLACES],
}

impl<'a> Page<'a> {
    pub fn new(name: &'a Path, text: &'a [u8], first_line: u64, remarks: &'a Remarks) -> Self {
        Page { name, text, first_line, remarks, further: Default::default() }
    }

    pub fn line_at(&self, at: usize) -> u64 {
        self.first_line + count_lines(&self.text[..at])
    }

    /// The line from `at` on, fit for a message.
    pub fn quote(&self, at: usize) -> String {
        excerpt(self.text[at..line_end(self.text, at)].trim_ascii_end())
    }

    pub fn error(&self, at: usize, cause: impl Display) -> Error {
        line_error(self.name, self.line_at(at), cause)
    }

    pub fn remark(&mut self, remark: Remark, at: usize) {
        self.remark_with(remark, at, |page| page.quote(at));
    }

    pub fn remark_with(&mut self, remark: Remark, at: usize, example: impl FnOnce(&Self) -> String) {
        match &mut self.further[remark as usize] {
            Some(count) => *count += 1,
            None => {
                self.remarks.add(remark, self.name, ("line", self.line_at(at)), example(self));
                self.further[remark as usize] = Some(0);
            }
        }
    }

    /// If the line at `at` is a comment, remarks on it and gives the start of the next.
    #[inline]
    pub fn past_comment(&mut self, dialect: &Dialect, at: usize) -> Option<usize> {
        if !dialect.is_comment(&self.text[at..]) {
            return None;
        }
        self.remark(Remark::Comment, at);
        Some(next_line(self.text, at))
    }

    /// Fails on the line at `at`, unless bad lines are to be skipped. `explain` gives the cause and the way out.
    #[cold]
    pub fn bad_line(&mut self, at: usize, explain: impl FnOnce(&Self) -> (String, String)) -> Result<()> {
        if self.remarks.skips_bad_lines {
            self.remark_with(Remark::Bad, at, |page| explain(page).0);
            return Ok(());
        }
        let (cause, hint) = explain(self);
        Err(self.error(at, cause).with_hint(self.remarks.with_way_past(hint)))
    }

    /// As [`Page::bad_line`], for a cause that completes the line's own text.
    pub fn refuse(&mut self, at: usize, cause: impl Display, hint: impl Display) -> Result<()> {
        self.bad_line(at, |page| (format!("{} {cause}", page.quote(at)), hint.to_string()))
    }

    pub fn unclosed_quote(&mut self, at: usize) -> Result<usize> {
        let hint = "close the quote; a quote inside a quoted name is written twice";
        self.refuse(at, "has a quote that is never closed", hint).map(|()| next_line(self.text, at))
    }

    /// Each line that is neither blank nor starts with `%`, trimmed, with where it starts.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &'a [u8])> + use<'a> {
        let text = self.text;
        let mut next = 0;
        let lines = std::iter::from_fn(move || {
            let start = next;
            let end = (next < text.len()).then(|| line_end(text, next))?;
            next = next_line(text, end);
            Some((start, text[start..end].trim_ascii()))
        });
        lines.filter(|(_, line)| line.first().is_some_and(|&first| first != b'%'))
    }
}

impl Drop for Page<'_> {
    fn drop(&mut self) {
        for remark in Remark::ALL {
            self.further[remark as usize].into_iter().for_each(|count| self.remarks.add_further(remark, count));
        }
    }
}

pub(crate) fn line_error(name: &Path, line: u64, cause: impl Display) -> Error {
    Error::input(format!("{}, line {line}: {cause}", name.display()))
}
