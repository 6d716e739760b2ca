//! Von Mises plasticity at finite strain, with isotropic hardening.
//!
//! F = Fe Fp with det Fp = 1. The elastic energy is Hencky's, K/2 (ln J)² + Φ(Ee), so the return to the yield surface is
//! radial (Eterovic and Bathe; Simo). With Fp held, Φ is smooth, and has Gonzalez's discrete gradient. The deviatoric
//! stress of a step is that times a [number](hardening::Return::secant), which makes its work exactly what the step
//! stores and dissipates.

mod configuration;
mod hardening;
pub(crate) mod hencky;
mod sheet;
pub(crate) mod swelling;

use carom_core::Regime;
use carom_core::real::{Pack, Real, WIDTH};

use crate::gonzalez::corrected;
use crate::state::{Start, State};
use crate::tensor::{Symmetric, Tangent, add_scaled, affine};
use configuration::{Configuration, Transport};
pub(crate) use hardening::Hardening;
use hardening::Return;
use hencky::Distortion;

/// The tensors of a point's state: its [`Configuration`], and in the places that this leaves free, the plastic strain.
/// The flow stress and a sheet's E₃₃ follow from those, and are kept beside them.
pub(crate) const TENSORS: usize = 2;
pub(crate) const PLASTIC_STRAIN: usize = 0;
pub(crate) const FLOW_STRESS: usize = 1;
pub(crate) const THICKNESS_STRAIN: usize = 2;

/// The law over one step.
#[derive(Clone, Copy)]
pub(crate) struct Plasticity<'a> {
    /// μ and K (Pa).
    pub shear: f64,
    pub bulk: f64,
    pub hardening: &'a Hardening,
    pub plane_stress: bool,
    /// In s.
    pub duration: f64,
    /// Whether nothing flows.
    pub is_held: bool,
}

/// Some lanes of a point as they start a step.
struct Point<T, const N: usize> {
    transport: Transport<T, N>,
    /// E⁻, Ee⁻, and Φ of that (Pa).
    strain: Symmetric<T>,
    elastic: Symmetric<T>,
    energy: T,
    /// For each lane, the plastic strain and the flow stress (Pa).
    history: [[f64; 2]; WIDTH],
}

impl<T: Real, const N: usize> Point<T, N> {
    #[inline(always)]
    fn new(start: &Start<T>, plane_stress: bool) -> Self {
        let (Start { state, lane, .. }, mut strain) = (start, start.strain);
        let (zero, mut history) = (strain[0].splat(0.0), [[0.0; 2]; WIDTH]);
        if plane_stress {
            strain[2] = zero.load(&state[1][THICKNESS_STRAIN][*lane..]);
        }
        for l in 0..T::LANES {
            history[l] = [state[1][PLASTIC_STRAIN][lane + l], state[1][FLOW_STRESS][lane + l]];
        }
        let transport = Configuration::load(zero, *lane, state).transport();
        let elastic = transport.elastic_strain(&strain);
        Self { transport, strain, elastic, energy: start.elastic_energy, history }
    }

    /// Ee at the strain `end`, if nothing flows.
    #[inline(always)]
    fn trial(&self, end: &Symmetric<T>) -> Symmetric<T> {
        let change = add_scaled::<T, N>(end, end[0].splat(-1.0), &self.strain);
        self.transport.add_strain(&self.elastic, &change)
    }
}

impl Plasticity<'_> {
    /// The von Mises stress (Pa) that stores the `energy` Φ.
    #[inline(always)]
    fn von_mises<T: Real>(&self, energy: T) -> T {
        (energy * (6.0 * self.shear)).sqrt()
    }

    #[inline(always)]
    fn radial_return(&self, trial: f64, history: [f64; 2]) -> Option<Return> {
        self.hardening
            .radial_return(trial, history, 3.0 * self.shear, self.duration)
            .filter(|_| !self.is_held)
    }

    /// As [`StepLaw::stress`](crate::StepLaw::stress).
    #[inline(never)]
    pub(crate) fn stress<T: Real, const N: usize, const M: usize>(
        &self,
        regime: Regime,
        start: &Start<T>,
        end: &Symmetric<T>,
        pressure: T,
    ) -> (Symmetric<T>, Tangent<T, M>) {
        pressure.enter(
            #[inline(always)]
            || {
                let point = Point::<T, N>::new(start, self.plane_stress);
                match N == 4 && self.plane_stress {
                    true => sheet::stress::<T, N, M>(self, regime, &point, end),
                    false => self.unconstrained::<T, N, M>(regime, &point, end, pressure),
                }
            },
        )
    }

    /// The same, where every component of the strain is given.
    #[inline(never)]
    fn unconstrained<T: Real, const N: usize, const M: usize>(
        &self,
        regime: Regime,
        point: &Point<T, N>,
        end: &Symmetric<T>,
        pressure: T,
    ) -> (Symmetric<T>, Tangent<T, M>) {
        pressure.enter(
            #[inline(always)]
            || {
                let (deviator, slope) = self.deviatoric::<T, N, M>(regime, point, end);
                let start = if regime == Regime::Dynamic { &point.strain } else { end };
                let (stress, mut tangent) =
                    swelling::stress::<T, N, M>(self.bulk, pressure, [start, end]);
                for i in 0..if regime == Regime::Static { M } else { 0 } {
                    // Both ends of that step move.
                    tangent[i] = add_scaled::<T, N>(&tangent[i], pressure.splat(1.0), &tangent[i]);
                }
                point.transport.add_tangent(&mut tangent, &slope);
                (
                    add_scaled::<T, N>(
                        &stress,
                        pressure.splat(1.0),
                        &point.transport.stress(&deviator),
                    ),
                    tangent,
                )
            },
        )
    }

    /// The stress of the distortion, and its derivative by Ee, in the intermediate configuration.
    #[inline(always)]
    fn deviatoric<T: Real, const N: usize, const M: usize>(
        &self,
        regime: Regime,
        point: &Point<T, N>,
        end: &Symmetric<T>,
    ) -> (Symmetric<T>, Tangent<T, M>) {
        let (trial, zero) = (point.trial(end), end[0].splat(0.0));
        let change = add_scaled::<T, N>(&trial, zero + -1.0, &point.elastic);
        let balanced = add_scaled::<T, N>(&trial, zero + (regime.fraction() - 1.0), &change);
        let mut response = Distortion::<T, N, M>::new(&balanced).respond(self.shear);
        let (mut energy, mut gradient) = (response.energy, response.stress);
        if regime == Regime::Dynamic {
            let last = Distortion::<T, N, 0>::new(&trial).respond(self.shear);
            for i in 0..M {
                response.tangent[i] = affine::<T, N>(zero + 0.5, &response.tangent[i], zero);
            }
            (energy, gradient) = (last.energy, last.stress);
            (response.stress, response.tangent) =
                corrected::<T, N, M>(response, &last, [&balanced, &change], point.energy, 1e-60);
        }

        let [starts, trials] =
            [self.von_mises(point.energy).lanes(), self.von_mises(energy).lanes()];
        let (mut factors, mut slopes) = ([1.0; WIDTH], [0.0; WIDTH]);
        for lane in 0..T::LANES {
            if let Some(flow) = self.radial_return(trials[lane], point.history[lane]) {
                let [factor, slope] = match regime {
                    Regime::Dynamic => flow.secant(starts[lane]),
                    Regime::Static => flow.ratio(),
                };
                // The trial stress grows with Φ at the rate 3 μ / b.
                (factors[lane], slopes[lane]) = (factor, slope * 3.0 * self.shear / trials[lane]);
            }
        }
        let (factor, slope) = (zero.load(&factors), zero.load(&slopes));
        for i in 0..M {
            let scaled = affine::<T, N>(factor, &response.tangent[i], zero);
            response.tangent[i] =
                add_scaled::<T, N>(&scaled, response.stress[i] * slope, &gradient);
        }
        (affine::<T, N>(factor, &response.stress, zero), response.tangent)
    }

    /// Lets the points flow over the step from the strain `start`, at which they had the `energy` Φ, to `end`.
    /// Returns their plastic work (Pa).
    #[inline(never)]
    pub(crate) fn advance<T: Real, const N: usize>(
        &self,
        [start, end]: [&Symmetric<T>; 2],
        energy: T,
        state: &mut State,
        lane: usize,
    ) -> T {
        energy.enter(
            #[inline(always)]
            || {
                let start = Start { strain: *start, elastic_energy: energy, state, lane };
                let (point, mut end) = (Point::<T, N>::new(&start, self.plane_stress), *end);
                if N == 4 && self.plane_stress {
                    end[2] = sheet::thickness_strain(self, &point, &end);
                }
                let trial = Distortion::<T, N, 0>::new(&point.trial(&end));
                let energies = [energy, trial.respond(self.shear).energy];
                self.flow::<T, N>(&trial.logarithm(), energies, state, lane)[1]
            },
        )
    }

    /// Returns points to the yield surface from the trial `logarithm` L, and updates their `state`. The `energies` are Φ at the start of
    /// the step and in the trial (Pa). Returns the factor that scales the trial stress, and the plastic work (Pa).
    #[inline(never)]
    fn flow<T: Real, const N: usize>(
        &self,
        logarithm: &Symmetric<T>,
        energies: [T; 2],
        state: &mut State,
        lane: usize,
    ) -> [T; 2] {
        energies[0].enter(
            #[inline(always)]
            || {
                let (starts, trials) =
                    (self.von_mises(energies[0]).lanes(), self.von_mises(energies[1]).lanes());
                let (mut works, mut ratios) = ([0.0; WIDTH], [1.0; WIDTH]);
                for l in 0..T::LANES {
                    let history =
                        [state[1][PLASTIC_STRAIN][lane + l], state[1][FLOW_STRESS][lane + l]];
                    if let Some(flow) = self.radial_return(trials[l], history) {
                        (works[l], ratios[l]) = (flow.dissipation(starts[l]), flow.ratio()[0]);
                        state[1][PLASTIC_STRAIN][lane + l] += flow.growth;
                        state[1][FLOW_STRESS][lane + l] =
                            self.hardening.stress(history[0] + flow.growth);
                    }
                }
                let (zero, ratio) = (energies[0].splat(0.0), energies[0].load(&ratios));
                // This share of the elastic ln U = L / 2 becomes plastic.
                let share = -ratio + 1.0;
                if share.any_above(0.0) {
                    let flow = affine::<T, N>(share * -0.5, logarithm, zero);
                    Configuration::<T, N>::load(zero, lane, state).store_after(&flow, lane, state);
                }
                [ratio, zero.load(&works)]
            },
        )
    }

    /// As [`StepLaw::drive`](crate::StepLaw::drive), but not in plane stress. Returns S at `strain`, and the plastic work (Pa).
    ///
    /// The return is radial, so it scales the trial stress by a factor and Φ by its square. One logarithm then gives the stress, the
    /// flow and the energy.
    #[inline(always)]
    pub(crate) fn drive<T: Real, const N: usize>(
        &self,
        strain: &Symmetric<T>,
        pressure: Option<T>,
        (energy, state, lane): (&mut Pack, &mut State, usize),
    ) -> (Symmetric<T>, T) {
        let zero = strain[0].splat(0.0);
        // Until a point yields, its transport is exactly the identity.
        let (mut transport, mut elastic) = (None, *strain);
        if zero.load(&state[1][PLASTIC_STRAIN][lane..]).any_above(0.0) {
            let maps = transport.insert(Configuration::<T, N>::load(zero, lane, state).transport());
            elastic = maps.elastic_strain(strain);
        }
        let trial = Distortion::<T, N, 0>::new(&elastic);
        let (mut response, mut work) = (trial.respond(self.shear), zero);
        let flow_stress = zero.load(&state[1][FLOW_STRESS][lane..]);
        if (response.energy * (6.0 * self.shear) - flow_stress * flow_stress).any_above(0.0) {
            let energies = [zero.load(&energy[lane..]), response.energy];
            let [ratio, dissipated] = self.flow::<T, N>(&trial.logarithm(), energies, state, lane);
            work = dissipated;
            response.stress = affine::<T, N>(ratio, &response.stress, zero);
            response.energy = response.energy * (ratio * ratio);
        }
        response.energy.store(&mut energy[lane..]);
        if let Some(transport) = &transport {
            response.stress = transport.stress(&response.stress);
        }
        let volumetric = swelling::static_stress::<T, N>(self.bulk, pressure, strain);
        (add_scaled::<T, N>(&volumetric, zero + 1.0, &response.stress), work)
    }

    /// Completes the `state` of points that are at `strain`. Returns Φ, and all that they store (Pa).
    #[inline(never)]
    pub(crate) fn settle<T: Real, const N: usize>(
        &self,
        strain: &Symmetric<T>,
        state: &mut State,
        lane: usize,
    ) -> [T; 2] {
        strain[0].enter(
            #[inline(always)]
            || {
                let (zero, mut strain) = (strain[0].splat(0.0), *strain);
                for flow in &mut state[1][FLOW_STRESS][lane..lane + T::LANES] {
                    if *flow == 0.0 {
                        *flow = self.hardening.stress(0.0);
                    }
                }
                if N == 4 && self.plane_stress {
                    let mut point = Point::<T, N>::new(
                        &Start { strain, elastic_energy: zero, state, lane },
                        false,
                    );
                    point.history = [[0.0, f64::INFINITY]; WIDTH];
                    strain[2] = sheet::thickness_strain(self, &point, &strain);
                    strain[2].store(&mut state[1][THICKNESS_STRAIN][lane..]);
                }
                let elastic = Configuration::<T, N>::load(zero, lane, state)
                    .transport()
                    .elastic_strain(&strain);
                let energy = Distortion::<T, N, 0>::new(&elastic).respond(self.shear).energy;
                [energy, energy + swelling::energy::<T, N>(self.bulk, &strain)]
            },
        )
    }
}
