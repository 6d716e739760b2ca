//! From a [`Problem`] to the discrete system that the time step works on.

mod bodies;
mod checks;
mod contacts;
mod describe;
mod groups;
mod initial;
mod integration;
mod interference;
mod layout;
mod loads;
mod names;
mod obstacle;
mod pieces;
mod skin;
mod stability;
mod supports;
mod walls;
mod warnings;

use std::sync::Arc;

use carom_contact::Contacts;
use carom_core::{Vector, extent, reduce};
use carom_fem::{Geometry, Mass, Solid};
use carom_geometry::Vertices;
use nalgebra::Isometry3;

use crate::{
    Analysis, Description, Error, Estimate, Grid, Instant, Integrator, Method, Motion, Problem,
};
use bodies::DiscreteBody;
use groups::Groups;
use loads::Loads;
use supports::Supports;

pub use contacts::{NodalSide, nodal_sides};
pub use describe::describe_contact;
pub use initial::initial_velocity;
pub use stability::{SAFETY, stable_step};

/// How a system starts, before any preload.
pub struct Initial {
    /// u (m).
    pub displacement: Vec<f64>,
    /// What the cells store (J).
    pub strain_energy: f64,
    /// What the contacts store (J).
    pub contact_energy: f64,
    /// What users are told of it.
    pub description: Description,
}

/// The discretised problem. Its nodes are renumbered for locality; its cells are the mesh's.
pub struct System {
    /// 2 or 3.
    pub dimension: usize,
    /// The reference configuration.
    pub geometry: Arc<Geometry>,
    /// The nodes and cells as users see them.
    pub grid: Arc<Grid>,
    /// The vertices of the contacts' skin.
    pub vertices: Arc<Vertices>,
    /// For each node, the ends of its edge; a corner is its own.
    pub ends: Vec<[u32; 2]>,
    /// The grid's index of each node.
    pub mesh_nodes: Vec<u32>,
    /// The mesh file's numbers of the nodes, for messages.
    node_tags: Vec<u64>,
    /// Those of the cells.
    pub cell_tags: Vec<u64>,
    /// For each body of the problem.
    pub bodies: Vec<DiscreteBody>,
    /// The cells of each connected piece of the mesh.
    pieces: Vec<Vec<u32>>,
    /// The nodes of each, in statics and in a preload.
    pub piece_nodes: Vec<Vec<usize>>,
    /// The cells.
    pub solid: Solid,
    /// Implicit or explicit, and what that was chosen by.
    pub integrator: Integrator,
    estimate: Option<Estimate>,
    /// In an explicit run, 1 / mass of each unknown that is free, and else 0 (1/kg).
    pub mobility: Vec<f64>,
    /// M, which is lumped in an explicit run.
    pub mass: Mass,
    /// About each node's own inertia (kg).
    pub nodal_mass: Vec<f64>,
    /// In kg.
    pub total_mass: f64,
    /// About each node's own elastic stiffness (N/m).
    pub nodal_stiffness: Vec<f64>,
    /// D: for each unknown that is free, modulus × volume / extent² (N/m).
    pub drag: Vec<f64>,
    /// For each node, whether the supports leave its piece of the mesh a rigid motion.
    pub loose: Vec<bool>,
    /// The largest wave speed / spacing of the nodes of a body (1/s).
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
    /// For each contact, its obstacle's motion.
    motions: Vec<Option<Motion>>,
    /// For each contact, the size of its cells (m).
    cell_sizes: Vec<f64>,
    /// The nodes that have no inertia along a normal, and that normal.
    pub massless: Option<(Vec<bool>, Vector)>,
    /// The nodes of each probe.
    pub probes: Vec<Vec<usize>>,
    /// Whether the bodies are mostly walls, a few nodes thick.
    pub is_thin: bool,
    /// The cells that reach through a wall, if some body can yield.
    pub spanning_cells: Vec<u32>,
    /// A node on a wall that is too few linear cells thick.
    thin_wall: Option<usize>,
    /// One on a curved wall whose quadratic cells are too long.
    arched_wall: Option<usize>,
    /// The warnings of [`Groups`].
    guesses: Vec<String>,
}

impl System {
    /// The system of `problem`, at its initial displacement. It `estimates` both integrators even if it need not.
    ///
    /// # Errors
    /// [`Error::Invalid`] names the first value that is wrong.
    pub fn open(problem: &Problem, estimates: bool) -> Result<(Self, Initial), Error> {
        let mut system = Self::new(problem, estimates)?;
        let displacement = initial::initial_displacement(problem, &mut system)?;
        let start = Instant { scale: f64::from(problem.preload_steps == 0), ..Instant::of(0.0) };
        let (contact_energy, gaps) = system.open_contacts(problem, &displacement, start)?;
        system.widest_gap = gaps.iter().flatten().fold(0.0, |widest, gap| gap.max(widest));
        let strain_energy = system.solid.place(&displacement);
        let description = describe::describe(problem, &system, &gaps);
        Ok((system, Initial { displacement, strain_energy, contact_energy, description }))
    }

    fn new(problem: &Problem, estimates: bool) -> Result<Self, Error> {
        checks::check(problem)?;
        let groups = Groups::new(problem)?;
        let (geometry, mesh) = (&groups.geometry, &problem.mesh);
        let owners = groups.grid.bodies();
        let bodies = bodies::bodies(problem, geometry, owners);
        let pieces = pieces::pieces(geometry.points.len(), || geometry.cells());
        let (supports, extent) =
            (Supports::new(problem, &groups)?, extent(geometry.points.iter().copied()));
        let mut drag = bodies::drag(geometry, &bodies, extent);
        supports.fixed.iter().for_each(|fixed| drag[fixed.dof] = 0.0);
        let mut loose = vec![false; geometry.points.len()];
        for cells in pieces.iter().filter(|cells| !supports.hold(geometry, cells)) {
            let nodes = cells.iter().flat_map(|&cell| geometry.nodes(cell as usize));
            nodes.for_each(|&node| loose[node as usize] = true);
        }
        let regions = bodies::regions(problem, &bodies, &loose);
        let (mut solid, adjacency) = rayon::join(
            || Solid::new(geometry, regions, damping_factor(problem)),
            || geometry.adjacency(),
        );
        let (contacts, vertices, cell_sizes) =
            contacts::contacts(problem, &groups, &bodies, owners, &pieces)?;
        let (mut lumped, mut mobility, mut estimate) = (Vec::new(), Vec::new(), None);
        if problem.analysis == Analysis::Dynamic
            && (estimates || problem.integrator != Integrator::Implicit)
        {
            lumped = bodies::lumped_masses(problem, geometry, owners);
            mobility = lumped
                .iter()
                .flat_map(|mass| std::iter::repeat_n(mass.recip(), geometry.dimension()))
                .collect();
            supports.dofs.iter().for_each(|&dof| mobility[dof] = 0.0);
            solid.set_explicit(geometry, true);
            estimate = Some(integration::estimate(
                problem, geometry, &bodies, &mut solid, &mobility, &contacts,
            ));
        }
        let integrator = integration::choose(problem, estimate.as_ref());
        let is_explicit = integrator == Integrator::Explicit;
        if estimate.is_some() && !is_explicit {
            solid.set_explicit(geometry, false);
        }
        let (_, mut mass) = rayon::join(
            || (!is_explicit || problem.preload_steps > 0).then(|| solid.connect(&adjacency)),
            || match is_explicit {
                true => Mass::lumped(geometry.dimension(), &lumped),
                false => Mass::new(geometry, adjacency.clone(), |cell| {
                    problem.bodies[owners[cell] as usize].density
                }),
            },
        );
        let (nodal_mass, nodal_stiffness) =
            (mass.nodal(), bodies::nodal_stiffness(geometry, &bodies));
        let massless = contacts::redistribute_mass(
            problem,
            geometry,
            &contacts.interfaces,
            &bodies,
            &mut mass,
        )?;
        let probes = problem
            .probes
            .iter()
            .enumerate()
            .map(|(i, name)| groups.nodes(name, &format!("output.probes[{i}]")));
        let nodes_of = |cells: &Vec<u32>| {
            let corners = cells.iter().flat_map(|&cell| geometry.nodes(cell as usize));
            let mut nodes: Vec<_> = corners.map(|&node| node as usize).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        let thin_wall = walls::thin_wall(&groups, &adjacency, &pieces);
        let has_statics = problem.analysis == Analysis::QuasiStatic || problem.preload_steps > 0;
        Ok(Self {
            piece_nodes: pieces.iter().filter(|_| has_statics).map(nodes_of).collect(),
            obstacle_extent: problem.contacts.iter().map(obstacle::reach).fold(0.0, f64::max),
            widest_gap: 0.0,
            thin_wall,
            spanning_cells: if solid.is_plastic() {
                walls::spanning_cells(&groups)
            } else {
                Vec::new()
            },
            arched_wall: walls::arched_wall(&groups),
            is_thin: walls::is_thin(&groups),
            loose,
            drag,
            dimension: geometry.dimension(),
            node_tags: (0..mesh.node_count()).map(|node| mesh.node_tag(node)).collect(),
            ends: groups.ends(),
            vertices: Arc::new(vertices),
            cell_tags: (0..mesh.cell_count()).map(|cell| mesh.cell_tag(cell)).collect(),
            total_mass: reduce::sum(mass.row_sums()),
            crossing_rate: bodies
                .iter()
                .map(|discrete| discrete.description.wave_speed / discrete.spacing)
                .fold(0.0, f64::max),
            nodal_stiffness,
            extent,
            supports,
            loads: Loads::new(problem, &groups, owners, is_explicit)?,
            contacts,
            cell_sizes,
            pieces,
            methods: problem.contacts.iter().map(|contact| contact.method).collect(),
            motions: problem.contacts.iter().map(|contact| contact.motion.clone()).collect(),
            probes: probes.collect::<Result<_, _>>()?,
            bodies,
            solid,
            integrator,
            estimate,
            mobility,
            mass,
            nodal_mass,
            massless,
            guesses: groups.names.guesses.into_inner().unwrap_or_default(),
            grid: Arc::new(groups.grid),
            mesh_nodes: groups.mesh_nodes,
            geometry: Arc::new(groups.geometry),
        })
    }

    /// The length of a nodal vector.
    pub fn dofs(&self) -> usize {
        self.geometry.points.len() * self.dimension
    }

    /// Whether some piece can only be held by contact.
    pub fn is_loose(&self) -> bool {
        self.loose.contains(&true)
    }

    /// Whether the bodies' forces are linear in the displacement.
    pub fn is_linear(&self) -> bool {
        self.solid.is_linear() && !self.loads.follow()
    }

    /// The times (s) at which a table has a corner.
    pub fn table_times(&self) -> impl Iterator<Item = f64> {
        let motions = self.motions.iter().flatten().filter_map(|motion| motion.table.as_ref());
        let tables =
            self.loads.tables().chain(self.supports.tables.iter().flatten()).chain(motions);
        tables.flat_map(|table| table.corners())
    }

    /// Each obstacle's pose at two instants.
    pub fn poses(&self, instants: [Instant; 2]) -> Vec<[Isometry3<f64>; 2]> {
        let pose = |motion: &Motion, at: Instant| motion.pose(at.scale * motion.factor(at.time));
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
        self.motions.iter().flatten().map(angle).fold(0.0, f64::max)
    }

    /// Modulus times volume (J): the scale of the energy at a strain of one.
    pub fn unit_energy(&self) -> f64 {
        reduce::sum(self.drag.iter().copied()) * self.extent.powi(2)
    }

    /// The spacing of the nodes in the body where that is least (m).
    pub fn cell_size(&self) -> f64 {
        self.bodies.iter().map(|discrete| discrete.spacing).fold(f64::INFINITY, f64::min)
    }

    /// The speed of pressure waves in the body where it is least (m/s).
    fn slowest_wave(&self) -> f64 {
        self.bodies
            .iter()
            .map(|discrete| discrete.description.wave_speed)
            .fold(f64::INFINITY, f64::min)
    }

    /// The index of a body that has `node`, or a vertex of that index.
    pub fn body_at(&self, node: usize) -> usize {
        let node = self.vertices.node(node as u32);
        self.bodies
            .iter()
            .position(|discrete| discrete.nodes.binary_search(&node).is_ok())
            .unwrap_or(0)
    }

    /// Where `node` is, for a message.
    pub fn place(&self, node: usize) -> String {
        let point = self.vertices.reference[node].iter().take(self.dimension);
        let coordinates: Vec<_> = point.map(|x| format!("{x:.4e}")).collect();
        format!("({}) in the mesh", coordinates.join(", "))
    }

    /// The number and the place of `node`, for a message.
    pub fn name_node(&self, node: usize) -> String {
        let [a, b] = self.ends[self.vertices.node(node as u32)]
            .map(|end| self.node_tags[self.mesh_nodes[end as usize] as usize]);
        match a == b {
            true => format!("node {a} at {}", self.place(node)),
            false => format!("the node between {a} and {b} at {}", self.place(node)),
        }
    }
}

/// χ such that the highest frequencies shrink by ρ = 1 − ⅔ `damping` a step: −ρ is a root of
/// z (z + 1) / 2 + χ (z − 1)², and a double one at ρ = ⅓, the least that this family reaches.
fn damping_factor(problem: &Problem) -> f64 {
    let radius = 1.0 - 2.0 / 3.0 * problem.damping;
    if problem.analysis == Analysis::Dynamic {
        radius * (1.0 - radius) / (2.0 * (1.0 + radius).powi(2))
    } else {
        0.0
    }
}
