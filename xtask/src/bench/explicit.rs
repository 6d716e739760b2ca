//! The explicit integrator: beside a plain explicit loop, on two threads, and at a million unknowns.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use carom::{Case, Record, Simulation};

use super::cases;
use super::peers::Peer;
use super::runner::{Runner, Timing, number};

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The last momentum along z of the run `name`, over the first.
fn rebound(runner: &Runner, name: &str) -> Result<f64> {
    let history = runner.result(name, "history.csv")?;
    let rows: Vec<Vec<_>> = history.lines().map(|line| line.split(',').collect()).collect();
    let column = rows[0].iter().position(|&title| title == "momentum_z").context("no momentum")?;
    Ok(-rows[rows.len() - 1][column].parse::<f64>()? / rows[1][column].parse::<f64>()?)
}

pub(super) fn compare(runner: &Runner, peer: &Peer) -> Result<()> {
    println!(
        "\n| Problem | `auto` | Carom (s) | Plain loop (s) | Ratio | Peak force against implicit | Rebound against implicit | Integrator's error |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    for (name, case) in cases::balls() {
        let implicit = (runner.once(name, &case, 1)?.peak_force, rebound(runner, name)?);
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for _ in 0..runner.runs {
            ours.push(runner.once(name, &cases::with("auto", &case), 1)?);
            theirs.push(peer.explicit(name)?);
        }
        let (ours, summary) = (Timing::median(ours), runner.summary(name)?);
        let peak = number(&theirs[0], "peak_force")?;
        ensure!(
            (peak / ours.peak_force - 1.0).abs() < 0.05,
            "the two solvers ran different problems"
        );
        let theirs = median(
            theirs
                .iter()
                .map(|report| number(report, "loop_cpu_seconds"))
                .collect::<Result<_>>()?,
        );
        println!(
            "| {name} | {} | {:.2} | {theirs:.2} | {:.2} | {:+.1} % | {:+.1} % | {:.2} % |",
            summary["integrator"].as_str().unwrap_or_default(),
            ours.seconds,
            theirs / ours.seconds,
            100.0 * (ours.peak_force / implicit.0 - 1.0),
            100.0 * (rebound(runner, name)? / implicit.1 - 1.0),
            100.0 * summary["relative_integrator_error"].as_f64().unwrap_or(0.0),
        );
    }
    Ok(())
}

/// The time for each cell and explicit step (ns), without the set-up; and the last record.
fn steps(case: &Case, threads: usize) -> Result<(f64, Record)> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| {
        let (mut simulation, cells) =
            (Simulation::new(case.problem())?, case.problem().mesh.cell_count());
        let began = Instant::now();
        while !simulation.is_finished() {
            simulation.step()?;
        }
        let record = simulation.record().clone();
        ensure!(record.normal_force > 0.0, "the sphere touches nothing");
        Ok((1e9 * began.elapsed().as_secs_f64() / (cells * record.explicit_steps) as f64, record))
    })
}

pub(super) fn scaling(runner: &Runner) -> Result<()> {
    println!(
        "\n| Unknowns | Explicit steps | One thread (ns for each cell and step) | Two threads | Gain |"
    );
    println!("|--:|--:|--:|--:|--:|");
    for (divisions, rows) in [(18, 40), (35, 12)] {
        let (mut case, step) = (
            cases::with("explicit", &cases::sphere(divisions, 0.001, 0.0)),
            0.05 / divisions as f64,
        );
        case["time"] = serde_json::json!({ "end": f64::from(rows) * step, "step": step });
        let file = runner.folder.join("explicit_sphere.json");
        std::fs::write(&file, case.to_string())?;
        let (case, mut times, mut last) = (Case::load(file)?, [Vec::new(), Vec::new()], None);
        for threads in [1, 2].into_iter().cycle().take(2 * runner.runs) {
            let (time, record) = steps(&case, threads)?;
            ensure!(
                last.get_or_insert_with(|| record.clone()) == &record,
                "the threads change the result"
            );
            times[threads - 1].push(time);
        }
        let ([one, two], steps) =
            (times.map(median), last.map_or(0, |record| record.explicit_steps));
        println!(
            "| {} | {steps} | {one:.1} | {two:.1} | {:.2} |",
            3 * case.problem().mesh.node_count(),
            one / two
        );
    }
    Ok(())
}
