//! One explicit step: the midpoint rule with a lumped mass, and the bodies' forces taken where the nodes would be
//! at the middle of the step if nothing pushed them.
//!
//! ```text
//! Δu = Δt v½,    m Δv / Δt + f_int(u⁻ + ½ Δt v⁻) + Σ β w λ = f_ext
//! ```
//!
//! In flight these are central differences. For linear bodies it is the midpoint rule with the mass m − ¼ Δt² K, whatever
//! the contact forces are. So those keep their exact energy, and leave the stable step as it is.

use carom_bonds::{Flight, Landing, Motion};
use carom_contact::law::Status;
use carom_contact::{Bearing, Point, Sweep};
use carom_core::parallel::combine;
use carom_core::reduce::serial_dot;
use carom_model::{Interval, System};
use carom_state::{Failure, Phase, State};

use crate::equations::CRUSHED;
use crate::integrator::Jolt;
use crate::iterate::{Forces, Iterate};
use crate::observe::ContactForces;
use crate::resolution;
use crate::step::Stepper;
use crate::work::Work;

/// What the steps of one row of the history add up.
#[derive(Clone)]
pub(super) struct Totals {
    /// The row's duration (s).
    pub duration: f64,
    /// The means so far (N).
    pub contact_forces: ContactForces,
    pub reactions: Vec<f64>,
    /// The work of the bodies' and the gases' forces, less what they have dissipated; and that of the contact forces beyond their laws' (J).
    pub stored: f64,
    /// The deepest overlap so far (m).
    pub penetration: f64,
}

/// Takes the step over `interval`. The cells have the time `lag` (s) to go to its middle.
pub(super) fn take(
    stepper: &mut Stepper,
    interval: Interval,
    lag: f64,
    totals: &mut Totals,
) -> Result<(), Failure> {
    let Stepper { system, state, forces, increment, watch, islands, predicted, .. } = stepper;
    let (step, d) = (interval.duration, system.dimension);
    let (start, velocity, middle) = (&state.displacement, &state.velocity, &mut forces.unbalanced);
    let (part, bonds, fixed) = (&*system.part, &system.bonds, &system.supports.dofs);
    combine(middle, [start, velocity], |middle, [u, v]| *middle = u + 0.5 * step * v);
    // A rigid body's supports hold it as a whole.
    let ends = system.supports.values(interval.instants[1]);
    let held = || {
        fixed
            .iter()
            .copied()
            .zip(&ends)
            .enumerate()
            .filter(|(_, (dof, _))| bonds.owner(dof / d).is_none())
    };
    held().for_each(|(_, (dof, end))| middle[dof] = 0.5 * (start[dof] + end));
    let ((thinnest, cell), losses) = system.solid.drive(middle, [lag, step], &mut forces.internal);
    if thinnest <= CRUSHED {
        return Err(Failure::Inverted { cell });
    }
    let mut iterate = Iterate::new(system, state, interval, increment);
    if system.loads.follow() {
        combine(iterate.increment, [middle, start], |increment, [middle, u]| {
            *increment = 2.0 * (middle - u)
        });
    }
    if system.loads.are_any() {
        system.loads.dead(&system.geometry, &interval, &mut forces.external);
        system.loads.add_following(
            &system.geometry,
            &interval,
            &iterate.sweep(),
            &mut forces.external,
        );
        forces.add_gases(system, &iterate);
    }
    part.gather_bonded(&mut forces.internal);
    part.gather_bonded(&mut forces.external);
    let Forces { internal, external, unbalanced: middle, gases, .. } = &*forces;
    let mobility = &system.mobility;
    combine(
        iterate.increment,
        [velocity, mobility, external, internal],
        |increment, [v, mobility, external, internal]| {
            *increment = step * v + 0.5 * step * step * mobility * (external - internal);
        },
    );
    held().for_each(|(_, (dof, end))| iterate.increment[dof] = end - start[dof]);
    part.refresh(d, iterate.increment);
    let mut flight = (!bonds.is_empty()).then(|| {
        let (bonds, cells, force) =
            ((bonds, &system.inertia), (&*system.geometry, &system.mass), |dof: usize| {
                external[dof] - internal[dof]
            });
        let mut flight = Flight::new(bonds, cells, [start, velocity, middle, &ends], force, step);
        flight.settle(iterate.increment);
        flight
    });
    watch.lap(Phase::Forces);

    let (mut bearing, mut work) = (Bearing::default(), Work::default());
    if !system.contacts.interfaces.is_empty() {
        // The search looks ahead along the velocities. Without their forces, pressed nodes would seem to dive in.
        predicted.resize(start.len(), 0.0);
        combine(predicted, [middle, start], |motion, [middle, u]| *motion = 2.0 * (middle - u));
        let (sweep, responses) =
            (Sweep { increment: predicted, ..iterate.sweep() }, &system.responses);
        let stiffness = |node: usize| responses.at(node, [0.0, 2.0 / (step * step)]);
        bearing = system.contacts.begin_explicitly(&sweep, &stiffness);
        watch.lap(Phase::Search);
        let contacts = (&system.contacts, &stiffness as _, &part.team);
        islands.press(contacts, &mut iterate, &mut bearing, [middle, mobility], flight.as_mut());
    }
    let sweep = iterate.sweep();
    let [stored, supplied] = part.sums(sweep.increment.len(), |block| {
        [internal, external]
            .map(|force| serial_dot(&force[block.clone()], &sweep.increment[block.clone()]))
    });
    if !stored.is_finite() {
        return Err(Failure::NotFinite { node: part.node_not_finite(internal) });
    }

    // A prescribed component moves at its mean velocity, and its support supplies all that this takes.
    let mut reactions = resisted(system, forces, &bearing.points, &sweep);
    for (index, (dof, _)) in held().filter(|(_, (dof, _))| part.owns(dof / d)) {
        let (mass, before, after) =
            (system.responses.mass[dof / d], velocity[dof], sweep.increment[dof] / step);
        work.external += 0.5 * mass * (after * after - before * before);
        totals.reactions[index] += mass * (after - before) / totals.duration;
    }
    if let Some(flight) = flight {
        let Landing { reactions: more, error } =
            flight.land(&system.mass, fixed, [velocity, sweep.increment]);
        more.into_iter().for_each(|(index, force)| reactions[index] += force);
        totals.stored += error;
    }
    for ((&dof, reaction), mean) in fixed
        .iter()
        .zip(reactions)
        .zip(&mut totals.reactions)
        .filter(|((dof, _), _)| part.owns(*dof / d))
    {
        work.external += reaction * sweep.increment[dof];
        *mean += reaction * step / totals.duration;
    }
    let supported = if system.supports.are_none { 0.0 } else { part.team.sum(work.external) };
    work = Work::of_contacts(&bearing.points, &sweep, bearing.shear_energy);
    let active =
        bearing.points.iter().zip(&islands.statuses).filter(|entry| *entry.1 != Status::Open);
    let mut patches = state.patches.clone();
    resolution::measure(&mut patches, system, active.clone().map(|entry| entry.0), &sweep);
    for (point, &status) in active {
        totals.contact_forces.add(system, point, status, &sweep, step / totals.duration);
    }
    let (contact_energy, deepest) = system.contacts.end_explicitly(&bearing, &sweep);
    totals.penetration = totals.penetration.max(deepest).max(bearing.overlap);
    watch.lap(Phase::ContactLaws);

    let rate = step.recip();
    combine(&mut state.displacement, [increment], |u, [increment]| *u += increment);
    combine(&mut state.velocity, [increment], |v, [increment]| *v = 2.0 * (increment * rate) - *v);
    held().for_each(|(_, (dof, _))| state.velocity[dof] = increment[dof] * rate);
    work.external += jolt_rigid(system, state, increment, step, totals);
    state.book_losses(system);
    if !gases.is_empty() {
        state.swell(system, gases.iter().map(|gas| part.dot(&gas.areas, increment)));
    }
    let record = &mut state.record;
    record.contact = contact_energy;
    record.friction_dissipation += work.friction;
    record.viscous_dissipation += losses.viscous;
    record.plastic_dissipation += losses.plastic;
    record.numerical_dissipation += work.numerical + losses.damping;
    record.external_work += work.external + supported + supplied;
    record.explicit_steps += 1;
    totals.stored += stored - work.error - (losses.viscous + losses.plastic + losses.damping);
    (state.thinnest, state.patches) = (Some(thinnest), patches);
    watch.lap(Phase::Ledger);
    Ok(())
}

/// Gives the prescribed components of rigid bodies their mean velocity over the `step` (s) of this `increment` (m), as the others have.
/// Returns the work of that (J).
fn jolt_rigid(
    system: &System,
    state: &mut State,
    increment: &[f64],
    step: f64,
    totals: &mut Totals,
) -> f64 {
    let (bonds, fixed) = (&system.bonds, &system.supports.dofs);
    if bonds.bodies.is_empty() {
        return 0.0;
    }
    let lack = |&dof: &usize| increment[dof] * step.recip() - state.velocity[dof];
    let lacks: Vec<_> = fixed.iter().map(lack).collect();
    let Some(Jolt { change, mut impulse }) = Jolt::new(system, &state.displacement, &lacks, step)
    else {
        return 0.0;
    };
    let work =
        system.part.dot(&impulse, &state.velocity) + 0.5 * system.part.dot(&impulse, &change);
    combine(&mut state.velocity, [&change], |v, [change]| *v += change);
    let (motion, mut reactions) = (
        Motion { geometry: &system.geometry, fields: [&state.displacement; 2], fraction: 0.0 },
        Vec::new(),
    );
    bonds.relieve(motion, fixed, &mut impulse, &mut reactions);
    totals
        .reactions
        .iter_mut()
        .zip(reactions)
        .for_each(|(mean, reaction)| *mean -= reaction / totals.duration);
    work
}

/// For each prescribed component but a rigid body's, the force that keeps the `forces` and the contact `points` from moving it (N).
fn resisted(system: &System, forces: &Forces, points: &[Point], sweep: &Sweep) -> Vec<f64> {
    let (d, fixed) = (system.dimension, &system.supports.dofs);
    let mut reactions: Vec<_> =
        fixed.iter().map(|&dof| forces.internal[dof] - forces.external[dof]).collect();
    for point in points.iter().filter(|_| !fixed.is_empty()) {
        for (node, weight) in point.stencil(sweep) {
            for i in (0..d).filter(|i| system.mobility[node * d + i] == 0.0) {
                let at = fixed.partition_point(|&dof| dof < node * d + i);
                reactions[at] += weight * point.area * point.traction[i];
            }
        }
    }
    let rigid =
        reactions.iter_mut().zip(fixed).filter(|(_, dof)| system.bonds.owner(*dof / d).is_some());
    rigid.for_each(|(reaction, _)| *reaction = 0.0);
    reactions
}
