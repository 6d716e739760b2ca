//! The contact forces of an explicit step: the only unknowns that it has.
//!
//! With a lumped mass each node moves by Δu = Δu_free − ½ Δt² Σ β f / m. So a point that shares no node with another has its force
//! in closed form. Points that share nodes form an island, and are solved in turn, from their forces of the step before, until those
//! hardly change: projected Gauss-Seidel. Islands are independent, so threads and ranks share them without changing a bit.
//!
//! What the forces then still miss of their laws does work, which is booked as the integrator's error.

use std::ops::Range;

use carom_bonds::Flight;
use carom_contact::law::Status;
use carom_contact::{Bearing, Contacts, Point, Stiffness};
use carom_core::{Vector, nodal_vector};
use carom_ranks::Team;

use crate::iterate::Iterate;

/// When the sweeps of an island end.
#[derive(Clone, Copy)]
struct Stop {
    /// Once a sweep changes its forces by less than this share of their norm, or after so many sweeps.
    tolerance: f64,
    sweeps: usize,
}

/// A rigid body couples all its points, and its own forces are all that resist it. So it takes more sweeps than bodies that deform.
const DEFORMING: Stop = Stop { tolerance: 1e-3, sweeps: 30 };
const RIGID: Stop = Stop { tolerance: 1e-5, sweeps: 500 };

/// Changes whose work is below this share of the energy are rounding, as are the forces between flush faces that fly together.
const ROUNDING: f64 = 1e-20;

/// The fewest islands that repay another thread.
const ISLANDS: usize = 8;

/// A node of a point, by its index in some [`Nodes`], with its weight β.
type Term = (usize, f64);

/// Nodes that give way to forces within the step.
trait Nodes {
    /// Σ β Δu (m) over the `terms`.
    fn motion(&mut self, terms: &[Term]) -> Vector;

    /// Adds −β `force` (N) to the node of each of the `terms`.
    fn push(&mut self, terms: &[Term], force: &Vector);

    /// Ends a sweep.
    fn settle(&mut self) {}
}

/// A copy of an island's nodes: the motion of each (m), and how far it gives way to a force in each direction (m/N).
#[derive(Default)]
struct Copied(Vec<[Vector; 2]>);

impl Nodes for Copied {
    #[inline]
    fn motion(&mut self, terms: &[Term]) -> Vector {
        terms.iter().map(|&(node, weight)| self.0[node][0] * weight).sum()
    }

    #[inline]
    fn push(&mut self, terms: &[Term], force: &Vector) {
        for &(node, weight) in terms {
            let [motion, compliance] = &mut self.0[node];
            *motion -= compliance.component_mul(force) * weight;
        }
    }
}

/// All nodes of the mesh, of which some may be rigid or tied.
struct Mesh<'a, 'b> {
    dimension: usize,
    /// Δu (m).
    increment: &'a mut [f64],
    /// ½ Δt² (s²), and 1 / mass of each free unknown (1/kg).
    lead: f64,
    mobility: &'a [f64],
    flight: Option<&'a mut Flight<'b>>,
}

impl Nodes for Mesh<'_, '_> {
    fn motion(&mut self, terms: &[Term]) -> Vector {
        if let Some(flight) = &mut self.flight {
            terms.iter().for_each(|&(node, _)| flight.place(node, self.increment));
        }
        terms
            .iter()
            .map(|&(node, weight)| nodal_vector(self.increment, self.dimension, node) * weight)
            .sum()
    }

    #[inline]
    fn push(&mut self, terms: &[Term], force: &Vector) {
        for &(node, weight) in terms {
            if !self.flight.as_mut().is_some_and(|flight| flight.push(node, force * -weight)) {
                for (dof, force) in (node * self.dimension..(node + 1) * self.dimension).zip(force)
                {
                    self.increment[dof] -= self.lead * self.mobility[dof] * weight * force;
                }
            }
        }
    }

    fn settle(&mut self) {
        self.flight.iter_mut().for_each(|flight| flight.settle(self.increment));
    }
}

/// The unknowns of one point: its traction (Pa) and its set.
type Unknowns = (Vector, Status);

/// The duration of a step (s), and the scale of the ledger (J).
#[derive(Clone, Copy)]
struct Step {
    duration: f64,
    energy: f64,
}

/// Sweeps the `points`, each with its terms. The `nodes` already bear the tractions in `unknowns`.
fn relax(
    points: &[(&Point, &[Term])],
    nodes: &mut impl Nodes,
    unknowns: &mut [Unknowns],
    stop: Stop,
    step: Step,
) {
    for _ in 0..stop.sweeps {
        let (mut changes, mut forces, mut work) = (0.0, 0.0, 0.0);
        for (&(point, terms), unknowns) in points.iter().zip(&mut *unknowns) {
            let motion = nodes.motion(terms) - point.obstacle_motion;
            let before =
                std::mem::replace(unknowns, point.respond(&unknowns.0, &motion, step.duration)).0;
            let change = (unknowns.0 - before) * point.area;
            if change != Vector::zeros() {
                nodes.push(terms, &change);
                changes += change.norm_squared();
                work += change.norm_squared() / (point.augmentation * point.area);
            }
            forces += unknowns.0.norm_squared() * point.area * point.area;
        }
        nodes.settle();
        if changes <= stop.tolerance * stop.tolerance * forces || work <= ROUNDING * step.energy {
            break;
        }
    }
}

/// The solver of the contact forces, with the arrays that it reuses from step to step.
#[derive(Default)]
pub(crate) struct Islands {
    /// The terms of all points, and where those of each end.
    terms: Vec<Term>,
    ends: Vec<usize>,
    /// For each node of the mesh that has a point: the first such point, and the node's index within its island.
    owners: Vec<Option<(u32, u32)>>,
    /// The set of each point.
    pub statuses: Vec<Status>,
}

/// The representative of the set that has `item`, in a forest of `parents`.
fn root(parents: &mut [usize], mut item: usize) -> usize {
    while parents[item] != item {
        parents[item] = parents[parents[item]];
        item = parents[item];
    }
    item
}

impl Islands {
    fn terms(&self, point: usize) -> &[Term] {
        &self.terms[point.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[point]]
    }

    /// Finds the forces of the points that bear, and moves the `iterate` by them from its free motion. They act at the displacement
    /// `middle` (m), as the bodies' do, and so keep the angular momentum. It is collective.
    pub(crate) fn press(
        &mut self,
        (contacts, stiffness, team): (&Contacts, Stiffness, &Team),
        iterate: &mut Iterate,
        bearing: &mut Bearing,
        [middle, mobility]: [&[f64]; 2],
        mut flight: Option<&mut Flight>,
    ) {
        let (step, dimension) = (
            Step { duration: iterate.interval.duration, energy: iterate.start.record.energy_scale },
            iterate.dimension,
        );
        let lead = 0.5 * step.duration * step.duration;
        self.owners.resize(mobility.len() / dimension, None);
        self.terms.clear();
        self.ends.clear();
        self.statuses.clear();
        loop {
            let (known, sweep) = (self.ends.len(), iterate.sweep());
            for point in &mut bearing.points[known..] {
                point.pin(&sweep, middle);
                let first = self.terms.len();
                self.terms.extend(point.stencil(&sweep));
                self.ends.push(self.terms.len());
                let inverse_mass = |&(node, weight): &Term| {
                    let own = || {
                        mobility[node * dimension..][..dimension]
                            .iter()
                            .copied()
                            .fold(0.0, f64::max)
                    };
                    weight
                        * weight
                        * flight
                            .as_ref()
                            .and_then(|flight| flight.mobility(node))
                            .unwrap_or_else(own)
                };
                // The exact stiffness of its nodes, with which one projection solves a point that is alone.
                let compliance = lead * self.terms[first..].iter().map(inverse_mass).sum::<f64>();
                if compliance > 0.0 {
                    point.augmentation = 1.0 / (compliance * point.area);
                }
            }
            self.statuses.resize(self.ends.len(), Status::Open);
            let flight = flight
                .as_deref_mut()
                .filter(|flight| self.terms.iter().any(|term| flight.binds(term.0)));
            let mut mesh = Mesh { dimension, increment: iterate.increment, lead, mobility, flight };
            for (index, point) in bearing.points.iter().enumerate().skip(known) {
                mesh.push(self.terms(index), &(point.traction * point.area));
            }
            self.solve(&mut bearing.points, known, &mut mesh, step, team);
            if !contacts.add_closing(bearing, &iterate.sweep(), stiffness) {
                return;
            }
        }
    }

    /// Solves the islands that have a point beyond the `known` ones.
    fn solve(
        &mut self,
        points: &mut [Point],
        known: usize,
        mesh: &mut Mesh,
        step: Step,
        team: &Team,
    ) {
        let (order, islands, constrained) = self.sort(points.len(), known, mesh);
        let free = team.share(islands.len(), ISLANDS, &|range| {
            let (mut nodes, mut local, mut solved) = (Copied::default(), Vec::new(), Vec::new());
            for members in islands[range].iter().map(|members| &order[members.clone()]) {
                nodes.0.clear();
                local.clear();
                for &(node, weight) in members.iter().flat_map(|&point| self.terms(point)) {
                    let index = self.owners[node].expect("the node has a point").1 as usize;
                    if index == nodes.0.len() {
                        let [motion, mobility] = [&*mesh.increment, mesh.mobility]
                            .map(|field| nodal_vector(field, mesh.dimension, node));
                        nodes.0.push([motion, mobility * mesh.lead]);
                    }
                    local.push((index, weight));
                }
                let mut rest = &local[..];
                let mut with_terms = |&point: &usize| {
                    (
                        &points[point],
                        rest.split_off(..self.terms(point).len()).expect("each has its terms"),
                    )
                };
                let members: Vec<_> = members.iter().map(&mut with_terms).collect();
                let mut unknowns: Vec<_> =
                    members.iter().map(|member| (member.0.traction, Status::Open)).collect();
                relax(&members, &mut nodes, &mut unknowns, DEFORMING, step);
                solved.extend(unknowns.iter().map(|(traction, status)| {
                    [traction.x, traction.y, traction.z, *status as u8 as f64]
                }));
            }
            solved
        });
        for (&index, [x, y, z, status]) in
            islands.iter().flat_map(|members| &order[members.clone()]).zip(free)
        {
            let (point, traction) = (&mut points[index], Vector::new(x, y, z));
            mesh.push(self.terms(index), &((traction - point.traction) * point.area));
            (point.traction, self.statuses[index]) =
                (traction, [Status::Open, Status::Stick, Status::Slip][status as usize]);
        }
        if !constrained.is_empty() {
            mesh.settle();
            let members: Vec<_> =
                constrained.iter().map(|&point| (&points[point], self.terms(point))).collect();
            let mut unknowns: Vec<_> =
                members.iter().map(|member| (member.0.traction, Status::Open)).collect();
            let is_rigid =
                |term: &Term| mesh.flight.as_ref().is_some_and(|flight| flight.is_rigid(term.0));
            let stop = if members.iter().flat_map(|member| member.1).any(is_rigid) {
                RIGID
            } else {
                DEFORMING
            };
            relax(&members, mesh, &mut unknowns, stop, step);
            for (index, (traction, status)) in constrained.into_iter().zip(unknowns) {
                (points[index].traction, self.statuses[index]) = (traction, status);
            }
        }
        self.terms.iter().for_each(|&(node, _)| self.owners[node] = None);
    }

    /// Sorts so many `points` into islands, and numbers the nodes within each. Returns the points island by island, the range of each
    /// island of free nodes that has a point beyond the `known` ones, and the points of the islands that a rigid body or a tie couples.
    fn sort(
        &mut self,
        points: usize,
        known: usize,
        mesh: &Mesh,
    ) -> (Vec<usize>, Vec<Range<usize>>, Vec<usize>) {
        // One more set stands for all that is rigid or tied.
        let (mut parents, mut first): (Vec<_>, _) = ((0..=points).collect(), 0);
        for (point, &end) in self.ends.iter().enumerate() {
            for &(node, _) in &self.terms[std::mem::replace(&mut first, end)..end] {
                let is_bound = mesh.flight.as_ref().is_some_and(|flight| flight.binds(node));
                let other = if is_bound {
                    points
                } else {
                    self.owners[node].get_or_insert((point as u32, u32::MAX)).0 as usize
                };
                let [a, b] = [point, other].map(|point| root(&mut parents, point));
                parents[a.min(b)] = a.max(b);
            }
        }
        let roots: Vec<_> = (0..points).map(|point| root(&mut parents, point)).collect();
        let (constrained, mut order): (Vec<_>, Vec<_>) =
            (0..points).partition(|&point| roots[point] == points);
        // An island's root is its last point.
        order.retain(|&point| roots[point] >= known);
        order.sort_by_key(|&point| roots[point]);
        let mut islands = Vec::<Range<usize>>::new();
        for members in order.chunk_by(|&a, &b| roots[a] == roots[b]) {
            let (first, mut count) = (islands.last().map_or(0, |last| last.end), 0);
            islands.push(first..first + members.len());
            for &point in members {
                for &(node, _) in &self.terms
                    [point.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[point]]
                {
                    if let Some((_, index @ u32::MAX)) = &mut self.owners[node] {
                        (*index, count) = (count, count + 1);
                    }
                }
            }
        }
        (order, islands, constrained)
    }
}
