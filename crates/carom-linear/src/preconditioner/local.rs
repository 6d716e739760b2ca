//! Constraints in the iterative preconditioners: each multiplier from its own nodes alone.
//!
//! A's preconditioner then needs no rebuilding when the constraints change.

use carom_core::Vector;
use nalgebra::Matrix3;

use crate::{ByNode, Constraint, Jacobian};

/// A constraint becomes a penalty this much larger than its node's block: far more exact than a sweep, and
/// harmless in single precision.
const PENALTY: f64 = 100.0;

/// df = C r_f + Σ Eₐ rₐ + K du: a constraint's multiplier from the residuals, and from its node's update.
pub(super) struct Local {
    /// C.
    by_residual: Matrix3<f64>,
    /// Eₐ, for each node of the stencil.
    by_rows: ByNode<Matrix3<f64>>,
    /// K, for a constraint that acts as a penalty on its one node.
    pub block: Option<Matrix3<f64>>,
}

impl Local {
    /// The multiplier that the constraint would have if its nodes answered by their diagonal blocks Dₐ alone.
    /// With G = Σ βₐ² Dₐ⁻¹, that is C = (I − T + Q G)⁻¹ and Eₐ = βₐ C Q Dₐ⁻¹.
    pub(super) fn estimate(jacobian: &Jacobian, constraint: &Constraint) -> Self {
        let (mut by_rows, mut schur) = (
            ByNode::from_elem(Matrix3::zeros(), constraint.terms.len()),
            softened(constraint, 1e10),
        );
        for ((node, weight), by_rows) in constraint.stencil().zip(&mut by_rows) {
            *by_rows =
                constraint.by_unknowns * jacobian.inverse(node, jacobian.diagonal(node)) * weight;
            schur += *by_rows * weight;
        }
        let by_residual = schur.try_inverse().unwrap_or_else(Matrix3::identity);
        by_rows.iter_mut().for_each(|part| *part = by_residual * *part);
        Self { by_residual, by_rows, block: None }
    }

    /// The penalty C = (I − T)⁻¹, K = C Q if the constraint has only one node, else the estimate.
    pub(super) fn penalty(jacobian: &Jacobian, constraint: &Constraint) -> Self {
        match softened(constraint, PENALTY)
            .try_inverse()
            .filter(|_| constraint.stencil().count() == 1)
        {
            Some(by_residual) => Self {
                by_residual,
                by_rows: ByNode::new(),
                block: Some(by_residual * constraint.by_unknowns),
            },
            None => Self::estimate(jacobian, constraint),
        }
    }

    /// The part of df that the `nodal` residuals and the constraint's `own` give.
    pub(super) fn before(
        &self,
        jacobian: &Jacobian,
        constraint: &Constraint,
        nodal: &[f64],
        own: [f64; 3],
    ) -> Vector {
        let mut multiplier = self.by_residual * Vector::from(own);
        if self.block.is_none() {
            for ((node, _), by_rows) in constraint.stencil().zip(&self.by_rows) {
                multiplier += by_rows * jacobian.read(nodal, node);
            }
        }
        multiplier
    }
}

/// I − T, kept regular by holding a constraint with only this `penalty`.
fn softened(constraint: &Constraint, penalty: f64) -> Matrix3<f64> {
    Matrix3::identity() - constraint.by_multiplier * (1.0 - 1.0 / penalty)
}
