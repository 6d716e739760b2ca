//! Pieces that the problems share.

use carom::{
    Against, Analysis, Body, Contact, Friction, Material, Mesh, Problem, Shape, Support, Time,
};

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
