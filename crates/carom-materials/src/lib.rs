//! Material laws and their discrete gradients: an inner crate of `carom`.
//!
//! Every elastic law is a stored energy W(E) of the Green-Lagrange strain, written once for any [`Real`](carom_core::real::Real),
//! so the same formulas serve one cell or one cell per SIMD lane. This crate knows no meshes.

mod custom;
mod discrete_gradient;
mod gonzalez;
mod invariants;
mod law;
mod material;
mod moduli;
mod nominal;
mod ogden;
mod plastic;
mod point;
mod potential;
mod response;
mod state;
pub mod tensor;
mod viscoelastic;
mod volumetric;

pub use custom::Hyperelastic;
pub use discrete_gradient::{UnitPressure, discrete_gradient};
pub use law::Law;
pub use material::{Material, MaterialError};
pub use nominal::Nominal;
pub use point::StepLaw;
pub use potential::Potential;
pub use response::Response;
pub use state::{Start, State};
pub use viscoelastic::{Branch, Overstress};
pub use volumetric::Dilatational;
