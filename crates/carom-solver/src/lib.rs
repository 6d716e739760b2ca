//! Energy-conserving time stepping and active-set Newton: an inner crate of `carom`.
//!
//! A [`Problem`](carom_model::Problem) goes in, and a [`Simulation`] steps through it. This crate knows no
//! files.
//!
//! | Module | Its question |
//! |---|---|
//! | `simulation` | Which step comes next, and what if it fails? |
//! | `step`, `equilibrium` | What does one step take, and one in statics? |
//! | `integrator` | How does time enter its equations? |
//! | `explicit` | How are the bodies stepped without solving for them? |
//! | `equations`, `active_set` | What are their residual and their tangent? |
//! | `islands` | What are the contact forces of an explicit step? |
//! | `newton`, `tolerances` | How are they solved, and when are they? |
//! | `ledger`, `work`, `observe` | Where has every joule gone? |
//! | `resolution` | Do the nodes resolve the contact patches? |
//! | `pairs` | Which bodies press on each other, and how hard? |

mod active_set;
mod equations;
mod equilibrium;
mod explicit;
mod integrator;
mod islands;
mod iterate;
mod ledger;
mod newton;
mod observe;
mod pairs;
mod resolution;
mod simulation;
mod snapshot;
mod step;
mod tolerances;
mod work;

pub use carom_state::{
    Archive, BodyResult, ContactPair, Fields, Partner, PeakStress, PhaseTime, Probe, Profile,
    Rebound, Record, Snapshot,
};
pub use simulation::Simulation;
