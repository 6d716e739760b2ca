//! Numbers, loops and words that all crates share: an inner crate of `carom`.

mod handoff;
pub mod parallel;
pub mod real;
pub mod reduce;
mod regime;
mod vector;

pub use regime::Regime;
pub use vector::{Vector, bounds, extent, nodal_vector};
