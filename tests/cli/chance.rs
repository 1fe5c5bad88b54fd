//! `--null`, and a summary that does not mislead.

use serde_json::json;
use signal_hook::consts::SIGINT;

use crate::support::{Folder, lines, stderr};

const GROUPS: &str = "planted --red 1500 --blue 1000 --edges 60000 --groups 6 --mixing 0.3";

#[test]
fn groups_are_beyond_chance_and_noise_is_not() {
    let folder = Folder::with_generated(GROUPS);
    let found = folder.json("detect graph --null 4 -o result");
    let null = &found["null"];
    assert_eq!((&null["runs"], &null["significant"], &null["value"]), (&json!(4), &json!(true), &found["modularity"]));
    let figure = |key: &str| null[key].as_f64().unwrap();
    assert!((figure("z") - (figure("value") - figure("mean")) / figure("sd")).abs() < 1e-9);
    assert!(folder.read("result") == folder.ok("detect graph -o -"));
    assert_eq!(&folder.json("score graph result --null 4 --threads 3")["null"], null);

    folder.ok(&format!("generate {} -o noise.tsv", GROUPS.replace("0.3", "1")));
    let noise = folder.json("detect noise.tsv --null 4");
    assert_ne!(noise["null"]["significant"], true);
    assert!((noise["modularity"].as_f64().unwrap() - figure("mean")).abs() < 0.01);
}

#[test]
fn each_method_is_compared_by_its_own_figure() {
    let folder = Folder::with_generated("planted --red 120 --blue 80 --edges 1200 --groups 4 --mixing 0.05");
    for (flags, measure) in
        [("-m sbm", "saved"), ("-m mfcd --iterations 2", "suzuki_modularity"), ("-m lp", "modularity")]
    {
        let found = folder.json(&format!("detect graph {flags} --null 2"));
        assert_eq!((&found["null"]["measure"], &found["null"]["value"]), (&json!(measure), &found[measure]));
        assert!(found["null"]["mean"].as_f64() < found[measure].as_f64());
    }
}

#[test]
fn counts_are_shuffled_as_events_and_other_weights_with_their_edges() {
    let edges = |unit: f64| {
        String::from_iter(
            (0..60).map(|edge| format!("{}\t{}\t{}\n", edge / 5, edge * 7 % 11, unit * f64::from(1 + edge % 4))),
        )
    };
    let baseline = |unit, note| {
        let output = Folder::with("edges", edges(unit)).run("detect edges --weight-column 3 -m brim --null 6 --json");
        assert!(stderr(&output).contains(note), "{}", stderr(&output));
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["null"].clone()
    };
    let [few, many, amounts] =
        [baseline(1.0, "single events"), baseline(100.0, "single events"), baseline(0.5, "not counts")];
    assert_eq!([&few["shuffled"], &amounts["shuffled"]], ["events", "edges"]);
    // Chance evens out with the square root of the events.
    let ratio = few["mean"].as_f64().unwrap() / many["mean"].as_f64().unwrap();
    assert!((7.0..14.0).contains(&ratio), "{ratio}");
}

#[test]
fn an_interrupted_run_keeps_its_result_and_its_shuffles() {
    let folder = Folder::with_generated(GROUPS);
    let command = "detect graph -m brim --null 12 -o result";
    let expected = folder.json(command)["null"].clone();
    let before = folder.names();
    // No attempt has the time for all twelve.
    let attempts = (0..40).map(|_| folder.run_with_fault(&format!("{command} --json"), "job", 700, Some(SIGINT)));
    let (stops, last) = attempts.enumerate().find(|(_, output)| output.status.success()).unwrap();
    let figures: serde_json::Value = serde_json::from_slice(&last.stdout).unwrap();
    assert!(stops >= 2 && figures["resumed"] == true && figures["null"] == expected, "{stops}");
    assert_eq!(folder.names(), before);
}

#[test]
fn the_report_has_the_baseline_unless_it_is_declined_or_has_no_room() {
    let folder = Folder::with_generated("forum --scale 0.02");
    folder.ok("detect graph -o result");
    let null = folder.json("report graph result -o page")["null"].clone();
    assert!(
        null["runs"] == 5 && folder.read("page").contains(&format!("<dd>{:.4}</dd>", null["mean"].as_f64().unwrap()))
    );
    for (flags, is_noted) in [("--null 0", false), ("--memory 40M", true)] {
        let output = folder.run(&format!("report graph result -o page {flags}"));
        assert!(output.status.success() && !folder.read("page").contains("shuffled"), "{}", stderr(&output));
        assert_eq!(stderr(&output).contains("leaves out the baseline"), is_noted);
    }
}

#[test]
fn the_summary_gives_each_side_its_share() {
    // One package of 90 files, and 12 small ones that share theirs.
    let shared = (0..12).flat_map(|package| [(package, 100), (package, 101)]);
    let folder = Folder::with("edges", lines((0..90).map(|file| (99, file)).chain(shared).chain([(50, 200)])));
    let said = stderr(&folder.run("detect edges -o result"));
    assert!(
        said.contains("warning: one community holds 96.8% of the blue nodes") && said.contains("--max-size"),
        "{said}"
    );
    for figures in [folder.json("detect edges -o result"), folder.json("score edges result")] {
        let shares = [&figures["largest_red_share"], &figures["largest_blue_share"]];
        assert_eq!(shares, [12.0 / 14.0, 90.0 / 93.0]);
        assert_eq!([&figures["communities_95"], &figures["components"]], [2, 3]);
    }
    assert!(!stderr(&Folder::with_women().run("detect women.tsv")).contains("warning"));
}
