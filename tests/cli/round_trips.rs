//! Random graphs, written in each format and read back.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::{btree_map, btree_set};
use proptest::prelude::*;

use crate::support::{Folder, cases};

/// Every node has an edge.
#[derive(Debug)]
struct Graph {
    names: [Vec<String>; 2],
    edges: BTreeMap<(usize, usize), u32>,
}

fn graphs(names: &'static str) -> impl Strategy<Value = Graph> {
    (btree_set(names, 2..12), btree_set(names, 2..12), btree_map((0..12usize, 0..12usize), 1..99u32, 0..40)).prop_map(
        |(reds, blues, edges)| {
            let names = [reds, blues].map(Vec::from_iter);
            let [reds, blues] = [names[0].len(), names[1].len()];
            let edges = edges.into_iter().chain((0..12).map(|node| ((node, node), 1)));
            Graph { edges: edges.map(|((red, blue), weight)| ((red % reds, blue % blues), weight)).collect(), names }
        },
    )
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl Graph {
    fn lines(&self, line: impl Fn(usize, usize, u32) -> String) -> String {
        self.edges.iter().map(|(&(red, blue), &weight)| line(red, blue, weight) + "\n").collect()
    }

    fn csv(&self, separator: &str) -> String {
        self.lines(|red, blue, weight| {
            [quoted(&self.names[0][red]), quoted(&self.names[1][blue]), weight.to_string()].join(separator)
        })
    }

    fn weight(&self, red: usize, blue: usize) -> String {
        self.edges.get(&(red, blue)).unwrap_or(&0).to_string()
    }

    fn rows(&self, separator: &str) -> impl Iterator<Item = String> {
        let row =
            move |red| (0..self.names[1].len()).map(|blue| self.weight(red, blue)).collect::<Vec<_>>().join(separator);
        (0..self.names[0].len()).map(row)
    }
}

#[track_caller]
fn fingerprint(folder: &Folder, text: impl AsRef<[u8]>, flags: &str) -> String {
    folder.write("input", text);
    folder.json(&format!("ingest input -o store --force --bipartite --as-is {flags}"))["fingerprint"].to_string()
}

const PLAINLY: &str = "--format edges --no-header --weight-column 3";

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn any_names_survive_tables_parquet_and_results(graph in graphs("007|C#|#tag|NA|[1-9][0-9]{19}|[a\"',;#\t\n\ré€ ]{1,5}")) {
        let folder = Folder::new();
        let [reds, blues] = &graph.names;
        let expected = fingerprint(&folder, graph.csv("\t"), PLAINLY);
        let header = blues.iter().map(|name| format!(",{}", quoted(name))).collect::<String>();
        let matrix = reds.iter().zip(graph.rows(",")).fold(format!("\"\"{header}\n"), |text, (name, row)| format!("{text}{},{row}\n", quoted(name)));
        let semicolons = format!("Source;Target;Weight\n{}", graph.csv(";"));
        let utf16: Vec<u8> = format!("\u{FEFF}{semicolons}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let legacy = encoding_rs::WINDOWS_1252.encode(&semicolons).0.to_vec();
        for (text, flags) in [(matrix.into(), "--format matrix"), (format!("user,item,weight\n{}", graph.csv(",")).into(), ""), (utf16, ""), (legacy, "--encoding windows-1252")] {
            prop_assert_eq!(&fingerprint(&folder, text, flags), &expected, "{}", flags);
        }
        for (file, flags) in [("out.parquet", ""), ("out.tsv", "--weight-column 3 --no-header")] {
            folder.ok(&format!("export store -o {file}"));
            prop_assert_eq!(folder.json(&format!("ingest {file} -o again --force --bipartite --as-is {flags}"))["fingerprint"].to_string(), expected.clone());
        }
        let modularity = folder.figure("detect store -o result", "modularity");
        let written = |side: &str, name: &String| [quoted(name), name.clone()].iter().any(|name| folder.read("result").contains(&format!("\n{side}\t{name}\t")));
        prop_assert!(reds.iter().all(|name| written("red", name)) && blues.iter().all(|name| written("blue", name)));
        prop_assert_eq!(folder.figure("score store result", "modularity"), modularity);
        prop_assert!(folder.figure("detect store --init result", "modularity") >= modularity);
    }

    #[test]
    fn words_survive_pajek_networkx_and_adjacency_lists(graph in graphs("[a-zé][a-z0-9_.]{0,5}")) {
        let folder = Folder::new();
        let [reds, blues] = &graph.names;
        let expected = fingerprint(&folder, graph.csv("\t"), PLAINLY);
        let vertices: String = (1..).zip(reds.iter().chain(blues)).map(|(number, name)| format!("{number} \"{name}\" 0.5 0.5\n")).collect();
        let pajek = |edges: String| format!("*Vertices {} {}\n{vertices}{edges}", reds.len() + blues.len(), reds.len());
        let texts = [
            pajek(format!("*Edges\n{}", graph.lines(|red, blue, weight| format!("{} {} {weight}", reds.len() + blue + 1, red + 1)))),
            pajek(format!("*Matrix\n{}", graph.rows(" ").collect::<Vec<_>>().join("\r\n"))),
            graph.lines(|red, blue, weight| format!("{} {} {{'weight': {weight}.0}}", reds[red], blues[blue])),
        ];
        for text in texts {
            prop_assert_eq!(&fingerprint(&folder, &text, "--no-header"), &expected, "{}", text);
        }
        let lists = graph.lines(|red, blue, weight| reds[red].clone() + &format!(" {}", blues[blue]).repeat(weight as usize));
        prop_assert_eq!(fingerprint(&folder, lists, "--format adjacency --duplicates sum"), expected);
    }

    #[test]
    fn numbers_survive_konect_and_matrix_market(graph in graphs("[a-z]")) {
        let folder = Folder::new();
        let [reds, blues] = graph.names.each_ref().map(Vec::len);
        let edges = graph.edges.len();
        let entries = graph.lines(|red, blue, weight| format!("{} {} {weight}", red + 1, blue + 1));
        let expected = fingerprint(&folder, &entries, PLAINLY);
        fingerprint(&folder, graph.csv("\t"), PLAINLY);
        let values: String = (0..reds * blues).map(|cell| graph.weight(cell % reds, cell / reds) + "\n").collect();
        let texts = BTreeSet::from([
            folder.ok("export store --format mtx"),
            format!("% bip posweighted\n% {edges} {reds} {blues}\n{entries}"),
            format!("%%MatrixMarket matrix coordinate integer general\n{reds} {blues} {edges}\n{entries}"),
            format!("%%MatrixMarket matrix array real general\n{reds} {blues}\n{values}"),
        ]);
        for text in texts {
            prop_assert_eq!(&fingerprint(&folder, &text, ""), &expected, "{}", text);
        }
    }
}
