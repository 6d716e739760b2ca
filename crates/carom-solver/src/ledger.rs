//! Accepting a solved step: the new state, and the balance of its energies.

use carom_contact::{Pairing, Survey};
use carom_core::parallel::combine;
use carom_model::{Interval, System};
use carom_state::doubts::Patch;
use carom_state::{Record, State};

use crate::equations::Equations;
use crate::integrator::Integrator;
use crate::iterate::Forces;
use crate::observe::{ContactForces, measure_motion};
use crate::resolution;
use crate::tolerances::rounding;
use crate::work::{Work, applied_work};

/// What a solved step has to book.
pub(crate) struct Entries {
    interval: Interval,
    work: Work,
    contact_forces: ContactForces,
    patches: Vec<Patch>,
    /// What the contacts store at its end, and the rounding of its energies (J).
    contact_energy: f64,
    rounding: f64,
    /// The smallest det F.
    thinnest: f64,
}

impl Entries {
    /// Those of solved `equations`, whose contacts this moves to the end of the step. `measured` and `survey`
    /// are their geometry there.
    pub(crate) fn take(
        equations: &mut Equations,
        measured: Option<&Pairing>,
        survey: Survey,
    ) -> Self {
        let rounding = rounding(equations).energy;
        let Equations { system, iterate, forces, active, thinnest, .. } = equations;
        let (sweep, solved) = (iterate.sweep(), &active.pairing);
        let mut work = Work::of_contacts(&solved.points, &sweep, system.contacts.shear_energy());
        work.external += applied_work(system, iterate, forces);
        let mut patches = iterate.start.patches.clone();
        resolution::measure(&mut patches, system, active.points().map(|entry| entry.0), &sweep);
        Self {
            patches,
            interval: iterate.interval,
            work,
            contact_forces: ContactForces::new(system, active, &sweep),
            contact_energy: system.contacts.advance(
                solved,
                measured.unwrap_or(solved),
                survey,
                &sweep,
            ),
            rounding,
            thinnest: thinnest.0,
        }
    }

    /// Books them in a `state` that has the step's increment, with its last `forces`. Returns [`Work::excess`].
    pub(crate) fn book(
        mut self,
        system: &mut System,
        integrator: &dyn Integrator,
        forces: &Forces,
        state: &mut State,
    ) -> f64 {
        let increment = &state.increment;
        combine(&mut state.displacement, [increment], |u, [increment]| *u += increment);
        let cells = system.solid.advance(&state.displacement);
        integrator.finish(system, forces, &cells, state, &mut self.work);
        state.book_losses(system);
        state.swell(system, forces.gases.iter().map(|gas| gas.swelling));
        self.contact_forces.record(state);
        (state.thinnest, state.patches) = (Some(self.thinnest), self.patches);
        state.energy_floor = state.energy_floor.max(self.rounding);

        let record = &mut state.record;
        (record.strain, record.contact) = (cells.stored, self.contact_energy);
        record.friction_dissipation += self.work.friction;
        record.viscous_dissipation += cells.viscous;
        record.plastic_dissipation += cells.plastic;
        record.numerical_dissipation += self.work.numerical + cells.damping;
        record.external_work += self.work.external;
        state.intrusion.update(&system.contacts, self.interval.instants[1].time);
        finish(system, state, &self.interval, &forces.reactions);
        self.work.excess
    }
}

/// Completes the record of the step over `interval`, whose energies are booked.
pub(crate) fn finish(system: &System, state: &mut State, interval: &Interval, reactions: &[f64]) {
    let record = &mut state.record;
    (record.step, record.time) = (record.step + 1, interval.instants[1].time);
    record.max_penetration = system.contacts.penetration();
    state.duration = interval.duration;
    state.energy_floor = state.energy_floor.max(record.plastic_dissipation);
    state.branch_strain = state.branch_strain.max(system.solid.largest_branch_strain());
    let before = state.record.probes.clone();
    close(system, state, reactions);
    for (probe, before) in state.record.probes.iter_mut().zip(before) {
        probe.acceleration =
            std::array::from_fn(|i| (probe.velocity[i] - before.velocity[i]) / interval.duration);
    }
}

/// All that a `record` has booked as dissipated (J).
pub(crate) fn dissipated(record: &Record) -> f64 {
    record.friction_dissipation
        + record.viscous_dissipation
        + record.numerical_dissipation
        + record.plastic_dissipation
}

/// Measures the motion of `state`, with the supports' `reactions` (N), and strikes the balance.
pub(crate) fn close(system: &System, state: &mut State, reactions: &[f64]) {
    measure_motion(system, state, reactions);
    let State { record, initial_energy, energy_floor, .. } = state;
    let energy = record.kinetic + record.strain + record.contact;
    if record.step == 0 {
        *initial_energy = energy;
    }
    record.balance_error =
        (energy + record.gas - *initial_energy) + (dissipated(record) - record.external_work);
    record.peak_energy = record.peak_energy.max(energy + record.gas.max(0.0));
    record.energy_scale = record.peak_energy.max(*energy_floor);
}
