//! `history.csv`: a row for the initial state and one for each accepted step.

use std::fmt::Write as _;
use std::fs::TryLockError;
use std::ops::Range;
use std::path::Path;

use carom_model::{LoadKind, Problem};
use carom_solver::Record;
use same_file::Handle;

use super::table::{Extent, TableFile};
use crate::RunError;

/// A column's name, and its value in a record.
type Column = (&'static str, fn(&Record) -> f64);

/// The columns of every run. Those of its contacts, supports and probes follow.
const COLUMNS: &[Column] = &[
    ("step", |r| r.step as f64),
    ("time", |r| r.time),
    ("kinetic", |r| r.kinetic),
    ("strain", |r| r.strain),
    ("contact", |r| r.contact),
    ("friction_dissipation", |r| r.friction_dissipation),
    ("viscous_dissipation", |r| r.viscous_dissipation),
    ("numerical_dissipation", |r| r.numerical_dissipation),
    ("external_work", |r| r.external_work),
    ("balance_error", |r| r.balance_error),
    ("momentum_x", |r| r.momentum[0]),
    ("momentum_y", |r| r.momentum[1]),
    ("momentum_z", |r| r.momentum[2]),
    ("angular_momentum_x", |r| r.angular_momentum[0]),
    ("angular_momentum_y", |r| r.angular_momentum[1]),
    ("angular_momentum_z", |r| r.angular_momentum[2]),
    ("contact_force_x", |r| r.contact_force[0]),
    ("contact_force_y", |r| r.contact_force[1]),
    ("contact_force_z", |r| r.contact_force[2]),
    ("max_penetration", |r| r.max_penetration),
    ("active_nodes", |r| r.active_nodes as f64),
    ("newton_iterations", |r| r.newton_iterations as f64),
    ("normal_force", |r| r.normal_force),
    ("plastic_dissipation", |r| r.plastic_dissipation),
];

/// The last of those is missing from a history that version 0.1.0 began. It had no plasticity, so nothing is lost.
const LATER: usize = COLUMNS.len() - 1;

/// The energy of the gases, which follows them if there are any.
pub(crate) const GAS: &str = "gas";

/// The columns that are written as whole numbers.
const COUNTS: [&str; 3] = ["step", "active_nodes", "newton_iterations"];

/// Where a row holds the time, and the kinetic, strain and contact energy.
pub(crate) const TIME: usize = 1;
pub(crate) const ENERGIES: Range<usize> = 2..5;

/// The names of the columns, unquoted.
pub fn columns(problem: &Problem) -> Vec<String> {
    let contacts = (0..problem.contacts.len()).map(|i| format!("contact_{i}_force"));
    let supports = (0..problem.supports.len()).map(|i| format!("support_{i}_reaction"));
    let probes = problem.probes.iter().flat_map(|group| {
        ["displacement", "velocity", "reaction"].map(|quantity| format!("probe_{group}_{quantity}"))
    });
    let accelerations = problem.probes.iter().map(|group| format!("probe_{group}_acceleration"));
    let vectors = contacts.chain(supports).chain(probes).chain(accelerations);
    let components = vectors.flat_map(|name| ['x', 'y', 'z'].map(|axis| format!("{name}_{axis}")));
    let normals = (0..problem.contacts.len()).map(|i| format!("contact_{i}_normal_force"));
    let gases =
        problem.loads.iter().enumerate().filter(|(_, load)| matches!(load.kind, LoadKind::Gas(_)));
    let gases: Vec<_> = gases
        .flat_map(|(i, _)| ["pressure", "volume"].map(|quantity| format!("load_{i}_{quantity}")))
        .collect();
    let first = COLUMNS.iter().map(|&(name, _)| name).chain((!gases.is_empty()).then_some(GAS));
    first.map(String::from).chain(components).chain(normals).chain(gases).collect()
}

/// The values of the columns.
pub fn row(record: &Record) -> Vec<f64> {
    let mut row: Vec<f64> = COLUMNS.iter().map(|(_, value)| value(record)).collect();
    row.extend((!record.gas_volumes.is_empty()).then_some(record.gas));
    row.extend(record.contact_forces.iter().chain(&record.reactions).flatten());
    row.extend(
        record.probes.iter().flat_map(|p| [p.displacement, p.velocity, p.reaction]).flatten(),
    );
    row.extend(
        record
            .probes
            .iter()
            .flat_map(|probe| probe.acceleration)
            .chain(record.normal_forces.iter().copied()),
    );
    row.extend(
        record
            .gas_pressures
            .iter()
            .zip(&record.gas_volumes)
            .flat_map(|(&pressure, &volume)| [pressure, volume]),
    );
    row
}

/// The open file, locked against a second run.
pub(crate) struct History {
    table: TableFile,
    /// Whether it has no column [`LATER`].
    is_early: bool,
    /// How many of the columns it has, with that one. Those that later versions have added come last.
    width: usize,
}

impl Drop for History {
    /// A forked process would keep the lock, if the file were only closed.
    fn drop(&mut self) {
        let _ = self.table.file.unlock();
    }
}

impl History {
    /// Opens the file without changing it.
    pub(crate) fn open(path: &Path) -> Result<Self, RunError> {
        let table = TableFile::open(path)?;
        // A lock on Windows would keep readers out too, and some file systems have none.
        if cfg!(unix) && matches!(table.file.try_lock(), Err(TryLockError::WouldBlock)) {
            let message = "another run is writing here; wait, or choose another folder with --out";
            return Err(RunError::in_file(path, message));
        }
        Ok(Self { table, is_early: false, width: usize::MAX })
    }

    /// Starts anew, with the header.
    pub(crate) fn restart(&mut self, columns: &[String]) -> Result<(), RunError> {
        let quote = |name: &String| match name.contains([',', '"', '\n', '\r']) {
            true => format!("\"{}\"", name.replace('"', "\"\"")),
            false => name.clone(),
        };
        self.table.cut()?;
        self.table.append(&(columns.iter().map(quote).collect::<Vec<_>>().join(",") + "\n"))
    }

    /// Hands the rows within `extent` to `visit`, and cuts off the rest.
    pub(crate) fn rewind(
        &mut self,
        extent: Extent,
        columns: usize,
        mut visit: impl FnMut(&[f64]),
    ) -> Result<(), RunError> {
        let is_intact = self.table.adopt(extent, |line| {
            let fields = || line.trim_end().split(',');
            if fields().next() == Some(COLUMNS[0].0) {
                self.is_early = fields().nth(LATER) != Some(COLUMNS[LATER].0);
            }
            let mut row: Result<Vec<f64>, _> = fields().map(str::parse).collect();
            if let Ok(row) = &mut row
                && self.is_early
                && row.len() >= LATER
            {
                row.insert(LATER, 0.0);
            }
            if let Ok(mut row) = row
                && (COLUMNS.len()..=columns).contains(&row.len())
            {
                self.width = row.len();
                row.resize(columns, 0.0);
                visit(&row);
            }
        });
        if !is_intact {
            let message = "has changed since the checkpoint; restore it, or run without --resume";
            return Err(RunError::in_file(&self.table.path, message));
        }
        self.table.cut()
    }

    /// Writes each number in the shortest form that reads back exactly.
    pub(crate) fn append(&mut self, row: &[f64]) -> Result<(), RunError> {
        let mut line = String::with_capacity(24 * row.len());
        for (i, value) in
            row.iter().enumerate().take(self.width).filter(|&(i, _)| !(self.is_early && i == LATER))
        {
            let _ = match COLUMNS.get(i).is_some_and(|(name, _)| COUNTS.contains(name)) {
                true => write!(line, "{value},"),
                false => write!(line, "{value:?},"),
            };
        }
        line.pop();
        line.push('\n');
        self.table.append(&line)
    }

    /// What tells this file from another of the same name.
    pub(super) fn identity(&self) -> Result<Handle, RunError> {
        let TableFile { file, path, .. } = &self.table;
        file.try_clone().and_then(Handle::from_file).map_err(RunError::writing(path))
    }

    pub(crate) fn extent(&self) -> Extent {
        self.table.extent()
    }

    pub(crate) fn flush_to_disk(&self) -> Result<(), RunError> {
        self.table.flush_to_disk()
    }
}
