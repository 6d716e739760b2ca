//! What a material point remembers beside its strain.
//!
//! That is a list of tensors: the elastic strain of each Maxwell branch, or what plastic flow has left. Callers
//! store it and hand it back, and never look inside.

use carom_core::real::Pack;

use crate::tensor::Symmetric;

/// The states of [`WIDTH`](carom_core::real::WIDTH) points, side by side. It starts as zeros, and may be longer than a law needs.
pub type State = [Symmetric<Pack>];

/// Some lanes of those points, as they start a step.
pub struct Start<'a, T> {
    /// E⁻.
    pub strain: Symmetric<T>,
    /// The first energy that [`StepLaw::settle`](crate::StepLaw::settle) gave for it (Pa).
    pub elastic_energy: T,
    /// The state of all lanes.
    pub state: &'a State,
    /// The first lane.
    pub lane: usize,
}
