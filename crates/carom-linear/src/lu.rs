//! The last resort: an LU factorisation of the whole Jacobian, with pivoting.

use carom_ranks::Inversion;
use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use nalgebra::Matrix3;

use crate::{Jacobian, Term, rows};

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
    if !jacobian.part().is_whole() {
        return solve_across(jacobian, entries, rhs, solution);
    }
    let matrix = SparseColMat::try_new_from_triplets(rhs.len(), rhs.len(), &entries)
        .expect("indices are in range");
    let Ok(factors) = matrix.sp_lu() else { return false };
    solution.copy_from_slice(rhs);
    factors.solve_in_place(MatMut::from_column_major_slice_mut(solution, rhs.len(), 1));
    solution.iter().all(|value| value.is_finite())
}

/// The same on several ranks, each of which gives the rows that it counts of its `entries`.
fn solve_across(
    jacobian: &Jacobian,
    mut entries: Vec<Triplet<usize, usize, f64>>,
    rhs: &[f64],
    solution: &mut [f64],
) -> bool {
    let (part, d, dofs) = (jacobian.part(), jacobian.dimension(), jacobian.dofs());
    let (counted, mut rows) = (part.counted(rhs.len()), rows::empty(1));
    entries.retain(|entry| counted.contains(&entry.row));
    entries.sort_by_key(|entry| (entry.row, entry.col));
    // Every row has its diagonal.
    for row in entries.chunk_by(|a, b| a.row == b.row) {
        for same in row.chunk_by(|a, b| a.col == b.col) {
            rows.columns.push((part.label(same[0].col / d) * d + same[0].col % d) as u32);
            rows.values.push(same.iter().map(|entry| entry.val).sum());
        }
        rows.offsets.push(rows.columns.len());
    }
    let Some(mut factors) = part.team.invert(rows, Inversion::Lu) else { return false };
    solution.fill(0.0);
    factors.apply(&rhs[counted.clone()], &mut solution[counted]);
    part.team.add_up(&mut solution[dofs..]);
    jacobian.share_update(solution);
    part.norm(solution).is_finite()
}
