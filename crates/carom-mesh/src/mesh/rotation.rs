//! Turning a mesh.

use carom_formats::{Result, refuse};

use super::Mesh;
use crate::geometry::{dot, rotation_matrix};

impl Mesh {
    /// Turns the mesh about the origin by a rotation vector, in radians. In 2D the vector lies along z.
    ///
    /// Quarter turns about an axis are exact.
    pub fn rotated(self, rotation: [f64; 3]) -> Result<Mesh> {
        let angle = dot(rotation, rotation).sqrt();
        if !angle.is_finite() {
            refuse!("the rotation is {rotation:?}; give a finite one, in radians");
        }
        if self.dimension == 2 && rotation[..2] != [0.0; 2] {
            refuse!("the rotation {rotation:?} leaves the plane; turn a 2D mesh about z alone");
        }
        if angle == 0.0 {
            return Ok(self);
        }
        self.mapped(Self::rotation(rotation))
    }

    /// The map of that rotation.
    #[doc(hidden)]
    pub fn rotation(rotation: [f64; 3]) -> impl Fn([f64; 3]) -> [f64; 3] {
        let angle = dot(rotation, rotation).sqrt();
        let matrix = (angle != 0.0).then(|| rotation_matrix(rotation.map(|x| x / angle), angle));
        // Adding zero turns −0 into 0.
        move |point| matrix.map_or(point, |matrix| matrix.map(|row| dot(row, point) + 0.0))
    }
}
