//! BiAttractor's sweep against the plain reference of its tests, in one run.
//!
//! `cargo bench --bench biattractor -- EDGES`, for an edge list without weights.

#[allow(dead_code)]
#[path = "../src/methods/biattractor/reference.rs"]
mod reference;

use std::collections::HashMap;
use std::time::Instant;

use bishard::{DetectOptions, Graph, HubSample, InputOptions, Method, Output, Result, Runtime, RuntimeOptions};

fn main() -> Result<()> {
    let input = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let input = input.unwrap_or("datasets/southern_women.tsv".into());
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let runtime = Runtime::new(&RuntimeOptions::default())?.beside(folder.path());
    let graph = Graph::temporary(&[input], &InputOptions::default(), &runtime)?;
    let mut options = DetectOptions::default();
    (options.method, options.hub_sample) = (Method::Biattractor, Some(HubSample::None));
    let mut runs = Vec::new();
    for _ in 0..3 {
        let (started, found) = (Instant::now(), graph.detect(&options, &runtime)?);
        found.write(Output::create(folder.path().join("result"))?, &runtime)?;
        runs.push((started.elapsed().as_secs_f64(), found.modularity()));
    }
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));

    graph.export(Output::create(folder.path().join("edges"))?, &runtime)?;
    let text = std::fs::read_to_string(folder.path().join("edges")).expect("it was just written");
    let (mut numbers, mut edges) = ([HashMap::new(), HashMap::new()], Vec::new());
    for names in text.lines().filter_map(|line| line.split_once('\t')) {
        let [red, blue] = [(0, names.0), (1, names.1)].map(|(side, name)| {
            let next = numbers[side].len();
            *numbers[side].entry(name).or_insert(next)
        });
        edges.push((red, blue, 1.0));
    }
    let (plain, started) = (reference::Reference::new(numbers[0].len(), numbers[1].len(), &edges), Instant::now());
    let best = plain.sweep().iter().map(|run| run.modularity).fold(f64::MIN, f64::max);
    let (plain_seconds, (seconds, modularity)) = (started.elapsed().as_secs_f64(), runs[1]);
    println!("reference  {plain_seconds:8.2} s  Q {best:.6}  1 thread");
    println!("bishard    {seconds:8.2} s  Q {modularity:.6}  {} threads, median of 3", runtime.threads());
    println!("ratio      {:8.1}", plain_seconds / seconds);
    Ok(())
}
