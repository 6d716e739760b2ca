//! What users are shown of a material point.

use carom_materials::tensor::{Symmetric, add_scaled};

/// That of one point, or a weighted sum of several.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// Cauchy's, in Voigt order (Pa).
    pub stress: Symmetric<f64>,
    /// The equivalent one, summed along the path.
    pub plastic_strain: f64,
}

impl Reading {
    /// Adds `weight` times `other`.
    pub fn add(&mut self, weight: f64, other: &Self) {
        self.stress = add_scaled::<_, 6>(&self.stress, weight, &other.stress);
        self.plastic_strain += weight * other.plastic_strain;
    }
}
