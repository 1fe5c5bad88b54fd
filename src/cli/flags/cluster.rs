//! The flags of `detect` that spread it over several processes, and their figures.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::choices::help;
use crate::ClusterOptions;
use crate::cli::failure::Failure;
use crate::cli::flags;
use crate::methods::Shared;

/// Each launcher's variables for the rank and the number of processes. Open MPI's come first,
/// since it may run inside a Slurm job.
const LAUNCHERS: [[&str; 2]; 2] = [["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"], ["SLURM_PROCID", "SLURM_NTASKS"]];

#[derive(Args)]
#[command(next_help_heading = "Several machines, on a private network (BISHARD_JOB_TOKEN may hold a shared secret)")]
pub struct Cluster {
    #[arg(long, value_name = "FILE")]
    #[arg(help = help("A file with the host:port of each process, one a line", Shared::Hosts, None))]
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
