//! What a law answers to a strain.

use carom_core::real::Real;

use crate::tensor::{Symmetric, Tangent};

/// An energy with its two derivatives by the strain.
#[derive(Clone, Copy, Debug)]
pub struct Response<T, const M: usize> {
    /// W, per reference volume (Pa).
    pub energy: T,
    /// S = ∂W/∂E (Pa).
    pub stress: Symmetric<T>,
    /// ℂ = ∂S/∂E (Pa).
    pub tangent: Tangent<T, M>,
}

impl<T: Real, const M: usize> Response<T, M> {
    #[inline(always)]
    pub(crate) fn zero(zero: T) -> Self {
        Self { energy: zero, stress: [zero; 6], tangent: [[zero; 6]; M] }
    }
}
