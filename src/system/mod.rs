//! Every call that depends on the operating system.

mod allocator;
pub(crate) mod disk;
mod exit;
mod files;
mod hints;
mod host;
mod limits;
mod lost_pages;
mod mapping;
mod meter;
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(not(target_os = "macos"), path = "linux.rs")]
mod platform;
mod signals;
mod sockets;

pub use allocator::ExitWhenFull;
pub(crate) use allocator::{keeps_freed_memory, return_freed, spare_address_space, tune_allocator};
pub(crate) use files::{
    FileId, Locked, NULL_DEVICE, ReadAt, evict, is_in_memory, is_mount_point, is_readable, is_standard_output,
    last_change, path_of_bytes, read_ahead, share_a_disk, standard_input, standard_output, try_lock,
};
pub(crate) use hints::{ask_for_huge_pages, prefetch};
pub(crate) use host::{
    bytes_read_from_disk, host_tag, kill, name_and_release, processor_name, total_memory, widest_vectors,
};
pub(crate) use limits::{address_space_left, available_cores, available_memory, peak_resident};
pub(crate) use mapping::{AROUND, Mapping};
pub(crate) use meter::Flow;
pub(crate) use signals::{INTERRUPTED, handle_signals, pass_on_interrupt};
pub(crate) use sockets::has_left;
