//! What one step hands to the next.

use crate::Record;
use crate::doubts::{Intrusion, Snaps};

/// What is known of the stable step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stability {
    /// The limit now, and at the start of the run (s).
    pub limit: f64,
    pub first: f64,
    /// The steps since it was found, and those after which it is found anew.
    pub age: f64,
    pub period: f64,
    /// The highest [`Record::integrator_error`](crate::Record::integrator_error) since then, and its largest magnitude ever (J).
    pub baseline: f64,
    pub worst: f64,
    /// How many times the step has been cut for the sake of that error, and the energy scale at the last change (J).
    pub cuts: f64,
    pub scale: f64,
}

impl Stability {
    /// For this first `limit` (s).
    pub(crate) fn new(limit: f64) -> Self {
        Self { limit, first: limit, period: 128.0, ..Self::default() }
    }
}

/// The solution at the end of the last accepted step, in the solver's numbering.
#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    /// u (m).
    pub displacement: Vec<f64>,
    /// v (m/s).
    pub velocity: Vec<f64>,
    /// M v (kg m/s).
    pub momentum: Vec<f64>,
    /// Δu of the last step (m).
    pub increment: Vec<f64>,
    /// Δt of the last step (s); 0 before the first.
    pub duration: f64,
    /// In statics, the loads and reactions on each node (N).
    pub applied: Vec<f64>,
    /// The largest norm that the nodal forces have had (N).
    pub peak_force: f64,
    /// Kinetic, strain and contact energy at time 0 (J).
    pub initial_energy: f64,
    /// The nodes under pressure in the last step, sorted.
    pub pressed: Vec<Pressed>,
    /// The least [`Record::energy_scale`] (J).
    pub energy_floor: f64,
    /// The smallest det F after the last step, if that was taken in this run.
    pub thinnest: Option<f64>,
    pub intrusion: Intrusion,
    pub snaps: Snaps,
    /// Whether a static step has failed, so that the rest are solved by descent.
    pub is_unstable: bool,
    /// The largest strain that a Maxwell branch has had.
    pub branch_strain: f64,
    pub stability: Stability,
    pub record: Record,
}

/// The contact forces on one node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pressed {
    pub node: usize,
    /// In N.
    pub force: [f64; 3],
    /// In Pa.
    pub pressure: f64,
    /// As in [`Fields::contact_status`](crate::Fields::contact_status).
    pub status: u8,
}
