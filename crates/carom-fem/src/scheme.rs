//! How the stress of a step is taken.

use carom_core::Regime;
use carom_core::real::Real;
use carom_materials::tensor::{Symmetric, add_scaled, affine, trace};
use carom_materials::{Nominal, StepLaw};

/// A region as the kernels see it.
#[derive(Clone)]
pub(crate) struct Behaviour {
    pub law: StepLaw,
    pub locking_free: bool,
    /// The law, if it has this short form.
    pub nominal: Option<Nominal>,
    /// Its moduli λ and μ at rest (Pa).
    pub lame: (f64, f64),
}

/// What the kernels know of the current step.
#[derive(Clone)]
pub(crate) struct Scheme {
    pub regime: Regime,
    /// For each region.
    pub behaviours: Vec<Behaviour>,
    /// χ in the damping stress χ ℂ₀ : (ΔE − r ΔE_last). It is the same in every step of a run.
    pub damping: f64,
    /// Whether the steps are explicit. Damping then keeps the last two ΔE.
    pub is_explicit: bool,
    /// r: this step's duration over the last one's. In an explicit step, over the time that the cells move for.
    pub ratio: f64,
    /// The share of the shear modulus that the tangent gets beyond the stress's derivative.
    pub stiffening: f64,
    /// The tensors that each point keeps: the last ΔE if damped, and then its material's state.
    pub stride: usize,
    /// Whether the kernels use SIMD lanes where the processor has them.
    pub vectorise: bool,
}

impl Scheme {
    /// Begins a step of `duration` (s).
    pub(crate) fn begin(&mut self, duration: f64, regime: Regime) {
        self.regime = regime;
        self.behaviours.iter_mut().for_each(|behaviour| behaviour.law.begin(duration, regime));
    }

    /// Where a point's material state starts among its tensors.
    #[inline(always)]
    pub(crate) fn state_offset(&self) -> usize {
        usize::from(self.damping > 0.0) << usize::from(self.is_explicit)
    }

    /// Whether this step has a damping stress.
    #[inline(always)]
    pub(crate) fn is_damped(&self) -> bool {
        self.damping > 0.0 && self.regime == Regime::Dynamic
    }

    /// That stress (Pa), which is of second order in the step, for this `change` of E and `ratio` times the `last`.
    #[inline(always)]
    pub(crate) fn damping_stress<T: Real, const N: usize>(
        &self,
        behaviour: &Behaviour,
        change: &Symmetric<T>,
        last: &Symmetric<T>,
        ratio: f64,
    ) -> Symmetric<T> {
        let zero = change[0].splat(0.0);
        let (lambda, mu) = (self.damping * behaviour.lame.0, self.damping * behaviour.lame.1);
        let curvature = add_scaled::<T, N>(change, zero + -ratio, last);
        affine::<T, N>(zero + 2.0 * mu, &curvature, trace(&curvature) * lambda)
    }
}
