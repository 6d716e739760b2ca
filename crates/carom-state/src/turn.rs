//! How far the assemblies turn.

use carom_core::{Vector, nodal_vector};
use carom_model::System;
use nalgebra::Matrix3;

/// The largest angle (rad) by which an assembly has turned between two displacements (m). Of a large one it is the sine.
pub fn turn(system: &System, [start, end]: [&[f64]; 2]) -> f64 {
    let read = |field: &[f64], node: usize| nodal_vector(field, system.dimension, node);
    let angle = |nodes: &[usize]| {
        let place = |node: usize| system.geometry.points[node] + read(end, node);
        let center = nodes.iter().map(|&node| place(node)).sum::<Vector>() / nodes.len() as f64;
        let (mut inertia, mut moment) = (Matrix3::zeros(), Vector::zeros());
        for &node in nodes {
            let arm = place(node) - center;
            inertia += Matrix3::identity() * arm.norm_squared() - arm * arm.transpose();
            moment += arm.cross(&(read(end, node) - read(start, node)));
        }
        inertia.try_inverse().map_or(0.0, |inverse| (inverse * moment).norm())
    };
    system.assemblies.iter().map(|assembly| angle(&assembly.nodes)).fold(0.0, f64::max)
}
