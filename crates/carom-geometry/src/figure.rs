//! The normals of a surface in one position.

use carom_core::Vector;

use crate::facet::Facet;
use crate::surface::{Edge, Feature, Surface};

/// A surface is sharp where it turns by more than 25°; elsewhere its facets stand for a smooth one.
/// These are the cosines of that angle and of half of it.
const SHARP: f64 = 0.906;
const HALF_SHARP: f64 = 0.976;

/// The vertices (m) of a surface, with outward unit normals.
#[derive(Default)]
pub struct Figure {
    /// Of each vertex (m).
    pub points: Vec<Vector>,
    /// Unit vectors.
    pub facet_normals: Vec<Vector>,
    /// The facets' normals weighted by their angles. Bærentzen and Aanæs show that this has a
    /// positive product with every direction in which the vertex is the nearest point to the outside.
    pub vertex_normals: Vec<Vector>,
    sharp: Vec<bool>,
}

fn unit(vector: Vector) -> Vector {
    vector.try_normalize(0.0).unwrap_or_default()
}

impl Figure {
    /// `surface` with its vertices at `points` (m).
    pub fn new(surface: &Surface, points: Vec<Vector>) -> Self {
        let mut vertex_normals = vec![Vector::zeros(); points.len()];
        let mut facet_normals = Vec::with_capacity(surface.facets.len());
        for corners in &surface.facets {
            let facet = Facet(corners.0.map(|vertex| points[vertex as usize]));
            let normal = facet.normal();
            for (a, &vertex) in corners.vertices().iter().enumerate() {
                let angle = if surface.dimension == 2 { 1.0 } else { facet.angle(a) };
                vertex_normals[vertex as usize] += normal * angle;
            }
            facet_normals.push(normal);
        }
        for &vertex in &surface.vertices {
            vertex_normals[vertex as usize] = unit(vertex_normals[vertex as usize]);
        }
        let mut sharp = surface.rims.clone();
        for (corners, normal) in surface.facets.iter().zip(&facet_normals) {
            for &vertex in corners.vertices() {
                sharp[vertex as usize] |= normal.dot(&vertex_normals[vertex as usize]) < HALF_SHARP;
            }
        }
        Self { points, facet_normals, vertex_normals, sharp }
    }

    /// The corners of `feature`.
    #[inline]
    pub fn facet(&self, feature: Feature) -> Facet {
        Facet(feature.0.map(|vertex| self.points[vertex as usize]))
    }

    /// The outward unit normal of any feature of `surface`.
    #[inline]
    pub fn normal(&self, surface: &Surface, feature: Feature) -> Vector {
        match *feature.vertices() {
            [vertex] => self.vertex_normals[vertex as usize],
            _ => unit(surface.around(feature).map(|f| self.facet_normals[f as usize]).sum()),
        }
    }

    /// Whether a sharp edge ends at `vertex`, or in 2D whether it is a sharp corner.
    #[inline]
    pub fn is_sharp_at(&self, vertex: u32) -> bool {
        self.sharp[vertex as usize]
    }

    /// The sum of the unit normals on either side of `edge`, and whether it is sharp.
    #[inline]
    pub fn ridge(&self, edge: &Edge) -> (Vector, bool) {
        let [left, right] = edge.facets.map(|facet| self.facet_normals[facet as usize]);
        (left + right, edge.facets[0] == edge.facets[1] || left.dot(&right) < SHARP)
    }
}
