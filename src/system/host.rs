//! What the system tells of this machine and its processes.

use rustix::process::{Pid, Signal, kill_process};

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
    field("/proc/cpuinfo", "model name")
}

pub(crate) fn widest_vectors() -> Option<&'static str> {
    let features = field("/proc/cpuinfo", "flags").or_else(|| field("/proc/cpuinfo", "Features"))?;
    let kinds = [("avx512f", "AVX-512"), ("avx2", "AVX2"), ("sse2", "SSE2"), ("asimd", "NEON")];
    kinds.into_iter().find(|(feature, _)| features.split(' ').any(|own| own == *feature)).map(|(_, name)| name)
}

pub(crate) fn total_memory() -> Option<u64> {
    let kib: u64 = field("/proc/meminfo", "MemTotal")?.strip_suffix(" kB")?.parse().ok()?;
    Some(kib << 10)
}

/// By this process, and by its children that have ended.
pub(crate) fn bytes_read_from_disk() -> Option<u64> {
    field("/proc/self/io", "read_bytes")?.parse().ok()
}

/// A process that has just ended is no error.
pub(crate) fn kill(process: u32) {
    if let Some(process) = Pid::from_raw(process as i32) {
        let _ = kill_process(process, Signal::KILL);
    }
}

/// The value on the first line of `file` that reads `key: value`.
fn field(file: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim().into())
}
