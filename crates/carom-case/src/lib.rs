//! Case files, and the errors of a run: an inner crate of `carom`.
//!
//! A [`Case`] is read from JSON, with the meshes that it names. This crate writes nothing.

mod case;
mod error;

pub use case::{Case, Identity, Origin};
pub use error::{RunError, agreed, panic_message};
