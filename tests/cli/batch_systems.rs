//! The limits, signals and mishaps of a job on a shared machine.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use signal_hook::consts::{SIGINT, SIGSTOP, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};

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
fn the_default_threads_are_no_more_than_a_job_or_a_pool_grants() {
    let folder = Folder::with_women();
    let threads = |variable: &str, value: &str, flags: &str| {
        let output = folder.command(&format!("detect women.tsv --json {flags}")).env(variable, value).output().unwrap();
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["threads"].as_u64().unwrap()
    };
    let all = threads("UNRELATED", "1", "");
    for variable in ["SLURM_CPUS_PER_TASK", "RAYON_NUM_THREADS", "OMP_NUM_THREADS"] {
        assert_eq!(["1", "1,4", "0", "many", "9999"].map(|value| threads(variable, value, "")), [1, 1, all, all, all]);
        assert_eq!(threads(variable, "1", "--threads 3"), 3);
    }
}

#[test]
fn ctrl_c_saves_and_then_ends_the_process_as_a_shell_expects() {
    let folder = Folder::with_generated("planted");
    let output = folder.run_with_fault("detect graph -o out", "job", 20, Some(SIGINT));
    assert_eq!(output.status.signal(), Some(SIGINT), "{}", stderr(&output));
    assert_eq!(folder.json("detect graph -o out")["resumed"], true);
}

#[cfg(target_os = "linux")]
#[test]
fn temporary_files_go_where_they_are_told_and_by_default_never_to_memory() {
    let folder = Folder::with_generated("planted");
    let in_memory = tempfile::tempdir_in("/dev/shm").unwrap();
    let on_disk = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let place_of_pieces = |output: &std::path::Path, flags: &str| {
        let mut command = folder.command(&format!("detect graph --fresh -o {} {flags}", output.display()));
        command.env("TMPDIR", on_disk.path()).env("FAILPOINTS", format!("job=20*off->1*return({SIGTERM})"));
        assert_eq!(command.output().unwrap().status.code(), Some(130));
        fs::read_to_string(output.with_extension("checkpoint").join("pieces.path")).unwrap()
    };
    let [memory, disk] = [&in_memory, &on_disk].map(|folder| folder.path().to_str().unwrap());
    assert!(place_of_pieces(&in_memory.path().join("out"), "").starts_with(disk));
    assert!(place_of_pieces(&in_memory.path().join("out"), &format!("--temp-dir {memory}")).starts_with(memory));
    assert!(place_of_pieces(&on_disk.path().join("out"), &format!("--temp-dir {disk}")).starts_with(disk));
}

#[cfg(target_os = "linux")]
#[test]
fn a_store_for_a_mount_point_is_refused_at_the_start() {
    Folder::with_women().fails("ingest women.tsv -o /dev/shm", 2, &["mount point", "/dev/shm/graph.bishard"]);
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
