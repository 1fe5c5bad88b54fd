//! The machine that a benchmark ran on, as far as the system tells.

use serde::Serialize;

#[derive(Serialize)]
pub struct Hardware {
    pub processor: Option<String>,
    pub architecture: &'static str,
    /// Those that this process may use.
    pub cores: usize,
    pub vectors: Option<&'static str>,
    pub memory_bytes: Option<u64>,
    pub system: String,
}

/// The value on the first line of `file` that reads `key: value`.
pub fn system_field(file: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim().into())
}

impl Hardware {
    pub fn of_this_machine() -> Self {
        let features = system_field("/proc/cpuinfo", "flags").or_else(|| system_field("/proc/cpuinfo", "Features"));
        let has = |feature: &str| features.iter().flat_map(|all| all.split(' ')).any(|other| other == feature);
        let kinds = [("avx512f", "AVX-512"), ("avx2", "AVX2"), ("sse2", "SSE2"), ("asimd", "NEON")];
        let kib =
            system_field("/proc/meminfo", "MemTotal").and_then(|size| size.strip_suffix(" kB")?.parse::<u64>().ok());
        let system = rustix::system::uname();
        Hardware {
            processor: system_field("/proc/cpuinfo", "model name"),
            architecture: std::env::consts::ARCH,
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            vectors: kinds.into_iter().find(|(feature, _)| has(feature)).map(|(_, name)| name),
            memory_bytes: kib.map(|kib| kib << 10),
            system: format!("{} {}", system.sysname().to_string_lossy(), system.release().to_string_lossy()),
        }
    }

    pub fn describe(&self) -> String {
        let parts = [
            Some(self.processor.as_deref().unwrap_or(self.architecture).into()),
            Some(crate::command::words::counted(self.cores as u64, "core")),
            self.vectors.map(Into::into),
            self.memory_bytes.map(crate::command::words::bytes),
        ];
        parts.into_iter().flatten().collect::<Vec<String>>().join(", ")
    }
}
