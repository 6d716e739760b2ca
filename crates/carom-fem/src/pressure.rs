//! Pressure that follows the deforming surface.

use carom_linear::BlockMatrix;
use nalgebra::{Matrix3, Vector3};

use crate::geometry::Geometry;

/// A uniform pressure on outward-oriented facets.
#[derive(Clone, Debug)]
pub struct FollowerPressure {
    /// The facets' nodes; an edge repeats its last.
    pub facets: Vec<[u32; 3]>,
}

/// −∫ Nₐ n da for each node of a facet at `vertices` (m²).
fn unit_forces(geometry: &Geometry, vertices: &[Vector3<f64>; 3]) -> [Vector3<f64>; 3] {
    let area = geometry.area_vector(vertices) / geometry.dimension() as f64;
    vertices.map(|vertex| -area * geometry.depth((vertex.x + vertices[0].x + vertices[1].x) / 3.0))
}

impl FollowerPressure {
    /// Adds the nodal forces (N) of `pressure` (Pa) when each node is at `position(node)`.
    pub fn add_forces(
        &self,
        geometry: &Geometry,
        position: impl Fn(u32) -> Vector3<f64>,
        pressure: f64,
        forces: &mut [f64],
    ) {
        let d = geometry.dimension();
        for facet in &self.facets {
            for (&node, force) in
                facet[..d].iter().zip(unit_forces(geometry, &facet.map(&position)))
            {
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
        for facet in &self.facets {
            let vertices = facet.map(&position);
            // The forces are quadratic in the positions, so central differences are exact.
            let step = (vertices[1] - vertices[0]).norm();
            for b in 0..d {
                let mut blocks = [Matrix3::zeros(); 3];
                for j in 0..d {
                    let [ahead, behind] = [step, -step].map(|step| {
                        let mut moved = vertices;
                        moved[b][j] += step;
                        unit_forces(geometry, &moved)
                    });
                    (0..d).for_each(|a| blocks[a].set_column(j, &(ahead[a] - behind[a])));
                }
                for a in 0..d {
                    let slot = matrix.slot(facet[a] as usize, facet[b] as usize);
                    matrix.add_block(slot, &(blocks[a] * (0.5 * pressure / step)));
                }
            }
        }
    }
}
