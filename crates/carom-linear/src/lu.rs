//! The last resort: an LU factorisation of the whole Jacobian, with pivoting.

use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use nalgebra::Matrix3;

use crate::{Jacobian, Term};

/// Solves J `solution` = `rhs`; false if J is singular.
pub(crate) fn solve(jacobian: &Jacobian, rhs: &[f64], solution: &mut [f64]) -> bool {
    let (d, dofs, free, matrix) =
        (jacobian.dimension(), jacobian.dofs(), jacobian.free(), jacobian.matrix);
    let mut entries: Vec<_> =
        jacobian.fixed.iter().map(|&fixed| Triplet::new(fixed, fixed, 1.0)).collect();
    // A block at the given first row and column, which is cut to the dimension where it is nodal.
    let mut add = |row: usize, column: usize, block: Matrix3<f64>| {
        let kept = |first: usize| (0..3).filter(move |&i| first >= dofs || i < d);
        for (i, j) in kept(row).flat_map(|i| kept(column).map(move |j| (i, j))) {
            if [row + i, column + j].iter().all(|&index| free.get(index) != Some(&false)) {
                entries.push(Triplet::new(row + i, column + j, block[(i, j)]));
            }
        }
    };
    for (slot, (row, column)) in matrix.pattern().entries().enumerate() {
        add(row * d, column * d, matrix.block(slot));
    }
    for (at, constraint) in (dofs..).step_by(3).zip(jacobian.constraints) {
        add(at, at, Matrix3::identity() - constraint.by_multiplier);
        for &Term { node, weight, gradient } in &constraint.terms {
            add(node * d, at, Matrix3::identity() * weight);
            add(at, node * d, constraint.by_unknowns * -weight);
            constraint.stencil().for_each(|(other, weight)| {
                add(node * d, other * d, constraint.value * gradient.transpose() * weight)
            });
        }
    }
    let matrix = SparseColMat::try_new_from_triplets(rhs.len(), rhs.len(), &entries)
        .expect("indices are in range");
    let Ok(factors) = matrix.sp_lu() else { return false };
    solution.copy_from_slice(rhs);
    factors.solve_in_place(MatMut::from_column_major_slice_mut(solution, rhs.len(), 1));
    solution.iter().all(|value| value.is_finite())
}
