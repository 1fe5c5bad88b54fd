//! The limits, signals and mishaps of a job on a shared machine.

use std::fs::{self, File};
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use signal_hook::consts::{SIGSTOP, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};

use crate::support::{Folder, stderr};

#[test]
fn the_default_budget_fits_what_slurm_grants() {
    let folder = Folder::with_women();
    let detect = |variables: &str| folder.shell(&format!("{variables} bishard detect women.tsv"));
    for variables in ["SLURM_MEM_PER_NODE=30", "SLURM_MEM_PER_CPU=10 SLURM_CPUS_ON_NODE=3"] {
        assert!(stderr(&detect(variables)).contains("ingest needs 32 MiB"), "{variables}");
    }
    for variables in ["SLURM_MEM_PER_NODE=0", "SLURM_MEM_PER_CPU=10 SLURM_CPUS_ON_NODE=30"] {
        assert!(detect(variables).status.success(), "{variables}");
    }
}

#[test]
fn work_fits_a_limit_on_the_address_space_or_is_refused() {
    let folder = Folder::with_generated("forum --scale 0.2");
    let expected = folder.ok("detect graph -o -");
    for limit in ["-v 250000", "-d 150000"] {
        let output = folder.shell(&format!("ulimit {limit}; bishard detect edges.tsv --threads 4 --memory 8G -o -"));
        assert!(output.stdout == expected.as_bytes(), "{limit}: {}", stderr(&output));
    }
    let output = folder.shell("ulimit -d 50000; bishard ingest edges.tsv --threads 2 -o other");
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains("ulimit"), "{}", stderr(&output));
}

#[test]
fn a_schedulers_warning_saves_a_checkpoint_whatever_follows_it() {
    let folder = Folder::with_generated("planted");
    let expected = folder.ok("detect graph -o -");
    for (warning, next) in [(SIGUSR1, SIGTERM), (SIGUSR2, SIGUSR2), (SIGXCPU, SIGXCPU)] {
        let faults = format!("job=20*off->1*return({warning});disk=3*off->1*sleep(400)->1*return({next})");
        let output = folder.command("detect graph -o out").env("FAILPOINTS", faults).output().unwrap();
        assert_eq!(output.status.code(), Some(130), "{warning}");
        assert_eq!(folder.json("detect graph -o out")["resumed"], true, "{warning}");
        assert!(folder.read("out") == expected);
    }
}

/// Stops `command` before one of its jobs, lets `meddle` work, and expects a failure with these `words`.
fn fails_after(folder: &Folder, command: &str, jobs: usize, meddle: impl FnOnce(&Child), words: &[&str]) {
    let mut command = folder.command(command);
    command.env("FAILPOINTS", format!("job={jobs}*off->1*return({SIGSTOP})")).stderr(Stdio::piped());
    let child = command.spawn().unwrap();
    let (_, status) = waitpid(Some(Pid::from_child(&child)), WaitOptions::UNTRACED).unwrap().unwrap();
    assert!(status.stopped());
    meddle(&child);
    kill_process(Pid::from_child(&child), Signal::CONT).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", stderr(&output));
    assert!(words.iter().all(|word| stderr(&output).contains(word)), "{}", stderr(&output));
}

#[test]
fn a_store_that_is_cut_short_during_a_run_is_named() {
    let folder = Folder::with_generated("planted");
    let truncate = |_: &Child| folder.write("graph/red/00000.shard", "");
    fails_after(
        &folder,
        "detect graph -m lp-brim -o out",
        5,
        truncate,
        &["graph/red/00000.shard was cut short", "hint"],
    );
}

#[test]
fn a_mapped_temporary_file_that_loses_its_space_is_explained() {
    let folder = Folder::with_generated("planted");
    folder.write("scratch/kept", "");
    let truncate = |child: &Child| {
        for open in fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().map(|entry| entry.unwrap().path()) {
            if fs::read_link(&open).unwrap().parent().is_some_and(|parent| parent.ends_with("scratch")) {
                File::create(open).unwrap();
            }
        }
    };
    let command = "detect graph -m biattractor --temp-dir scratch --threads 1 -o out";
    fails_after(&folder, command, 60, truncate, &["temporary file in scratch", "disk is full"]);
}
