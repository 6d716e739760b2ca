//! Studies, verification, benchmarks and chores.

mod bench;
mod repro;

use clap::Parser;

/// Carom's studies and checks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Reproduce the paper's ball and ring studies.
    Repro(repro::Options),
    /// Measure speed, memory and scaling.
    Bench(bench::Options),
    /// Compare runs on several ranks with one process. It needs Open MPI and PETSc.
    Ranks(bench::ranks::Options),
    /// Compare the solver with closed forms and published figures.
    Verify(carom_verify::Options),
    /// Try contact on seeded random problems, judged by their geometry and their balance of forces.
    Trials(carom_trials::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Repro(options) => repro::run(&options),
        Task::Bench(options) => bench::run(&options),
        Task::Ranks(options) => bench::ranks::run(&options),
        Task::Verify(options) => carom_verify::run(&options),
        Task::Trials(options) => carom_trials::run(&options),
    }
}
