//! Approximate inverses of a [`Jacobian`].

mod condensed;
mod direct;
mod distributed;
mod gathered;
mod local;
mod multigrid;
mod relaxation;

use crate::choice::FactorFacts;
use crate::{Jacobian, Lap, Strategy};
use direct::Direct;
use distributed::Distributed;
use gathered::Gathered;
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

/// One that may hold the constraints, and is kept when it is built anew.
pub(crate) trait Factored: Preconditioner {
    /// What the choice needs to know of it.
    fn facts(&self) -> FactorFacts;

    /// Drops what constraints have left in it; true if there was anything.
    fn forget_constraints(&mut self) -> bool;

    /// Notes the `iterations` of a solve, which are infinite if it has failed.
    fn note_solve(&mut self, iterations: f64);

    /// Chooses the way for the present constraints. False unless it holds those that it should, with about their K.
    fn suits(&mut self, jacobian: &Jacobian) -> bool;

    /// Whether another way with the constraints might do better.
    fn is_rough(&self) -> bool;

    /// Whether [`Preconditioner::apply`] inverts the Jacobian, given that A is the one that it was built for.
    fn is_exact(&self, jacobian: &Jacobian) -> bool;

    /// Builds it for the present matrix; false if a pivot vanishes.
    fn factorise(&mut self, jacobian: &Jacobian, lap: Lap) -> bool;
}

/// Whether that of `strategy` is such.
pub(crate) fn is_factored(strategy: Strategy, jacobian: &Jacobian) -> bool {
    strategy == Strategy::Cholesky || strategy.spans_ranks(jacobian.part())
}

/// That one, which is yet to be built.
pub(crate) fn factored(strategy: Strategy, jacobian: &Jacobian, lap: Lap) -> Box<dyn Factored> {
    match jacobian.part() {
        part if part.is_whole() => Box::new(Direct::new(jacobian, lap)),
        part if strategy.spans_ranks(part) => Box::new(Distributed::new(strategy)),
        _ => Box::new(Gathered::new(jacobian, lap)),
    }
}

/// Builds that of any other `strategy`.
pub(crate) fn iterative(strategy: Strategy, jacobian: &Jacobian) -> Box<dyn Preconditioner> {
    match (strategy, jacobian.dimension()) {
        (Strategy::Relaxation, 2) => Box::new(Relaxation::<2>::new(jacobian)),
        (Strategy::Relaxation, _) => Box::new(Relaxation::<3>::new(jacobian)),
        (Strategy::Multigrid, 2) => Box::new(Multigrid::<2, 3>::new(jacobian)),
        (Strategy::Multigrid, _) => Box::new(Multigrid::<3, 6>::new(jacobian)),
        (Strategy::Cholesky, _) => unreachable!("the solver keeps its factor apart"),
    }
}
