use std::sync::Arc;

use parquet::data_type::{ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;

use crate::ingest::gzip_bytes;
use crate::support::check_readings;

type Group<'a, 'b> = &'a mut SerializedRowGroupWriter<'b, Vec<u8>>;

/// Writes the same rows as two row groups.
fn file(columns: &str, fill: impl Fn(Group)) -> Vec<u8> {
    let schema = parse_message_type(&format!("message table {{ {columns} }}")).unwrap();
    let mut writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::default()).unwrap();
    for _ in 0..2 {
        let mut group = writer.next_row_group().unwrap();
        fill(&mut group);
        group.close().unwrap();
    }
    let index = r#"{"index_columns": ["__index_level_0__", "person"]}"#;
    writer.append_key_value_metadata(parquet::file::metadata::KeyValue::new("pandas".into(), index.to_string()));
    writer.into_inner().unwrap()
}

fn column<T: DataType>(group: Group, values: &[Option<T::T>]) {
    let levels: Vec<i16> = values.iter().map(|value| value.is_some().into()).collect();
    let mut writer = group.next_column().unwrap().unwrap();
    let present = values.iter().flatten().cloned().collect::<Vec<_>>();
    writer.typed::<T>().write_batch(&present, Some(&levels), None).unwrap();
    writer.close().unwrap();
}

#[test]
fn columns_of_any_plain_type_are_names_or_weights() {
    let frame = file(
        "optional int64 __index_level_0__; optional binary user (STRING); optional int64 item (INTEGER(64,false)); optional float stars;",
        |group| {
            column::<Int64Type>(group, &[Some(0), Some(1)]);
            column::<ByteArrayType>(group, &[Some("007".into()), Some("é".into())]);
            column::<Int64Type>(group, &[Some(7), Some(-1)]);
            column::<FloatType>(group, &[Some(0.1), Some(2.0)]);
        },
    );
    let warehouse = file(
        "optional fixed_len_byte_array(16) a (UUID); optional int32 b (DATE); optional int64 Weight (DECIMAL(9,2));",
        |group| {
            column::<FixedLenByteArrayType>(group, &[Some(vec![0xAB; 16].into())]);
            column::<Int32Type>(group, &[Some(365)]);
            column::<Int64Type>(group, &[Some(125)]);
        },
    );
    let gaps = file("optional double a; optional int32 b;", |group| {
        column::<DoubleType>(group, &[Some(5.0), None, Some(f64::NAN)]);
        column::<Int32Type>(group, &[Some(-3), Some(1), Some(1)]);
    });
    let times = file("optional int32 a; optional int64 b (TIMESTAMP(MILLIS,true));", |group| {
        column::<Int32Type>(group, &[Some(1)]);
        column::<Int64Type>(group, &[Some(1)]);
    });
    let indexed = file("optional int32 item; optional int32 n; optional int32 person;", |group| {
        (1..4).for_each(|value| column::<Int32Type>(group, &[Some(value)]));
    });
    let pairs = "007>7 é>18446744073709551615";
    check_readings(&[
        (&frame[..], "", pairs, &["Parquet", "\"user\"", "(\"stars\") holds numbers"]),
        (&gzip_bytes(&frame), "", pairs, &[]),
        (&frame, "--weight-column STARS", "007>7=0.2 é>18446744073709551615=4", &[]),
        (&frame, "--red-column who", "", &["no column named", "\"user\""]),
        (&frame, "--blue-column 9", "", &["only 4 columns"]),
        (&frame[..frame.len() - 9], "", "", &["cut short"]),
        (&warehouse, "", "abababab-abab-abab-abab-abababababab>1971-01-01=2.5", &[]),
        (&gaps, "", "", &["row 2", "missing", "--skip-bad-lines"]),
        (&gaps, "--skip-bad-lines", "5>-3", &["warning: ", "skipped: 4, from row 2"]),
        (&indexed, "", "3>1", &[]),
        (&times, "", "", &["column 2", "cast it"]),
    ]);
}
