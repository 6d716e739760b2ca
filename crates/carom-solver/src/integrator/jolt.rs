//! What supports do when their speed changes.
//!
//! The midpoint rule's v* = 2 Δu / Δt − v⁻ would alternate from then on. So a prescribed component ends its step at its true rate,
//! v⁺ = v* + δ. The inertia gains M δ / Δt, and the support does the further work ½ δ · M Δv.

use carom_model::System;

/// This share of a displacement, with the mesh's extent, is rounding.
const ROUNDING: f64 = 1e-14;

/// A change of the velocities that the supports enforce.
pub(crate) struct Jolt {
    /// δ (m/s).
    pub change: Vec<f64>,
    /// M δ (kg m/s).
    pub impulse: Vec<f64>,
}

impl Jolt {
    /// That which gives each prescribed component its `lack` of velocity (m/s) at `displacement` (m), with what the bonds make follow.
    /// There is none if that is rounding in a `step` (s).
    pub(crate) fn new(
        system: &System,
        displacement: &[f64],
        lacks: &[f64],
        step: f64,
    ) -> Option<Self> {
        let lacking = || system.supports.dofs.iter().zip(lacks);
        let counts = |(&dof, lack): (&usize, &f64)| {
            lack.abs() * step > ROUNDING * (displacement[dof].abs() + system.extent)
        };
        if system.supports.are_none || !system.part.team.any(lacking().any(counts)) {
            return None;
        }
        let (mut change, mut impulse) = (vec![0.0; system.dofs()], vec![0.0; system.dofs()]);
        lacking().for_each(|(&dof, &lack)| change[dof] = lack);
        system.bonds.constrain_velocity(
            (&system.geometry, &system.mass),
            displacement,
            lacks,
            &mut change,
        );
        system.mass.multiply(&change, &mut impulse);
        system.part.gather_bonded(&mut impulse);
        Some(Self { change, impulse })
    }
}
