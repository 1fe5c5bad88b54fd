//! The commands in `docs/guide.md` print what the guide shows.

use std::fs;

use crate::support::{Folder, project_file};

/// As the first line of a command's output, this stands for the reader pressing Ctrl-C.
const CTRL_C: &str = "^C";
/// Raises SIGINT early in a detection, however fast the machine is.
const INTERRUPTION: &str = "export FAILPOINTS='job=60*off->1*return(2)'";
/// The rows of a summary whose values depend on the machine and its threads.
const VARYING_ROWS: [&str; 2] = ["time  ", "peak memory  "];

/// A `$ ` line of the guide, and the lines under it.
struct Example<'a> {
    command: &'a str,
    is_interrupted: bool,
    output: Vec<&'a str>,
}

impl Example<'_> {
    /// Both streams share one pipe, so their lines come in the order that a terminal shows.
    fn script(&self) -> String {
        let setup = if self.is_interrupted { INTERRUPTION } else { "" };
        format!("exec 2>&1\n{setup}\n{}", self.command)
    }

    fn shows_an_error(&self) -> bool {
        self.output.iter().any(|line| line.starts_with("error: "))
    }
}

fn console_lines(page: &str) -> impl Iterator<Item = &str> {
    let blocks = page.split("```console\n").skip(1).filter_map(|rest| rest.split("```").next());
    blocks.flat_map(str::lines)
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let mut examples = Vec::new();
    for line in console_lines(page) {
        if let Some(command) = line.strip_prefix("$ ") {
            examples.push(Example { command, is_interrupted: false, output: Vec::new() });
            continue;
        }
        let example = examples.last_mut().expect("a console block starts with a command");
        if line == CTRL_C {
            example.is_interrupted = true;
        } else {
            example.output.push(line);
        }
    }
    examples
}

/// Such as `[1.02 s] sorting by red node`. Only a run that lasts a second prints any.
fn is_progress(line: &str) -> bool {
    line.strip_prefix('[').is_some_and(|rest| rest.starts_with(|letter: char| letter.is_ascii_digit()))
}

fn without_varying_value(line: &str) -> &str {
    VARYING_ROWS.into_iter().find(|label| line.starts_with(label)).unwrap_or(line)
}

/// What is the same on every run and machine.
fn stable_text<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let stable: Vec<_> = lines.filter(|line| !is_progress(line)).map(without_varying_value).collect();
    stable.join("\n")
}

/// The tour, and the recipes that follow it.
fn guide() -> [String; 2] {
    let page = fs::read_to_string(project_file("docs/guide.md")).unwrap();
    <[&str; 2]>::from(page.split_once("\n## Recipes\n").unwrap()).map(String::from)
}

#[test]
fn the_tour_shows_what_its_commands_print() {
    let folder = Folder::new();
    for dataset in ["datasets/southern_women.tsv", "datasets/recipes.csv"] {
        folder.write(dataset, fs::read(project_file(dataset)).unwrap());
    }
    follow(&guide()[0], &folder);
}

#[test]
fn the_recipes_run_in_an_empty_folder() {
    follow(&guide()[1], &Folder::new());
}

fn follow(page: &str, folder: &Folder) {
    let examples = examples(page);
    assert!(!examples.is_empty(), "the guide has no console blocks");
    for example in examples {
        let command = example.command;
        let output = folder.shell(&example.script());
        let printed = stable_text(String::from_utf8_lossy(&output.stdout).lines());
        let shown = stable_text(example.output.iter().copied());
        assert!(printed == shown, "$ {command}\n\nprinted:\n{printed}\n\nbut the guide shows:\n{shown}");
        assert_eq!(output.status.success(), !example.shows_an_error(), "$ {command}\n{}", output.status);
    }
}
