//! The midpoint rule, Δu = Δt v½ with the forces in balance at the middle of the step.
//!
//! Its force is M Δv / Δt = 2 M (Δu − Δt v⁻) / Δt², whose work is exactly the change of kinetic energy.

use carom_bonds::Motion;
use carom_core::parallel::combine;

use carom_fem::Energies;
use carom_linear::BlockMatrix;
use carom_model::{Interval, System};
use carom_state::State;

use super::{Integrator, Jolt};
use crate::iterate::{Forces, Iterate};
use crate::work::Work;

pub(crate) struct Midpoint {
    /// Δt (s).
    step: f64,
    /// The velocity of each prescribed component at the end (m/s).
    rates: Vec<f64>,
    /// What that takes, but in rigid bodies that stand alone.
    jolt: Option<Jolt>,
}

impl Midpoint {
    /// For the step over `interval` from `start`.
    pub(crate) fn new(system: &System, start: &State, interval: &Interval) -> Self {
        let (step, rates) = (interval.duration, system.supports.rates(interval));
        let lack = |((dof, end), rate): ((usize, f64), &f64)| match system
            .bonds
            .is_in_loner(dof / system.dimension)
        {
            true => 0.0,
            false => rate - (2.0 * (end - start.displacement[dof]) / step - start.velocity[dof]),
        };
        let lacks: Vec<_> =
            system.supports.at(interval.instants[1]).zip(&rates).map(lack).collect();
        Self { jolt: Jolt::new(system, &start.displacement, &lacks, step), step, rates }
    }

    /// 2 / Δt² (1/s²).
    fn inertia(&self) -> f64 {
        2.0 / (self.step * self.step)
    }
}

impl Integrator for Midpoint {
    fn predict(&self, iterate: &mut Iterate) {
        let (start, ratio) = (iterate.start, iterate.ratio());
        if start.duration == 0.0 {
            combine(iterate.increment, [&start.velocity], |increment, [v]| {
                *increment = self.step * v
            });
        } else {
            combine(iterate.increment, [&start.increment], |increment, [last]| {
                *increment = ratio * last
            });
        }
    }

    fn balance(&self, system: &System, iterate: &Iterate, forces: &mut Forces) {
        let Forces { internal, external, unbalanced, .. } = forces;
        let (step, inertia, momentum) = (self.step, self.inertia(), &iterate.start.momentum);
        system.mass.multiply(iterate.increment, unbalanced);
        combine(
            unbalanced,
            [momentum, internal, external],
            |moment, [momentum, internal, external]| {
                *moment = inertia * (*moment - step * momentum) + (internal - external);
            },
        );
        if let Some(jolt) = &self.jolt {
            combine(unbalanced, [&jolt.impulse], |force, [impulse]| *force += impulse / step);
        }
        let (motion, velocities) =
            ((iterate.motion(system), &system.mass), [&iterate.start.velocity[..], &self.rates]);
        system
            .bonds
            .arrivals(motion, velocities, step)
            .for_each(|arrival| arrival.exert(unbalanced));
    }

    fn write_tangent(&self, system: &System, _: f64, tangent: &mut BlockMatrix) {
        system.mass.write_into(self.inertia(), tangent);
    }

    fn weights(&self) -> [f64; 2] {
        [0.5, self.step.powi(-2)]
    }

    fn courant(&self, system: &System) -> f64 {
        system.crossing_rate * self.step
    }

    fn finish(
        &self,
        system: &System,
        _: &Forces,
        _: &Energies,
        state: &mut State,
        work: &mut Work,
    ) {
        let (step, State { displacement, increment, velocity, .. }) = (self.step, &mut *state);
        let before =
            (self.jolt.is_some() || !system.bonds.bodies.is_empty()).then(|| velocity.clone());
        combine(velocity, [increment], |v, [increment]| *v = 2.0 / step * increment - *v);
        if let Some(before) = before {
            if let Some(Jolt { change, impulse }) = &self.jolt {
                combine(velocity, [change], |v, [change]| *v += change);
                work.external +=
                    0.5 * (system.part.dot(impulse, velocity) - system.part.dot(impulse, &before));
            }
            let mut start = displacement.clone();
            combine(&mut start, [increment], |u, [increment]| *u -= increment);
            let motion =
                Motion { geometry: &system.geometry, fields: [&start, increment], fraction: 0.5 };
            for arrival in
                system.bonds.arrivals((motion, &system.mass), [&before, &self.rates], step)
            {
                arrival.set(velocity);
                work.external += arrival.work;
            }
        }
        smooth_massless(system, state, step);
    }
}

/// A component without inertia has no velocity of its own: it gets its mean over the step.
fn smooth_massless(system: &System, state: &mut State, step: f64) {
    let Some((massless, normal)) = &system.massless else { return };
    let d = system.dimension;
    for dofs in
        (0..massless.len()).filter(|&node| massless[node]).map(|node| node * d..(node + 1) * d)
    {
        let lag: f64 = dofs
            .clone()
            .zip(normal)
            .map(|(i, n)| n * (state.increment[i] / step - state.velocity[i]))
            .sum();
        dofs.zip(normal).for_each(|(i, n)| state.velocity[i] += lag * n);
    }
}
