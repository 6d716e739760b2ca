//! Constraints on a diagonal matrix, whose unknowns can all be eliminated.

use carom_core::Vector;
use faer::sparse::Triplet;
use nalgebra::Matrix3;

use crate::{Constraint, lu};

/// The updates of the multipliers that remove their `residuals` f̂ − f, if the unknowns follow as x = −`inverse` Σ β f.
/// Blocks are of size `d`. `None` if the system is singular.
pub fn solve_multipliers(
    constraints: &[Constraint],
    inverse: &[f64],
    d: usize,
    residuals: &[Vector],
) -> Option<Vec<Vector>> {
    let terms = constraints
        .iter()
        .enumerate()
        .flat_map(|(index, one)| one.stencil().map(move |(node, weight)| (node, index, weight)));
    let mut terms: Vec<_> = terms.collect();
    terms.sort_by_key(|term| term.0);
    // An axial constraint has one unknown, and the others one for each axis.
    let (mut starts, mut bases) = (vec![0], Vec::new());
    for one in constraints {
        starts.push(starts[starts.len() - 1] + if one.is_axial { 1 } else { d });
        bases.push(if one.is_axial {
            Matrix3::from_fn(|i, _| one.axis[i])
        } else {
            Matrix3::identity()
        });
    }
    let mut blocks: Vec<_> = (0..)
        .zip(constraints)
        .map(|(p, one)| (p, p, Matrix3::identity() - one.by_multiplier))
        .collect();
    for around in terms.chunk_by(|a, b| a.0 == b.0) {
        let own = Matrix3::from_diagonal(&Vector::from_fn(|i, _| {
            if i < d { inverse[around[0].0 * d + i] } else { 0.0 }
        }));
        for &(_, p, left) in around {
            let row = constraints[p].by_unknowns * own * left;
            blocks.extend(around.iter().map(|&(_, q, right)| (p, q, row * right)));
        }
    }
    blocks.sort_by_key(|block| (block.1, block.0));
    let (mut entries, places) = (Vec::new(), |p: usize| (starts[p]..starts[p + 1]).enumerate());
    for same in blocks.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (p, q, _) = same[0];
        let block = bases[p].transpose()
            * same.iter().map(|block| block.2).sum::<Matrix3<f64>>()
            * bases[q];
        entries.extend(places(q).flat_map(|(j, column)| {
            places(p).map(move |(i, row)| Triplet::new(row, column, block[(i, j)]))
        }));
    }
    let bases = &bases;
    let mut solution: Vec<_> = (0..residuals.len())
        .flat_map(|p| places(p).map(move |(i, _)| bases[p].column(i).dot(&residuals[p])))
        .collect();
    let update = |p: usize, solution: &[f64]| {
        places(p).map(|(i, row)| bases[p].column(i) * solution[row]).sum()
    };
    lu::solve_in_place(&entries, &mut solution)
        .then(|| (0..residuals.len()).map(|p| update(p, &solution)).collect())
}
