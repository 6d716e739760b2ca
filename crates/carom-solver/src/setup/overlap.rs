//! Bodies that start inside each other, deeper than the contact search looks.

use carom_contact::{Target, Vector, nodal_vector};
use nalgebra::Matrix3;

use super::{Part, System};

/// A node of some contact between bodies that starts inside another body, with that body.
pub(super) fn buried_node(system: &System, displacement: &[f64]) -> Option<(usize, usize)> {
    let (geometry, d) = (&system.geometry, system.dimension);
    let position = |node: usize| geometry.points[node] + nodal_vector(displacement, d, node);
    let mut nodes = Vec::new();
    for interface in &system.contacts.interfaces {
        match &interface.target {
            Target::Rigid(_) => {}
            Target::Itself => nodes.extend(&interface.boundary.nodes),
            Target::Other(other) => {
                nodes.extend(interface.boundary.nodes.iter().chain(&other.nodes))
            }
        }
    }
    let contains = |cell: u32, point: &Vector| {
        let [a, b, c, e] = geometry.cells[cell as usize].map(|node| position(node as usize));
        let edges =
            Matrix3::from_columns(&[b - a, c - a, if d == 3 { e - a } else { Vector::z() }]);
        let weights = edges.try_inverse().map(|inverse| inverse * (point - a));
        weights.is_some_and(|weights| {
            weights.sum() < 1.0 - 1e-6 && weights.iter().take(d).all(|&weight| weight > 1e-6)
        })
    };
    let intruder = |part: &Part| {
        let (low, high) = super::bodies::bounds(part.nodes.iter().map(|&node| position(node)));
        let foreign = nodes
            .iter()
            .map(|&node: &u32| node as usize)
            .filter(|node| part.nodes.binary_search(node).is_err());
        // A sample keeps this quick where large bodies nest.
        let near: Vec<_> =
            foreign.filter(|&node| low <= position(node) && position(node) <= high).collect();
        let mut sample =
            near.iter().step_by(1 + near.len() * part.cells.len() / 5_000_000).copied();
        sample.find(|&node| part.cells.iter().any(|&cell| contains(cell, &position(node))))
    };
    system.parts.iter().enumerate().find_map(|(body, part)| Some((intruder(part)?, body)))
}
