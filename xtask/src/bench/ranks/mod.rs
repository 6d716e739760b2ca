//! `cargo xtask ranks`: runs on several ranks, beside one process of the same binary. docs/clusters.md has the results.

mod agreement;
mod scaling;

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;

use super::runner::Runner;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Run only these parts.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Repeat each timing this often, and report the median.
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
    /// Use this binary, instead of building one with the feature `mpi`.
    #[arg(long)]
    carom: Option<PathBuf>,
    /// Where the cases and results go.
    #[arg(long, default_value = "target/ranks")]
    out: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// The histories of the reference cases and of one of each kind, on two to four ranks.
    Agreement,
    /// The same over TCP between two network namespaces. It needs root.
    Network,
    /// Two ranks against one at half a million unknowns, and the memory of four.
    Speed,
    /// Linear iterations on up to 16 ranks.
    Iterations,
    /// The messages of a step, counted.
    Messages,
}

/// `command` on so many `ranks`, whatever the number of cores.
pub(super) fn launched(ranks: usize, command: Command) -> Command {
    if ranks == 1 {
        return command;
    }
    let mut launcher = Command::new("mpirun");
    launcher.args([
        "--allow-run-as-root",
        "--oversubscribe",
        "--bind-to",
        "none",
        "-n",
        &ranks.to_string(),
    ]);
    launcher.arg(command.get_program()).args(command.get_args());
    launcher
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let runner = Runner::new(
        options.carom.clone(),
        &["--features", "mpi"],
        &options.out,
        options.runs.into(),
    )?;
    let parts = if options.only.is_empty() { Part::value_variants() } else { &options.only };
    parts.iter().try_for_each(|part| match part {
        Part::Agreement => agreement::cases(&runner),
        Part::Network => agreement::network(&runner),
        Part::Speed => scaling::speed(&runner),
        Part::Iterations => scaling::iterations(&runner),
        Part::Messages => scaling::messages(&runner),
    })
}
