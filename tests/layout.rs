//! The rules of `docs/architecture.md` for what a source file may import.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the top down.
const LAYERS: [&str; 18] = [
    "cli",
    "api",
    "output",
    "methods",
    "quality",
    "engine",
    "objective",
    "cluster",
    "ingest",
    "membership",
    "generate",
    "input",
    "store",
    "checkpoint",
    "scratch",
    "runtime",
    "system",
    "base",
];

/// The names from the crate's root to a module or an item.
type ItemPath = Vec<String>;

struct Module {
    /// Without comments, and without the tests at its end.
    code: String,
    /// Each `use`, and whether it only passes the item on to other modules.
    uses: Vec<(ItemPath, bool)>,
}

type Modules = BTreeMap<ItemPath, Module>;

fn read_modules() -> Modules {
    let mut modules = Modules::new();
    read_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    assert!(modules.len() > 100);
    modules
}

fn read_folder(folder: &Path, parent: &[String], modules: &mut Modules) {
    for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let mut path = parent.to_vec();
        path.extend((!["mod", "lib"].contains(&name)).then(|| name.to_string()));
        if file.is_dir() {
            read_folder(&file, &path, modules);
        } else if !["tests", "testing", "reference"].contains(&name) {
            let module = parse(&fs::read_to_string(&file).unwrap(), &path);
            modules.insert(path, module);
        }
    }
}

fn parse(text: &str, own: &[String]) -> Module {
    let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = before_tests.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = lines.collect::<Vec<_>>().join("\n");
    let mut uses = Vec::new();
    for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")).chain(code.match_indices("use "))
    {
        let before = code[..at].rsplit('\n').next().unwrap();
        let is_use = code[at..].starts_with("use ");
        let is_passed_on = before.starts_with("pub");
        let tree = match is_use {
            true if before.trim().is_empty() || is_passed_on => code[at + 4..].split(';').next().unwrap(),
            false if !before.ends_with("use ") && !before.ends_with("::") => leading_path(&code[at..]),
            _ => continue,
        };
        uses.extend(flatten(tree).iter().map(|path| (absolute(path, own), is_use && is_passed_on)));
    }
    Module { code, uses }
}

fn leading_path(code: &str) -> &str {
    code.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter)).next().unwrap()
}

/// `rustfmt` keeps each `use` to one pair of braces here.
fn flatten(tree: &str) -> Vec<String> {
    let (prefix, names) = tree.split_once('{').unwrap_or(("", tree));
    assert!(!names.contains('{'), "{tree}");
    let names = names.trim_end_matches('}').split(',').filter_map(|name| name.split_whitespace().next());
    names.map(|name| format!("{prefix}{name}")).collect()
}

fn absolute(path: &str, own: &[String]) -> ItemPath {
    let mut absolute = own.to_vec();
    for name in path.split("::") {
        match name {
            "crate" => absolute.clear(),
            "super" => _ = absolute.pop(),
            "self" | "" => {}
            _ => absolute.push(name.into()),
        }
    }
    absolute
}

/// The module that defines an item, past all that pass it on. `None` for another crate's.
fn home(modules: &Modules, item: &[String]) -> Option<ItemPath> {
    let depth = (0..=item.len()).rev().find(|&depth| modules.contains_key(&item[..depth])).unwrap();
    let module = &modules[&item[..depth]];
    let Some(name) = item.get(depth) else { return Some(item.to_vec()) };
    match module.uses.iter().find(|(path, _)| path.last() == Some(name) && !path.starts_with(&item[..=depth])) {
        Some((path, _)) if !defines(module, name) => home(modules, path),
        _ => defines(module, name).then(|| item[..depth].to_vec()),
    }
}

fn defines(module: &Module, name: &str) -> bool {
    let words: Vec<_> = module.code.split(|letter: char| !letter.is_alphanumeric() && letter != '_').collect();
    let kinds = ["struct", "enum", "trait", "type", "fn", "const", "static"];
    words.windows(2).any(|pair| kinds.contains(&pair[0]) && pair[1] == name)
}

/// For each module, those whose items it uses.
fn imports(modules: &Modules) -> BTreeMap<&ItemPath, BTreeSet<ItemPath>> {
    let of_module = |(own, module): (_, &Module)| {
        let used = module.uses.iter().filter(|(_, is_passed_on)| !is_passed_on);
        (own, used.filter_map(|(item, _)| home(modules, item)).filter(|home| home != own).collect())
    };
    modules.iter().map(of_module).collect()
}

#[test]
fn imports_point_down_the_layers() {
    let modules = read_modules();
    let depth = |module: &ItemPath| LAYERS.iter().position(|layer| *layer == module[0]).expect(&module[0]);
    let mut upwards = Vec::new();
    for (own, used) in imports(&modules).into_iter().filter(|(own, _)| !own.is_empty()) {
        let higher = used.iter().filter(|other| depth(other) < depth(own));
        upwards.extend(higher.map(|other| format!("{} imports {}", own.join("/"), other.join("/"))));
    }
    assert!(upwards.is_empty(), "{upwards:#?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let modules = read_modules();
    let imports = imports(&modules);
    let leads_to = |start: &ItemPath, goal: &ItemPath| {
        let mut seen = BTreeSet::from([start]);
        let mut waiting = vec![start];
        while let Some(module) = waiting.pop() {
            waiting.extend(imports[module].iter().filter(|&next| seen.insert(next)));
        }
        seen.contains(goal)
    };
    let mut circles = Vec::new();
    for (own, used) in &imports {
        let in_circle = used.iter().filter(|other| leads_to(other, own));
        circles.extend(in_circle.map(|other| format!("{} imports {}", own.join("/"), other.join("/"))));
    }
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn only_the_system_layer_calls_the_operating_system() {
    let calls = ["std::os::", "libc::", "rustix::", "memmap2::", "signal_hook::", "\"/proc/", "\"/sys/", "\"/dev/"];
    for (own, module) in read_modules().iter().filter(|(own, _)| own.first().is_some_and(|layer| layer != "system")) {
        let found = calls.iter().find(|call| module.code.contains(*call));
        assert_eq!(found, None, "in {}", own.join("/"));
    }
}
