//! A material point over one step: its state, the potential that follows from it, and its update.
//!
//! The state is what a point remembers beside its strain, as a list of tensors: the elastic strain of
//! each Maxwell branch. Callers store it and hand it back, and never look inside.

use carom_core::Regime;
use carom_core::real::{Pack, Real, WIDTH};

use crate::discrete_gradient::discrete_gradient;
use crate::law::Law;
use crate::potential::Potential;
use crate::tensor::{Symmetric, Tangent, add_scaled, contract, load, store};
use crate::viscoelastic::{Branch, Overstress};

/// The states of [`WIDTH`] points, side by side. It starts as zeros, and may be longer than a law needs.
pub type State = [Symmetric<Pack>];

/// Some lanes of those points, as they start a step.
pub struct Start<'a, T> {
    /// E⁻.
    pub strain: Symmetric<T>,
    /// What [`StepLaw::elastic_energy`] gave for it (Pa).
    pub elastic_energy: T,
    /// The state of all lanes.
    pub state: &'a State,
    /// The first lane.
    pub lane: usize,
}

/// A law over a step of some duration.
#[derive(Clone)]
pub struct StepLaw {
    law: Law,
    plane_stress: bool,
    regime: Regime,
    branches: Vec<Branch>,
}

impl StepLaw {
    /// `law` over a static step in which no time passes.
    pub fn new(law: Law, plane_stress: bool) -> Self {
        Self { branches: law.branches(0.0).collect(), law, plane_stress, regime: Regime::Static }
    }

    /// Makes it the law of a step of `duration` (s).
    pub fn begin(&mut self, duration: f64, regime: Regime) {
        self.regime = regime;
        self.branches.clear();
        self.branches.extend(self.law.branches(duration));
    }

    /// The law itself.
    #[inline(always)]
    pub fn law(&self) -> &Law {
        &self.law
    }

    /// The number of tensors in a point's [`State`].
    #[inline(always)]
    pub fn state_len(&self) -> usize {
        self.branches.len()
    }

    /// The Lamé moduli at rest (Pa); in plane stress, those within the plane.
    pub fn lame(&self) -> (f64, f64) {
        let (lambda, mu) = self.law.lame();
        (if self.plane_stress { lambda * (2.0 * mu / (lambda + 2.0 * mu)) } else { lambda }, mu)
    }

    #[inline(always)]
    fn elastic<T: Real>(&self) -> Potential<'_, T> {
        Potential { plane_stress: self.plane_stress, ..Potential::elastic(&self.law) }
    }

    /// The energy (Pa) that `strain` stores whatever the state.
    #[inline(always)]
    pub fn elastic_energy<T: Real, const N: usize>(&self, strain: &Symmetric<T>) -> T {
        self.elastic().respond::<N, 0>(strain).energy
    }

    /// All that the points store (Pa), given their `elastic_energy`.
    #[inline(always)]
    pub fn stored_energy<T: Real, const N: usize>(
        &self,
        elastic_energy: T,
        state: &State,
        lane: usize,
    ) -> T {
        let mut energy = elastic_energy;
        for (branch, packs) in self.branches.iter().zip(state) {
            energy = energy + branch.energy::<T, N>(&load::<T, N>(energy.splat(0.0), lane, packs));
        }
        energy
    }

    /// The stretch across a sheet in plane stress at `strain`; `None` in the other models.
    pub fn thickness_stretch(&self, strain: &Symmetric<f64>) -> Option<f64> {
        // Saint Venant-Kirchhoff can lose all its thickness in tension.
        self.plane_stress
            .then(|| (1.0 + 2.0 * self.elastic().thickness_strain(strain)).max(1e-12).sqrt())
    }

    /// The stress Σ (Pa) of the step from `start` to the strain `end`, and ∂Σ/∂E⁺ if `M` = `N`. A
    /// `pressure` is as in [`Potential::pressure`].
    #[inline(always)]
    pub fn stress<T: Real, const N: usize, const M: usize>(
        &self,
        start: &Start<T>,
        end: &Symmetric<T>,
        pressure: Option<T>,
    ) -> (Symmetric<T>, Tangent<T, M>) {
        let (mut potential, mut energy) = (self.elastic(), start.elastic_energy);
        let zero = energy.splat(0.0);
        if let Some(pressure) = pressure {
            energy = energy + pressure * self.law.dilatation::<T, N>(&start.strain);
            potential.pressure = Some(pressure);
        }
        let mut overstress;
        if !self.branches.is_empty() {
            overstress = Overstress::new(zero);
            let isochoric = self.law.isochoric_strain::<T, N>(&start.strain);
            for (branch, packs) in self.branches.iter().zip(start.state) {
                let q = load::<T, N>(zero, start.lane, packs);
                overstress.add::<N>(branch, &q, &isochoric, self.regime);
            }
            energy = energy + overstress.energy::<N>(&isochoric);
            potential.overstress = Some(&overstress);
        }
        match self.regime {
            Regime::Dynamic => discrete_gradient::<T, N, M>(&potential, &start.strain, energy, end),
            Regime::Static => {
                let response = potential.respond::<N, M>(end);
                (response.stress, response.tangent)
            }
        }
    }

    /// Updates the `state` over the step from the strain `start` to `end`; returns the dissipation (Pa).
    #[inline(always)]
    pub fn advance<T: Real, const N: usize>(
        &self,
        [start, end]: [&Symmetric<T>; 2],
        state: &mut State,
        lane: usize,
    ) -> T {
        let (law, zero) = (&self.law, end[0].splat(0.0));
        let (from, to) = (law.isochoric_strain::<T, N>(start), law.isochoric_strain::<T, N>(end));
        let (change, mut dissipation) = (add_scaled::<T, N>(&to, zero + -1.0, &from), zero);
        for (branch, packs) in self.branches.iter().zip(state) {
            let mut q = load::<T, N>(zero, lane, packs);
            dissipation = dissipation + branch.relax::<T, N>(&mut q, &change);
            store::<T, N>(&q, lane, packs);
        }
        dissipation
    }

    /// The largest norm of a Maxwell branch's strain in `state`.
    pub fn largest_branch_strain(&self, state: &State) -> f64 {
        let strains = state[..self.branches.len()]
            .iter()
            .flat_map(|packs| (0..WIDTH).map(move |lane| load::<f64, 6>(0.0, lane, packs)));
        strains.map(|q| contract::<f64, 6>(&q, &q)).fold(0.0, f64::max).sqrt()
    }
}
