//! Which way is up when a 3D result is drawn.

use carom_model::{Against, LoadKind, Problem, Shape};
use nalgebra::Vector3;

/// The signed coordinate axes that point right, away from the viewer, and up.
///
/// Up is against gravity, or else the normal of the first plane at rest, or else z.
pub(crate) fn axes(problem: &Problem) -> [[f64; 3]; 3] {
    let against_gravity = problem.loads.iter().filter_map(|load| match load.kind {
        LoadKind::Gravity(gravity) => Some(-Vector3::from(gravity)),
        _ => None,
    });
    let floors = problem.contacts.iter().filter_map(|contact| match contact.against {
        Against::Rigid(Shape::Plane { normal, .. }) if contact.motion.is_none() => {
            Some(normal.into())
        }
        _ => None,
    });
    let mut hints = std::iter::once(against_gravity.sum::<Vector3<f64>>()).chain(floors);
    let hint = hints.find(|hint| hint.amax() > 0.0).unwrap_or(Vector3::z());
    let axis = hint.iamax();
    let up = Vector3::ith(axis, hint[axis].signum());
    let right = if axis == 0 { Vector3::y() } else { Vector3::x() };
    // Adding zero turns −0 into 0.
    [right, up.cross(&right), up].map(|axis| axis.add_scalar(0.0).into())
}
