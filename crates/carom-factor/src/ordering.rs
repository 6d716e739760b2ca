//! The order of elimination, chosen on the graph of the nodes.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use feral_metis::{CscPattern, metis_order};
use nalgebra_sparse::pattern::SparsityPattern;

/// In 2D, nested dissection takes so long that only this many nodes repay it.
const DISSECT_FROM: usize = 30_000;

/// The nodes in an order that keeps the factor sparse.
pub fn fill_reducing(pattern: &SparsityPattern, dimension: usize) -> Vec<usize> {
    let (nodes, offsets, indices) =
        (pattern.major_dim(), pattern.major_offsets(), pattern.minor_indices());
    if dimension == 3 || nodes >= DISSECT_FROM {
        let narrow =
            |values: &[usize]| values.iter().map(|&value| value as i32).collect::<Vec<_>>();
        let (offsets, indices) = (narrow(offsets), narrow(indices));
        if let Some(order) =
            CscPattern::new(nodes, &offsets, &indices).and_then(|graph| metis_order(&graph).ok())
        {
            return order.into_iter().map(|node| node as usize).collect();
        }
    }
    let (mut order, mut inverse) = (vec![0; nodes], vec![0; nodes]);
    let graph = SymbolicSparseColMatRef::new_checked(nodes, nodes, offsets, None, indices);
    let mut scratch = MemBuffer::new(amd::order_scratch::<usize>(nodes, indices.len()));
    amd::order(
        &mut order,
        &mut inverse,
        graph,
        amd::Control::default(),
        MemStack::new(&mut scratch),
    )
    .expect("the scratch space suffices");
    order
}

/// `pattern` with the sorted `links`, which it does not hold yet.
pub fn linked(pattern: &SparsityPattern, mut links: &[(usize, usize)]) -> SparsityPattern {
    let (nodes, mut offsets, mut indices) = (pattern.major_dim(), vec![0], Vec::new());
    for row in 0..nodes {
        let count = links.iter().take_while(|link| link.0 == row).count();
        indices.extend(pattern.lane(row).iter().chain(links[..count].iter().map(|link| &link.1)));
        indices[offsets[row]..].sort_unstable();
        offsets.push(indices.len());
        links = &links[count..];
    }
    SparsityPattern::try_from_offsets_and_indices(nodes, nodes, offsets, indices)
        .expect("rows are sorted and free of repeats")
}
