//! Cells side by side, one for each SIMD lane, and their kinematics.
//!
//! `D` is the dimension and `N` the number of strain components: (2, 4) or (3, 6).

use carom_materials::real::{Pack, Real, WIDTH};
use carom_materials::tensor::{PAIRS, Symmetric, VOIGT};

use crate::geometry::{Geometry, Section};

/// Up to [`WIDTH`] cells of one region. Spare lanes repeat the last cell, with no volume.
#[derive(Clone)]
#[repr(C, align(32))]
pub(crate) struct Batch<const D: usize> {
    /// ∂Nₐ/∂Xⱼ for the corners a = 1 to D (1/m); corner 0 has minus their sum.
    gradients: [[Pack; D]; D],
    /// ∇u at the start of the step.
    start: [[Pack; D]; D],
    /// The cell's share of the stored energy density at the start of the step (Pa).
    pub start_energy: Pack,
    /// Reference volume (m³).
    pub volume: Pack,
    /// In an axisymmetric model 1 / (3 r) at the centroid (1/m), else zero.
    pub hoop: Pack,
    start_hoop: Pack,
    /// The node at each corner.
    pub nodes: [[u32; WIDTH]; 4],
    pub cells: [u32; WIDTH],
    pub region: u32,
    pub count: u32,
}

/// A displacement or deformation gradient.
#[derive(Clone, Copy)]
pub(crate) struct Gradient<T, const D: usize> {
    pub plane: [[T; D]; D],
    /// The ZZ component in 2D: u_r / r if axisymmetric.
    pub hoop: T,
}

impl<const D: usize> Batch<D> {
    pub(crate) fn new(geometry: &Geometry, region: usize, cells: &[u32]) -> Self {
        let zero = [0.0; WIDTH];
        let mut batch = Self {
            gradients: [[zero; D]; D],
            start: [[zero; D]; D],
            start_energy: zero,
            volume: zero,
            hoop: zero,
            start_hoop: zero,
            nodes: [[0; WIDTH]; 4],
            cells: std::array::from_fn(|lane| cells[lane.min(cells.len() - 1)]),
            region: region as u32,
            count: cells.len() as u32,
        };
        for (lane, cell) in batch.cells.map(|cell| cell as usize).into_iter().enumerate() {
            let inverse = geometry.edges(cell).try_inverse().expect("cells are not flat");
            for a in 0..D {
                (0..D).for_each(|j| batch.gradients[a][j][lane] = inverse[(a, j)]);
            }
            (0..4).for_each(|a| batch.nodes[a][lane] = geometry.cells[cell][a]);
            batch.volume[lane] = if lane < cells.len() { geometry.volume(cell) } else { 0.0 };
            if geometry.section == Section::Axisymmetric {
                batch.hoop[lane] = 1.0 / geometry.radius_sum(geometry.corners(cell));
            }
        }
        batch
    }

    /// ∂Nₐ/∂Xⱼ for every corner, in the lanes from `lane` on.
    #[inline(always)]
    pub(crate) fn shape_gradients<T: Real>(&self, zero: T, lane: usize) -> [[T; D]; 4] {
        let mut gradients = [[zero; D]; 4];
        for a in 0..D {
            for j in 0..D {
                gradients[a + 1][j] = zero.load(&self.gradients[a][j][lane..]);
                gradients[0][j] = gradients[0][j] - gradients[a + 1][j];
            }
        }
        gradients
    }

    /// The gradient of a nodal `field`.
    #[inline(always)]
    pub(crate) fn gradient<T: Real>(
        &self,
        zero: T,
        lane: usize,
        field: &[[f64; D]],
    ) -> Gradient<T, D> {
        let mut values = [[zero; D]; 4];
        for a in 0..D + 1 {
            let mut gathered = [[0.0; WIDTH]; D];
            for l in 0..T::LANES {
                let value = &field[self.nodes[a][lane + l] as usize];
                for i in 0..D {
                    gathered[i][l] = value[i];
                }
            }
            for i in 0..D {
                values[a][i] = zero.load(&gathered[i]);
            }
        }
        let mut gradient = Gradient { plane: [[zero; D]; D], hoop: zero };
        for a in 0..D {
            for i in 0..D {
                // Differences first, so that a rigid translation gives exactly zero.
                let edge = values[a + 1][i] - values[0][i];
                for j in 0..D {
                    let term = edge * zero.load(&self.gradients[a][j][lane..]);
                    gradient.plane[i][j] = if a == 0 { term } else { gradient.plane[i][j] + term };
                }
            }
        }
        if D == 2 {
            gradient.hoop =
                (values[0][0] + values[1][0] + values[2][0]) * zero.load(&self.hoop[lane..]);
        }
        gradient
    }

    /// ∇u at the start of the step.
    #[inline(always)]
    pub(crate) fn start<T: Real>(&self, zero: T, lane: usize) -> Gradient<T, D> {
        let mut start = Gradient { plane: [[zero; D]; D], hoop: zero };
        for i in 0..D {
            for j in 0..D {
                start.plane[i][j] = zero.load(&self.start[i][j][lane..]);
            }
        }
        if D == 2 {
            start.hoop = zero.load(&self.start_hoop[lane..]);
        }
        start
    }

    #[inline(always)]
    pub(crate) fn set_start<T: Real>(&mut self, lane: usize, start: &Gradient<T, D>) {
        for i in 0..D {
            for j in 0..D {
                start.plane[i][j].store(&mut self.start[i][j][lane..]);
            }
        }
        start.hoop.store(&mut self.start_hoop[lane..]);
    }

    /// The nodal forces V P ∇Nₐ (N) of the stress P = `deformation` · `stress`, or at small
    /// strain of `stress` itself.
    #[inline(always)]
    pub(crate) fn forces<T: Real>(
        &self,
        lane: usize,
        deformation: Option<&Gradient<T, D>>,
        stress: &Symmetric<T>,
    ) -> [[T; D]; 4] {
        let zero = stress[0].splat(0.0);
        let (volume, mut forces) = (zero.load(&self.volume[lane..]), [[zero; D]; 4]);
        for i in 0..D {
            let mut row = [zero; D];
            for j in 0..D {
                row[j] = stress[VOIGT[i][j]];
                if let Some(deformation) = deformation {
                    row[j] = deformation.plane[i][0] * stress[VOIGT[0][j]];
                    for k in 1..D {
                        row[j] = row[j] + deformation.plane[i][k] * stress[VOIGT[k][j]];
                    }
                }
                row[j] = row[j] * volume;
            }
            for a in 0..D {
                let mut force = row[0] * zero.load(&self.gradients[a][0][lane..]);
                for j in 1..D {
                    force = force + row[j] * zero.load(&self.gradients[a][j][lane..]);
                }
                forces[a + 1][i] = force;
                forces[0][i] = forces[0][i] - force;
            }
        }
        if D == 2 {
            let hoop = if let Some(f) = deformation { f.hoop * stress[2] } else { stress[2] };
            let radial = hoop * volume * zero.load(&self.hoop[lane..]);
            for a in 0..3 {
                forces[a][0] = forces[a][0] + radial;
            }
        }
        forces
    }
}

impl<T: Real, const D: usize> Gradient<T, D> {
    /// self + factor · other.
    #[inline(always)]
    pub(crate) fn plus(mut self, factor: f64, other: &Self) -> Self {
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

    /// The strain, with its shears doubled, per unit motion along `i` of a corner with the given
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
