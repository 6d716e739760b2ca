//! What a simulation reports. Units are given in SI.

use std::collections::BTreeMap;
use std::ops::Range;

use carom_ranks::Share;

/// The state of the ledger after a step. Every term comes from its own formula.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The number of accepted steps; 0 for the initial state.
    pub step: usize,
    /// Time (s).
    pub time: f64,
    /// Kinetic energy (J).
    pub kinetic: f64,
    /// Energy stored in the material (J).
    pub strain: f64,
    /// Energy stored in the contact compliance (J).
    pub contact: f64,
    /// The work done on sealed gases since time 0, beyond that of the ambient pressure (J). It is negative where they have expanded.
    pub gas: f64,
    /// Dissipated by friction so far (J).
    pub friction_dissipation: f64,
    /// Dissipated by viscoelastic materials so far (J).
    pub viscous_dissipation: f64,
    /// The plastic work so far, with that of hardening (J).
    pub plastic_dissipation: f64,
    /// Dissipated by the contact method or by damping so far (J); in statics, released by snaps.
    pub numerical_dissipation: f64,
    /// The part of that which is the explicit integrator's own error (J): the work of the bodies' forces, less what they have
    /// stored and dissipated. It is negative where the run has gained energy.
    pub integrator_error: f64,
    /// Work of loads, moving supports and moving obstacles so far (J).
    pub external_work: f64,
    /// Energies plus dissipations, less the external work and the initial energy (J).
    pub balance_error: f64,
    /// The largest sum of kinetic, strain and contact energy so far, with that of the gases where it is positive (J).
    pub peak_energy: f64,
    /// What `balance_error` is small beside (J): the peak energy, or the plastic work if that is more. In statics, where much work may be done
    /// with little stress or none, also the largest external work, and a measure of the forces' rounding.
    pub energy_scale: f64,
    /// Linear momentum (kg m/s).
    pub momentum: [f64; 3],
    /// Angular momentum about the origin (kg m²/s).
    pub angular_momentum: [f64; 3],
    /// The sum of [`Self::contact_forces`] (N).
    pub contact_force: [f64; 3],
    /// The sum of the normal forces' magnitudes, which does not cancel in self contact (N).
    pub normal_force: f64,
    /// The deepest overlap of two sides that may touch, by a geometric test of its own (m).
    pub max_penetration: f64,
    /// The number of nodes under pressure.
    pub active_nodes: usize,
    /// Newton iterations of this step, with those of its rejected attempts.
    pub newton_iterations: usize,
    /// The explicit steps so far, of which each record has one or more.
    pub explicit_steps: usize,
    /// Steps so far that failed and were taken again at half the length.
    pub rejected_steps: usize,
    /// For each contact, the mean force on its group over the step (N).
    pub contact_forces: Vec<[f64; 3]>,
    /// For each contact, its part of [`Self::normal_force`] (N).
    pub normal_forces: Vec<f64>,
    /// For each gas, its pressure above the ambient one (Pa).
    pub gas_pressures: Vec<f64>,
    /// For each gas, its volume (m³).
    pub gas_volumes: Vec<f64>,
    /// For each support, the mean force that it exerts on the body over the step (N).
    pub reactions: Vec<[f64; 3]>,
    /// For each probe, its reading.
    pub probes: Vec<Probe>,
}

/// The motion of a group, as the mean over its nodes, and the forces on them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// Displacement (m).
    pub displacement: [f64; 3],
    /// Velocity (m/s).
    pub velocity: [f64; 3],
    /// The mean acceleration over the step (m/s²).
    pub acceleration: [f64; 3],
    /// The force of supports and contacts (N).
    pub reaction: [f64; 3],
}

/// What has become of one body so far.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BodyResult {
    /// In kg.
    pub mass: f64,
    /// What mass scaling has added to `mass` (kg).
    pub added_mass: f64,
    /// That of its centre of mass now (m/s).
    pub velocity: [f64; 3],
    /// Its kinetic energy now (J).
    pub kinetic: f64,
    /// What its material stores now (J).
    pub strain: f64,
    /// What its material has dissipated, by plastic flow and by viscoelasticity (J).
    pub dissipated: f64,
    /// Its highest stress; `None` if it has had none, as when it is rigid.
    pub peak_stress: Option<PeakStress>,
    /// That of the body with all that is bonded to it; `None` until it has struck something and come free again.
    pub rebound: Option<Rebound>,
}

/// The highest of [`Fields::nodal_von_mises`] after any step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PeakStress {
    /// In Pa.
    pub von_mises: f64,
    /// When (s).
    pub time: f64,
    /// Where in the mesh (m).
    pub point: [f64; 3],
}

/// The first impact, along the direction in which its first touch pressed. Of several partings, that counts which is fastest.
/// It is over once the body has turned back, and been free for as long as it has lasted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Rebound {
    /// The speed of the centre of mass toward what it struck, just before (m/s).
    pub approach: f64,
    /// Its speed away from that, just after (m/s).
    pub departure: f64,
    /// The time of the first touch (s).
    pub start: f64,
    /// That of the parting (s).
    pub end: f64,
}

impl Rebound {
    /// The departure over the approach; `None` for a body that did not approach, or that goes on.
    pub fn restitution(&self) -> Option<f64> {
        let share = self.departure / self.approach;
        (self.approach > 1e-6 * self.departure.abs() && share > -0.01).then(|| share.max(0.0))
    }
}

/// What a body touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Partner {
    /// The body of this index, which in self contact is the same body.
    Body(usize),
    /// The rigid obstacle of the contact of this index.
    Obstacle(usize),
}

/// The resultant of all contact points between a body and one partner, as the mean over the last step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContactPair {
    /// The index of the body; of two bodies, the lower.
    pub body: usize,
    /// What the body touches.
    pub partner: Partner,
    /// The mean of the points' present positions, weighted by their normal forces (m).
    pub place: [f64; 3],
    /// The unit vector along the resultant of the normal forces, from the body into its partner; zero if they cancel exactly.
    pub normal: [f64; 3],
    /// The sum of the normal forces' magnitudes (N).
    pub normal_force: f64,
    /// The magnitude of the resultant of the frictional forces (N).
    pub tangential_force: f64,
    /// The reference area of the points under pressure (m²).
    pub area: f64,
    /// The whole force of the partner on the body; in self contact, on one side of the fold (N).
    pub force: [f64; 3],
}

impl ContactPair {
    /// A pair whose forces, place and area are all zero.
    pub fn new(body: usize, partner: Partner) -> Self {
        Self {
            body,
            partner,
            place: [0.0; 3],
            normal: [0.0; 3],
            normal_force: 0.0,
            tangential_force: 0.0,
            area: 0.0,
            force: [0.0; 3],
        }
    }
}

/// The solution at one time, for the nodes and cells of the [`Grid`](carom_model::Grid): the mesh's, and
/// after them any mid-side nodes.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Fields {
    /// Of each node (m).
    pub displacement: Vec<[f64; 3]>,
    /// Of each node (m/s).
    pub velocity: Vec<[f64; 3]>,
    /// On each node, as the mean over the last step (N).
    pub contact_force: Vec<[f64; 3]>,
    /// The normal force per reference area, around each node (Pa).
    pub contact_pressure: Vec<f64>,
    /// Of each node: 0 open, 1 sticking, 2 slipping or frictionless.
    pub contact_status: Vec<u8>,
    /// The pairs of touching bodies, sorted by body and then by partner.
    pub contact_pairs: Vec<ContactPair>,
    /// The mean of each cell: XX, YY, ZZ, XY, YZ, XZ (Pa). In an axisymmetric model ZZ is the hoop stress.
    pub cauchy_stress: Vec<[f64; 6]>,
    /// Of each cell (Pa).
    pub von_mises: Vec<f64>,
    /// The Cauchy stress recovered at each node (Pa), body by body: see [`Grid::place`](carom_model::Grid::place).
    pub nodal_stress: Vec<[f64; 6]>,
    /// Of that (Pa).
    pub nodal_von_mises: Vec<f64>,
    /// The equivalent plastic strain: the mean of each cell. Empty if no body can yield.
    pub plastic_strain: Vec<f64>,
    /// The same, recovered at the nodes as the stress is.
    pub nodal_plastic_strain: Vec<f64>,
    /// The index of each cell's body.
    pub body: Vec<u32>,
}

/// Where a simulation's time went. Its words are for people, and may change between versions.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// The phases that have run.
    pub phases: Vec<PhaseTime>,
    /// The linear solver in use.
    pub linear_solver: String,
    /// Its iterations so far.
    pub linear_iterations: usize,
}

/// The time that one phase of the solver has taken.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PhaseTime {
    /// What the phase does.
    pub name: String,
    /// Time on the clock (s).
    pub seconds: f64,
    /// How often it has run.
    pub calls: usize,
}

/// All that a simulation needs to go on, held in memory. A `Run` keeps one on disk.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Named arrays, for the checkpoint file to store and hand back bit for bit.
    #[doc(hidden)]
    pub arrays: BTreeMap<String, Vec<f64>>,
    /// Those of which each of several ranks has a share.
    #[doc(hidden)]
    pub shares: BTreeMap<String, Share>,
}

/// Where the arrays of a snapshot are kept that are as long as the mesh is large.
pub trait Archive {
    /// The length of the array `name`, if there is one.
    fn len(&self, name: &str) -> Option<usize>;

    /// A `range` of it, unless that cannot be read.
    fn read(&self, name: &str, range: Range<usize>) -> Option<Vec<f64>>;
}

impl dyn Archive {
    /// The names of those arrays.
    pub const NAMES: [&str; 5] = ["displacement", "velocity", "increment", "applied", "cells"];
}

impl Archive for Snapshot {
    fn len(&self, name: &str) -> Option<usize> {
        self.arrays.get(name).map(Vec::len)
    }

    fn read(&self, name: &str, range: Range<usize>) -> Option<Vec<f64>> {
        Some(self.arrays.get(name)?.get(range)?.to_vec())
    }
}
