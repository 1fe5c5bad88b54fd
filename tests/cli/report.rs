//! What the report's page holds. `tests/python/test_report.py` opens it in a browser.

use serde_json::{Value, json};

use crate::support::{Folder, lines, stderr};

fn data(page: &str, id: &str) -> Value {
    let (_, rest) = page.split_once(&format!("id=\"{id}\">")).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn indexed(page: &str, side: usize) -> usize {
    data(page, "index").as_array().unwrap().iter().map(|entry| entry[4 + side].as_array().unwrap().len()).sum()
}

#[test]
fn the_report_is_the_same_on_any_threads_and_lists_a_bounded_number() {
    let folder = Folder::with_generated("forum --scale 0.02");
    folder.ok("detect graph -m brim -o result.tsv");
    let page = folder.ok("report graph result.tsv -o - --null 1 --threads 5");
    assert!(page == folder.ok("report graph result.tsv -o - --null 1 --threads 1 --memory 60M"));
    assert!(page.contains("The 1,000 largest communities") && page.contains("all 62,420 red nodes and all 4,137 blue"));
    assert_eq!([indexed(&page, 0), indexed(&page, 1)], [62_420, 4137]);
    let tight = folder.run("report graph result.tsv -o page.html --null 0 --memory 40M");
    assert!(stderr(&tight).contains("leaves out the roles") && folder.read("page.html").contains("for lack of memory"));
    folder.write("part.tsv", folder.read("result.tsv").lines().take(9).collect::<Vec<_>>().join("\n"));
    folder.fails("report graph part.tsv", 1, &["gives no community"]);
    folder.fails("report graph result.tsv -o result.tsv", 2, &["both the input and the output"]);
}

#[test]
fn long_names_that_need_escapes_keep_the_page_within_its_size() {
    let name = |side: &str, number: u32| format!("{side}{number}{}", "<&".repeat(40));
    let edges = (0..40_000).map(|edge| (name("r", edge / 2), name("b", edge / 20 * 10 + edge % 10)));
    let folder = Folder::with("edges.tsv", lines(edges));
    folder.ok("ingest edges.tsv --no-header -o graph");
    folder.ok("detect graph -m brim -o result.tsv");
    let page = folder.ok("report graph result.tsv -o - --null 0");
    assert!((4_900_000..=5_000_000).contains(&page.len()), "{}", page.len());
    let red = indexed(&page, 0);
    assert!(page.contains(&format!("{},{:03} of the 20,000 red nodes", red / 1000, red % 1000)));
}

#[test]
fn finer_and_coarser_columns_become_nested_boxes() {
    let folder = Folder::with("edges.tsv", "a\tx\nb\tx\nc\ty\nd\ty\nd\tz\n");
    let tiers = |title: &str, further: [u32; 7]| {
        let nodes = ["red\ta\t1", "red\tb\t1", "red\tc\t0", "red\td\t0", "blue\tx\t1", "blue\ty\t0", "blue\tz\t0"];
        folder.write("groups.tsv", format!("side\tnode\tcommunity\t{title}\n{}", lines(nodes.iter().zip(further))));
        data(&folder.ok("report edges.tsv groups.tsv -o - --null 0 --no-header"), "drawn")["levels"]["groups"].clone()
    };
    // Each is its level, its name, its parent's place, its red and its blue nodes, and any rank.
    let finer = json!([
        [0, "0", null, 2, 2, 0],
        [0, "1", null, 2, 1, 1],
        [1, "5", 1, 2, 1, null],
        [1, "7", 0, 1, 2, null],
        [1, "6", 0, 1, 0, null]
    ]);
    assert_eq!(tiers("level_1", [5, 5, 6, 7, 5, 7, 7]), finer);
    assert_eq!(
        tiers("parent_1", [9; 7]),
        json!([[-1, "9", null, 4, 3, null], [0, "0", 0, 2, 2, 0], [0, "1", 0, 2, 1, 1]])
    );
    assert_eq!(tiers("level_1", [5, 5, 5, 7, 5, 7, 7]), json!([]), "a level that is not nested is left out");
}
