use std::process::Stdio;

use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGTERM};

use crate::support::{Folder, lines, one_mode_edges, status, stderr};

const LATEST: &str = "out.checkpoint/latest.state";

/// Stops `command` again and again, each time a little later, until it gets through. Returns how
/// often it resumed.
fn stop_until_done(folder: &Folder, command: &str, point: &str, signal: i32, mut passes: usize) -> usize {
    let mut resumptions = 0;
    for resources in ["--threads 1", "--threads 3 --memory 200M", "--threads 2"].iter().cycle() {
        let output = folder.run_with_fault(&format!("{command} -o out {resources}"), point, passes, Some(signal));
        resumptions += usize::from(stderr(&output).contains("resuming"));
        if output.status.success() {
            break;
        }
        assert_eq!(status(&output), (signal != SIGKILL).then_some(130), "{command}: {}", stderr(&output));
        assert!(folder.names().iter().filter(|name| name.starts_with(".bishard")).count() <= 2);
        passes += 1 + passes / 8;
    }
    resumptions
}

#[track_caller]
fn survives(folder: &Folder, command: &str, point: &str, signal: i32, passes: usize) {
    let expected = folder.ok(&format!("{command} --checkpoint unbroken -o -"));
    let before = folder.names();
    assert!(stop_until_done(folder, command, point, signal, passes) >= 2, "{command}");
    assert!(folder.read("out") == expected, "{command}");
    assert!(folder.shell("rm out && rm -f out.retired").status.success());
    assert_eq!(folder.names(), before, "{command}");
}

#[test]
fn interruptions_in_the_middle_of_steps_change_no_byte() {
    let folder = Folder::with_generated("forum --scale 0.035");
    for options in ["--levels", "-m lp-brim", "-m brim --resolution 30", "-m adaptive-brim", "--init edges.tsv.truth"] {
        survives(&folder, &format!("detect graph {options}"), "job", SIGINT, 12);
    }
}

#[test]
fn a_one_mode_graph_resumes_in_its_ingest_and_in_its_search() {
    let folder = Folder::with("edges", lines(one_mode_edges(30_000, 160_000, 50, 20)));
    for options in ["--one-mode", "--directed -m lp"] {
        survives(&folder, &format!("detect edges {options}"), "job", SIGINT, 12);
    }
    folder.write("edges", lines(one_mode_edges(300, 1600, 5, 20)));
    survives(&folder, "detect edges --one-mode --checkpoint-every 0", "disk", SIGKILL, 6);
}

#[test]
fn kills_change_no_byte_and_leave_nothing_behind() {
    let folder = Folder::with_generated("planted --red 3000 --blue 1000 --edges 12000 --mixing 0.4");
    for command in
        ["graph", "graph -m lp-brim", "graph -m brim", "graph -m adaptive-brim --restarts 2", "edges.tsv -m lp-brim"]
    {
        survives(&folder, &format!("detect {command} --checkpoint-every 0"), "disk", SIGKILL, 6);
    }
}

#[test]
fn kills_while_a_checkpoint_is_synced_beside_the_work_change_no_byte() {
    let folder = Folder::with_generated("forum --scale 0.035");
    survives(&folder, "detect edges.tsv --checkpoint-every 0.002", "disk", SIGKILL, 60);
}

#[test]
fn a_sweep_of_the_distance_dynamics_resumes_with_its_distances() {
    let folder = Folder::with_generated("planted --red 60 --blue 40 --edges 250 --mixing 0.2");
    for options in ["--polish", "--hub-sample 4"] {
        let command = format!("detect graph -m biattractor {options} --distances distances.tsv");
        folder.ok(&format!("{command} -o /dev/null"));
        let distances = folder.read("distances.tsv");
        survives(&folder, &command, "job", SIGINT, 40);
        survives(&folder, &format!("{command} --checkpoint-every 0"), "disk", SIGKILL, 300);
        assert!(folder.read("distances.tsv") == distances);
    }
}

#[test]
fn the_methods_that_keep_sets_of_nodes_resume() {
    let folder = Folder::with_generated("planted --red 3000 --blue 1000 --edges 12000 --mixing 0.4");
    survives(&folder, "detect graph -m bitector", "job", SIGINT, 20);
    survives(&folder, "detect graph -m bitector --side blue --checkpoint-every 0", "disk", SIGKILL, 20);
    let folder = Folder::with_generated("planted --red 1200 --blue 800 --edges 2600 --mixing 0.3");
    for options in ["-m mfcd --iterations 4", "-m slcdb"] {
        survives(&folder, &format!("detect graph {options}"), "job", SIGINT, 20);
        survives(&folder, &format!("detect graph {options} --checkpoint-every 0"), "disk", SIGKILL, 8);
    }
}

#[test]
fn the_block_model_resumes() {
    let folder = Folder::with_generated("planted --red 3000 --blue 1000 --edges 20000 --mixing 0.3");
    for options in ["--levels", "--communities 7", "--init edges.tsv.truth"] {
        survives(&folder, &format!("detect graph -m sbm {options}"), "job", SIGINT, 20);
    }
    survives(&folder, "detect graph -m sbm --levels --checkpoint-every 0", "disk", SIGKILL, 20);
}

#[test]
fn a_number_sizes_and_fixed_nodes_resume_and_are_checked() {
    let folder = Folder::with_generated("planted --red 9000 --blue 4000 --edges 160000 --groups 40 --mixing 0.3");
    folder.write("fixed", String::from_iter(folder.read("edges.tsv.truth").split_inclusive('\n').step_by(97)));
    survives(&folder, "detect graph --communities 70 --min-size 50", "job", SIGINT, 60);
    survives(&folder, "detect graph --fixed fixed --max-size 400 --checkpoint-every 0", "disk", SIGKILL, 30);
    folder.run_with_fault("detect graph --communities 50 --fixed fixed -o out", "job", 100, Some(SIGINT));
    let others = [
        ("--communities 51 --fixed fixed", "its --communities is 50, not 51"),
        ("--communities 50 --fixed edges.tsv.truth", "its --fixed is"),
        ("--communities 50 --fixed fixed --max-size 900 --min-size 2", "--max-size is none, not 900; its --min-size"),
        ("", "its --communities is 50, not none"),
    ];
    for (flags, difference) in others {
        folder.fails(&format!("detect graph {flags} -o out"), 1, &[difference, "--fresh"]);
    }
}

/// Those of a run's passes, without the ones that check or save a checkpoint.
fn jobs(output: &std::process::Output) -> usize {
    let figures: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let phases = figures["phases"].as_array().unwrap().iter();
    let of_the_work = phases.filter(|phase| !phase["name"].as_str().unwrap().contains("checkpoint"));
    of_the_work.map(|phase| phase["jobs"].as_u64().unwrap() as usize).sum()
}

#[test]
fn a_collapse_or_a_pass_goes_on_from_the_job_where_it_stopped() {
    let folder = Folder::with_generated("forum --scale 0.06");
    let command = "detect graph -o out --threads 1 --json";
    let all = jobs(&folder.run(command));
    let expected = folder.read("out");
    let left = (60..300).step_by(24).map(|done| {
        assert_eq!(status(&folder.run_with_fault(command, "job", done, Some(SIGINT))), Some(130));
        let left = jobs(&folder.run(command));
        assert!(folder.read("out") == expected);
        left
    });
    // A pass that is carried on is cut into jobs anew.
    let left = Vec::from_iter(left);
    assert!(left.windows(3).all(|three| three[2] < three[0]) && left[9] + 200 < all, "{left:?} of {all}");
}

#[test]
fn collapsed_graphs_that_are_damaged_or_missing_are_built_again() {
    let folder = Folder::with_generated("forum --scale 0.035");
    for (method, damages) in [("leiden", 4), ("sbm --communities 2", 2)] {
        let command = format!("detect graph -m {method} -o out --threads 1 --json");
        folder.ok(&command);
        let expected = folder.read("out");
        folder.run_with_fault(&command, "job", 130, Some(SIGINT));
        let saved = folder.files("out.checkpoint");
        let (name, pieces) = saved.iter().find(|(name, _)| name.ends_with("/pieces")).unwrap();
        let flipped = Vec::from_iter(pieces.iter().map(|byte| byte ^ 2));
        let mut left = Vec::new();
        for contents in [Some(&pieces[..]), Some(&flipped), Some(&pieces[..99]), None].into_iter().take(damages) {
            let others = saved.iter().filter(|(other, _)| !other.starts_with("bishard-pieces"));
            let files = others.map(|(name, bytes)| (name, &bytes[..])).chain(contents.map(|bytes| (name, bytes)));
            files.for_each(|(name, bytes)| folder.write(&format!("out.checkpoint/{name}"), bytes));
            let output = folder.run(&command);
            assert_eq!(
                stderr(&output).contains("building them again"),
                contents != Some(pieces),
                "{}",
                stderr(&output)
            );
            assert!(folder.read("out") == expected && !folder.path("out.checkpoint").exists());
            left.push(jobs(&output));
        }
        assert!(left[0] + 40 < left[1], "{left:?}");
    }
}

#[test]
fn restarts_and_recombination_resume() {
    let folder = Folder::with_generated("planted --red 120 --blue 80 --edges 400 --mixing 0.6");
    survives(&folder, "detect graph --effort high", "job", SIGTERM, 500);
}

/// A folder in which a run was killed after several checkpoints, and what that run would have written.
fn stopped() -> (Folder, String) {
    let folder = Folder::with_generated("planted");
    let expected = folder.ok("detect graph -m lp-brim -o -");
    folder.run_with_fault("detect graph -m lp-brim -o out --checkpoint-every 0", "disk", 40, Some(SIGKILL));
    // Clears away the killed run's unfinished output.
    folder.ok("export graph -o edges.tsv");
    (folder, expected)
}

#[test]
fn a_checkpoint_of_another_run_is_refused_and_kept() {
    let (folder, _) = stopped();
    let saved = folder.files("out.checkpoint")["latest.state"].clone();
    let others = [
        ("graph -m brim", "its method is lp-brim, not brim"),
        ("graph -m lp-brim --seed 4", "its seed is 0, not 4"),
        ("graph -m lp-brim --resolution 2", "its --resolution is 1, not 2"),
    ];
    for (command, difference) in others {
        folder.fails(&format!("detect {command} -o out"), 1, &[LATEST, difference, "--fresh"]);
    }
    assert!(folder.files("out.checkpoint")["latest.state"] == saved);
    assert_eq!(folder.json("detect graph -m brim -o out --fresh")["resumed"], false);
    assert!(!folder.path("out.checkpoint").exists());
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_previous_one() {
    let (folder, expected) = stopped();
    let saved = folder.files("out.checkpoint");
    let whole = &saved["latest.state"];
    let flipped = [0, 9, 20, whole.len() / 2, whole.len() - 1]
        .map(|at| [&whole[..at], &[whole[at] ^ 4], &whole[at + 1..]].concat());
    for damaged in flipped.into_iter().chain([0, 3, 12, whole.len() - 1].map(|length| whole[..length].to_vec())) {
        for (previous, note, resumed) in
            [(&saved["previous.state"], "falling back", true), (&damaged, "starting over", false)]
        {
            folder.write(LATEST, &damaged);
            folder.write("out.checkpoint/previous.state", previous);
            let output = folder.run("detect graph -m lp-brim -o out --json");
            assert!(
                stderr(&output).contains(&format!("{LATEST} is damaged")) && stderr(&output).contains(note),
                "{}",
                stderr(&output)
            );
            assert_eq!(serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["resumed"], resumed);
            assert!(folder.read("out") == expected);
        }
    }
}

#[test]
fn a_whole_checkpoint_that_cannot_be_used_is_refused_and_kept() {
    let (folder, _) = stopped();
    let whole = folder.files("out.checkpoint")["latest.state"].clone();
    let body = &whole[..whole.len() - 4];
    let state_start = 16 + u32::from_le_bytes(body[12..16].try_into().unwrap()) as usize;
    let header = std::str::from_utf8(&body[16..state_start]).unwrap();
    let with_header = |header: String| [&body[..16], header.as_bytes(), &body[state_start..]].concat();
    for (changed, cause) in [
        ([&body[..state_start], &zstd::encode_all(&[7u8][..], 1).unwrap()].concat(), "cannot decode it"),
        ([&body[..state_start], b"no frame"].concat(), "cannot decode it"),
        ([b"bishardX", &body[8..]].concat(), "cannot decode it"),
        (with_header(header.replace('{', "[")), "cannot decode it"),
        (with_header(header.replace(r#""revision":"1""#, r#""revision":"9""#)), "revision 9 of its method"),
    ] {
        let sealed = [&changed[..], &crc32fast::hash(&changed).to_le_bytes()].concat();
        folder.write(LATEST, &sealed);
        folder.fails("detect graph -m lp-brim -o out", 1, &[LATEST, cause, "--fresh"]);
        assert!(folder.files("out.checkpoint")["latest.state"] == sealed);
    }
}

#[test]
fn two_runs_cannot_share_a_folder() {
    let folder = Folder::with_women();
    folder.write("out.checkpoint/notes.txt", "mine");
    let other_run = std::fs::File::create(folder.path("out.checkpoint/bishard.lock")).unwrap();
    other_run.lock().unwrap();
    folder.fails("detect women.tsv -o out --fresh", 1, &["another run", "out.checkpoint"]);
    other_run.unlock().unwrap();
    folder.ok("detect women.tsv -o out --fresh --checkpoint-every 0");
    assert_eq!(folder.files("out.checkpoint").into_keys().collect::<Vec<_>>(), ["notes.txt"]);
}

#[test]
fn a_second_signal_exits_at_once_unless_it_is_an_echo_of_the_first() {
    let folder = Folder::with_generated("planted");
    // The pause and the second signal come while the checkpoint is being saved. A second thread would not wait for the pause.
    for (pause, is_saved) in [(2000, false), (0, true)] {
        let faults = format!("job=20*off->1*return({SIGINT});disk=5*off->1*sleep({pause})->1*return({SIGTERM})");
        let output = folder.command("detect graph -o out -q --threads 1").env("FAILPOINTS", faults).output().unwrap();
        assert_eq!((status(&output), folder.path(LATEST).exists()), (Some(130), is_saved));
    }
}

#[test]
fn a_closed_terminal_does_not_stop_the_work() {
    let folder = Folder::with_generated("planted");
    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = folder.command("detect graph -o out");
    command.env("FAILPOINTS", format!("job=20*off->1*return({SIGHUP})")).stderr(closed);
    assert!(command.status().unwrap().success());
    assert!(folder.read("out") == folder.ok("detect graph -o -"));
}

#[test]
fn a_signal_ends_the_wait_for_a_silent_pipe() {
    let folder = Folder::new();
    let mut command = folder.command("ingest - -o store -q");
    let mut child = command
        .env("FAILPOINTS", format!("job=1*return({SIGTERM})"))
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let _open_pipe = child.stdin.take();
    assert_eq!(status(&child.wait_with_output().unwrap()), Some(130));
    assert!(folder.names().is_empty());
}
