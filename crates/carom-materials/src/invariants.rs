//! Isotropic energies as functions of the invariants, and the chain rule back to the strain.
//!
//! The invariants j₁, j₂, j₃ are those of A = C − I = 2 E. In them every energy is a sum of terms
//! of second order or higher, so it keeps its relative precision at any small strain:
//! I₁ − 3 = j₁, I₂ − 3 = 2 j₁ + j₂, I₃ − 1 = x = j₁ + j₂ + j₃.

use carom_core::real::{Real, exp_remainder, log_remainder};

use crate::response::Response;
use crate::tensor::{Symmetric, Tangent, add_dyads, add_isotropic, add_scaled, affine, trace};

/// cof `a`.
#[inline(always)]
pub(crate) fn cofactor<T: Real, const N: usize>(a: &Symmetric<T>) -> Symmetric<T> {
    let mut cofactor = *a;
    cofactor[0] = a[1] * a[2];
    cofactor[1] = a[0] * a[2];
    cofactor[2] = a[0] * a[1] - a[3] * a[3];
    cofactor[3] = -(a[2] * a[3]);
    if N == 6 {
        cofactor[0] = cofactor[0] - a[4] * a[4];
        cofactor[1] = cofactor[1] - a[5] * a[5];
        cofactor[3] = cofactor[3] + a[4] * a[5];
        cofactor[4] = a[3] * a[5] - a[0] * a[4];
        cofactor[5] = a[3] * a[4] - a[1] * a[5];
    }
    cofactor
}

/// Adds 2 `factor` ∂(cof A)/∂A at `a`.
#[inline(always)]
pub(crate) fn add_cofactor_slope<T: Real, const N: usize, const M: usize>(
    c: &mut Tangent<T, M>,
    factor: T,
    a: &Symmetric<T>,
) {
    // It is linear in A: (row, column, component of A, coefficient).
    macro_rules! add {
            ($(($i:literal, $j:literal, $k:literal, $coefficient:literal)),*) => {$(
                if $j < N {
                    c[$i][$j] = c[$i][$j] + factor * a[$k] * $coefficient;
                    if $i != $j {
                        c[$j][$i] = c[$j][$i] + factor * a[$k] * $coefficient;
                    }
                }
            )*};
        }
    add!((0, 1, 2, 2.0), (0, 2, 1, 2.0), (1, 2, 0, 2.0));
    add!((0, 4, 4, -2.0), (1, 5, 5, -2.0), (2, 3, 3, -2.0));
    add!((3, 3, 2, -1.0), (4, 4, 0, -1.0), (5, 5, 1, -1.0));
    add!((3, 4, 5, 1.0), (3, 5, 4, 1.0), (4, 5, 3, 1.0));
}

/// The invariants of a strain.
pub(crate) struct Invariants<T> {
    /// A = C − I.
    pub a: Symmetric<T>,
    /// ∂j₂/∂A = j₁ I − A.
    complement: Symmetric<T>,
    /// ∂j₃/∂A = cof A.
    cofactor: Symmetric<T>,
    j1: T,
    j2: T,
    j3: T,
    pub volume: Volume<T>,
}

/// The functions of I₃ = det C that the laws share.
#[derive(Clone, Copy)]
pub(crate) struct Volume<T> {
    /// x = I₃ − 1.
    pub x: T,
    /// x − ln I₃.
    pub remainder: T,
    /// 1 / I₃.
    pub inverse: T,
}

/// An energy (Pa) with its derivatives by the invariants.
pub(crate) struct Partials<T> {
    energy: T,
    /// By j₁, j₂ and j₃.
    first: [T; 3],
    /// Second derivatives, with the energy seen as a function of j₁, j₂ and x.
    j1_j1: T,
    j1_x: T,
    j2_x: T,
    x_x: T,
}

impl<T: Real> Volume<T> {
    #[inline(always)]
    pub(crate) fn new(x: T) -> Self {
        Self { x, remainder: log_remainder(x), inverse: (x + 1.0).recip() }
    }

    /// m = I₃^(−1/3) − 1, and its part m + x/3 of second order.
    #[inline(always)]
    pub(crate) fn isochoric_factor(&self) -> (T, T) {
        let exponent = (self.remainder - self.x) * (1.0 / 3.0);
        let rest = exp_remainder(exponent);
        (exponent + rest, self.remainder * (1.0 / 3.0) + rest)
    }
}

impl<T: Real> Invariants<T> {
    #[inline(always)]
    pub(crate) fn new<const N: usize>(strain: &Symmetric<T>) -> Self {
        let mut a = *strain;
        for i in 0..N {
            a[i] = a[i] * 2.0;
        }
        let cofactor = cofactor::<T, N>(&a);
        let mut j3 = a[2] * cofactor[2];
        if N == 6 {
            j3 = j3 + (a[4] * cofactor[4] + a[5] * cofactor[5]);
        }
        let (j1, j2) = (trace(&a), trace(&cofactor));
        let complement = affine::<T, N>(j1.splat(-1.0), &a, j1);
        Self { a, complement, cofactor, j1, j2, j3, volume: Volume::new(j1 + (j2 + j3)) }
    }

    /// ∂x/∂A = cof C.
    #[inline(always)]
    pub(crate) fn volume_gradient<const N: usize>(&self) -> Symmetric<T> {
        let one = self.j1.splat(1.0);
        affine::<T, N>(one, &add_scaled::<T, N>(&self.complement, one, &self.cofactor), one)
    }

    /// Adds the energy `w`, its stress 2 ∂W/∂A and, if `M` = `N`, its tangent 4 ∂²W/∂A².
    #[inline(always)]
    pub(crate) fn chain<const N: usize, const M: usize>(
        &self,
        w: &Partials<T>,
        to: &mut Response<T, M>,
    ) {
        let (w1, w2, w3) = (w.first[0] * 2.0, w.first[1] * 2.0, w.first[2] * 2.0);
        let stress =
            add_scaled::<T, N>(&affine::<T, N>(w2, &self.complement, w1), w3, &self.cofactor);
        to.energy = to.energy + w.energy;
        for i in 0..N {
            to.stress[i] = to.stress[i] + stress[i];
        }
        if M == 0 {
            return;
        }
        let (c, a, gradient) = (&mut to.tangent, &self.a, self.volume_gradient::<N>());
        let mixed = affine::<T, N>(w.j2_x * 4.0, &self.complement, w.j1_x * 4.0);
        add_dyads(c, &add_scaled::<T, N>(&mixed, w.x_x * 2.0, &gradient), &gradient);
        // ∂²j₂/∂A² = I ⊗ I − 𝕀.
        add_isotropic(c, w.j1_j1 * 4.0 + w2 * 2.0, -w2);
        add_cofactor_slope::<T, N, M>(c, w3, a);
    }
}

impl<T: Real> Partials<T> {
    #[inline(always)]
    pub(crate) fn zero(zero: T) -> Self {
        Self { energy: zero, first: [zero; 3], j1_j1: zero, j1_x: zero, j2_x: zero, x_x: zero }
    }

    /// Adds a function of x alone, given with its first and second derivative.
    #[inline(always)]
    pub(crate) fn add_volumetric(&mut self, [value, slope, curvature]: [T; 3]) {
        self.energy = self.energy + value;
        for i in 0..3 {
            self.first[i] = self.first[i] + slope;
        }
        self.x_x = self.x_x + curvature;
    }

    /// c₁ (I₁ − 3) + c₂ (I₂ − 3) − (c₁ + 2 c₂) ln I₃.
    #[inline(always)]
    pub(crate) fn coupled(s: &Invariants<T>, c1: f64, c2: f64) -> Self {
        let (k, v, mut w) = (c1 + 2.0 * c2, &s.volume, Self::zero(s.j1.splat(0.0)));
        let slope = v.x * v.inverse * k;
        w.energy = (v.remainder - s.j3) * k - s.j2 * (c1 + c2);
        w.first = [slope, slope + -(c1 + c2), slope + -k];
        w.x_x = v.inverse * v.inverse * k;
        w
    }

    /// c₁₀ y + c₂₀ y² + c₃₀ y³ + c₀₁ z, where y = I₁ I₃^(−1/3) − 3 and z = I₂ I₃^(−2/3) − 3.
    #[inline(always)]
    pub(crate) fn isochoric(s: &Invariants<T>, [c10, c20, c30]: [f64; 3], c01: f64) -> Self {
        let (m, m2) = s.volume.isochoric_factor();
        let (n, second) = (m * (m + 2.0), s.j1 * 2.0 + s.j2);
        let y = m2 * 3.0 + m * s.j1 - (s.j2 + s.j3);
        let z = m2 * 6.0 + m * m * 3.0 + n * second - (s.j2 + s.j3 * 2.0);
        let w_y = (y * (3.0 * c30) + 2.0 * c20) * y + c10;
        let w_yy = y * (6.0 * c30) + 2.0 * c20;
        // d/dx of I₃^(−p/3) is p · rate times itself.
        let rate = s.volume.inverse * (-1.0 / 3.0);
        let (y_1, z_2) = (m + 1.0, n + 1.0);
        let (y_x, z_x) = ((y + 3.0) * rate, (z + 3.0) * rate * 2.0);
        let w_x = w_y * y_x + z_x * c01;
        Self {
            energy: ((y * c30 + c20) * y + c10) * y + z * c01,
            first: [w_y * y_1 + z_2 * (2.0 * c01) + w_x, z_2 * c01 + w_x, w_x],
            j1_j1: w_yy * y_1 * y_1,
            j1_x: y_1 * (w_yy * y_x + w_y * rate) + z_2 * rate * (4.0 * c01),
            j2_x: z_2 * rate * (2.0 * c01),
            x_x: w_yy * y_x * y_x + rate * (w_y * y_x * 4.0 + z_x * (5.0 * c01)),
        }
    }
}
