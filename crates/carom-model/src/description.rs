//! What follows from a problem without solving it. Units are given in SI.

use crate::Integrator;

/// What follows from a problem without solving it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// Nodes times dimension.
    pub dofs: usize,
    /// The nominal step (s). An automatic one starts at this length.
    pub step: f64,
    /// The number of steps at the nominal length.
    pub steps: usize,
    /// The one that is given or chosen, and so never [`Integrator::Auto`].
    pub integrator: Integrator,
    /// What that is chosen by. A dynamic problem has it; a simulation that was told to be implicit does not.
    pub estimate: Option<Estimate>,
    /// For each body.
    pub bodies: Vec<BodyDescription>,
    /// For each contact.
    pub contacts: Vec<ContactDescription>,
    /// For each tie.
    pub ties: Vec<TieDescription>,
    /// The volume of each gas among the loads, before any preload (m³).
    pub gas_volumes: Vec<f64>,
    /// An estimate of the memory that the run needs (bytes).
    pub memory: u64,
    /// What is allowed but probably not meant, each with its remedy.
    pub warnings: Vec<String>,
}

/// What the two integrators would cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The longest explicit step that is stable in the undeformed bodies, with any mass scaling (s).
    pub stable_step: f64,
    /// The stable step without mass scaling (s).
    pub unscaled_step: f64,
    /// The explicit steps within each nominal one.
    pub substeps: usize,
    /// The index of the cell that a wave crosses soonest.
    pub limiting_cell: usize,
    /// The time of the implicit run on one typical core (s), within a factor of about three.
    pub implicit_seconds: f64,
    /// The same of the explicit run; `None` if a contact's method rules that out.
    pub explicit_seconds: Option<f64>,
}

/// What follows from a body's cells and material.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BodyDescription {
    /// The number of cells.
    pub cells: usize,
    /// Mass (kg).
    pub mass: f64,
    /// What mass scaling adds to `mass` (kg); 0 in an implicit run.
    pub added_mass: f64,
    /// The centre of mass in the reference configuration (m).
    pub center: [f64; 3],
    /// The speed of pressure waves (m/s); infinite in a rigid body.
    pub wave_speed: f64,
    /// The mean size of a cell (m).
    pub cell_size: f64,
}

/// The values that a contact runs with, whether given or chosen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContactDescription {
    /// The number of nodes that may touch.
    pub nodes: usize,
    /// The smallest initial gap (m); negative for an overlap, `None` if nothing faces the nodes.
    pub gap: Option<f64>,
    /// c (Pa/m^(α−1)), for the methods that have one.
    pub stiffness: Option<f64>,
    /// cτ (Pa s/m), with friction.
    pub stick_viscosity: Option<f64>,
    /// The names of those values that were chosen, such as `stiffness`.
    pub automatic: Vec<&'static str>,
}

/// What a tie has bonded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TieDescription {
    /// In m².
    pub area: f64,
    /// The widest gap or overlap there, which it keeps (m).
    pub gap: f64,
}
