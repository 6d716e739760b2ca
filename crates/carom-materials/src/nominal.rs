//! The nominal stress of a law of the invariants, straight from F.
//!
//! For W(I₁, I₂, J) it is P = 2 (W₁ + I₁ W₂) F − 2 W₂ F C + W_J cof F. That takes half the arithmetic of the way through
//! E and S, and is exact to the rounding of the moduli, not of the stress. An explicit step needs no more.

use carom_core::real::Real;

use crate::invariants::Volume;
use crate::law::{Law, Shear};
use crate::volumetric::Volumetric;

/// The part of W that [`Shear`] has.
#[derive(Clone, Copy)]
enum Form {
    Quadratic(f64),
    Coupled(f64, f64),
    Isochoric([f64; 3], f64),
}

/// A law of finite strain that is a function of the invariants, and has no memory.
#[derive(Clone, Copy)]
pub struct Nominal {
    form: Form,
    volumetric: Volumetric,
}

impl Nominal {
    /// `law`, if it is such.
    pub fn new(law: &Law) -> Option<Self> {
        let form = match law.shear {
            Shear::Quadratic(mu) => Form::Quadratic(mu),
            Shear::Coupled(c1, c2) => Form::Coupled(c1, c2),
            Shear::Isochoric(first, second) => Form::Isochoric(first, second),
            _ => return None,
        };
        (law.branches.is_empty() && !law.is_linear())
            .then_some(Self { form, volumetric: law.volumetric })
    }

    /// How many of I₁ and I₂ [`Self::factors`] needs. With fewer than two, that of F C is zero.
    pub fn invariants(&self) -> usize {
        match self.form {
            Form::Coupled(_, 0.0) => 0,
            Form::Isochoric(_, 0.0) => 1,
            _ => 2,
        }
    }

    /// The factors (Pa) of F, of F C and of cof F in P, given I₁, I₂ and J.
    #[inline(always)]
    pub fn factors<T: Real>(&self, [i1, i2, j]: [T; 3]) -> [T; 3] {
        if let Form::Quadratic(mu) = self.form {
            return [
                (i1 + -3.0) * (0.5 * self.volumetric.modulus()) + -mu,
                j.splat(mu),
                j.splat(0.0),
            ];
        }
        let volume = Volume::new((j + -1.0) * (j + 1.0));
        // W₁, W₂, and −I₃ ∂W/∂I₃ of the shear.
        let [w1, w2, relief] = match self.form {
            Form::Isochoric([c10, c20, c30], c01) => {
                let scale = volume.isochoric_factor().0 + 1.0;
                let y = i1 * scale + -3.0;
                let (w1, w2) =
                    (((y * (3.0 * c30) + 2.0 * c20) * y + c10) * scale, scale * scale * c01);
                [w1, w2, w1 * (i1 * (1.0 / 3.0)) + w2 * (i2 * (2.0 / 3.0))]
            }
            Form::Coupled(c1, c2) => [j.splat(c1), j.splat(c2), j.splat(c1 + 2.0 * c2)],
            Form::Quadratic(_) => unreachable!("it has returned"),
        };
        let slope = self.volumetric.evaluate(&volume)[1] - relief * volume.inverse;
        [(w1 + w2 * i1) * 2.0, w2 * -2.0, slope * j * 2.0]
    }
}
