//! The contact forces of an explicit step: the only unknowns that it has.
//!
//! With a lumped mass each node moves by Δu = Δu_free − ½ Δt² Σ β f / m. So a point that shares no node with another has
//! its force in closed form, by one projection. Those that do are swept in turn, with a Newton update between the sweeps.

use carom_bonds::Flight;
use carom_core::{Vector, nodal_vector};
use carom_linear::{ByNode, Multipliers};

use nalgebra::Matrix3;

use crate::active_set::{ActiveSet, constraint};
use crate::iterate::Iterate;

/// The rounds of a sweep and an update that a step may take.
const MAX_ROUNDS: usize = 200;

/// They end once the changes of the forces would work this share of the energy. A million steps keep the ledger to 10⁻⁸.
const ENERGY: f64 = 1e-14;

/// Where rounding keeps them from that, this is the share that will do.
const ENERGY_AT_ROUNDING: f64 = 1e-12;

/// The points, with the motion that their forces have given the nodes.
struct Pressing<'a, 'b, 'c> {
    iterate: &'a mut Iterate<'b>,
    active: &'a mut ActiveSet,
    /// ½ Δt² (s²), and 1 / mass of each free unknown (1/kg).
    lead: f64,
    mobility: &'a [f64],
    /// For each point, its nodes and their weights.
    nodes: Vec<ByNode<(usize, f64)>>,
    /// The bonds, if they have a node of some point.
    flight: Option<&'a mut Flight<'c>>,
}

impl Pressing<'_, '_, '_> {
    /// Gives the point `index` a `force` (N), and moves its nodes by the change.
    fn set(&mut self, index: usize, force: Vector) {
        let (point, d) = (&mut self.active.pairing.points[index], self.iterate.dimension);
        let change =
            force - std::mem::replace(&mut point.traction, force / point.area) * point.area;
        for &(node, weight) in &self.nodes[index] {
            if self.flight.as_mut().is_some_and(|flight| flight.push(node, change * -weight)) {
                continue;
            }
            for (dof, change) in (node * d..(node + 1) * d).zip(&change) {
                self.iterate.increment[dof] -= self.lead * self.mobility[dof] * weight * change;
            }
        }
    }

    /// Gives each point in turn the force of its law. Returns about the work of all changes (J), and the node of the most.
    fn sweep(&mut self) -> (f64, usize) {
        let (mut work, mut worst) = (0.0, (0.0, 0));
        self.active.members.clear();
        for index in 0..self.nodes.len() {
            if let Some(flight) = &mut self.flight {
                self.nodes[index]
                    .iter()
                    .for_each(|&(node, _)| flight.place(node, self.iterate.increment));
            }
            let (point, sweep) = (&self.active.pairing.points[index], self.iterate.sweep());
            let law = point.linearise(&sweep).map(|law| (law.force, law.status));
            if law.is_none() && point.traction == Vector::zeros() {
                continue;
            }
            self.active.members.extend(law.map(|law| (index, law.1)));
            let force = law.map_or_else(Vector::zeros, |law| law.0);
            let change = (force - point.traction * point.area).norm();
            let reach = point.motion(&sweep).norm()
                + (change + force.norm()) / (point.augmentation * point.area);
            work += change * reach;
            if change > worst.0 {
                worst = (change, point.node() as usize);
            }
            self.set(index, force);
        }
        self.settle();
        (work, worst.1)
    }

    /// Lets the bonds pass on what their nodes have been given.
    fn settle(&mut self) {
        self.flight.iter_mut().for_each(|flight| flight.settle(self.iterate.increment));
    }

    /// Takes a `length` of Newton's update of the forces.
    fn update(&mut self, length: f64) {
        let (sweep, points) = (self.iterate.sweep(), &self.active.pairing.points);
        let law = |index: usize| {
            Some((index, constraint(&points[index].linearise(&sweep)?, sweep.vertices)))
        };
        let (members, laws): (Vec<_>, Vec<_>) =
            self.active.members.iter().filter_map(|member| law(member.0)).unzip();
        let forces: Vec<_> =
            members.iter().map(|&index| points[index].traction * points[index].area).collect();
        let mut updates: Vec<_> =
            laws.iter().zip(&forces).map(|(law, force)| (law.value - force).into()).collect();
        let d = sweep.dimension;
        let inverse = |node: usize| {
            Matrix3::from_diagonal(&(nodal_vector(self.mobility, d, node) * self.lead))
        };
        let border = self.flight.as_ref().map(|flight| flight.border(&laws)).unwrap_or_default();
        let Some(multipliers) = Multipliers::bordered(&laws, d, inverse, &border) else { return };
        multipliers.solve_bordered(&mut updates, &mut vec![0.0; border.size()]);
        if updates.as_flattened().iter().all(|update| update.is_finite()) {
            for (k, update) in updates.into_iter().enumerate() {
                self.set(members[k], forces[k] + Vector::from(update) * length);
            }
        }
        self.settle();
    }
}

/// Finds the forces of the `active` points, and moves the `iterate` by them from its free motion. They act at the
/// displacement `middle` (m), as the bodies' do, and so keep the angular momentum. `energy` (J) is the scale of the ledger.
/// Returns the number of Newton updates, or else the node at which they do not converge.
pub(super) fn press(
    iterate: &mut Iterate,
    active: &mut ActiveSet,
    [middle, mobility]: [&[f64]; 2],
    flight: Option<&mut Flight>,
    energy: f64,
) -> Result<usize, usize> {
    let (lead, d) = (0.5 * iterate.interval.duration.powi(2), iterate.dimension);
    // Whether each point has a free node to itself, and no friction.
    let (sweep, mut are_lone, mut last) = (iterate.sweep(), true, None);
    let mut all = Vec::with_capacity(active.pairing.points.len());
    for point in &mut active.pairing.points {
        point.pin(&sweep, middle);
        point.traction = Vector::zeros();
        // The exact stiffness of its nodes, with which a projection solves a lone point.
        let nodes = point.stencil(&sweep).flat_map(|(vertex, weight)| {
            sweep
                .vertices
                .nodes_of(vertex as u32)
                .map(move |(node, share)| (node as usize, weight * share))
        });
        let mut weights = ByNode::<(usize, f64)>::new();
        for (node, weight) in nodes {
            match weights.iter_mut().find(|known| known.0 == node) {
                Some(known) => known.1 += weight,
                None => weights.push((node, weight)),
            }
        }
        let own = |&(node, weight): &(usize, f64)| {
            let own = || mobility[node * d..][..d].iter().copied().fold(0.0, f64::max);
            weight
                * weight
                * flight.as_ref().and_then(|flight| flight.mobility(node)).unwrap_or_else(own)
        };
        let compliance = lead * weights.iter().map(own).sum::<f64>();
        let is_free =
            |node: usize| mobility[node * d..][..d].iter().all(|&mobility| mobility > 0.0);
        are_lone &= point.friction.is_none()
            && matches!(weights[..], [(node, _)] if last.replace(node) < Some(node) && is_free(node));
        if compliance > 0.0 {
            point.augmentation = 1.0 / (compliance * point.area);
        }
        all.push(weights);
    }
    let flight = flight.filter(|flight| all.iter().flatten().any(|entry| flight.binds(entry.0)));
    are_lone &= flight.is_none();
    let mut pressing = Pressing { iterate, active, lead, mobility, nodes: all, flight };
    let (first, mut node) = pressing.sweep();
    if first == 0.0 || (are_lone && first.is_finite()) {
        return Ok(0);
    }
    let (scale, mut least, mut stalled, mut updates) = (energy.max(first), first, 0, 0);
    for round in 0..MAX_ROUNDS {
        let work;
        (work, node) = pressing.sweep();
        if work <= ENERGY * scale || (work <= ENERGY_AT_ROUNDING * scale && work > 0.5 * least) {
            return Ok(updates);
        }
        let is_quick = work < 0.02 * least;
        (least, stalled) = if work < 0.7 * least { (work, 0) } else { (least, stalled + 1) };
        // Where the sets cycle, the sweeps go on alone for a while, and the updates are shortened.
        if !is_quick && (stalled < 3 || round % 8 == 0) {
            pressing.update(if stalled < 10 { 1.0 } else { 0.5 });
            updates += 1;
        }
    }
    Err(pressing.iterate.sweep().vertices.node(node as u32))
}
