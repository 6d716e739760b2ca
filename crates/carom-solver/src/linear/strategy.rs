//! The preconditioners to choose from, and the thresholds of the choice.

use super::multigrid::Multigrid;
use super::relaxation::Relaxation;
use super::{Jacobian, Preconditioner};

/// The preconditioner. Snapshots store its number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Strategy {
    /// For impacts, where inertia keeps the system well conditioned.
    Relaxation = 0,
    /// For large systems that are not.
    Multigrid = 1,
    /// For those that are not, in 2D or if they are small.
    Cholesky = 2,
}

impl Strategy {
    pub(crate) const ALL: [Self; 3] = [Self::Relaxation, Self::Multigrid, Self::Cholesky];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Relaxation => "GMRES with symmetric block Gauss-Seidel",
            Self::Multigrid => "GMRES with smoothed-aggregation multigrid",
            Self::Cholesky => "GMRES with a reused Cholesky factor",
        }
    }

    pub(super) fn iterative(self, jacobian: &Jacobian) -> Box<dyn Preconditioner> {
        match (self, jacobian.dimension()) {
            (Self::Relaxation, 2) => Box::new(Relaxation::<2>::new(jacobian)),
            (Self::Relaxation, _) => Box::new(Relaxation::<3>::new(jacobian)),
            (_, 2) => Box::new(Multigrid::<2, 3>::new(jacobian)),
            _ => Box::new(Multigrid::<3, 6>::new(jacobian)),
        }
    }

    /// The iterations for each digit beyond which the next strategy is cheaper.
    pub(super) fn patience(self) -> f64 {
        match self {
            Self::Relaxation => 10.0,
            Self::Multigrid => 25.0,
            Self::Cholesky => f64::INFINITY,
        }
    }
}

/// The sweeps that a step may take beyond their patience: a good part of what building a stronger
/// preconditioner costs.
pub(super) const WASTE: f64 = 50.0;

/// In a step across fewer cells than this, only a local event such as a crease slows the sweeps. They
/// take over again if the stronger preconditioner needs more iterations for each digit than
/// [`FUTILE`], since it costs about four sweeps.
pub(super) const SHORT: f64 = 12.0;
pub(super) const FUTILE: f64 = 4.0;

/// The numbers of unknowns up to which a Cholesky factor is cheap, is cheaper than multigrid, and is
/// affordable at all.
#[derive(Clone, Copy, Default)]
pub(super) struct FactorLimits {
    pub cheap: usize,
    pub worthwhile: usize,
    pub affordable: usize,
}

impl FactorLimits {
    pub(super) fn new(dimension: usize) -> Self {
        match dimension {
            2 => Self { cheap: 1_000_000, worthwhile: 1_000_000, affordable: 3_000_000 },
            _ => Self { cheap: 1_500, worthwhile: 10_000, affordable: 120_000 },
        }
    }
}
