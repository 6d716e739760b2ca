//! Symmetric tensors in Voigt order.
//!
//! The parameter `N` is the number of components in use: 6 in a solid, and 4 in plane or
//! axisymmetric problems, where YZ and XZ stay zero. `M` is the number of rows of a tangent: `N`, or
//! 0 where none is wanted, which then costs nothing.

use carom_core::real::{Pack, Real};
use nalgebra::Matrix3;

/// Components XX, YY, ZZ, XY, YZ, XZ. Strains carry no factor 2.
pub type Symmetric<T> = [T; 6];

/// The components ℂᵢⱼₖₗ of a tangent, with the pairs ij and kl in Voigt order.
pub type Tangent<T, const M: usize> = [Symmetric<T>; M];

/// The pair of indices behind each component.
pub const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];

/// The component behind each pair of indices.
pub const VOIGT: [[usize; 3]; 3] = [[0, 3, 5], [3, 1, 4], [5, 4, 2]];

/// The lanes from `lane` on of a tensor of each cell of a batch.
#[inline(always)]
pub fn load<T: Real, const N: usize>(
    zero: T,
    lane: usize,
    packs: &Symmetric<Pack>,
) -> Symmetric<T> {
    let mut tensor = [zero; 6];
    for i in 0..N {
        tensor[i] = zero.load(&packs[i][lane..]);
    }
    tensor
}

/// The reverse of [`load`].
#[inline(always)]
pub fn store<T: Real, const N: usize>(
    tensor: &Symmetric<T>,
    lane: usize,
    packs: &mut Symmetric<Pack>,
) {
    for i in 0..N {
        tensor[i].store(&mut packs[i][lane..]);
    }
}

/// a : b.
#[inline(always)]
pub fn contract<T: Real, const N: usize>(a: &Symmetric<T>, b: &Symmetric<T>) -> T {
    let mut shear = a[3] * b[3];
    for i in 4..N {
        shear = shear + a[i] * b[i];
    }
    (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + shear * 2.0)
}

/// a + factor · b.
#[inline(always)]
pub fn add_scaled<T: Real, const N: usize>(
    a: &Symmetric<T>,
    factor: T,
    b: &Symmetric<T>,
) -> Symmetric<T> {
    let mut sum = *a;
    for i in 0..N {
        sum[i] = a[i] + factor * b[i];
    }
    sum
}

/// factor · a + diagonal · I.
#[inline(always)]
pub fn affine<T: Real, const N: usize>(factor: T, a: &Symmetric<T>, diagonal: T) -> Symmetric<T> {
    let mut result = *a;
    for i in 0..N {
        result[i] = if i < 3 { factor * a[i] + diagonal } else { factor * a[i] };
    }
    result
}

/// a a.
#[inline(always)]
pub fn square<T: Real, const N: usize>(a: &Symmetric<T>) -> Symmetric<T> {
    let mut square = *a;
    for p in 0..N {
        let (i, j) = PAIRS[p];
        square[p] = a[i] * a[VOIGT[i][j]];
        for k in 0..3 {
            if k != i && VOIGT[i][k] < N {
                square[p] = square[p] + a[VOIGT[i][k]] * a[VOIGT[k][j]];
            }
        }
    }
    square
}

/// tr a.
#[inline(always)]
pub fn trace<T: Real>(a: &Symmetric<T>) -> T {
    a[0] + a[1] + a[2]
}

/// Adds a ⊗ b + b ⊗ a.
#[inline(always)]
pub fn add_dyads<T: Real, const M: usize>(
    to: &mut Tangent<T, M>,
    a: &Symmetric<T>,
    b: &Symmetric<T>,
) {
    for i in 0..M {
        for j in 0..M {
            to[i][j] = to[i][j] + (a[i] * b[j] + b[i] * a[j]);
        }
    }
}

/// Adds the isotropic tangent λ I ⊗ I + 2 μ 𝕀.
#[inline(always)]
pub fn add_isotropic<T: Real, const M: usize>(to: &mut Tangent<T, M>, lambda: T, mu: T) {
    for i in 0..M {
        if i < 3 {
            for j in 0..3 {
                to[i][j] = to[i][j] + if i == j { lambda + mu * 2.0 } else { lambda };
            }
        } else {
            to[i][i] = to[i][i] + mu;
        }
    }
}

/// The full matrix.
pub fn to_matrix(a: &Symmetric<f64>) -> Matrix3<f64> {
    Matrix3::from_fn(|i, j| a[VOIGT[i][j]])
}

/// The symmetric part of a matrix.
pub fn from_matrix(a: &Matrix3<f64>) -> Symmetric<f64> {
    PAIRS.map(|(i, j)| 0.5 * (a[(i, j)] + a[(j, i)]))
}
