//! The kernels that `benches/` times and `fuzz/` feeds. They are not covered by the compatibility promise.

use std::path::Path;
use std::sync::LazyLock;

use crossbeam_utils::CachePadded;

use super::Graph;
use crate::base::weight::Decimal;
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, Rule, Sweeper};
use crate::input::{self, EdgeSink, InputOptions};
use crate::objective::Resolution;
use crate::runtime::{Runtime, RuntimeOptions};
use crate::store::{Block, BlockCodec, Codec, Manifest, Span};

/// Checks and decodes every block of one side, and returns the number of edges.
pub fn decode(graph: &Graph, side: Side, runtime: &Runtime) -> Result<usize> {
    let counts =
        Engine::new(&graph.store, runtime, Resolution::ONE).scan(side).all(|edges: &mut usize, block, _| {
            *edges += block.neighbours.len();
            Ok(())
        })?;
    Ok(counts.into_iter().sum())
}

/// Returns a function that runs a full BRIM sweep of `side`, always from the same early labels.
pub fn sweep<'a>(graph: &'a Graph, side: Side, runtime: &Runtime) -> Result<impl FnMut() -> Result<bool> + 'a> {
    let engine = Engine::new(&graph.store, runtime, Resolution::ONE);
    let start = super::passes::early_partition(&engine)?;
    let mut partition = Sweeper::default();
    Ok(move || {
        partition.copy_from(&start, &engine);
        Ok(partition.sweep(&engine, side, Rule::Induce, Seed::new(1))?.moved)
    })
}

/// Parses an edge list, and returns a sum of what was read.
pub fn parse(path: &Path, runtime: &Runtime) -> Result<u64> {
    struct Sum(CachePadded<u64>);

    impl EdgeSink for Sum {
        fn edge(&mut self, red: &[u8], blue: &[u8], _: Option<Decimal>) {
            *self.0 += (red.len() + blue.len()) as u64;
        }

        fn numbered_edge(&mut self, red: u32, blue: u32, _: Option<Decimal>) {
            *self.0 += u64::from(red ^ blue);
        }

        fn node(&mut self, _: Side, _: &[u8]) {}

        fn pause(&mut self) -> Result<()> {
            Ok(())
        }
    }

    let mut sums = runtime.states(|| Sum(0.into()));
    let parts = input::list_parts(&[path.into()], false, runtime)?;
    let precedent = input::Precedent { history: &Default::default(), removes: false, keeps_sides: false };
    input::read_parts(&parts, &InputOptions::default(), precedent, Default::default(), &mut sums, runtime)?;
    Ok(sums.iter().map(|sum| *sum.0).sum())
}

/// Decodes any bytes as a block, the first nine of which give its shape. Panics if an index is out of range.
pub fn fuzz_block(bytes: &[u8]) {
    let Some((&[kind, a, b, c, d, columns @ ..], bytes)) = bytes.split_first_chunk::<9>() else { return };
    let span =
        Span { first_node: 0, nodes: u16::from_le_bytes([a, b]).into(), items: u16::from_le_bytes([c, d]).into() };
    let codec = if kind % 2 == 0 { Codec::Packed } else { Codec::Zstd };
    let columns = u32::from_le_bytes(columns);
    let mut block = Block::default();
    if BlockCodec::default().decode(bytes, span, codec, columns, &mut block).is_some() {
        assert_eq!(block.span(), span);
        for (_, edges) in block.rows() {
            assert!(block.strength(edges.clone()) >= edges.len() as u64);
            assert!(block.neighbours[edges].iter().all(|&neighbour| neighbour < columns));
        }
    }
}

/// Reads any text as a manifest, both as it is and with a checksum that fits it.
pub fn fuzz_manifest(text: &str) {
    for text in [text, &crate::store::sealed(text)] {
        if let Ok(manifest) = Manifest::parse(text.as_bytes(), Path::new("manifest.json")) {
            assert!(manifest.bytes() > 0 && !manifest.unit.value(manifest.total_weight).is_nan());
        }
    }
}

/// Reads any bytes as an input, of which the first two choose the options. Panics if a name is not fit to store.
pub fn fuzz_input(format: Option<crate::Format>, bytes: &[u8]) {
    static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
        Runtime::new(&RuntimeOptions { memory: Some(256 << 20), ..Default::default() }).expect("threads can start")
    });

    /// Counts down, so that a header with millions of nodes ends the run.
    struct Checked(u32);

    impl EdgeSink for Checked {
        fn edge(&mut self, red: &[u8], blue: &[u8], _: Option<Decimal>) {
            self.node(Side::Red, red);
            self.node(Side::Blue, blue);
        }

        fn numbered_edge(&mut self, _: u32, _: u32, _: Option<Decimal>) {}

        fn node(&mut self, _: Side, name: &[u8]) {
            assert!(
                (1..=crate::store::MAX_NAME_BYTES).contains(&name.len())
                    && !name.contains(&0)
                    && str::from_utf8(name).is_ok()
            );
            self.0 = self.0.saturating_sub(1);
        }

        fn pause(&mut self) -> Result<()> {
            if self.0 > 0 { Ok(()) } else { Err(crate::Error::input("enough")) }
        }
    }

    let Some((&[flags, choice], bytes)) = bytes.split_first_chunk() else { return };
    let is_set = |bit: u8| flags >> bit & 1 == 1;
    let options = InputOptions {
        format,
        skip_bad_lines: is_set(0),
        header: is_set(1).then_some(is_set(2)),
        weight_column: is_set(3).then_some(crate::Column::Number(3)),
        no_weights: !is_set(3) && is_set(4),
        delimiter: is_set(5).then(|| [",", " ", "  ", "::", "\t", "é"][usize::from(choice) % 6].into()),
        encoding: is_set(7).then(|| ["utf-8", "utf-16le", "shift_jis"][usize::from(choice) % 3].into()),
        split_blue: is_set(6).then(|| if choice < 128 { crate::Split::List } else { crate::Split::At(";".into()) }),
        ..InputOptions::default()
    };
    if let Err(error) = input::read_bytes(bytes, &options, Checked(10_000), &RUNTIME) {
        assert!(!error.to_string().chars().any(char::is_control));
    }
}
