//! A small file of each kind that people have, in `tests/fixtures/cases`, with its right counts.

use crate::support::{Folder, project_file, stderr};

/// The counts unless the file is refused, and its warnings and errors.
fn ingest(file: &str, flags: &str) -> (Option<Vec<f64>>, String) {
    let path = project_file(&format!("tests/fixtures/cases/{file}"));
    let output = Folder::new().shell(&format!("bishard ingest '{}' {flags} -o store --json", path.display()));
    let said = stderr(&output).replace(path.to_str().unwrap(), "FILE");
    let alarms = said.lines().filter(|line| ["warning", "error", "hint"].iter().any(|start| line.starts_with(start)));
    let figures: Option<serde_json::Value> = serde_json::from_slice(&output.stdout).ok();
    let keys = ["red_nodes", "blue_nodes", "edges", "total_weight"];
    (figures.map(|figures| keys.map(|key| figures[key].as_f64().unwrap()).into()), alarms.collect())
}

#[test]
fn each_case_is_read_rightly_or_names_the_way_to_that() {
    let table = std::fs::read_to_string(project_file("tests/fixtures/cases/cases.tsv")).unwrap();
    for line in table.lines().skip(1) {
        let cells = Vec::from_iter(line.split('\t'));
        let (file, without_flags, flags) = (cells[0], cells[1], cells[2]);
        let right = Some(Vec::from_iter(cells[3..].iter().filter_map(|cell| cell.parse::<f64>().ok())));
        let (counts, alarms) = ingest(file, "");
        let names_the_cause = without_flags != "read" && alarms.contains(without_flags);
        assert!(counts == right || names_the_cause || without_flags == "-", "{file}: {counts:?}, {alarms}");
        if !["", "-"].contains(&flags) {
            assert_eq!(ingest(file, flags).0, right, "{file} {flags}");
        }
    }
}
