//! The factorised system for the multipliers of the constraints.

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, MatMut};

/// Constraints couple only through a piece that they share, so among many pieces the system is sparse.
pub(super) enum Schur {
    Dense(PartialPivLu<f64>),
    Sparse(Box<Lu<usize, f64>>),
}

impl Schur {
    /// Estimates of the time (ns) to factorise densely and sparsely, from the rows on each piece.
    pub(super) fn costs(rank: usize, shares: impl Iterator<Item = usize>) -> (f64, f64) {
        let local: f64 =
            shares.map(|rows| (rows as f64).powi(2) * (100.0 + 2.0 * rows as f64)).sum();
        ((rank as f64).powi(3) / 15.0 + 2.0 * (rank as f64).powi(2), local)
    }

    /// Factorises the sum of the `entries`; `None` if that is singular by its pattern.
    pub(super) fn new(
        rank: usize,
        entries: &[Triplet<usize, usize, f64>],
        dense: bool,
    ) -> Option<Self> {
        if dense {
            let mut matrix = Mat::<f64>::zeros(rank, rank);
            entries.iter().for_each(|entry| matrix[(entry.row, entry.col)] += entry.val);
            return Some(Self::Dense(matrix.partial_piv_lu()));
        }
        let factors =
            SparseColMat::try_new_from_triplets(rank, rank, entries).ok()?.sp_lu().ok()?;
        Some(Self::Sparse(Box::new(factors)))
    }

    pub(super) fn solve(&self, values: &mut [f64]) {
        let rank = values.len();
        let column = MatMut::from_column_major_slice_mut(values, rank, 1);
        match self {
            Self::Dense(factors) => factors.solve_in_place(column),
            Self::Sparse(factors) => factors.solve_in_place(column),
        }
    }
}
