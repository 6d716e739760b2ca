//! What is to be solved, and its discretisation in space: an inner crate of `carom`.
//!
//! A [`Problem`] is checked and becomes a [`System`]. This crate knows no time loop and no files.

mod description;
mod drop_test;
pub mod error;
mod interval;
mod problem;
mod system;

pub use carom_grid::Grid;
pub use carom_materials::{Hyperelastic, Material, MaterialError};

pub use description::{BodyDescription, ContactDescription, Description, Estimate, TieDescription};
pub use drop_test::DropTest;
pub use error::Error;
pub use interval::{FEWEST, Instant, Interval, nominal_steps};
pub use problem::{
    Against, Analysis, Body, Contact, Element, Field, Friction, Gas, Integrator, Load, LoadKind,
    Method, Model, Motion, Problem, Shape, Support, Table, Tie, Time,
};
pub use system::{
    Cavity, Exertion, Filling, Initial, NodalSide, SAFETY, System, describe_contact,
    initial_velocity, nodal_sides, stable_step, whole_grid,
};
