//! A quarter of Taylor's bar in 3D: the time that Carom and CalculiX take to end within the published range.

use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use carom::{Model, Simulation};
use carom_verify::copper_bar::{FOOT, HEIGHT, mesh, problem, shape};

use super::peers::Peer;
use super::runner::Runner;

/// Carom's order, cells along the radius, and steps; and CalculiX's element, cells, and steps, of which 0 are explicit.
const OURS: [(usize, usize, usize); 2] = [(1, 3, 160), (1, 4, 160)];
const THEIRS: [(&str, usize, usize); 2] = [("C3D8R", 2, 0), ("C3D20R", 2, 40)];

/// The length and the foot's radius (mm), and the time with the set-up (s), on one thread.
fn solve(order: usize, cells: usize, steps: usize) -> Result<[f64; 3]> {
    let began = Instant::now();
    let mut simulation = Simulation::new(&problem(mesh(Model::Solid, cells)?, order, steps)?)?;
    while !simulation.is_finished() {
        let record = simulation.step()?;
        ensure!(record.balance_error.abs() < 1e-8 * record.energy_scale, "the balance is off");
    }
    let [length, radius] = shape(simulation.grid(), &simulation.fields());
    Ok([length, radius, began.elapsed().as_secs_f64()])
}

pub(super) fn compare(runner: &Runner, peer: Option<&Peer>) -> Result<()> {
    println!(
        "\n| Solver | Cells along the radius | Steps | Length (mm) | Foot (mm) | In range | Time (s) |"
    );
    println!("|---|--:|--:|--:|--:|---|--:|");
    let row = |solver: String,
               cells: usize,
               steps: usize,
               once: &dyn Fn() -> Result<[f64; 3]>|
     -> Result<()> {
        let mut runs = (0..runner.runs).map(|_| once()).collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| a[2].total_cmp(&b[2]));
        let [length, radius, seconds] = runs[runs.len() / 2];
        let verdict = if HEIGHT.contains(&length) && FOOT.contains(&radius) { "yes" } else { "no" };
        let steps = if steps == 0 { "explicit".into() } else { steps.to_string() };
        println!(
            "| {solver} | {cells} | {steps} | {length:.2} | {radius:.2} | {verdict} | {seconds:.2} |"
        );
        Ok(())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    for (order, cells, steps) in OURS {
        row(format!("Carom, order {order}"), cells, steps, &|| {
            pool.install(|| solve(order, cells, steps))
        })?;
    }
    let Some(peer) = peer else { return Ok(()) };
    if Command::new("ccx").arg("-v").output().is_err() {
        println!("\nCalculiX is left out: there is no ccx. On Debian, install calculix-ccx.");
        return Ok(());
    }
    for (element, cells, steps) in THEIRS {
        row(format!("CalculiX, {element}"), cells, steps, &|| peer.taylor(element, cells, steps))?;
    }
    Ok(())
}
