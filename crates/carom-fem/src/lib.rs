//! Finite-element kernels and parallel assembly: an inner crate of `carom`.
//!
//! A nodal vector is flat, with `dimension` numbers for each node. Every sum runs in an order that
//! does not depend on the number of threads. This crate knows neither contact nor time loops.

mod averaging;
mod batch;
mod block;
mod cell;
mod factorisation;
mod gas;
mod geometry;
mod gradient;
mod kernels;
mod mass;
mod mass_scaling;
mod ordering;
mod patch;
mod pressure;
pub mod quadratic;
mod reading;
mod scheme;
mod solid;
mod stability;
mod tetrahedra;

pub use block::Reader;
pub use gas::{Cavity, Exertion, Filling, Gas};
pub use geometry::{Geometry, Sample, Section};
pub use mass::Mass;
pub use mass_scaling::{Allowance, added_masses};
pub use ordering::spatial_order;
pub use pressure::FollowerPressure;
pub use reading::Reading;
pub use solid::{Energies, Losses, Region, Solid};
pub use stability::{SAFETY, stable_step};
