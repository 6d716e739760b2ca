//! Aggregates of nodes, and the prolongation that carries their near-null vectors.

use nalgebra::SMatrix;

use super::sparse::Sparse;

/// The aggregate of each node, and their number: a node whose neighbours are all free founds one
/// with them, and the rest join their strongest neighbour's.
fn aggregate<const B: usize>(matrix: &Sparse<B, B>) -> (Vec<u32>, usize) {
    const FREE: u32 = u32::MAX;
    let (mut aggregates, mut count) = (vec![FREE; matrix.height()], 0);
    // The diagonal blocks are the identity, so a block's norm is the strength of its link.
    let strong = |node: usize| {
        matrix.row(node).iter().filter(|entry| entry.1.norm() > if B == 6 { 0.05 } else { 0.0 })
    };
    for node in 0..matrix.height() {
        if aggregates[node] == FREE
            && strong(node).all(|entry| aggregates[entry.0 as usize] == FREE)
        {
            aggregates[node] = count;
            strong(node).for_each(|entry| aggregates[entry.0 as usize] = count);
            count += 1;
        }
    }
    let founded = aggregates.clone();
    for node in (0..matrix.height()).filter(|&node| founded[node] == FREE) {
        let taken = matrix.row(node).iter().filter(|entry| founded[entry.0 as usize] != FREE);
        let strongest = taken
            .max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))
            .expect("a taken neighbour kept it from founding");
        aggregates[node] = founded[strongest.0 as usize];
    }
    (aggregates, count as usize)
}

/// The smoothed prolongation for the `R` near-null `modes` of each node, and the modes of the aggregates.
/// `radius` is the largest eigenvalue of `matrix`, whose diagonal blocks are the identity.
pub(super) fn prolongation<const B: usize, const R: usize>(
    matrix: &Sparse<B, B>,
    radius: f32,
    modes: &[SMatrix<f64, B, R>],
) -> (Sparse<B, R>, Vec<SMatrix<f64, R, R>>) {
    let (aggregates, count) = aggregate(matrix);
    let mut grams = vec![SMatrix::<f64, R, R>::zeros(); count];
    modes
        .iter()
        .zip(&aggregates)
        .for_each(|(mode, &aggregate)| grams[aggregate as usize] += mode.transpose() * mode);
    let (coarse_modes, inverses): (Vec<_>, Vec<_>) = grams.iter().map(square_root).unzip();
    let tentative: Vec<SMatrix<f32, B, R>> = modes
        .iter()
        .zip(&aggregates)
        .map(|(mode, &at)| (mode * inverses[at as usize]).cast())
        .collect();
    // One damped Jacobi step lowers the energy of each coarse basis function.
    let smoothed = Sparse::from_rows(matrix.height(), count, |row, sum| {
        sum.add(aggregates[row], tentative[row]);
        for (column, block) in matrix.row(row) {
            sum.add(
                aggregates[*column as usize],
                block * tentative[*column as usize] * (-4.0 / (3.0 * radius)),
            );
        }
    });
    (smoothed, coarse_modes)
}

/// The upper triangular U with Uᵀ U = `gram`, and its inverse. A direction that `gram` lacks gets a
/// zero row in the one and a zero column in the other.
pub(super) fn square_root<const R: usize>(
    gram: &SMatrix<f64, R, R>,
) -> (SMatrix<f64, R, R>, SMatrix<f64, R, R>) {
    let (mut root, mut inverse) = (SMatrix::<f64, R, R>::zeros(), SMatrix::<f64, R, R>::zeros());
    for i in 0..R {
        let rest =
            |j: usize| gram[(i, j)] - (0..i).map(|k| root[(k, i)] * root[(k, j)]).sum::<f64>();
        let row: [f64; R] = std::array::from_fn(rest);
        if row[i] > 1e-11 * gram[(i, i)].abs() {
            (i..R).for_each(|j| root[(i, j)] = row[j] / row[i].sqrt());
            let mut column = -(inverse * root.column(i));
            column[i] = 1.0;
            inverse.set_column(i, &(column / root[(i, i)]));
        }
    }
    (root, inverse)
}
