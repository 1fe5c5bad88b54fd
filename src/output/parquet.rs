//! Parquet files. Threads encode whole row groups, which are then appended in order.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::{WriterProperties, WriterPropertiesPtr};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::ColumnDescPtr;

use super::Output;
use crate::base::{Error, Result};
use crate::runtime::{Runtime, Turnstile};
use crate::store::NameList;
use crate::system::disk::Writer;

/// One column of a row group, in the field for its kind.
#[derive(Clone, Default)]
pub(super) struct Values {
    pub texts: NameList,
    pub counts: Vec<i64>,
    /// For each row of an optional column, 1 if it has a value.
    pub presence: Vec<i16>,
    pub reals: Vec<f64>,
}

pub(super) struct ParquetFile {
    name: PathBuf,
    kinds: Vec<Kind>,
    writer: SerializedFileWriter<Writer>,
}

fn failure(name: &Path, cause: ParquetError) -> Error {
    let cause = match cause {
        ParquetError::External(cause) => cause.downcast().map_or_else(std::io::Error::other, |cause| *cause),
        cause => std::io::Error::other(cause),
    };
    Error::io("write", name, &cause)
}

impl ParquetFile {
    pub fn start(output: &Output, columns: &[(&str, Kind)]) -> Result<Self> {
        let field = |(title, kind): &(&str, Kind)| match kind {
            Kind::Text => format!("required binary {title} (STRING);"),
            Kind::Count => format!("required int64 {title};"),
            Kind::OptionalCount => format!("optional int64 {title};"),
            Kind::Real => format!("required double {title};"),
        };
        let schema = format!("message table {{ {} }}", columns.iter().map(field).collect::<String>());
        let file = output.file()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let writer = parse_message_type(&schema)
            .and_then(|schema| SerializedFileWriter::new(file, schema.into(), Arc::new(properties)))
            .map_err(|cause| failure(output.name(), cause))?;
        Ok(ParquetFile { name: output.name().into(), kinds: columns.iter().map(|&(_, kind)| kind).collect(), writer })
    }

    pub fn write_groups<S: Default + Send>(
        &mut self,
        groups: usize,
        runtime: &Runtime,
        fill: impl Fn(&mut S, usize) -> Result<Vec<Values>> + Sync,
    ) -> Result<()> {
        let ParquetFile { name, kinds, writer } = self;
        let columns = writer.schema_descr().columns().to_vec();
        let properties = writer.properties().clone();
        let turns = Turnstile::new(writer);
        let failed = |cause| failure(name, cause);
        let write = |scratch: &mut S, group| {
            let turn = turns.reserve(group);
            let values = fill(scratch, group)?;
            let chunks =
                values.into_iter().zip(kinds.iter()).zip(&columns).map(|((values, kind), column)| match kind {
                    Kind::Text => encode::<ByteArrayType>(column, &properties, &byte_arrays(values.texts), None),
                    Kind::Count => encode::<Int64Type>(column, &properties, &values.counts, None),
                    Kind::OptionalCount => {
                        encode::<Int64Type>(column, &properties, &values.counts, Some(&values.presence))
                    }
                    Kind::Real => encode::<DoubleType>(column, &properties, &values.reals, None),
                });
            let chunks = chunks.collect::<Result<Vec<_>, _>>().map_err(failed)?;
            turn.take(|writer| {
                if chunks[0].1.rows_written == 0 {
                    return Ok(());
                }
                let mut group = writer.next_row_group().map_err(failed)?;
                chunks
                    .into_iter()
                    .try_for_each(|(bytes, closed)| group.append_column(&bytes, closed))
                    .map_err(failed)?;
                group.close().map(drop).map_err(failed)
            })
        };
        runtime.map(0..groups, write).map(drop)
    }

    pub fn close(self) -> Result<()> {
        self.writer.into_inner().map_err(|cause| failure(&self.name, cause))?.finish(None)
    }
}

fn byte_arrays(NameList { bytes, ends }: NameList) -> Vec<ByteArray> {
    let bytes = Bytes::from(bytes);
    let starts = std::iter::once(&0).chain(&ends);
    starts.zip(&ends).map(|(&start, &end)| bytes.slice(start..end).into()).collect()
}

fn encode<T: DataType>(
    column: &ColumnDescPtr,
    properties: &WriterPropertiesPtr,
    values: &[T::T],
    presence: Option<&[i16]>,
) -> Result<(Bytes, ColumnCloseResult), ParquetError> {
    let mut pages = TrackedWrite::new(Vec::new());
    let writer = get_column_writer(column.clone(), properties.clone(), Box::new(SerializedPageWriter::new(&mut pages)));
    let mut writer = get_typed_column_writer::<T>(writer);
    writer.write_batch(values, presence, None)?;
    let closed = writer.close()?;
    Ok((pages.into_inner()?.into(), closed))
}

/// What a column holds.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Text,
    Count,
    OptionalCount,
    Real,
}
