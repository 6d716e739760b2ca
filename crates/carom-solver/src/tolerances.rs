//! When the equations of a step count as solved.
//!
//! Every test is a ratio of like quantities, so the course of a run does not depend on its units.

use carom_core::reduce::{serial_dot, sum};
use carom_core::{Regime, Vector, nodal_vector};
use carom_state::Phase;

use crate::equations::Equations;
use crate::work::{Work, applied_work};

/// The residual's norm, relative to that of the nodal forces.
const RESIDUAL: f64 = 1e-8;

/// A step's energy error, relative to the peak energy.
const ENERGY: f64 = 1e-10;

/// Once the errors of all steps add up to this, a step may only add [`ENERGY_FLOOR`].
const ENERGY_BUDGET: f64 = 2e-9;
const ENERGY_FLOOR: f64 = 1e-13;

/// Where rounding keeps a step from these, it is rejected beyond this energy error.
pub(crate) const ENERGY_AT_ROUNDING: f64 = 1e-8;

/// A step's error in each momentum, relative to what the peak energy could carry.
const MOMENTUM: f64 = 2e-11;

/// The same with a rigid body, whose errors in a long flight all have one sign.
const RIGID_MOMENTUM: f64 = 5e-13;

/// An iterate whose errors exceed their tolerances this many times is far from the solution.
pub(crate) const FAR: f64 = 1e5;

/// The share of the nodal forces that a drag may keep under held loads, if it has no resultant. Friction acts across the
/// contact's penetration, so an assembly that nothing holds has a moment of about this size.
const LEFT_BY_DRAG: f64 = 1e-4;

/// Forces are rounded by 10⁻¹⁶ of those that the nodes' displacements would cause one by one. A motion
/// without stress is measured against this share of those.
const UNSTRESSED: f64 = 1e-5;

/// A force (N) and an energy (J) that do not vanish with the stress.
#[derive(Default)]
pub(crate) struct Rounding {
    force: f64,
    pub energy: f64,
}

/// How far an iterate is from the solution.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measure {
    /// The norm of the residual (N).
    pub norm: f64,
    /// The largest ratio of an error to its tolerance.
    pub excess: f64,
    /// The error in the energy balance, over the peak energy; 0 while far from the solution.
    pub imbalance: f64,
    /// Whether the supports have yet to move.
    pub pending: bool,
}

/// Measures the iterate, which may be the last even if it is far off, when `at_rounding`.
pub(crate) fn measure(equations: &mut Equations, at_rounding: bool) -> Measure {
    let (nodal, complementarity) = equations.forces.rhs.split_at(equations.system.dofs());
    let norm = (equations.system.part.norm(nodal).powi(2)
        + serial_dot(complementarity, complementarity))
    .sqrt();
    let (mut excess, mut imbalance) = (ratio(norm, RESIDUAL * force_scale(equations)), 0.0);
    // Far from the solution, the next update will not be the last whatever these say.
    if excess < FAR || at_rounding {
        let (conservation, energy) = conservation_errors(equations);
        (excess, imbalance) = (excess.max(conservation), energy);
    }
    let pending = equations.has_pending_supports();
    equations.watch.lap(Phase::ContactLaws);
    Measure { norm, excess, imbalance, pending }
}

/// The norm of the nodal forces (N), or what stands for it where they vanish.
fn force_scale(equations: &Equations) -> f64 {
    let Equations { system, iterate, forces, active, .. } = equations;
    let [internal, external, momentum] =
        system.part.norms([&forces.internal, &forces.external, &iterate.start.momentum]);
    let contact = sum(active.constraints.iter().map(|law| law.value.norm_squared())).sqrt();
    let usual = match iterate.regime() {
        Regime::Dynamic => momentum / iterate.interval.duration,
        Regime::Static => iterate.start.peak_force.max(rounding(equations).force),
    };
    let gases = forces.gases.iter().map(|gas| gas.pressure.abs() * system.part.norm(&gas.areas));
    gases.fold(internal.max(external).max(contact).max(usual), f64::max)
}

/// The scales of a static step that moves the bodies with little stress or none.
pub(crate) fn rounding(Equations { system, iterate, forces, .. }: &Equations) -> Rounding {
    if iterate.regime() == Regime::Dynamic {
        return Rounding::default();
    }
    let (start, increment) = (&iterate.start.displacement, &*iterate.increment);
    let [squares, product] = system.part.sums(system.dofs(), |block| {
        block.fold([0.0; 2], |[squares, product], i| {
            let motion = increment[i].abs();
            let force =
                system.responses.stiffness[i / system.dimension] * (start[i].abs() + motion);
            [squares + force * force, product + force * motion]
        })
    });
    let force = UNSTRESSED * squares.sqrt();
    if system.part.norm(&forces.internal) > 1e-4 * force {
        // A stiff body that is carried far does little work beside the rounding of its forces.
        return Rounding {
            force: 0.0,
            energy: if system.is_loose() { 0.01 * UNSTRESSED * product } else { 0.0 },
        };
    }
    // A small load moves a body that nothing holds, so it is resolved as far as rounding allows.
    let is_driven = system.is_loose() && system.part.norm(&forces.external) > 0.0;
    Rounding { force: if is_driven { 0.01 * force } else { force }, energy: UNSTRESSED * product }
}

/// Whether the iterate would be an equilibrium without its drag too. If the bodies have had a stage to
/// relax in, what is left is no lag of theirs.
pub(crate) fn is_at_rest(equations: &mut Equations, has_relaxed: bool) -> bool {
    let Equations { system, integrator, iterate, forces, .. } = equations;
    let Some(drag) = integrator.drag().filter(|drag| drag.factor > 0.0) else { return true };
    let (drag, start) = (drag.forces(system, iterate.increment), iterate.start);
    let (d, share) = (system.dimension, LEFT_BY_DRAG * if has_relaxed { 1.0 } else { 1e-4 });
    let fields =
        [&drag, &forces.external, &forces.internal, &start.displacement, iterate.increment];
    let terms = |_, node: usize| {
        let [drag, external, internal, start, motion] =
            fields.map(|field| nodal_vector(field, d, node));
        let internal = if forces.carried.is_empty() {
            internal
        } else {
            internal + nodal_vector(&forces.carried, d, node)
        };
        let rounding = 1e-15 * system.responses.stiffness[node] * (start.norm() + motion.norm());
        [drag.norm(), external.norm(), internal.norm(), rounding, drag.x, drag.y, drag.z]
    };
    // Each assembly is judged by its own forces, since a heavy one says nothing of a light one.
    let totals =
        system.part.totals(system.assemblies.iter().map(|assembly| &assembly.nodes[..]), terms);
    totals.into_iter().all(|[drag, loads, internal, rounding, resultant @ ..]| {
        let (forces, noise) = (loads.max(internal), rounding + 1e-12 * start.peak_force);
        // What is left may turn an assembly, but must not carry a load. The cells' rounding has no resultant.
        let carried = if loads > 0.0 {
            0.01 * share * loads + RESIDUAL * forces
        } else {
            share * forces + noise
        };
        drag <= share * forces + noise && Vector::from(resultant).norm() <= carried
    })
}

/// The errors that this iterate would leave in energy and momenta, over their tolerances; and the first over
/// the peak energy.
fn conservation_errors(equations: &Equations) -> (f64, f64) {
    let Equations { system, iterate, forces, active, .. } = equations;
    let (record, sweep) = (&iterate.start.record, iterate.sweep());
    let [power, internal_work] = system.part.sums(system.dofs(), |block| {
        [&forces.rhs, &forces.internal]
            .map(|force| serial_dot(&force[block.clone()], &sweep.increment[block.clone()]))
    });
    let contacts =
        Work::of_contacts(&active.pairing.points, &sweep, system.contacts.shear_energy());
    // Bodies that start at rest have no energy but what the loads, the supports and the obstacles give them in this step.
    let works = [internal_work, applied_work(system, iterate, forces), contacts.external];
    let energy = works.into_iter().fold(record.energy_scale, |energy, work| energy.max(work.abs()));
    let (energy, error) = (energy.max(rounding(equations).energy), contacts.error - power);
    let room = ENERGY_BUDGET * energy - record.balance_error * error.signum();
    let excess = ratio(error, room.max(ENERGY_FLOOR * energy).min(ENERGY * energy));
    let imbalance = ratio(error, energy);
    if sweep.regime == Regime::Static || !system.supports.are_none {
        return (excess, imbalance);
    }
    let (force, moment) = system.geometry.resultant(sweep.displacement, &forces.rhs);
    let share = if system.bonds.bodies.is_empty() { MOMENTUM } else { RIGID_MOMENTUM };
    let tolerance = share * (2.0 * system.total_mass * energy).sqrt() / sweep.duration;
    let angular =
        ratio((moment - sweep.position(0, 0.0).cross(&force)).norm(), tolerance * system.extent);
    (excess.max(ratio(force.norm(), tolerance)).max(angular), imbalance)
}

fn ratio(error: f64, tolerance: f64) -> f64 {
    match error.abs() / tolerance {
        _ if error == 0.0 => 0.0,
        // A maximum would pass over a NaN.
        ratio if ratio.is_nan() => f64::INFINITY,
        ratio => ratio,
    }
}
