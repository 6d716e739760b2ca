//! The ring, the ball and the sphere, beside NGSolve.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::Value;

use super::cases;
use super::runner::{Runner, Timing, number};

/// NGSolve in a virtual environment, with the drivers of `xtask/peers`.
pub(super) struct Peer<'a> {
    runner: &'a Runner,
    programs: PathBuf,
    scripts: PathBuf,
}

impl<'a> Peer<'a> {
    /// Installs it if need be, and makes the meshes that both solvers use.
    pub(super) fn install(runner: &'a Runner) -> Result<Self> {
        let environment = runner.folder.join("venv");
        let peer = Self {
            runner,
            programs: environment.join("bin"),
            scripts: Path::new(env!("CARGO_MANIFEST_DIR")).join("peers"),
        };
        eprintln!("Installing NGSolve and Gmsh into {}", environment.display());
        if !peer.programs.exists() {
            runner.measure(Command::new("python3").args(["-m", "venv"]).arg(&environment))?;
        }
        runner.measure(
            peer.python()?
                .args(["-m", "pip", "install", "-r"])
                .arg(peer.scripts.join("requirements.txt")),
        )?;
        runner
            .measure(peer.python()?.arg(peer.scripts.join("make_meshes.py")).arg(&runner.folder))?;
        Ok(peer)
    }

    fn python(&self) -> Result<Command> {
        // NGSolve compiles its kernels with a script of the environment.
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths(
            [self.programs.clone()].into_iter().chain(std::env::split_paths(&inherited)),
        )?;
        let mut command = Command::new(self.programs.join("python"));
        command
            .env("PATH", path)
            .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1")));
        // Let OpenBLAS choose its fastest kernels.
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        Ok(command)
    }

    fn once(&self, name: &str, mesh: &str, tuning: &[&str]) -> Result<Timing> {
        let mesh = self.runner.folder.join(mesh);
        self.time("run_ngsolve.py", |command| {
            command.arg(name).arg(mesh).args(["--scheme", "trapezoid"]).args(tuning)
        })
    }

    pub(super) fn housing(&self, mesh: &str) -> Result<Timing> {
        self.time("run_ngsolve_housing.py", |command| command.arg(self.runner.folder.join(mesh)))
    }

    /// The length and the foot's radius (mm) that CalculiX gives Taylor's bar, and its time (s).
    pub(super) fn taylor(&self, element: &str, cells: usize, steps: usize) -> Result<[f64; 3]> {
        let options = format!("--element {element} --across {cells} --steps {steps}");
        let mut command = self.python()?;
        command.arg(self.scripts.join("run_calculix_taylor.py")).args(options.split(' '));
        let report: Value = serde_json::from_str(&self.runner.measure(&mut command)?.0)?;
        Ok([number(&report, "length")?, number(&report, "radius")?, number(&report, "seconds")?])
    }

    /// The report of the explicit loop on the case that has run as `name`.
    pub(super) fn explicit(&self, name: &str) -> Result<Value> {
        let case = self.runner.folder.join(name).with_extension("json");
        let output = self
            .runner
            .measure(self.python()?.arg(self.scripts.join("run_explicit.py")).arg(case))?
            .0;
        Ok(serde_json::from_str(output.lines().last().unwrap_or_default())?)
    }

    /// Times the time loop alone.
    fn time(
        &self,
        name: &str,
        arguments: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<Timing> {
        let (output, _, megabytes) =
            self.runner.measure(arguments(self.python()?.arg(self.scripts.join(name))))?;
        let report: Value = serde_json::from_str(output.lines().last().unwrap_or_default())?;
        ensure!(report["status"] == "completed", "NGSolve did not finish {name}: {report}");
        let energy_error =
            number(&report, "energy_final")? / number(&report, "energy_initial")? - 1.0;
        let peak_force = report["peak_force"].as_f64().unwrap_or(f64::NAN);
        let [seconds, dofs, steps] =
            ["loop_wall_seconds", "dofs", "steps"].map(|key| number(&report, key));
        Ok(Timing {
            seconds: seconds?,
            megabytes,
            energy_error,
            peak_force,
            dofs: dofs?,
            steps: steps?,
        })
    }
}

pub(super) fn compare(runner: &Runner, peer: Option<&Peer>) -> Result<()> {
    let problems: [(_, _, _, &[&str]); 3] = [
        ("ring", cases::ring(1.0, 1.0), "ring_512x14.msh", &["--lazy", "--steps", "100"]),
        ("ball", cases::ball(), "ball.msh", &[]),
        ("sphere", cases::sphere(8, 0.055, 0.2), "sphere.msh", &["--lazy", "--solver", "cg"]),
    ];
    println!(
        "| Problem | Unknowns | Carom (s) | Two threads (s) | Gain | Memory (MB) | Energy error | NGSolve loop (s) | Ratio | Memory (MB) | Energy error | With `auto` (s) | Ratio |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (name, mut case, mesh, tuning) in problems {
        if peer.is_some() {
            (case["mesh"], case["contacts"][0]["group"]) = (mesh.into(), "contact".into());
        }
        let [mut one, mut two, mut auto, mut theirs] = [(); 4].map(|()| Vec::new());
        for _ in 0..runner.runs {
            one.push(runner.once(name, &case, 1)?);
            two.push(runner.once(name, &case, 2)?);
            auto.push(runner.once(name, &cases::with("auto", &case), 1)?);
            theirs.extend(peer.map(|peer| peer.once(name, mesh, tuning)).transpose()?);
        }
        let (Timing { seconds, megabytes, energy_error, dofs, steps, .. }, shared) =
            (Timing::median(one), Timing::median(two).seconds);
        print!(
            "| {name} | {dofs} | {seconds:.2} | {shared:.2} | {:.2} | {megabytes:.0} | {energy_error:.0e} |",
            seconds / shared
        );
        let auto = Timing::median(auto).seconds;
        if theirs.is_empty() {
            println!(" | | | | {auto:.2} | |");
            continue;
        }
        let theirs = Timing::median(theirs);
        ensure!(
            (theirs.dofs, theirs.steps) == (dofs, steps),
            "the two solvers ran different problems"
        );
        println!(
            " {:.2} | {:.1} | {:.0} | {:.0e} | {auto:.2} | {:.1} |",
            theirs.seconds,
            theirs.seconds / seconds,
            theirs.megabytes,
            theirs.energy_error.abs(),
            theirs.seconds / auto
        );
    }
    Ok(())
}
