//! The formats that declare their own shape, compression, folders, and the limits.

use std::io::Write;

use crate::ingest::gzip;
use crate::support::{Folder, check_readings, stderr};

const WARNING: &str = "warning: ";

#[test]
fn konect() {
    check_readings(&[
        ("% bip unweighted\n% 2 2 2\n1 1 \n2\t2\n", "", "1>1 2>2", &["KONECT"]),
        ("% bip positive\n1 1\n1 1\n2 1 3 99.5\n", "", "1>1=2 2>1=3", &[]),
        ("% bip posweighted\n1 1 0.5\n", "", "1>1=0.5", &[]),
        ("% bip weighted\n1 1 -4\n2 1 0\n", "", "1>1 2>1", &["--weight-column 3"]),
        ("% bip multiweighted\n1 1 4 7\n1 1 1 8\n", "--weight-column 3", "1>1=5", &[]),
        ("% bip signed\n1 1 -1\n", "--weight-column 3", "", &["line 2", "negative"]),
        ("% bip unweighted\n% 3 2 2\n1 1\n", "", "", &["line 2", "3 entries", "has 1"]),
        ("% bip unweighted\n% 1 2 2\n1 3\n", "", "", &["line 3", "from 1 to 2"]),
        ("% sym unweighted\n2 1\n", "", "1>2", &["KONECT"]),
        ("% sym unweighted\n1 2\n", "--format edges", "1>2", &[]),
        ("% bip dynamic\n1 2 +1 5\n", "", "", &["dynamic"]),
    ]);
}

#[test]
fn matrix_market() {
    let file = |kind: &str, rest: &str| format!("%%MatrixMarket matrix {kind}\n% note\n\n{rest}");
    check_readings(&[
        (file("coordinate pattern general", "2 3 2\n2 3\n1 1\n"), "", "1>1 2>3", &["Matrix Market"]),
        (file("COORDINATE Real General", "2 2 3\r\n1 1 2.5D+00\r\n1 2 0\r\n2 2 1e1"), "", "1>1=2.5 2>2=10", &[]),
        (file("array integer general", "2 3\n1\n0\n0\n4\n5\n0\n"), "", "1>1=1 1>3=5 2>2=4", &[]),
        (file("array real symmetric", "2 2\n1\n2\n0\n"), "", "1>1=1 1>2=2", &["one-mode"]),
        (file("coordinate integer symmetric", "2 2 2\n2 1 7\n2 2 1\n"), "--bipartite", "1>2=7 2>1=7 2>2=1", &[]),
        (file("coordinate real general", "2 2 2\n1 1 -2\n2 2 0\n"), "", "", &["line 5", "negative", "--no-weights"]),
        (file("coordinate real general", "2 2 2\n1 1 -2\n2 2 0\n"), "--no-weights", "1>1", &[]),
        (file("coordinate real general", "2 2 1\n1 1 nan\n"), "", "", &["line 5", "not a number"]),
        (file("coordinate pattern general", "2 2 1\n0 1\n"), "", "", &["line 5", "row \"0\""]),
        (file("coordinate pattern general", "2 2 1\n1 1\n2 2\n"), "", "", &["line 4", "has 2"]),
        (file("coordinate pattern general", "2 2 3\n1 1\n2 x\n"), "--skip-bad-lines", "1>1", &[WARNING, "3 entries"]),
        (file("coordinate complex general", "1 1 1\n1 1 1 0\n"), "", "", &["line 1", "cannot be weights"]),
        (file("coordinate pattern general", "1 1\n"), "", "", &["line 4", "size"]),
        (file("coordinate pattern general", "9 9 1000000000000000000\n1 1\n"), "", "", &["line 4", "has 1"]),
        (file("coordinate pattern general", "1000000000000000000 9 1\n1 1\n"), "", "", &["the limit"]),
        (file("coordinate pattern general", "2000000000 2000000000 1\n1 1\n"), "", "", &["without edges"]),
        (file("array real general", "1000000000 1000000000\n1\n"), "", "", &["has 1"]),
    ]);
}

#[test]
fn pajek() {
    let net = |rest: &str| format!("% note\n*Network n\n*Vertices 4 2\n1 \"a b\" 0.1 0.2\n2 c\n4 \"y\" ic Red\n{rest}");
    check_readings(&[
        (net("*Arcs\n3 1\n*edges :1 \"r\"\n1 3 c Blue\n2 4\n"), "", "a b>3 c>y", &["Pajek", "1 to 2 are red"]),
        (net("*Edges\n1 3 2.5\n4 2\n"), "", "a b>3=2.5 c>y=1", &[]),
        (net("*Edgeslist\n1 3 4\n2\n"), "", "a b>3 a b>y", &[]),
        (net("*Matrix\n0 2\n1 0\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n"), "", "a b>y=2 c>3=1", &[]),
        (net("*Edges\n1 3\n*Network m\n*Vertices 2 1\n*Edges\n1 2\n"), "", "a b>3", &[WARNING, "further ones: 1"]),
        (net("*Matrix\n0 2\n1\n"), "", "", &["line 7", "3 cells"]),
        (net("*Edges\n1 2\n"), "", "", &["line 8", "two red"]),
        (net("*Edges\n1 5\n"), "", "", &["line 8", "from 1 to 4"]),
        (net("*Egdes\n1 3\n"), "", "", &["line 7", "no section"]),
        ("*Vertices 4\n*Edges\n1 3\n4 2\n".into(), "", "1>3 2>4", &["as the edges show"]),
        ("*Vertices 3\n*Edges\n1 2\n2 3\n".into(), "", "1>2 2>3", &["one-mode"]),
        ("*Vertices 3\n*Edges\n1 2\n2 3\n".into(), "--bipartite", "", &["line 4", "N1"]),
        ("*Vertices 3 2\n1 a\n2 a\n3 a\n*Edges\n1 3\n2 3\n".into(), "", "a (1)>a a (2)>a", &[WARNING, "share a label"]),
        ("*Vertices 3 2\n1 2\n*Edges\n1 3\n2 3\n".into(), "", "2>3 2 (1)>3", &[WARNING]),
        ("*Vertices 4000000000 2\n*Edges\n1 3\n".into(), "", "", &["without edges"]),
        ("*Vertices 4000000000 2\n4000000000 z\n".into(), "--memory 1G", "", &["memory"]),
    ]);
}

#[test]
fn declared_nodes_are_communities_of_their_own() {
    let inputs = [
        ("%%MatrixMarket matrix coordinate pattern general\n3 2 1\n2 1\n", ""),
        ("% bip unweighted\n% 1 3 2\n2 1\n", ""),
        ("*Vertices 5 3\n4 1\n5 2\n*Edges\n2 4\n", ""),
        (",1,2\n1,0,0\n2,1,0\n3,0,0\n", "--format matrix"),
    ];
    for (text, flags) in inputs {
        let result = Folder::with("input", text).ok(&format!("detect input -o - {flags}"));
        assert_eq!(
            result, "side\tnode\tcommunity\nred\t1\t1\nred\t2\t0\nred\t3\t2\nblue\t1\t0\nblue\t2\t3\n",
            "{text}"
        );
    }
    assert_eq!(Folder::with("input", "a x\nb\n").figure("ingest input -o store --format adjacency", "red_nodes"), 2.0);
}

#[test]
fn compression_is_recognised_by_content_and_may_have_several_members() {
    let bzip2 = |text: &str| {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).unwrap()
    };
    let xz = |text: &str| liblzma::encode_all(text.as_bytes(), 6).unwrap();
    let zstd = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    for (name, compress) in [("gzip", gzip as fn(&str) -> Vec<u8>), ("bzip2", bzip2), ("xz", xz), ("zstd", zstd)] {
        let whole = [compress("a,x\nb,"), compress(""), compress("y\n")].concat();
        check_readings(&[
            (&whole[..], "--memory 32M", "a>x b>y", &[name]),
            (&whole[..whole.len() - 3], "", "", &["cut short"]),
        ]);
    }
    check_readings(&[(liblzma::encode_all(&b"a,x\n"[..], 9).unwrap(), "--memory 32M", "", &["--memory"])]);
}

#[test]
fn other_files_are_named_as_what_they_are() {
    let tar = [&b"edges.tsv"[..], &[0; 248], b"ustar\0"].concat();
    check_readings(&[
        (&b"PK\x03\x04\x14\0"[..], "", "", &["zip archive or a workbook that cannot be read"]),
        (b"\xD0\xCF\x11\xE0\xA1\xB1", "", "", &["Excel", "CSV"]),
        (&tar, "", "", &["tar archive"]),
        (b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0", "", "", &["binary file"]),
        (b"[{\"a\": 1, \"b\": 2}]", "", "", &["JSON"]),
        (b"<?xml version=\"1.0\"?>", "", "", &["XML"]),
        (b"PAR1\x15\x04 and no more", "", "", &["cut short"]),
    ]);
}

#[test]
fn a_folder_of_parts_is_one_graph() {
    let folder = Folder::with("parts/part-0.csv", "n,p,q,weight\nx,a,x,2\n");
    folder.write("parts/part-1.csv.gz", gzip("n,p,q,weight\nx,b,y,3\n"));
    folder.write("parts/part-2.csv", "");
    folder.write("parts/year=2020/part-3.csv", "x,c,y,4\n");
    ["_SUCCESS", ".part-0.csv.crc", "README.txt"]
        .iter()
        .for_each(|name| folder.write(&format!("parts/{name}"), "no edges"));
    let said = stderr(&folder.run("ingest parts -o store --red-column p --blue-column q"));
    assert!(said.contains("part files: 4; left out: 3"), "{said}");
    assert_eq!(folder.ok("export store"), "a\tx\t2\nb\ty\t3\nc\ty\t4\n");
    assert_eq!(folder.figure("detect parts --red-column p --blue-column q", "edges"), 3.0);

    folder.write("by/user=a/part.csv", "x,2020\n");
    assert!(stderr(&folder.run("detect by")).contains("column \"user\" is not used (--red-column user reads it)"));

    folder.write("tables/movies.csv", "movieId,title\n1,x\n");
    folder.write("tables/ratings.csv", "userId,movieId\n1,1\n");
    folder.fails("detect tables", 1, &["ratings.csv", "parts of one table"]);
    folder.write("empty/_SUCCESS", "");
    folder.fails("detect empty", 1, &["part files: 0"]);
}

#[test]
fn no_name_steers_the_terminal() {
    let folder = Folder::with("parts/\x1b[2Ja.csv", "\x1b]0;t\x07,item\u{9b}\na,x\n\x1b[31m\n");
    let said = stderr(&folder.run("detect parts --header"));
    assert!(said.contains("line 3") && !said.chars().any(|letter| letter.is_control() && letter != '\n'), "{said:?}");
}

#[test]
fn endless_input_is_refused_within_the_budget() {
    let folder = Folder::new();
    for (input, words) in
        [("tr '\\0' a < /dev/zero", "longer than 4 MiB"), ("(printf 'a,x\\nb,\"y\\n'; yes c,z)", "line 2")]
    {
        let output = folder.shell(&format!("{input} | bishard ingest - -o store --memory 64M"));
        assert!(stderr(&output).contains(words) && folder.names().is_empty(), "{}", stderr(&output));
    }
}
