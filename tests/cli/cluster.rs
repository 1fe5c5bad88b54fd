//! Several processes on loopback.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Output, Stdio};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use serde_json::Value;
use signal_hook::consts::{SIGINT, SIGKILL, SIGSTOP};

use crate::support::{Folder, lines, one_mode_edges, stderr};

const LARGE: &str = "forum --scale 0.05";

/// Writes `hosts`. The ports lie below those that the system gives to outgoing connections.
fn hosts(folder: &Folder, processes: usize) -> Vec<String> {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let address = || format!("127.0.0.1:{}", 10_000 + (std::process::id() * 997 + NEXT.fetch_add(1, Relaxed)) % 20_000);
    let free: Vec<_> =
        std::iter::repeat_with(address).filter(|address| TcpListener::bind(address).is_ok()).take(processes).collect();
    folder.write("hosts", free.join("\n"));
    free
}

fn member(folder: &Folder, arguments: &str, rank: usize) -> Command {
    let mut command = folder.command(&format!("detect {arguments} --hosts hosts --rank {rank}"));
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn wait(children: impl IntoIterator<Item = Child>) -> Vec<Output> {
    let started: Vec<_> = children.into_iter().collect();
    started.into_iter().map(|child| child.wait_with_output().unwrap()).collect()
}

/// Rank r has r + 1 threads. Returns rank 0's figures.
#[track_caller]
fn together(folder: &Folder, processes: usize, arguments: &str) -> Value {
    hosts(folder, processes);
    let start = |rank| member(folder, &format!("{arguments} --json --threads {}", rank + 1), rank).spawn().unwrap();
    let outputs = wait((0..processes).map(start));
    outputs.iter().for_each(|output| assert!(output.status.success(), "{arguments}: {}", stderr(output)));
    serde_json::from_slice(&outputs[0].stdout).unwrap()
}

#[track_caller]
fn assert_fails(output: &Output, status: i32, words: &[&str]) {
    let said = stderr(output);
    assert_eq!((crate::support::status(output), &output.stdout[..]), (Some(status), &b""[..]), "{said}");
    assert!(words.iter().all(|word| said.contains(word)) && !said.contains("panic"), "{said}");
}

fn assert_same_bytes(folder: &Folder, flags: &[&str], processes: &[usize]) {
    for flags in flags {
        let alone = folder.json(&format!("detect graph {flags} -o alone"));
        for &processes in processes {
            let shared = together(folder, processes, &format!("graph {flags} -o shared"));
            assert!(folder.read("alone") == folder.read("shared"), "{flags} on {processes}");
            assert_eq!((&alone["modularity"], &alone["stopped"]), (&shared["modularity"], &shared["stopped"]));
        }
    }
}

#[test]
fn any_number_of_processes_gives_the_same_bytes() {
    let folder = Folder::with_generated(LARGE);
    assert_same_bytes(&folder, &["", "-m lp-brim", "-m brim"], &[1, 2, 3]);
    folder.write("start", folder.read("alone").lines().step_by(2).collect::<Vec<_>>().join("\n"));
    assert_same_bytes(&folder, &["--levels --resolution 30", "--init start"], &[3]);
    assert_same_bytes(
        &folder,
        &["--communities 150 --null 1", "--fixed start --max-size 90000", "--max-size 2000"],
        &[2],
    );
    let planted = Folder::with_generated("planted");
    assert_same_bytes(&planted, &["-m adaptive-brim --restarts 2", "--levels"], &[1, 2, 3]);
    assert_same_bytes(&planted, &["-m sbm --levels", "-m sbm --communities 5"], &[3]);
}

#[test]
fn a_one_mode_graph_gives_the_same_bytes_too() {
    let folder = Folder::with("edges", lines(one_mode_edges(30_000, 160_000, 50, 20)));
    folder.ok("ingest edges --directed -o graph");
    assert_same_bytes(&folder, &["--levels", "-m lp", "--objective cpm --resolution 0.001"], &[2]);
}

#[test]
fn weights_hubs_lone_nodes_and_idle_processes_change_nothing() {
    // Two hubs on each side span several blocks, and the last rows and columns are empty.
    let entries = (0..300_000u64).map(|n| match n % 8 {
        0 => (n / 8 % 2, n / 16),
        1 => (n / 16, n / 8 % 2),
        _ => (n * n % 30_011, (n * n % 30_011 / 50 * 30 + n % 97) % 19_000),
    });
    let entries: String =
        entries.map(|(row, column)| format!("{} {} {}\n", row + 1, column + 1, 1 + row % 5)).collect();
    let folder = Folder::with(
        "edges",
        format!("%%MatrixMarket matrix coordinate integer general\n31000 20000 300000\n{entries}"),
    );
    folder.ok("ingest edges -o graph --shard-size 100K");
    assert_same_bytes(&folder, &["", "-m lp-brim --resolution 3"], &[2, 5]);
    assert_same_bytes(&folder, &["-m sbm --communities 4"], &[2]);
    let folder = Folder::with_women();
    folder.ok("ingest women.tsv -o graph");
    assert_same_bytes(&folder, &["", "-m lp-brim", "-m adaptive-brim", "-m sbm"], &[3]);
}

#[test]
fn merges_that_cost_nothing_are_the_same_in_a_cluster() {
    let folder = Folder::with("edges", lines((0..600 * 600).map(|edge| (edge / 600, edge % 600))));
    folder.ok("ingest edges -o graph");
    assert_same_bytes(&folder, &[""], &[2]);
}

#[test]
fn each_process_reads_its_share() {
    let folder = Folder::with_generated(LARGE);
    let figures = |processes, key: &str| -> Vec<f64> {
        let found = together(&folder, processes, "graph -o result");
        found["processes"].as_array().unwrap().iter().map(|process| process[key].as_f64().unwrap()).collect()
    };
    let all = figures(1, "shard_bytes_read")[0];
    assert!(figures(3, "shard_bytes_read").iter().all(|bytes| (0.28..0.39).contains(&(bytes / all))));
    // All the labels would take 4 bytes for each of 166,000 nodes.
    assert!(figures(2, "bytes_sent_per_sweep").iter().all(|bytes| (1.0..200_000.0).contains(bytes)));
}

#[test]
fn a_process_that_stands_still_is_given_up_and_keeps_no_other_from_saving() {
    let folder = Folder::with_generated(LARGE);
    folder.ok("detect graph -o whole");
    for is_terminated in [true, false] {
        hosts(&folder, 2);
        let start = |rank| member(&folder, "graph -o result --threads 1", rank);
        let first = start(0).spawn().unwrap();
        let mut stopped = start(1).env("FAILPOINTS", format!("job=300*off->1*return({SIGSTOP})")).spawn().unwrap();
        waitpid(Some(Pid::from_child(&stopped)), WaitOptions::UNTRACED).unwrap();
        if is_terminated {
            kill_process(Pid::from_child(&first), Signal::TERM).unwrap();
        }
        let output = first.wait_with_output().unwrap();
        stopped.kill().and_then(|()| stopped.wait()).unwrap();
        if is_terminated {
            assert_fails(&output, 130, &["is saved"]);
            assert!(
                folder.json("detect graph -o result")["resumed"] == true
                    && folder.read("result") == folder.read("whole")
            );
        } else {
            assert_fails(&output, 1, &["lost rank 1", "silent for 20 seconds"]);
        }
    }
}

#[test]
fn a_stopped_process_ends_the_others_and_any_number_resumes() {
    let folder = Folder::with_generated(LARGE);
    folder.ok("detect graph -o whole");
    for (victim, signal, jobs, resumers) in
        [(0, SIGKILL, 900, 2), (2, SIGKILL, 500, 0), (1, SIGINT, 700, 4), (0, SIGINT, 300, 1)]
    {
        hosts(&folder, 3);
        let every = if signal == SIGKILL { "--checkpoint-every 0" } else { "" };
        let start = |rank| {
            let fault = (rank == victim).then(|| ("FAILPOINTS", format!("job={jobs}*off->1*return({signal})")));
            member(&folder, &format!("graph -o result --threads 1 {every}"), rank).envs(fault).spawn().unwrap()
        };
        for (rank, output) in wait((0..3).map(start)).iter().enumerate() {
            match signal {
                SIGINT => assert_fails(output, 130, &["interrupted"]),
                _ if rank == victim => assert_eq!(output.status.code(), None),
                _ => assert_fails(output, 1, &["error: lost rank", "resumes"]),
            }
        }
        let resumed = if resumers == 0 {
            folder.json("detect graph -o result")
        } else {
            together(&folder, resumers, "graph -o result")
        };
        assert!(resumed["resumed"] == true && folder.read("result") == folder.read("whole"), "{victim} {signal}");
    }
}

#[test]
fn processes_that_disagree_say_how() {
    let folder = Folder::with_women();
    folder.write("other.tsv", "a\tx\nb\ty\n");
    for (other, words) in
        [("other.tsv", "its graph is"), ("women.tsv --seed 5", "its seed is"), ("women.tsv -m brim", "its method is")]
    {
        hosts(&folder, 3);
        let start = |rank| member(&folder, if rank == 1 { other } else { "women.tsv" }, rank).spawn().unwrap();
        wait((0..3).map(start)).iter().for_each(|output| assert_fails(output, 1, &["disagrees", words]));
    }
    assert_eq!(folder.names(), ["hosts", "other.tsv", "women.tsv"]);
}

#[test]
fn stores_that_are_cut_differently_are_refused() {
    let folder = Folder::with_women();
    folder.ok("ingest women.tsv -o usual");
    folder.ok("ingest women.tsv -o tiny --shard-size 64");
    for stores in [["usual", "tiny"], ["tiny", "usual"]] {
        hosts(&folder, 2);
        let start = |rank: usize| member(&folder, &format!("{} -m brim", stores[rank]), rank).spawn().unwrap();
        for output in wait((0..2).map(start)) {
            assert_fails(&output, 1, &["its store's layout is", "--shard-size"]);
        }
    }
}

#[test]
fn an_interruption_inside_any_step_changes_no_byte() {
    let folder = Folder::with_generated("forum --scale 0.025");
    for options in ["graph", "graph -m lp-brim", "graph -m brim --resolution 30", "graph -m adaptive-brim"] {
        let expected = folder.ok(&format!("detect {options} -o -"));
        let mut jobs = 8;
        for stops in 0.. {
            hosts(&folder, 2);
            let fault = format!("job={jobs}*off->1*return({SIGINT})");
            let start = |rank| {
                let mut command = member(&folder, &format!("{options} -o result --threads 1"), rank);
                command.envs((rank == stops % 2).then_some(("FAILPOINTS", &fault)));
                command.spawn().unwrap()
            };
            let outputs = wait((0..2).map(start));
            if outputs[0].status.success() {
                assert!(stops > 3, "{options}");
                break;
            }
            outputs.iter().for_each(|output| assert_fails(output, 130, &["interrupted"]));
            jobs += 1 + jobs / 3;
        }
        assert!(folder.read("result") == expected, "{options}");
    }
}

#[test]
fn no_job_starts_after_an_interruption() {
    let folder = Folder::with_generated(LARGE);
    hosts(&folder, 2);
    let fault = format!("job=60*off->1*return({SIGINT})->panic");
    let start = |rank| member(&folder, "graph -o result --threads 1", rank).env("FAILPOINTS", &fault).spawn().unwrap();
    wait((0..2).map(start)).iter().for_each(|output| assert_fails(output, 130, &["interrupted"]));
    assert!(folder.path("result.checkpoint/latest.state").exists());
}

#[test]
fn a_missing_process_is_named_and_another_token_does_not_join() {
    let folder = Folder::with_women();
    let addresses = hosts(&folder, 3);
    let start = |rank, token| {
        member(&folder, "women.tsv --connect-timeout 2", rank).env("BISHARD_JOB_TOKEN", token).spawn().unwrap()
    };
    let outputs = wait([start(0, "ours"), start(1, "theirs"), start(2, "ours")]);
    assert_fails(&outputs[0], 1, &[&format!("missing: rank 1 ({})", addresses[1]), "job token"]);
    assert_fails(&outputs[1], 1, &[&addresses[0], &addresses[2], "--connect-timeout"]);
}

#[test]
fn stray_connections_do_no_harm_and_only_the_own_address_is_bound() {
    let folder = Folder::with_women();
    let address = hosts(&folder, 2).remove(0);
    let first = member(&folder, "women.tsv -o result", 0).spawn().unwrap();
    let connect = || {
        let attempt =
            |_| TcpStream::connect(&address).inspect_err(|_| std::thread::sleep(Duration::from_millis(10))).ok();
        (0..6000).find_map(attempt).unwrap()
    };
    let _silent = connect();
    let mut echo = connect();
    assert!(TcpStream::connect(address.replace("127.0.0.1", "127.0.0.2")).is_err());
    for junk in [&b""[..], b"GET / HTTP/1.1\r\n\r\n", &[0xFF; 5000], &[&b"bishard cluster\n"[..], &[0; 500]].concat()] {
        let _ = connect().write_all(junk);
    }
    let mut heard = [0; 32];
    for _ in 0..2 {
        echo.read_exact(&mut heard).and_then(|()| echo.write_all(&heard)).unwrap();
    }
    assert_eq!(echo.read(&mut heard).unwrap(), 0);
    let outputs = wait([first, member(&folder, "women.tsv -o result", 1).spawn().unwrap()]);
    assert!(outputs.iter().all(|output| output.status.success() && output.stdout.is_empty()));
    assert_eq!(folder.read("result"), folder.ok("detect women.tsv -o -"));
}

#[test]
fn ranks_come_from_launchers_and_wrong_settings_are_refused() {
    let folder = Folder::with_women();
    let addresses = hosts(&folder, 2);
    folder.write("hosts", format!("\u{FEFF}# two of them\r\n{} # first\r\n\r\n {}\r\n", addresses[0], addresses[1]));
    let launch = |variables: &[(&str, &str)]| {
        let mut command = folder.command("detect women.tsv --hosts hosts --quiet");
        command.envs(variables.iter().copied()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let outputs =
        wait([launch(&[("SLURM_PROCID", "0")]), launch(&[("SLURM_PROCID", "0"), ("OMPI_COMM_WORLD_RANK", "1")])]);
    assert!(outputs.iter().all(|output| output.status.success()));
    assert_fails(&wait([launch(&[("SLURM_PROCID", "0"), ("SLURM_NTASKS", "3")])])[0], 2, &["SLURM_NTASKS is 3"]);
    folder.fails("detect women.tsv --hosts hosts --rank 2", 2, &["no rank 2 among 2"]);
    folder.fails("detect women.tsv --hosts hosts --rank 0 -m mfcd", 2, &["mfcd does not use --hosts", "-m leiden"]);
    let _taken = TcpListener::bind(&addresses[0]).unwrap();
    folder.fails("detect women.tsv --hosts hosts --rank 0", 1, &["cannot listen as rank 0", &addresses[0]]);
    for (text, words) in [
        ("\nlocalhost", "line 2"),
        ("0.0.0.0:7700", "every address"),
        ("localhost:1\nlocalhost:1", "twice"),
        ("#", "no process"),
    ] {
        folder.write("hosts", text);
        folder.fails("detect women.tsv --hosts hosts --rank 0", 1, &["hosts", words, "hint"]);
    }
}
