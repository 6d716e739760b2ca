//! Meshes of parts of discs and spheres.

use std::f64::consts::FRAC_PI_4;

use anyhow::Result;
use carom::Mesh;

pub(crate) fn length(vector: [f64; 3]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// The unit square or cube, with `divisions` cells a side.
pub(crate) fn unit_box(dimension: usize, divisions: usize) -> Result<Mesh> {
    Ok(match dimension {
        2 => Mesh::rectangle([1.0; 2], [divisions; 2])?,
        _ => Mesh::cuboid([1.0; 3], [divisions; 3])?,
    })
}

/// The unit ball where no coordinate is negative, in concentric layers. Layer k ends at the
/// radius `grading(k / layers)`.
pub(crate) fn orthant(
    dimension: usize,
    layers: usize,
    grading: impl Fn(f64) -> f64,
) -> Result<Mesh> {
    Ok(unit_box(dimension, layers)?.with_midside_nodes().mapped(|point| {
        let shell = point.into_iter().fold(0.0, f64::max);
        if shell == 0.0 {
            return point;
        }
        let direction = point.map(|x| (FRAC_PI_4 * x / shell).tan());
        direction.map(|x| x * grading(shell) / length(direction))
    })?)
}

/// Layers of cells about the point of first contact.
#[derive(Clone, Copy)]
pub(crate) struct Grading {
    /// The thickness of a fine layer, over the ball's radius.
    pub cell: f64,
    /// The number of fine layers.
    pub fine: usize,
    /// The number of ever thicker layers beyond.
    pub coarse: usize,
}

/// The part x, z ≥ 0 of the lower half of a unit ball that stands on the origin.
///
/// Groups: `x_min`, `z_min`, and those of [`with_ball_groups`].
pub(crate) fn graded_cap(dimension: usize, grading: Grading) -> Result<Mesh> {
    let layers = grading.fine + grading.coarse;
    // The map below doubles lengths at the origin.
    let slope = 0.5 * grading.cell * layers as f64;
    let mesh = orthant(dimension, layers, |shell| {
        let beyond = (shell * layers as f64 - grading.fine as f64) / grading.coarse as f64;
        slope * shell + (1.0 - slope) * beyond.max(0.0).powi(3)
    })?;
    // A Möbius map, which keeps the cells' shapes: it bends the plane y = 0 into the ball's surface
    // and flattens the unit sphere into its equatorial plane.
    let mesh = mesh.mapped(|[x, y, z]| {
        let square = x * x + y * y + z * z;
        [x, y + square, z].map(|c| 2.0 * c / (1.0 + 2.0 * y + square))
    })?;
    Ok(with_ball_groups(mesh))
}

/// Names the `surface` and the `equator` plane of a part of a unit ball that stands on the origin.
pub(crate) fn with_ball_groups(mesh: Mesh) -> Mesh {
    mesh.with_boundary_group("surface", |[x, y, z]| length([x, y - 1.0, z]) > 1.0 - 1e-9)
        .with_boundary_group("equator", |point| (point[1] - 1.0).abs() < 1e-9)
}

/// `mesh` joined to its image in the plane where coordinate `axis` is `at`. It has no groups.
pub(crate) fn mirrored(mesh: &Mesh, axis: usize, at: f64) -> Result<Mesh> {
    let (mut points, mut images) = (mesh.points().to_vec(), Vec::new());
    for (node, mut point) in mesh.points().iter().copied().enumerate() {
        if (point[axis] - at).abs() < 1e-9 {
            images.push(node as u32);
        } else {
            images.push(points.len() as u32);
            point[axis] = 2.0 * at - point[axis];
            points.push(point);
        }
    }
    let corners = || mesh.cells().flatten().copied();
    let cells = corners().chain(corners().map(|node| images[node as usize])).collect();
    Ok(Mesh::new(mesh.dimension(), points, cells)?)
}
