//! The intermediate configuration of F = Fe Fp, as A = Fp⁻¹, and the maps to and from it.

use carom_core::real::{Pack, Real};

use crate::tensor::{
    PAIRS, Symmetric, Tangent, VOIGT, add_scaled, affine, contract, square, trace,
};

/// The terms of the exponential's series, which is then exact to rounding for a plastic strain of 2 in one step.
const TERMS: usize = 24;

/// A − I, which keeps its relative precision at a small plastic strain.
pub(super) struct Configuration<T, const N: usize>([[T; 3]; 3]);

/// Where the entry ij is kept in two tensors. The first three places of the second are free.
#[inline(always)]
const fn place(i: usize, j: usize) -> (usize, usize) {
    ((i > j) as usize, VOIGT[i][j])
}

impl<T: Real, const N: usize> Configuration<T, N> {
    #[inline(always)]
    pub(super) fn load(zero: T, lane: usize, state: &[Symmetric<Pack>]) -> Self {
        let mut h = [[zero; 3]; 3];
        for i in 0..3 {
            for j in 0..3 {
                let (tensor, component) = place(i, j);
                if component < N {
                    h[i][j] = zero.load(&state[tensor][component][lane..]);
                }
            }
        }
        Self(h)
    }

    /// Stores A exp(`flow`), for a `flow` without trace. That keeps det A = 1.
    #[inline(always)]
    pub(super) fn store_after(
        &self,
        flow: &Symmetric<T>,
        lane: usize,
        state: &mut [Symmetric<Pack>],
    ) {
        // Horner's rule on the factors of I, Z and Z², with Z³ = x Z + y I.
        let (square, zero) = (square::<T, N>(flow), flow[0].splat(0.0));
        let (x, y) = (trace(&square) * 0.5, contract::<T, N>(&square, flow) * (1.0 / 3.0));
        let mut factors = [zero; 3];
        for n in (1..=TERMS).rev() {
            let ([a, b, c], share) = (factors, 1.0 / n as f64);
            factors = [c * y * share, (a + 1.0 + c * x) * share, b * share];
        }
        let change =
            add_scaled::<T, N>(&affine::<T, N>(factors[1], flow, factors[0]), factors[2], &square);
        for i in 0..3 {
            for j in 0..3 {
                let (tensor, component) = place(i, j);
                if component < N {
                    let mut entry = change[component];
                    for k in 0..3 {
                        entry = entry + self.0[i][k] * change[VOIGT[k][j]];
                    }
                    (self.0[i][j] + entry).store(&mut state[tensor][component][lane..]);
                }
            }
        }
    }

    /// The maps of strains and stresses.
    #[inline(always)]
    pub(super) fn transport(&self) -> Transport<T, N> {
        let (h, zero) = (&self.0, self.0[0][0].splat(0.0));
        let (mut a, mut offset, mut matrix) = (*h, [zero; 6], [[zero; 6]; 6]);
        for i in 0..3 {
            a[i][i] = a[i][i] + 1.0;
        }
        for p in 0..N {
            let (i, j) = PAIRS[p];
            offset[p] =
                (h[i][j] + h[j][i] + (h[0][i] * h[0][j] + h[1][i] * h[1][j] + h[2][i] * h[2][j]))
                    * 0.5;
            for r in 0..N {
                let (k, l) = PAIRS[r];
                matrix[p][r] = a[i][k] * a[j][l];
                if k != l {
                    matrix[p][r] = matrix[p][r] + a[i][l] * a[j][k];
                }
            }
        }
        Transport { matrix, offset }
    }
}

/// S = A Se Aᵀ as a matrix in Voigt order, and (Aᵀ A − I) / 2.
pub(super) struct Transport<T, const N: usize> {
    matrix: [[T; 6]; 6],
    offset: Symmetric<T>,
}

impl<T: Real, const N: usize> Transport<T, N> {
    /// The elastic strain at the total `strain`.
    #[inline(always)]
    pub(super) fn elastic_strain(&self, strain: &Symmetric<T>) -> Symmetric<T> {
        self.add_strain(&self.offset, strain)
    }

    /// `elastic` + Aᵀ `change` A.
    #[inline(always)]
    pub(super) fn add_strain(&self, elastic: &Symmetric<T>, change: &Symmetric<T>) -> Symmetric<T> {
        let mut sum = *elastic;
        for r in 0..N {
            let mut column = *change;
            for p in 0..N {
                column[p] = self.matrix[p][r];
            }
            sum[r] = sum[r] + contract::<T, N>(&column, change) * if r < 3 { 1.0 } else { 0.5 };
        }
        sum
    }

    /// A `stress` Aᵀ.
    #[inline(always)]
    pub(super) fn stress(&self, stress: &Symmetric<T>) -> Symmetric<T> {
        let mut mapped = *stress;
        for p in 0..N {
            mapped[p] = self.matrix[p][0] * stress[0];
            for r in 1..N {
                mapped[p] = mapped[p] + self.matrix[p][r] * stress[r];
            }
        }
        mapped
    }

    /// Adds a `tangent`, with both its sides mapped so.
    #[inline(always)]
    pub(super) fn add_tangent<const M: usize>(
        &self,
        to: &mut Tangent<T, M>,
        tangent: &Tangent<T, M>,
    ) {
        for r in 0..M {
            let row = self.stress(&tangent[r]);
            for p in 0..M {
                to[p] = add_scaled::<T, N>(&to[p], self.matrix[p][r], &row);
            }
        }
    }
}
