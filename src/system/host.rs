//! What the system tells of this machine and its processes.

use rustix::process::{Pid, Signal, kill_process};

use super::platform;

/// Tells this machine from others that share a file system with it: eight letters that stay
/// the same after a restart. Names alone repeat, and so do the IDs of cloned disks.
pub(crate) fn host_tag() -> String {
    let mut identity = std::fs::read("/etc/machine-id").unwrap_or_default();
    identity.extend_from_slice(rustix::system::uname().nodename().to_bytes());
    format!("{:08x}", xxhash_rust::xxh3::xxh3_64(&identity) as u32)
}

pub(crate) fn name_and_release() -> String {
    let system = rustix::system::uname();
    format!("{} {}", system.sysname().to_string_lossy(), system.release().to_string_lossy())
}

pub(crate) fn processor_name() -> Option<String> {
    platform::processor_name()
}

pub(crate) fn widest_vectors() -> Option<&'static str> {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        return Some(if std::arch::is_x86_feature_detected!("avx512f") { "AVX-512" } else { "AVX2" });
    }
    cfg!(target_arch = "x86_64").then_some("SSE2").or(cfg!(target_arch = "aarch64").then_some("NEON"))
}

pub(crate) fn total_memory() -> Option<u64> {
    platform::total_memory()
}

/// By this process, and by its children that have ended.
pub(crate) fn bytes_read_from_disk() -> Option<u64> {
    platform::bytes_read_from_disk()
}

/// A process that has just ended is no error.
pub(crate) fn kill(process: u32) {
    if let Some(process) = Pid::from_raw(process as i32) {
        let _ = kill_process(process, Signal::KILL);
    }
}
