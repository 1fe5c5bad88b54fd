use crate::support::{Folder, stderr};

#[test]
fn southern_women_fall_in_two_from_red_and_stay_one_from_blue() {
    let folder = Folder::with_women();
    let found = folder.json("local women.tsv --blue E3");
    assert!(found["red"].as_array().unwrap().len() == 18 && found["cut_short"] == false);
    assert_eq!(folder.json("detect women.tsv -m slcdb --side blue")["communities"], 1);

    let whole = folder.ok("detect women.tsv -m slcdb -o -");
    let local = folder.command("local women.tsv --red").arg("Pearl Oglethorpe").output().unwrap().stdout;
    let first: Vec<_> = whole.lines().filter(|line| !line.ends_with("\t1")).collect();
    assert_eq!(String::from_utf8(local).unwrap().lines().collect::<Vec<_>>(), first);
    let names: Vec<_> = first[1..].iter().map(|line| line.split(['\t', ' ']).nth(1).unwrap()).collect();
    assert_eq!(
        names.join(" "),
        "Brenda Charlotte Eleanor Evelyn Frances Laura Pearl Ruth Theresa E1 E2 E3 E4 E5 E6 E7 E8"
    );
    assert_eq!(whole.lines().count(), 33);
}

#[test]
fn a_query_that_is_cut_short_says_so_and_is_the_same_on_any_layout() {
    let folder = Folder::with_generated("planted");
    folder.ok("ingest edges.tsv -o small --shard-size 256");
    let output = folder.run("local graph --red 7 --max-visits 2000000");
    assert!(
        output.status.success() && stderr(&output).contains("cut short") && stderr(&output).contains("--max-visits")
    );
    assert!(
        folder.ok("local small --red 7 --max-visits 2000000").as_bytes() == output.stdout && output.stdout.len() > 40
    );
    assert_eq!(folder.ok("local graph --red 7 --max-visits 0"), "side\tnode\tcommunity\nred\t7\t0\n");
    assert!(stderr(&output).contains("can drop some of these nodes"));
}

#[test]
fn the_default_limit_rises_on_a_small_graph_and_a_given_one_holds() {
    let folder = Folder::with_generated("planted --red 900 --blue 600 --edges 5000");
    let limit = |flags: &str| folder.figure(&format!("local graph --red 7 {flags}"), "max_visits");
    assert_eq!([limit(""), limit("--max-visits 10000000")], [1e9, 1e7]);
}

#[test]
fn an_unknown_name_is_an_error_that_points_to_the_other_side() {
    let folder = Folder::with_women();
    folder.fails("local women.tsv --red E3", 1, &["no red node \"E3\"", "--blue"]);
    folder.fails("local women.tsv --blue e3", 1, &["no blue node", "letter case"]);
    folder.fails("local women.tsv", 2, &["--red"]);
}

#[test]
fn whatever_ignores_weights_says_so() {
    let folder = Folder::with("edges", "p,q,weight\na,x,2\na,y,1\nb,x,1\nb,y,1\n");
    for command in
        ["detect edges -m slcdb -o out", "detect edges -m bitector", "local edges --red a", "track edges out edges out"]
    {
        let says_so = |flag: &str| stderr(&folder.run(&format!("{command} {flag}"))).contains("has weights, which");
        assert!(says_so("") && !says_so("--no-weights"), "{command}");
    }
}
