//! Case files in; VTK frames, histories, reports and checkpoints out: an inner crate of `carom`.
//!
//! A [`Case`] is read from a file, and a [`Run`] takes it step by step into a result folder. This
//! crate does not know how a step is solved.

mod case;
mod error;
mod output;
mod report;
mod run;

pub use case::{Case, Origin};
pub use error::{RunError, panic_message};
pub use output::history::{columns, row};
pub use output::peaks::{ContactResult, ProbeResult};
pub use output::summary::{Status, Summary};
pub use output::vtk::piece;
pub use run::Run;
