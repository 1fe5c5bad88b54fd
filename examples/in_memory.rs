//! Finds the communities of a small graph that a program holds in memory.
//!
//! `cargo run --example in_memory`

use bishard::{DetectOptions, EdgeColumns, Graph, IngestOptions, NameColumn, Runtime, RuntimeOptions, Side};

fn main() -> bishard::Result<()> {
    let runtime = Runtime::new(&RuntimeOptions::default())?;
    let customers = [1, 1, 2, 2, 2, 3, 3, 4, 4];
    let products = [10, 11, 10, 11, 12, 12, 13, 12, 13];
    let edges = EdgeColumns::new(NameColumn::Integers(&customers), NameColumn::Integers(&products));
    // For files, there are `Graph::ingest` and `Graph::open`.
    let graph = Graph::from_columns(&edges, None, &IngestOptions::default(), &runtime)?;

    let mut options = DetectOptions::default();
    options.seed = 7;
    let communities = graph.detect(&options, &runtime)?;
    println!("{} communities, modularity {:.4}", communities.count(), communities.modularity());
    for side in [Side::Red, Side::Blue] {
        let mut labels = communities.labels(side).iter();
        graph.for_each_name(side, |name| {
            labels.next().inspect(|label| println!("{side} {} is in {label}", String::from_utf8_lossy(name)));
        })?;
    }
    Ok(())
}
