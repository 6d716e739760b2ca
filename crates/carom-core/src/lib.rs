//! Numbers and words that all crates share: an inner crate of `carom`.

pub mod real;
mod regime;
mod vector;

pub use regime::Regime;
pub use vector::{Vector, bounds, extent, nodal_vector};
