//! `--null`, and a summary that does not mislead.

use std::collections::BTreeSet;

use bishard::{Column, DetectOptions, Graph, InputOptions, Method, Runtime, RuntimeOptions};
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
fn counts_are_shuffled_as_events_on_request() {
    let with_unit = |unit: f64| {
        let edge = |edge: u32| format!("{}\t{}\t{}\n", edge / 5, edge * 7 % 11, unit * f64::from(1 + edge % 4));
        Folder::with("edges", String::from_iter((0..60).map(edge)))
    };
    let command = "detect edges --weight-column 3 -m brim --null 6";
    let events = format!("{command} --null-model events");
    let [few, many] = [1.0, 100.0].map(|unit| with_unit(unit).json(&events)["null"].clone());
    let [whole, halved] = [1.0, 0.5].map(|unit| with_unit(unit).json(command)["null"].clone());
    assert!(few["shuffled"] == "events" && whole["shuffled"] == "edges" && whole == halved);
    // Chance evens out with the square root of the events.
    let ratio = few["mean"].as_f64().unwrap() / many["mean"].as_f64().unwrap();
    assert!((7.0..14.0).contains(&ratio), "{ratio}");
    with_unit(0.5).fails(&events, 2, &["not whole numbers"]);
    with_unit(1.0).fails("detect edges --null-model events", 2, &["--null 20"]);
}

/// From 0 to 1.
fn draw(key: [u64; 3]) -> f64 {
    let bytes = key.map(u64::to_le_bytes).concat();
    (xxhash_rust::xxh3::xxh3_64(&bytes) >> 11) as f64 / (1u64 << 53) as f64
}

/// Random pairs, of which the low blue numbers have more, with weights of some `kind`.
fn noise(kind: &str, seed: u64) -> String {
    let pair = |edge: u64| ((60.0 * draw([seed, edge, 0])) as u64, (80.0 * draw([seed, edge, 1]).powi(2)) as u64);
    let pairs = BTreeSet::from_iter((0..300).map(pair));
    let line = |&(red, blue): &(u64, u64)| {
        let own = draw([seed, red << 32 | blue, 2]);
        let count = 1.0 + (-2.0 * (1.0 - own).ln()).floor();
        let weight = match kind {
            "none" => 1.0,
            "counts" => count,
            "ratings" => 1.0 + (5.0 * own).floor(),
            "scores" => 0.01 + own,
            "prices" => (100.0 / (0.02 + draw([seed, blue, 3]))).round() / 100.0 * (1.0 + (2.0 * own).floor()),
            _ => count * (61.0 / pairs.iter().filter(|other| other.1 == blue).count() as f64).ln(),
        };
        format!("r{red}\tb{blue}\t{weight}\n")
    };
    pairs.iter().map(line).collect()
}

#[test]
fn one_noise_graph_in_twenty_passes_at_the_five_percent_level() {
    const SEEDS: u64 = 100;
    let runtime = Runtime::new(&RuntimeOptions::default()).unwrap();
    let folder = Folder::new();
    let runtime = runtime.beside(folder.path(""));
    let mut reading = InputOptions::default();
    reading.weight_column = Some(Column::Number(3));
    let mut options = DetectOptions::default();
    options.method = Method::Brim;
    options.null = 19;
    let mut all_passes = 0;
    for kind in ["none", "counts", "ratings", "scores", "prices", "tf-idf"] {
        let baselines = Vec::from_iter((0..SEEDS).map(|seed| {
            folder.write("edges", noise(kind, seed));
            options.seed = seed;
            let graph = Graph::temporary(&[folder.path("edges")], &reading, &runtime).unwrap();
            graph.detect(&options, &runtime).unwrap().baseline().unwrap().clone()
        }));
        let passes = baselines.iter().filter(|baseline| baseline.p <= 0.05).count();
        let certified = baselines.iter().filter(|baseline| baseline.significant == Some(true)).count();
        let mean_p = baselines.iter().map(|baseline| baseline.p).sum::<f64>() / SEEDS as f64;
        // Each bound is three standard deviations from what a fair test gives.
        assert!(
            passes <= 11 && certified <= 3 && (0.435..0.615).contains(&mean_p),
            "{kind}: {passes}, {certified}, {mean_p}"
        );
        all_passes += passes;
    }
    assert!((14..=46).contains(&all_passes), "{all_passes}");
}

#[test]
fn neither_the_unit_nor_the_order_of_the_sides_matters() {
    let folder = Folder::with("edges", noise("prices", 1));
    let divided = |line: &str| {
        let (names, weight) = line.rsplit_once('\t').unwrap();
        format!("{names}\t{}\n", weight.parse::<f64>().unwrap() / 7.0)
    };
    folder.write("divided", String::from_iter(folder.read("edges").lines().map(divided)));
    let z = |input: &str| {
        folder.json(&format!("detect {input} --weight-column 3 --null 30"))["null"]["z"].as_f64().unwrap()
    };
    let all = [z("edges"), z("divided"), z("divided --red-column 2 --blue-column 1")];
    assert!(all.iter().all(|z| (z - all[0]).abs() < 1.0), "{all:?}");
}

#[test]
fn blocks_in_a_full_matrix_are_beyond_chance() {
    let cell = |(red, blue): (u64, u64)| {
        format!("{red}\t{blue}\t{}\n", 0.1 + draw([0, red, blue]) + f64::from(u8::from(red / 5 == blue / 4)))
    };
    let folder = Folder::with("edges", String::from_iter((0..320).map(|at| (at / 16, at % 16)).map(cell)));
    assert_eq!(folder.json("detect edges --format edges --weight-column 3 --null 10")["null"]["significant"], true);
}

#[test]
fn help_that_the_shuffles_lack_certifies_no_noise() {
    let folder = Folder::with_generated("planted --red 900 --blue 600 --edges 5000 --mixing 1");
    folder.ok("detect graph -o earlier");
    for command in
        ["detect graph --init earlier", "detect graph --fixed earlier", "detect graph -m brim --init earlier"]
    {
        assert_eq!(folder.json(&format!("{command} --null 5"))["null"]["significant"], false, "{command}");
    }
    let said = stderr(&folder.run("detect graph -m brim --init earlier --null 5"));
    assert!(said.contains("modularity   0.4") && said.contains(", and 0.2"), "{said}");
    let groups = Folder::with_generated(GROUPS);
    assert_eq!(groups.json("detect graph --init edges.tsv.truth --null 4")["null"]["significant"], true);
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
    let warnings = folder.json("detect edges -o result --quiet")["warnings"].clone();
    assert!(warnings[0].as_str().unwrap().starts_with("one community holds 96.8%"), "{warnings}");
    assert_eq!(folder.json("score edges result")["warnings"], json!([]));
    assert!(!stderr(&Folder::with_women().run("detect women.tsv")).contains("warning"));
}
