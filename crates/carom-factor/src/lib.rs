//! The supernodal factorisation L D Lᵀ of a sparse matrix, and solves with it: an inner crate of `carom`.
//!
//! It knows neither blocks nor constraints. No result depends on the number of threads.

mod fronts;
pub mod ordering;
mod strip;
mod triangular;

pub use fronts::Fronts;
pub use triangular::{Column, Triangular};
