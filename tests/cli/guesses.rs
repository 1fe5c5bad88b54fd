//! Delimited text as people save it: what is worked out, what is doubted and what is refused.

use crate::support::{check_readings, lines, read_back};

const AB: &str = "a>x b>y";
const WARNING: &str = "warning: ";

#[test]
fn separators_and_line_endings() {
    check_readings(&[
        ("b\ty\na\tx", "", AB, &["edge list", "UTF-8", "tabs", "red is column 1"]),
        ("a,x\r\nb,y\r\n", "", AB, &["commas"]),
        ("a   x\n b y \n", "", AB, &[]),
        ("a\tx\rb\ty\r", "", AB, &[]),
        ("a\tx\rb\ty\n\n\x1a", "", AB, &[]),
        ("a,x\r\r\nb,y\r\r\n", "", AB, &[]),
        ("a::x::5\nb::y::3\n", "", AB, &["column 3 holds numbers"]),
        ("\u{A0}a,x\u{A0} \nb,y\n", "", AB, &[]),
        ("a -- x\nb -- y\n", "", AB, &[]),
        ("=== ===\np   q\n=== ===\na   x\nb   y\n=== ===\n", "", AB, &[]),
        ("| p | q |\n|:--|:--|\n| a | x |\n| b | y |\n2 rows in set (0.00 sec)\n", "", AB, &["red is column 1"]),
        ("P    Q\n---- ---\na    x\nb    y z\n\n2 rows selected.\n", "", "a>x b>y z", &[]),
        (
            "   p  q  weight\naaaa xx     2.0\nbbbb yy     1.0\nbbbb xx     1.0\n",
            "",
            "aaaa>xx=2 bbbb>xx=1 bbbb>yy=1",
            &[],
        ),
        ("a\t\"x\nb\t12\"\n", "", "a>\"x b>12\"", &[WARNING, "line break"]),
        ("(1,10)\n(2,11)\n", "", "", &["brackets"]),
        ("(1,10)\n(2,11)\n", "--as-is", "(1>10) (2>11)", &[WARNING, "brackets"]),
        ("# A tibble: 1 × 2\n  user item\n", "", "", &["printed for the screen"]),
        ("a:x\nb:y\n", "", AB, &[]),
        ("a -> x\nb -> y\n", "", AB, &[]),
        ("a\x01x\nb\x01y\n", "", AB, &[]),
        ("a\tx\nb y\n", "", AB, &[]),
        ("a\t\tx\nb\ty\n", "", AB, &[]),
        ("1 2\t900\n3 4\t901\n", "", "1>2 3>4", &[]),
        ("1, 2\n3, 4\n", "", "1>2 3>4", &[]),
        ("sep=;\na,1;x\nb,2;y\n", "", "a,1>x b,2>y", &[]),
        ("a,1;x\nb,2;y\n", "", "a,1>x b,2>y", &[WARNING, "commas too", "--delimiter"]),
        (" a ; x ;;\n;;\n\"b\" ; y\n", "", AB, &[]),
        (
            "Ann Lee     The Pub\nBo          Cafe\nCy D. Ray   Cafe\n",
            "",
            "Ann Lee>The Pub Bo>Cafe Cy D. Ray>Cafe",
            &[],
        ),
        (
            "  Ann Lee E1\n       Bo E2\nCy D. Ray E2\n      Dée E3\n",
            "",
            "Ann Lee>E1 Bo>E2 Cy D. Ray>E2 Dée>E3",
            &["aligned"],
        ),
        ("\"a \\\"b\\\"c\" \"x\"\n\"d\\\\\" \"y\"\n", "", "\"a \"\"b\"\"c\">x d\\>y", &[]),
        (" who | what\n-----+-----\n a   | x\n b   | y\n(2 rows)\n", "", AB, &["header"]),
        ("| who | what |\n|---|---|\n| a | x |\n| b | y |\n", "", AB, &[]),
        ("+---+---+\n| p | q |\n+---+---+\n| a | x |\n| b | y |\n+---+---+\n", "", AB, &[]),
    ]);
}

#[test]
fn encodings() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    check_readings(&[
        ("\u{FEFF}é;x\n\n\u{FEFF}b;y\n".into(), "", "b>y é>x", &[]),
        (utf16("\u{FEFF}é\tx\r\nb\t😀\r\n", u16::to_le_bytes), "", "b>😀 é>x", &["UTF-16LE"]),
        (utf16("\u{FEFF}é\tx\r\n", u16::to_be_bytes), "--encoding gbk", "é>x", &["UTF-16BE"]),
        (utf16("é,x\nb,y\n", u16::to_le_bytes), "", "", &["--encoding utf-16le"]),
        (utf16("é,x\nb,y\n", u16::to_le_bytes), "--encoding utf-16le", "b>y é>x", &[]),
        (b"\x84Fu\xDF\x93,x\nb,\x80\n".into(), "--encoding windows-1252", "b>€ „Fuß“>x", &[]),
        (b"\xC3\xA9,x\n\xE9,y\n".into(), "", "", &["line 2", "not valid UTF-8", "--encoding"]),
        (b"\xC8\xE2,x\n".into(), "--encoding cp1251", "Ив>x", &["windows-1251"]),
        (b"\x95\x5C|\x83\x7C\n".into(), "--encoding cp932", "表>ポ", &[]),
        (b"a,x\nb\xFF,y\n".into(), "--encoding utf-8", "", &["line 2", "not valid UTF-8"]),
        (b"a,x\nb\x83,y\n".into(), "--encoding shift_jis", "", &["line 2", "not valid Shift_JIS"]),
        (b"a,x\nb,y\0\0\n".into(), "", "", &["line 2", "zero bytes"]),
        (b"a,x\n".into(), "--encoding klingon", "", &["not known", "iconv"]),
    ]);
    let late = [lines((0..60_000).map(|edge| (edge, "x"))).as_bytes(), b"\xE9\tx\n"].concat();
    let (edges, said) = read_back(late, "");
    assert!(edges.is_err() && said.contains("line 60001"), "{said}");
}

#[test]
fn titles_and_headers() {
    let coded = "k1>m1 k2>m1 k2>m2";
    check_readings(&[
        ("# note\nSOURCE,Target\n\"a\", x\nb,y,\n", "", AB, &["a header", "\"SOURCE\""]),
        ("userId,movie_name\na,x\nb,y\n", "", AB, &[]),
        ("user_id,item_id,0\n1,5,2\n2,6,1\n", "", "1>5 2>6", &[]),
        ("date,user,item\n1,a,x\n1,b,y\n", "", AB, &[]),
        ("\u{FEFF}user,item\na,x\n\u{FEFF}user,item\nb,y\n", "", AB, &[]),
        ("V1 V2\na x\nb y\n", "", AB, &[]),
        ("0,1\na,x\nb,y\n", "", AB, &[]),
        ("obat,kompleks\nk1,m1\nk2,m1\nk2,m2\n", "", coded, &["\"obat\""]),
        ("Our survey\n\nuser,item\na,x\nb,y\n", "", AB, &["skipped as a title: 1", "Our survey"]),
        ("Survey;;\nMay 2020;;\n;;\nwer;was;\na;x;\nb;y;\n", "", AB, &["title: 2", WARNING, "may be an edge"]),
        ("Who,What,Amount\nplant,pollinator,weight\na,x,2\nb,y,3\n", "", "a>x=2 b>y=3", &["title: 1"]),
        ("user,,item\na,,x\nb,,y\n", "", AB, &[]),
        ("Survey, May\nuser,item\na,x\nb,y\n", "", AB, &["title"]),
        ("Who went to which event\nwoman event\na x\nb y\n", "", AB, &["title"]),
        ("My own graph\n1 2\n3 4\n5 6\n7 8\n", "", "1>2 3>4 5>6 7>8", &["title"]),
        ("9 9 9\na x\nb y\n", "--skip-lines 1", AB, &[]),
        ("user,item\na,x\nuser,item\nb,y\n", "", AB, &["repeat the header: 1"]),
        (",user,item\n,a,x\n,b,y\n", "", AB, &[]),
        ("id,target,type,source\n1,x,t,a\n2,y,t,b\n", "", AB, &[]),
        ("user,item\na,x\n", "--no-header", "a>x user>item", &[]),
        ("p,q\na,x\nb,y\n", "--header", AB, &[]),
        ("user_a,item_x\nuser_b,item_y\n", "", "user_a>item_x user_b>item_y", &[]),
        ("user,x\na,x\nuser,y\n", "", "a>x user>x user>y", &[]),
        ("drug,aspirin\na,x\nb,y\nc,y\n", "", "a>x b>y c>y drug>aspirin", &[WARNING, "may be a header", "--header"]),
    ]);
}

#[test]
fn row_numbers() {
    let numbered =
        |rating: fn(usize) -> usize| lines((0..30).map(|row| (row + 1, format!("{}\t{}", row % 3, rating(row)))));
    assert!(read_back(numbered(|row| row), "").0.unwrap().starts_with("0>0 0>3"));
    assert!(read_back(numbered(|row| row % 5), "").0.unwrap().starts_with("1>0 2>1"));
    let shuffled = lines((0..30).map(|row| (row * 7 % 30, format!("a\tx{row}"))));
    assert!(read_back(shuffled, "").1.contains("may hold row numbers"));
    check_readings(&[
        (",p,q\n0,a,x\n1,b,y\n", "", AB, &["row numbers are left out"]),
        ("\"\",\"p\",\"q\"\n\"1\",\"a\",\"x\"\n\"7\",\"b\",\"y\"\n", "", AB, &[]),
        ("\"from\" \"to\"\n\"1\" \"a\" \"x\"\n\"2\" \"b\" \"y\"\n", "", AB, &[]),
        (",Unnamed: 0,p,q,weight\n0,0,a,x,2\n1,1,b,y,3\n", "", "a>x=2 b>y=3", &[]),
        (",0,1\n0,5,7\n1,6,8\n", "", "5>7 6>8", &[]),
        (",user,item,rating\n0,0,0,1\n1,0,1,0\n", "", "0>0 0>1", &[]),
        ("id,user_id,item_id\n1,5,7\n9,6,8\n", "", "5>7 6>8", &[]),
        ("ID,Course,Grade\n1001,a,90\n1002,b,80\n", "", "a>90 b>80", &[WARNING, "may hold the red names"]),
        ("0,a,x\n1,b,y\n2,b,y\n", "", AB, &["row numbers"]),
        ("1,a,5\n2,b,3\n3,b,3\n", "", "1>a 2>b 3>b", &[]),
        ("0,a,x\n1,b,y\n2,b,y\n", "--red-column 1", "0>a 1>b 2>b", &[]),
    ]);
}

#[test]
fn comments_and_hashtags() {
    check_readings(&[
        ("#a\tx\n#b\ty\n", "", "#a>x #b>y", &[]),
        ("# 1,x\n##b,y\n", "", "\"# 1\">x \"##b\">y", &[]),
        ("#a x\n#b y\n", "", "#a>x #b>y", &[]),
        ("# Directed graph\n# FromNodeId\tToNodeId\n1\t2\n", "", "1>2", &["comments: 2"]),
        ("#user item\n1 2\n3 4\n", "", "1>2 3>4", &[]),
        ("a x\n#b y\n", "", "#b>y a>x", &["read as edges: 1", "--comment"]),
        ("a x\n#c z\nb y\n", "--comment #", AB, &[]),
        ("a\tx\n# b\ty\n", "--comment none", "\"# b\">y a>x", &[]),
    ]);
}

#[test]
fn weights() {
    let third = "--weight-column 3";
    check_readings(&[
        ("a;x;1,5\nb;y;2\n", third, "a>x=1.5 b>y=2", &["decimal commas"]),
        ("a\tx\t1,5\nb\ty\t1,234\n", third, "a>x=1.5 b>y=1.234", &[]),
        ("1 2 0,5\n3 4 2,5\n", third, "1>2=0.5 3>4=2.5", &[]),
        ("a,x,\"0,5\"\n", third, "a>x=0.5", &[]),
        ("a\tx\t1,234\n", third, "", &["line 1", "thousands"]),
        ("a;x;1.234\n", third, "a>x=1.234", &[WARNING, "thousands"]),
        ("p,q,Weight\na,x,1,5\nb,y,2,5\n", "", "", &["line 2", "4 fields", "header has 3"]),
        ("p,q,weight\na,x,-1\nb,y,2\n", "--no-weights", AB, &[]),
        ("a x {}\nb y {}\n", "", AB, &[]),
        ("a x {'c': 'p, q', 'weight': 2.5}\nb y {}\n", "", "a>x=2.5 b>y=1", &["attribute"]),
        ("a,x,{'n': 2, 'weight': 1}\nb,y,{'n': 3}\n", "--weight-column n", "a>x=2 b>y=3", &[]),
        ("a x {'n': 2}\n", "--weight-column m", "", &["no attribute"]),
        ("Ann Lee x {}\n", "", "", &["4 fields"]),
    ]);
}

#[test]
fn matrices() {
    let weighted = "a>x=2 b>x=1 b>y=3";
    check_readings(&[
        (",x,y\na,2,0\nb,1,3\n", "", weighted, &["matrix", "rows are red"]),
        ("Visits\n\n;x;y\na;2,0;\nb;1;3\n", "", weighted, &["title"]),
        ("\"x\" \"y\"\n\"a\" 2 0\n\"b\" 1 3\n", "", weighted, &[]),
        ("\t2019\t2020\na\t2\t0\nb\t0\t3\n", "", "a>2019=2 b>2020=3", &[]),
        ("who,x,y,z\na,1,0,0\nb,0,1,1\n", "", "a>x=1 b>y=1 b>z=1", &[]),
        ("who,x,y\na,2,0\nb,1,3\n", "--format matrix", weighted, &[]),
        ("x,y\n1,0\n1,1\n1,0\n", "--format matrix", "1>x=1 2>x=1 2>y=1 3>x=1", &[]),
        ("user,10,11,12\n1,1,0,0\n2,0,1,1\n", "", "1>10=1 2>11=1 2>12=1", &[]),
        ("user,10,11,12\na,2.5,,\nb,,1,1\n", "", "a>10=2.5 b>11=1 b>12=1", &[]),
        ("| who | x | y |\n|:--|--:|--:|\n| a | 1 | 0 |\n| b | 0 | 1 |\n", "", "a>x=1 b>y=1", &[]),
        ("1 0 0 1\n0 1 0 0\n", "", "1>1=1 1>4=1 2>2=1", &["numbered from 1"]),
        (",w,x,y,z\n0,1,0,0,0\n1,0,0,0,2\n", "", "0>w=1 1>z=2", &[]),
        (",x,y\n1,1,0\n2,0,1\n", "", "", &["--format matrix or --format edges"]),
        (",x,Number of flowers\na,2,9\n", "", "", &["\"Number of flowers\"", "a total"]),
        (",x,y,Total\na,2,0,2\nb,1,3,4\nTotal,3,3,6\n", "", weighted, &["Total"]),
        ("who,x,y,z,Total\na,5,3,2,10\nb,7,1,1,9\n", "", "a>x=5 a>y=3 a>z=2 b>x=7 b>y=1 b>z=1", &["left out"]),
        (",x,y,Total,%\na,2,0,2,33\nb,1,3,4,67\n", "", "", &["\"Total\" looks like a total"]),
        (",x,y\na,2,0\nb,1,3\nBeds total,3,3\nc,1,1\n", "", "", &["line 4", "a total"]),
        ("who,x,y,z\na,5,3,0\nb,4,2,0\na,0,0,6\nc,0,1,3\n", "", "", &["may be a matrix"]),
        (",x,y,all\na,2,0,1\nb,1,3,0\n", "", "a>all=1 a>x=2 b>x=1 b>y=3", &[]),
        (",x,y,z\na,x,,X\nb,,x,\n", "", "a>x=1 a>z=1 b>y=1", &[]),
        (",x,y,z\na,TRUE,FALSE,TRUE\nb,false,true,false\n", "", "a>x=1 a>z=1 b>y=1", &[]),
        (",x,y\na,2,NA\nb,1,3\n", "", "", &["line 2", "\"NA\" under \"y\""]),
        (",x,y\na,2,1\nb,1\n", "", "", &["line 3", "2 cells"]),
        (",x,y\na,2,0\nb,1,3\nc,1,1,1\n", "--skip-bad-lines", weighted, &[WARNING, "bad lines skipped: 1"]),
        (",u,v,x,y,z\n,m,m,m,m,m\na,1,0,0,0,0\nb,0,1,0,0,0\n", "", "", &["line 2", "\"m\" under"]),
        ("u,v,x,y,z,who\n1,0,0,0,0,a\n0,0,0,1,0,b\n", "", "", &["--format matrix or --format edges"]),
        ("who,x,y,z\na,5,3,2\nb,7,1,1\n", "", "", &["may be a matrix"]),
    ]);
}

#[test]
fn adjacency_lists_and_ragged_rows() {
    let flag = "--format adjacency";
    let edges = "a>x a>y a>z b>y";
    check_readings(&[
        ("# list\na x y\nc\nb y\na z\n", flag, edges, &["adjacency list"]),
        ("a,x,y,z\nb,y,,\nc\n", flag, edges, &[]),
        ("a: x y z\nb: y\n", flag, edges, &[]),
        ("a\tx\ty\tz\nb\ty\nc\tx\ty\n", "", "", &["line 1", "--format adjacency"]),
        ("a x y\nb x y\nc x\n", "", "", &[WARNING, "line 3", "--format adjacency"]),
        ("a x p\nb y q\n", "", AB, &[WARNING, "column 3 is ignored"]),
        ("a\tx\nb\ty\tnote\nb\ty\n", "", "", &["line 2", "3 fields", "--format edges"]),
        ("a,x\nLee, Ann,y\nb,y\n", "", "", &["line 2", "double quotes", "--skip-bad-lines"]),
        ("a,x\nLee, Ann,y\nc\n\"d,z\nb,y\n", "--skip-bad-lines", AB, &[WARNING, "bad lines skipped: 3, from line 2"]),
    ]);
}

#[test]
fn names_on_both_sides_are_one_mode_and_a_side_of_one_is_a_warning() {
    check_readings(&[
        ("a,b\nb,c\nc,a\n", "", "a>b a>c b>c", &["one-mode", "--bipartite"]),
        ("1,2\n2,3\n3,1\nx,y\n", "", "1>2 2>3 3>1 x>y", &[]),
        ("a\tpp\tx\nb\tpp\ty\nc\tpp\ty\n", "", "a>pp b>pp c>pp", &[WARNING, "only blue node"]),
        ("a,b\nb,x\nc,y\nd,z\n", "", "a>b b>x c>y d>z", &[]),
    ]);
}
