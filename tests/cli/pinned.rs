//! The bytes of every method's output, so that a change to a result is never an accident.
//!
//! After a deliberate one, copy the new hashes from the failure's message.

use crate::support::Folder;

const PINS: &str = include_str!("pinned.tsv");

/// `graph` is the model as it is generated, and `weighted` has weights from 1 to 13.
fn check_pins(model: &str) {
    let folder = Folder::with_generated(model);
    let edges = folder.read("edges.tsv");
    let weighted = edges.lines().zip(0u64..).map(|(line, row)| format!("{line}\t{}\n", 1 + row * row % 13));
    folder.write("weighted.tsv", weighted.collect::<String>());
    folder.ok("ingest weighted.tsv --weight-column 3 -o weighted");

    let pins: Vec<_> = PINS.lines().filter(|line| line.starts_with(model)).collect();
    assert!(!pins.is_empty());
    let measure = |pin: &&str| {
        let arguments = pin.split('\t').nth(1).unwrap();
        let result = folder.ok(&format!("detect {arguments} -o -"));
        format!("{model}\t{arguments}\t{:016x}", xxhash_rust::xxh3::xxh3_64(result.as_bytes()))
    };
    let changed: Vec<_> = pins.iter().map(measure).filter(|line| !pins.contains(&line.as_str())).collect();
    assert!(changed.is_empty(), "these results have changed:\n{}\n", changed.join("\n"));
}

#[test]
fn every_method_gives_the_pinned_bytes_on_a_small_graph() {
    check_pins("planted --red 900 --blue 600 --edges 5000 --groups 25 --mixing 0.3");
}

/// Its collapsed graphs move in batches, its labels fit 16 bits, and the budgets make it spill.
#[test]
fn the_methods_that_sweep_give_the_pinned_bytes_on_a_large_graph() {
    check_pins("forum --scale 0.12");
}
