//! Whether the nodes resolve the patches in which curved surfaces touch.
//!
//! A patch that is narrower than a cell has the stiffness of one node, and not Hertz's, whose force grows faster than the indentation.
//! The duration of a blow and its peak force are then wrong, and so is what a row of balls passes on.

use carom_contact::{Point, Sweep};
use carom_core::Vector;
use carom_model::System;
use carom_state::doubts::Patch;
use nalgebra::Matrix3;

/// The points within this many spacings of a point belong to its patch.
const PATCH: f64 = 3.0;

/// So many points of a contact stand for its patches. They are spread evenly over its force.
const SAMPLES: usize = 5;

/// The normal force of `point` (N).
fn force(point: &Point) -> f64 {
    point.traction.dot(&point.normal) * point.area
}

/// Renews the entry of `patches` for each contact whose force is higher than ever with these active `points`.
pub(crate) fn measure<'a>(
    patches: &mut [Patch],
    system: &System,
    points: impl Iterator<Item = &'a Point> + Clone,
    sweep: &Sweep,
) {
    let mut totals = vec![0.0; patches.len()];
    points.clone().for_each(|point| totals[point.interface] += force(point));
    let is_peak = |point: &&Point| totals[point.interface] > patches[point.interface].force;
    let mut points: Vec<_> =
        points.filter(is_peak).map(|point| (point, point.position(sweep))).collect();
    points.sort_by_key(|(point, _)| point.interface);
    for points in points.chunk_by(|a, b| a.0.interface == b.0.interface) {
        let (index, mut sum, mut samples) = (points[0].0.interface, 0.0, Vec::new());
        for point in points {
            sum += force(point.0) / totals[index];
            while samples.len() < SAMPLES && sum * SAMPLES as f64 > samples.len() as f64 + 0.5 {
                samples.push(around(system, point, points));
            }
        }
        samples.sort_by(|a, b| a.width.total_cmp(&b.width));
        patches[index] =
            Patch { force: totals[index], ..samples.get(SAMPLES / 2).copied().unwrap_or_default() };
    }
}

/// The patch around one of a contact's `points`, each of which comes with its position (m).
fn around(
    system: &System,
    &(point, origin): &(&Point, Vector),
    points: &[(&Point, Vector)],
) -> Patch {
    // The side that gives way more sets the stiffness.
    let stiffness = |node: u32| system.responses.stiffness[node as usize];
    let deforming = point
        .sides()
        .into_iter()
        .flatten()
        .filter(|&&node| system.responses.crossing[node as usize] > 0.0);
    let softest = deforming.min_by(|&&a, &&b| stiffness(a).total_cmp(&stiffness(b)));
    let Some(&node) = softest.filter(|_| system.contacts.is_between_curved(point)) else {
        return Patch { width: PATCH, ..Patch::default() };
    };
    let (spacing, mut squares) = (system.contacts.spacing(node), 0.0);
    let (mut sum, mut moment, mut second) = (0.0, Vector::zeros(), Matrix3::zeros());
    for (other, position) in points {
        let (arm, force) = ((position - origin) / spacing, force(other));
        squares += force * force;
        if arm.norm_squared() <= PATCH * PATCH {
            (sum, moment, second) =
                (sum + force, moment + arm * force, second + arm * arm.transpose() * force);
        }
    }
    let covariance = second / sum - moment * moment.transpose() / (sum * sum);
    Patch {
        force: sum,
        width: width(&covariance, &point.normal, system.dimension),
        energy: 0.5 * squares / stiffness(node),
        body: system.body_at(node as usize) as f64,
    }
}

/// The least width of a patch across `normal` whose pressure has this `covariance`. Hertz's pressure on a strip is four standard
/// deviations wide.
fn width(covariance: &Matrix3<f64>, normal: &Vector, dimension: usize) -> f64 {
    let first = normal
        .cross(&if dimension == 2 { Vector::z() } else { Vector::ith(normal.iamin(), 1.0) })
        .normalize();
    let second = normal.cross(&first);
    let [a, b, c] =
        [(first, first), (first, second), (second, second)].map(|(p, q)| p.dot(&(covariance * q)));
    let least = if dimension == 2 { a } else { 0.5 * (a + c) - (0.5 * (a - c)).hypot(b) };
    4.0 * least.max(0.0).sqrt()
}
