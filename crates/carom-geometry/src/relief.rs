//! How a flat facet stands to the curved face that it helps to tile.
//!
//! A fit is far finer than the facets' distance from the face, so contact takes that distance off each depth.

use crate::surface::Feature;

/// The face beneath one facet, in the reference configuration and along the facet's outward normal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Relief {
    /// How far each corner lies outside the face (m).
    pub lifts: [f64; 3],
    /// How far the face bulges at the middle of the side from each corner to the next (m).
    pub bulges: [f64; 3],
}

impl Relief {
    /// How far (m) the point with these `weights` in `part` of the `facet` lies outside the face.
    pub fn excess(&self, facet: Feature, part: Feature, weights: &[f64; 3]) -> f64 {
        let mut at = [0.0; 3];
        for (vertex, weight) in part.vertices().iter().zip(weights) {
            at[facet.0.iter().position(|corner| corner == vertex).expect("it is a part")] = *weight;
        }
        (0..3).map(|a| at[a] * (self.lifts[a] - 4.0 * at[(a + 1) % 3] * self.bulges[a])).sum()
    }
}
