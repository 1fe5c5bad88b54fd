//! A method against the plain reference of its tests, in one run.
//!
//! `cargo bench --bench references -- biattractor|bitector EDGES`, for an edge list without weights.

#[expect(dead_code, reason = "only the tests sample hubs and read whole runs")]
#[path = "../src/methods/biattractor/reference.rs"]
mod biattractor;
#[path = "../src/methods/bitector/reference.rs"]
mod bitector;

use std::collections::HashMap;
use std::path::Path;
use std::time::Instant;

use bishard::{DetectOptions, Graph, HubSample, InputOptions, Method, Output, Result, Runtime, RuntimeOptions, Side};

type Edges = Vec<(usize, usize)>;

/// The sizes of the two sides, and the edges between their IDs.
fn edges(graph: &Graph, file: &Path, runtime: &Runtime) -> Result<([usize; 2], Edges)> {
    let mut ids = [HashMap::new(), HashMap::new()];
    for (side, ids) in [Side::Red, Side::Blue].into_iter().zip(&mut ids) {
        graph.for_each_name(side, |name| _ = ids.insert(name.to_vec(), ids.len()))?;
    }
    graph.export(Output::create(file)?, runtime)?;
    let text = std::fs::read_to_string(file).expect("it was just written");
    let names = text.lines().filter_map(|line| line.split_once('\t'));
    let edges = names.map(|(red, blue)| (ids[0][red.as_bytes()], ids[1][blue.as_bytes()])).collect();
    Ok((ids.map(|ids| ids.len()), edges))
}

fn plainly(method: Method, sizes: [usize; 2], edges: &[(usize, usize)]) -> String {
    if method == Method::Bitector {
        let reference = bitector::Reference::new(sizes, edges);
        return format!("{} communities", reference.communities(reference.cores(&reference.bicliques([2, 2]))).len());
    }
    let edges: Vec<_> = edges.iter().map(|&(red, blue)| (red, blue, 1.0)).collect();
    let runs = biattractor::Reference::new(sizes[0], sizes[1], &edges).grid();
    format!("Q {:.6}", runs.iter().map(|run| run.modularity).fold(f64::MIN, f64::max))
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
    let mut options = DetectOptions::default();
    (options.method, options.hub_sample) = match arguments.next().as_deref() {
        Some("bitector") => (Method::Bitector, None),
        _ => (Method::Biattractor, Some(HubSample::None)),
    };
    let input = arguments.next().unwrap_or("datasets/southern_women.tsv".into());
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let runtime = Runtime::new(&RuntimeOptions::default())?.beside(folder.path());
    let graph = Graph::temporary(&[input], &InputOptions::default(), &runtime)?;
    let mut runs = Vec::new();
    for _ in 0..3 {
        let started = Instant::now();
        let found = graph.detect(&options, &runtime)?;
        found.write(Output::create(folder.path().join("result"))?, &runtime)?;
        let grown =
            found.bicliques().map(|run| format!("{} communities", found.count() - run.communities_without_core));
        runs.push((started.elapsed(), grown.unwrap_or(format!("Q {:.6}", found.modularity()))));
    }
    runs.sort();
    let (sizes, edges) = edges(&graph, &folder.path().join("edges"), &runtime)?;
    let started = Instant::now();
    let plain_result = plainly(options.method, sizes, &edges);
    let plain_time = started.elapsed();
    let (time, result) = &runs[1];
    println!("reference  {plain_time:10.2?}  {plain_result}  1 thread");
    println!("bishard    {time:10.2?}  {result}  {} threads, median of 3", runtime.threads());
    println!("ratio      {:8.1}", plain_time.div_duration_f64(*time));
    Ok(())
}
