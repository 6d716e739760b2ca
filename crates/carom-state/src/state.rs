//! What one step hands to the next.

use carom_core::Vector;
use carom_fem::Filling;
use carom_model::System;

use crate::doubts::{Intrusion, Patch, Snaps};
use crate::{ContactPair, Record};

/// What is known of the stable step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stability {
    /// The limit now (s).
    pub limit: f64,
    /// That at the start of the run (s).
    pub first: f64,
    /// The steps since it was found.
    pub age: f64,
    /// Those after which it is found anew.
    pub period: f64,
    /// The highest [`Record::integrator_error`](crate::Record::integrator_error) since then (J).
    pub baseline: f64,
    /// Its largest magnitude ever (J).
    pub worst: f64,
    /// How many times the step has been cut for the sake of that error.
    pub cuts: f64,
    /// The energy scale at the last change of that (J).
    pub scale: f64,
}

impl Stability {
    /// For this first `limit` (s).
    pub fn new(limit: f64) -> Self {
        Self { limit, first: limit, period: 128.0, ..Self::default() }
    }
}

/// The solution at the end of the last accepted step, in the solver's numbering.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// u (m).
    pub displacement: Vec<f64>,
    /// v (m/s).
    pub velocity: Vec<f64>,
    /// M v (kg m/s).
    pub momentum: Vec<f64>,
    /// Δu of the last step (m).
    pub increment: Vec<f64>,
    /// Δt of the last step (s); 0 before the first.
    pub duration: f64,
    /// In statics, the loads and reactions on each node (N).
    pub applied: Vec<f64>,
    /// The largest norm that the nodal forces have had (N).
    pub peak_force: f64,
    /// Kinetic, strain and contact energy at time 0 (J).
    pub initial_energy: f64,
    /// The nodes under pressure in the last step, sorted.
    pub pressed: Vec<Pressed>,
    /// The pairs of bodies that touched in the last step.
    pub pairs: Vec<ContactPair>,
    /// The least [`Record::energy_scale`] (J).
    pub energy_floor: f64,
    /// The smallest det F after the last step, if that was taken in this run.
    pub thinnest: Option<f64>,
    /// The deepest overlap so far.
    pub intrusion: Intrusion,
    /// For each contact.
    pub patches: Vec<Patch>,
    /// In statics.
    pub snaps: Snaps,
    /// Whether a static step has failed, so that the rest are solved by descent.
    pub is_unstable: bool,
    /// The largest strain that a Maxwell branch has had.
    pub branch_strain: f64,
    /// In an explicit run.
    pub stability: Stability,
    /// For each contact, the time in which a wave crosses a cell on the softer side, at the point of the last step where that is
    /// least (s). It is infinite without one.
    pub crossings: Vec<f64>,
    /// The angle (rad) between the facets of a curved rigid body where that has met something rigid in the last step, and a vertex there.
    pub bump: (f64, u32),
    /// That of each gas.
    pub fillings: Vec<Filling>,
    /// What the material of each body has dissipated (J).
    pub losses: Vec<f64>,
    /// The ledger.
    pub record: Record,
}

impl State {
    /// Seals the gases and opens the ledger anew, after a preload.
    pub fn restart(&mut self) {
        (self.duration, self.energy_floor) = (0.0, 0.0);
        (self.snaps.time, self.is_unstable) = (0.0, false);
        self.losses.fill(0.0);
        for filling in &mut self.fillings {
            *filling =
                Filling { volume: filling.volume + filling.change, change: 0.0, is_sealed: true };
        }
        self.record = Record {
            step: 0,
            newton_iterations: 0,
            rejected_steps: 0,
            external_work: 0.0,
            friction_dissipation: 0.0,
            viscous_dissipation: 0.0,
            plastic_dissipation: 0.0,
            numerical_dissipation: 0.0,
            ..std::mem::take(&mut self.record)
        };
    }

    /// Books what the cells of `system` dissipated when they last moved.
    pub fn book_losses(&mut self, system: &System) {
        if system.solid.remembers() {
            self.losses
                .iter_mut()
                .zip(system.solid.energies())
                .for_each(|(losses, [_, lost])| *losses += lost);
        }
    }

    /// Lets the gases of `system` swell by these volumes (m³), and records them.
    pub fn swell(&mut self, system: &System, swellings: impl Iterator<Item = f64>) {
        self.fillings
            .iter_mut()
            .zip(swellings)
            .for_each(|(filling, swelling)| filling.change += swelling);
        let gases = || system.loads.cavities.iter().zip(&self.fillings);
        self.record.gas = gases().fold(0.0, |sum, (cavity, filling)| sum + cavity.energy(filling));
        self.record.gas_pressures =
            gases().map(|(cavity, filling)| cavity.mean_pressure(filling, 0.0)).collect();
        self.record.gas_volumes =
            gases().map(|(_, filling)| filling.volume + filling.change).collect();
    }

    /// The numbers that a snapshot may lack, by the names of their arrays.
    pub fn optional(&mut self) -> [(&'static str, Vec<&mut f64>); 5] {
        let Record { normal_forces, probes, .. } = &mut self.record;
        [
            (
                "gases",
                self.fillings
                    .iter_mut()
                    .flat_map(|filling| [&mut filling.volume, &mut filling.change])
                    .collect(),
            ),
            (
                "patches",
                self.patches
                    .iter_mut()
                    .flat_map(|Patch { force, width, energy, body }| [force, width, energy, body])
                    .collect(),
            ),
            ("losses", self.losses.iter_mut().collect()),
            ("normal_forces", normal_forces.iter_mut().collect()),
            (
                "accelerations",
                probes.iter_mut().flat_map(|probe| &mut probe.acceleration).collect(),
            ),
        ]
    }

    /// Its nodal vectors, by the names that a snapshot gives them.
    pub fn nodal(&mut self) -> [(&'static str, &mut Vec<f64>); 4] {
        [
            ("displacement", &mut self.displacement),
            ("velocity", &mut self.velocity),
            ("increment", &mut self.increment),
            ("applied", &mut self.applied),
        ]
    }

    /// The numbers that only an explicit run has.
    pub fn explicit(&mut self) -> Vec<&mut f64> {
        let Stability { limit, first, age, period, baseline, worst, cuts, scale } =
            &mut self.stability;
        vec![
            limit,
            first,
            age,
            period,
            baseline,
            worst,
            cuts,
            scale,
            &mut self.record.integrator_error,
        ]
    }

    /// Every real number of the ledger. New ones go into a new array.
    pub fn ledger(&mut self) -> Vec<&mut f64> {
        let r = &mut self.record;
        let mut numbers = vec![
            &mut self.duration,
            &mut self.peak_force,
            &mut self.initial_energy,
            &mut r.time,
            &mut r.kinetic,
            &mut r.strain,
            &mut r.contact,
            &mut r.friction_dissipation,
            &mut r.viscous_dissipation,
            &mut r.numerical_dissipation,
            &mut r.external_work,
            &mut r.balance_error,
            &mut r.peak_energy,
            &mut r.normal_force,
            &mut r.max_penetration,
        ];
        let vectors = [&mut r.momentum, &mut r.angular_momentum, &mut r.contact_force].into_iter();
        numbers.extend(vectors.chain(&mut r.contact_forces).chain(&mut r.reactions).flatten());
        numbers
    }
}

/// The contact forces on one node.
#[derive(Clone, Copy, Debug)]
pub struct Pressed {
    /// Its index.
    pub node: usize,
    /// In N.
    pub force: [f64; 3],
    /// Its part along the normals (N). A snapshot does not keep it.
    pub normal: Vector,
    /// In Pa.
    pub pressure: f64,
    /// As in [`Fields::contact_status`](crate::Fields::contact_status).
    pub status: u8,
}
