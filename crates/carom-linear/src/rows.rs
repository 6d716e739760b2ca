//! One rank's rows of a matrix, as the solvers that span the ranks take them.

use carom_ranks::{Part, Rows};
use nalgebra::Matrix3;

/// No rows yet, of a matrix with dense blocks of the size `block`.
pub(crate) fn empty(block: usize) -> Rows {
    Rows { block, offsets: vec![0], columns: Vec::new(), values: Vec::new() }
}

/// Appends the rows of a node, given its `blocks` by the nodes of their columns. Those of one node add up.
pub(crate) fn push_node(rows: &mut Rows, part: &Part, blocks: &mut Vec<(usize, Matrix3<f64>)>) {
    blocks.sort_by_key(|block| block.0);
    blocks.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 += next.1;
        }
        is_same
    });
    let d = rows.block;
    for i in 0..d {
        for (node, block) in &*blocks {
            rows.columns.extend((0..d).map(|j| (part.label(*node) * d + j) as u32));
            rows.values.extend((0..d).map(|j| block[(i, j)]));
        }
        rows.offsets.push(rows.columns.len());
    }
}
