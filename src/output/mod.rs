//! What bishard writes: membership files, and the edges in several formats.

mod edges;
mod file;
mod links;
mod matrix_market;
mod membership;
mod parquet;

pub(crate) use edges::{write_distances, write_edges};
pub use file::Output;
pub(crate) use links::write_links;
pub(crate) use matrix_market::write_matrix_market;
pub(crate) use membership::{MEMBERSHIP_HEADER, write_membership, write_one_community};
pub(crate) use parquet::write_parquet;

#[inline]
pub(crate) fn write_number(number: u32, ending: u8, text: &mut Vec<u8>) {
    text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    text.push(ending);
}
