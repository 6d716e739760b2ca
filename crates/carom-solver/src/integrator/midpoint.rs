//! The midpoint rule, Δu = Δt v½ with the forces in balance at the middle of the step.
//!
//! Its force is M Δv / Δt = 2 M (Δu − Δt v⁻) / Δt², whose work is exactly the change of kinetic energy.

use carom_core::parallel::combine;
use carom_fem::Energies;
use carom_linear::BlockMatrix;
use carom_model::System;
use carom_state::State;

use super::Integrator;
use crate::iterate::{Forces, Iterate};
use crate::work::Work;

pub(crate) struct Midpoint {
    /// Δt (s).
    pub step: f64,
}

impl Midpoint {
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

    fn finish(&self, system: &System, _: &Forces, _: &Energies, state: &mut State, _: &mut Work) {
        let (step, increment) = (self.step, &state.increment);
        combine(&mut state.velocity, [increment], |v, [increment]| {
            *v = 2.0 / step * increment - *v
        });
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
