//! How much memory the process has taken, and how much memory and how many cores it may take.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::platform;

const OWN_STATUS: &str = "/proc/self/status";

/// The peak resident size of this process so far, in bytes.
pub(crate) fn peak_resident() -> u64 {
    platform::peak_resident().unwrap_or(0)
}

/// In the system's own unit.
pub(super) fn largest_resident_size() -> Option<u64> {
    // SAFETY: all zeros are a valid `rusage`, and the call writes nothing else.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0).then_some(usage.ru_maxrss as u64)
    }
}

/// The bytes that the machine has free, or its container or the Slurm job if those allow less.
pub(crate) fn available_memory() -> u64 {
    let machine = platform::free_memory().unwrap_or_else(installed);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let container = container_room(Path::new("/sys/fs/cgroup"), &groups);
    let granted = slurm_grant(|name| std::env::var(name).ok()?.parse().ok());
    let job = granted.map(|bytes| bytes.saturating_sub(own_bytes("RssAnon:").unwrap_or(0)));
    container.into_iter().chain(job).fold(machine, u64::min)
}

/// The cores that the process may run on, or fewer if Slurm or a pool of workers grants fewer.
pub(crate) fn available_cores() -> usize {
    // OpenMP lists a number for each level of nesting.
    let granted = |name| std::env::var(name).ok()?.split(',').next()?.trim().parse().ok().filter(|&cores| cores > 0);
    let grants = ["SLURM_CPUS_PER_TASK", "RAYON_NUM_THREADS", "OMP_NUM_THREADS"].into_iter().filter_map(granted);
    grants.fold(std::thread::available_parallelism().map_or(1, usize::from), usize::min)
}

/// What `ulimit -v` and `ulimit -d` still allow. Both count memory that is reserved and never touched.
pub(crate) fn address_space_left() -> Option<u64> {
    let left = |resource, used| Some(getrlimit(resource).current?.saturating_sub(own_bytes(used).unwrap_or(0)));
    [left(Resource::As, "VmSize:"), left(Resource::Data, "VmData:")].into_iter().flatten().min()
}

fn installed() -> u64 {
    // SAFETY: `sysconf` only reads a setting.
    let setting = |name| unsafe { libc::sysconf(name) }.max(0) as u64;
    setting(libc::_SC_PHYS_PAGES) * setting(libc::_SC_PAGESIZE)
}

/// Slurm may enforce its limit by watching the job, with no control group that shows it. A grant of 0 is all memory.
fn slurm_grant(variable: impl Fn(&str) -> Option<u64>) -> Option<u64> {
    let cpus = variable("SLURM_CPUS_PER_TASK").or_else(|| variable("SLURM_CPUS_ON_NODE")).unwrap_or(1);
    let of_cpus = variable("SLURM_MEM_PER_CPU").map(|mib| mib.saturating_mul(cpus));
    let grants = [variable("SLURM_MEM_PER_NODE"), of_cpus].into_iter().flatten();
    grants.filter(|&mib| mib > 0).min().map(|mib| mib.saturating_mul(1 << 20))
}

/// The least room under any control group that holds this process. Cached files count as free,
/// and shared memory does not: it has no disk to go to.
fn container_room(root: &Path, groups: &str) -> Option<u64> {
    let least_room = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limits, uses) = match controllers {
            "" => (root.to_path_buf(), &["memory.max", "memory.high"][..], ["anon ", "shmem "]),
            "memory" => (root.join("memory"), &["memory.limit_in_bytes"][..], ["total_rss ", "total_shmem "]),
            _ => return None,
        };
        let room = |group: &Path| {
            let folder = root.join(group);
            let limit = limits.iter().filter_map(|limit| field(&folder.join(limit), "")).min()?;
            let used = uses.iter().filter_map(|key| field(&folder.join("memory.stat"), key)).sum();
            Some(limit.saturating_sub(used))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(room).min()
    };
    groups.lines().filter_map(least_room).min()
}

fn own_bytes(key: &str) -> Option<u64> {
    field(Path::new(OWN_STATUS), key).map(|kib| kib << 10)
}

fn field(file: &Path, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("job/step")).unwrap();
        fs::write(root.path().join("job/step/memory.max"), "max\n").unwrap();
        fs::write(root.path().join("job/memory.max"), "1000\n").unwrap();
        fs::write(root.path().join("job/memory.stat"), "anon 300\nfile 600\nshmem 50\nshmem_thp 7\n").unwrap();
        assert_eq!(container_room(root.path(), "0::/job/step\n"), Some(650));
        assert_eq!(container_room(root.path(), "0::/elsewhere\n"), None);
        fs::write(root.path().join("job/memory.high"), "800\n").unwrap();
        assert_eq!(container_room(root.path(), "0::/job/step\n"), Some(450));
    }

    #[test]
    fn slurm_grants_memory_by_node_or_by_cpu() {
        let mib = |variables: &[(&str, u64)]| {
            let variable = |name: &str| variables.iter().find(|(own, _)| name[6..] == **own).map(|(_, value)| *value);
            slurm_grant(variable).map(|bytes| bytes >> 20)
        };
        assert_eq!(mib(&[("MEM_PER_NODE", 500), ("CPUS_ON_NODE", 8)]), Some(500));
        assert_eq!(mib(&[("MEM_PER_CPU", 100), ("CPUS_ON_NODE", 8)]), Some(800));
        assert_eq!(mib(&[("MEM_PER_CPU", 100), ("CPUS_ON_NODE", 8), ("CPUS_PER_TASK", 2)]), Some(200));
        assert_eq!(mib(&[("MEM_PER_NODE", 0)]), None);
        assert_eq!(mib(&[]), None);
    }
}
