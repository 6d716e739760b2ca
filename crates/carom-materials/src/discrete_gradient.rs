//! The discrete gradients of a potential, and of the dilatation.

use carom_core::real::Real;

use crate::gonzalez::corrected;
use crate::law::{Law, Shear};
use crate::plastic::swelling;
use crate::potential::Potential;
use crate::tensor::{Symmetric, Tangent, add_scaled};

/// Gonzalez's stress Σ (Pa) of a step from the strain `start` to `end`, and ∂Σ/∂E⁺ if `M` = `N`.
/// `start_energy` is W(E⁻).
#[inline(always)]
pub fn discrete_gradient<T: Real, const N: usize, const M: usize>(
    potential: &Potential<T>,
    start: &Symmetric<T>,
    start_energy: T,
    end: &Symmetric<T>,
) -> (Symmetric<T>, Tangent<T, M>) {
    let zero = start_energy.splat(0.0);
    let change = add_scaled::<T, N>(end, zero + -1.0, start);
    let middle = add_scaled::<T, N>(start, zero + 0.5, &change);
    let mut mid = potential.respond::<N, M>(&middle);
    for i in 0..M {
        for j in 0..N {
            mid.tangent[i][j] = mid.tangent[i][j] * 0.5;
        }
    }
    if potential.is_quadratic() {
        return (mid.stress, mid.tangent);
    }

    // The built-in energies round like |E|². A user's may be a difference of terms of order one.
    let floor = if matches!(potential.law.shear, Shear::Custom(_)) { 1.0 } else { 1e-60 };
    corrected::<T, N, M>(
        mid,
        &potential.respond::<N, 0>(end),
        [&middle, &change],
        start_energy,
        floor,
    )
}

/// The stresses of a unit pressure in a law: the gradients of its [dilatation](Law::dilatation).
pub struct UnitPressure {
    dilatation: Law,
    is_plastic: bool,
}

impl UnitPressure {
    /// Those of `law`.
    pub fn new(law: &Law) -> Self {
        Self { dilatation: law.dilatation_law(), is_plastic: law.is_plastic() }
    }

    #[inline(always)]
    fn potential<T: Real>(&self, zero: T) -> Potential<'_, T> {
        Potential { pressure: Some(zero + 1.0), ..Potential::elastic(&self.dilatation) }
    }

    /// The gradient at `strain`.
    #[inline(always)]
    pub fn at<T: Real, const N: usize>(&self, strain: &Symmetric<T>) -> Symmetric<T> {
        self.potential(strain[0].splat(0.0)).respond::<N, 0>(strain).stress
    }

    /// The discrete gradient that the law uses between two strains.
    #[inline(always)]
    pub fn over<T: Real, const N: usize>(&self, [start, end]: [&Symmetric<T>; 2]) -> Symmetric<T> {
        let zero = start[0].splat(0.0);
        if self.is_plastic {
            return swelling::stress::<T, N, 0>(0.0, zero + 1.0, [start, end]).0;
        }
        let theta = self.dilatation.dilatation::<T, N>(start);
        discrete_gradient::<T, N, 0>(&self.potential(zero), start, theta, end).0
    }
}
