//! The least distance across an interface whose sides do not overlap.

use crate::{Enclosure, Facet, Group, Obstacle, Shape, Skin};
use carom_core::Vector;
use nalgebra::Isometry3;

use crate::{Sides, Target};

/// The least `distance` (m) of a facet of each of the `solids`, which must be at least that of their
/// boxes. For two pieces it counts only below their `reach` (m).
fn least_distance(
    solids: [&Enclosure; 2],
    reach: impl Fn([u32; 2]) -> f64,
    distance: impl Fn([u32; 2]) -> f64,
) -> f64 {
    let mut least = f64::INFINITY;
    solids[0].whole.nearest_pairs(&solids[1].whole, &mut least, |pieces, least| {
        let [ours, theirs] = [0, 1].map(|side| &solids[side].pieces[pieces[side] as usize]);
        let mut limit = least.min(reach(pieces));
        ours.nearest_pairs(theirs, &mut limit, |facets, limit| {
            let distance = distance(facets);
            if distance < *limit {
                (*limit, *least) = (distance, distance);
            }
        });
    });
    least
}

/// The gap (m) between two `groups`. Where they have faces in common, it counts within one piece of the
/// mesh only facets that face each other from less than a cell away.
fn between(skin: &Skin, points: &[Vector], groups: [&Group; 2]) -> f64 {
    let sizes = groups[0].faces.iter().map(|&face| skin.faces[face as usize].size);
    let (cell, is_shared) =
        (sizes.sum::<f64>() / groups[0].faces.len() as f64, groups[0].meets(groups[1]));
    let reach = |[p, q]: [u32; 2]| if is_shared && p == q { cell } else { f64::INFINITY };
    let distance = |faces: [u32; 2]| {
        let [first, second] = faces.map(|face| skin.surface.facets[face as usize]);
        let [a, b] = [first, second].map(|facet| Facet(facet.0.map(|node| points[node as usize])));
        let face_each_other = || {
            !first.meets(&second)
                && a.normal().dot(&b.normal()) < -0.5
                && a.normal().dot(&(b.center() - a.center())) >= 0.0
        };
        let counts = !is_shared || skin.piece(first) != skin.piece(second) || face_each_other();
        if counts { a.distance(&b) } else { f64::INFINITY }
    };
    let [ours, theirs] = groups.map(|group| skin.enclosure(points, group.faces.iter().copied()));
    least_distance([&ours, &theirs], reach, distance)
}

/// The gap (m) across `interface` with the nodes at `position` (m) and its obstacle in `pose`; `None`
/// if nothing faces its group.
pub fn gap(
    skin: &Skin,
    interface: Sides,
    position: impl Fn(u32) -> Vector,
    pose: &Isometry3<f64>,
) -> Option<f64> {
    let (group, points) = (
        interface.group,
        skin.field(|node| pose.inverse_transform_point(&position(node).into()).coords),
    );
    let nodes = || group.nodes.iter().map(|&node| &points[node as usize]);
    let least = |gaps: &mut dyn Iterator<Item = f64>| gaps.fold(f64::INFINITY, f64::min);
    let facet =
        |face: u32| Facet(skin.faces[face as usize].nodes.map(|node| points[node as usize]));
    let gap = match interface.target {
        Target::Rigid(Obstacle(Shape::Walls(walls))) => {
            least(&mut nodes().flat_map(|point| walls.iter().map(|wall| -wall.depth(point))))
        }
        Target::Rigid(Obstacle(Shape::Round(round))) if round.inside => {
            least(&mut nodes().map(|point| -round.depth(point)))
        }
        Target::Rigid(Obstacle(Shape::Round(round))) => {
            least(&mut group.faces.iter().map(|&face| round.distance(&facet(face)) - round.radius))
        }
        Target::Rigid(Obstacle(Shape::Shell(shell, _))) => least_distance(
            [&skin.enclosure(&points, group.faces.iter().copied()), &shell.enclosure],
            |_| f64::INFINITY,
            |[ours, theirs]| {
                facet(ours).distance(&shell.figure.facet(shell.surface.facets[theirs as usize]))
            },
        ),
        Target::Other(other) => between(skin, &points, [group, other]),
        Target::Itself => between(skin, &points, [group, group]),
    };
    gap.is_finite().then_some(gap)
}
