//! A law's moduli at rest.

use crate::law::Law;
use crate::potential::Potential;
use crate::volumetric::Dilatational;

impl Law {
    /// The long-term Lamé moduli λ and μ at small strain (Pa).
    pub fn lame(&self) -> (f64, f64) {
        let c = Potential::elastic(self).respond::<6, 6>(&[0.0; 6]).tangent;
        ((c[0][1] + c[0][2] + c[1][2]) / 3.0, (c[3][3] + c[4][4] + c[5][5]) / 3.0)
    }

    /// The shear modulus before any branch relaxes (Pa).
    pub fn shear_modulus(&self) -> f64 {
        self.lame().1 + self.branches.iter().map(|branch| branch.0).sum::<f64>()
    }

    /// The P-wave modulus λ + 2 μ before any branch relaxes (Pa).
    pub fn wave_modulus(&self) -> f64 {
        let (lambda, mu) = self.lame();
        lambda + 2.0 / 3.0 * mu + 4.0 / 3.0 * self.shear_modulus()
    }

    /// Splits off the volumetric energy beyond a modulus of `kept` times μ: returns the law that is
    /// left, and the part split off.
    pub fn split(&self, kept: f64) -> (Self, Dilatational) {
        let modulus = self.volumetric.modulus();
        let share = if modulus > 0.0 { (kept * self.lame().1 / modulus).min(1.0) } else { 1.0 };
        (
            Self { volumetric: self.volumetric.scaled(share), ..self.clone() },
            Dilatational(self.volumetric.scaled(1.0 - share)),
        )
    }
}
