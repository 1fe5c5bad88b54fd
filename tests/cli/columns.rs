//! Which columns are chosen, cells with several names, and the refusal of a graph that nobody meant.

use crate::support::{Folder, check_readings, read_back, stderr};

fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    (0..rows).fold(format!("{header}\n"), |text, number| text + &row(number) + "\n")
}

fn warnings(text: &str, flags: &str) -> String {
    let (graph, said) = read_back(text, flags);
    assert!(graph.is_ok(), "{said}");
    said.lines().filter(|line| line.starts_with("warning: ")).collect()
}

fn refusal(text: &str) -> String {
    let said = read_back(text, "").0.unwrap_err();
    assert!(warnings(text, "--as-is").contains("warning: "), "{said}");
    said
}

#[test]
fn cells_are_split_at_a_separator_or_as_lists() {
    check_readings(&[
        ("paper,authors\np,a; b;\nq,\nr,b\n", "--split-blue ;", "p>a p>b r>b", &["split at \";\""]),
        (
            "a|b\tx y\t2\nb\ty\t1\n",
            "--split-red | --split-blue space --weight-column 3",
            "a>x=2 a>y=2 b>x=2 b>y=3",
            &[],
        ),
        ("user,tags\n1,\"['x', 'y, z']\"\n2,[]\n", "--split-blue list", "1>x 1>y, z", &["the lists in"]),
        ("user,tags\n1,\"x,y\"\n2,y\n", "--split-blue comma", "1>x 1>y 2>y", &[]),
        ("user,tags\n1,['x']\n2,y\n", "--split-blue list", "", &["line 3", "not a list"]),
        ("user,tags\n,x;y\n", "--split-blue ;", "", &["no red name"]),
        ("%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1\n", "--split-red ;", "", &["no cells to split"]),
    ]);
}

#[test]
fn a_wrong_choice_is_refused_with_flags_that_mend_it() {
    let cases = [
        (
            table("review_id,user_id,business_id,stars", 60, |row| {
                format!("r{row},u{},b{},{}", row % 7, row % 11, 1 + row % 5)
            }),
            "user_id",
            "business_id",
        ),
        (table("user,rating,film", 60, |row| format!("u{},{}.5,film {}", row % 7, row % 5, row % 11)), "user", "film"),
        (
            table("customer,ordered,sku", 60, |row| {
                format!("c{},2024-03-{:02} 10:00,s{}", row % 7, 1 + row % 28, row % 11)
            }),
            "customer",
            "sku",
        ),
        (
            table("user,action,page_id", 60, |row| {
                format!("u{},{},p{}", row % 7, ["view", "buy", "view"][row % 3], row % 11)
            }),
            "user",
            "page_id",
        ),
    ];
    for (text, red, blue) in cases {
        let flags = format!("--red-column {red} --blue-column {blue}");
        assert!(refusal(&text).contains(&flags), "{}", refusal(&text));
        assert_eq!(warnings(&text, &flags), "");
    }
    let pairs = table("Title,EID", 30, |row| format!("On topic {row},e{row}"));
    assert!(warnings(&pairs, "").contains("nearly every node has one edge"));
    let baskets = table("tea,milk,jam", 30, |row| {
        [0, 1, 3].map(|step| ["tea", "milk", "jam", "rye", "egg"][(row + step) % 5]).join(",")
    });
    assert!(refusal(&baskets).contains("--format baskets") && !refusal(&baskets).contains("adjacency"));
    let survey = table("name,club1,club2", 30, |row| format!("p{row},c{},c{}", row % 5, (row + 2) % 5));
    assert!(refusal(&survey).contains("--format adjacency --header"));
    assert!(warnings(&survey, "--format adjacency").contains("may be a header"));
}

#[test]
fn clean_tables_get_no_warning() {
    let names = ["Lee, Ann", "Thomas, Lee", "Ray, Cy", "Kim, Bo", "Day, Di"];
    let cases = [
        table("userId,movieId,rating,timestamp", 600, |row| {
            format!("{},{},{}.5,{}", row / 200, row % 200, row % 5, 964_982_703 + row)
        }),
        table("person,date", 60, |row| format!("p{},2024-03-{:02}", row % 7, 1 + row % 11)),
        table("person,party,email", 60, |row| {
            format!("p{},{},p{}@example.org", row / 2, ["left", "right"][row % 2], row / 2)
        }),
        table("author,journal", 60, |row| format!("\"{}\",j{}", names[row % 5], row % 11)),
        table("sample,taxon,reads", 60, |row| {
            format!("s{},k__A; p__B{}; g__C{},{}", row % 7, row % 3, row % 11, 1 + row)
        }),
        table("file,package", 60, |row| format!("f{row},p{}", row % 7)),
    ];
    cases.iter().for_each(|text| assert_eq!(warnings(text, ""), "", "{text}"));
}

#[test]
fn matrices_may_have_columns_of_text() {
    let edges = "p>a=2 p>c=1 q>b=3 r>a=1";
    check_readings(&[
        ("otu,a,b,c,taxon\np,2,0,1,x\nq,0,3,0,x\nr,1,0,0,y\n", "", edges, &["(\"taxon\") is left out"]),
        ("family,plant,a,b,c\nx,p,2,0,1\nx,q,0,3,0\ny,r,1,0,0\n", "--format matrix", edges, &["named by column 2"]),
        (
            "family,plant,a,b,c\nx,p,2,0,1\nx,q,0,3,0\ny,r,1,0,0\n",
            "--format matrix --red-column 1",
            "x>a=2 x>b=3 x>c=1 y>a=1",
            &[],
        ),
        (",plant,a,b,c\n1,p,2,0,1\n2,q,0,3,0\n3,r,1,0,0\n", "--format matrix", edges, &[]),
        ("Loans, by branch\nreader,book,days\n1,21,10\n1,22,11\n2,21,5\n", "", "1>21 1>22 2>21", &["title"]),
        (
            "order,11,12,13,14,9A\n501,0,2,0,0,0\n502,1,0,0,0,1\n503,0,0,1,1,0\n",
            "",
            "501>12=2 502>11=1 502>9A=1 503>13=1 503>14=1",
            &["matrix"],
        ),
        (",a\np,1\n", "--format matrix --blue-column 2", "", &["cannot be chosen"]),
    ]);
}

#[test]
fn parts_are_matched_by_title_and_folders_give_columns() {
    let folder = Folder::with("parts/a.csv", "user,item\nann,tea\n");
    folder.write("parts/b.jsonl", "{\"item\": \"jam\", \"user\": \"bo\"}\n");
    folder.write("parts/c.csv", "item,n,user\nrye,1,cy\n");
    folder.write("parts/LICENSE.txt", "All may use it\n");
    folder.ok("ingest parts -o store");
    assert_eq!(folder.ok("export store"), "ann\ttea\nbo\tjam\ncy\trye\n");

    folder.write("hive/year=2020/shop=Old%20Town/0.csv", "item,n\ntea,2\n");
    folder.write("hive/year=2021/shop=Quay/0.jsonl", "{\"item\": \"tea\", \"n\": 3}\n");
    folder.ok("ingest hive --red-column shop --weight-column n -o store --force");
    assert_eq!(folder.ok("export store"), "Old Town\ttea\t2\nQuay\ttea\t3\n");
}

#[test]
fn a_community_called_na_is_warned_of() {
    let folder = Folder::with("edges", "a\tx\nb\tx\n");
    folder.write("groups", "side,node,community\nred,a,1\nred,b,#N/A\nblue,x,1\n");
    assert!(
        stderr(&folder.run("score edges groups"))
            .contains("warning: groups: \"#N/A\" is read as the name of a community")
    );
}

#[test]
fn lookalikes_are_found_among_few_names_and_among_many() {
    for others in [0, 100_000] {
        let usual = String::from_iter((0..others).map(|number| format!("a\tname{number}\n")));
        let folder = Folder::with("edges", format!("a\tx y\n{usual}a\tx\u{a0}y\na\tlone\u{a0}one\n"));
        let said = stderr(&folder.run("ingest edges -o store"));
        assert!(said.contains("by Unicode normalisation: 1, such as \"x"), "{said}");
    }
}

#[test]
fn a_single_word_above_lists_is_a_title() {
    let dishes = table("dish,needs", 12, |row| format!("dish {row},item {row}; item {}", row + 1));
    assert_eq!(Folder::with("input", dishes).json("ingest input --split-blue ; -o store")["red_nodes"], 12);
}

#[test]
fn a_count_of_zero_is_refused_however_late_it_comes() {
    for title in ["quantity", "Qty Ordered", "units"] {
        let orders = table(&format!("customer,product,{title}"), 5000, |row| {
            format!("{},{},{}", row % 300, row % 97, 1 + row % 3)
        });
        let folder = Folder::with("input", orders + "900,900,0\n");
        folder.fails("ingest input -o store", 1, &["line 5002", "--weight-column"]);
        assert_eq!(folder.json("ingest input --no-weights -o store")["edges"], 5001);
    }
}
