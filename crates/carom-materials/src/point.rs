//! A material point over one step: the stress that follows from its state, and the update of that.

use carom_core::Regime;
use carom_core::real::{Pack, Real, WIDTH};

use crate::discrete_gradient::discrete_gradient;
use crate::law::{Law, Shear};
use crate::plastic::{self, Plasticity};
use crate::potential::Potential;
use crate::state::{Start, State};
use crate::tensor::{Symmetric, Tangent, add_scaled, contract, load, store};
use crate::viscoelastic::{Branch, Overstress};

/// A law over a step of some duration.
#[derive(Clone)]
pub struct StepLaw {
    law: Law,
    plane_stress: bool,
    regime: Regime,
    /// In s.
    duration: f64,
    /// Whether no point yields, whatever its stress.
    is_held: bool,
    branches: Vec<Branch>,
}

impl StepLaw {
    /// `law` over a static step in which no time passes.
    pub fn new(law: Law, plane_stress: bool) -> Self {
        Self {
            branches: law.branches(0.0).collect(),
            law,
            plane_stress,
            regime: Regime::Static,
            duration: 0.0,
            is_held: false,
        }
    }

    /// Makes it the law of a step of `duration` (s).
    pub fn begin(&mut self, duration: f64, regime: Regime) {
        (self.regime, self.duration, self.is_held) = (regime, duration, false);
        self.branches.clear();
        self.branches.extend(self.law.branches(duration));
    }

    /// Keeps the points from yielding in this step, so that they show their elastic stiffness.
    pub fn hold_flow(&mut self) {
        self.is_held = true;
    }

    /// The law itself.
    #[inline(always)]
    pub fn law(&self) -> &Law {
        &self.law
    }

    /// The number of tensors in a point's [`State`].
    #[inline(always)]
    pub fn state_len(&self) -> usize {
        if self.law.is_plastic() { plastic::TENSORS } else { self.branches.len() }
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

    #[inline(always)]
    fn plasticity(&self) -> Option<Plasticity<'_>> {
        let Shear::Plastic(shear, ref hardening) = self.law.shear else { return None };
        let (bulk, plane_stress) = (self.law.volumetric.modulus(), self.plane_stress);
        Some(Plasticity {
            shear,
            bulk,
            hardening,
            plane_stress,
            duration: self.duration,
            is_held: self.is_held,
        })
    }

    /// Puts points with this `state` at `strain`. Returns the energy that their next step starts from, and all that they
    /// store (Pa).
    #[inline(always)]
    pub fn settle<T: Real, const N: usize>(
        &self,
        strain: &Symmetric<T>,
        state: &mut State,
        lane: usize,
    ) -> [T; 2] {
        if let Some(plasticity) = self.plasticity() {
            return plasticity.settle::<T, N>(strain, state, lane);
        }
        let elastic = self.elastic().respond::<N, 0>(strain).energy;
        let mut energy = elastic;
        for (branch, packs) in self.branches.iter().zip(state) {
            energy = energy + branch.energy::<T, N>(&load::<T, N>(energy.splat(0.0), lane, packs));
        }
        [elastic, energy]
    }

    /// The stretch across a sheet in plane stress at a point; `None` in the other models.
    pub fn thickness_stretch(
        &self,
        strain: &Symmetric<f64>,
        state: &State,
        lane: usize,
    ) -> Option<f64> {
        let strain = || match self.law.is_plastic() {
            true => state[1][plastic::THICKNESS_STRAIN][lane],
            false => self.elastic().thickness_strain(strain),
        };
        // Saint Venant-Kirchhoff can lose all its thickness in tension.
        self.plane_stress.then(|| (1.0 + 2.0 * strain()).max(1e-12).sqrt())
    }

    /// The plastic strain of a point, and its flow stress at a vanishing rate (Pa); zeros if it cannot yield.
    pub fn plastic_history(&self, state: &State, lane: usize) -> [f64; 2] {
        let places = [plastic::PLASTIC_STRAIN, plastic::FLOW_STRESS];
        places.map(|place| if self.law.is_plastic() { state[1][place][lane] } else { 0.0 })
    }

    /// S (Pa) at `strain`, of points without a state. A `pressure` is as in [`Potential::pressure`].
    #[inline(always)]
    pub fn elastic_stress<T: Real, const N: usize>(
        &self,
        strain: &Symmetric<T>,
        pressure: Option<T>,
    ) -> Symmetric<T> {
        Potential { pressure, ..self.elastic() }.respond::<N, 0>(strain).stress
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
        if let Some(plasticity) = self.plasticity() {
            // Copies, so that the other laws keep theirs in registers.
            let (start, end) = (Start { ..*start }, *end);
            return plasticity.stress::<T, N, M>(
                self.regime,
                &start,
                &end,
                pressure.unwrap_or(zero),
            );
        }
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

    /// Updates the `state` over the step from the strain `start`, with its [`Start::elastic_energy`], to `end`. Returns
    /// the viscous and the plastic dissipation (Pa).
    #[inline(always)]
    pub fn advance<T: Real, const N: usize>(
        &self,
        [start, end]: [&Symmetric<T>; 2],
        elastic_energy: T,
        state: &mut State,
        lane: usize,
    ) -> [T; 2] {
        let (law, zero) = (&self.law, end[0].splat(0.0));
        if let Some(plasticity) = self.plasticity() {
            return [zero, plasticity.advance::<T, N>([start, end], elastic_energy, state, lane)];
        }
        let (from, to) = (law.isochoric_strain::<T, N>(start), law.isochoric_strain::<T, N>(end));
        let (change, mut dissipation) = (add_scaled::<T, N>(&to, zero + -1.0, &from), zero);
        for (branch, packs) in self.branches.iter().zip(state) {
            let mut q = load::<T, N>(zero, lane, packs);
            dissipation = dissipation + branch.relax::<T, N>(&mut q, &change);
            store::<T, N>(&q, lane, packs);
        }
        [dissipation, zero]
    }

    /// Whether [`Self::drive`] reads the strain that the points come from.
    #[inline(always)]
    pub fn needs_start_strain(&self) -> bool {
        if self.law.is_plastic() { self.plane_stress } else { !self.branches.is_empty() }
    }

    /// Takes points that have a state through a static step from the strain `start` to `end`, as an explicit integrator does. Returns
    /// their stress S there, and the viscous and the plastic dissipation (Pa).
    ///
    /// It updates their [`Start::elastic_energy`] and their state, in the lanes from `lane` on. A `pressure` is as in [`Potential::pressure`].
    #[inline(always)]
    pub fn drive<T: Real, const N: usize>(
        &self,
        [start, end]: [&Symmetric<T>; 2],
        pressure: Option<T>,
        (energy, state, lane): (&mut Pack, &mut State, usize),
    ) -> (Symmetric<T>, [T; 2]) {
        match self.plasticity() {
            Some(plasticity) if !self.plane_stress => {
                let (stress, work) = plasticity.drive::<T, N>(end, pressure, (energy, state, lane));
                (stress, [work.splat(0.0), work])
            }
            _ => self.drive_in_stages::<T, N>([*start, *end], pressure, (energy, state, lane)),
        }
    }

    /// [`Self::drive`] for any law, by the three stages of an implicit step.
    #[inline(never)]
    fn drive_in_stages<T: Real, const N: usize>(
        &self,
        [strain, end]: [Symmetric<T>; 2],
        pressure: Option<T>,
        (energy, state, lane): (&mut Pack, &mut State, usize),
    ) -> (Symmetric<T>, [T; 2]) {
        end[0].enter(
            #[inline(always)]
            || {
                let elastic_energy = end[0].load(&energy[lane..]);
                let start = Start { strain, elastic_energy, state, lane };
                let stress = self.stress::<T, N, 0>(&start, &end, pressure).0;
                let losses = self.advance::<T, N>([&strain, &end], elastic_energy, state, lane);
                self.settle::<T, N>(&end, state, lane)[0].store(&mut energy[lane..]);
                (stress, losses)
            },
        )
    }

    /// The largest norm of a Maxwell branch's strain in `state`.
    pub fn largest_branch_strain(&self, state: &State) -> f64 {
        let strains = state[..self.branches.len()]
            .iter()
            .flat_map(|packs| (0..WIDTH).map(move |lane| load::<f64, 6>(0.0, lane, packs)));
        strains.map(|q| contract::<f64, 6>(&q, &q)).fold(0.0, f64::max).sqrt()
    }
}
