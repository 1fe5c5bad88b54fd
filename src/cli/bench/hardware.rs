//! The machine that a benchmark ran on, as far as the system tells.

use serde::Serialize;

use crate::system;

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

impl Hardware {
    pub fn of_this_machine() -> Self {
        Hardware {
            processor: system::processor_name(),
            architecture: std::env::consts::ARCH,
            cores: system::available_cores(),
            vectors: system::widest_vectors(),
            memory_bytes: system::total_memory(),
            system: system::name_and_release(),
        }
    }

    pub fn describe(&self) -> String {
        let parts = [
            Some(self.processor.as_deref().unwrap_or(self.architecture).into()),
            Some(crate::base::words::counted(self.cores as u64, "core")),
            self.vectors.map(Into::into),
            self.memory_bytes.map(crate::cli::print::words::bytes),
        ];
        parts.into_iter().flatten().collect::<Vec<String>>().join(", ")
    }
}
