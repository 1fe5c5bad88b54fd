//! The flags of `detect` that spread it over several processes, and their figures.

use std::path::PathBuf;
use std::time::Duration;

use crate::{ClusterOptions, Traffic};
use clap::Args;
use serde_json::{Value, json};

use crate::cli::flags;
use crate::cli::print::words;
use crate::cli::session::Failure;

/// Each launcher's variables for the rank and the number of processes. Open MPI's come first,
/// since it may run inside a Slurm job.
const LAUNCHERS: [[&str; 2]; 2] = [["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"], ["SLURM_PROCID", "SLURM_NTASKS"]];

#[derive(Args)]
#[command(next_help_heading = "Several machines, on a private network (BISHARD_JOB_TOKEN may hold a shared secret)")]
pub struct Cluster {
    /// A file with the host:port of each process, one a line (leiden, lp-brim, brim, adaptive-brim)
    #[arg(long, value_name = "FILE")]
    pub hosts: Option<PathBuf>,
    /// This process's line, from 0; rank 0 writes the result [default: from Open MPI or Slurm]
    #[arg(long, value_name = "N", requires = "hosts")]
    rank: Option<usize>,
    /// How long to wait for the other processes [default: 60]
    #[arg(long, value_name = "SECONDS", requires = "hosts", value_parser = flags::parse_seconds)]
    connect_timeout: Option<Duration>,
}

fn launched_rank(processes: usize) -> Result<usize, Failure> {
    let number = |variable: &str| std::env::var(variable).ok()?.parse::<usize>().ok();
    match LAUNCHERS.iter().find_map(|[rank, size]| Some((number(rank)?, size, number(size)))) {
        Some((_, size, Some(launched))) if launched != processes => Err(Failure::usage(
            format!("{size} is {launched}, and the hosts file has {processes}"),
            "give it a line for each process, or give --rank",
        )),
        Some((rank, ..)) => Ok(rank),
        None if processes == 1 => Ok(0),
        None => Err(Failure::usage("this process has no rank", "give --rank, or start it with srun or mpirun")),
    }
}

impl Cluster {
    pub fn options(&self) -> Result<Option<ClusterOptions>, Failure> {
        let Some(hosts) = self.hosts.as_ref().map(ClusterOptions::read_hosts).transpose()? else { return Ok(None) };
        let rank = self.rank.map_or_else(|| launched_rank(hosts.len()), Ok)?;
        let mut options = ClusterOptions::new(hosts, rank);
        options.connect_timeout = self.connect_timeout.unwrap_or(options.connect_timeout);
        options.token = std::env::var_os("BISHARD_JOB_TOKEN").unwrap_or_default().into_encoded_bytes();
        Ok(Some(options))
    }
}

pub fn describe(rank: usize, processes: &[Traffic], figures: &mut Value) -> Vec<(&'static str, String)> {
    figures["rank"] = rank.into();
    figures["processes"] = json!(processes);
    let row = |(rank, traffic): (usize, &Traffic)| {
        let [read, sent, per_sweep] =
            [traffic.shard_bytes_read, traffic.bytes_sent, traffic.bytes_sent_per_sweep].map(words::bytes);
        let host = words::cell(&traffic.host);
        let share = 100.0 * traffic.shard_share;
        let text =
            format!("rank {rank}, {host}: {share:.1}% of the shards, read {read}; sent {sent}, {per_sweep} a sweep");
        (if rank == 0 { "processes" } else { "" }, text)
    };
    processes.iter().enumerate().map(row).collect()
}
