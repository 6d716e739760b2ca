//! A constraint's multiplier, eliminated into its nodes' blocks.

use std::collections::HashMap;

use nalgebra::Matrix3;

use crate::{ByNode, Constraint, Jacobian};

/// A constraint becomes a penalty this much larger than its scale, and GMRES does the rest.
const PENALTY: f64 = 1e6;

/// df = C r_f + K q, from the symmetric part of a constraint.
pub(super) struct Condensed {
    /// The nodes with their weights β.
    pub nodes: Vec<(usize, f64)>,
    /// C = (I − T)⁻¹.
    pub amplification: Matrix3<f64>,
    /// K = C Q.
    pub block: Matrix3<f64>,
}

/// C and K, without the coupling between the axis and the other directions.
fn eliminate(constraint: &Constraint) -> (Matrix3<f64>, Matrix3<f64>) {
    let axis = constraint.axis * constraint.axis.transpose();
    let across = Matrix3::identity() - axis;
    let symmetric = |a: Matrix3<f64>| 0.5 * (a + a.transpose());
    let uncoupled = |a: &Matrix3<f64>| symmetric(axis * a * axis + across * a * across);
    let softened =
        Matrix3::identity() - uncoupled(&constraint.by_multiplier) * (1.0 - 1.0 / PENALTY);
    let amplification = softened.try_inverse().unwrap_or_else(Matrix3::identity);
    // What Q has beyond r T may be indefinite.
    (
        amplification,
        symmetric(amplification * uncoupled(&constraint.by_multiplier)) * constraint.scale,
    )
}

impl Condensed {
    pub(super) fn new(constraint: &Constraint) -> Self {
        let (amplification, block) = eliminate(constraint);
        Self { nodes: constraint.stencil().collect(), amplification, block }
    }

    /// Whether this would precondition `constraint`, which has its nodes, about as well as its own condensation.
    fn resembles(&self, constraint: &Constraint) -> bool {
        let change = eliminate(constraint).1 - self.block;
        // Against its scale, a change that is small along the axis may be large across it.
        let scale =
            (self.block + Matrix3::identity() * constraint.scale).try_inverse().unwrap_or_default();
        (scale * change).amax() < 0.5
    }
}

/// For each constraint of the `jacobian`, the one of the `old` that has its nodes; and about the rank of all that differs.
pub(super) fn compare(old: &[Condensed], jacobian: &Jacobian) -> (Vec<Option<usize>>, usize) {
    let mut left = HashMap::<ByNode<usize>, Vec<usize>>::new();
    for (index, one) in old.iter().enumerate().rev() {
        left.entry(one.nodes.iter().map(|node| node.0).collect()).or_default().push(index);
    }
    let (mut rank, mut gone, mut width) = (0, old.len(), 1);
    let matches = jacobian.constraints.iter().map(|constraint| {
        let nodes: ByNode<_> = constraint.stencil().map(|node| node.0).collect();
        let same = left.get_mut(&nodes).and_then(Vec::pop);
        width = if constraint.is_axial { 1 } else { jacobian.dimension() };
        rank += width * usize::from(same.is_none_or(|same| !old[same].resembles(constraint)));
        gone -= usize::from(same.is_some());
        same
    });
    (matches.collect(), rank + width * gone)
}
