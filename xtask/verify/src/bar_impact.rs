//! A linear elastic bar strikes a rigid wall: L = 10, E = 900, ρ = 1, ν = 0, v = 10.
//!
//! A wave of speed c = √(E/ρ) = 30 runs to the free end and back, so contact lasts 2 L / c = 2/3,
//! at the constant pressure ρ c v = 300.

use anyhow::Result;
use carom::{Body, Material, Mesh, Problem};
use carom_plot::Figure;

use crate::setup::{dynamic, floor, roller};
use crate::study::{Solution, Study};

pub(crate) const DURATION: f64 = 2.0 / 3.0;
pub(crate) const PRESSURE: f64 = 300.0;
const LENGTH: f64 = 10.0;
const WAVE_SPEED: f64 = 30.0;

/// The bar at rest on the wall, in one column of square cells, until `end`. A wave crosses
/// `courant` cells in a step. Its thickness gives it a unit section, so a force is a pressure.
pub(crate) fn bar(cells: usize, courant: f64, end: f64) -> Result<Problem> {
    let width = LENGTH / cells as f64;
    let steps = (end * WAVE_SPEED / (courant * width)).round() as usize;
    let body = Body::new(Material::linear_elastic(WAVE_SPEED.powi(2), 0.0)?, 1.0);
    let mut problem = dynamic(Mesh::rectangle([width, LENGTH], [1, cells])?, body, end, steps);
    problem.thickness = width.recip();
    // The problem is one-dimensional.
    problem.supports.push(roller("body", 0, 0.0));
    problem.contacts.push(floor("y_min", 0.0));
    Ok(problem)
}

/// The bar as it strikes, at time 0.
pub(crate) fn striking(cells: usize, courant: f64) -> Result<Problem> {
    let mut problem = bar(cells, courant, 0.8)?;
    problem.bodies[0].initial_velocity = [0.0, -10.0, 0.0];
    Ok(problem)
}

/// The time from the first touch to the last, and the mean pressure over it.
pub(crate) fn duration_and_pressure(solution: &Solution) -> (f64, f64) {
    let (start, end) = solution.contact_interval(0.0, f64::INFINITY);
    let steps = solution.records.windows(2);
    let impulse: f64 = steps.map(|pair| pair[1].normal_force * (pair[1].time - pair[0].time)).sum();
    (end - start, impulse / (end - start))
}

/// The exact pressure against time.
pub(crate) fn exact() -> Vec<(f64, f64)> {
    vec![(0.0, 0.0), (0.0, PRESSURE), (DURATION, PRESSURE), (DURATION, 0.0), (0.8, 0.0)]
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let (cells, tolerance) = study.pick((200, 0.02), (100, 0.03));
    let solution = study.solve(&striking(cells, 1.0)?)?;
    let (duration, pressure) = duration_and_pressure(&solution);
    study.relative("contact time", DURATION, duration, tolerance);
    study.relative("mean pressure", PRESSURE, pressure, tolerance);
    let figure = Figure::new("A bar strikes a wall", "time", "contact pressure")
        .line("computed", solution.force())
        .dashed("exact", exact());
    study.plot("bar-impact", figure)
}
