//! The formulas that make up a material.

use std::sync::Arc;

use carom_core::real::Real;

use crate::custom::Hyperelastic;
use crate::invariants::Invariants;
use crate::plastic::Hardening;
use crate::tensor::{Symmetric, trace};
use crate::viscoelastic::{Branch, isochoric_strain};
use crate::volumetric::{Volumetric, dilatation};

/// The part of an energy that is left without its [`Volumetric`] part. Moduli are in Pa.
#[derive(Clone)]
pub(crate) enum Shear {
    /// μ E : E. The dilatation of this law is tr E; that of the others is J − 1.
    Quadratic(f64),
    /// See [`Partials::coupled`](crate::invariants::Partials::coupled).
    Coupled(f64, f64),
    /// See [`Partials::isochoric`](crate::invariants::Partials::isochoric).
    Isochoric([f64; 3], f64),
    Ogden(Vec<(f64, f64)>),
    Custom(Arc<dyn Hyperelastic>),
    /// μ |dev ln U|² of the elastic part of the deformation, which yields.
    Plastic(f64, Arc<Hardening>),
}

/// The formulas of a [`Material`](crate::Material).
#[derive(Clone)]
pub struct Law {
    pub(crate) shear: Shear,
    pub(crate) volumetric: Volumetric,
    /// Whether E is the small strain ε.
    pub(crate) small_strain: bool,
    /// Shear modulus (Pa) and relaxation time (s) of each Maxwell branch.
    pub(crate) branches: Vec<(f64, f64)>,
}

impl Law {
    /// Whether the law takes the small strain ε, and so a stress linear in the displacement.
    pub fn is_linear(&self) -> bool {
        self.small_strain
    }

    /// Whether it can yield.
    #[inline(always)]
    pub fn is_plastic(&self) -> bool {
        matches!(self.shear, Shear::Plastic(..))
    }

    /// Whether it is computed one point at a time.
    pub fn is_scalar(&self) -> bool {
        matches!(self.shear, Shear::Ogden(_) | Shear::Custom(_))
    }

    /// Whether its [dilatation](Self::dilatation) is J − 1.
    #[inline(always)]
    pub fn dilates_by_volume(&self) -> bool {
        !matches!(self.shear, Shear::Quadratic(_))
    }

    /// The von Mises stress at which it first yields (Pa), if it does.
    pub fn yield_stress(&self) -> Option<f64> {
        if let Shear::Plastic(_, hardening) = &self.shear {
            Some(hardening.stress(0.0))
        } else {
            None
        }
    }

    /// The last plastic strain of its hardening curve, if that has several points and rises to the last.
    pub fn curve_end(&self) -> Option<f64> {
        let Shear::Plastic(_, hardening) = &self.shear else { return None };
        let Hardening::Curve(points, _) = hardening.as_ref() else { return None };
        points.last_chunk().filter(|[before, last]| last.1 > before.1).map(|[_, last]| last.0)
    }

    /// The Maxwell branches over a step of `duration` (s).
    pub fn branches(&self, duration: f64) -> impl ExactSizeIterator<Item = Branch> {
        self.branches.iter().map(move |&(modulus, time)| Branch::new(modulus, duration / time))
    }

    /// The same in the Green-Lagrange strain, so that a rotation does not stress it.
    #[must_use]
    pub fn turning(self) -> Self {
        Self { small_strain: false, ..self }
    }

    /// The dilatation θ(E): tr E for the quadratic laws, J − 1 for the others.
    #[inline(always)]
    pub fn dilatation<T: Real, const N: usize>(&self, strain: &Symmetric<T>) -> T {
        match self.shear {
            Shear::Quadratic(_) => trace(strain),
            _ => dilatation(&Invariants::new::<N>(strain).volume)[0],
        }
    }

    /// The law whose [`Potential`](crate::Potential) at unit pressure is [`Self::dilatation`].
    pub(crate) fn dilatation_law(&self) -> Self {
        let quadratic = matches!(self.shear, Shear::Quadratic(_));
        let shear = if quadratic { Shear::Quadratic(0.0) } else { Shear::Coupled(0.0, 0.0) };
        Self { shear, volumetric: Volumetric::Quadratic(0.0), branches: Vec::new(), ..*self }
    }

    /// The strain Ē that drives the Maxwell branches.
    #[inline(always)]
    pub fn isochoric_strain<T: Real, const N: usize>(&self, strain: &Symmetric<T>) -> Symmetric<T> {
        isochoric_strain::<T, N>(strain, self.small_strain)
    }
}
