//! Which cells make up each body, and what follows from them.

use carom_bonds::Bonds;
use carom_core::{Vector, extent};
use carom_fem::{Geometry, Mass, Region};
use carom_grid::pieces::Assembly;
use carom_materials::Law;

use crate::{Against, Analysis, Body, BodyDescription, Contact, Element, Model, Problem, Shape};

/// A body in the discrete system.
pub struct DiscreteBody {
    /// Whether it keeps its shape.
    pub is_rigid: bool,
    /// The diagonal of the box around it (m).
    pub size: f64,
    /// Those of its cells that the rank holds.
    pub cells: Vec<u32>,
    /// The same of its nodes, sorted.
    pub nodes: Vec<usize>,
    /// The assembly of its first node.
    pub assembly: usize,
    /// The modulus with which its surface resists (Pa): the P-wave modulus, but at most a few shear
    /// moduli, since a nearly incompressible body gives way sideways. A rigid body has one for its contacts alone.
    pub modulus: f64,
    /// The mean distance between neighbouring nodes (m).
    pub spacing: f64,
    /// The last plastic strain of its hardening curve, if it has one.
    pub curve_end: Option<f64>,
    /// What users are told of it.
    pub description: BodyDescription,
}

/// The bodies, given the one that `owners` has for each cell.
pub(super) fn bodies(problem: &Problem, geometry: &Geometry, owners: &[u32]) -> Vec<DiscreteBody> {
    let (mut members, mut bodies) = (vec![Vec::new(); problem.bodies.len()], Vec::new());
    (0..).zip(owners).for_each(|(cell, &body)| members[body as usize].push(cell));
    let mut seen = vec![u32::MAX; geometry.points.len()];
    for ((index, body), cells) in (0..).zip(&problem.bodies).zip(members) {
        let (mut nodes, mut volume, mut moment, mut sizes) =
            (Vec::new(), 0.0, Vector::zeros(), 0.0);
        let mut spacings = 0.0;
        for cell in cells.iter().map(|&cell| cell as usize) {
            for (node, weight) in geometry.cell_weights(cell) {
                (volume, moment) = (volume + weight, moment + geometry.points[node] * weight);
                if std::mem::replace(&mut seen[node], index) != index {
                    nodes.push(node);
                }
            }
            let spacing = geometry.spacing(cell);
            sizes += if geometry.is_quadratic(cell) { 2.0 * spacing } else { spacing };
            spacings += spacing;
        }
        if problem.model == Model::Axisymmetric {
            moment.x = 0.0;
        }
        let law = Law::from(&body.material);
        let (lambda, mu) = law.lame();
        let thinning = if problem.model == Model::PlaneStress {
            lambda * lambda / (lambda + 2.0 * mu)
        } else {
            0.0
        };
        let modulus = law.wave_modulus() - thinning;
        let description = BodyDescription {
            cells: cells.len(),
            mass: body.density * volume,
            added_mass: 0.0,
            center: (moment / volume).into(),
            wave_speed: if body.rigid { f64::INFINITY } else { (modulus / body.density).sqrt() },
            cell_size: sizes / cells.len() as f64,
        };
        nodes.sort_unstable();
        bodies.push(DiscreteBody {
            is_rigid: body.rigid,
            size: extent(nodes.iter().map(|&node| geometry.points[node])),
            spacing: spacings / cells.len() as f64,
            cells,
            nodes,
            assembly: 0,
            modulus: modulus.min(6.0 * law.shear_modulus()),
            curve_end: law.curve_end(),
            description,
        });
    }
    bodies
}

/// The spacing of the nodes in the body where that is least (m).
pub(super) fn least_spacing(bodies: &[DiscreteBody]) -> f64 {
    bodies.iter().map(|body| body.spacing).fold(f64::INFINITY, f64::min)
}

/// The bodies' laws and cells.
///
/// Small strains balance moments about the reference positions, and contact about the present ones. In
/// statics two loose bodies would turn far to settle that difference, and swell; a ring on a shaft would turn to
/// swell off it. So they get finite strains.
pub(super) fn regions(
    problem: &Problem,
    bodies: &[DiscreteBody],
    assemblies: &[Assembly],
) -> Vec<Region> {
    let is_plane =
        |contact: &Contact| matches!(contact.against, Against::Rigid(Shape::Plane { .. }));
    let may_turn =
        problem.analysis == Analysis::QuasiStatic && !problem.contacts.iter().all(is_plane);
    let is_loose = |body| {
        assemblies.iter().any(|assembly| assembly.is_loose && assembly.bodies.contains(&body))
    };
    let region = |(index, (body, discrete)): (usize, (&Body, &DiscreteBody))| {
        let law = Law::from(&body.material);
        Region {
            law: if may_turn && !body.rigid && is_loose(index) { law.turning() } else { law },
            locking_free: body.element == Element::LockingFree,
            cells: if body.rigid { Vec::new() } else { discrete.cells.clone() },
        }
    };
    problem.bodies.iter().zip(bodies).enumerate().map(region).collect()
}

/// How the nodes answer a force, in order of magnitude.
pub struct Responses {
    /// Each node's own elastic stiffness (N/m).
    pub stiffness: Vec<f64>,
    /// Its own inertia (kg).
    pub mass: Vec<f64>,
    /// The time in which a wave of its body passes from node to node (s); 0 if that is rigid.
    pub crossing: Vec<f64>,
    /// The index of each node's body; of the first, where joined bodies share the node.
    pub body: Vec<u32>,
    /// The mass of its rigid body (kg), or 0.
    rigid: Vec<f64>,
}

impl Responses {
    pub(super) fn new(
        geometry: &Geometry,
        bodies: &[DiscreteBody],
        bonds: &Bonds,
        mass: &Mass,
    ) -> Self {
        let (sums, mut rigid): (Vec<_>, _) =
            (mass.row_sums().collect(), vec![0.0; geometry.points.len()]);
        for body in &bonds.bodies {
            let whole = body.nodes.iter().map(|&node| sums[node]).sum();
            body.nodes.iter().for_each(|&node| rigid[node] = whole);
        }
        let mut crossing = vec![0.0_f64; rigid.len()];
        for body in bodies {
            body.nodes.iter().for_each(|&node| {
                crossing[node] = crossing[node].max(body.spacing / body.description.wave_speed)
            });
        }
        Self {
            body: body_of_each_node(rigid.len(), bodies),
            crossing,
            stiffness: nodal_stiffness(geometry, bodies),
            mass: mass.nodal(),
            rigid,
        }
    }

    /// The stiffness of `node` within a step (N/m), given the factors on a stiffness and on a mass (1/s²).
    #[inline]
    pub fn at(&self, node: usize, [elastic, inertial]: [f64; 2]) -> f64 {
        match inertial * self.rigid[node] {
            0.0 => elastic * self.stiffness[node] + inertial * self.mass[node],
            // A blow on a corner turns the body too.
            whole => 0.25 * whole,
        }
    }
}

/// For each of so many `nodes`, the index of the first body that has it.
fn body_of_each_node(nodes: usize, bodies: &[DiscreteBody]) -> Vec<u32> {
    let mut table = vec![0; nodes];
    for (index, body) in bodies.iter().enumerate().rev() {
        body.nodes.iter().for_each(|&node| table[node] = index as u32);
    }
    table
}

/// Modulus × volume / size² of each node (N/m).
fn nodal_stiffness(geometry: &Geometry, bodies: &[DiscreteBody]) -> Vec<f64> {
    let mut stiffness = vec![0.0; geometry.points.len()];
    for discrete in bodies {
        for cell in discrete.cells.iter().map(|&cell| cell as usize) {
            let density = discrete.modulus / geometry.spacing(cell).powi(2);
            geometry
                .cell_shares(cell)
                .for_each(|(node, weight)| stiffness[node] += density * weight);
        }
    }
    geometry.part.refresh(1, &mut stiffness);
    stiffness
}

/// For each unknown, its node's share of modulus × volume over the square of `extent` (m), in N/m.
pub(super) fn drag(geometry: &Geometry, bodies: &[DiscreteBody], extent: f64) -> Vec<f64> {
    let mut drag = vec![0.0; geometry.points.len()];
    for discrete in bodies {
        let shares = discrete.cells.iter().flat_map(|&cell| geometry.cell_shares(cell as usize));
        shares.for_each(|(node, weight)| drag[node] += discrete.modulus * weight / extent.powi(2));
    }
    geometry.part.refresh(1, &mut drag);
    drag.into_iter().flat_map(|drag| std::iter::repeat_n(drag, geometry.dimension())).collect()
}

/// The lumped mass of each node (kg).
pub(super) fn lumped_masses(problem: &Problem, geometry: &Geometry, owners: &[u32]) -> Vec<f64> {
    let mut masses = vec![0.0; geometry.points.len()];
    for (cell, &body) in owners.iter().enumerate() {
        let density = problem.bodies[body as usize].density;
        geometry.lumped_weights(cell).for_each(|(node, weight)| masses[node] += density * weight);
    }
    geometry.part.refresh(1, &mut masses);
    masses
}
