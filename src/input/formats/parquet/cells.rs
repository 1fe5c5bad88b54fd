//! The values of one Parquet column, as a text file would have them.

use std::io::Write;

use ConvertedType::*;
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::record::Field;
use parquet::schema::types::ColumnDescriptor;

use crate::store::{MAX_NAME_BYTES, NameList};

/// Also of a cell that is split into several names.
pub(super) const LONGEST_CELL: usize = 2 * MAX_NAME_BYTES;

#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    Missing,
    Number(u32),
    Text(&'a [u8]),
}

impl<'a> Cell<'a> {
    /// Empty if it is missing.
    #[inline]
    pub fn text<'b>(self, digits: &'b mut itoa::Buffer) -> &'b [u8]
    where
        'a: 'b,
    {
        match self {
            Cell::Missing => &[],
            Cell::Number(number) => digits.format(number).as_bytes(),
            Cell::Text(text) => text,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Date,
    Uuid,
    /// With this many digits after the point.
    Decimal(i32),
}

/// A batch of values that are there.
#[derive(Default)]
struct Values {
    /// A number, or `None` for the next of `texts`.
    numbers: Vec<Option<u32>>,
    texts: NameList,
}

pub(super) struct Cells {
    reader: ColumnReader,
    meaning: Meaning,
    /// For each row, `present` or less. Empty if no value can be missing.
    levels: Vec<i16>,
    present: i16,
    /// In a column of lists, 0 where a row starts, and `levels` are those of the items.
    repeats: Option<Vec<i16>>,
    values: Values,
    /// The next row, value and text of the batch.
    next: [usize; 3],
}

impl Cells {
    pub fn can_read(leaf: &ColumnDescriptor) -> bool {
        leaf.max_rep_level() <= 1
            && leaf.physical_type() != Type::INT96
            && !matches!(
                leaf.converted_type(),
                TIME_MILLIS | TIME_MICROS | TIMESTAMP_MILLIS | TIMESTAMP_MICROS | INTERVAL
            )
            && !matches!(
                leaf.logical_type_ref(),
                Some(LogicalType::Time(_) | LogicalType::Timestamp(_) | LogicalType::Float16)
            )
    }

    pub fn new(reader: ColumnReader, leaf: &ColumnDescriptor) -> Self {
        let meaning = match leaf.converted_type() {
            UINT_8 | UINT_16 | UINT_32 | UINT_64 => Meaning::Unsigned,
            DATE => Meaning::Date,
            DECIMAL => Meaning::Decimal(leaf.type_scale()),
            _ if leaf.logical_type_ref() == Some(&LogicalType::Uuid) => Meaning::Uuid,
            _ => Meaning::Plain,
        };
        Cells {
            reader,
            meaning,
            levels: Vec::new(),
            present: leaf.max_def_level(),
            repeats: (leaf.max_rep_level() > 0).then(Vec::new),
            values: Values::default(),
            next: [0; 3],
        }
    }

    /// Reads the next batch, of exactly this many rows.
    pub fn read(&mut self, rows: usize) -> Result<()> {
        fn batch<T: DataType>(
            reader: &mut ColumnReaderImpl<T>,
            rows: usize,
            (levels, repeats): (&mut Vec<i16>, Option<&mut Vec<i16>>),
        ) -> Result<Vec<T::T>> {
            let mut values = Vec::with_capacity(rows);
            let (found, ..) = reader.read_records(rows, Some(levels), repeats, &mut values)?;
            if found == rows { Ok(values) } else { Err(ParquetError::EOF("a column has too few rows".into())) }
        }
        let Cells { reader, meaning, levels, repeats, values, next, .. } = self;
        let is_unsigned = *meaning == Meaning::Unsigned;
        let meaning = *meaning;
        levels.clear();
        repeats.iter_mut().for_each(Vec::clear);
        let levels = (levels, repeats.as_mut());
        values.numbers.clear();
        values.texts.clear();
        *next = [0; 3];
        match reader {
            ColumnReader::BoolColumnReader(reader) => {
                batch(reader, rows, levels)?.into_iter().for_each(|value| values.integer(value.into(), meaning))
            }
            ColumnReader::Int32ColumnReader(reader) => batch(reader, rows, levels)?.into_iter().for_each(|value| {
                values.integer(if is_unsigned { (value as u32).into() } else { value.into() }, meaning);
            }),
            ColumnReader::Int64ColumnReader(reader) => batch(reader, rows, levels)?.into_iter().for_each(|value| {
                values.integer(if is_unsigned { (value as u64).into() } else { value.into() }, meaning);
            }),
            ColumnReader::FloatColumnReader(reader) => {
                batch(reader, rows, levels)?.into_iter().for_each(|value| values.float(value))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                batch(reader, rows, levels)?.into_iter().for_each(|value| values.float(value))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch(reader, rows, levels)?.iter().try_for_each(|value| values.bytes(value.data(), meaning))?
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch(reader, rows, levels)?.iter().try_for_each(|value| values.bytes(value.data(), meaning))?
            }
            ColumnReader::Int96ColumnReader(_) => return Err(ParquetError::NYI("times as names".into())),
        }
        Ok(())
    }

    pub fn holds_lists(&self) -> bool {
        self.repeats.is_some()
    }

    /// Whether the next cell is a further item of the same row's list.
    pub fn goes_on(&self) -> bool {
        self.repeats.as_ref().and_then(|repeats| repeats.get(self.next[0])).is_some_and(|&repeat| repeat > 0)
    }

    #[inline]
    pub fn next(&mut self) -> Cell<'_> {
        let [row, value, text] = &mut self.next;
        *row += 1;
        if self.levels.get(*row - 1).is_some_and(|&level| level < self.present) {
            return Cell::Missing;
        }
        *value += 1;
        match self.values.numbers.get(*value - 1) {
            Some(&Some(number)) => Cell::Number(number),
            Some(None) => {
                *text += 1;
                Cell::Text(self.values.texts.get(*text - 1))
            }
            None => Cell::Missing,
        }
    }
}

impl Values {
    fn write(&mut self, text: std::fmt::Arguments) {
        self.texts.bytes.write_fmt(text).expect("a vector accepts any bytes");
        self.text(&[]);
    }

    #[inline]
    fn text(&mut self, text: &[u8]) {
        self.texts.push(text);
        self.numbers.push(None);
    }

    #[inline]
    fn integer(&mut self, value: i128, meaning: Meaning) {
        match (meaning, u32::try_from(value)) {
            (Meaning::Date, _) => self.write(format_args!("{}", Field::Date(value as i32))),
            (Meaning::Decimal(scale @ 1..=38), _) => {
                let sign = if value < 0 { "-" } else { "" };
                let unit = 10u128.pow(scale as u32);
                let scale = scale as usize;
                self.write(format_args!(
                    "{sign}{}.{:0scale$}",
                    value.unsigned_abs() / unit,
                    value.unsigned_abs() % unit
                ));
            }
            (_, Ok(number)) => self.numbers.push(Some(number)),
            (_, Err(_)) => self.text(itoa::Buffer::new().format(value).as_bytes()),
        }
    }

    /// Data frames turn integers into floats, and missing values into NaN.
    #[inline]
    fn float<F: Copy + Into<f64> + std::fmt::Display>(&mut self, value: F) {
        match value.into() {
            wide if f64::from(wide as u32) == wide => self.numbers.push(Some(wide as u32)),
            wide if wide.is_nan() => self.text(&[]),
            _ => self.write(format_args!("{value}")),
        }
    }

    #[inline]
    fn bytes(&mut self, bytes: &[u8], meaning: Meaning) -> Result<()> {
        let number = |first: i128| bytes.iter().fold(first, |value, &byte| value << 8 | i128::from(byte));
        match (meaning, bytes) {
            (Meaning::Decimal(0..=38), [first, ..]) if bytes.len() <= 16 => {
                self.integer(number(-i128::from(first >> 7)), meaning)
            }
            (Meaning::Decimal(_), _) => return Err(ParquetError::NYI("decimals of more than 38 digits".into())),
            (Meaning::Uuid, _) => {
                let hex = format!("{:032x}", number(0));
                self.write(format_args!(
                    "{}-{}-{}-{}-{}",
                    &hex[..8],
                    &hex[8..12],
                    &hex[12..16],
                    &hex[16..20],
                    &hex[20..]
                ));
            }
            // One byte past the limit is enough to be refused.
            _ => self.text(&bytes[..bytes.len().min(LONGEST_CELL + 1)]),
        }
        Ok(())
    }
}
