//! Saving a simulation between steps, and going on from there.
//!
//! Nodal arrays are stored in the mesh's numbering and cell data by cell, so that a snapshot does
//! not depend on how a version of the solver orders its memory.

mod format_1;
mod format_2;
mod pairs;
mod shares;

use std::borrow::Cow;

use carom_contact::law::NormalLaw;
use carom_contact::{Interface, Sweep};
use carom_core::Vector;
use carom_linear::Strategy;
use carom_model::error::invalid;
use carom_model::{Error, Instant, Integrator, Problem, describe_contact};
use carom_ranks::Team;
use carom_state::doubts::{Intrusion, Snaps};
use carom_state::{Archive, Pace, Pressed, Procedure, Snapshot};

use crate::Simulation;
use crate::step::Stepper;

/// The values of the contact laws that may have been chosen automatically. A later version may choose
/// others, but the stored energy belongs to these.
fn chosen(interfaces: &mut [Interface]) -> Vec<&mut f64> {
    let mut values = Vec::new();
    for interface in interfaces {
        if let NormalLaw::Compliant { compliance, .. } = &mut interface.law {
            values.push(&mut compliance.stiffness);
        }
        values.extend(interface.friction.as_mut().map(|friction| &mut friction.viscosity));
    }
    values
}

/// Sets `numbers` to the `saved` ones, if they are as many.
fn overwrite(numbers: Vec<&mut f64>, saved: &[f64]) -> Option<()> {
    (numbers.len() == saved.len())
        .then(|| numbers.into_iter().zip(saved).for_each(|(number, &saved)| *number = saved))
}

/// The name of the empty array that tells the preconditioner in use.
fn preconditioner(strategy: Strategy) -> String {
    format!("preconditioner/{}", strategy.key())
}

impl Simulation {
    /// The time over which loads without a table grow (s); 0 if they do not.
    fn ramp(&self) -> f64 {
        if let Procedure::QuasiStatic(end) = self.procedure { end } else { 0.0 }
    }

    /// All that [`Self::resume`] needs.
    ///
    /// The solver also forgets its factors, which the snapshot does not hold. So going on from here
    /// and resuming give the same bits, and differ from a run without this snapshot within the
    /// solver's tolerance.
    pub fn snapshot(&mut self) -> Snapshot {
        self.stepper.forget();
        let (mut snapshot, ramp) = (Snapshot::default(), self.ramp());
        let (mesh_nodes, record) = (&self.stepper.system.mesh_nodes, &self.stepper.state.record);
        let mut put = |name: &str, numbers: Vec<f64>| snapshot.arrays.insert(name.into(), numbers);
        let counts =
            [record.step, record.active_nodes, record.newton_iterations, record.rejected_steps];
        put("counts", counts.map(|count| count as f64).into());
        put(
            "probes",
            record
                .probes
                .iter()
                .flat_map(|p| [p.displacement, p.velocity, p.reaction])
                .flatten()
                .collect(),
        );
        put(&preconditioner(self.stepper.tangent.solver.strategy()), Vec::new());
        if self.description.integrator == Integrator::Explicit {
            let steps = record.explicit_steps as f64;
            put(
                "explicit",
                self.stepper
                    .state
                    .explicit()
                    .into_iter()
                    .map(|number| *number)
                    .chain([steps])
                    .collect(),
            );
        }
        let copied = |numbers: Vec<&mut f64>| numbers.into_iter().map(|number| *number).collect();
        for (name, numbers) in self.stepper.state.optional() {
            put(name, copied(numbers));
        }
        put("outcome", copied(self.outcome.numbers()));
        if let Some(pace) = &mut self.pace {
            put("pace", copied(pace.numbers()));
            put("nominal_step", vec![self.stepper.system.time.step]);
        }
        put("ramp", vec![ramp]);
        put("clock", self.clock.save());
        put("touches", self.stepper.system.contacts.save(mesh_nodes));
        put("search", self.stepper.system.contacts.save_search(mesh_nodes));
        put(
            "interference",
            self.stepper
                .system
                .contacts
                .interfaces
                .iter()
                .map(|interface| interface.interference.depth)
                .collect(),
        );
        let Intrusion { cells, time, contact, node } = self.stepper.state.intrusion;
        put("intrusion", vec![cells, time, contact as f64, mesh_nodes[node].into()]);
        let Snaps { count, time, energy } = self.stepper.state.snaps;
        put("plastic_dissipation", vec![self.stepper.state.record.plastic_dissipation]);
        put("branch_strain", vec![self.stepper.state.branch_strain]);
        put(
            "statics",
            vec![
                count as f64,
                time,
                energy,
                self.stepper.state.energy_floor,
                self.stepper.state.is_unstable.into(),
            ],
        );
        put(
            "laws",
            chosen(&mut self.stepper.system.contacts.interfaces)
                .into_iter()
                .map(|value| *value)
                .collect(),
        );

        let pressed = |p: &Pressed| {
            [
                mesh_nodes[p.node].into(),
                p.force[0],
                p.force[1],
                p.force[2],
                p.pressure,
                p.status.into(),
            ]
        };
        put("pressed", self.stepper.state.pressed.iter().flat_map(pressed).collect());
        put("pairs", pairs::save(&self.stepper.state.pairs));
        put("ledger", copied(self.stepper.state.ledger()));
        for (name, field) in self.stepper.state.nodal() {
            shares::save_nodal(&self.stepper.system, name, field, &mut snapshot);
        }
        shares::save_cells(&self.stepper.system, &mut snapshot);
        snapshot
    }

    /// Goes on from a `snapshot` of the same `problem`. A dynamic problem may have another end.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the problem is wrong or the snapshot does not fit it.
    pub fn resume(problem: &Problem, snapshot: &Snapshot) -> Result<Self, Error> {
        Self::resume_on(&Team::default(), problem, snapshot, snapshot)
    }

    /// The same as one rank of `team`, with the long arrays in `archive`.
    #[doc(hidden)]
    pub fn resume_on(
        team: &Team,
        problem: &Problem,
        snapshot: &Snapshot,
        archive: &dyn Archive,
    ) -> Result<Self, Error> {
        // Another version might choose otherwise.
        let integrator = if snapshot.arrays.contains_key("explicit") {
            Integrator::Explicit
        } else {
            Integrator::Implicit
        };
        let chosen = (problem.integrator == Integrator::Auto).then(|| {
            let mut chosen = problem.clone();
            chosen.integrator = integrator;
            chosen
        });
        let nominal = snapshot
            .arrays
            .get("nominal_step")
            .and_then(|step| step.first().copied())
            .filter(|step| step.is_normal() && *step > 0.0);
        let mut simulation =
            Self::unloaded(team, chosen.map_or(Cow::Borrowed(problem), Cow::Owned), nominal)?;
        if snapshot.arrays.get("ramp").is_some_and(|ramp| *ramp != [simulation.ramp()]) {
            return Err(invalid(
                "time.end",
                "sets the ramp of a quasi-static run, and cannot change on resuming; start afresh",
            ));
        }
        let message = "it does not belong to this problem, or is damaged; start afresh";
        simulation
            .restore(problem, snapshot, archive)
            .ok_or_else(|| invalid("checkpoint", message))?;
        Ok(simulation)
    }

    fn restore(
        &mut self,
        problem: &Problem,
        snapshot: &Snapshot,
        archive: &dyn Archive,
    ) -> Option<()> {
        let Stepper { system, state, tangent, .. } = &mut self.stepper;
        let d = system.dimension;
        let get = |name: &str| {
            snapshot
                .arrays
                .get(name)
                .map(Vec::as_slice)
                .filter(|numbers| numbers.iter().all(|number| number.is_finite()))
        };
        for (name, field) in state.nodal() {
            *field = shares::load(system, archive, name)?;
        }
        overwrite(state.ledger(), get("ledger")?)?;
        if get("explicit").is_some() != (system.integrator == Integrator::Explicit) {
            return None;
        } else if let Some((&steps, numbers)) = get("explicit").and_then(<[f64]>::split_last) {
            overwrite(state.explicit(), numbers)?;
            state.record.explicit_steps = steps as usize;
        }
        overwrite(chosen(&mut system.contacts.interfaces), get("laws")?)?;
        for (i, about) in self.description.contacts.iter_mut().enumerate() {
            *about =
                describe_contact(&problem.contacts[i], &system.contacts.interfaces[i], about.gap);
        }
        let &[step, active_nodes, iterations, rejected, ref numbered @ ..] = get("counts")? else {
            return None;
        };
        let record = &mut state.record;
        record.step = step as usize;
        record.active_nodes = active_nodes as usize;
        record.newton_iterations = iterations as usize;
        record.rejected_steps = rejected as usize;
        for (probe, &[displacement, velocity, reaction]) in
            record.probes.iter_mut().zip(get("probes")?.as_chunks().0.as_chunks().0)
        {
            (probe.displacement, probe.velocity, probe.reaction) =
                (displacement, velocity, reaction);
        }

        let mut solver_nodes = vec![u32::MAX; system.part.whole_count()];
        (0..).zip(&system.mesh_nodes).for_each(|(new, &old)| solver_nodes[old as usize] = new);
        solver_nodes.extend(format_2::stand_ins(system.contacts.skin()));
        let pressed = |&[node, x, y, z, pressure, status]: &[f64; 6]| {
            Some(Pressed {
                node: *solver_nodes[..system.part.whole_count()]
                    .get(node as usize)
                    .filter(|&&node| node != u32::MAX)? as usize,
                force: [x, y, z],
                normal: Vector::zeros(),
                pressure,
                status: status as u8,
            })
        };
        state.pressed = get("pressed")?.as_chunks().0.iter().map(pressed).collect::<Option<_>>()?;
        state.pairs = pairs::load(get("pairs").unwrap_or_default(), system.bodies.len())?;
        let key = |strategy: &&Strategy| get(&preconditioner(**strategy)).is_some();
        // One that this version lacks costs a few slow steps, until the solver has chosen again.
        let named = Strategy::ALL.iter().find(key).copied();
        tangent.solver.start_with(named.or(format_1::strategy(numbered)).unwrap_or_default());
        self.clock.restore(get("clock")?)?;
        let interfaces = &mut system.contacts.interfaces;
        let (touches, interference) = match get("contacts") {
            Some(contacts) => {
                (format_1::touches(problem, interfaces, contacts)?, vec![0.0; interfaces.len()])
            }
            None => {
                let &[cells, time, contact, node] = get("intrusion")? else { return None };
                // Without an overlap the node is any of the first rank's.
                let held = solver_nodes.get(node as usize).filter(|&&node| node != u32::MAX);
                let node = if cells > 0.0 { *held? as usize } else { 0 };
                state.intrusion = Intrusion { cells, time, contact: contact as usize, node };
                let &[count, time, energy, floor, unstable] = get("statics")? else { return None };
                state.is_unstable = unstable != 0.0;
                (state.snaps, state.energy_floor) =
                    (Snaps { count: count as usize, time, energy }, floor);
                overwrite(vec![&mut state.branch_strain], get("branch_strain")?)?;
                overwrite(
                    vec![&mut state.record.plastic_dissipation],
                    get("plastic_dissipation")?,
                )?;
                (get("touches")?.to_vec(), get("interference")?.to_vec())
            }
        };
        overwrite(
            interfaces.iter_mut().map(|interface| &mut interface.interference.depth).collect(),
            &interference,
        )?;
        let (poses, increment) =
            (system.poses([Instant::of(state.record.time); 2]), vec![0.0; system.dofs()]);
        let sweep =
            Sweep::at_rest(d, &system.geometry.points, &state.displacement, &increment, &poses);
        system.contacts.restore((&touches, get("search")), &solver_nodes, &sweep)?;
        state.record.energy_scale = state.record.peak_energy.max(state.energy_floor);
        system.solid.restore_states(&shares::load(system, archive, "cells")?)?;
        let strain = system.solid.place(&state.displacement);
        if get("contacts").is_some() {
            // Format 1 gave a loose linear body small strains, which store a little more or less.
            state.initial_energy += strain - std::mem::replace(&mut state.record.strain, strain);
        }
        system.mass.multiply(&state.velocity, &mut state.momentum);
        for (name, numbers) in
            state.optional().into_iter().chain([("outcome", self.outcome.numbers())])
        {
            get(name).map_or(Some(()), |saved| overwrite(numbers, saved))?;
        }
        state.fillings.iter_mut().for_each(|filling| filling.is_sealed = true);
        state.swell(system, std::iter::empty());
        if system.time.automatic {
            overwrite(self.pace.insert(Pace::new(system, &state.record)).numbers(), get("pace")?)?;
        }
        Some(())
    }
}
