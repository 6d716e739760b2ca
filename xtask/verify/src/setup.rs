//! Pieces that the problems share.

use anyhow::Result;
use carom::{
    Against, Analysis, Body, Contact, Friction, Material, Mesh, Problem, Shape, Support, Time,
};

use crate::meshes::unit_box;

/// One body at rest, for `steps` steps until `end` (s).
pub(crate) fn dynamic(mesh: Mesh, body: Body, end: f64, steps: usize) -> Problem {
    let mut problem = Problem::new(mesh, Time::new(end, end / steps as f64));
    problem.bodies.push(body);
    problem
}

/// One body without inertia, for `steps` increments until `end` (s).
pub(crate) fn quasi_static(mesh: Mesh, material: Material, end: f64, steps: usize) -> Problem {
    let mut problem = dynamic(mesh, Body::new(material, 1.0), end, steps);
    problem.analysis = Analysis::QuasiStatic;
    problem
}

/// Contact of `group` with the rigid plane y = 0, with the default method and stiffness.
pub(crate) fn floor(group: &str, friction: f64) -> Contact {
    let plane = Shape::Plane { point: [0.0; 3], normal: [0.0, 1.0, 0.0] };
    let mut contact = Contact::new(Against::Rigid(plane));
    contact.group = Some(group.into());
    contact.friction = (friction > 0.0).then(|| Friction::new(friction));
    contact
}

/// Moves `group` by `distance` (m) along `axis`, and leaves it free across.
pub(crate) fn roller(group: &str, axis: usize, distance: f64) -> Support {
    Support::new(group, std::array::from_fn(|i| (i == axis).then_some(distance)))
}

/// Holds `group` in every direction of a mesh of `dimension`.
pub(crate) fn clamp(group: &str, dimension: usize) -> Support {
    Support::new(group, std::array::from_fn(|i| (i < dimension).then_some(0.0)))
}

/// `body` as the cells of `group`, at this `order`.
pub(crate) fn part(mut body: Body, group: &str, order: usize) -> Body {
    (body.group, body.order) = (Some(group.into()), order);
    body
}

/// Adds a small elastic cube at rest, far off, since rigid bodies alone are never stepped explicitly.
pub(crate) fn with_bystander(mut problem: Problem) -> Result<Problem> {
    let far = unit_box(problem.mesh.dimension(), 1)?.mapped(|[x, y, z]| [x + 100.0, y, z])?;
    problem.mesh = Mesh::merge(vec![("own".into(), problem.mesh), ("far".into(), far)])?;
    problem.bodies[0].group = Some("own".into());
    problem.bodies.push(part(Body::new(Material::linear_elastic(1.0, 0.0)?, 1.0), "far", 1));
    Ok(problem)
}
