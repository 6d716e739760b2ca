//! A constraint's multiplier, eliminated into its nodes' blocks.

use carom_core::Vector;
use nalgebra::Matrix3;

use crate::{Constraint, Jacobian};

/// In a factor a constraint becomes a penalty this much larger than its scale, and GMRES does the rest.
pub(super) const STIFF: f64 = 1e6;

/// df = C r_f + K q, from the symmetric part of a constraint.
pub(super) struct Condensed {
    /// The nodes with their weights β.
    pub nodes: Vec<(usize, f64)>,
    /// C = (I − T)⁻¹.
    pub amplification: Matrix3<f64>,
    /// K = C Q.
    pub block: Matrix3<f64>,
    penalty: f64,
}

/// C and K, without the coupling between the axis and the other directions.
fn eliminate(constraint: &Constraint, penalty: f64) -> (Matrix3<f64>, Matrix3<f64>) {
    let axis = constraint.axis * constraint.axis.transpose();
    let across = Matrix3::identity() - axis;
    let symmetric = |a: Matrix3<f64>| 0.5 * (a + a.transpose());
    let uncoupled = |a: &Matrix3<f64>| symmetric(axis * a * axis + across * a * across);
    let softened =
        Matrix3::identity() - uncoupled(&constraint.by_multiplier) * (1.0 - 1.0 / penalty);
    let amplification = softened.try_inverse().unwrap_or_else(Matrix3::identity);
    // What Q has beyond r T may be indefinite.
    (
        amplification,
        symmetric(amplification * uncoupled(&constraint.by_multiplier)) * constraint.scale,
    )
}

impl Condensed {
    /// With a `penalty` so much larger than its scale.
    pub(super) fn new(constraint: &Constraint, penalty: f64) -> Self {
        let (amplification, block) = eliminate(constraint, penalty);
        Self { nodes: constraint.stencil().collect(), amplification, block, penalty }
    }

    /// Whether this would precondition `constraint` about as well as its own condensation.
    pub(super) fn resembles(&self, constraint: &Constraint) -> bool {
        let same_nodes =
            constraint.stencil().map(|node| node.0).eq(self.nodes.iter().map(|node| node.0));
        let change = eliminate(constraint, self.penalty).1 - self.block;
        // Against its scale, a change that is small along the axis may be large across it.
        let scale =
            (self.block + Matrix3::identity() * constraint.scale).try_inverse().unwrap_or_default();
        same_nodes && (scale * change).amax() < 0.5
    }
}

/// Turns the `multipliers` from r_f into C r_f, for the constraints that are `condensed`.
pub(super) fn amplify(condensed: &[Condensed], multipliers: &mut [[f64; 3]]) {
    for (one, multiplier) in condensed.iter().zip(multipliers) {
        *multiplier = (one.amplification * Vector::from(*multiplier)).into();
    }
}

/// Sets `reduced` to the `nodal` residual less Bᵀ times those.
pub(super) fn reduce(
    jacobian: &Jacobian,
    nodal: &[f64],
    multipliers: &[[f64; 3]],
    reduced: &mut [f64],
) {
    reduced.copy_from_slice(nodal);
    for (constraint, &multiplier) in jacobian.constraints.iter().zip(multipliers) {
        jacobian.spread(constraint, -Vector::from(multiplier), reduced);
    }
    jacobian.clear_fixed(reduced);
}

/// Adds K q to them, once the nodes have their `update`.
pub(super) fn recover(
    jacobian: &Jacobian,
    condensed: &[Condensed],
    update: &[f64],
    multipliers: &mut [[f64; 3]],
) {
    for ((one, constraint), multiplier) in
        condensed.iter().zip(jacobian.constraints).zip(multipliers)
    {
        *multiplier =
            (Vector::from(*multiplier) + one.block * jacobian.relative(constraint, update)).into();
    }
}
