//! The time and memory that `carom check` foresees, against those that a run has taken.

use std::process::Command;

use anyhow::{Context, Result};

use super::figure::{Figure, Target};
use super::measure::{Job, Measured};
use crate::bench::runner::Runner;

/// Compares the forecast for `job` with its `run`.
pub(super) fn compare(runner: &Runner, job: Job, run: &Measured) -> Result<[Figure; 2]> {
    let mut command = Command::new(&runner.carom);
    command.arg("check").arg(runner.case_file(job.name));
    job.configure(&mut command);
    let text = runner.usage(&mut command)?.output;
    let seconds = [estimate(&text, run.integrator(), "s")?, run.usage.cpu_seconds];
    let megabytes = [estimate(&text, "memory", "MB")?, run.usage.megabytes];
    Ok([
        Figure::ratio("Time, foreseen over measured", seconds, "s", Target::WithinFactor(3.0)),
        Figure::ratio("Memory, foreseen over measured", megabytes, "MB", Target::WithinFactor(1.5)),
    ])
}

/// The number in the line "`label` about NUMBER `unit`" of the `text` that `carom check` has printed.
fn estimate(text: &str, label: &str, unit: &str) -> Result<f64> {
    let number = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [first, "about", number, after, ..] if first == label && after == unit => {
            number.parse().ok()
        }
        _ => None,
    };
    text.lines().find_map(number).with_context(|| format!("no estimate of {label} in:\n{text}"))
}
