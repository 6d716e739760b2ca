//! Energy-conserving impact of elastic, hyperelastic and yielding bodies by finite elements.
//!
//! Describe a [`Problem`] on a [`Mesh`], and step through it with a [`Simulation`], which touches
//! no file. Units are given in SI; any consistent set does as well.
//!
//! ```
//! use carom::{Against, Body, Contact, Material, Mesh, Problem, Shape, Simulation, Time};
//!
//! let mut ball = Body::new(Material::neo_hookean(1e6, 0.3)?, 1000.0);
//! ball.initial_velocity = [0.0, -1.0, 0.0];
//! let floor = Shape::Plane { point: [0.0, -0.101, 0.0], normal: [0.0, 1.0, 0.0] };
//! let mut problem = Problem::new(Mesh::disc(0.1, 32)?, Time::new(0.04, 2e-4));
//! problem.bodies.push(ball);
//! problem.contacts.push(Contact::new(Against::Rigid(floor)));
//!
//! let mut simulation = Simulation::new(&problem)?;
//! while !simulation.is_finished() {
//!     let record = simulation.step()?;
//!     assert!(record.balance_error.abs() < 1e-8 * record.peak_energy);
//! }
//! assert!(simulation.record().momentum[1] > 0.0, "it has bounced");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Run`] does what the command `carom run` does: it solves a [`Case`], from a file or from a
//! problem, and writes the result folder.
//!
//! ```no_run
//! use carom::{Case, Run};
//!
//! let case = Case::load_with("ring.json", &["time.step=5e-3"])?;
//! let summary = Run::start(&case, "ring.results")?.complete()?;
//! println!("penetration: {} m", summary.max_penetration);
//! # Ok::<(), carom::RunError>(())
//! ```
//!
//! Most structs may gain fields. So make one with `new` or `default`, and then set what differs.
//!
//! The solver uses the current [rayon](https://docs.rs/rayon) pool, and is fastest when called from
//! inside it, through `ThreadPool::install`.

#[doc(hidden)]
pub mod command;

pub use carom_converge::{Convergence, Quantity, Rerun, Study, Trend};
pub use carom_io::{Case, ContactResult, ProbeResult, Run, RunError, Status, Summary};
pub use carom_mesh::{Facet, Group, GroupError, Mesh, MeshError, Quality, Surface};
pub use carom_model::{
    Against, Analysis, Body, BodyDescription, Contact, ContactDescription, Description, DropTest,
    Element, Error, Estimate, Field, Friction, Gas, Grid, Hyperelastic, Integrator, Load, LoadKind,
    Material, MaterialError, Method, Model, Motion, Problem, Shape, Support, Table, Tie,
    TieDescription, Time,
};
pub use carom_solver::{
    BodyResult, ContactPair, Fields, Partner, PeakStress, PhaseTime, Probe, Profile, Rebound,
    Record, Simulation, Snapshot,
};

/// Callers may rely on these, so a private field must not take them away.
const _: () = {
    const fn can_move_between_threads<T: Send>() {}
    const fn can_be_shared<T: Send + Sync>() {}
    can_move_between_threads::<(Simulation, Run)>();
    can_be_shared::<(Problem, Case, Snapshot, Error, RunError)>();
};
