//! The commands in the README, the docs and each `--help` run as they stand.

use std::fs;

use crate::support::{Folder, project_file, stderr};

/// Cargo runs the command under test. What builds or installs is left to `scripts/check-installation` and `scripts/test`.
const STAND_INS: &str = r#"set -e
cargo() { [ "$1" != run ] || [ "$2" = --example ] || bishard "${@:4}"; }
scripts/test() { :; }
"#;

/// The files that the examples speak of.
fn with_examples() -> Folder {
    let folder = Folder::with_women();
    folder.write("datasets/southern_women.tsv", folder.read("women.tsv"));
    folder.write("ratings.csv", "user,film,stars\nann,Up,4\nbo,Up,5\n");
    folder.write("stop_words.txt", "the\nE1\n");
    folder.write("today.tsv", "Brenda Rogers\tE14\n");
    folder.write("oldest.tsv", "Brenda Rogers\tE1\n");
    let output = folder.shell(
        "set -e; cp women.tsv edges.tsv; cp women.tsv words.tsv; gzip -k edges.tsv
         for name in big may june july; do bishard ingest edges.tsv -o $name.bishard; done
         for name in result known may june july; do bishard detect big.bishard -o $name.tsv; done
         bishard detect big.bishard --runs 2 -o result.tsv --nodes nodes.tsv; bishard scan big.bishard -o scan.tsv",
    );
    assert!(output.status.success(), "{}", stderr(&output));
    folder
}

#[track_caller]
fn run(folder: &Folder, script: &str) {
    let output = folder.shell(&format!("{STAND_INS}{script}"));
    assert!(output.status.success(), "{script}\n{}", stderr(&output));
}

fn shell_blocks(page: &str) -> String {
    page.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next()).collect()
}

#[test]
fn the_readme_runs() {
    let folder = with_examples();
    fs::remove_dir_all(folder.path("big.bishard")).unwrap();
    run(&folder, &shell_blocks(&fs::read_to_string(project_file("README.md")).unwrap()));
    assert!(folder.read("southern_women.communities.tsv").starts_with("side\tnode\tcommunity\n"));
}

#[test]
fn the_docs_run() {
    for page in
        fs::read_dir(project_file("docs")).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
    {
        let commands = shell_blocks(&fs::read_to_string(page).unwrap());
        if !commands.is_empty() {
            run(&with_examples(), &commands);
        }
    }
}

#[test]
fn each_help_has_examples_that_run_and_each_command_is_completed() {
    let folder = with_examples();
    let help = folder.ok("--help");
    let completions = folder.ok("completions fish");
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.starts_with("  help"));
    let commands: Vec<_> =
        listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).filter(|name| !name.is_empty()).collect();
    assert!(commands.len() >= 12 && commands.iter().all(|name| completions.contains(&format!("-a \"{name}\""))));
    for command in commands.into_iter().chain(["", "generate forum", "generate planted", "generate ring"]) {
        run(&folder, folder.ok(&format!("{command} --help")).split_once("Examples:\n").expect(command).1);
    }
}

#[test]
fn links_lead_to_files_and_headings() {
    let slug = |heading: &str| {
        let kept = heading.chars().filter(|letter| letter.is_alphanumeric() || " -_".contains(*letter));
        kept.collect::<String>().trim().to_lowercase().replace(' ', "-")
    };
    let docs = fs::read_dir(project_file("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in docs.filter(|path| path.is_file()).chain(["README.md", "CHANGELOG.md"].map(project_file)) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let target = fs::read_to_string(target).unwrap_or_else(|_| panic!("{link} in {}", page.display()));
            let mut headings = target.lines().filter(|line| line.starts_with('#')).map(slug);
            assert!(heading.is_empty() || headings.any(|own| own == heading), "{link} in {}", page.display());
        }
    }
}
