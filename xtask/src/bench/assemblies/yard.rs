//! The yard: a unit of time that carries over from one machine to another.
//!
//! One yard is the CPU time of Carom 0.1.1 on `examples/housing.json`, with one thread and no frames.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::bench::runner::Runner;

/// The commit of Carom 0.1.1.
const COMMIT: &str = "e9b969f8b700f4565b457ff432b365ba39517b91";

/// The top folder of the repository.
const TOP: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// The yard, which is measured when a row first needs it.
pub(super) struct Yard {
    binary: Option<PathBuf>,
    seconds: Option<f64>,
}

impl Yard {
    /// Without a `binary` of Carom 0.1.1, one is built.
    pub(super) fn new(binary: Option<PathBuf>) -> Self {
        Self { binary, seconds: None }
    }

    /// The length of the yard (s): the median of the `runner`'s number of runs.
    pub(super) fn seconds(&mut self, runner: &Runner) -> Result<f64> {
        if let Some(seconds) = self.seconds {
            return Ok(seconds);
        }
        let binary = self.binary.clone().map_or_else(|| build(&runner.folder.join("yard")), Ok)?;
        let version = runner.usage(Command::new(&binary).arg("--version"))?.output;
        ensure!(version.trim() == "carom 0.1.1", "the yard needs Carom 0.1.1, not {version}");
        let mut command = Command::new(binary);
        command.arg("run").arg(Path::new(TOP).join("examples/housing.json"));
        command.args(["--quiet", "--threads", "1", "--set", "output.frames=0", "--out"]);
        command.arg(runner.folder.join("yard.results"));
        let times = (0..runner.runs).map(|_| Ok(runner.usage(&mut command)?.cpu_seconds));
        let mut times = times.collect::<Result<Vec<_>>>()?;
        times.sort_by(f64::total_cmp);
        Ok(*self.seconds.insert(times[times.len() / 2]))
    }
}

/// Checks Carom 0.1.1 out into `folder`, builds it there, and returns its binary.
fn build(folder: &Path) -> Result<PathBuf> {
    if !folder.join(".git").exists() {
        succeed(Command::new("git").args(["clone", "--quiet", "--no-checkout", TOP]).arg(folder))?;
    }
    succeed(Command::new("git").args(["checkout", "--quiet", COMMIT]).current_dir(folder))?;
    let arguments = ["build", "--release", "--locked", "--package=carom", "--target-dir=target"];
    succeed(Command::new(env!("CARGO")).args(arguments).current_dir(folder))?;
    Ok(folder.join(format!("target/release/carom{}", std::env::consts::EXE_SUFFIX)))
}

fn succeed(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed; give --yard a binary of Carom 0.1.1");
    Ok(())
}
