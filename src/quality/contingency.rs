//! How many nodes each community of one partition shares with each of another.

use std::cmp::Reverse;

use crate::base::NONE;
use crate::scratch::arrays;

/// The first partition's communities are its *rows*, and the second's its *columns*.
pub(crate) struct Contingency {
    /// Each row above its column, in ascending order, and the nodes of each such cell.
    keys: Vec<u64>,
    counts: Vec<u32>,
    pub row_sizes: Vec<u32>,
    pub column_sizes: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub row: u32,
    pub column: u32,
    pub nodes: u32,
}

fn key(row: u32, column: u32) -> u64 {
    u64::from(row) << 32 | u64::from(column)
}

impl Contingency {
    pub fn bytes(nodes: u64, communities: u64) -> u64 {
        12 * nodes + 8 * communities
    }

    /// Of the nodes that have a label in both.
    pub fn new<'a>(labels: impl Iterator<Item = (&'a u32, &'a u32)>) -> Self {
        let mut keys = arrays::with_capacity(labels.size_hint().0);
        let shared = labels.filter(|&(&row, &column)| row != NONE && column != NONE);
        keys.extend(shared.map(|(&row, &column)| key(row, column)));
        keys.sort_unstable();
        let counts = keys.chunk_by(|a, b| a == b).map(|cell| cell.len() as u32).collect();
        keys.dedup();
        keys.shrink_to_fit();
        let mut table = Contingency { keys, counts, row_sizes: Vec::new(), column_sizes: Vec::new() };
        table.row_sizes = table.sizes_by(|cell| cell.row);
        table.column_sizes = table.sizes_by(|cell| cell.column);
        table
    }

    fn sizes_by(&self, label: impl Fn(Cell) -> u32) -> Vec<u32> {
        let mut sizes = vec![0; self.cells().map(&label).max().map_or(0, |last| last as usize + 1)];
        self.cells().for_each(|cell| sizes[label(cell) as usize] += cell.nodes);
        sizes
    }

    fn cell(&self, place: usize) -> Cell {
        Cell { row: (self.keys[place] >> 32) as u32, column: self.keys[place] as u32, nodes: self.counts[place] }
    }

    fn cells(&self) -> impl Iterator<Item = Cell> {
        (0..self.keys.len()).map(|place| self.cell(place))
    }

    /// Of a node in this cell: the share of its companions in the smaller of its two communities that it has in the other too.
    pub fn company(&self, row: u32, column: u32) -> f32 {
        let both = self.keys.binary_search(&key(row, column)).map_or(1, |place| self.counts[place]);
        match [self.row_sizes[row as usize], self.column_sizes[column as usize]] {
            [1, 1] => 1.0,
            [1, _] | [_, 1] => 0.0,
            [one, other] => (both - 1) as f32 / (one.min(other) - 1) as f32,
        }
    }

    /// For each row, the first column that has most of its nodes.
    pub fn main_columns(&self) -> Vec<u32> {
        let mut best = vec![(0, NONE); self.row_sizes.len()];
        for Cell { row, column, nodes } in self.cells() {
            if nodes > best[row as usize].0 {
                best[row as usize] = (nodes, column);
            }
        }
        best.into_iter().map(|(_, column)| column).collect()
    }

    /// Pairs rows with columns, one to one, among the cells that are `allowed`. The largest choose first, and come first.
    pub fn matches(&self, allowed: impl Fn(Cell) -> bool) -> Vec<Cell> {
        let mut places =
            Vec::from_iter((0..self.keys.len() as u32).filter(|&place| allowed(self.cell(place as usize))));
        places.sort_unstable_by_key(|&place| (Reverse(self.counts[place as usize]), place));
        let mut taken_rows = vec![false; self.row_sizes.len()];
        let mut taken_columns = vec![false; self.column_sizes.len()];
        let is_free = |cell: &Cell| {
            let is_free = !taken_rows[cell.row as usize] && !taken_columns[cell.column as usize];
            taken_rows[cell.row as usize] |= is_free;
            taken_columns[cell.column as usize] |= is_free;
            is_free
        };
        places.into_iter().map(|place| self.cell(place as usize)).filter(is_free).collect()
    }

    /// The rows that go on as columns: at least half of a row's nodes are there, and they are at least a third of the column.
    pub fn successions(&self) -> Vec<Cell> {
        self.matches(|Cell { row, column, nodes }| {
            nodes >= self.row_sizes[row as usize].div_ceil(2) && nodes >= self.column_sizes[column as usize].div_ceil(3)
        })
    }

    pub fn nodes(&self) -> u64 {
        self.row_sizes.iter().map(|&size| u64::from(size)).sum()
    }

    /// Hubert and Arabie's adjusted Rand index (J. Classif. 2, 193, 1985), over the pairs of nodes within each of the `tables`.
    /// `None` if neither partition tells any nodes apart, or puts any together.
    pub fn adjusted_rand(tables: impl IntoIterator<Item = Contingency>) -> Option<f64> {
        let pairs_in = |sizes: &[u32]| sizes.iter().map(|&size| f64::from(size) * (f64::from(size) - 1.0)).sum::<f64>();
        let mut found = 0.0;
        let mut most = 0.0;
        for table in tables.into_iter().filter(|table| table.nodes() > 1) {
            let in_rows = pairs_in(&table.row_sizes);
            let in_columns = pairs_in(&table.column_sizes);
            let by_chance = in_rows * (in_columns / pairs_in(&[table.nodes() as u32]));
            found += pairs_in(&table.counts) - by_chance;
            most += (in_rows + in_columns) / 2.0 - by_chance;
        }
        (most > 0.0).then(|| found / most)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::mix;

    fn table(rows: &[u32], columns: &[u32]) -> Contingency {
        Contingency::new(rows.iter().zip(columns))
    }

    #[test]
    fn the_index_and_the_company_are_those_of_a_count_over_all_pairs() {
        for seed in 0..20 {
            let rows = Vec::from_iter((0..60).map(|node| (mix(100 * seed + node) % (2 + seed)) as u32));
            let columns =
                Vec::from_iter((0..60).map(|node| (rows[node] + (mix(seed + node as u64) % 3 / 2) as u32) % 7));
            let companions = |labels: &[&Vec<u32>], node: usize| {
                let is_with =
                    |&other: &usize| other != node && labels.iter().all(|labels| labels[other] == labels[node]);
                (0..60).filter(is_with).count() as f64
            };
            let [in_rows, in_columns, in_both] = [&[&rows][..], &[&columns], &[&rows, &columns]]
                .map(|labels| Vec::from_iter((0..60).map(|node| companions(labels, node))));
            let [a, b, both] = [&in_rows, &in_columns, &in_both].map(|counts| counts.iter().sum::<f64>());
            let by_chance = a * b / (60.0 * 59.0);
            let index = Contingency::adjusted_rand([table(&rows, &columns)]).unwrap();
            assert!((index - (both - by_chance) / ((a + b) / 2.0 - by_chance)).abs() < 1e-12);
            for node in (0..60).filter(|&node| in_rows[node] * in_columns[node] > 0.0) {
                let company = table(&rows, &columns).company(rows[node], columns[node]);
                assert_eq!(company, (in_both[node] / in_rows[node].min(in_columns[node])) as f32);
            }
        }
        assert_eq!(Contingency::adjusted_rand([table(&[0, 0, 0], &[4, 4, 4])]), None);
    }

    #[test]
    fn a_community_goes_on_only_in_one_that_has_half_of_it() {
        let rows = [0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 3];
        let columns = [0, 0, 1, 1, 2, 3, 4, 5, 5, 5, 5];
        let pairs = Vec::from_iter(table(&rows, &columns).successions().iter().map(|cell| (cell.row, cell.column)));
        assert_eq!(pairs, [(2, 5), (1, 3)]);
    }
}
