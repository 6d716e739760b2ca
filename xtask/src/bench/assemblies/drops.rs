//! Whole runs of assemblies: in yards, and against the same assembly with its parts tied.

use anyhow::{Result, ensure};
use serde_json::Value;

use super::figure::Figure;
use super::figure::Target::{AtMost, Near};
use super::measure::{Job, Measured, in_turn};
use super::yard::Yard;
use super::{cases, forecast};
use crate::bench::runner::Runner;

/// The peaks that OpenRadioss and Carom 0.1.1 give for a drop.
struct Answers {
    /// The force on the floor (N).
    forces: &'static [f64],
    /// The filtered acceleration of the first probe (m/s²).
    accelerations: &'static [f64],
}

/// What the run of a case should meet.
pub(super) struct Targets {
    yards: f64,
    megabytes: Option<f64>,
    answers: Option<Answers>,
}

impl Targets {
    /// OpenRadioss gives two forces, by its kind of tetrahedron.
    pub(super) const LOOSE_BLOCK: Self = Self {
        yards: 1.0,
        megabytes: None,
        answers: Some(Answers {
            forces: &[853.0, 943.0, 929.0],
            accelerations: &[31_510.0, 32_140.0],
        }),
    };
    pub(super) const FLUSH_LID: Self = Self {
        yards: 0.9,
        megabytes: None,
        answers: Some(Answers { forces: &[621.0, 562.0], accelerations: &[5642.0, 5462.0] }),
    };
    pub(super) const SNAP_CASE: Self = Self { yards: 4.0, megabytes: Some(1000.0), answers: None };
    pub(super) const GRAINS: Self = Self { yards: 1.5, megabytes: None, answers: None };
}

/// Runs the `case` of this `name`, and compares it with its `targets` and its forecast.
pub(super) fn in_yards(
    runner: &Runner,
    yard: &mut Yard,
    name: &str,
    case: &Value,
    targets: Targets,
) -> Result<Vec<Figure>> {
    let (yard, job) = (yard.seconds(runner)?, Job::new(name, case));
    let [run] = in_turn(runner, [job])?;
    let (label, seconds) = (format!("Yards, {}", run.integrator()), [run.usage.cpu_seconds, yard]);
    let mut figures = vec![Figure::ratio(&label, seconds, "s", AtMost(targets.yards))];
    if let Some(limit) = targets.megabytes {
        figures.push(Figure::new("Peak memory (MB)", run.usage.megabytes, AtMost(limit)));
    }
    if let Some(Answers { forces, accelerations }) = targets.answers {
        let force = run.of_last_contact("peak_force")?;
        let acceleration = run.number("/probes/0/peak_acceleration")?;
        figures.extend([
            Figure::new("Peak force on the floor (N)", force, Near(0.1, forces)),
            Figure::new("Peak acceleration (m/s²)", acceleration, Near(0.08, accelerations)),
        ]);
    }
    figures.extend(forecast::compare(runner, job, &run)?);
    Ok(figures)
}

/// Compares the case `name` with its form that has these `ties` in place of contact, and with its forecast.
pub(super) fn against_tied(runner: &Runner, name: &str, ties: &[[&str; 2]]) -> Result<Vec<Figure>> {
    let case = cases::bundled(name)?;
    let job = Job::new(name, &case);
    let (figure, run) = free_over_tied(runner, job, ties, 5.0)?;
    Ok([figure].into_iter().chain(forecast::compare(runner, job, &run)?).collect())
}

/// Compares the flush lid with the tied one, both in implicit steps.
pub(super) fn implicit_lid(runner: &Runner) -> Result<Vec<Figure>> {
    let case = cases::bundled("flush_lid")?;
    let job = Job { integrator: "implicit", ..Job::new("implicit_lid", &case) };
    Ok(vec![free_over_tied(runner, job, &[["lid", "base"]], 3.0)?.0])
}

/// The time of `job` over that of its form with these `ties`, which should be at most `limit`; and the run of `job`.
fn free_over_tied(
    runner: &Runner,
    job: Job,
    ties: &[[&str; 2]],
    limit: f64,
) -> Result<(Figure, Measured)> {
    let (name, case) = (format!("{}_tied", job.name), cases::tied(job.case, ties));
    let [free, tied] = in_turn(runner, [job, Job { name: &name, case: &case, ..job }])?;
    ensure!(free.number("/contacts/0/peak_normal_force")? > 0.0, "the parts have not touched");
    let label = format!("Time, free ({}) over tied ({})", free.integrator(), tied.integrator());
    let seconds = [free.usage.cpu_seconds, tied.usage.cpu_seconds];
    Ok((Figure::ratio(&label, seconds, "s", AtMost(limit)), free))
}
