//! Hencky's energy of distortion, Φ = μ |dev ln U|², without eigenvalues.
//!
//! Write C = m (I + D) with D free of trace, x = ½ tr D² and y = det D. By Cayley and Hamilton,
//!
//! ```text
//! L = dev ln C = dev ∫ D (I + t D)⁻¹ dt = a D − b dev D²,    (a, b) = ∫ (1, t) / P dt,    P = 1 − x t² + y t³
//! ```
//!
//! over t from 0 to 1. Gauss's rule gives both integrals to rounding, on SIMD lanes, and equal stretches are no
//! special case. Then Φ = μ/4 L : L, and its Kirchhoff stress is μ L.

use carom_core::real::Real;

use crate::response::Response;
use crate::tensor::{
    PAIRS, Symmetric, VOIGT, add_dyads, add_isotropic, add_scaled, affine, contract, square, trace,
};

/// The places above 0 of Gauss's rules on [−1, 1], with their weights.
const GAUSS_4: [[f64; 2]; 2] = [
    [0.339_981_043_584_856_3, 0.652_145_154_862_546_1],
    [0.861_136_311_594_052_6, 0.347_854_845_137_453_9],
];
const GAUSS_8: [[f64; 2]; 4] = [
    [0.183_434_642_495_649_8, 0.362_683_783_378_362],
    [0.525_532_409_916_329, 0.313_706_645_877_887_3],
    [0.796_666_477_413_626_7, 0.222_381_034_453_374_5],
    [0.960_289_856_497_536_3, 0.101_228_536_290_376_3],
];

/// Up to these x, which are strains of 1.5 % and 15 %, the two rules are exact to rounding.
const REACH: [f64; 2] = [1e-3, 0.08];

/// Beyond, so many panels shrink toward the pole that a small stretch has past t = 1. They serve down to one of 0.05.
const PANELS: usize = 16;

/// ∫ 1 / P, ∫ t / P, and if `M` > 0 also ∫ tᵏ / P² for k = 2, 3, 4.
#[inline(always)]
fn integrate<T: Real, const M: usize>(x: T, y: T, rule: &[[f64; 2]], panels: usize) -> [T; 5] {
    let (mut sums, mut from) = ([x.splat(0.0); 5], 0.0);
    for panel in 1..=panels {
        let half = if panel == panels { 0.5 } else { 0.15 } * (1.0 - from);
        for &[place, weight] in rule {
            for t in [from + half * (1.0 - place), from + half * (1.0 + place)] {
                let (inverse, weight) = (((y * t - x) * (t * t) + 1.0).recip(), weight * half);
                (sums[0], sums[1]) = (sums[0] + inverse * weight, sums[1] + inverse * (weight * t));
                let mut term = inverse * inverse * (weight * t);
                for k in 2..if M > 0 { 5 } else { 0 } {
                    term = term * t;
                    sums[k] = sums[k] + term;
                }
            }
        }
        from += 2.0 * half;
    }
    sums
}

/// The part of a strain that changes the shape.
pub(super) struct Distortion<T, const N: usize, const M: usize> {
    /// m, D and D².
    mean: T,
    deviator: Symmetric<T>,
    square: Symmetric<T>,
    x: T,
    y: T,
    integrals: [T; 5],
}

impl<T: Real, const N: usize, const M: usize> Distortion<T, N, M> {
    /// Of the Green-Lagrange `strain`, for a tangent of `M` rows.
    #[inline(always)]
    pub(super) fn new(strain: &Symmetric<T>) -> Self {
        let third = trace(strain) * (1.0 / 3.0);
        let mean = third * 2.0 + 1.0;
        let scale = mean.recip() * 2.0;
        let deviator = affine::<T, N>(scale, strain, -third * scale);
        let square = square::<T, N>(&deviator);
        let (x, y) = (trace(&square) * 0.5, contract::<T, N>(&square, &deviator) * (1.0 / 3.0));
        // Each lane takes the rule that suits it, whatever its neighbours need.
        let mut integrals = integrate::<T, M>(x, y, &GAUSS_4, 1);
        for (reach, panels) in [(REACH[0], 1), (REACH[1], PANELS)] {
            if x.any_above(reach) {
                let finer = integrate::<T, M>(x, y, &GAUSS_8, panels);
                for k in 0..5 {
                    integrals[k] = x.if_above(x.splat(reach), finer[k], integrals[k]);
                }
            }
        }
        Self { mean, deviator, square, x, y, integrals }
    }

    /// L.
    #[inline(always)]
    pub(super) fn logarithm(&self) -> Symmetric<T> {
        let [a, b, ..] = self.integrals;
        add_scaled::<T, N>(
            &affine::<T, N>(a, &self.deviator, b * self.x * (2.0 / 3.0)),
            -b,
            &self.square,
        )
    }

    /// Φ with its derivatives by the strain, for the `shear` modulus μ (Pa).
    #[inline(always)]
    pub(super) fn respond(&self, shear: f64) -> Response<T, M> {
        let &Self { x, y, deviator, integrals: [a, b, i2, i3, i4], .. } = self;
        let (zero, one, xx) = (x.splat(0.0), x.splat(1.0), x * (2.0 / 3.0));
        // L (I + D)⁻¹ = c₁ u + c₂ v, where 2 u / m and 2 v / m are the gradients of x and y.
        let inverse = (y - x + 1.0).recip();
        let c2 = (b * (xx + -1.0) - a) * inverse;
        let (c1, scale) = (-b - c2, self.mean.recip() * shear);
        let (u, v) =
            (affine::<T, N>(one, &deviator, -xx), affine::<T, N>(one, &self.square, -xx - y));
        let mut response = Response::zero(zero);
        response.energy = (a * (a * x - b * y * 3.0) * 2.0 + b * b * x * xx) * (0.25 * shear);
        response.stress = add_scaled::<T, N>(&affine::<T, N>(c1 * scale, &u, zero), c2 * scale, &v);
        if M == 0 {
            return response;
        }
        let (scale, c) = (scale * 2.0 / self.mean, &mut response.tangent);
        let c2_x = (b * (2.0 / 3.0) + (xx + -1.0) * i3 - i2 + c2) * inverse * scale;
        let c2_y = (i3 - (xx + -1.0) * i4 - c2) * inverse * scale;
        let (c1_x, c1, c2) = (-i3 * scale - c2_x, c1 * scale, c2 * scale);
        let with_u = affine::<T, N>(c1_x * 0.5, &u, (c1 + c2) * (-2.0 / 3.0));
        add_dyads(c, &add_scaled::<T, N>(&with_u, c2_x, &v), &u);
        add_dyads(c, &affine::<T, N>(c2_y * 0.5, &v, -c2), &v);
        add_isotropic(c, (c1 * (xx + 1.0) + c2 * (xx * 2.0 + y) * 2.0) * (-1.0 / 3.0), c1 * 0.5);
        // c₂ times the derivative of D², which is D dE + dE D.
        let half = affine::<T, N>(c2 * 0.5, &deviator, zero);
        for p in 0..M {
            for r in 0..N {
                let ((i, j), (k, l)) = (PAIRS[p], PAIRS[r]);
                for (same, [m, n]) in
                    [(j == l, [i, k]), (j == k, [i, l]), (i == k, [j, l]), (i == l, [j, k])]
                {
                    if same {
                        c[p][r] = c[p][r] + half[VOIGT[m][n]];
                    }
                }
            }
        }
        response
    }
}

/// Φ of one point.
pub(crate) fn respond(shear: f64, strain: &Symmetric<f64>) -> Response<f64, 6> {
    Distortion::<f64, 6, 6>::new(strain).respond(shear)
}
