//! How the processes of one run share its mesh and its sums: an inner crate of `carom`.
//!
//! Each process is a rank of a [`Team`], and has a [`Part`] of the mesh. One process is a team of one, whose part is the whole.
//! A function that is *collective* must be called by every rank, in the same order. This crate knows no mechanics, and
//! leaves the sending to a [`Transport`].

mod part;
mod share;
mod sums;
mod team;
mod transport;

pub use part::{Holdings, Part};
pub use share::Share;
pub use team::{Count, Team, Traffic};
pub use transport::{Inverse, Inversion, Operation, Rows, Transport};
