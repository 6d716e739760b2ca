//! What is to be solved. Units are given in SI; any consistent set does as well.
//!
//! A group is the name or number of a physical group of the mesh. Vectors have three components,
//! and in 2D the third is zero.

mod contact;
mod load;
mod table;

use carom_materials::{Law, Material};
use carom_mesh::Mesh;

pub use contact::{Against, Contact, Friction, Method, Motion, Shape};
pub use load::{Field, Load, LoadKind};
pub use table::Table;

/// Bodies, what holds, loads and touches them, and for how long.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The reference configuration (m).
    pub mesh: Mesh,
    /// How the mesh stands for a solid.
    pub model: Model,
    /// The extent of a plane model along z (m).
    pub thickness: f64,
    /// Whether inertia counts.
    pub analysis: Analysis,
    /// How a dynamic analysis steps through time.
    pub integrator: Integrator,
    /// The share of each body's mass that an explicit run may add to lengthen its step.
    pub mass_scaling: f64,
    /// Each cell belongs to exactly one body.
    pub bodies: Vec<Body>,
    /// Prescribed displacements (Γ1).
    pub supports: Vec<Support>,
    /// Surface (Γ2) and body loads.
    pub loads: Vec<Load>,
    /// Where contact may occur (Γ3), and against what.
    pub contacts: Vec<Contact>,
    /// Faces that are bonded.
    pub ties: Vec<Tie>,
    /// Groups whose motion and forces each record reports.
    pub probes: Vec<String>,
    /// Duration and step.
    pub time: Time,
    /// High-frequency damping, from 0 (none) to 1 (strongest).
    pub damping: f64,
    /// If not 0, a dynamic run starts from the static equilibrium under the loads and supports of
    /// time 0, which is found in this many increments.
    pub preload_steps: usize,
}

impl Problem {
    /// A dynamic problem on `mesh`, solid or in plane strain, still without bodies.
    pub fn new(mesh: Mesh, time: Time) -> Self {
        Self {
            model: if mesh.dimension() == 3 { Model::Solid } else { Model::PlaneStrain },
            mesh,
            thickness: 1.0,
            analysis: Analysis::Dynamic,
            integrator: Integrator::Implicit,
            mass_scaling: 0.0,
            bodies: Vec::new(),
            supports: Vec::new(),
            loads: Vec::new(),
            contacts: Vec::new(),
            ties: Vec::new(),
            probes: Vec::new(),
            time,
            damping: 0.0,
            preload_steps: 0,
        }
    }

    /// The same without the nodes and cells of its mesh.
    #[doc(hidden)]
    #[must_use]
    pub fn without_mesh(&self) -> Self {
        self.on(self.mesh.emptied())
    }

    /// The same on another `mesh`.
    #[doc(hidden)]
    #[must_use]
    pub fn on(&self, mesh: Mesh) -> Self {
        Self {
            mesh,
            bodies: self.bodies.clone(),
            supports: self.supports.clone(),
            loads: self.loads.clone(),
            contacts: self.contacts.clone(),
            ties: self.ties.clone(),
            probes: self.probes.clone(),
            time: self.time.clone(),
            ..*self
        }
    }
}

/// How a mesh stands for a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// A 2D section that keeps its thickness.
    PlaneStrain,
    /// A 2D sheet free of stress across its thickness.
    PlaneStress,
    /// A 2D section in x ≥ 0, revolved about the y axis.
    Axisymmetric,
    /// A 3D mesh.
    Solid,
}

/// Whether inertia counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Analysis {
    /// The equations of motion.
    Dynamic,
    /// A sequence of equilibria. Loads and supports without a [`Table`] grow linearly from zero.
    QuasiStatic,
}

/// How a dynamic analysis steps through time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integrator {
    /// The midpoint rule, which conserves energy at any step.
    #[default]
    Implicit,
    /// Explicit bodies with a lumped mass, and the same contact. Each [`Time::step`] is divided into stable steps.
    Explicit,
    /// Whichever is estimated to cost less.
    Auto,
}

impl Integrator {
    /// Its name, as in a case file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Implicit => "implicit",
            Self::Explicit => "explicit",
            Self::Auto => "auto",
        }
    }
}

/// Duration and step of a run, which starts at time 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Time {
    /// The final time (s).
    pub end: f64,
    /// The step (s). One that fails is halved, and grows back.
    pub step: f64,
    /// If set, the step doubles up to this length (s) while nothing touches.
    pub max_step: Option<f64>,
    /// Whether the step follows an error estimate, up to `max_step`. `step` is then not read. Only in dynamics.
    pub automatic: bool,
    /// The times (s) of an earlier run, whose steps an automatic one at least halves.
    #[doc(hidden)]
    pub halved: Vec<f64>,
}

impl Time {
    /// Constant steps of `step` (s) until `end` (s).
    pub fn new(end: f64, step: f64) -> Self {
        Self { end, step, max_step: None, automatic: false, halved: Vec::new() }
    }

    /// Steps that follow an error estimate, until `end` (s).
    pub fn automatic(end: f64) -> Self {
        Self { automatic: true, ..Self::new(end, 0.0) }
    }
}

/// The formulation of a body's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element {
    /// Triangles or tetrahedra with displacements alone, of either order.
    P1,
    /// The same, with the change of volume averaged: for nearly incompressible solids.
    LockingFree,
}

/// Cells of one material, with their initial state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Body {
    /// Its cells; `None` takes all.
    pub group: Option<String>,
    /// Whether it keeps its shape. `material` and `element` are then not read.
    pub rigid: bool,
    /// Its law.
    pub material: Material,
    /// Mass per reference volume (kg/m³).
    pub density: f64,
    /// Its formulation. [`Body::new`] chooses [`Element::LockingFree`] for a material that yields.
    pub element: Element,
    /// 1 for linear cells. 2 for quadratic ones, on the mid-side nodes of the mesh or on added ones.
    pub order: usize,
    /// A rigid shift at time 0 (m).
    pub initial_displacement: [f64; 3],
    /// The velocity of the centre of mass at time 0 (m/s).
    pub initial_velocity: [f64; 3],
    /// The angular velocity about the centre of mass at time 0 (rad/s); in 2D along z.
    pub initial_spin: [f64; 3],
    /// Added to the initial displacement (m).
    pub displacement_field: Option<Field>,
    /// Added to the initial velocity (m/s).
    pub velocity_field: Option<Field>,
}

impl Body {
    /// All cells, at rest, of `material` and `density` (kg/m³).
    pub fn new(material: Material, density: f64) -> Self {
        Self {
            group: None,
            rigid: false,
            element: if Law::from(&material).is_plastic() {
                Element::LockingFree
            } else {
                Element::P1
            },
            material,
            density,
            order: 1,
            initial_displacement: [0.0; 3],
            initial_velocity: [0.0; 3],
            initial_spin: [0.0; 3],
            displacement_field: None,
            velocity_field: None,
        }
    }

    /// All cells as one rigid body, at rest, of `density` (kg/m³).
    pub fn rigid(density: f64) -> Self {
        let unused = Material::linear_elastic(1.0, 0.0).expect("these are in range");
        Self { rigid: true, ..Self::new(unused, density) }
    }
}

/// Two parts of the boundary that are bonded where they lie on each other. Their meshes need not match.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tie {
    /// Boundary facets, or cells for their boundary.
    pub group: String,
    /// The same of the other side. The two may change places.
    pub to: String,
    /// The widest gap or overlap that is bonded (m); `None` takes a small share of the facets' size.
    pub reach: Option<f64>,
}

impl Tie {
    /// Bonds `group` to the group `to`.
    pub fn new(group: &str, to: &str) -> Self {
        Self { group: group.into(), to: to.into(), reach: None }
    }
}

/// A prescribed displacement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Support {
    /// Points, edges, faces or cells.
    pub group: String,
    /// The displacement (m); `None` leaves a component free.
    pub displacement: [Option<f64>; 3],
    /// A factor on the displacement.
    pub table: Option<Table>,
}

impl Support {
    /// Gives `group` the `displacement` (m).
    pub fn new(group: &str, displacement: [Option<f64>; 3]) -> Self {
        Self { group: group.into(), displacement, table: None }
    }
}
