//! How the cost grows with what may touch: a body's own faces, more bodies, and more entries in `contacts`.

use anyhow::{Result, ensure};

use super::cases;
use super::figure::Figure;
use super::figure::Target::AtMost;
use super::measure::{Job, Measured, in_turn};
use crate::bench::runner::Runner;

/// What self contact costs an explicit run in which nothing touches, at both orders.
pub(super) fn free_flight(runner: &Runner) -> Result<Vec<Figure>> {
    let figure = |order: usize| {
        let [with, without] = [true, false].map(|contact| cases::flying_box(order, contact));
        let jobs = [Job::new("flight_contact", &with), Job::new("flight", &without)];
        let runs = in_turn(runner, jobs.map(|job| Job { integrator: "explicit", ..job }))?;
        let label = format!("Time at order {order}, with self contact over without");
        Ok(Figure::ratio(&label, runs.map(|run| run.usage.cpu_seconds), "s", AtMost(1.3)))
    };
    [1, 2].into_iter().map(figure).collect()
}

/// The cost of one `time.step`, set-up included, for eight times the grains.
pub(super) fn more_grains(runner: &Runner) -> Result<Vec<Figure>> {
    let [many, few] = [cases::grains(2)?, cases::grains(1)?];
    let [many, few] =
        in_turn(runner, [Job::new("grains_512", &many), Job::new("grains_64", &few)])?;
    let milliseconds = |run: &Measured| {
        ensure!(run.of_last_contact("peak_normal_force")? > 0.0, "the grains have not touched");
        Ok(1e3 * run.usage.cpu_seconds / run.number("/steps")?)
    };
    let label =
        format!("A step, 512 grains ({}) over 64 ({})", many.integrator(), few.integrator());
    let costs = [milliseconds(&many)?, milliseconds(&few)?];
    Ok(vec![Figure::ratio(&label, costs, "ms", AtMost(10.0))])
}

/// The peak memory for four times the bodies, with each pair of neighbours listed in `contacts`.
pub(super) fn listed_pairs(runner: &Runner) -> Result<Vec<Figure>> {
    let [many, few] = [1000, 250].map(cases::row_of_cubes);
    let runs = in_turn(runner, [Job::new("pairs_1000", &many), Job::new("pairs_250", &few)])?;
    let megabytes = runs.map(|run| run.usage.megabytes);
    Ok(vec![Figure::ratio("Peak memory, 1,000 pairs over 250", megabytes, "MB", AtMost(4.0))])
}
