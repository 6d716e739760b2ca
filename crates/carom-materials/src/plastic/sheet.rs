//! Plasticity in plane stress: the thickness is that at which S₃₃ vanishes at the end of the step.

use carom_core::Regime;
use carom_core::real::Real;

use super::{Plasticity, Point};
use crate::tensor::{Symmetric, Tangent, add_scaled, affine, contract};

/// E₃₃ at the end of a step to the strain `end`.
#[inline(always)]
pub(super) fn thickness_strain<T: Real, const N: usize>(
    law: &Plasticity,
    point: &Point<T, N>,
    end: &Symmetric<T>,
) -> T {
    let (mut end, zero) = (*end, end[0].splat(0.0));
    // Newton's method, from the thickness that keeps the volume. It can cycle across the elastic range, so it is held
    // between what has proved too thin and too thick. A lane that has converged stands still.
    let area = (end[0] + end[1]) * 2.0 + (end[0] * end[1] - end[3] * end[3]) * 4.0;
    end[2] = area / (area + 1.0) * -0.5;
    let (mut low, mut high, mut moving) = (zero + -0.5, end[2] * 4.0 + 1.5, zero + 1.0);
    let tolerance = contract::<T, N>(&end, &end) * 1e-24 + 1e-30;
    for _ in 0..60 {
        let (stress, tangent) = law.unconstrained::<T, N, N>(Regime::Static, point, &end, zero);
        (low, high) =
            (stress[2].if_above(zero, low, end[2]), stress[2].if_above(zero, end[2], high));
        let update = stress[2] / tangent[2][2];
        let (next, is_long) =
            (end[2] - update, (update * update).if_above(tolerance, moving, zero));
        let kept = ((next - low) * (high - next)).if_above(zero, next, (low + high) * 0.5);
        end[2] = is_long.if_above(zero, kept, moving.if_above(zero, next, end[2]));
        moving = is_long;
        if !moving.any_above(0.0) {
            break;
        }
    }
    end[2]
}

/// The stress within the plane, and its derivative if `M` = `N`.
#[inline(always)]
pub(super) fn stress<T: Real, const N: usize, const M: usize>(
    law: &Plasticity,
    regime: Regime,
    point: &Point<T, N>,
    end: &Symmetric<T>,
) -> (Symmetric<T>, Tangent<T, M>) {
    let (mut end, zero) = (*end, end[0].splat(0.0));
    end[2] = thickness_strain(law, point, &end);
    let (mut stress, mut tangent) = law.unconstrained::<T, N, M>(regime, point, &end, zero);
    // ∂E₃₃/∂E⁺, less one in its own place, which then drops out.
    let mut thinning = [zero; 6];
    if M > 0 {
        let row = law.unconstrained::<T, N, M>(Regime::Static, point, &end, zero).1[2];
        thinning = affine::<T, N>(-row[2].recip(), &row, zero);
        for i in 0..M {
            tangent[i] = add_scaled::<T, N>(&tangent[i], tangent[i][2], &thinning);
        }
    }
    if regime == Regime::Dynamic {
        // Between the step's ends Σ₃₃ is not quite zero. A stress along ΔE within the plane does its work for it.
        let mut change = add_scaled::<T, N>(&end, zero + -1.0, &point.strain);
        let across = std::mem::replace(&mut change[2], zero);
        let square = contract::<T, N>(&change, &change);
        let inverse = (square + across * across * 1e-12 + 1e-200).recip();
        let gamma = stress[2] * across * inverse;
        if M > 0 {
            let work = add_scaled::<T, N>(
                &affine::<T, N>(across, &tangent[2], zero),
                stress[2],
                &thinning,
            );
            let gradient = add_scaled::<T, N>(&work, gamma * -2.0, &change);
            for i in 0..M {
                tangent[i] = add_scaled::<T, N>(&tangent[i], change[i] * inverse, &gradient);
                tangent[i][i] = tangent[i][i] + gamma * if i < 3 { 1.0 } else { 0.5 };
            }
        }
        stress = add_scaled::<T, N>(&stress, gamma, &change);
    }
    stress[2] = zero;
    for i in 0..M {
        (tangent[i][2], tangent[2][i]) = (zero, zero);
    }
    (stress, tangent)
}
