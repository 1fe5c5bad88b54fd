//! `scan`: a range of resolutions, and its plateaus.

use signal_hook::consts::SIGINT;

use crate::support::{Folder, blocks, lines, number, rows, status};

#[test]
fn each_level_of_a_hierarchy_is_a_plateau() {
    // Sixteen complete blocks, in four families whose blocks share some edges.
    let mut edges = blocks(&Vec::from_iter((0..16).map(|block| (8 * block..8 * block + 8, 8 * block..8 * block + 8))));
    let in_family =
        |red: u32| (1..4).map(move |step| (format!("r{red}"), format!("b{}", red / 32 * 32 + (red + 8 * step) % 32)));
    edges += &lines((0..128).flat_map(in_family));
    let folder = Folder::with("edges", edges);
    let figures = folder.json("scan edges --from 0.2 --to 6 --steps 12 -o scan.tsv --plot scan.svg");
    let scales = rows(&folder.read("scan.tsv"));
    assert_eq!(figures["scales"].as_array().unwrap().len(), 12);
    let mut plateaus = Vec::from_iter(scales.iter().map(|scale| (&*scale["plateau"], &*scale["communities"])));
    plateaus.dedup();
    plateaus.retain(|(plateau, _)| !plateau.is_empty());
    assert_eq!(plateaus, [("1", "4"), ("2", "16")]);
    assert!(folder.read("scan.svg").contains("plateau"));

    folder.ok("detect edges -o result");
    folder.ok("report edges result --scan scan.tsv --null 0 -o page.html");
    assert!(folder.read("page.html").contains("Other resolutions"));
    folder.fails("scan edges --from 3 --to 2", 2, &["--to"]);
    folder.fails("scan edges --steps 1", 2, &["--steps"]);
}

#[test]
fn groups_that_one_resolution_joins_part_at_the_next_with_any_threads_and_interruptions() {
    let folder = Folder::with_generated("planted --red 2000 --blue 1000 --groups 100 --mixing 0.3");
    folder.ok("scan graph --from 1 --to 8 --steps 7 --threads 1 -o whole.tsv");
    let scales = rows(&folder.read("whole.tsv"));
    assert!(number(&scales[0], "communities") < 70.0);
    assert!(scales[3..].iter().all(|scale| scale["communities"] == "100" && scale["plateau"] == "1"), "{scales:?}");

    let command = "scan graph --from 1 --to 8 --steps 7 --threads 3 -o broken.tsv --checkpoint-every 0";
    assert_eq!(status(&folder.run_with_fault(command, "job", 300, Some(SIGINT))), Some(130));
    assert_eq!(folder.json(command)["resumed"], true);
    assert_eq!(folder.read("broken.tsv"), folder.read("whole.tsv"));
}
