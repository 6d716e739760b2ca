//! Hertz's impact of a sphere on a rigid plane: R = 0.01 m, E = 1 GPa, ν = 0.3, ρ = 1000 kg/m³,
//! v = 1 m/s.
//!
//! Waves are neglected, so m δ″ = −k δ^(3/2) with k = (4/3) √R E / (1 − ν²). The deepest approach
//! is δ* = (5 m v² / (4 k))^(2/5); contact lasts 2.9433 δ* / v = 195.0 µs, and peaks at
//! k δ*^(3/2) = 79.02 N.
//!
//! At 1 m/s the contact radius reaches 0.081 R, and the theory is itself off by terms of that
//! order. The Saint Venant-Kirchhoff law is within 3 % of it, partly because it softens in
//! compression; the linear law's peak force is not. That one is checked against the solution for a
//! whole sphere, and against Hertz at 0.01 m/s, where the contact radius is 0.013 R.

use std::f64::consts::PI;

use anyhow::Result;
use carom::{Body, Material, Model};
use carom_plot::Figure;

use crate::finite_sphere;
use crate::meshes::{Grading, graded_cap, mirrored, with_ball_groups};
use crate::setup::{dynamic, floor};
use crate::study::{Curve, Study, thinned};

const RADIUS: f64 = 0.01;
const YOUNG: f64 = 1e9;
const POISSON: f64 = 0.3;
const DENSITY: f64 = 1000.0;
const MASS: f64 = 4.0 / 3.0 * PI * RADIUS * RADIUS * RADIUS * DENSITY;
/// Hertz's contact time (µs) and peak force (N) at 1 m/s. They scale as v^(−1/5) and v^(6/5).
const HERTZ: (f64, f64) = (195.0, 79.02);
const SLOW: f64 = 0.01;

/// Hertz's force (N) against time (µs) at 1 m/s, by leapfrog steps of 10 ns.
fn hertz() -> Curve {
    let stiffness = 4.0 / 3.0 * RADIUS.sqrt() * YOUNG / (1.0 - POISSON * POISSON);
    let (step, mut depth, mut speed, mut curve) = (1e-8, 0.0_f64, 1.0, Curve::new());
    while depth >= 0.0 {
        let force = stiffness * depth.powf(1.5);
        curve.push((curve.len() as f64 * step * 1e6, force));
        speed -= step * force / MASS;
        depth += step * speed;
    }
    curve
}

/// The contact time (µs), the peak force (N), and the force against time, at `speed` (m/s).
fn strike(study: &mut Study, material: Material, speed: f64) -> Result<(f64, f64, Curve)> {
    let (fine, coarse, steps) = study.pick((16, 56, 420), (10, 30, 210));
    let grading = Grading { cell: 0.09 * speed.powf(0.4) / fine as f64, fine, coarse };
    let mesh = with_ball_groups(mirrored(&graded_cap(2, grading)?, 1, 1.0)?);
    let mesh = mesh.mapped(|point| point.map(|x| x * RADIUS))?;
    let mut body = Body::new(material, DENSITY);
    body.initial_velocity = [0.0, -speed, 0.0];
    let mut problem = dynamic(mesh, body, 210e-6 * speed.powf(-0.2), steps);
    problem.model = Model::Axisymmetric;
    problem.contacts.push(floor("surface", 0.0));
    let solution = study.solve(&problem)?;
    let (start, end) = solution.contact_interval(0.0, f64::INFINITY);
    let force: Curve = solution.force().iter().map(|&(time, force)| (time * 1e6, force)).collect();
    let peak = force.iter().map(|point| point.1).fold(0.0, f64::max);
    Ok(((end - start) * 1e6, peak, thinned(&force, 150)))
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let green = Material::saint_venant_kirchhoff(YOUNG, POISSON)?;
    let (time, peak, finite) = strike(study, green, 1.0)?;
    study.relative("saint_venant_kirchhoff: contact time (µs)", HERTZ.0, time, 0.03);
    study.relative("saint_venant_kirchhoff: peak force (N)", HERTZ.1, peak, 0.03);

    let hooke = Material::linear_elastic(YOUNG, POISSON)?;
    let (time, peak, linear) = strike(study, hooke.clone(), 1.0)?;
    let unit = YOUNG * RADIUS * RADIUS;
    let whole = unit * finite_sphere::peak_force(0.5 * MASS / (unit * RADIUS), POISSON);
    study.relative("linear_elastic: contact time (µs)", HERTZ.0, time, 0.03);
    study.relative("linear_elastic: peak force of a whole sphere (N)", whole, peak, 0.01);
    let above = 100.0 * (peak / HERTZ.1 - 1.0);
    study.note(format!("linear_elastic at 1 m/s peaks {above:.2} % above Hertz's half-space"));

    let (time, peak, _) = strike(study, hooke, SLOW)?;
    let (expected, within) =
        ((HERTZ.0 * SLOW.powf(-0.2), HERTZ.1 * SLOW.powf(1.2)), study.pick(0.01, 0.02));
    study.relative("linear_elastic, 0.01 m/s: contact time (µs)", expected.0, time, within);
    study.relative("linear_elastic, 0.01 m/s: peak force (N)", expected.1, peak, within);

    let figure = Figure::new("Hertz's impact", "time (µs)", "contact force (N)")
        .line("saint_venant_kirchhoff", finite)
        .line("linear_elastic", linear)
        .dashed("Hertz", thinned(&hertz(), 150));
    study.plot("hertz-impact", figure)
}
