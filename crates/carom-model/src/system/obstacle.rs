//! The obstacle that a [`Shape`] stands for.

use carom_core::{Vector, extent};
use carom_fem::{Geometry, Section};
use carom_geometry::Obstacle;

use crate::{Against, Contact, Shape};

pub(super) fn obstacle(shape: &Shape, geometry: &Geometry) -> Obstacle {
    let (dimension, is_revolved) =
        (geometry.dimension(), geometry.section == Section::Axisymmetric);
    match *shape {
        Shape::Plane { point, normal } => Obstacle::plane(point.into(), normal.into()),
        Shape::Sphere { center, radius, inside } => {
            Obstacle::round(center.into(), None, radius, inside)
        }
        Shape::Cylinder { point, axis, radius, inside } => {
            Obstacle::round(point.into(), Some(axis.into()), radius, inside)
        }
        Shape::Box { mut min, max, inside } => {
            if is_revolved && inside && min[0] <= 0.0 {
                min[0] = -max[0];
            }
            Obstacle::cuboid(dimension, min.into(), max.into(), inside)
        }
        Shape::Surface { ref points, ref facets } => {
            let facets = facets.iter().map(|facet| facet.map(|a| Vector::from(points[a as usize])));
            if is_revolved && facets.clone().flatten().any(|point| point.x <= 0.0) {
                Obstacle::faceted(
                    dimension,
                    facets.filter_map(meridian).flat_map(with_mirror_image),
                )
            } else {
                Obstacle::faceted(dimension, facets)
            }
        }
    }
}

/// How far (m) a body can go along the obstacle of `contact` and then be stopped by it.
pub(super) fn reach(contact: &Contact) -> f64 {
    let between = |points: &[[f64; 3]]| extent(points.iter().copied().map(Vector::from));
    match &contact.against {
        Against::Rigid(Shape::Sphere { radius, .. } | Shape::Cylinder { radius, .. }) => {
            2.0 * radius
        }
        Against::Rigid(Shape::Box { min, max, inside: true }) => between(&[*min, *max]),
        Against::Rigid(Shape::Surface { points, .. }) => between(points),
        _ => 0.0,
    }
}

/// About how far (m) the obstacle of `contact` extends from `point`, or its plane lies.
pub(super) fn distance(contact: &Contact, point: &Vector) -> f64 {
    let to = |other: &[f64; 3]| Vector::from(*other) - point;
    reach(contact)
        + match &contact.against {
            Against::Rigid(Shape::Plane { point, normal }) => {
                to(point).dot(&Vector::from(*normal).normalize()).abs()
            }
            Against::Rigid(
                Shape::Sphere { center: point, .. }
                | Shape::Cylinder { point, .. }
                | Shape::Box { max: point, .. },
            ) => to(point).norm(),
            Against::Rigid(Shape::Surface { points, .. }) => to(&points[0]).norm(),
            _ => 0.0,
        }
}

/// The part of a segment that sweeps a surface about the axis.
fn meridian([a, b, _]: [Vector; 3]) -> Option<[Vector; 2]> {
    let on_axis = Vector::y() * (a.y + (b.y - a.y) * a.x / (a.x - b.x));
    (a.x.max(b.x) > 0.0).then(|| [a, b].map(|end| if end.x < 0.0 { on_axis } else { end }))
}

/// The axis is no wall, so a whole section through the obstacle tells what is closed.
fn with_mirror_image(ends: [Vector; 2]) -> [[Vector; 3]; 2] {
    [1.0, -1.0].map(|side| [0, 1, 1].map(|end| Vector::new(side * ends[end].x, ends[end].y, 0.0)))
}
