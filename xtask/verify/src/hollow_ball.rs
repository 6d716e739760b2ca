//! A table-tennis ball of 40 mm, with a wall of 0.4 mm, hits the floor at 2.486 m/s.
//!
//! Converged axisymmetric runs on linear cells touch for 0.772 ms, with a peak of 30.9 N. Here the wall is one
//! quadratic cell thick, in the section and in 3D.

use std::f64::consts::{FRAC_PI_4, PI};

use anyhow::Result;
use carom::{Body, Material, Mesh, Model};
use carom_plot::Figure;

use crate::layers::extruded;
use crate::meshes::length;
use crate::setup::{dynamic, floor};
use crate::study::{Curve, Study};

const RADIUS: f64 = 0.02;
const WALL: f64 = 4e-4;

/// The point of the ball at a `depth` between 0 and 1 in its wall. Unit `direction`s are drawn toward the lowest point,
/// where they are three times as dense, by a map that keeps angles.
fn place([x, y, z]: [f64; 3], depth: f64) -> [f64; 3] {
    const SHIFT: f64 = 0.8;
    let (across, radius) =
        ((1.0 - SHIFT * SHIFT).sqrt(), (RADIUS - WALL * depth) / (1.0 - SHIFT * y));
    [across * x * radius, RADIUS + (y - SHIFT) * radius, across * z * radius]
}

fn section(cells: usize) -> Result<Mesh> {
    let strip =
        Mesh::rectangle([PI, 1.0], [cells, 1])?.with_boundary_group("outside", |p| p[1] == 0.0);
    Ok(strip
        .with_midside_nodes()
        .mapped(|[angle, depth, _]| place([angle.sin(), -angle.cos(), 0.0], depth))?)
}

/// The layer between two cubes with so many `cells` a side, made round.
fn shell(cells: usize) -> Result<Mesh> {
    let cube = Mesh::cuboid([2.0; 3], [cells; 3])?;
    let facets: Vec<_> = cube.boundary().iter().map(|facet| facet.nodes).collect();
    const GAP: f64 = 1e-3;
    let size = |point: [f64; 3]| point.iter().fold(0.0_f64, |size, x| size.max(x.abs()));
    let mesh = extruded(&facets, 1, |node, depth| {
        cube.points()[node as usize].map(|x| (x - 1.0) * (1.0 - GAP * depth))
    })?;
    Ok(mesh
        .with_boundary_group("outside", |point| size(point) == 1.0)
        .with_midside_nodes()
        .mapped(|point| {
            let direction = point.map(|x| (FRAC_PI_4 * x / size(point)).tan());
            place(direction.map(|x| x / length(direction)), (1.0 - size(point)) / GAP)
        })?)
}

/// Returns the force (N) over time (ms).
fn bounce(study: &mut Study, name: &str, mesh: Mesh, within: f64) -> Result<Curve> {
    let mut body = Body::new(Material::neo_hookean(2.2e9, 0.35)?, 1400.0);
    (body.order, body.initial_velocity) = (2, [0.0, -2.486, 0.0]);
    let mut problem = dynamic(mesh, body, 8.5e-4, 85);
    if problem.mesh.dimension() == 2 {
        problem.model = Model::Axisymmetric;
    }
    problem.contacts.push(floor("outside", 0.0));
    let began = std::time::Instant::now();
    let solution = study.solve(&problem)?;
    let (force, (start, end)) = (solution.force(), solution.contact_interval(0.0, 1.0));
    let peak = force.iter().fold(0.0, |peak, point| point.1.max(peak));
    study.relative(&format!("{name}: contact time (ms)"), 0.772, 1e3 * (end - start), within);
    study.relative(&format!("{name}: peak force (N)"), 30.9, peak, within);
    let unknowns = solution.grid.points().len() * problem.mesh.dimension();
    study.note(format!(
        "{name}: {unknowns} unknowns, {:.1} s on one thread",
        began.elapsed().as_secs_f64()
    ));
    Ok(force.into_iter().map(|(time, force)| (1e3 * time, force)).collect())
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let mut figure = Figure::new("A hollow ball's bounce", "time (ms)", "force (N)")
        .line("axisymmetric", bounce(study, "axisymmetric", section(80)?, 0.03)?);
    if let Some(cells) = study.pick(Some(12), None) {
        figure = figure.line("3D", bounce(study, "3D", shell(cells)?, 0.03)?);
    }
    study.plot("hollow-ball", figure)
}
