//! A job that adds edges and detects from its last result, night after night; and `compare`.

use serde_json::json;
use signal_hook::consts::SIGINT;

use crate::support::{Folder, blocks, lines, rows, status, stderr};

fn community_of(folder: &Folder, result: &str, node: &str) -> String {
    rows(&folder.read(result)).into_iter().find(|row| row["node"] == node).unwrap()["community"].clone()
}

#[test]
fn a_number_or_a_name_stays_with_its_community_and_is_never_used_again() {
    let [first, second, third] = [(0..6, 0..6), (10..15, 10..15), (20..24, 20..24)];
    let folder = Folder::with("edges", blocks(&[first.clone(), second.clone(), third]));
    folder.ok("detect edges -o result");
    assert_eq!(community_of(&folder, "result", "r20"), "2");
    folder.write("result", folder.read("result").replace("\t0\n", "\tpolitics\n"));
    let night = |edges: &[_]| {
        folder.write("edges", blocks(edges));
        folder.ok("detect edges --init result -o result");
    };
    night(&[first.clone(), second.clone()]);
    night(&[first, second, (30..40, 30..40)]);
    assert_eq!(["r0", "r10", "r30"].map(|node| community_of(&folder, "result", node)), ["politics", "1", "3"]);

    folder.write("result", folder.read("result").replace("\t3\n", "\tsport\n"));
    night(&[(0..6, 0..6), (30..40, 30..40), (50..53, 50..53)]);
    assert_eq!(["r30", "r50"].map(|node| community_of(&folder, "result", node)), ["sport", "4"]);
}

#[test]
fn few_nodes_move_in_a_night_and_a_poor_start_is_still_improved() {
    let folder = Folder::with_generated("planted --red 3000 --blue 1500 --edges 15000 --groups 12 --mixing 0.5");
    let text = folder.read("edges.tsv");
    let mut edges = Vec::from_iter(text.lines());
    edges.sort_by_key(|line| xxhash_rust::xxh3::xxh3_64(line.as_bytes()));
    let mut warm = 0.0;
    for percent in [85, 90, 95, 100] {
        folder.write("log", edges[..edges.len() * percent / 100].join("\n"));
        if percent == 85 {
            folder.ok("detect log --bipartite -o old");
            continue;
        }
        let night = folder.json("detect log --bipartite --init old -o new");
        let compared = folder.json("compare old new");
        assert_eq!(night["moved"], compared["moved"]);
        assert!(night["moved_share"].as_f64().unwrap() <= 0.05, "{night}");
        warm = night["modularity"].as_f64().unwrap();
        folder.write("old", folder.read("new"));
    }
    let cold = folder.figure("detect graph -o cold", "modularity");
    assert!(warm > cold - 0.01, "{warm} and {cold}");

    let nodes = rows(&folder.read("cold"));
    let scattered =
        nodes.iter().zip((0..7).cycle()).map(|(row, group)| (format!("{}\t{}", row["side"], row["node"]), group));
    folder.write("poor", format!("side\tnode\tcommunity\n{}", lines(scattered)));
    let mended = folder.figure("detect graph --init poor -o mended", "modularity");
    assert!(mended > cold - 0.002, "{mended} and {cold}");
}

#[test]
fn the_checkpoint_of_a_killed_night_does_not_block_the_next() {
    let folder = Folder::with_generated("planted --red 600 --blue 400 --edges 4000");
    folder.ok("detect graph -o result");
    let command = "detect graph --init result -o result --checkpoint-every 0";
    assert_eq!(status(&folder.run_with_fault(command, "job", 20, Some(SIGINT))), Some(130));
    assert!(folder.path("result.checkpoint/latest.state").exists());
    folder.write("today", "1\t700\n2\t700\n");
    folder.ok("ingest graph today -o graph --force");
    let output = folder.run(command);
    assert!(output.status.success() && stderr(&output).contains("changed"), "{}", stderr(&output));
    assert!(folder.read("result").contains("blue\t700\t"));
}

#[test]
fn compare_matches_communities_and_lists_who_moved_came_and_went() {
    let table = |rows: &str| format!("node\tcommunity\n{}\n", rows.replace(' ', "\t").replace(',', "\n"));
    let folder = Folder::with("old", table("a 0,b 0,c 0,d 0,e 1,f 1,g 1,h 2"));
    folder.write("new", table("a left,b left,c left,d 7,e 7,f 7,g 7,i 8"));
    let figures = folder.json("compare old new -o changes");
    assert_eq!(["common", "moved", "came", "went"].map(|key| figures[key].as_u64().unwrap()), [7, 1, 1, 1]);
    // Of the 21 pairs, 9 are together in each result, and 6 in both.
    let by_chance = 9.0 * 9.0 / 21.0;
    assert!((figures["ari"].as_f64().unwrap() - (6.0 - by_chance) / (9.0 - by_chance)).abs() < 1e-12);
    let pairs = figures["matches"].as_array().unwrap().iter().map(|found| json!([found["old"], found["new"]]));
    let mut pairs = Vec::from_iter(pairs.map(|pair| pair.to_string()));
    pairs.sort();
    assert_eq!(pairs, [r#"[0,"left"]"#, "[1,7]", "[2,null]", "[null,8]"]);
    assert_eq!(folder.read("changes"), "node\tchange\tfrom\tto\nd\tmoved\t0\t7\nh\twent\t2\t\ni\tcame\t\t8\n");
}

#[test]
fn a_log_that_has_grown_is_not_counted_twice() {
    let folder = Folder::with("log", "user,page\nann,a\nbo,b\n");
    folder.ok("ingest log --duplicates sum -o store");
    folder.write("log", "user,page\nann,a\nbo,b\ncy,a\n");
    let command = "ingest store log --duplicates sum -o store --force";
    folder.fails(command, 1, &["has grown", "new lines"]);
    folder.write("log", "user,page\nann,b\nbo,b\ncy,a\n");
    assert_eq!(folder.figure(command, "total_weight"), 5.0);
}
