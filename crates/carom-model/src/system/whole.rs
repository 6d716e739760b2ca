//! What only the whole mesh can tell. Every rank finds it out alike, and so refuses alike; then it keeps its part.

use std::sync::Arc;

use carom_core::extent;
use carom_grid::Groups;
use carom_grid::division::{Demands, divide};
use carom_grid::pieces::{Assembly, assemblies, pieces};
use carom_materials::Law;
use carom_ranks::{Part, Team};

use super::bonds::{Bonded, bonds};
use super::{DiscreteBody, Loads, Supports, bodies, layout, resolve};
use crate::{Element, Error, Integrator, Problem};

/// What a cell costs beside a linear elastic one: if it is rigid, if it yields, and if it is quadratic in 2D and in 3D.
const RIGID: f64 = 0.1;
const PLASTIC: f64 = 2.5;
const QUADRATIC: [f64; 2] = [4.0, 8.0];

/// Its members are those of the [`System`](super::System) of one process.
pub(super) struct Whole<'a> {
    pub groups: Groups<'a>,
    pub bodies: Vec<DiscreteBody>,
    pub loads: Loads,
    pub supports: Supports,
    pub bonded: Bonded,
    pub pieces: Vec<Vec<u32>>,
    pub assemblies: Vec<Assembly>,
    pub loose: Vec<bool>,
    pub extent: f64,
}

impl<'a> Whole<'a> {
    pub(super) fn new(problem: &'a Problem) -> Result<Self, Error> {
        let groups = layout::groups(problem)?;
        let (geometry, owners) = (&groups.geometry, groups.grid.bodies());
        let mut bodies = bodies::bodies(problem, geometry, owners);
        let loads = Loads::new(problem, &groups, owners, |_| false)?;
        resolve::stiffen_rigid(problem, &mut bodies, loads.magnitude(geometry));
        let supports = Supports::new(problem, &groups)?;
        let bonded = bonds(problem, &groups, &bodies, &supports)?;
        let pieces = pieces(geometry.points.len(), || geometry.cells());
        let assemblies = assemblies(geometry, &pieces, &bonded.cliques, owners, |cells| {
            supports.hold(geometry, cells)
        });
        let mut loose = vec![false; geometry.points.len()];
        for (index, assembly) in assemblies.iter().enumerate() {
            assembly.nodes.iter().for_each(|&node| loose[node] = assembly.is_loose);
            for &body in &assembly.bodies {
                if assembly.nodes.binary_search(&bodies[body].nodes[0]).is_ok() {
                    bodies[body].assembly = index;
                }
            }
        }
        let extent = extent(geometry.points.iter().copied());
        Ok(Self { groups, bodies, loads, supports, bonded, pieces, assemblies, loose, extent })
    }

    /// The index of a body that has `node`.
    pub(super) fn body_at(&self, node: usize) -> usize {
        self.bodies.iter().position(|body| body.nodes.binary_search(&node).is_ok()).unwrap_or(0)
    }

    /// The part of this rank of `team`.
    pub(super) fn divide(&self, problem: &Problem, team: &Team) -> Result<Arc<Part>, Error> {
        let (Self { groups, .. }, geometry, bonds) =
            (self, &self.groups.geometry, &self.bonded.bonds);
        if team.is_alone() {
            return Ok(geometry.part.clone());
        }
        let costs = problem.bodies.iter().map(|body| match body.rigid {
            true => RIGID,
            false => {
                if Law::from(&body.material).is_plastic() {
                    PLASTIC
                } else {
                    1.0
                }
            }
        });
        let (costs, body): (Vec<_>, _) =
            (costs.collect(), |cell: usize| groups.grid.bodies()[cell] as usize);
        // Arms are measured from the first node.
        let mut common: Vec<_> =
            self.loads.cavities.iter().map(|cavity| cavity.origin).chain([0]).collect();
        if !problem.contacts.is_empty() {
            let faces = (0..groups.boundary().len()).map(|index| groups.face(index));
            common.extend(faces.flat_map(|(corners, cell)| geometry.face(&corners, cell)));
        }
        let demands = Demands {
            solves: problem.integrator != Integrator::Explicit || problem.preload_steps > 0,
            cost: &|cell| {
                costs[body(cell)]
                    * if geometry.is_quadratic(cell) {
                        QUADRATIC[geometry.dimension() - 2]
                    } else {
                        1.0
                    }
            },
            is_averaged: &|cell| {
                problem.bodies[body(cell)].element == Element::LockingFree
                    && !geometry.is_quadratic(cell)
            },
            // A rigid body's inertia is worked out everywhere, and a leader's stiffness takes in its followers'.
            further: &|owns| {
                bonds
                    .bodies
                    .iter()
                    .flat_map(|body| body.nodes.iter().copied())
                    .chain(bonds.ties.followers(owns))
                    .collect()
            },
            bonded: bonds.nodes().map(|node| node as u32).collect(),
            common,
        };
        Ok(Arc::new(divide(geometry, team, demands)?))
    }
}
