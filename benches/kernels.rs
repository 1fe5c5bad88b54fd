//! Block decoding, sweeps and parsing on one thread, in edges a second.
//!
//! `cargo bench --features internals`

use std::path::Path;

use bishard::{Codec, Forum, Graph, IngestOptions, Model, Output, Result, Runtime, RuntimeOptions, Side, internals};
use criterion::{Criterion, Throughput};

/// Writes a tenth of the forum graph, with numbers as names and with text. Returns its edges.
fn write_inputs(numbers: &Path, text: &Path, runtime: &Runtime) -> Result<u64> {
    let mut forum = Forum::default();
    forum.scale = 0.1;
    let edges = bishard::generate(&Model::Forum(forum), 0, Output::create(numbers)?, None, runtime)?.edges;
    let lines = std::fs::read_to_string(numbers).expect("it was just written");
    std::fs::write(text, lines.replace('\t', "-board\tuser-")).expect("the folder can be written");
    Ok(edges)
}

fn main() -> Result<()> {
    let mut options = RuntimeOptions::default();
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    options.threads = 1.try_into().ok();
    let runtime = Runtime::new(&options)?;
    let path = |name: &str| folder.path().join(name);
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("forum");
    group.throughput(Throughput::Elements(write_inputs(&path("numbers"), &path("text"), &runtime)?));
    for names in ["numbers", "text"] {
        group.bench_function(format!("parse {names}"), |timer| {
            timer.iter(|| internals::parse(&path(names), &runtime).unwrap())
        });
    }
    for codec in [Codec::Packed, Codec::Zstd] {
        let mut options = IngestOptions::default();
        options.codec = codec;
        let graph = Graph::ingest(&[path("numbers")], path(&format!("{codec:?}")), &options, &runtime)?;
        for side in [Side::Red, Side::Blue] {
            group.bench_function(format!("decode {codec:?} {side}"), |timer| {
                timer.iter(|| internals::decode(&graph, side, &runtime).unwrap())
            });
            let mut sweep = internals::sweep(&graph, side, &runtime)?;
            group.bench_function(format!("sweep {codec:?} {side}"), |timer| timer.iter(|| sweep().unwrap()));
        }
    }
    group.finish();
    Ok(())
}
