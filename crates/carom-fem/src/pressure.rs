//! Pressure that follows the deforming surface.

use carom_linear::BlockMatrix;
use carom_ranks::Part;
use nalgebra::{Matrix3, Vector3};

use crate::geometry::Geometry;

/// A uniform pressure on outward-oriented faces.
#[derive(Clone, Debug)]
pub struct FollowerPressure {
    /// The nodes of each, as [`Geometry::face`] gives them.
    pub faces: Vec<Vec<u32>>,
}

/// −∫ Nₐ n da for each node of a face at `points` (m²).
fn unit_forces(geometry: &Geometry, points: &[Vector3<f64>]) -> [Vector3<f64>; 6] {
    let (d, mut forces) = (geometry.dimension(), [Vector3::zeros(); 6]);
    if points.len() == d {
        let area = geometry.area_vector(&[points[0], points[1], points[d - 1]]) / d as f64;
        for (force, point) in forces.iter_mut().zip(points) {
            *force = -area * geometry.depth((point.x + points[0].x + points[1].x) / 3.0);
        }
    } else {
        for sample in geometry.samples(d, points.to_vec()) {
            forces
                .iter_mut()
                .zip(sample.values)
                .for_each(|(force, value)| *force -= sample.area * value);
        }
    }
    forces
}

impl FollowerPressure {
    /// Keeps the faces at the nodes that a `part` solves for, in its numbering.
    pub fn cut(&mut self, part: &Part) {
        let held = |face: &Vec<u32>| {
            let nodes: Vec<_> = face
                .iter()
                .map(|&label| Some(part.find(label as usize)? as u32))
                .collect::<Option<_>>()?;
            nodes.iter().any(|&node| part.solved().contains(&(node as usize))).then_some(nodes)
        };
        self.faces = self.faces.iter().filter_map(held).collect();
    }

    /// Adds the nodal forces (N) of `pressure` (Pa) when each node is at `position(node)`.
    pub fn add_forces(
        &self,
        geometry: &Geometry,
        position: impl Fn(u32) -> Vector3<f64>,
        pressure: f64,
        forces: &mut [f64],
    ) {
        let d = geometry.dimension();
        let mut points = Vec::new();
        for face in &self.faces {
            points.clear();
            points.extend(face.iter().copied().map(&position));
            for (&node, force) in face.iter().zip(unit_forces(geometry, &points)) {
                (0..d).for_each(|i| forces[node as usize * d + i] += pressure * force[i]);
            }
        }
    }

    /// Adds the derivative of those forces by the positions.
    pub fn add_tangent(
        &self,
        geometry: &Geometry,
        position: impl Fn(u32) -> Vector3<f64>,
        pressure: f64,
        matrix: &mut BlockMatrix,
    ) {
        let d = geometry.dimension();
        for face in &self.faces {
            let mut points: Vec<_> = face.iter().copied().map(&position).collect();
            // The forces are quadratic in the positions, so central differences are exact.
            let step = (points[1] - points[0]).norm();
            for b in 0..face.len() {
                let (mut blocks, at) = ([Matrix3::zeros(); 6], points[b]);
                for j in 0..d {
                    let [ahead, behind] = [step, -step].map(|step| {
                        points[b][j] = at[j] + step;
                        unit_forces(geometry, &points)
                    });
                    points[b] = at;
                    (0..face.len()).for_each(|a| blocks[a].set_column(j, &(ahead[a] - behind[a])));
                }
                for a in 0..face.len() {
                    let slot = matrix.slot(face[a] as usize, face[b] as usize);
                    matrix.add_block(slot, &(blocks[a] * (0.5 * pressure / step)));
                }
            }
        }
    }
}
