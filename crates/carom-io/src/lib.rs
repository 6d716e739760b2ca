//! VTK frames, histories, reports and checkpoints: an inner crate of `carom`.
//!
//! A [`Run`] takes a [`Case`] step by step into a result folder. This crate does not know how a step is solved.

mod output;
mod report;
mod run;

pub use carom_case::{Case, Origin, RunError, agreed, panic_message};
pub use output::history::{columns, row};
pub use output::peaks::{ContactResult, ProbeResult};
pub use output::summary::{Status, Summary};
pub use output::vtk::piece;
pub use run::Run;
