//! What tells this machine from others that share a file system with it.

/// Eight letters that stay the same after a restart. Names alone repeat, and so do the IDs of cloned disks.
pub(crate) fn host_tag() -> String {
    let mut identity = std::fs::read("/etc/machine-id").unwrap_or_default();
    identity.extend_from_slice(rustix::system::uname().nodename().to_bytes());
    format!("{:08x}", xxhash_rust::xxh3::xxh3_64(&identity) as u32)
}
