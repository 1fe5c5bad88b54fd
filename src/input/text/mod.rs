//! From bytes to records: decompression, encodings, chunks for the threads, fields and quotes.

mod chunks;
mod encoding;
mod integers;
mod lines;
mod page;
mod plain;
mod records;
mod source;

pub(super) use chunks::Chunker;
pub(super) use encoding::encoding_named;
pub(super) use integers::NumberedLines;
pub(crate) use integers::small_integer;
pub(super) use lines::{count_lines, line_end, next_line, past_byte_order_mark};
pub(super) use page::Page;
pub(crate) use page::line_error;
pub(super) use plain::plain_line;
pub(super) use records::{Comments, Dialect, Fields, WHITESPACE};
pub(super) use source::{Source, copy, is_stdin, read_error};
pub(crate) use source::{check_readable, display_name};
