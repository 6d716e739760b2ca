//! Running a case with the settings that all rows share.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::bench::ranks::launched;
use crate::bench::runner::{Runner, Usage};

/// The share of each body's mass that an explicit run may add.
const MASS_SCALING: f64 = 0.005;

/// A case, under the name that its files get, and how it is run.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub name: &'a str,
    pub case: &'a Value,
    pub integrator: &'a str,
    pub threads: usize,
    pub ranks: usize,
}

/// What one run has used, and its `summary.json`.
pub(super) struct Measured {
    pub usage: Usage,
    pub summary: Value,
}

impl<'a> Job<'a> {
    /// On one thread, with the integrator that `auto` picks.
    pub(super) fn new(name: &'a str, case: &'a Value) -> Self {
        Self { name, case, integrator: "auto", threads: 1, ranks: 1 }
    }

    /// Adds the job's overrides of its case to a `command` of Carom.
    pub(super) fn configure(&self, command: &mut Command) {
        command.args(["--set", &format!("integrator={}", self.integrator)]);
        if self.integrator != "implicit" {
            command.args(["--set", &format!("mass_scaling={MASS_SCALING}")]);
        }
    }

    /// Runs the case once. Its ledger must close.
    fn run(&self, runner: &Runner) -> Result<Measured> {
        let mut command = runner.command(self.name, self.case, self.threads)?;
        self.configure(&mut command);
        let usage = runner.usage(&mut launched(self.ranks, command))?;
        let measured = Measured { usage, summary: runner.summary(self.name)? };
        let error = measured.number("/relative_balance_error")?;
        ensure!(error < 1e-8, "{}: the balance is off by {error:e}", self.name);
        Ok(measured)
    }
}

impl Measured {
    /// The number at a JSON `pointer` into the summary.
    pub(super) fn number(&self, pointer: &str) -> Result<f64> {
        let number = self.summary.pointer(pointer).and_then(Value::as_f64);
        number.with_context(|| format!("the summary has no number at {pointer}"))
    }

    /// The number `key` of the last contact, which in a drop test is the floor.
    pub(super) fn of_last_contact(&self, key: &str) -> Result<f64> {
        let count = self.summary["contacts"].as_array().map_or(0, Vec::len);
        self.number(&format!("/contacts/{}/{key}", count.saturating_sub(1)))
    }

    /// `implicit` or `explicit`, as the case ran.
    pub(super) fn integrator(&self) -> &str {
        self.summary["integrator"].as_str().unwrap_or_default()
    }
}

/// Runs the `jobs` in turn, so that a change in the machine's speed affects them alike.
///
/// Returns each job's run of median time: CPU time if all use one core, and else wall time.
pub(super) fn in_turn<const N: usize>(runner: &Runner, jobs: [Job; N]) -> Result<[Measured; N]> {
    let mut runs = jobs.map(|_| Vec::new());
    for _ in 0..runner.runs {
        for (job, runs) in jobs.iter().zip(&mut runs) {
            runs.push(job.run(runner)?);
        }
    }
    let is_serial = jobs.iter().all(|job| job.threads * job.ranks == 1);
    let seconds =
        |run: &Measured| if is_serial { run.usage.cpu_seconds } else { run.usage.wall_seconds };
    Ok(runs.map(|mut runs| {
        runs.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)));
        runs.swap_remove(runs.len() / 2)
    }))
}
