//! A block on a slope of angle θ, with μ = 0.5 and so a friction angle of 26.6°.
//!
//! At 25° it rests. At 30° it slides with the acceleration g (sin θ − μ cos θ).
//!
//! Gravity is tilted, not the plane. The block starts in equilibrium under the part across the
//! slope, and the part along it rises over 0.1 s. The block is stiff, as the formula assumes: a
//! soft one starts to vibrate and hop as it slides. So does a stiff one in steps that resolve its
//! vibration, with either integrator. For the explicit one the block is therefore viscoelastic.

use anyhow::Result;
use carom::{Body, Load, LoadKind, Material, Table};
use carom_plot::Figure;

use crate::meshes::unit_box;
use crate::setup::{dynamic, floor};
use crate::study::{Curve, Study, thinned};

const GRAVITY: f64 = 9.81;
const FRICTION: f64 = 0.5;
const RISE: f64 = 0.1;

/// The speed of the centre of mass (m/s) against time, for 1 s on a slope of `angle` (rad).
fn release(study: &mut Study, dimension: usize, angle: f64) -> Result<Curve> {
    let mesh = unit_box(dimension, study.pick(4, 2))?;
    let mesh = mesh.mapped(|[x, y, z]| [0.2 * x, 0.05 * y, 0.2 * z])?;
    let losses = if study.is_explicit() { &[(0.5, 2e-5)][..] } else { &[] };
    let body = Body::new(Material::neo_hookean(1e9, 0.3)?.with_prony(losses)?, 1000.0);
    let mass = body.density * mesh.measure();
    let mut problem = dynamic(mesh, body, 1.0, study.pick(400, 200));
    let mut along = Load::new(None, LoadKind::Gravity([GRAVITY * angle.sin(), 0.0, 0.0]));
    along.table = Some(Table::new(&[(0.0, 0.0), (RISE, 1.0)])?);
    let across = Load::new(None, LoadKind::Gravity([0.0, -GRAVITY * angle.cos(), 0.0]));
    problem.loads = vec![along, across];
    problem.preload_steps = 2;
    problem.contacts.push(floor("y_min", FRICTION));
    let records = study.solve(&problem)?.records;
    Ok(records.iter().map(|record| (record.time, record.momentum[0] / mass)).collect())
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let (gentle, steep) = (25_f64.to_radians(), 30_f64.to_radians());
    let exact = GRAVITY * (steep.sin() - FRICTION * steep.cos());
    // Sliding starts when the rising pull reaches the friction force.
    let delay = 0.5 * RISE * (1.0 + FRICTION / steep.tan());
    let mut figure = Figure::new("A block on a slope", "time (s)", "speed (m/s)")
        .dashed("exact, 30°", vec![(0.0, 0.0), (delay, 0.0), (1.0, exact * (1.0 - delay))]);
    for dimension in [2, 3] {
        let (resting, sliding) =
            (release(study, dimension, gentle)?, release(study, dimension, steep)?);
        let (middle, last) = (sliding[sliding.len() / 2], sliding[sliding.len() - 1]);
        let fastest = resting.iter().map(|point| point.1.abs()).fold(0.0, f64::max);
        let what = format!("{dimension}D, 25°: top speed / final speed at 30°");
        study.absolute(&what, 0.0, fastest / (exact * (1.0 - delay)), 0.01);
        let what = format!("{dimension}D, 30°: acceleration (m/s²)");
        study.relative(&what, exact, (last.1 - middle.1) / (last.0 - middle.0), 0.01);
        if dimension == 3 {
            figure = figure
                .markers("computed, 30°", thinned(&sliding, 26))
                .markers("computed, 25°", thinned(&resting, 26));
        }
    }
    study.plot("slope", figure)
}
