//! How time enters the equations of a step.
//!
//! The system gives the forces of a motion Δu. An integrator adds its own, which resists that motion,
//! and says afterwards what the motion has made of the state.

mod jolt;
mod midpoint;
mod quasi_static;

use carom_fem::Energies;
use carom_linear::BlockMatrix;
use carom_model::System;
use carom_state::State;

use crate::iterate::{Forces, Iterate};
use crate::work::Work;

pub(crate) use jolt::Jolt;
pub(crate) use midpoint::Midpoint;
pub(crate) use quasi_static::{Drag, QuasiStatic, THINNEST};

/// A rule for one step.
pub(crate) trait Integrator {
    /// Sets the increment to a first guess.
    fn predict(&self, iterate: &mut Iterate);

    /// Sets the unbalanced forces to its own, plus the internal, less the external.
    fn balance(&self, system: &System, iterate: &Iterate, forces: &mut Forces);

    /// Sets `tangent` (N/m) to the derivative of its force, with a further `brake` on loose bodies.
    fn write_tangent(&self, system: &System, brake: f64, tangent: &mut BlockMatrix);

    /// The factors on a node's stiffness and on its mass (1/s²) whose sum is about how stiffly it answers a
    /// force within the step.
    fn weights(&self) -> [f64; 2];

    /// The cells that the fastest wave crosses in the step.
    fn courant(&self, system: &System) -> f64;

    /// The drag that it puts on the nodes.
    fn drag(&mut self) -> Option<&mut Drag> {
        None
    }

    /// ζ of that.
    fn drag_factor(&self) -> f64 {
        0.0
    }

    /// Completes a `state` that has the step's increment and displacement, and the `work` of the step, from
    /// its last `forces` and the energies of its `cells`.
    fn finish(
        &self,
        system: &System,
        forces: &Forces,
        cells: &Energies,
        state: &mut State,
        work: &mut Work,
    );
}
