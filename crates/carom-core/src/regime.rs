//! Statics against dynamics.

/// Whether inertia counts in a step, which decides where in the step the forces balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    /// At its middle. Each force is a mean over the step, whose work is exact.
    Dynamic,
    /// At its end. Each force is the derivative of its energy there.
    Static,
}

impl Regime {
    /// That place, as a fraction of the step.
    #[inline(always)]
    pub fn fraction(self) -> f64 {
        match self {
            Self::Dynamic => 0.5,
            Self::Static => 1.0,
        }
    }
}
