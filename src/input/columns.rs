//! Edges that a program already holds, as columns in Arrow's layout.

use super::pairs::Pairs;
use super::{BETWEEN_PAUSES, EdgeSink, Findings, InputOptions, Split};
use crate::base::weight::Decimal;
use crate::base::{Error, Result, Side, Sides, excerpt};
use crate::runtime::Runtime;
use crate::store::{History, MAX_NAME_BYTES};

const JOB_ROWS: usize = 4 * BETWEEN_PAUSES;
const PAUSE_BYTES: usize = 256 << 10;

/// A column of names. The number 7 and the text `7` are the same name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum NameColumn<'a> {
    /// Names that are integers.
    Integers(&'a [i64]),
    /// Names in UTF-8: name `i` is `bytes[offsets[i]..offsets[i + 1]]`.
    Text {
        /// One more than there are names.
        offsets: &'a [i64],
        /// The names, end to end.
        bytes: &'a [u8],
    },
}

/// A table with a row for each edge.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EdgeColumns<'a> {
    /// The red end of each edge.
    pub red: NameColumn<'a>,
    /// The blue end of each edge.
    pub blue: NameColumn<'a>,
    /// The weight of each edge.
    pub weights: Option<&'a [f64]>,
    /// Red nodes that exist whether or not they have edges.
    pub red_nodes: NameColumn<'a>,
    /// The same for blue nodes.
    pub blue_nodes: NameColumn<'a>,
    /// What the red and the blue column are called. A store remembers that, and matches later tables by it.
    pub titles: Option<[&'a str; 2]>,
    /// For each side, the columns to suggest if nearly all its nodes have one edge.
    #[doc(hidden)]
    pub ways_past_a_key: [Option<&'a str>; 2],
}

impl NameColumn<'_> {
    fn len(self) -> usize {
        match self {
            NameColumn::Integers(numbers) => numbers.len(),
            NameColumn::Text { offsets, .. } => offsets.len().saturating_sub(1),
        }
    }

    #[inline]
    fn number(self, row: usize) -> Option<u32> {
        if let NameColumn::Integers(numbers) = self { numbers[row].try_into().ok() } else { None }
    }

    #[inline]
    fn cell<'a>(&'a self, row: usize, side: Side, digits: &'a mut itoa::Buffer) -> Result<&'a [u8], String> {
        let cell = match *self {
            NameColumn::Integers(numbers) => return Ok(digits.format(numbers[row]).as_bytes()),
            NameColumn::Text { offsets, bytes } => bytes.get(offsets[row] as usize..offsets[row + 1] as usize),
        };
        match cell {
            None => Err(format!("the offsets of the {side} name lie outside its bytes")),
            Some(cell) if cell.contains(&0) || !cell.is_ascii() && str::from_utf8(cell).is_err() => {
                Err(format!("the {side} name {} is binary", excerpt(cell)))
            }
            Some(cell) => Ok(cell),
        }
    }

    #[inline]
    fn name<'a>(&'a self, row: usize, side: Side, digits: &'a mut itoa::Buffer) -> Result<&'a [u8], String> {
        match self.cell(row, side, digits)? {
            [] => Err(format!("the {side} name is missing")),
            name if name.len() > MAX_NAME_BYTES => {
                Err(format!("the {side} name is longer than {MAX_NAME_BYTES} bytes"))
            }
            name => Ok(name),
        }
    }
}

/// As the shortest text that stands for `weight` would be read.
fn decimal(weight: f64) -> Result<Decimal, String> {
    match weight {
        _ if f64::from(weight as u32) == weight => Ok((weight as u32).into()),
        _ if weight.is_nan() => Err("the weight is missing".into()),
        _ => Decimal::parse(zmij::Buffer::new().format(weight).as_bytes(), false)
            .map_err(|cause| format!("the weight {weight:?} {cause}")),
    }
}

impl<'a> EdgeColumns<'a> {
    /// Edges without weights.
    pub fn new(red: NameColumn<'a>, blue: NameColumn<'a>) -> Self {
        let none = NameColumn::Integers(&[]);
        EdgeColumns {
            red,
            blue,
            weights: None,
            red_nodes: none,
            blue_nodes: none,
            titles: None,
            ways_past_a_key: [None; 2],
        }
    }

    pub(crate) fn read<S: EdgeSink>(
        &self,
        options: &InputOptions,
        sinks: &mut [S],
        runtime: &Runtime,
    ) -> Result<(Findings, History)> {
        let edges = self.red.len();
        if self.blue.len() != edges || self.weights.is_some_and(|weights| weights.len() != edges) {
            return Err(
                Error::usage("the columns differ in length").with_hint("give each edge a value in every column")
            );
        }
        runtime.progress.phase("reading");
        if options.has_splits() {
            self.read_split(&options.splits(), sinks, runtime)?;
        }
        feed(sinks, if options.has_splits() { 0 } else { edges }, "row", runtime, |sink, row| {
            let weight = self.weights.map(|weights| decimal(weights[row])).transpose()?;
            if let (Some(red), Some(blue)) = (self.red.number(row), self.blue.number(row)) {
                sink.numbered_edge(red, blue, weight);
                return Ok(16);
            }
            let [red_digits, blue_digits] = &mut [itoa::Buffer::new(); 2];
            let red = self.red.name(row, Side::Red, red_digits)?;
            let blue = self.blue.name(row, Side::Blue, blue_digits)?;
            sink.edge(red, blue, weight);
            Ok(16 + red.len() + blue.len())
        })?;
        [(Side::Red, self.red_nodes), (Side::Blue, self.blue_nodes)].into_iter().try_for_each(|(side, nodes)| {
            feed(sinks, nodes.len(), "node", runtime, |sink, row| {
                nodes
                    .name(row, side, &mut itoa::Buffer::new())
                    .inspect(|name| sink.node(side, name))
                    .map(|name| 16 + name.len())
            })
        })?;
        let [red, blue] = self.ways_past_a_key.map(|way| way.map(String::from));
        let titles = self.titles.map(|[red, blue]| Sides { red: red.into(), blue: blue.into() });
        Ok((
            Findings { skipped_bad_lines: 0, ways_past_a_key: Sides { red, blue } },
            History { titles, ..History::default() },
        ))
    }

    fn read_split(&self, splits: &Sides<Option<Split>>, sinks: &mut [impl EdgeSink], runtime: &Runtime) -> Result<()> {
        let fill = |pairs: &mut Pairs, row: usize| {
            pairs.clear();
            for (side, names) in [(Side::Red, self.red), (Side::Blue, self.blue)] {
                let digits = &mut itoa::Buffer::new();
                let cell =
                    if splits[side].is_some() { names.cell(row, side, digits) } else { names.name(row, side, digits) };
                pairs.push(side, cell?, splits[side].as_ref())?;
            }
            self.weights.map(|weights| decimal(weights[row])).transpose()
        };
        runtime.run_on(sinks, (0..self.red.len()).step_by(JOB_ROWS), |sink, first| {
            let mut pairs = Pairs::default();
            (first..self.red.len().min(first + JOB_ROWS)).try_for_each(|row| {
                let weight = fill(&mut pairs, row).map_err(|cause| bad("row", row, &cause))?;
                pairs.give_to(sink, weight).map(drop)
            })
        })
    }
}

fn bad(noun: &str, row: usize, cause: &str) -> Error {
    Error::input(format!("{noun} {row}, counting from 0: {cause}")).with_hint(format!("correct or drop the {noun}"))
}

/// Calls `add` for each of the `rows`. It returns about how many bytes it has added.
fn feed<S: EdgeSink>(
    sinks: &mut [S],
    rows: usize,
    noun: &str,
    runtime: &Runtime,
    add: impl Fn(&mut S, usize) -> Result<usize, String> + Sync,
) -> Result<()> {
    runtime.progress.start_pass(rows as u64);
    runtime.run_on(sinks, (0..rows).step_by(JOB_ROWS), |sink, first| {
        let job = first..rows.min(first + JOB_ROWS);
        let mut bytes = 0;
        for row in job.clone() {
            bytes += add(sink, row).map_err(|cause| bad(noun, row, &cause))?;
            if bytes >= PAUSE_BYTES {
                bytes = sink.pause().map(|()| 0)?;
            }
        }
        runtime.progress.advance(job.len() as u64);
        sink.pause()
    })
}
