//! Contact search and complementarity functions: an inner crate of `carom`.
//!
//! A [`Point`] is a pair of features over one step: a vertex and a facet, or two edges. Its traction λ
//! is an iterate of Newton's method beside the displacements, and its law is the complementarity
//! function λ − λ̂ = 0. [`Contacts`] finds the points and carries them from step to step. The normal ν
//! points into the other side, and δ is the signed penetration. This crate knows neither matrices nor
//! materials.
//!
//! | Module | Its question |
//! |---|---|
//! | `search` | Which pairs act in this step? |
//! | `schedule` | For how many explicit steps do they serve? |
//! | `succession` | What do they inherit from the step before? |
//! | `point`, [`law`] | What force does each exert, with which derivatives? |

mod adjustment;
mod by_node;
mod contacts;
mod interface;
mod key;
pub mod law;
mod memory;
mod pairing;
mod point;
mod schedule;
mod scopes;
mod search;
mod stencil;
mod succession;
mod sweep;

pub use adjustment::Adjustment;
pub use carom_geometry::Target;
pub use contacts::{Backup, Bearing, Contacts, Survey, Trapped};
pub use interface::{Interface, Interference};
pub use pairing::Pairing;
pub use point::{Linearised, Point};
pub use succession::Stiffness;
pub use sweep::Sweep;
