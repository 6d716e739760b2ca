//! A constraint's multiplier, eliminated into its nodes' blocks.

use nalgebra::Matrix3;

use crate::Constraint;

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

    /// Whether this would precondition `constraint` about as well as its own condensation.
    pub(super) fn resembles(&self, constraint: &Constraint) -> bool {
        let same_nodes =
            constraint.stencil().map(|node| node.0).eq(self.nodes.iter().map(|node| node.0));
        let change = eliminate(constraint).1 - self.block;
        // Against its scale, a change that is small along the axis may be large across it.
        let scale =
            (self.block + Matrix3::identity() * constraint.scale).try_inverse().unwrap_or_default();
        same_nodes && (scale * change).amax() < 0.5
    }
}
