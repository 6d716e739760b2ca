//! How the cost grows with the problem.

use std::hint::black_box;
use std::time::Instant;

use anyhow::Result;
use serde_json::Value;

use super::cases;
use super::runner::Runner;

pub(super) fn table(runner: &Runner, rows: &[(&str, [Value; 2])]) -> Result<()> {
    println!(
        "\n| Problem | Unknowns | Step (ms) | Unknowns | Step (ms) | Unknowns grow | Cost grows |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for (name, cases) in rows {
        let [small, large] = runner.in_turn(name, cases)?;
        let [from, to] = [small, large].map(|timing| 1e3 * timing.per_step());
        println!(
            "| {name} | {} | {from:.1} | {} | {to:.0} | {:.1} | {:.1} |",
            small.dofs,
            large.dofs,
            large.dofs / small.dofs,
            to / from
        );
    }
    Ok(())
}

pub(super) fn refinement(runner: &Runner) -> Result<()> {
    let rows = [
        ("ring", [1.0, 10f64.sqrt()].map(|refinement| cases::ring(refinement, 0.15))),
        ("sphere", [8, 18].map(|divisions| cases::sphere(divisions, 0.005, 0.05))),
        ("stiff_sphere", [8, 18].map(|divisions| cases::stiff_sphere(divisions, 1e9, 0.3))),
        (
            "incompressible_sphere",
            [8, 18].map(|divisions| cases::stiff_sphere(divisions, 2e6, 0.499)),
        ),
    ];
    table(runner, &rows)?;
    println!("\nOne thread reads memory at {:.1} GB/s.", bandwidth());
    Ok(())
}

pub(super) fn discs(runner: &Runner) -> Result<()> {
    table(runner, &[("discs", [cases::discs(5, 4), cases::discs(20, 10)])])
}

pub(super) fn stiff(runner: &Runner) -> Result<()> {
    println!(
        "\n| Problem | Unknowns | Time (s) | Against | Time (s) | Ratio |\n|---|--:|--:|---|--:|--:|"
    );
    let [(_, soft), (_, rubber), _] = cases::balls();
    let striker = |mesh: &str| [0.0, 0.5].map(|friction| cases::striker(mesh, friction));
    for (name, against, cases) in [
        ("rubber_ball", "soft_ball", [soft, rubber]),
        ("striker", "no friction", striker("striker.msh")),
        ("striker", "no friction", striker("striker_fine.msh")),
    ] {
        let [easy, hard] = runner.in_turn(name, &cases)?;
        let ratio = hard.seconds / easy.seconds;
        println!(
            "| {name} | {} | {:.2} | {against} | {:.2} | {ratio:.1} |",
            hard.dofs, hard.seconds, easy.seconds
        );
    }
    Ok(())
}

pub(super) fn large(runner: &Runner) -> Result<()> {
    let divisions = 35;
    let run = runner.once("large", &cases::sphere(divisions, 0.001, 0.32 / divisions as f64), 2)?;
    println!(
        "\n{} unknowns, {} steps through contact on two threads: {:.0} s, {:.0} MB, energy error {:.0e}.",
        run.dofs, run.steps, run.seconds, run.megabytes, run.energy_error
    );
    Ok(())
}

/// The best of a few passes over an array far larger than any cache (GB/s).
fn bandwidth() -> f64 {
    let numbers: Vec<u64> = (0..1 << 26).collect();
    let pass = |_| {
        let start = Instant::now();
        black_box(black_box(&numbers).iter().fold(0, |bits, number| bits ^ number));
        size_of_val(numbers.as_slice()) as f64 / start.elapsed().as_secs_f64() / 1e9
    };
    (0..5).map(pass).fold(0.0, f64::max)
}
