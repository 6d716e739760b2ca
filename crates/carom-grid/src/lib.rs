//! The nodes, faces and pieces of a mesh as the solver numbers them: an inner crate of `carom`.
//!
//! This crate knows neither materials nor loads.

pub mod division;
mod grid;
mod groups;
mod names;
pub mod pieces;
mod refusal;
pub mod skin;
pub mod walls;

pub use grid::{Grid, Piece};
pub use groups::{Cut, Face, Groups};
pub use names::Names;
pub use refusal::Refusal;
