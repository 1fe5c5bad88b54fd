use std::collections::BTreeMap;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use signal_hook::consts::SIGINT;

pub const METHODS: [&str; 5] = ["leiden", "lp-brim", "brim", "adaptive-brim", "biattractor"];
/// Those and the ones that do not go by Barber's modularity.
pub const ALL_METHODS: [&str; 9] =
    ["leiden", "lp-brim", "brim", "adaptive-brim", "biattractor", "bitector", "mfcd", "slcdb", "sbm"];

/// The command under test. The scripts that check other builds name theirs in `BISHARD_COMMAND`.
pub fn bishard() -> String {
    std::env::var("BISHARD_COMMAND").unwrap_or_else(|_| env!("CARGO_BIN_EXE_bishard").into())
}

/// The same cases on every run.
pub fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 50, ..Config::default() }
}

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The status that a shell shows, which for a death by SIGINT is 130.
pub fn status(output: &Output) -> Option<i32> {
    output.status.code().or((output.status.signal() == Some(SIGINT)).then_some(130))
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

/// A temporary folder to run the command in. Arguments are split at spaces.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Folder::new();
        folder.write(name, contents);
        folder
    }

    pub fn with_women() -> Self {
        Folder::with("women.tsv", fs::read(project_file("datasets/southern_women.tsv")).unwrap())
    }

    /// Holds a generated graph as `edges.tsv`, `edges.tsv.truth` and the store `graph`.
    pub fn with_generated(model: &str) -> Self {
        let folder = Folder::new();
        folder.ok(&format!("generate {model} -o edges.tsv"));
        folder.ok("ingest edges.tsv -o graph");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(self.path(""))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Every file under `name`, by its path from there.
    pub fn files(&self, name: &str) -> BTreeMap<String, Vec<u8>> {
        files_under(&self.path(name))
    }

    /// The same for a store, without what it remembers of its inputs.
    pub fn graph_files(&self, store: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = self.files(store);
        files.remove("history.json");
        files
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(bishard());
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Runs a shell line, in which `bishard` is the command under test.
    pub fn shell(&self, line: &str) -> Output {
        let script = format!("set -o pipefail; bishard() {{ \"$0\" \"$@\"; }}; {line}");
        Command::new("bash").args(["-c", &script, &bishard()]).current_dir(self.0.path()).output().unwrap()
    }

    /// Lets `point` pass `passes` times, and then raises `signal` there or, without one, fails.
    pub fn run_with_fault(&self, arguments: &str, point: &str, passes: usize, signal: Option<i32>) -> Output {
        let signal = signal.map(|number| format!("({number})")).unwrap_or_default();
        self.command(arguments).env("FAILPOINTS", format!("{point}={passes}*off->1*return{signal}")).output().unwrap()
    }

    /// Expects success, and returns standard output.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{arguments}: {}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json"))).unwrap()
    }

    #[track_caller]
    pub fn figure(&self, arguments: &str, key: &str) -> f64 {
        self.json(arguments)[key].as_f64().unwrap()
    }

    /// Expects this exit status, a message with all these `words`, and nothing new in the folder.
    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        let before = self.names();
        let output = self.run(arguments);
        let message = stderr(&output);
        assert_eq!(output.status.code(), Some(status), "{arguments}: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "{arguments}: {message}");
        assert_eq!(self.names(), before, "{arguments}");
    }
}

pub fn files_under(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(
                files_under(&entry.path()).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

pub fn lines(edges: impl IntoIterator<Item = (impl std::fmt::Display, impl std::fmt::Display)>) -> String {
    edges.into_iter().map(|(red, blue)| format!("{red}\t{blue}\n")).collect()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A graph in short: its edges as `red>blue` or `red>blue=weight`, or why it was refused; and all that was said.
pub fn read_back(contents: impl AsRef<[u8]>, flags: &str) -> (Result<String, String>, String) {
    let folder = Folder::with("input", contents);
    let output = folder.run(&format!("ingest input -o store {flags}"));
    let edge = |line: &str| line.replacen('\t', ">", 1).replace('\t', "=");
    let edges = || folder.ok("export store").lines().map(edge).collect::<Vec<_>>().join(" ");
    (output.status.success().then(edges).ok_or(stderr(&output)), stderr(&output))
}

/// Reads each text with its flags, and expects these edges or, without any, a refusal; and these words.
#[track_caller]
pub fn check_readings<T: AsRef<[u8]>>(cases: &[(T, &str, &str, &[&str])]) {
    let wrong = cases.iter().filter_map(|(text, flags, edges, words)| {
        let (found, said) = read_back(text, flags);
        let is_as_expected =
            found.as_ref().map_or_else(|error| edges.is_empty() && error.contains("hint: "), |found| found == edges);
        let warns_as_expected = said.contains("warning: ") == words.contains(&"warning: ");
        (!(is_as_expected && warns_as_expected && words.iter().all(|word| said.contains(word)))).then(|| {
            let said: Vec<_> = said.lines().filter(|line| line.contains(": ")).collect();
            format!(
                "{:?} {flags}: {:?}\n    {}\n",
                String::from_utf8_lossy(text.as_ref()),
                found.ok(),
                said.join("\n    ")
            )
        })
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

/// Edges among equal groups, where node n is in group n % `groups`. A percentage of `mixing` ignores them. Pairs may repeat.
pub fn one_mode_edges(nodes: u64, edges: u64, groups: u64, mixing: u64) -> Vec<(u64, u64)> {
    let draw = |number: u64, salt: u64| xxhash_rust::xxh3::xxh3_64_with_seed(&number.to_le_bytes(), salt + edges);
    let edge = |number: u64| {
        let from = draw(number, 0) % nodes;
        let to = draw(number, 1) % nodes;
        (from, if draw(number, 2) % 100 < mixing { to } else { to / groups * groups + from % groups })
    };
    (0..edges).map(edge).collect()
}

/// A row of a table, by the titles of its columns.
pub type Row = BTreeMap<String, String>;

/// Of tab-separated text with a header.
pub fn rows(table: &str) -> Vec<Row> {
    let mut lines = table.lines().map(|line| line.split('\t').map(String::from));
    let titles = Vec::from_iter(lines.next().unwrap());
    lines.map(|cells| titles.iter().cloned().zip(cells).collect()).collect()
}

pub fn number(row: &Row, title: &str) -> f64 {
    row[title].parse().unwrap()
}

/// The edges of complete blocks, each with these red and blue nodes.
pub fn blocks(blocks: &[(std::ops::Range<u32>, std::ops::Range<u32>)]) -> String {
    let pairs = |(reds, blues): &(std::ops::Range<u32>, std::ops::Range<u32>)| {
        let blues = blues.clone();
        reds.clone().flat_map(move |red| blues.clone().map(move |blue| (format!("r{red}"), format!("b{blue}"))))
    };
    lines(blocks.iter().flat_map(pairs))
}
