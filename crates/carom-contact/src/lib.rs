//! Contact geometry, search and complementarity functions: an inner crate of `carom`.
//!
//! A [`Point`] is one node against one surface over one step. Its traction λ is an iterate of
//! Newton's method beside the displacements, and its law is the complementarity function λ − λ̂ = 0.
//! [`Contacts`] finds the points and carries them from step to step. The normal ν points into the
//! obstacle, and δ is the signed penetration. This crate knows neither matrices nor materials.

mod contacts;
pub mod law;
mod pairing;
mod point;
mod search;
mod sweep;

pub use contacts::{Contacts, Interface, Pairing};
pub use point::{Linearised, Point};
pub use search::{Boundary, Obstacle, Target};
pub use sweep::{Sweep, nodal_vector};

/// A vector of space; in 2D its third component is zero.
pub type Vector = nalgebra::Vector3<f64>;
