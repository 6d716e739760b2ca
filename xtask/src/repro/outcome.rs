//! What a run leaves behind, and the measures that the paper takes of it.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use carom::{Fields, Record};
use serde::{Deserialize, Serialize};

use super::page::write;

const COLUMNS: &str = "time_s,kinetic_J,strain_J,contact_J,friction_dissipation_J,\
numerical_dissipation_J,max_penetration_m,normal_force_N,momentum_y_kg_m_per_s,newton_iterations";
/// The version of the stored outcomes.
const FORMAT: u32 = 1;

/// A row of the history, in SI units.
pub(super) struct Sample {
    pub time: f64,
    /// Kinetic and strain energy: what the paper plots.
    pub energy: f64,
    /// That and the energy stored in the contact.
    pub total: f64,
    pub penetration: f64,
    pub force: f64,
    pub upward_momentum: f64,
    pub iterations: f64,
}

/// The body at one time.
#[derive(Deserialize, Serialize)]
pub(super) struct Still {
    /// Time (s).
    pub time: f64,
    /// Of each node (m).
    pub displacement: Vec<[f64; 3]>,
    /// On each node (N).
    pub contact_force: Vec<[f64; 3]>,
    /// Of each cell (Pa).
    pub von_mises: Vec<f64>,
}

impl Still {
    pub(super) fn new(time: f64, fields: Fields) -> Self {
        let Fields { displacement, contact_force, von_mises, .. } = fields;
        Self { time, displacement, contact_force, von_mises }
    }
}

/// A run, finished or given up.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Outcome {
    /// In the order of `COLUMNS`, from the initial state on.
    rows: Vec<[f64; 10]>,
    pub stills: Vec<Still>,
    pub dofs: usize,
    /// Steps that were taken again at half the length.
    pub cut_steps: usize,
    /// Why the solver gave up, if it did.
    pub failure: Option<String>,
    /// The time of the fastest repetition (s).
    pub seconds: f64,
    /// The time of all repetitions (s).
    pub spent: f64,
}

impl Outcome {
    pub(super) fn push(&mut self, record: &Record) {
        self.rows.push([
            record.time,
            record.kinetic,
            record.strain,
            record.contact,
            record.friction_dissipation,
            record.numerical_dissipation,
            record.max_penetration,
            record.normal_force,
            record.momentum[1],
            record.newton_iterations as f64,
        ]);
    }

    /// The history, with energies as fractions of the initial one.
    pub(super) fn samples(&self) -> impl DoubleEndedIterator<Item = Sample> {
        let initial = self.rows[0][1] + self.rows[0][2];
        self.rows.iter().map(move |row| {
            let [
                time,
                kinetic,
                strain,
                contact,
                _,
                _,
                penetration,
                force,
                upward_momentum,
                iterations,
            ] = *row;
            let (energy, total) =
                ((kinetic + strain) / initial, (kinetic + strain + contact) / initial);
            Sample { time, energy, total, penetration, force, upward_momentum, iterations }
        })
    }

    /// Whether the run reached its end with the body rising, clear of the floor.
    pub(super) fn has_left(&self) -> bool {
        let clear = |last: Sample| last.force == 0.0 && last.upward_momentum > 0.0;
        self.failure.is_none() && self.samples().next_back().is_some_and(clear)
    }

    /// The fraction of the energy that is missing after the impact. NaN if the body has not left,
    /// so that no comparison with it holds.
    pub(super) fn loss(&self) -> f64 {
        let last = self.samples().next_back().filter(|_| self.has_left());
        last.map_or(f64::NAN, |last| 1.0 - last.energy)
    }

    /// The largest fraction of the energy that the contact stores: the paper's "fluctuation".
    pub(super) fn dip(&self) -> f64 {
        self.samples().map(|sample| sample.total - sample.energy).fold(0.0, f64::max)
    }

    /// The largest gain of total energy in one step, as a fraction of the initial energy.
    pub(super) fn rise(&self) -> f64 {
        let steps = self.samples().zip(self.samples().skip(1));
        steps.map(|(before, after)| after.total - before.total).fold(0.0, f64::max)
    }

    /// The deepest penetration (m).
    pub(super) fn penetration(&self) -> f64 {
        self.samples().map(|sample| sample.penetration).fold(0.0, f64::max)
    }

    /// The deepest penetration (m) before the body first loses touch with the floor.
    pub(super) fn first_penetration(&self) -> f64 {
        let touch = self.samples().skip_while(|s| s.force == 0.0).take_while(|s| s.force > 0.0);
        touch.map(|sample| sample.penetration).fold(0.0, f64::max)
    }

    pub(super) fn iterations(&self) -> f64 {
        self.samples().map(|sample| sample.iterations).sum()
    }

    /// Writes the history as `name`.csv, and everything as `name`.json for [`Outcome::load`].
    pub(super) fn save(&self, folder: &Path, name: &str) -> Result<()> {
        let mut csv = format!("{COLUMNS}\n");
        for row in &self.rows {
            writeln!(csv, "{}", row.map(|value| format!("{value:?}")).join(","))?;
        }
        write(&folder.join(format!("data/{name}.csv")), &csv)?;
        let stored = serde_json::to_string(&(FORMAT, self))?;
        write(&folder.join(format!("cache/{name}.json")), &stored)
    }

    /// What [`Outcome::save`] wrote, unless it is missing, cut short or of another format.
    pub(super) fn load(folder: &Path, name: &str) -> Option<Self> {
        let bytes = std::fs::read(folder.join(format!("cache/{name}.json"))).ok()?;
        let (format, outcome): (u32, Self) = serde_json::from_slice(&bytes).ok()?;
        (format == FORMAT && !outcome.rows.is_empty()).then_some(outcome)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A history of kinetic energy, contact energy, force and upward momentum.
    fn history(rows: &[[f64; 4]]) -> Outcome {
        let row = |&[kinetic, contact, force, momentum]: &[f64; 4]| {
            [0.0, kinetic, 0.0, contact, 0.0, 0.0, contact, force, momentum, 1.0]
        };
        Outcome { rows: rows.iter().map(row).collect(), ..Outcome::default() }
    }

    #[test]
    fn measures_follow_from_the_history() {
        let run = history(&[
            [8.0, 0.0, 0.0, -1.0],
            [7.0, 1.0, 1.0, 0.0],
            [8.0, 0.0, 0.0, 0.0],
            [7.0, 2.0, 1.0, 0.0],
            [4.0, 0.0, 0.0, 1.0],
        ]);
        assert_eq!([run.loss(), run.dip(), run.rise()], [0.5, 0.25, 0.125]);
        assert_eq!([run.first_penetration(), run.penetration()], [1.0, 2.0]);
    }

    #[test]
    fn a_run_that_does_not_rebound_proves_nothing() {
        assert!(history(&[[8.0, 0.0, 0.0, -1.0]]).loss().is_nan());
        let mut given_up = history(&[[8.0, 0.0, 0.0, 1.0]]);
        given_up.failure = Some("gave up".into());
        assert!(given_up.loss().is_nan());
    }
}
