//! What is to be solved, and its discretisation in space: an inner crate of `carom`.
//!
//! A [`Problem`] is checked and becomes a [`System`]. This crate knows no time loop and no files.

mod description;
mod drop_test;
pub mod error;
mod interval;
mod problem;
mod system;

pub use carom_fem::Gas;
pub use carom_grid::Grid;
pub use carom_materials::{Hyperelastic, Material, MaterialError};

pub use description::{BodyDescription, ContactDescription, Description, Estimate, TieDescription};
pub use drop_test::DropTest;
pub use error::Error;
pub use interval::{FEWEST, Instant, Interval, nominal_steps};
pub use problem::{
    Against, Analysis, Body, Contact, Element, Field, Friction, Integrator, Load, LoadKind, Method,
    Model, Motion, Problem, Shape, Support, Table, Tie, Time,
};
pub use system::{
    Initial, NodalSide, System, describe_contact, initial_velocity, nodal_sides, whole_grid,
};
