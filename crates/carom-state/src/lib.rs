//! What one step hands to the next, and what users are told of it: an inner crate of `carom`.
//!
//! This crate does not know how a step is solved.

mod clock;
mod diagnosis;
pub mod doubts;
mod failure;
mod fields;
mod motion;
mod outcome;
mod pace;
mod peaks;
mod procedure;
mod results;
mod state;
mod stopwatch;

pub use clock::Clock;
pub use diagnosis::diagnosis;
pub use failure::Failure;
pub use fields::fields;
pub use motion::turn;
pub use outcome::Outcome;
pub use pace::{Pace, Verdict};
pub use procedure::Procedure;
pub use results::{
    Archive, BodyResult, ContactPair, Fields, Partner, PeakStress, PhaseTime, Probe, Profile,
    Rebound, Record, Snapshot,
};
pub use state::{Pressed, Stability, State};
pub use stopwatch::{Phase, Stopwatch};
