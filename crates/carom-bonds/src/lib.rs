//! Ties and rigid bodies: an inner crate of `carom`.
//!
//! Both take freedom from nodes. Every vector keeps all nodes, with their mass and their forces. The bonds restrict
//! a motion to what they allow, and take from a residual what they carry. This crate knows neither contact laws nor time loops.
//!
//! | Module | Its question |
//! |---|---|
//! | `overlap`, `mortar` | Where do two faces lie on each other, and how does one follow the other? |
//! | `ties` | Which unknowns follow which? |
//! | `rigid`, `fit` | How can a rigid body move, and which motion suits its nodes? |
//! | `velocity` | Which velocities do they allow, and at which does a step end? |
//! | `reduction`, `bound` | What is the linear system of an implicit step, and how is it preconditioned? |
//! | `flight` | How do bonded nodes answer the forces of an explicit step? |

mod bonds;
mod bound;
mod elimination;
mod fit;
mod flight;
mod mortar;
mod overlap;
mod reduction;
mod rigid;
mod ties;
mod velocity;

pub use bonds::{Bonds, Motion};
pub use bound::{Bound, Spring};
pub use flight::{Flight, Inertia, Landing};
pub use mortar::{Row, mortar};
pub use overlap::{Face, Overlap, Reach};
pub use reduction::Reduction;
pub use rigid::RigidBody;
pub use ties::Ties;
pub use velocity::Arrival;
