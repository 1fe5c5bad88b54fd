//! One timed detection. It is a process of its own, so that its time and its peak memory are those that a user sees.

use std::ffi::OsString;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::cli::failure::Failure;
use crate::cli::print::words;
use crate::cli::session::Session;
use crate::{Phase, system};

pub struct Detection<'a> {
    pub store: &'a Path,
    /// For the result and the temporary files.
    pub folder: &'a Path,
    pub flags: Vec<OsString>,
    pub session: &'a Session,
}

/// What `detect --json` says.
#[derive(Clone, Deserialize)]
pub struct Figures {
    pub modularity: f64,
    pub threads: usize,
    pub peak_memory_bytes: u64,
    pub phases: Vec<Phase>,
}

#[derive(Clone)]
pub struct Run {
    pub seconds: f64,
    pub disk_bytes: Option<u64>,
    pub digest: u128,
    pub figures: Figures,
}

impl Detection<'_> {
    pub fn time(&self, setting: Setting, cold: bool) -> Result<Run, Failure> {
        self.session.check_cancelled()?;
        let result = self.folder.join("result.tsv");
        let mut command = self.session.this_program()?;
        command.args(["detect", "--json", "--quiet", "--threads", &setting.threads.to_string()]);
        command.args(setting.memory.iter().map(|bytes| format!("--memory={bytes}")));
        command.args(setting.is_rehearsal.then_some("--rehearse"));
        command.arg("-o").arg(&result).args(&self.flags).arg("--").arg(self.store);
        if cold {
            system::evict(self.store).map_err(|cause| Failure::io("evict the store from the page cache", &cause))?;
        }
        let read_before = system::bytes_read_from_disk();
        let started = Instant::now();
        let output = self.wait_for(command).map_err(|cause| Failure::io("run a detection", &cause))?;
        let seconds = started.elapsed().as_secs_f64();
        let read_after = system::bytes_read_from_disk();
        self.session.check_cancelled()?;
        let figures =
            serde_json::from_slice(&output.stdout).map_err(|_| Failure::of_child(&setting.to_string(), &output))?;
        let digest = digest_and_remove(&result).map_err(|cause| Failure::io("read a result", &cause))?;
        Ok(Run {
            seconds,
            disk_bytes: read_after.zip(read_before).map(|(after, before)| after - before),
            digest,
            figures,
        })
    }

    fn wait_for(&self, mut command: Command) -> io::Result<Output> {
        let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let process = child.id();
        let (sender, ended) = crossbeam_channel::unbounded();
        std::thread::Builder::new().spawn(move || sender.send(child.wait_with_output()))?;
        loop {
            match ended.recv_timeout(Duration::from_millis(100)) {
                Ok(output) => return output,
                // It may have ended just now, and its checkpoint would be of no use.
                Err(_) if self.session.check_cancelled().is_err() => system::kill(process),
                Err(_) => {}
            }
        }
    }
}

fn digest_and_remove(path: &Path) -> io::Result<u128> {
    let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
    let mut hash = xxhash_rust::xxh3::Xxh3::new();
    while let bytes @ [_, ..] = file.fill_buf()? {
        hash.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    fs::remove_file(path).map(|()| hash.digest128())
}

#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct Setting {
    pub threads: usize,
    #[serde(rename = "memory_budget_bytes")]
    pub memory: Option<u64>,
    /// Whether one thread plays all.
    #[serde(skip)]
    pub is_rehearsal: bool,
}

impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let budget = self.memory.map(|bytes| format!(" in {}", words::size(bytes))).unwrap_or_default();
        let manner = if self.is_rehearsal { ", played by one" } else { "" };
        write!(formatter, "{}{budget}{manner}", words::counted(self.threads as u64, "thread"))
    }
}
