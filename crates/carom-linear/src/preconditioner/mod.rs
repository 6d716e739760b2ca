//! Approximate inverses of a [`Jacobian`].

mod direct;
mod local;
mod multigrid;
mod relaxation;

pub(crate) use direct::Direct;

use crate::{Jacobian, Strategy};
use multigrid::Multigrid;
use relaxation::Relaxation;

/// An approximate inverse of the Jacobian.
pub(crate) trait Preconditioner: Send + Sync {
    /// Takes in the constraints, and A if that has `moved` since the last call.
    fn prepare(&mut self, jacobian: &Jacobian, moved: bool);

    /// Sets `direction` to about J⁻¹ `residual`.
    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], direction: &mut [f64]);

    /// Sets `product` to J times the `direction` that [`Self::apply`] has just made of `residual`.
    fn multiply(
        &mut self,
        jacobian: &Jacobian,
        _residual: &[f64],
        direction: &[f64],
        product: &mut [f64],
    ) {
        self.operate(jacobian, direction, product);
    }

    /// Sets `product` to J `x`, for any `x`.
    fn operate(&self, jacobian: &Jacobian, x: &[f64], product: &mut [f64]) {
        jacobian.multiply(x, product);
    }
}

/// Builds the preconditioner of a `strategy` other than [`Direct`], which is kept and refactorised.
pub(crate) fn iterative(strategy: Strategy, jacobian: &Jacobian) -> Box<dyn Preconditioner> {
    match (strategy, jacobian.dimension()) {
        (Strategy::Relaxation, 2) => Box::new(Relaxation::<2>::new(jacobian)),
        (Strategy::Relaxation, _) => Box::new(Relaxation::<3>::new(jacobian)),
        (Strategy::Multigrid, 2) => Box::new(Multigrid::<2, 3>::new(jacobian)),
        (Strategy::Multigrid, _) => Box::new(Multigrid::<3, 6>::new(jacobian)),
        (Strategy::Cholesky, _) => unreachable!("the solver keeps its factor apart"),
    }
}
