//! MPI and PETSc: an inner crate of `carom`.
//!
//! It gives a [`Team`](carom_ranks::Team) its transport. Without the feature `system` it is empty.
#![cfg(feature = "system")]

mod petsc;
mod world;

pub use world::{Session, abort};
