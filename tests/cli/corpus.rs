//! Published graphs, from the folder that `BISHARD_CORPUS` names.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::path::PathBuf;

use crate::plain::{Plain, communities};
use crate::support::{Folder, lines, median, project_file};

struct Corpus(PathBuf);

impl Corpus {
    fn find() -> Option<Corpus> {
        let folder = std::env::var("BISHARD_CORPUS").ok().map(|folder| Corpus(project_file(&folder).join("graphs")));
        if folder.is_none() {
            // Past the test harness, which would hide the message.
            std::io::stderr().write_all(b"skipped: BISHARD_CORPUS is not set\n").unwrap();
        }
        folder
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.join(format!("{name}.tsv"))).unwrap_or_else(|_| {
            let file = std::fs::File::open(self.0.join(format!("{name}.tsv.gz"))).unwrap();
            let mut text = String::new();
            flate2::read::GzDecoder::new(file).read_to_string(&mut text).unwrap();
            text
        })
    }

    fn table(&self, name: &str) -> Vec<Vec<String>> {
        self.text(name).lines().skip(1).map(|line| line.split('\t').map(Into::into).collect()).collect()
    }

    /// A folder with the graph as `edges` and as the store `graph`.
    fn ingest(&self, name: &str) -> Folder {
        self.ingest_text(self.text(name))
    }

    /// The edges of Scotland's largest component.
    fn scotland_component(&self) -> Folder {
        let text = self.text("scotland");
        let edges = text.lines().filter_map(|line| line.split_once('\t'));
        let mut nodes = BTreeSet::from(["1"]);
        // The two sides' names differ, and no path is longer than this.
        for (red, blue) in (0..100).flat_map(|_| edges.clone()) {
            if nodes.contains(red) || nodes.contains(blue) {
                nodes.extend([red, blue]);
            }
        }
        self.ingest_text(lines(edges.filter(|(red, _)| nodes.contains(red))))
    }

    fn ingest_text(&self, text: String) -> Folder {
        let folder = Folder::with("edges", &text);
        let weighted = text.lines().next().unwrap().split('\t').count() > 2;
        folder.ok(if weighted { "ingest edges -o graph --weight-column 3" } else { "ingest edges -o graph" });
        folder
    }
}

fn median_over_seeds(folder: &Folder, options: &str, seeds: u32) -> f64 {
    median(
        (0..seeds).map(|seed| folder.figure(&format!("detect graph {options} --seed {seed}"), "modularity")).collect(),
    )
}

#[test]
fn the_published_methods_land_in_the_ranges_of_a_plain_implementation() {
    let Some(corpus) = Corpus::find() else { return };
    let ranges = [
        ("southern_women", 0.282..0.346, Some(0.3181..0.346)),
        ("revolution", 0.6015..0.6025, Some(0.402..0.602)),
        ("scotland", 0.649..0.706, Some(0.624..0.672)),
        ("crime", 0.808..0.837, Some(0.740..0.788)),
        ("malaria", 0.631..0.670, Some(0.591..0.629)),
        ("protein_drug", 0.799..0.825, Some(0.755..0.806)),
        ("dbpedia_writer", 0.8646..0.8653, None),
        ("dbpedia_producer", 0.838..0.840, None),
    ];
    for (name, lp_brim, adaptive) in ranges {
        let folder = corpus.ingest(name);
        let found = median_over_seeds(&folder, "-m lp-brim", 21);
        assert!(lp_brim.contains(&found), "lp-brim on {name}: {found}");
        for options in adaptive.iter().flat_map(|_| ["-m adaptive-brim", "-m adaptive-brim --restarts 1"]) {
            let found = median_over_seeds(&folder, options, 9);
            assert!(adaptive.clone().unwrap().contains(&found), "{options} on {name}: {found}");
        }
    }
}

#[test]
fn the_default_matches_the_best_peer_and_reports_what_it_wrote() {
    let Some(corpus) = Corpus::find() else { return };
    for row in corpus.table("peers") {
        let folder = corpus.ingest(&row[0]);
        let [best_median, best_run] = [6, 7].map(|column| row[column].parse::<f64>().unwrap());
        assert!(median_over_seeds(&folder, "", 5) >= best_median - 0.001, "{}", row[0]);
        let reported = folder.figure("detect graph --effort high -o result", "modularity");
        // The table is rounded to five places.
        assert!(reported >= best_run - 5e-6, "{}: {reported}", row[0]);
        let edges = folder.read("edges");
        let result = folder.read("result");
        let plain = Plain::new(&edges);
        let found = communities(&result, 0);
        assert!(
            (plain.modularity(&found, 1.0) - reported).abs() < 1e-9 && plain.all_are_connected(&found),
            "{}",
            row[0]
        );
    }
}

#[test]
fn high_effort_reaches_the_published_values_of_the_pollinator_webs() {
    let Some(corpus) = Corpus::find() else { return };
    let webs = corpus.table("pollinators_published");
    assert_eq!(webs.len(), 22);
    for row in webs {
        let found =
            corpus.ingest(&format!("pollinators/{}", row[0])).figure("detect graph --effort high", "modularity");
        assert!(found >= row[1].parse::<f64>().unwrap() - 5e-7, "{}: {found}", row[0]);
    }
}

#[test]
fn biattractor_gives_the_values_of_a_plain_implementation() {
    let Some(corpus) = Corpus::find() else { return };
    let values = [
        ("southern_women", 0.3453, 4, 1.0, 16, 0.345, 536),
        ("revolution", 0.6010, 5, 0.9, 13, 0.602, 3510),
        ("scotland", 0.6547, 27, 0.7, 13, 0.669, 1202),
        ("crime", 0.8586, 93, 0.4, 16, 0.861, 4832),
        ("malaria", 0.5878, 119, 0.75, 24, 0.616, 25_389),
        ("protein_drug", 0.8068, 128, 0.65, 16, 0.812, 57_770),
        ("dbpedia_writer", 0.8494, 26_698, 0.65, 30, 0.876, 1_125_378),
        ("dbpedia_producer", 0.8164, 32_335, 0.7, 47, 0.842, 4_461_515),
    ];
    for (name, modularity, communities, lambda, steps, polished, wedges) in values {
        let found = corpus.ingest(name).json("detect graph -m biattractor --polish");
        let best = &found["sweep"][(lambda * 20.0_f64).round() as usize];
        assert!(found["lambda"] == lambda && found["wedges"] == wedges, "{name}: {found}");
        assert!(best["communities"] == communities && best["steps"] == steps, "{name}: {best}");
        assert!((best["modularity"].as_f64().unwrap() - modularity).abs() < 5e-5, "{name}: {best}");
        assert!((found["modularity"].as_f64().unwrap() - polished).abs() < 1e-3, "{name}: {found}");
    }
}

#[test]
fn the_sample_files_have_their_counts() {
    let Some(corpus) = Corpus::find() else { return };
    let samples = [
        ("out.moreno_crime_crime", "", [829, 551, 1476, 1476]),
        ("divorce.mtx", "", [50, 9, 225, 225]),
        ("divorce.net", "", [50, 9, 225, 225]),
        ("Scotland.net", "--encoding latin1", [108, 136, 358, 358]),
        ("Davis.paj", "", [18, 14, 89, 89]),
        ("PaulRevereAppD.csv", "", [254, 7, 319, 319]),
        ("small1976.csv", "", [13, 34, 141, 992]),
        ("small1976long.csv", "", [13, 34, 141, 141]),
        ("small1976long.csv", "--weight-column edge.weight", [13, 34, 141, 992]),
        ("protein_drug.csv", "", [680, 739, 3690, 3690]),
        ("movietweetings_head.dat", "", [369, 1018, 2000, 2000]),
        ("movietweetings_head.dat", "--weight-column 3", [369, 1018, 2000, 14594]),
    ];
    for (name, flags, counts) in samples {
        let folder = Folder::with("input", std::fs::read(corpus.0.join("../formats").join(name)).unwrap());
        let info = folder.json(&format!("ingest input -o graph {flags}"));
        let found = ["red_nodes", "blue_nodes", "edges", "total_weight"].map(|key| info[key].as_f64().unwrap());
        assert_eq!(found, counts.map(f64::from), "{name}");
        assert!(name != "Scotland.net" || folder.ok("detect graph -o -").contains("blue\trüffer, h.\t"));
    }
}

#[test]
fn bitector_gives_the_counts_of_a_plain_implementation() {
    let Some(corpus) = Corpus::find() else { return };
    let counts = [
        ("scotland", [34, 24, 21]),
        ("divorce", [91, 4, 3]),
        ("crime", [68, 46, 42]),
        ("malaria", [587, 172, 149]),
        ("arxiv_condmat", [7811, 4077, 3444]),
    ];
    for (name, expected) in counts {
        let found = corpus.ingest(name).json("detect graph -m bitector");
        let [bicliques, cores, all, coreless] =
            ["bicliques", "cores", "communities", "communities_without_core"].map(|key| found[key].as_u64().unwrap());
        assert_eq!([bicliques, cores, all - coreless], expected, "{name}");
    }
    assert_eq!(corpus.ingest("marvel").json("detect graph -m bitector")["bicliques"], 197_892);
}

#[test]
fn mfcd_passes_its_published_values() {
    let Some(corpus) = Corpus::find() else { return };
    let graphs = [
        (corpus.ingest("southern_women"), 0.2366, 0.2367),
        (corpus.ingest("divorce"), 0.09, 0.0926),
        (corpus.scotland_component(), 0.51, 0.5269),
    ];
    for (folder, least, polish_alone) in graphs {
        let modularity = |options: &str| folder.figure(&format!("detect graph -m mfcd {options}"), "suzuki_modularity");
        assert!((0..5).all(|seed| modularity(&format!("--seed {seed}")) >= least), "{least}");
        // The order of the nodes shifts this value on Scotland, by a few thousandths.
        assert!(
            (-1e-4..5e-3).contains(&(modularity("--iterations 0") - polish_alone)),
            "{}",
            modularity("--iterations 0")
        );
    }
}

#[test]
fn slcdb_finds_the_published_communities_of_scotland() {
    let Some(corpus) = Corpus::find() else { return };
    let published = [
        ("red 1", "1 3 7 12 16 21 23 50 53 109 110 112 113 114 115 116 130 131 132 133 134 145 177"),
        ("red 2", "2 20 27 29 35 46 58 62 71 117 118 120 121 122 123 125 126 127 128 129 130 153 176 181"),
        ("red 96", "96 99 105 221 222 228 229 238 241 242 243"),
        (
            "red 108",
            "55 59 67 77 82 87 100 108 121 167 168 178 179 182 191 192 197 198 199 200 206 226 227 230 231 244",
        ),
        ("red 106", "89 91 98 106 225 227 231 234 235 236 238 242"),
        ("red 39", "38 39 172 173 174 175"),
        ("blue 109", "1 7 23 50 109 112 145"),
        ("blue 110", "28 59 61 67 110 168 182 183 184 192 197"),
        ("blue 225", "89 90 91 98 106 225 231 234 235 236 237 238"),
    ];
    let counts = |folder: &Folder| {
        ["red", "blue"].map(|side| folder.figure(&format!("detect graph -m slcdb --side {side}"), "communities"))
    };
    for (folder, expected) in [(corpus.scotland_component(), [17.0, 22.0]), (corpus.ingest("scotland"), [20.0, 25.0])] {
        assert_eq!(counts(&folder), expected);
        for (start, nodes) in published {
            let rows = folder.ok(&format!("local graph --{start}"));
            assert_eq!(
                rows.lines().skip(1).filter_map(|row| row.split('\t').nth(1)).collect::<Vec<_>>().join(" "),
                nodes
            );
        }
    }
    for (name, expected) in [("divorce", [1.0, 2.0]), ("crime", [129.0, 98.0]), ("malaria", [76.0, 81.0])] {
        assert_eq!(counts(&corpus.ingest(name)), expected, "{name}");
    }
}

#[test]
fn the_block_model_saves_what_graph_tool_saves() {
    let Some(corpus) = Corpus::find() else { return };
    for row in corpus.table("sbm_peers") {
        let is_labelled = corpus.0.join(format!("labelled/{}.tsv.gz", row[0])).exists();
        let folder = corpus.ingest(&format!("{}{}", if is_labelled { "labelled/" } else { "" }, row[0]));
        let [length, saved] = [1, 2].map(|column| row[column].parse::<f64>().unwrap());
        let found = folder.json("detect graph -m sbm -o result");
        let [own_length, own_saved] = ["description_length", "saved"].map(|key| found[key].as_f64().unwrap());
        // The table is rounded to two places.
        assert!((own_length + own_saved - length - saved).abs() < 0.01 + 1e-6 * length, "{}: {found}", row[0]);
        assert!(own_saved >= 0.99 * saved && (saved > 0.0 || own_saved == 0.0), "{}: {found}", row[0]);
    }
}

#[test]
fn the_block_model_finds_no_groups_in_shuffled_graphs() {
    let Some(corpus) = Corpus::find() else { return };
    for name in ["malaria", "protein_drug", "arxiv_condmat", "labelled/cora"] {
        let text = corpus.text(name);
        let (reds, blues): (Vec<_>, Vec<_>) = text.lines().filter_map(|line| line.split_once('\t')).unzip();
        let mut order = Vec::from_iter(0..blues.len());
        order.sort_by_key(|place| xxhash_rust::xxh3::xxh3_64(&place.to_le_bytes()));
        let folder = corpus.ingest_text(lines(reds.into_iter().zip(order.into_iter().map(|place| blues[place]))));
        let found = folder.json("detect graph -m sbm -o result");
        assert!(found["red_groups"].as_u64().max(found["blue_groups"].as_u64()) <= Some(2), "{name}: {found}");
    }
}

#[test]
fn a_size_limit_keeps_most_of_the_modularity() {
    let Some(corpus) = Corpus::find() else { return };
    for (name, least) in [("arxiv_condmat", 0.89), ("marvel", 0.33), ("movietweetings_100k", 0.24)] {
        let folder = corpus.ingest(name);
        folder.ok("detect graph --max-size 100 -o result");
        let score = folder.json("score graph result");
        assert!(score["modularity"].as_f64().unwrap() >= least && score["largest_size"] == 100, "{name}: {score}");
        assert_eq!(score["connected_pieces"], score["communities"]);
    }
}

#[test]
fn a_pollinator_web_has_the_baseline_of_patefields_model() {
    let Some(corpus) = Corpus::find() else { return };
    let null = &corpus.ingest("pollinators/memmott1999").json("detect graph --null 20 --null-model events")["null"];
    assert!((null["mean"].as_f64().unwrap() - 0.088).abs() < 0.004, "{null}");
    assert!((30.0..60.0).contains(&null["z"].as_f64().unwrap()), "{null}");
}

#[test]
fn local_queries_on_marvel_finish_with_the_defaults() {
    let Some(corpus) = Corpus::find() else { return };
    let folder = corpus.ingest("marvel");
    for start in ["--red 1", "--red 77", "--blue 7001"] {
        assert_eq!(folder.json(&format!("local graph {start}"))["cut_short"], false, "{start}");
    }
}

#[test]
fn one_mode_graphs_are_recognised_and_reach_the_median_of_leidenalg() {
    let Some(corpus) = Corpus::find() else { return };
    for row in corpus.table("one_mode/peers") {
        let folder = corpus.ingest(&format!("one_mode/{}", row[0]));
        assert_eq!(folder.json("info graph")["kind"], "undirected", "{}", row[0]);
        let graph = match row[0].as_str() {
            "polblogs" => "edges --directed",
            "us_airports" => "edges --directed --weight-column 3",
            _ => "graph",
        };
        let found = folder.figure(&format!("detect {graph} -o out"), "modularity");
        assert!(found >= row[1].parse::<f64>().unwrap() - 0.001, "{}: {found}", row[0]);
    }
}
