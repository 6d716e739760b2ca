//! The ties and the rigid bodies of a problem.

use carom_bonds::{Bonds, Face, Overlap, Reach, RigidBody, Row, Ties, mortar};
use carom_fem::Geometry;
use carom_grid::Groups;
use carom_grid::pieces::pieces;

use super::DiscreteBody;
use super::supports::Supports;
use crate::error::invalid;
use crate::{Analysis, Error, Instant, Problem, TieDescription};

/// Faces are bonded up to this share of their size apart: the sagitta of an arc of 45°. Where whole bodies are named, a
/// clearance must not be taken for that.
const REACH: f64 = 0.1;
const REACH_OF_BODIES: f64 = 0.02;

/// The side that supports hold less follows, or else the finer; unless that bonds less than this share of what the other would.
const AS_GOOD: f64 = 0.97;

/// A face of which this share is bonded is hidden from other bodies.
const HIDDEN: f64 = 0.99;

/// Supports may strain a rigid body by this much, which is the rounding of a mesh file.
const STRAINED: f64 = 1e-4;

/// The bonds, and what else follows from them.
#[derive(Default)]
pub(super) struct Bonded {
    pub bonds: Bonds,
    /// Sets of nodes that they hold together.
    pub cliques: Vec<Vec<u32>>,
    /// For each facet of the boundary, whether a tie covers it. Empty without ties.
    pub hidden: Vec<bool>,
    pub descriptions: Vec<TieDescription>,
    pub warnings: Vec<String>,
}

/// Faces, with their indices in the boundary.
#[derive(Default)]
struct Side {
    faces: Vec<Face>,
    indices: Vec<usize>,
}

impl Side {
    fn area(&self, geometry: &Geometry) -> f64 {
        self.faces.iter().map(|face| area(geometry, face)).sum()
    }
}

fn area(geometry: &Geometry, face: &Face) -> f64 {
    geometry.face_weights(&face.nodes).iter().map(|weight| weight.1).sum()
}

/// The bonds as they are found, tie by tie.
struct Bonding<'a> {
    geometry: &'a Geometry,
    supports: &'a Supports,
    rows: Vec<Vec<Row>>,
    /// Sets of nodes that move as one rigid body.
    rigid: Vec<Vec<u32>>,
    /// The bonded share of each facet of the boundary.
    covered: Vec<f64>,
    bonded: Bonded,
}

impl Bonding<'_> {
    /// Lets the side `own` follow the `other`, on which it has this `overlap`.
    fn bond(
        &mut self,
        [own, other]: [&Side; 2],
        overlap: &Overlap,
        is_rigid: bool,
        description: &mut TieDescription,
    ) {
        (description.area, description.gap) =
            (description.area + overlap.area, description.gap.max(overlap.gap));
        let mut pairs = std::collections::BTreeMap::<_, f64>::new();
        overlap.pairs().for_each(|(pair, area)| *pairs.entry(pair).or_default() += area);
        for ([a, b], shared) in pairs {
            for (side, face) in [(own, a), (other, b)] {
                self.covered[side.indices[face]] += shared / area(self.geometry, &side.faces[face]);
            }
            let clique = [&own.faces[a].nodes[..], &other.faces[b].nodes[..1]].concat();
            self.rigid.extend(is_rigid.then(|| clique.clone()));
            self.bonded.cliques.push(clique);
        }
        if !is_rigid {
            self.rows.push(mortar(self.geometry, &own.faces, &other.faces, overlap));
        }
    }

    /// The number of axes along which supports prescribe all of `side` that has this `overlap`.
    fn held(&self, side: &Side, overlap: &Overlap) -> usize {
        let (d, nodes) = (self.geometry.dimension(), || {
            overlap.pairs().flat_map(|([face, _], _)| &side.faces[face].nodes)
        });
        (0..d)
            .filter(|axis| {
                nodes().all(|&node| {
                    self.supports.dofs.binary_search(&(node as usize * d + axis)).is_ok()
                })
            })
            .count()
    }

    /// Bonds two sides, each of which has its faces that deform and its rigid ones.
    fn tie(
        &mut self,
        [[own, own_rigid], [other, other_rigid]]: &[[Side; 2]; 2],
        reach: Reach,
    ) -> TieDescription {
        let (geometry, mut description) = (self.geometry, TieDescription { area: 0.0, gap: 0.0 });
        let overlap =
            |[own, other]: [&Side; 2]| Overlap::new(geometry, &own.faces, &other.faces, reach);
        for (sides, is_rigid) in [([own, other], false), ([own_rigid, other_rigid], true)] {
            let mut both = [sides, [sides[1], sides[0]]].map(|sides| (sides, overlap(sides)));
            let [first, second] = both
                .each_ref()
                .map(|(sides, overlap)| (self.held(sides[0], overlap), overlap.coarseness()));
            if second < first {
                both.reverse();
            }
            let (sides, overlap) = &both[usize::from(both[0].1.area < AS_GOOD * both[1].1.area)];
            self.bond(*sides, overlap, is_rigid, &mut description);
        }
        for sides in [[own, other_rigid], [other, own_rigid]] {
            self.bond(sides, &overlap(sides), true, &mut description);
        }
        description
    }
}

/// Those of `problem`, whose `bodies` have the cells of `groups`.
pub(super) fn bonds(
    problem: &Problem,
    groups: &Groups,
    bodies: &[DiscreteBody],
    supports: &Supports,
) -> Result<Bonded, Error> {
    let (geometry, owners, d) =
        (&groups.geometry, groups.grid.bodies(), groups.geometry.dimension());
    let nodes_of = |body: &DiscreteBody| body.nodes.iter().map(|&node| node as u32).collect();
    let rigid: Vec<Vec<u32>> = bodies.iter().filter(|body| body.is_rigid).map(nodes_of).collect();
    if rigid.is_empty() && problem.ties.is_empty() {
        return Ok(Bonded::default());
    }
    let bonded = Bonded { cliques: rigid.clone(), ..Bonded::default() };
    let mut bonding = Bonding {
        geometry,
        supports,
        rows: Vec::new(),
        rigid,
        covered: vec![0.0; groups.boundary().len()],
        bonded,
    };
    for (index, tie) in problem.ties.iter().enumerate() {
        let (mut sides, mut are_faces) = (<[[Side; 2]; 2]>::default(), true);
        for (side, (name, key)) in sides.iter_mut().zip([(&tie.group, "group"), (&tie.to, "to")]) {
            let key = format!("ties[{index}].{key}");
            are_faces &= groups.names.faces(name, &key)?.dimension() < d;
            for facet in groups.facets(Some(name), &key)? {
                let (corners, cell) = groups.face(facet);
                let side = &mut side[usize::from(bodies[owners[cell] as usize].is_rigid)];
                side.faces.push(Face { nodes: geometry.face(&corners, cell), cell });
                side.indices.push(facet);
            }
        }
        let reach = tie
            .reach
            .map_or(Reach::Share(if are_faces { REACH } else { REACH_OF_BODIES }), Reach::Distance);
        let description = bonding.tie(&sides, reach);
        let [own, other] =
            sides.map(|sides| sides.iter().map(|side| side.area(geometry)).sum::<f64>());
        if description.area == 0.0 {
            let message = format!(
                "no face of \"{}\" lies on \"{}\". Check that they touch in the mesh, without shared nodes; give a \"reach\" if a gap \
                 is to be bridged, or finer cells to a side that a rigid body covers",
                tie.group, tie.to
            );
            return Err(invalid(format!("ties[{index}]"), message));
        } else if are_faces && description.area < 0.75 * own.min(other) {
            bonding.bonded.warnings.push(format!(
                "ties[{index}] bonds only {:.0} % of its smaller side; if that is not meant, give it a larger \"reach\", or finer cells",
                100.0 * description.area / own.min(other)
            ));
        }
        bonding.bonded.descriptions.push(description);
    }

    let Bonding { rows, rigid, covered, mut bonded, .. } = bonding;
    let (mut masses, mut is_rigid) =
        (vec![0.0; geometry.points.len()], vec![false; geometry.points.len()]);
    for (cell, &body) in owners.iter().enumerate() {
        geometry.cell_shares(cell).for_each(|(node, share)| {
            masses[node] += share * problem.bodies[body as usize].density
        });
    }
    rigid.iter().flatten().for_each(|&node| is_rigid[node as usize] = true);
    let body = |cliques: Vec<u32>| {
        let mut nodes: Vec<_> = cliques
            .iter()
            .flat_map(|&clique| &rigid[clique as usize])
            .map(|&node| node as usize)
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        RigidBody::new(geometry, nodes, &masses, &supports.dofs)
    };
    let rigid =
        pieces(masses.len(), || rigid.iter().map(Vec::as_slice)).into_iter().map(body).collect();
    let ties =
        Ties::new(d, &rows, |dof| is_rigid[dof / d] || supports.dofs.binary_search(&dof).is_ok());
    (bonded.bonds, bonded.hidden) = (
        Bonds::new(masses.len(), ties, rigid),
        covered.iter().map(|&share| share > HIDDEN).collect(),
    );
    check_supports(problem, groups, &bonded.bonds, supports)?;
    Ok(bonded)
}

/// Refuses supports that would strain a rigid body at some time.
fn check_supports(
    problem: &Problem,
    groups: &Groups,
    bonds: &Bonds,
    supports: &Supports,
) -> Result<(), Error> {
    let (geometry, end) = (&groups.geometry, problem.time.end);
    let (d, start) =
        (geometry.dimension(), vec![0.0; geometry.points.len() * geometry.dimension()]);
    let mut times: Vec<_> =
        supports.tables.iter().flatten().flat_map(|table| table.corners()).collect();
    times.retain(|time| (0.0..end).contains(time));
    times.extend([0.0, 0.5 * end, end]);
    for time in times.into_iter().filter(|_| !bonds.bodies.is_empty()) {
        let ramp = if problem.analysis == Analysis::Dynamic { 1.0 } else { time / end };
        let (ends, mut motion) =
            (supports.values(Instant { time, ramp, scale: 1.0 }), start.clone());
        bonds.constrain(geometry, &start, &ends, &mut motion);
        for (fixed, goal) in supports.fixed.iter().zip(ends) {
            let (node, miss) = (fixed.dof / d, (motion[fixed.dof] - goal).abs());
            if bonds
                .owner(node)
                .is_some_and(|(body, _)| miss.is_nan() || miss > STRAINED * bonds.bodies[body].size)
            {
                let message = format!(
                    "would strain a rigid body at {}, by time {time}; prescribe only what one rigid motion can do",
                    groups.name(node)
                );
                return Err(invalid(
                    fixed.support.map_or("supports".into(), |index| format!("supports[{index}]")),
                    message,
                ));
            }
        }
    }
    Ok(())
}
