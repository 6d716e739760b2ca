//! From a [`Problem`](crate::Problem) to the discrete system that the time step works on.

mod bodies;
mod bonds;
mod build;
mod checks;
mod contacts;
mod describe;
mod initial;
mod integration;
mod interference;
mod layout;
mod loads;
mod mass_scaling;
mod obstacle;
mod portion;
mod resolve;
mod supports;
mod warnings;
mod whole;

use std::sync::Arc;

use carom_bonds::{Bonds, Inertia};
use carom_contact::Contacts;
use carom_core::Vector;
use carom_fem::{Filling, Geometry, Mass, Solid};
use carom_grid::division::Ordinals;
use carom_grid::pieces::Assembly;
use carom_ranks::Part;
use nalgebra::Isometry3;

use crate::{
    Description, Estimate, Grid, Instant, Integrator, Method, Motion, Table, TieDescription, Time,
};
use bodies::{DiscreteBody, Responses};
use loads::Loads;
use mass_scaling::AddedMass;
use supports::Supports;
use warnings::Cautions;

pub use contacts::{NodalSide, nodal_sides};
pub use describe::describe_contact;
pub use initial::initial_velocity;
pub use layout::whole_grid;
pub(crate) use resolve::center_of_mass;

/// How a system starts, before any preload.
pub struct Initial {
    /// u (m).
    pub displacement: Vec<f64>,
    /// What the cells store (J).
    pub strain_energy: f64,
    /// What the contacts store (J).
    pub contact_energy: f64,
    /// That of each gas.
    pub fillings: Vec<Filling>,
    /// What users are told of it.
    pub description: Description,
}

/// One rank's part of the discretised problem. Its nodes are renumbered for locality; in a whole, its cells are the mesh's.
pub struct System {
    /// 2 or 3.
    pub dimension: usize,
    /// What it has of the whole.
    pub part: Arc<Part>,
    /// The reference configuration.
    pub geometry: Arc<Geometry>,
    /// The rank's own nodes and cells as users see them.
    pub grid: Arc<Grid>,
    /// For each node, the ends of its edge; a corner is its own.
    pub ends: Vec<[u32; 2]>,
    /// The index of each node in that grid, or `u32::MAX`.
    pub grid_nodes: Vec<u32>,
    /// Its index in the whole grid.
    pub mesh_nodes: Vec<u32>,
    /// The body of each cell.
    pub owners: Vec<u32>,
    /// Where the cells' states go in a snapshot.
    pub ordinals: Ordinals,
    /// The mesh file's numbers of the ends of each node's edge, for messages.
    node_tags: Vec<[u64; 2]>,
    /// Those of the cells.
    pub cell_tags: Vec<u64>,
    /// For each body of the problem.
    pub bodies: Vec<DiscreteBody>,
    /// A body of each connected piece of the mesh, and its cells.
    pieces: Vec<(usize, Vec<u32>)>,
    /// Those pieces, as the bonds join them.
    pub assemblies: Vec<Assembly>,
    /// The ties and the rigid bodies.
    pub bonds: Bonds,
    ties: Vec<TieDescription>,
    /// Their inertia, in an explicit run.
    pub inertia: Inertia,
    /// The duration, with the step that is given or chosen.
    pub time: Time,
    /// The cells.
    pub solid: Solid,
    /// Implicit or explicit, and what that was chosen by.
    pub integrator: Integrator,
    estimate: Option<Estimate>,
    /// In an explicit run, 1 / mass of each unknown that is free, and else 0 (1/kg).
    pub mobility: Vec<f64>,
    /// M, which an explicit run lumps but in rigid bodies.
    pub mass: Mass,
    /// The part of M that mass scaling has added.
    pub added_mass: Option<AddedMass>,
    /// How each node answers a force.
    pub responses: Responses,
    /// In kg.
    pub total_mass: f64,
    /// D: for each unknown that is free, modulus × volume / extent² (N/m).
    pub drag: Vec<f64>,
    /// Modulus times volume (J): the scale of the energy at a strain of one.
    pub unit_energy: f64,
    /// For each node, whether the supports leave its assembly a rigid motion.
    pub loose: Vec<bool>,
    /// The largest wave speed / spacing of the nodes of a body that deforms (1/s).
    pub crossing_rate: f64,
    /// The diagonal of the box around the mesh (m).
    pub extent: f64,
    /// The same of the largest obstacle that has an end (m).
    pub obstacle_extent: f64,
    /// Among the contacts, at time 0 (m).
    pub widest_gap: f64,
    /// Γ1.
    pub supports: Supports,
    /// Γ2, and the body loads.
    pub loads: Loads,
    /// Γ3.
    pub contacts: Contacts,
    /// For each contact, its method.
    pub methods: Vec<Method>,
    /// For each contact, whether its stiffness is given, as that of a real layer.
    pub layers: Vec<bool>,
    /// For each contact, its obstacle's motion.
    motions: Vec<Option<Motion>>,
    /// For each contact, the size of its cells (m).
    cell_sizes: Vec<f64>,
    /// The nodes that have no inertia along a normal, and that normal.
    pub massless: Option<(Vec<bool>, Vector)>,
    /// The nodes of each probe, and their number on all ranks.
    pub probes: Vec<(Vec<usize>, usize)>,
    /// Whether the bodies are mostly walls, a few nodes thick.
    pub is_thin: bool,
    /// The cells that reach through a wall, if some body can yield.
    pub spanning_cells: Vec<u32>,
    /// The warnings that only the whole mesh gives.
    cautions: Cautions,
}

impl System {
    /// The length of a nodal vector.
    pub fn dofs(&self) -> usize {
        self.geometry.points.len() * self.dimension
    }

    /// Whether some piece can only be held by contact.
    pub fn is_loose(&self) -> bool {
        self.assemblies.iter().any(|assembly| assembly.is_loose)
    }

    /// Whether the node of this `label` is in such a piece. It is collective.
    pub fn is_loose_at(&self, label: usize) -> bool {
        self.part.team.any(self.part.find(label).is_some_and(|node| self.loose[node]))
    }

    /// Whether the bodies' forces are linear in the displacement.
    pub fn is_linear(&self) -> bool {
        self.solid.is_linear() && !self.loads.follow()
    }

    /// Those of the loads, the supports and the obstacles.
    fn tables(&self) -> impl Iterator<Item = &Table> {
        let motions = self
            .motions
            .iter()
            .flatten()
            .flat_map(Motion::stages)
            .filter_map(|stage| stage.table.as_ref());
        self.loads.tables().chain(self.supports.tables.iter().flatten()).chain(motions)
    }

    /// Whether a table has a corner after `start` and before `end` (s).
    pub fn has_corner(&self, start: f64, end: f64) -> bool {
        self.tables().any(|table| !table.between(start, end).is_empty())
    }

    /// How far a table departs at most from its chord between two times (s), over the range of its factor.
    pub fn bend(&self, start: f64, end: f64) -> f64 {
        self.tables().map(|table| table.bend(start, end)).fold(0.0, f64::max)
    }

    /// Each obstacle's pose at two instants.
    pub fn poses(&self, instants: [Instant; 2]) -> Vec<[Isometry3<f64>; 2]> {
        let pose = |motion: &Motion, at: Instant| motion.pose(at.time, at.scale);
        let poses = |motion: &Option<Motion>| {
            instants.map(|at| motion.as_ref().map_or_else(Isometry3::identity, |m| pose(m, at)))
        };
        self.motions.iter().map(poses).collect()
    }

    /// The largest angle (rad) by which an obstacle turns between two instants.
    pub fn turn(&self, [start, end]: [Instant; 2]) -> f64 {
        let angle = |motion: &Motion| {
            let [from, to] = [start, end].map(|at| at.scale * motion.factor(at.time));
            Vector::from(motion.rotation).norm() * (to - from).abs()
        };
        self.motions
            .iter()
            .flatten()
            .map(|motion| motion.stages().map(angle).sum())
            .fold(0.0, f64::max)
    }

    /// The spacing of the nodes in the body where that is least (m).
    pub fn cell_size(&self) -> f64 {
        bodies::least_spacing(&self.bodies)
    }

    /// The speed of pressure waves in the body where it is least (m/s).
    fn slowest_wave(&self) -> f64 {
        self.bodies
            .iter()
            .map(|discrete| discrete.description.wave_speed)
            .fold(f64::INFINITY, f64::min)
    }

    /// The index of a body that has `node`.
    pub fn body_at(&self, node: usize) -> usize {
        self.responses.body[node] as usize
    }

    /// Where `node` is, for a message.
    pub fn place(&self, node: usize) -> String {
        place(&self.geometry.points[node], self.dimension)
    }

    /// The mesh file's number of the cell with this `label`. It is collective.
    fn name_cell(&self, label: usize) -> String {
        let own = self.part.find_cell(label).map(|cell| self.cell_tags[cell].to_string());
        self.part.team.first(own).unwrap_or_default()
    }

    /// The number and the place of `node`, for a message.
    pub fn name_node(&self, node: usize) -> String {
        let [a, b] = self.node_tags[node];
        match a == b {
            true => format!("node {a} at {}", self.place(node)),
            false => format!("the node between {a} and {b} at {}", self.place(node)),
        }
    }
}

/// A `point` (m) of so many `dimension`s, for a message.
fn place(point: &Vector, dimension: usize) -> String {
    let coordinates: Vec<_> = point.iter().take(dimension).map(|x| format!("{x:.4e}")).collect();
    format!("({}) in the mesh", coordinates.join(", "))
}
