//! The gradient of a displacement at a point, and the strains that follow from it.
//!
//! `D` is the dimension and `N` the number of strain components: (2, 4) or (3, 6).

use std::ops::Mul;

use carom_core::real::Real;
use carom_materials::tensor::{PAIRS, Symmetric, VOIGT};

/// A displacement or deformation gradient, or a nominal stress.
#[derive(Clone, Copy)]
pub(crate) struct Gradient<T, const D: usize> {
    pub plane: [[T; D]; D],
    /// The ZZ component in 2D: u_r / r if axisymmetric.
    pub hoop: T,
}

impl<T: Real, const D: usize> Gradient<T, D> {
    /// self + factor · other.
    #[inline(always)]
    pub(crate) fn plus<F: Copy>(mut self, factor: F, other: &Self) -> Self
    where
        T: Mul<F, Output = T>,
    {
        for i in 0..D {
            for j in 0..D {
                self.plane[i][j] = self.plane[i][j] + other.plane[i][j] * factor;
            }
        }
        self.hoop = self.hoop + other.hoop * factor;
        self
    }

    /// F = I + ∇u; for a `linear` law, I.
    #[inline(always)]
    pub(crate) fn deformation(mut self, linear: bool) -> Self {
        if linear {
            let zero = self.hoop.splat(0.0);
            self = Self { plane: [[zero; D]; D], hoop: zero };
        }
        for i in 0..D {
            self.plane[i][i] = self.plane[i][i] + 1.0;
        }
        self.hoop = self.hoop + 1.0;
        self
    }

    /// E = (∇u + ∇uᵀ + ∇uᵀ ∇u) / 2; for a `linear` law, without the last term.
    #[inline(always)]
    pub(crate) fn strain<const N: usize>(&self, linear: bool) -> Symmetric<T> {
        let (h, mut strain) = (&self.plane, [self.hoop.splat(0.0); 6]);
        for c in 0..N {
            let (i, j) = PAIRS[c];
            if j == D {
                strain[c] =
                    if linear { self.hoop } else { self.hoop + self.hoop * self.hoop * 0.5 };
                continue;
            }
            let mut twice = h[i][j] + h[j][i];
            if !linear {
                for k in 0..D {
                    twice = twice + h[k][i] * h[k][j];
                }
            }
            strain[c] = twice * 0.5;
        }
        strain
    }

    /// V F S (N m) for this F, the `stress` S (Pa) and a `volume` V (m³).
    #[inline(always)]
    pub(crate) fn nominal_stress(&self, stress: &Symmetric<T>, volume: T) -> Self {
        let mut product = Self { plane: self.plane, hoop: self.hoop * stress[2] * volume };
        for i in 0..D {
            for j in 0..D {
                let mut entry = self.plane[i][0] * stress[VOIGT[0][j]];
                for k in 1..D {
                    entry = entry + self.plane[i][k] * stress[VOIGT[k][j]];
                }
                product.plane[i][j] = entry * volume;
            }
        }
        product
    }

    /// det (I + ∇u) − 1, with its relative precision.
    #[inline(always)]
    pub(crate) fn swelling(&self) -> T {
        let h = &self.plane;
        let (trace, minor) = (h[0][0] + h[1][1], h[0][0] * h[1][1] - h[0][1] * h[1][0]);
        if D == 2 {
            return (trace + minor) * (self.hoop + 1.0) + self.hoop;
        }
        let first = h[1][2] * (h[0][0] + 1.0) - h[0][2] * h[1][0];
        let second = h[0][2] * (h[1][1] + 1.0) - h[0][1] * h[1][2];
        (trace + minor) * (h[2][2] + 1.0) + (h[2][2] - (h[2][1] * first + h[2][0] * second))
    }

    /// det F, or less if the cell has crossed the axis: positive only for an intact cell.
    #[inline(always)]
    pub(crate) fn orientation(&self) -> T {
        let f = &self.plane;
        if D == 2 {
            let area = f[0][0] * f[1][1] - f[0][1] * f[1][0];
            return self.hoop.if_above(area.splat(0.0), area * self.hoop, self.hoop);
        }
        f[0][0] * (f[1][1] * f[2][2] - f[1][2] * f[2][1])
            + f[0][1] * (f[1][2] * f[2][0] - f[1][0] * f[2][2])
            + f[0][2] * (f[1][0] * f[2][1] - f[1][1] * f[2][0])
    }

    /// The strain, with its shears doubled, per unit motion along `i` of a node with the given
    /// shape `gradient` and `hoop` factor: one column of the matrix B.
    #[inline(always)]
    pub(crate) fn strain_rate<const N: usize>(
        &self,
        i: usize,
        gradient: &[T; D],
        hoop: T,
    ) -> Symmetric<T> {
        let (f, mut column) = (&self.plane[i], [hoop.splat(0.0); 6]);
        for c in 0..N {
            let (p, q) = PAIRS[c];
            if q == D {
                if i == 0 {
                    column[c] = self.hoop * hoop;
                }
            } else if p == q {
                column[c] = f[p] * gradient[p];
            } else {
                column[c] = f[p] * gradient[q] + f[q] * gradient[p];
            }
        }
        column
    }
}
