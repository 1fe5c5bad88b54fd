//! Zip archives, workbooks and 10x Genomics folders.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::ingest::gzip_bytes;
use crate::support::{Folder, check_readings};

const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(name, SimpleFileOptions::default().compression_level(Some(6))).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn a_zip_is_read_like_a_folder() {
    let parts = zip(&[
        ("data/a.csv", b"user,item\nann,tea\n"),
        ("data/b.csv.gz", &gzip_bytes(b"user,item\nbo,tea\n")),
        ("data/README.txt", b"Made up"),
        ("__MACOSX/._a.csv", b"\0\0"),
    ]);
    check_readings(&[
        (parts.clone(), "", "ann>tea bo>tea", &["input/data/a.csv", "part files: 2"]),
        (parts[..parts.len() - 30].into(), "", "", &["cannot be read"]),
        (zip(&[("a.csv", b"ann,tea\nbo\n")]), "", "", &["input/a.csv, line 2"]),
        (zip(&[("../a.csv", b"ann,tea\n")]), "", "", &["leads outside"]),
        (zip(&[("inner.zip", &parts)]), "", "", &["inside another"]),
    ]);
}

#[test]
fn an_archive_that_grows_too_much_is_refused() {
    let lines = b"a,x\n".repeat(17 << 20);
    let hidden = zip(&[("a.csv.gz", &gzip_bytes(&[b"a,x\n", &[b'\n'; 1 << 20][..]].concat()).repeat(70))]);
    for bomb in [zip(&[("a.csv", &lines)]), hidden] {
        Folder::with("bomb.zip", bomb).fails(
            "ingest bomb.zip -o store --checkpoint-every 0.2",
            1,
            &["bomb.zip", "200 times its size"],
        );
    }
}

/// A cell is a number if it can be, and is left out if it is empty. Each table starts at B2.
fn workbook(sheets: &[(&str, &[&[&str]])]) -> Vec<u8> {
    let cell = |row: usize, (text, column): (&&str, char)| match text.parse::<f64>() {
        _ if text.is_empty() => String::new(),
        Ok(_) => format!("<c r='{column}{row}'><v>{text}</v></c>"),
        Err(_) => format!("<c r='{column}{row}' t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    let row = |(cells, row): (&&[&str], usize)| {
        format!("<row r='{row}'>{}</row>", String::from_iter(cells.iter().zip('B'..).map(|place| cell(row, place))))
    };
    let mut files = Vec::new();
    let mut listed = String::new();
    let mut links = String::new();
    for (number, (name, rows)) in sheets.iter().enumerate() {
        listed += &format!("<sheet name='{name}' sheetId='{number}' r:id='r{number}'/>");
        links += &format!("<Relationship Id='r{number}' Type='{KINDS}/worksheet' Target='worksheets/s{number}.xml'/>");
        let rows = String::from_iter(rows.iter().zip(2..).map(row));
        files.push((
            format!("xl/worksheets/s{number}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let root = format!("<Relationship Id='r' Type='{KINDS}/officeDocument' Target='xl/workbook.xml'/>");
    files.push(("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")));
    files.push(("xl/workbook.xml".into(), format!("<workbook xmlns:r='{KINDS}'><sheets>{listed}</sheets></workbook>")));
    files.push(("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")));
    zip(&Vec::from_iter(files.iter().map(|(name, text)| (&name[..], text.as_bytes()))))
}

#[test]
fn a_sheet_is_read_like_a_table() {
    let book = workbook(&[
        ("Empty", &[]),
        (
            "Loans",
            &[
                &["Loans of 2024"],
                &[],
                &["reader", "book", "weight"],
                &["Lee, Ann", "7", "1.5"],
                &["Bo", "\"Up\"", "2"],
            ],
        ),
        ("Web", &[&["", "bee", "fly", "ant"], &["rose", "2", "", ""], &["iris", "", "1", ""]]),
    ]);
    check_readings(&[
        (&book, "", "", &["\"Loans\" or on \"Web\"", "--sheet"]),
        (&book, "--sheet Loans", "Bo>\"\"\"Up\"\"\"=2 Lee, Ann>7=1.5", &["sheet \"Loans\""]),
        (&book, "--sheet web", "iris>fly=1 rose>bee=2", &["matrix"]),
        (&book, "--sheet 3", "iris>fly=1 rose>bee=2", &[]),
        (&book, "--sheet Other", "", &["no sheet", "\"Web\""]),
        (&book, "--sheet Empty", "", &["no cells"]),
        (&b"a,x\n".to_vec(), "--sheet 1", "", &["no input is an .xlsx"]),
    ]);
}

#[test]
fn a_workbook_that_would_outgrow_the_budget_is_refused_before_it_is_parsed() {
    let long_cell = workbook(&[("Loans", &[&["ann", &"x".repeat(2 << 20)]])]);
    Folder::with("book.xlsx", long_cell).fails("ingest book.xlsx -o store", 1, &["book.xlsx has a cell of 2", "CSV"]);
    for part in ["xl/sharedStrings.xml", "xl/_rels/workbook.xml.rels"] {
        let book = zip(&[("xl/workbook.xml", b"<workbook/>"), (part, &b"<a/>".repeat(10 << 20))]);
        Folder::with("book.xlsx", book).fails("ingest book.xlsx -o store --memory 128M", 1, &["workbook", "--memory"]);
    }
}

#[test]
fn a_ten_x_folder_names_its_genes_and_keeps_samples_apart() {
    let folder = Folder::new();
    for prefix in ["runs/a/", "runs/GSM2_"] {
        folder.write(
            &format!("{prefix}matrix.mtx"),
            "%%MatrixMarket matrix coordinate integer general\n3 1 2\n1 1 4\n3 1 1\n",
        );
        folder.write(&format!("{prefix}genes.tsv"), "E1\tTBCE\nE2\tTBCE\nE3\tCD4\n");
        folder.write(&format!("{prefix}barcodes.tsv.gz"), gzip_bytes(b"AAAC-1\n"));
    }
    assert_eq!(folder.figure("ingest runs/a -o one", "red_nodes"), 3.0);
    assert_eq!(folder.ok("export one"), "CD4\tAAAC-1\t1\nTBCE (E1)\tAAAC-1\t4\n");
    folder.ok("ingest runs -o both");
    assert!(folder.ok("export both").starts_with("CD4\truns/GSM2:AAAC-1\t1\nCD4\truns/a:AAAC-1\t1\n"));
    folder.write("runs/a/genes.tsv", "E1\tTBCE\n");
    folder.fails("ingest runs/a -o short", 1, &["3 rows", "list 1 genes"]);
}
