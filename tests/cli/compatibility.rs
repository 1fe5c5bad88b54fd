//! Stores and checkpoints of every format version, as `tests/fixtures/README.md` describes them.

use crate::support::{ALL_METHODS, Folder, files_under, project_file};

fn fixtures() -> Folder {
    let folder = Folder::new();
    files_under(&project_file("tests/fixtures")).into_iter().for_each(|(name, bytes)| folder.write(&name, bytes));
    folder
}

#[test]
fn stores_of_version_1_open_whole() {
    let folder = fixtures();
    let fingerprint = folder.json("ingest edges.tsv --weight-column 3 -o fresh")["fingerprint"].clone();
    for store in ["store-v1-packed", "store-v1-zstd"] {
        assert_eq!(folder.json(&format!("verify {store}"))["fingerprint"], fingerprint);
        assert_eq!(folder.ok(&format!("export {store}")), folder.read("edges.tsv"));
    }
}

#[test]
fn checkpoints_of_version_1_resume() {
    let folder = fixtures();
    for method in ALL_METHODS {
        let flags = if method == "sbm" { "--no-weights --communities 2 --levels" } else { "" };
        let found = folder
            .json(&format!("detect store-v1-packed -m {method} {flags} --checkpoint checkpoint-v1-{method} -o out"));
        assert_eq!(found["resumed"], true, "{method}");
        assert_eq!(folder.read("out"), folder.read(&format!("{method}.tsv")), "{method}");
    }
}
