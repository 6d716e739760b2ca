//! The quadratic face that a flat facet helps to tile.
//!
//! A fit is far finer than the facets' distance from the face, so contact takes that distance off each depth.

use carom_core::Vector;

use crate::surface::Feature;

/// The face beneath one facet.
#[derive(Clone, Copy, Debug)]
pub struct Relief {
    /// Its corners, and the middles of the sides from each to the next. A segment has nodes where a triangle's first
    /// side has them, and any in the other places.
    pub nodes: [[u32; 3]; 2],
    /// The barycentric coordinates in it of the facet's corners.
    pub places: [[f32; 3]; 3],
}

impl Relief {
    /// The way (m) from the face to the point with these `weights` in `part` of the `facet`, given each vertex's
    /// `position` (m).
    pub fn offset(
        &self,
        [facet, part]: [Feature; 2],
        weights: &[f64; 3],
        position: impl Fn(u32) -> Vector,
    ) -> Vector {
        let (origin, mut at, mut offset) = (position(part.0[0]), Vector::zeros(), Vector::zeros());
        for (&vertex, &weight) in part.vertices().iter().zip(weights) {
            let corner = facet.0.iter().position(|&corner| corner == vertex).expect("it is a part");
            at += Vector::from(self.places[corner].map(f64::from)) * weight;
            offset += (position(vertex) - origin) * weight;
        }
        for a in 0..3 {
            offset -= (position(self.nodes[0][a]) - origin) * (at[a] * (2.0 * at[a] - 1.0));
            offset -= (position(self.nodes[1][a]) - origin) * (4.0 * at[a] * at[(a + 1) % 3]);
        }
        offset
    }
}
