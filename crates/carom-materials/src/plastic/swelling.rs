//! The volumetric energy K/2 (ln J)² + p (J − 1) over a step.
//!
//! Plastic flow keeps the volume at the ends of a step, but not at the mean of their strains. Gonzalez's formula would
//! take the pressure there, and find one of K |ΔE|², which rivals the yield stress. So the stress is the secant of the
//! energy in I₃ = det C, times the mean of cof C along the step. The work of that mean is exactly ΔI₃.

use carom_core::real::{Real, log_remainder};

use crate::invariants::{Invariants, add_cofactor_slope, cofactor};
use crate::tensor::{Symmetric, Tangent, add_scaled, affine};

/// Below this relative change of I₃, a secant's slope is that of its limit.
const SLIGHT: f64 = 1e-6;

/// K/2 (ln J)² (Pa), for the `bulk` modulus K.
#[inline(always)]
pub(super) fn energy<T: Real, const N: usize>(bulk: f64, strain: &Symmetric<T>) -> T {
    let volume = Invariants::new::<N>(strain).volume;
    (volume.x - volume.remainder) * (volume.x - volume.remainder) * (0.125 * bulk)
}

/// S = (K ln J + p J) C⁻¹ (Pa) at `strain`: the [`stress`] of a step that starts where it ends.
#[inline(always)]
pub(super) fn static_stress<T: Real, const N: usize>(
    bulk: f64,
    pressure: Option<T>,
    strain: &Symmetric<T>,
) -> Symmetric<T> {
    let invariants = Invariants::new::<N>(strain);
    let volume = invariants.volume;
    let mut kirchhoff = (volume.x - volume.remainder) * (0.5 * bulk);
    if let Some(pressure) = pressure {
        kirchhoff = kirchhoff + pressure * (volume.x + 1.0).sqrt();
    }
    affine::<T, N>(
        kirchhoff * volume.inverse,
        &invariants.volume_gradient::<N>(),
        volume.x.splat(0.0),
    )
}

/// Σ (Pa) of the step from the strain `start` to `end`, and ∂Σ/∂E⁺ if `M` = `N`.
#[inline(always)]
pub(crate) fn stress<T: Real, const N: usize, const M: usize>(
    bulk: f64,
    pressure: T,
    [start, end]: [&Symmetric<T>; 2],
) -> (Symmetric<T>, Tangent<T, M>) {
    let (zero, one) = (pressure.splat(0.0), pressure.splat(1.0));
    let (before, after) = (Invariants::new::<N>(start), Invariants::new::<N>(end));
    let (from, to) = (before.volume, after.volume);
    // The secant of ln I₃.
    let growth = (to.x - from.x) * from.inverse;
    let divisor = (growth * growth).if_above(zero, growth, one);
    let secant = (one - log_remainder(growth) / divisor) * from.inverse;
    let logs = ((from.x - from.remainder) + (to.x - to.remainder)) * (0.125 * bulk);
    let last = (to.x + 1.0).sqrt();
    let inverse = ((from.x + 1.0).sqrt() + last).recip();
    let factor = logs * secant + pressure * inverse;

    // Twice the mean of cof C, which is quadratic along the step.
    let (change, gradient) =
        (add_scaled::<T, N>(&after.a, -one, &before.a), after.volume_gradient::<N>());
    let ends = add_scaled::<T, N>(&before.volume_gradient::<N>(), one, &gradient);
    let mean = add_scaled::<T, N>(&ends, one * (-1.0 / 3.0), &cofactor::<T, N>(&change));
    let mut tangent = [[zero; 6]; M];
    if M > 0 {
        let bend = (growth * growth).if_above(
            zero + SLIGHT * SLIGHT,
            (to.inverse - secant) / divisor,
            from.inverse * -0.5,
        );
        let slope = secant * to.inverse * (0.125 * bulk) + logs * bend * from.inverse
            - pressure * inverse * inverse * 0.5 / last;
        for i in 0..M {
            tangent[i] = affine::<T, N>(mean[i] * slope * 2.0, &gradient, zero);
        }
        let place =
            add_scaled::<T, N>(&affine::<T, N>(one, &after.a, one), one * (-1.0 / 3.0), &change);
        add_cofactor_slope::<T, N, M>(&mut tangent, factor, &place);
    }
    (affine::<T, N>(factor, &mean, zero), tangent)
}
