//! Whether several ranks give the history of one process.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::launched;
use crate::bench::runner::{Runner, number};

/// The limits of a difference and of the balance error, over the peak energy.
const DIFFERENCE: f64 = 1e-6;
const BALANCE: f64 = 1e-8;

/// What each case is there for, its file, and its settings. The spans end before those that are chaotic part ways.
const CASES: &[(&str, &str, &str)] = &[
    ("reference", "tests/reference/ball_inc2", ""),
    ("reference", "tests/reference/ball_inc3", ""),
    ("reference", "tests/reference/ball_persistent", ""),
    ("reference", "tests/reference/ball_signorini", ""),
    ("reference", "tests/reference/ball_snc", ""),
    ("reference", "tests/reference/ring", ""),
    ("reference", "tests/reference/ring_friction", ""),
    ("reference", "tests/reference/sphere_friction", ""),
    ("two_step", "tests/reference/ball_signorini", "contacts[0].method=two_step"),
    ("emm", "tests/reference/ball_signorini", "contacts[0].method=emm"),
    ("friction, 3D", "tests/ranks/sphere", ""),
    ("explicit", "tests/ranks/sphere", "integrator=explicit"),
    ("order 2", "tests/ranks/sphere", "bodies[0].order=2 mesh.sphere.divisions=5"),
    (
        "order 2, explicit",
        "tests/ranks/sphere",
        "bodies[0].order=2 mesh.sphere.divisions=5 integrator=explicit",
    ),
    ("locking-free, damped", "tests/ranks/sphere", "bodies[0].element=locking_free damping=0.3"),
    (
        "Ogden",
        "tests/ranks/sphere",
        r#"bodies[0].material={"law":"ogden","terms":[{"mu":7e5,"alpha":2.5},{"mu":1e4,"alpha":-2}],"bulk":2e6}"#,
    ),
    ("stiff, by multigrid", "tests/ranks/sphere", "bodies[0].material.young=1e10 time.end=0.006"),
    ("stiff, by a factor", "tests/ranks/disc", ""),
    ("static, by MUMPS", "tests/ranks/plate", ""),
    ("static, loose", "tests/ranks/disc", "analysis=quasi_static time.step=1e-4"),
    (
        "preload",
        "tests/ranks/disc",
        r#"preload={"steps":1} integrator=explicit time.end=1e-5 time.step=2e-6"#,
    ),
    ("between bodies, 3D", "tests/ranks/two_spheres", ""),
    ("the same, explicit", "tests/ranks/two_spheres", "integrator=explicit"),
    ("tie, rigid body, gas, Prony", "tests/ranks/assembly", ""),
    ("the same, explicit", "tests/ranks/assembly", "integrator=explicit"),
    ("plastic, axisymmetric", "examples/taylor_bar", "time.end=2e-5"),
    ("the same, explicit", "examples/taylor_bar", "time.end=2e-5 integrator=explicit"),
    ("curved obstacle", "examples/bowl", "time.end=0.6"),
    ("faceted obstacle", "tests/contact/rigid_wedge", ""),
    ("between bodies, 2D", "examples/two_rings", "time.end=5e-4"),
    ("edges", "tests/contact/crossed_bars", ""),
    ("many bodies", "examples/discs", "time.end=0.05"),
    ("self contact", "examples/ring_self_contact", "time.end=1.5"),
    (
        "self contact, 3D",
        "tests/ranks/two_spheres",
        "contacts[0].group=null contacts[0].against=self",
    ),
    ("static, friction", "examples/o_ring", ""),
    ("gas, automatic step", "examples/gas_ball", "time.end=1.2e-3"),
    ("thin assembly, 3D", "examples/housing", "time.end=4e-5"),
];

const ENERGIES: [&str; 8] = [
    "kinetic",
    "strain",
    "contact",
    "friction_dissipation",
    "viscous_dissipation",
    "plastic_dissipation",
    "numerical_dissipation",
    "external_work",
];

/// The command that runs the case `file` with its `settings`, as `name`.
fn command(runner: &Runner, name: &str, file: &str, settings: &str) -> Command {
    let (root, mut command) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join(".."), Command::new(&runner.carom));
    command.arg("run").arg(root.join(file).with_extension("json")).args([
        "--quiet",
        "--threads=1",
        "--set=output.frames=2",
    ]);
    command.arg("--out").arg(runner.folder.join(name).with_extension("results"));
    command.args(settings.split_whitespace().map(|setting| format!("--set={setting}")));
    command
}

/// The energies in each row of the last run of `name`.
fn energies(runner: &Runner, name: &str) -> Result<Vec<f64>> {
    let history = runner.result(name, "history.csv")?;
    let mut rows = history.lines().map(|row| row.split(','));
    let is_energy: Vec<_> =
        rows.next().into_iter().flatten().map(|column| ENERGIES.contains(&column)).collect();
    rows.flat_map(|row| row.zip(&is_energy))
        .filter(|cell| *cell.1)
        .map(|cell| Ok(cell.0.parse()?))
        .collect()
}

/// The largest difference between two lists of those, over the largest of the second.
fn difference(ours: &[f64], theirs: &[f64]) -> f64 {
    let peak = theirs.iter().fold(0.0, |peak, energy| energy.abs().max(peak));
    let least = if ours.len() == theirs.len() { 0.0 } else { f64::INFINITY };
    ours.iter().zip(theirs).map(|(a, b)| (a - b).abs() / peak).fold(least, f64::max)
}

pub(super) fn cases(runner: &Runner) -> Result<()> {
    println!(
        "\n| Kind | Case | Rows | 2 ranks | 3 ranks | 4 ranks | Balance |\n|---|---|--:|--:|--:|--:|--:|"
    );
    let mut misses = 0;
    for (kind, file, settings) in CASES {
        runner.measure(&mut command(runner, "alone", file, settings))?;
        let (alone, mut balance) = (energies(runner, "alone")?, 0.0_f64);
        ensure!(
            number(&runner.summary("alone")?, "max_normal_force")? > 0.0,
            "{file} touched nothing"
        );

        print!(
            "| {kind} | {} | {} |",
            file.rsplit('/').next().unwrap_or(file),
            alone.len() / ENERGIES.len()
        );
        for ranks in 2..=4 {
            runner.measure(&mut launched(ranks, command(runner, "together", file, settings)))?;
            let difference = difference(&energies(runner, "together")?, &alone);
            balance = balance.max(number(&runner.summary("together")?, "relative_balance_error")?);
            misses += usize::from(difference > DIFFERENCE || balance > BALANCE);
            print!(" {difference:.0e} |");
        }
        println!(" {balance:.0e} |");
    }
    ensure!(
        misses == 0,
        "{misses} runs differ by more than {DIFFERENCE:e}, or have a balance off by more than {BALANCE:e}"
    );
    Ok(())
}

pub(super) fn network(runner: &Runner) -> Result<()> {
    let script = runner.folder.join("two_hosts.sh");
    fs::write(&script, include_str!("two_hosts.sh"))?;
    println!();
    // The last case takes MUMPS, whose rounding differs from one run to the next on any network.
    for (file, settings, rounding) in [
        ("tests/ranks/two_spheres", "", 0.0),
        ("tests/ranks/assembly", "integrator=explicit", 0.0),
        ("tests/ranks/disc", "", 0.0),
        ("tests/ranks/plate", "", 1e-12),
    ] {
        runner.measure(&mut launched(2, command(runner, "near", file, settings)))?;
        let far = command(runner, "far", file, settings);
        let (sent, ..) = runner.measure(
            Command::new("bash").arg(&script).arg(far.get_program()).args(far.get_args()),
        )?;
        let is_same =
            runner.result("near", "history.csv")? == runner.result("far", "history.csv")?;
        let difference = difference(&energies(runner, "far")?, &energies(runner, "near")?);
        ensure!(is_same || difference < rounding, "{file} has another history over TCP");
        ensure!(sent.trim().parse::<f64>()? > 1e5, "{file} has not gone over the network");
        println!(
            "{file} {settings}: the energies differ by {difference:.0e}; the first host has sent {} bytes.",
            sent.trim()
        );
    }
    Ok(())
}
