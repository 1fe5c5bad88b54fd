//! Which processes make up a job, and which of them this one is.

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use crate::base::{Error, IoContext, Result, excerpt};

const MOST_PROCESSES: usize = 1024;
const LONGEST_FILE: u64 = 1 << 20;

/// How to spread one detection over several processes. Each makes the same call, with its own rank.
///
/// Nothing is encrypted, so the network must be private.
#[derive(Clone)]
#[non_exhaustive]
pub struct ClusterOptions {
    /// The `host:port` of each process, by rank. A process listens at its own alone.
    pub hosts: Vec<String>,
    /// This process's place among them, from 0. Rank 0 alone keeps checkpoints.
    pub rank: usize,
    /// How long to wait for the others. The default is a minute.
    pub connect_timeout: Duration,
    /// A secret that all the processes share. Without one, knowing `hosts` is enough to join.
    pub token: Vec<u8>,
}

impl std::fmt::Debug for ClusterOptions {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("ClusterOptions")
            .field("hosts", &self.hosts)
            .field("rank", &self.rank)
            .finish_non_exhaustive()
    }
}

/// Why `host` cannot follow the `earlier` ones.
fn fault(host: &str, earlier: &[String]) -> Option<&'static str> {
    let (name, port) = host.rsplit_once(':').unwrap_or_default();
    if name.is_empty() || host.contains(char::is_whitespace) || !matches!(port.parse::<u16>(), Ok(1..)) {
        Some("is not a host and a port from 1 to 65535")
    } else if host.parse::<std::net::SocketAddr>().is_ok_and(|address| address.ip().is_unspecified()) {
        Some("stands for every address of a machine, and not for one")
    } else if earlier.iter().any(|other| other == host) {
        Some("is there twice")
    } else {
        (earlier.len() >= MOST_PROCESSES).then_some("is past the limit of 1,024 processes")
    }
}

const ONE_A_LINE: &str = "give each process a line of its own, such as node1:7700 or [fd00::1]:7700";

impl ClusterOptions {
    /// The default settings, with these processes.
    pub fn new(hosts: Vec<String>, rank: usize) -> Self {
        ClusterOptions { hosts, rank, connect_timeout: Duration::from_secs(60), token: Vec::new() }
    }

    /// Reads a file with one `host:port` a line. Blank lines, and whatever follows a `#`, do not count.
    pub fn read_hosts(path: impl AsRef<Path>) -> Result<Vec<String>> {
        let path = path.as_ref();
        let mut bytes = Vec::new();
        let mut hosts = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(LONGEST_FILE + 1).read_to_end(&mut bytes))
            .cannot("read", path)?;
        let refuse = |cause: String| Err(Error::input(format!("{}{cause}", path.display())).with_hint(ONE_A_LINE));
        let text = encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n");
        for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
            let host = line.split('#').next().unwrap_or_default().trim();
            match fault(host, &hosts) {
                _ if host.is_empty() => {}
                Some(cause) => return refuse(format!(", line {number}: {} {cause}", excerpt(host.as_bytes()))),
                None => hosts.push(host.into()),
            }
        }
        match hosts.len() {
            _ if bytes.len() as u64 > LONGEST_FILE => refuse(" is longer than 1 MiB".into()),
            0 => refuse(" names no process".into()),
            _ => Ok(hosts),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (rank, host) in self.hosts.iter().enumerate() {
            if let Some(cause) = fault(host, &self.hosts[..rank]) {
                return Err(Error::usage(format!("{} {cause}", excerpt(host.as_bytes()))).with_hint(ONE_A_LINE));
            }
        }
        if self.rank >= self.hosts.len() {
            let message = format!("there is no rank {} among {} hosts", self.rank, self.hosts.len());
            return Err(Error::usage(message).with_hint("the first line of the hosts file is rank 0"));
        }
        Ok(())
    }

    pub(super) fn name(&self, rank: usize) -> String {
        format!("rank {rank} ({})", self.hosts[rank])
    }
}
