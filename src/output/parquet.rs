//! A store's edges as Parquet: the columns `red` and `blue` as text, and `weight` if there are any.
//!
//! Threads encode whole row groups, which are then appended in order.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType};
use parquet::errors::ParquetError;
use parquet::file::properties::{WriterProperties, WriterPropertiesPtr};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::ColumnDescPtr;

use super::Output;
use super::edges::{EdgeReader, NamedEdges};
use crate::error::{Error, Result};
use crate::memory::MIB;
use crate::parallel::Turnstile;
use crate::runtime::Runtime;
use crate::store::{BlockSource, NameList, Store};

const GROUP_BLOCKS: usize = 16;
/// A row group's names, their dictionaries and its pages.
const THREAD_BYTES: u64 = 32 * MIB;

pub(crate) fn write_parquet(store: &Store, mut output: Output, runtime: &Runtime) -> Result<()> {
    let edges = NamedEdges::new(store, 0, THREAD_BYTES, |name, out| out.extend_from_slice(name), &output, runtime)?;
    let (name, file) = output.as_file()?;
    let failed = |cause: ParquetError| match cause {
        ParquetError::External(cause) => {
            Error::io("write", &name, &cause.downcast().map_or_else(std::io::Error::other, |cause| *cause))
        }
        cause => Error::io("write", &name, &std::io::Error::other(cause)),
    };
    let weight = if store.manifest.weighted { "required double weight;" } else { "" };
    let schema = format!("message edges {{ required binary red (STRING); required binary blue (STRING); {weight} }}");
    let properties = Arc::new(WriterProperties::builder().set_compression(Compression::SNAPPY).build());
    let writer = parse_message_type(&schema)
        .and_then(|schema| SerializedFileWriter::new(file, schema.into(), properties.clone()))
        .map_err(failed)?;
    let (columns, blocks, turns) =
        (writer.schema_descr().columns().to_vec(), store.rows.red.blocks(), Turnstile::new(writer));
    edges.runtime.map((0..blocks).step_by(GROUP_BLOCKS).enumerate(), |reader: &mut EdgeReader, (group, first)| {
        let (turn, mut names, mut weights) =
            (turns.reserve(group), [NameList::default(), NameList::default()], Vec::new());
        let mut last = (0, 0.0);
        for block in first..blocks.min(first + GROUP_BLOCKS) {
            edges.visit(reader, block, |_, red, blue, weight| {
                names[0].push(red);
                edges.append_blue(blue, &mut names[1].bytes)?;
                names[1].push(&[]);
                last = if last.0 == weight { last } else { (weight, store.manifest.unit.value(weight)) };
                weights.push(last.1);
                Ok(())
            })?;
        }
        let texts = names.into_iter().zip(&columns).map(|(NameList { bytes, ends }, column)| {
            let (bytes, starts) = (Bytes::from(bytes), std::iter::once(&0).chain(&ends));
            let values: Vec<ByteArray> =
                starts.zip(&ends).map(|(&start, &end)| bytes.slice(start..end).into()).collect();
            encode::<ByteArrayType>(column, &properties, &values)
        });
        let chunks = texts.chain(columns.get(2).map(|column| encode::<DoubleType>(column, &properties, &weights)));
        let chunks = chunks.collect::<Result<Vec<_>, _>>().map_err(failed)?;
        turn.take(|writer| {
            let mut group = writer.next_row_group().map_err(failed)?;
            chunks.into_iter().try_for_each(|(bytes, closed)| group.append_column(&bytes, closed)).map_err(failed)?;
            group.close().map(drop).map_err(failed)
        })
    })?;
    turns.into_inner().close().map_err(failed)?;
    output.finish()
}

fn encode<T: DataType>(
    column: &ColumnDescPtr,
    properties: &WriterPropertiesPtr,
    values: &[T::T],
) -> Result<(Bytes, ColumnCloseResult), ParquetError> {
    let mut pages = TrackedWrite::new(Vec::new());
    let writer = get_column_writer(column.clone(), properties.clone(), Box::new(SerializedPageWriter::new(&mut pages)));
    let mut writer = get_typed_column_writer::<T>(writer);
    writer.write_batch(values, None, None)?;
    let closed = writer.close()?;
    Ok((pages.into_inner()?.into(), closed))
}
