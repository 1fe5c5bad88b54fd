//! Files that are mapped into memory, and shared with the page cache.

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::{Advice, MmapOptions, MmapRaw, UncheckedAdvice};

use super::lost_pages::Watched;
use crate::base::Error;

/// Touching one byte may map this much around it.
pub(crate) const AROUND: usize = 2 << 20;

/// It holds no descriptor, so any number can be open.
pub(crate) struct Mapping {
    _watched: Watched,
    map: MmapRaw,
}

impl Mapping {
    /// `when_lost` explains a page that the file no longer has.
    pub fn read_only(file: &File, when_lost: &Error) -> io::Result<Self> {
        MmapOptions::new().map_raw_read_only(file).map(|map| Self::watch(map, when_lost))
    }

    pub fn writable(file: &File, when_lost: &Error) -> io::Result<Self> {
        MmapRaw::map_raw(file).map(|map| Self::watch(map, when_lost))
    }

    fn watch(map: MmapRaw, when_lost: &Error) -> Self {
        Mapping { _watched: Watched::new(map.as_ptr(), map.len(), when_lost), map }
    }

    /// It lies at the start of a page.
    #[inline]
    pub fn start(&self) -> *mut u8 {
        self.map.as_mut_ptr()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Asks the system to start reading `bytes` from disk.
    pub fn prefetch(&self, bytes: Range<usize>) {
        let _ = self.map.advise_range(Advice::WillNeed, bytes.start, bytes.len());
    }

    /// Takes `bytes`, and what lies around them, out of the resident set. They stay in the page cache.
    pub fn release(&self, bytes: Range<usize>) {
        let start = bytes.start.saturating_sub(AROUND);
        let end = bytes.end.saturating_add(AROUND).min(self.len());
        if start < end {
            // SAFETY: the mapping is shared with its file, so dropped pages come back with all changes.
            let _ = unsafe { self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, start, end - start) };
        }
    }
}
