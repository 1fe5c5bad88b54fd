//! A dense table.

use crate::scratch::arrays;

#[derive(Clone, Default, Debug, PartialEq)]
pub struct Grid<T> {
    width: usize,
    pub cells: Vec<T>,
}

impl<T: bytemuck::Pod> Grid<T> {
    pub fn zeroed(height: usize, width: usize) -> Self {
        Grid { width, cells: arrays::zeroed(height * width) }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.cells.len() / self.width
    }

    #[inline(always)]
    pub fn row(&self, row: u32) -> &[T] {
        &self.cells[row as usize * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: u32) -> &mut [T] {
        &mut self.cells[row as usize * self.width..][..self.width]
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, T> {
        self.cells.chunks_exact(self.width)
    }

    pub fn rows_mut(&mut self) -> std::slice::ChunksExactMut<'_, T> {
        self.cells.chunks_exact_mut(self.width)
    }

    pub fn transposed(&self) -> Self {
        // So many rows at a time stay in the cache.
        const BAND: usize = 16;
        let mut turned = Self::zeroed(self.width, self.height());
        for (band, rows) in self.cells.chunks(BAND * self.width).enumerate() {
            for (column, turned) in turned.rows_mut().enumerate() {
                let cells = rows.chunks_exact(self.width).map(|row| row[column]);
                turned[band * BAND..].iter_mut().zip(cells).for_each(|(turned, cell)| *turned = cell);
            }
        }
        turned
    }

    /// Keeps these rows and columns, which are in ascending order.
    pub fn keep(&mut self, rows: &[u32], columns: &[u32]) {
        let mut kept = 0;
        for &row in rows {
            for &column in columns {
                self.cells[kept] = self.cells[row as usize * self.width + column as usize];
                kept += 1;
            }
        }
        self.cells.truncate(kept);
        self.width = columns.len();
    }
}
