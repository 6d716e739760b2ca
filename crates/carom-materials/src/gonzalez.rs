//! Gonzalez's correction of the midpoint stress.

use carom_core::real::Real;

use crate::response::Response;
use crate::tensor::{Symmetric, Tangent, add_scaled, contract};

/// A cell with next to no volume has an E : E above this.
const CRUSHING: f64 = 0.2;

/// There W is rounded by less than this times |S| |E|.
const NOISE: f64 = 100.0 * f64::EPSILON;

/// The stress Σ (Pa) of a step with the strain `middle` E½ and the `change` ΔE, and ∂Σ/∂E⁺ if `M` = `N`.
///
/// ```text
/// Σ = S(E½) + γ ΔE,    γ = (ΔW − S(E½) : ΔE) / (ΔE : ΔE)
/// ```
///
/// so that Σ : ΔE = ΔW exactly (O. Gonzalez, 2000). `start_energy` is W(E⁻). The tangent is not
/// symmetric:
///
/// ```text
/// ∂Σ/∂E⁺ = ½ ℂ(E½) + γ 𝕀 + ΔE ⊗ (S(E⁺) − S(E½) − ½ ℂ(E½) : ΔE − 2 γ ΔE) / (ΔE : ΔE)
/// ```
///
/// The numerator of γ is of order |ΔE|³, and is dropped where that is below the rounding of W, which is
/// relative to |E|² + `floor`. `mid` is the response at E½ with half its tangent, and `last` that at E⁺.
#[inline(always)]
pub(crate) fn corrected<T: Real, const N: usize, const M: usize>(
    mut mid: Response<T, M>,
    last: &Response<T, 0>,
    [&middle, &change]: [&Symmetric<T>; 2],
    start_energy: T,
    floor: f64,
) -> (Symmetric<T>, Tangent<T, M>) {
    let zero = start_energy.splat(0.0);
    let square = contract::<T, N>(&change, &change);
    let size = contract::<T, N>(&middle, &middle);
    let rounding = (size + floor) * f64::EPSILON;
    let defect = last.energy - start_energy - contract::<T, N>(&mid.stress, &change);
    let reciprocal = square.recip();
    let mut inverse = (square * square * square).if_above(rounding * rounding, reciprocal, zero);
    if size.any_above(CRUSHING) {
        // Near det F = 0 the third derivative of W has no bound, so |ΔE|³ says nothing of the defect.
        let noise = contract::<T, N>(&mid.stress, &mid.stress) * size * (NOISE * NOISE);
        let kept = (defect * defect).if_above(noise, reciprocal, inverse);
        inverse = size.if_above(zero + CRUSHING, square.if_above(zero, kept, zero), inverse);
    }
    let gamma = defect * inverse;
    if M > 0 {
        let mut gradient = change;
        for j in 0..N {
            let linear = contract::<T, N>(&mid.tangent[j], &change) + gamma * change[j] * 2.0;
            gradient[j] = (last.stress[j] - mid.stress[j] - linear) * inverse;
        }
        for i in 0..N {
            mid.tangent[i] = add_scaled::<T, N>(&mid.tangent[i], change[i], &gradient);
            mid.tangent[i][i] = mid.tangent[i][i] + gamma * if i < 3 { 1.0 } else { 0.5 };
        }
    }
    (add_scaled::<T, N>(&mid.stress, gamma, &change), mid.tangent)
}
