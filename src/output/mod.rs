//! Text that bishard writes: membership files and edge lists.

mod edges;
mod file;
mod membership;

pub(crate) use edges::{write_distances, write_edges};
pub use file::Output;
pub(crate) use membership::{MEMBERSHIP_HEADER, write_membership};

#[inline]
pub(crate) fn write_number(number: u32, ending: u8, text: &mut Vec<u8>) {
    text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    text.push(ending);
}
