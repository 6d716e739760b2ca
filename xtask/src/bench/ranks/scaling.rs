//! What more ranks gain, and what they send.

use anyhow::{Context, Result};
use serde_json::Value;

use super::launched;
use crate::bench::cases;
use crate::bench::runner::{Runner, Timing};

/// The sphere has half a million unknowns with so many cells along its radius.
const DIVISIONS: usize = 27;

/// Too large for each rank to hold its whole factor.
const PLATE: &str = include_str!("../../../../tests/ranks/plate.json");

/// That sphere through so many `steps` of contact.
fn sphere(integrator: &str, steps: usize) -> Value {
    cases::with(
        integrator,
        &cases::sphere(DIVISIONS, 0.001, steps as f64 * 0.016 / DIVISIONS as f64),
    )
}

pub(super) fn speed(runner: &Runner) -> Result<()> {
    println!(
        "\n| Integrator | Unknowns | Rows | One process (s) | Two ranks (s) | Ratio | One process (MB) | Largest of four (MB) | Share |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (integrator, steps) in [("implicit", 60), ("explicit", 170)] {
        let time = |ranks: usize, steps: usize| {
            runner.time(
                "speed",
                &mut launched(ranks, runner.command("speed", &sphere(integrator, steps), 1)?),
            )
        };
        let mut runs = [Vec::new(), Vec::new()];
        for ranks in [1, 2].into_iter().cycle().take(2 * runner.runs) {
            runs[ranks - 1].push(time(ranks, steps)?);
        }
        let ([one, two], four) = (runs.map(Timing::median), time(4, steps)?);
        println!(
            "| {integrator} | {} | {} | {:.1} | {:.1} | {:.2} | {:.0} | {:.0} | {:.0} % |",
            one.dofs,
            one.steps,
            one.seconds,
            two.seconds,
            one.seconds / two.seconds,
            one.megabytes,
            four.megabytes,
            100.0 * four.megabytes / one.megabytes
        );
    }
    Ok(())
}

/// What `--profile` prints of `case` on so many `ranks`, and the peak memory (MB) of the largest.
fn profile(runner: &Runner, case: &Value, ranks: usize) -> Result<(String, f64)> {
    let mut command = runner.command("profile", case, 1)?;
    command.arg("--profile");
    let (profile, _, megabytes) = runner.measure(&mut launched(ranks, command))?;
    Ok((profile, megabytes))
}

/// The numbers in the row `name` of such a `profile`.
fn row(profile: &str, name: &str) -> Result<Vec<f64>> {
    let row = profile
        .lines()
        .find_map(|line| line.trim().strip_prefix(name))
        .with_context(|| format!("no {name} in {profile}"))?;
    Ok(row.split_whitespace().filter_map(|word| word.parse().ok()).collect())
}

pub(super) fn iterations(runner: &Runner) -> Result<()> {
    println!(
        "\n| Problem | Unknowns | 1 rank | 2 | 4 | 8 | 16 | Growth |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    );
    for (name, case) in [
        ("sphere, by sweeps", sphere("implicit", 6)),
        ("smaller sphere", cases::sphere(13, 0.001, 0.015)),
        ("ring", cases::ring(10f64.sqrt(), 0.1)),
        ("ball, by a factor", cases::ball()),
        ("stiff sphere, by multigrid", cases::stiff_sphere(18, 1e9, 0.3)),
        ("static plate, by MUMPS", serde_json::from_str(PLATE)?),
    ] {
        let count = |ranks: usize| Ok(row(&profile(runner, &case, ranks)?.0, "its iterations")?[0]);
        let counts = [1, 2, 4, 8, 16].into_iter().map(count).collect::<Result<Vec<_>>>()?;
        let cells: String = counts.iter().map(|count| format!(" {count} |")).collect();
        println!(
            "| {name} | {} |{cells} {:.0} % |",
            runner.summary("profile")?["dofs"],
            100.0 * (counts[4] / counts[0] - 1.0)
        );
    }
    Ok(())
}

/// Those of the busiest rank for each row, from the difference of two runs that each end with one checkpoint.
pub(super) fn messages(runner: &Runner) -> Result<()> {
    println!(
        "\n| Integrator | Ranks | Memory (MB) | Residuals | Iterations | Reductions | Gathers | Their kB | Exchanges | Their messages | Their kB |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (integrator, ranks) in
        [("implicit", 4), ("implicit", 16), ("explicit", 4), ("explicit", 16)]
    {
        let [short, long] = [4, 8].map(|steps| profile(runner, &sphere(integrator, steps), ranks));
        let ((short, _), (long, megabytes)) = (short?, long?);
        print!("| {integrator} | {ranks} | {megabytes:.0} |");
        for (name, column, unit) in [
            ("residual", 2, 1.0),
            ("its iterations", 0, 1.0),
            ("reductions", 0, 1.0),
            ("gathers", 0, 1.0),
            ("gathers", 2, 1e3),
            ("exchanges", 0, 1.0),
            ("exchanges", 1, 1.0),
            ("exchanges", 2, 1e3),
        ] {
            print!(
                " {:.0} |",
                (row(&long, name)?[column] - row(&short, name)?[column]) / (4.0 * unit)
            );
        }
        println!();
    }
    Ok(())
}
