//! The stress at a quadrature point over a step.

use carom_core::real::{Pack, Real};
use carom_materials::Start;
use carom_materials::tensor::{
    self, Symmetric, Tangent, add_isotropic, add_scaled, affine, load, trace,
};
use nalgebra::Matrix3;

use crate::batch::Batch;
use crate::cell::Cell;
use crate::gradient::Gradient;
use crate::reading::Reading;
use crate::scheme::Scheme;

/// The batches of one kind of cell, with all that their stress depends on. A point is named by the index of
/// its batch and by its own in the rule.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a, C: Cell, const D: usize, const N: usize> {
    pub scheme: &'a Scheme,
    pub batches: &'a [Batch<C, D>],
    /// For each point, [`Scheme::stride`] tensors.
    pub states: &'a [Symmetric<Pack>],
    /// For each point of a locking-free region, the averaged pressure (Pa).
    pub pressures: &'a [Pack],
}

/// Some lanes of a point at the end of a trial step.
pub(crate) struct Stressed<T, const D: usize, const M: usize> {
    /// The F that pushes the stress forward: that of where the forces balance.
    pub carrier: Gradient<T, D>,
    /// F⁺.
    pub end: Gradient<T, D>,
    /// Σ (Pa).
    pub stress: Symmetric<T>,
    /// ∂Σ/∂E⁺ (Pa).
    pub tangent: Tangent<T, M>,
}

impl<C: Cell, const D: usize, const N: usize> Cells<'_, C, D, N> {
    /// The stress of [`Self::stress`] by a short way, if the cells obey Hooke's law and nothing else.
    #[inline(always)]
    pub(crate) fn hooke<T: Real>(
        &self,
        (batch, q): (&Batch<C, D>, usize),
        lane: usize,
        change: &Gradient<T, D>,
    ) -> Option<Symmetric<T>> {
        let (scheme, zero) = (self.scheme, change.hoop.splat(0.0));
        let behaviour = &scheme.behaviours[batch.region as usize];
        if !behaviour.law.law().is_linear() || behaviour.locking_free || scheme.stride > 0 {
            return None;
        }
        let gradient = batch.points[q].start(zero, lane).plus(scheme.regime.fraction(), change);
        let (strain, (lambda, mu)) = (gradient.strain::<N>(true), behaviour.lame);
        Some(affine::<T, N>(zero + 2.0 * mu, &strain, trace(&strain) * lambda))
    }

    /// The stress of a step that adds `change` to ∇u, with its tangent if `M` = `N`.
    #[inline(always)]
    pub(crate) fn stress<T: Real, const M: usize>(
        &self,
        (index, q): (usize, usize),
        lane: usize,
        change: &Gradient<T, D>,
    ) -> Stressed<T, D, M> {
        let (scheme, batch, at) = (self.scheme, &self.batches[index], index * C::POINTS + q);
        let (behaviour, point) = (&scheme.behaviours[batch.region as usize], &batch.points[q]);
        let (linear, zero) = (behaviour.law.law().is_linear(), change.hoop.splat(0.0));
        let before = point.start(zero, lane);
        let after = before.plus(1.0, change);
        let (tensors, end) = (&self.states[at * scheme.stride..], after.strain::<N>(linear));
        let start = Start {
            strain: before.strain::<N>(linear),
            elastic_energy: zero.load(&point.start_energy[lane..]),
            state: &tensors[scheme.state_offset()..],
            lane,
        };
        let pressure = match behaviour.locking_free {
            true => Some(zero.load(&self.pressures[at][lane..])),
            false => None,
        };
        let (mut stress, mut tangent) = behaviour.law.stress::<T, N, M>(&start, &end, pressure);
        if scheme.is_damped() {
            let change = add_scaled::<T, N>(&end, zero + -1.0, &start.strain);
            let last = load::<T, N>(zero, lane, &tensors[0]);
            let damping = scheme.damping_stress::<T, N>(behaviour, &change, &last, scheme.ratio);
            stress = add_scaled::<T, N>(&stress, zero + 1.0, &damping);
            let (lambda, mu) = behaviour.lame;
            add_isotropic(&mut tangent, zero + scheme.damping * lambda, zero + scheme.damping * mu);
        }
        if M > 0 && scheme.stiffening > 0.0 {
            add_isotropic(&mut tangent, zero, zero + scheme.stiffening * behaviour.lame.1);
        }
        let carrier = before.plus(scheme.regime.fraction(), change).deformation(linear);
        Stressed { carrier, end: after.deformation(linear), stress, tangent }
    }

    /// That of one lane of a point, with σ = F S Fᵀ / J, if the step is static and takes no time. `averaged` has the
    /// dilatation of each point of a locking-free region.
    pub(crate) fn reading(
        &self,
        (index, q): (usize, usize),
        lane: usize,
        averaged: &[Pack],
    ) -> Reading {
        let state = &self.states
            [(index * C::POINTS + q) * self.scheme.stride + self.scheme.state_offset()..];
        let batch = &self.batches[index];
        let (law, still) = (
            &self.scheme.behaviours[batch.region as usize].law,
            Gradient { plane: [[0.0; D]; D], hoop: 0.0 },
        );
        let Stressed { end: Gradient { plane, mut hoop }, stress, .. } =
            self.stress::<f64, 0>((index, q), lane, &still);
        if !law.law().is_linear() {
            let strain = batch.points[q].start(0.0, lane).strain::<N>(false);
            hoop = law.thickness_stretch(&strain, state, lane).unwrap_or(hoop);
        }
        let f = Matrix3::from_fn(|i, j| match i.max(j) < D {
            true => plane[i][j],
            false if i == j => hoop,
            false => 0.0,
        });
        let mut cauchy = f * tensor::to_matrix(&stress) * f.transpose() / f.determinant();
        if law.law().is_plastic() && self.scheme.behaviours[batch.region as usize].locking_free {
            // The material has the averaged volume. A cell's own strays from that, and would lift it past its flow stress.
            let mean = Matrix3::identity() * (cauchy.trace() / 3.0);
            cauchy = mean
                + (cauchy - mean)
                    * (f.determinant() / (1.0 + averaged[index * C::POINTS + q][lane]));
        }
        Reading {
            stress: tensor::from_matrix(&cauchy),
            plastic_strain: law.plastic_history(state, lane)[0],
        }
    }
}
