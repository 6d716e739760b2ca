//! Equilibrium at the end of the step, perhaps against a drag ζ D (Δu − anchor).

use carom_core::parallel::update;

use carom_fem::Energies;
use carom_linear::BlockMatrix;
use carom_model::System;
use carom_state::State;

use super::Integrator;
use crate::iterate::{Forces, Iterate};
use crate::work::Work;

/// Below this ζ a drag is lost in the rounding of the stiffness. The tangent always has so much, so that a
/// hinge between two pieces has a direction to move in.
pub(crate) const THINNEST: f64 = 1e-11;

/// A force on every free unknown, as if the bodies moved through a viscous fluid.
pub(crate) struct Drag {
    /// ζ: the factor on [`System::drag`].
    pub factor: f64,
    /// Whether the step may end while it still holds the bodies back.
    pub creeps: bool,
    /// The increment at which it vanishes (m).
    pub anchor: Vec<f64>,
}

impl Drag {
    /// The force with which it holds each unknown back (N), after an `increment` (m).
    pub(crate) fn forces(&self, system: &System, increment: &[f64]) -> Vec<f64> {
        let motions = increment.iter().zip(&self.anchor).map(|(now, anchor)| now - anchor);
        motions.zip(&system.drag).map(|(motion, drag)| self.factor * drag * motion).collect()
    }
}

pub(crate) struct QuasiStatic(Drag);

impl QuasiStatic {
    /// With a drag of this `factor`, which `creeps` or not.
    pub(crate) fn new(system: &System, factor: f64, creeps: bool) -> Self {
        Self(Drag { factor, creeps, anchor: vec![0.0; system.dofs()] })
    }
}

impl Integrator for QuasiStatic {
    fn predict(&self, iterate: &mut Iterate) {
        let (start, ratio) = (iterate.start, iterate.ratio());
        if iterate.interval.holds() {
            iterate.increment.fill(0.0);
        } else {
            update(iterate.increment, |i, _| ratio * start.increment[i]);
        }
    }

    fn balance(&self, system: &System, iterate: &Iterate, forces: &mut Forces) {
        let Forces { internal, external, unbalanced, .. } = forces;
        let (Drag { factor, anchor, .. }, drag, increment) =
            (&self.0, &system.drag, &*iterate.increment);
        update(unbalanced, |i, _| {
            internal[i] - external[i] + factor * drag[i] * (increment[i] - anchor[i])
        });
    }

    fn write_tangent(&self, system: &System, brake: f64, tangent: &mut BlockMatrix) {
        let d = system.dimension;
        tangent.values.fill(0.0);
        for (dof, drag) in system.drag.iter().enumerate() {
            let entry = tangent.slot(dof / d, dof / d) * d * d + dof % d * (d + 1);
            let brake = if system.loose[dof / d] { brake } else { 0.0 };
            tangent.values[entry] += (self.0.factor.max(THINNEST) + brake) * drag;
        }
    }

    fn weights(&self) -> [f64; 2] {
        [1.0, 0.0]
    }

    fn courant(&self, _: &System) -> f64 {
        f64::INFINITY
    }

    fn drag(&mut self) -> Option<&mut Drag> {
        Some(&mut self.0)
    }

    fn drag_factor(&self) -> f64 {
        self.0.factor
    }

    /// Each force is that of the step's end. The trapezoidal rule gives the external work to second order;
    /// what the internal forces work beyond it is the error of the increments.
    fn finish(
        &self,
        system: &System,
        forces: &Forces,
        cells: &Energies,
        state: &mut State,
        work: &mut Work,
    ) {
        let (dot, norm) =
            (|a: &[f64], b: &[f64]| system.part.dot(a, b), |a: &[f64]| system.part.norm(a));
        let carried = if forces.carried.is_empty() {
            [0.0; 2]
        } else {
            [dot(&forces.carried, &state.increment), norm(&forces.carried)]
        };
        let (increment, mut applied) = (&state.increment, forces.external.clone());
        if self.0.factor > 0.0 {
            work.numerical += dot(&self.0.forces(system, increment), increment);
        }
        let supports = system.supports.dofs.iter().zip(&forces.reactions);
        supports.for_each(|(&dof, reaction)| applied[dof] += reaction);
        work.excess += 0.5 * (dot(&applied, increment) - dot(&state.applied, increment));
        let gases = system.loads.cavities.iter().zip(&state.fillings).zip(&forces.gases);
        let gas =
            gases.filter(|((_, filling), _)| filling.is_sealed).map(|((cavity, filling), gas)| {
                cavity.mean_pressure(filling, gas.swelling) * gas.swelling
            });
        // A rigid body turns along a chord, on which its inner forces work.
        work.numerical += dot(&forces.internal, increment) + carried[0] + gas.sum::<f64>()
            - (cells.stored - state.record.strain)
            - (cells.viscous + cells.plastic)
            - work.excess;
        work.external -= work.excess;
        (state.applied, state.peak_force) =
            (applied, state.peak_force.max(norm(&forces.internal)).max(carried[1]));
        // Much work may be done with little stress.
        state.energy_floor =
            state.energy_floor.max((state.record.external_work + work.external).abs());
    }
}
