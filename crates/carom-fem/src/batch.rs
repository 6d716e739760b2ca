//! Cells side by side, one for each SIMD lane, with their quadrature points.

use std::mem::offset_of;

use carom_core::Vector;
use carom_core::real::{Pack, Real, WIDTH, prefetch};
use carom_materials::tensor::{Symmetric, VOIGT};
use nalgebra::Matrix3;

use crate::cell::{Array, Cell, relative_values};
use crate::geometry::{Geometry, Section};
use crate::gradient::Gradient;

/// One quadrature point of each cell of a batch.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(crate) struct Point<C: Cell, const D: usize> {
    /// ∂Nₐ/∂Xⱼ for the nodes after the first (1/m), which has minus their sum.
    gradients: C::Others<[Pack; D]>,
    /// The reference volume that it stands for (m³).
    pub volume: Pack,
    /// In an axisymmetric model Nₐ / r over the [`relative_values`] (1/m), else zero.
    pub hoop: Pack,
    /// The elastic energy density at the start of the step (Pa).
    pub start_energy: Pack,
    /// ∇u at the start of the step. Within a block of explicit steps, it is updated only for damping and for laws that read it.
    start: [[Pack; D]; D],
    start_hoop: Pack,
}

/// Up to [`WIDTH`] cells of one region. Spare lanes repeat the last cell, with no volume.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(crate) struct Batch<C: Cell, const D: usize> {
    pub nodes: C::Nodes<[u32; WIDTH]>,
    pub cells: [u32; WIDTH],
    pub region: u32,
    pub count: u32,
    pub points: C::Points<Point<C, D>>,
}

/// A vector at each node of some lanes of a batch.
pub(crate) type Nodal<C, T, const D: usize> = <C as Cell>::Nodes<[T; D]>;

impl<C: Cell, const D: usize> Batch<C, D> {
    pub(crate) fn new(geometry: &Geometry, region: usize, cells: &[u32]) -> Self {
        let zero = [0.0; WIDTH];
        let point = Point {
            gradients: Array::filled([zero; D]),
            start: [[zero; D]; D],
            start_energy: zero,
            volume: zero,
            hoop: zero,
            start_hoop: zero,
        };
        let mut batch = Self {
            points: Array::filled(point),
            nodes: Array::filled([0; WIDTH]),
            cells: std::array::from_fn(|lane| cells[lane.min(cells.len() - 1)]),
            region: region as u32,
            count: cells.len() as u32,
        };
        for (lane, cell) in batch.cells.into_iter().enumerate() {
            let nodes = geometry.nodes(cell as usize);
            (0..C::NODES).for_each(|a| batch.nodes[a][lane] = nodes[a]);
            for q in 0..C::POINTS {
                batch.points[q].place(geometry, nodes, q, lane);
                batch.points[q].volume[lane] *= f64::from(lane < cells.len());
            }
        }
        batch
    }

    /// Prefetches all of a `batch` but for what it knows of the start of the step.
    #[inline(always)]
    pub(crate) fn prefetch_reference(batch: *const Self) {
        let (first, size) = (offset_of!(Self, points), size_of::<Point<C, D>>());
        for q in 0..C::POINTS {
            let from = if q == 0 { 0 } else { first + q * size };
            for offset in (from..first + q * size + offset_of!(Point<C, D>, start)).step_by(64) {
                prefetch(batch.cast::<u8>().wrapping_add(offset));
            }
        }
    }

    /// Prefetches what [`Self::gradients`] and [`Self::integrate`] read of a `batch`, with the volumes and the energies. If
    /// `with_start` is set, it also prefetches ∇u at the start of the step.
    #[inline(always)]
    pub(crate) fn prefetch_factorised(batch: *const Self, with_start: bool) {
        prefetch(batch.wrapping_byte_add(offset_of!(Self, cells)).cast::<u8>());
        for q in 0..C::POINTS {
            let point =
                batch.wrapping_byte_add(offset_of!(Self, points) + q * size_of::<Point<C, D>>());
            prefetch(point.cast::<[[Pack; D]; D]>());
            prefetch(point.wrapping_byte_add(offset_of!(Point<C, D>, volume)).cast::<[Pack; 3]>());
            if with_start {
                prefetch(
                    point
                        .wrapping_byte_add(offset_of!(Point<C, D>, start))
                        .cast::<[[Pack; D]; D]>(),
                );
            }
        }
    }

    /// A nodal `field`, in the lanes from `lane` on.
    #[inline(always)]
    pub(crate) fn gather<T: Real>(
        &self,
        zero: T,
        lane: usize,
        field: &[[f64; D]],
    ) -> Nodal<C, T, D> {
        let mut values = C::Nodes::filled([zero; D]);
        for a in 0..C::NODES {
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
        values
    }

    /// The gradient of such `values` at the point `q`.
    #[inline(always)]
    pub(crate) fn gradient<T: Real>(
        &self,
        q: usize,
        lane: usize,
        values: &Nodal<C, T, D>,
    ) -> Gradient<T, D> {
        let (point, zero) = (&self.points[q], values[0][0].splat(0.0));
        let mut gradient = Gradient { plane: [[zero; D]; D], hoop: zero };
        for a in 0..C::NODES - 1 {
            for i in 0..D {
                // Differences first, so that a rigid translation gives exactly zero.
                let edge = values[a + 1][i] - values[0][i];
                for j in 0..D {
                    let term = edge * zero.load(&point.gradients[a][j][lane..]);
                    gradient.plane[i][j] = if a == 0 { term } else { gradient.plane[i][j] + term };
                }
            }
        }
        if D == 2 {
            gradient.hoop = self.hoop_strain(q, lane, values);
        }
        gradient
    }

    /// u_r / r of the nodal `values` at the point `q` of an axisymmetric model; zero in a plane one.
    #[inline(always)]
    pub(crate) fn hoop_strain<T: Real>(&self, q: usize, lane: usize, values: &Nodal<C, T, D>) -> T {
        let shape = relative_values::<C>(q);
        let mut radial = values[0][0] * shape[0];
        for a in 1..C::NODES {
            radial = radial + values[a][0] * shape[a];
        }
        radial * radial.load(&self.points[q].hoop[lane..])
    }

    /// The nodal forces V P ∇Nₐ (N) at the point `q` of the stress P = `deformation` · `stress`, or at
    /// small strain of `stress` itself.
    #[inline(always)]
    pub(crate) fn forces<T: Real>(
        &self,
        q: usize,
        lane: usize,
        deformation: Option<&Gradient<T, D>>,
        stress: &Symmetric<T>,
    ) -> Nodal<C, T, D> {
        let (point, zero) = (&self.points[q], stress[0].splat(0.0));
        let (volume, mut forces) = (zero.load(&point.volume[lane..]), C::Nodes::filled([zero; D]));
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
            for a in 0..C::NODES - 1 {
                let mut force = row[0] * zero.load(&point.gradients[a][0][lane..]);
                for j in 1..D {
                    force = force + row[j] * zero.load(&point.gradients[a][j][lane..]);
                }
                forces[a + 1][i] = force;
                forces[0][i] = forces[0][i] - force;
            }
        }
        if D == 2 {
            let hoop = if let Some(f) = deformation { f.hoop * stress[2] } else { stress[2] };
            let (radial, shape) =
                (hoop * volume * zero.load(&point.hoop[lane..]), relative_values::<C>(q));
            for a in 0..C::NODES {
                forces[a][0] = forces[a][0] + radial * shape[a];
            }
        }
        forces
    }
}

impl<C: Cell, const D: usize> Point<C, D> {
    /// Makes its `lane` the point `q` of the cell with these `nodes`.
    fn place(&mut self, geometry: &Geometry, nodes: &[u32], q: usize, lane: usize) {
        let ((at, share), position) = (C::RULE[q], |a: usize| geometry.points[nodes[a] as usize]);
        // By the reference coordinates ξⱼ = Lⱼ₊₁.
        let slopes = C::slopes(at);
        let slope = |a: usize| {
            Vector::from_fn(|j, _| if j < D { slopes[a][j + 1] - slopes[a][0] } else { 0.0 })
        };
        let mut jacobian: Matrix3<f64> =
            (1..C::NODES).map(|a| (position(a) - position(0)) * slope(a).transpose()).sum();
        if D == 2 {
            jacobian[(2, 2)] = 1.0;
        }
        let inverse = jacobian.try_inverse().expect("cells are not flat");
        for a in 1..C::NODES {
            let gradient = inverse.tr_mul(&slope(a));
            (0..D).for_each(|j| self.gradients[a - 1][j][lane] = gradient[j]);
        }
        let shape = relative_values::<C>(q);
        let radial: f64 = (0..C::NODES).map(|a| shape[a] * position(a).x).sum();
        let measure = jacobian.determinant() / if D == 3 { 6.0 } else { 2.0 };
        self.volume[lane] =
            share * measure * geometry.depth(radial / shape.as_ref().iter().sum::<f64>());
        if geometry.section == Section::Axisymmetric {
            self.hoop[lane] = 1.0 / radial;
        }
    }

    /// ∂Nₐ/∂Xⱼ for a node `a` after the first, in the lanes from `lane` on.
    #[inline(always)]
    pub(crate) fn shape_gradient<T: Real>(&self, zero: T, lane: usize, a: usize, j: usize) -> T {
        zero.load(&self.gradients[a - 1][j][lane..])
    }

    /// ∂Nₐ/∂Xⱼ for every node, in the lanes from `lane` on.
    #[inline(always)]
    pub(crate) fn shape_gradients<T: Real>(&self, zero: T, lane: usize) -> Nodal<C, T, D> {
        let mut gradients = C::Nodes::filled([zero; D]);
        for a in 0..C::NODES - 1 {
            for j in 0..D {
                gradients[a + 1][j] = zero.load(&self.gradients[a][j][lane..]);
                gradients[0][j] = gradients[0][j] - gradients[a + 1][j];
            }
        }
        gradients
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
}
