//! What the record tells beside the energies: contact forces, momenta, reactions and probes.

use carom_contact::law::Status;
use carom_contact::{Sweep, Target};
use carom_core::reduce::total;
use carom_core::{Regime, Vector, nodal_vector};
use carom_fem::Section;
use carom_model::System;
use carom_state::{Pressed, Probe, State};

use crate::active_set::ActiveSet;
use crate::pairs::{PairSums, PointLoad};

/// A node sticks if this part of its pressure does: the two sides' points share a place, and either pins it.
const PINNED: f64 = 0.3;

/// What one contact point does to one of its nodes.
#[derive(Clone)]
struct Share {
    node: usize,
    /// In N.
    force: Vector,
    normal: Vector,
    /// The normal force (N), until it is spread over its area (Pa); and the way that the node presses.
    pressure: f64,
    toward: Vector,
    /// Whether the point is nearest to this node.
    is_main: bool,
    sticks: bool,
}

impl Share {
    /// Of all the `shares` of one node.
    fn total(shares: &[Self]) -> Pressed {
        let pressure = shares.iter().map(|share| share.pressure).sum();
        let stuck: f64 =
            shares.iter().filter(|share| share.sticks).map(|share| share.pressure).sum();
        let status = match shares.iter().any(|share| share.is_main) {
            false => 0,
            true if stuck > PINNED * pressure => 1,
            true => 2,
        };
        let force = shares.iter().map(|share| share.force).sum::<Vector>().into();
        let normal = shares.iter().map(|share| share.normal).sum();
        Pressed { node: shares[0].node, force, normal, pressure, status }
    }
}

/// The forces of the active points, as a mean over one step or several.
#[derive(Clone)]
pub(crate) struct ContactForces {
    /// On the group of each contact (N).
    totals: Vec<Vector>,
    /// The sum of the normal forces' magnitudes in each (N).
    normal: Vec<f64>,
    /// As [`State::crossings`].
    crossings: Vec<f64>,
    /// As [`State::bump`].
    bump: (f64, u32),
    /// Sorted by their nodes.
    shares: Vec<Share>,
    pairs: PairSums,
}

impl ContactForces {
    pub(crate) fn none(system: &System) -> Self {
        Self {
            totals: vec![Vector::zeros(); system.contacts.interfaces.len()],
            normal: vec![0.0; system.contacts.interfaces.len()],
            crossings: vec![f64::INFINITY; system.contacts.interfaces.len()],
            bump: (0.0, 0),
            shares: Vec::new(),
            pairs: PairSums::default(),
        }
    }

    /// Those of one step, spread.
    pub(crate) fn new(system: &System, active: &ActiveSet, sweep: &Sweep) -> Self {
        let mut forces = Self::none(system);
        forces.add(system, active, sweep, 1.0);
        forces.spread(system, sweep)
    }

    /// Adds a `fraction` of those of a step.
    pub(crate) fn add(
        &mut self,
        system: &System,
        active: &ActiveSet,
        sweep: &Sweep,
        fraction: f64,
    ) {
        let (contacts, Self { totals, normal, crossings, bump, shares, pairs }) =
            (&system.contacts, self);
        for &(index, status) in &active.members {
            let point = &active.pairing.points[index];
            let force = point.traction * (point.area * fraction);
            if !matches!(contacts.interfaces[point.interface].target, Target::Itself) {
                totals[point.interface] +=
                    if active.pairing.is_own_side(index) { -force } else { force };
            }
            normal[point.interface] += force.dot(&point.normal);
            let (own, node) = (point.own_nodes().len(), |vertex| sweep.vertices.node(vertex));
            let places =
                point.stencil(sweep).map(|(at, weight)| sweep.balanced(at as u32) * weight);
            let load = PointLoad {
                contact: point.interface,
                node: node(point.node()),
                other_node: point.nodes().get(own).copied().map(node),
                place: places.take(own).sum(),
                normal: point.normal,
                force,
                area: point.area * fraction,
            };
            pairs.add(&system.responses.body, load);
            let sides = point
                .nodes()
                .iter()
                .map(|&vertex| system.responses.crossing[sweep.vertices.node(vertex)]);
            let crossing = sides.fold(0.0, f64::max);
            crossings[point.interface] = crossings[point.interface].min(crossing);
            if crossing == 0.0 && bump.0 == 0.0 && sweep.regime == Regime::Dynamic {
                *bump = contacts.faceting(point, sweep);
            }
            let sticks = status == Status::Stick;
            for (vertex, weight) in point.stencil(sweep).filter(|entry| entry.1 != 0.0) {
                let is_own = point.own_nodes().contains(&(vertex as u32));
                let toward = if is_own { point.normal } else { -point.normal };
                let main =
                    (vertex == point.node() as usize).then(|| sweep.vertices.node(vertex as u32));
                for (node, share) in sweep.vertices.nodes_of(vertex as u32) {
                    let (weight, [a, b]) = (weight * share, system.ends[node as usize]);
                    let mut press = |at: u32, part: f64, carried: Vector| {
                        let pressure = part * weight * force.dot(&toward);
                        let is_main = main.is_some_and(|main| main == node as usize);
                        shares.push(Share {
                            node: at as usize,
                            force: carried,
                            normal: toward * toward.dot(&carried),
                            pressure,
                            toward,
                            is_main,
                            sticks,
                        });
                    };
                    // A quadratic face's corners carry none of an even pressure. So a node's pressure is the mean
                    // with its Bernstein polynomial, which is its own shape function and a share of its neighbours'.
                    press(node, if a == b { 1.0 } else { 0.5 }, -force * weight);
                    if a != b {
                        [a, b].into_iter().for_each(|end| press(end, 0.25, Vector::zeros()));
                    }
                }
            }
        }
        shares.sort_by_key(|share| share.node);
        // Those that a node has from step to step are kept as one.
        shares.dedup_by(|next, kept| {
            let is_alike = fraction < 1.0
                && (next.node, next.sticks) == (kept.node, kept.sticks)
                && next.toward.dot(&kept.toward) > 0.9;
            if is_alike {
                (kept.force, kept.pressure) =
                    (kept.force + next.force, kept.pressure + next.pressure);
                (kept.normal, kept.is_main) =
                    (kept.normal + next.normal, kept.is_main | next.is_main);
            }
            is_alike
        });
    }

    /// Turns the nodes' forces into pressures, on their faces as they are at the end of `sweep`.
    pub(crate) fn spread(mut self, system: &System, sweep: &Sweep) -> Self {
        for share in &mut self.shares {
            share.pressure /= system.contacts.bearing_area(share.node as u32, &share.toward, sweep);
        }
        self
    }

    pub(crate) fn record(self, state: &mut State) {
        (state.crossings, state.bump) = (self.crossings, self.bump);
        state.pairs = self.pairs.finish();
        let record = &mut state.record;
        record.contact_forces = self.totals.into_iter().map(Into::into).collect();
        record.contact_force = total(record.contact_forces.iter().copied());
        record.normal_forces = self.normal;
        record.normal_force = record.normal_forces.iter().fold(0.0, |sum, force| sum + force);
        state.pressed = self.shares.chunk_by(|a, b| a.node == b.node).map(Share::total).collect();
        record.active_nodes = state.pressed.iter().filter(|entry| entry.status > 0).count();
    }
}

/// Completes the record from the state's motion and the supports' `reactions` (N), but for the balance.
pub(crate) fn measure_motion(system: &System, state: &mut State, reactions: &[f64]) {
    system.mass.multiply(&state.velocity, &mut state.momentum);
    let (d, State { displacement, velocity, momentum, pressed, record, .. }) =
        (system.dimension, state);
    record.kinetic = 0.5 * system.part.dot(velocity, momentum);
    let (linear, angular) = system.geometry.resultant(displacement, momentum);
    (record.momentum, record.angular_momentum) = match system.geometry.section {
        Section::Axisymmetric => ([0.0, linear.y, 0.0], [0.0; 3]),
        _ => (linear.into(), angular.into()),
    };

    // Each own prescribed component's support, node and force.
    let reactions = || {
        system
            .supports
            .fixed
            .iter()
            .zip(reactions)
            .filter(|entry| system.part.owns(entry.0.dof / d))
            .filter_map(|(fixed, &force)| {
                Some((fixed.support?, fixed.dof / d, Vector::ith(fixed.dof % d, force)))
            })
    };
    let of_support = |support: usize| {
        total(reactions().filter(|entry| entry.0 == support).map(|entry| entry.2.into()))
    };
    record.reactions = (0..system.supports.tables.len()).map(of_support).collect();
    system.part.team.add_up(record.reactions.as_flattened_mut());
    let sums = |(nodes, _): &(Vec<usize>, usize)| {
        let nodes = system.part.owned(nodes);
        let sum =
            |field: &[f64]| total(nodes.iter().map(|&node| nodal_vector(field, d, node).into()));
        let contacts = pressed.iter().map(|entry| (entry.node, entry.force));
        let forces = contacts.chain(reactions().map(|(_, node, force)| (node, force.into())));
        let own = forces.filter(|(node, _)| nodes.binary_search(node).is_ok());
        [sum(displacement), sum(velocity), total(own.map(|entry| entry.1))]
    };
    let mut sums: Vec<[[f64; 3]; 3]> = system.probes.iter().map(sums).collect();
    system.part.team.add_up(sums.as_flattened_mut().as_flattened_mut());
    let probe = |([displacement, velocity, reaction], (_, count)): ([[f64; 3]; 3], &(_, usize))| {
        let (mut probe, mean) = (Probe::default(), |sum: f64| sum / *count as f64);
        (probe.displacement, probe.velocity, probe.reaction) =
            (displacement.map(mean), velocity.map(mean), reaction);
        probe
    };
    record.probes = sums.into_iter().zip(&system.probes).map(probe).collect();
}
