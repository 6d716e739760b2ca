//! Sparse matrices of small rectangular blocks, in single precision: enough for a preconditioner,
//! at half the memory traffic.

use carom_core::parallel;
use carom_core::real::read_ahead;
use nalgebra::{SMatrix, SVector};

/// Compressed rows of `M` × `N` blocks.
pub(super) struct Sparse<const M: usize, const N: usize> {
    /// The number of block columns.
    pub width: usize,
    starts: Vec<usize>,
    entries: Vec<(u32, SMatrix<f32, M, N>)>,
}

/// A row being summed: its entries, and where each column's is.
pub(super) struct RowSum<const M: usize, const N: usize> {
    entries: Vec<(u32, SMatrix<f32, M, N>)>,
    places: Vec<usize>,
    start: usize,
}

impl<const M: usize, const N: usize> RowSum<M, N> {
    pub(super) fn add(&mut self, column: u32, block: SMatrix<f32, M, N>) {
        let place = &mut self.places[column as usize];
        match self.entries.get_mut(*place).filter(|_| *place >= self.start) {
            Some(entry) => entry.1 += block,
            None => {
                *place = self.entries.len();
                self.entries.push((column, block));
            }
        }
    }
}

impl<const M: usize, const N: usize> Sparse<M, N> {
    /// The matrix whose rows `fill` sums.
    pub(super) fn from_rows(
        height: usize,
        width: usize,
        fill: impl Fn(usize, &mut RowSum<M, N>) + Sync,
    ) -> Self {
        let threads = parallel::threads_for(height * M);
        let piece = |thread: usize| {
            let mut sum = RowSum { entries: Vec::new(), places: vec![usize::MAX; width], start: 0 };
            let row = |row: usize| {
                sum.start = sum.entries.len();
                fill(row, &mut sum);
                sum.entries.len() - sum.start
            };
            let lengths: Vec<_> =
                (height * thread / threads..height * (thread + 1) / threads).map(row).collect();
            (lengths, sum.entries)
        };
        let mut matrix = Self { width, starts: vec![0], entries: Vec::new() };
        for (lengths, entries) in parallel::map(threads, &piece) {
            lengths.iter().for_each(|length| {
                matrix.starts.push(matrix.starts[matrix.starts.len() - 1] + length)
            });
            matrix.entries.extend(entries);
        }
        matrix.entries.shrink_to_fit();
        matrix
    }

    /// The number of block rows.
    pub(super) fn height(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn row(&self, row: usize) -> &[(u32, SMatrix<f32, M, N>)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    pub(super) fn times<const K: usize>(&self, other: &Sparse<N, K>) -> Sparse<M, K> {
        Sparse::from_rows(self.height(), other.width, |row, sum| {
            for (middle, left) in self.row(row) {
                other
                    .row(*middle as usize)
                    .iter()
                    .for_each(|(column, right)| sum.add(*column, left * right));
            }
        })
    }

    pub(super) fn transpose(&self) -> Sparse<N, M> {
        let mut starts = vec![0; self.width + 1];
        self.entries.iter().for_each(|entry| starts[entry.0 as usize + 1] += 1);
        (0..self.width).for_each(|column| starts[column + 1] += starts[column]);
        let (mut next, mut entries) =
            (starts.clone(), vec![(0, SMatrix::zeros()); self.entries.len()]);
        for row in 0..self.height() {
            for (column, block) in self.row(row) {
                entries[next[*column as usize]] = (row as u32, block.transpose());
                next[*column as usize] += 1;
            }
        }
        Sparse { width: self.height(), starts, entries }
    }

    /// Calls `finish(row, that row of the product with x, that row of result)` for every row.
    pub(super) fn apply(
        &self,
        x: &[SVector<f32, N>],
        result: &mut [SVector<f32, M>],
        finish: impl Fn(usize, SVector<f32, M>, &mut SVector<f32, M>) + Sync,
    ) {
        parallel::pieces(
            result,
            1,
            parallel::threads_for(self.entries.len() * M * N / 45),
            &|first, result| {
                for (row, result) in (first..).zip(result) {
                    let product = self.row(row).iter().fold(
                        SVector::zeros(),
                        |sum, entry @ (column, block)| {
                            read_ahead::<_, true>(entry);
                            sum + block * x[*column as usize]
                        },
                    );
                    finish(row, product, result);
                }
            },
        );
    }
}
