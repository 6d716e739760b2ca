//! Taylor's copper bar, in mm, N, t and s, for the verification and the benchmark.

use std::f64::consts::FRAC_PI_4;
use std::ops::RangeInclusive;

use anyhow::Result;
use carom::{
    Against, Body, Contact, Fields, Grid, Material, Mesh, Model, Problem, Shape, Support, Time,
};

/// At the start.
pub const RADIUS: f64 = 3.2;
const LENGTH: f64 = 32.4;

/// The lengths that published solutions end with,
pub const HEIGHT: RangeInclusive<f64> = 21.4..=21.6;
/// and the radii of their feet.
pub const FOOT: RangeInclusive<f64> = 7.0..=7.3;

/// Its section, or a quarter of it, with so many `cells` along the radius. They are shorter toward the foot at y = 0.
///
/// Groups: `body`, `x_min`, `y_min`, and in 3D `z_min`.
pub fn mesh(model: Model, cells: usize) -> Result<Mesh> {
    let unit = match model {
        Model::Solid => Mesh::cuboid([1.0; 3], [cells, 6 * cells, cells])?,
        _ => Mesh::rectangle([1.0; 2], [cells, 6 * cells])?,
    };
    Ok(unit.with_midside_nodes().mapped(|[x, y, z]| {
        let shell = x.max(z);
        let [x, z] = [x, z].map(|c| (FRAC_PI_4 * c / shell.max(1e-300)).tan());
        let scale = RADIUS * shell / x.hypot(z).max(1e-300);
        [x * scale, LENGTH * y * (0.6 + 0.4 * y), z * scale]
    })?)
}

/// Its impact in so many `steps`.
pub fn problem(mesh: Mesh, order: usize, steps: usize) -> Result<Problem> {
    let mut body = Body::new(Material::elastoplastic(117e3, 0.35, 400.0, 100.0)?, 8.93e-9);
    (body.order, body.initial_velocity) = (order, [0.0, -227e3, 0.0]);
    let mut problem = Problem::new(mesh, Time::new(80e-6, 80e-6 / steps as f64));
    problem.bodies.push(body);
    if problem.model == Model::Solid {
        problem.supports = vec![
            Support::new("x_min", [Some(0.0), None, None]),
            Support::new("z_min", [None, None, Some(0.0)]),
        ];
    } else {
        problem.model = Model::Axisymmetric;
    }
    let wall = Shape::Plane { point: [0.0; 3], normal: [0.0, 1.0, 0.0] };
    problem.contacts.push(Contact::new(Against::Rigid(wall)));
    Ok(problem)
}

/// The height and the radius of each node.
pub fn places(grid: &Grid, fields: &Fields) -> Vec<(f64, f64)> {
    let nodes = grid.points().iter().zip(&fields.displacement);
    nodes.map(|(x, u)| (x[1] + u[1], (x[0] + u[0]).hypot(x[2] + u[2]))).collect()
}

/// Its length, and the radius of its foot.
pub fn shape(grid: &Grid, fields: &Fields) -> [f64; 2] {
    let largest = |of: fn((f64, f64)) -> f64| {
        places(grid, fields).into_iter().map(of).fold(f64::MIN, f64::max)
    };
    [largest(|place| place.0) + largest(|place| -place.0), largest(|place| place.1)]
}
