//! Timing child processes.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use wait4::Wait4;

/// One run of a solver.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    /// Wall time (s).
    pub seconds: f64,
    /// Peak resident memory (MB).
    pub megabytes: f64,
    /// The error in the energy, relative to its peak or initial value.
    pub energy_error: f64,
    /// The largest normal force (N).
    pub peak_force: f64,
    pub dofs: f64,
    pub steps: f64,
}

impl Timing {
    /// The run of median time.
    pub(super) fn median(mut runs: Vec<Self>) -> Self {
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs[runs.len() / 2]
    }

    /// Seconds a step, set-up included.
    pub(super) fn per_step(&self) -> f64 {
        self.seconds / self.steps
    }
}

pub(super) fn number(object: &Value, key: &str) -> Result<f64> {
    object[key].as_f64().with_context(|| format!("no number `{key}` in {object}"))
}

/// What one process has printed and used.
pub(super) struct Usage {
    /// Its standard output.
    pub output: String,
    pub wall_seconds: f64,
    /// User and system time, of all its threads (s).
    pub cpu_seconds: f64,
    /// Peak resident memory (MB).
    pub megabytes: f64,
}

pub(super) struct Runner {
    pub carom: PathBuf,
    pub folder: PathBuf,
    pub runs: usize,
}

impl Runner {
    /// Without a `carom`, it builds one with these further `arguments`.
    pub(super) fn new(
        carom: Option<PathBuf>,
        arguments: &[&str],
        folder: &Path,
        runs: usize,
    ) -> Result<Self> {
        let carom = match carom {
            Some(carom) => carom,
            None => {
                let built = Command::new(env!("CARGO"))
                    .args(["build", "--release", "--package", "carom"])
                    .args(arguments)
                    .status()?;
                ensure!(built.success(), "carom did not build");
                std::env::current_exe()?
                    .with_file_name(format!("carom{}", std::env::consts::EXE_SUFFIX))
            }
        };
        fs::create_dir_all(folder)?;
        Ok(Self { carom, folder: folder.canonicalize()?, runs })
    }

    /// The same runner with another binary of Carom.
    pub(super) fn with_binary(&self, carom: &Path) -> Self {
        Self { carom: carom.into(), folder: self.folder.clone(), runs: self.runs }
    }

    /// Runs `command` to its end; returns its standard output, wall time (s) and peak memory (MB).
    pub(super) fn measure(&self, command: &mut Command) -> Result<(String, f64, f64)> {
        let Usage { output, wall_seconds, megabytes, .. } = self.usage(command)?;
        Ok((output, wall_seconds, megabytes))
    }

    /// Runs `command` to its end, which must be a success.
    pub(super) fn usage(&self, command: &mut Command) -> Result<Usage> {
        let [output, errors] = ["stdout.txt", "stderr.txt"].map(|name| self.folder.join(name));
        command.stdout(File::create(&output)?).stderr(File::create(&errors)?);
        let start = Instant::now();
        let usage =
            command.spawn().with_context(|| format!("cannot start {command:?}"))?.wait4()?;
        let wall_seconds = start.elapsed().as_secs_f64();
        ensure!(usage.status.success(), "{command:?} failed:\n{}", fs::read_to_string(errors)?);
        Ok(Usage {
            output: fs::read_to_string(output)?,
            wall_seconds,
            cpu_seconds: (usage.rusage.utime + usage.rusage.stime).as_secs_f64(),
            megabytes: usage.rusage.maxrss as f64 / 1e6,
        })
    }

    /// The file to which [`Self::command`] writes the case `name`.
    pub(super) fn case_file(&self, name: &str) -> PathBuf {
        self.folder.join(name).with_extension("json")
    }

    /// The command that runs `case` as `name`.
    pub(super) fn command(&self, name: &str, case: &Value, threads: usize) -> Result<Command> {
        let file = self.case_file(name);
        let results = file.with_extension("results");
        fs::write(&file, format!("{case:#}"))?;
        let mut command = Command::new(&self.carom);
        command.arg("run").arg(file).arg("--out").arg(&results).args([
            "--quiet",
            "--threads",
            &threads.to_string(),
        ]);
        Ok(command)
    }

    /// The text of a `file` among the results of the last run of `name`.
    pub(super) fn result(&self, name: &str, file: &str) -> Result<String> {
        Ok(fs::read_to_string(self.folder.join(name).with_extension("results").join(file))?)
    }

    pub(super) fn summary(&self, name: &str) -> Result<Value> {
        Ok(serde_json::from_str(&self.result(name, "summary.json")?)?)
    }

    /// Times the whole process of one run, which must touch something and close its ledger.
    pub(super) fn once(&self, name: &str, case: &Value, threads: usize) -> Result<Timing> {
        self.time(name, &mut self.command(name, case, threads)?)
    }

    /// The same with any `command` that runs the case `name`.
    pub(super) fn time(&self, name: &str, command: &mut Command) -> Result<Timing> {
        let (_, seconds, megabytes) = self.measure(command)?;
        let summary = self.summary(name)?;
        let energy_error = number(&summary, "relative_balance_error")?;
        ensure!(energy_error < 1e-8, "{name}: the balance is off by {energy_error:e}");
        let peak_force = number(&summary, "max_normal_force")?;
        ensure!(peak_force > 0.0, "{name} touched nothing");
        Ok(Timing {
            seconds,
            megabytes,
            energy_error,
            peak_force,
            dofs: number(&summary, "dofs")?,
            steps: number(&summary, "steps")?,
        })
    }

    /// The medians of two cases on one thread, run in turn.
    pub(super) fn in_turn(&self, name: &str, cases: &[Value; 2]) -> Result<[Timing; 2]> {
        let mut runs = [Vec::new(), Vec::new()];
        for (index, size) in ["small", "large"].iter().enumerate().cycle().take(2 * self.runs) {
            runs[index].push(self.once(&format!("{name}_{size}"), &cases[index], 1)?);
        }
        Ok(runs.map(Timing::median))
    }
}
