//! A disc and a sphere are set sliding at v₀ without spin, and friction brings them to roll.
//!
//! They slow at the rate μ g. The angular momentum about the contact is kept, so they roll on at
//! v₀ / (1 + I / (m R²)): 2/3 of v₀ for the disc, 5/7 for the sphere.
//!
//! R = 1 m, v₀ = 3 m/s, μ = 0.3. The bodies start in equilibrium under their weight. They are
//! soft enough to stand on several nodes, since a stiff polygon would hop from corner to corner.

use anyhow::Result;
use carom::{Body, Load, LoadKind, Material, Mesh};
use carom_plot::Figure;

use crate::meshes::{mirrored, orthant, with_ball_groups};
use crate::setup::{dynamic, floor, roller};
use crate::study::{Curve, Study, thinned};

const GRAVITY: f64 = 10.0;
const FRICTION: f64 = 0.3;
const SPEED: f64 = 3.0;
const END: f64 = 1.0;

/// The unit disc, or the half z ≥ 0 of the unit sphere, standing on the origin.
fn wheel(dimension: usize, layers: usize) -> Result<Mesh> {
    let mesh = mirrored(&mirrored(&orthant(dimension, layers, |shell| shell)?, 0, 0.0)?, 1, 0.0)?;
    Ok(with_ball_groups(mesh.mapped(|[x, y, z]| [x, y + 1.0, z])?))
}

/// v / v₀ against time.
fn slide(study: &mut Study, dimension: usize, layers: usize, young: f64) -> Result<Curve> {
    let mut body = Body::new(Material::neo_hookean(young, 0.3)?, 1000.0);
    body.initial_velocity = [SPEED, 0.0, 0.0];
    let mut problem = dynamic(wheel(dimension, layers)?, body, END, study.pick(200, 100));
    if dimension == 3 {
        problem.mesh = problem.mesh.with_boundary_group("symmetry", |point| point[2] == 0.0);
        problem.supports.push(roller("symmetry", 2, 0.0));
    }
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -GRAVITY, 0.0])));
    problem.contacts.push(floor("surface", FRICTION));
    problem.preload_steps = 1;
    let records = study.solve(&problem)?.records;
    Ok(records.iter().map(|r| (r.time, r.momentum[0] / records[0].momentum[0])).collect())
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let mut figure = Figure::new("From sliding to rolling", "time (s)", "v / v₀");
    for (name, dimension, ratio, (layers, young, tolerance)) in [
        ("disc", 2, 2.0 / 3.0, study.pick((20, 1e7, 0.01), (10, 4e6, 0.02))),
        ("sphere", 3, 5.0 / 7.0, study.pick((8, 1e7, 0.01), (4, 3e6, 0.04))),
    ] {
        let speed = slide(study, dimension, layers, young)?;
        // Nothing damps the vibration that the end of sliding leaves, so take the mean over it.
        let late: Vec<f64> = speed.iter().filter(|p| p.0 > 0.5 * END).map(|p| p.1).collect();
        let mean = late.iter().sum::<f64>() / late.len() as f64;
        study.relative(&format!("{name}: rolling speed / v₀"), ratio, mean, tolerance);
        let onset = (1.0 - ratio) * SPEED / (FRICTION * GRAVITY);
        figure = figure
            .line(name, thinned(&speed, 210))
            .dashed(format!("rigid {name}"), vec![(0.0, 1.0), (onset, ratio), (END, ratio)]);
    }
    study.plot("rolling", figure)
}
