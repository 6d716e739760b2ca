//! What the record tells beside the energies: contact forces, momenta, reactions and probes.

use carom_contact::law::Status;
use carom_contact::{Point, Sweep, Target};
use carom_core::reduce::total;
use carom_core::{Regime, Vector, nodal_vector};
use carom_fem::Section;
use carom_model::System;
use carom_state::{Pressed, Probe, State};

use crate::active_set::ActiveSet;
use crate::pairs::{PairSums, PointLoad};

/// A node sticks if this part of its pressure does: the two sides' points share a place, and either pins it.
const PINNED: f64 = 0.3;

/// Points whose normals have a higher cosine press on a node from one side.
const ONE_SIDE: f64 = 0.9;

/// What the contact points on one side of a node do to it.
#[derive(Clone, Copy)]
struct Share {
    node: usize,
    /// In N.
    force: Vector,
    normal: Vector,
    /// The normal force (N), until it is spread over its area (Pa); and the way that the node presses.
    pressure: f64,
    toward: Vector,
    /// Whether one of the points is nearest to this node.
    is_main: bool,
    sticks: bool,
    /// The index of the node's share before this one.
    earlier: Option<u32>,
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
    shares: Vec<Share>,
    /// For each node, the index of its latest share. It is empty while there is none.
    latest: Vec<Option<u32>>,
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
            latest: Vec::new(),
            pairs: PairSums::default(),
        }
    }

    /// Those of one step, spread.
    pub(crate) fn new(system: &System, active: &ActiveSet, sweep: &Sweep) -> Self {
        let mut forces = Self::none(system);
        active.points().for_each(|(point, status)| forces.add(system, point, status, sweep, 1.0));
        forces.spread(system, sweep)
    }

    /// Adds a `fraction` of the force that an active `point` has in a step.
    pub(crate) fn add(
        &mut self,
        system: &System,
        point: &Point,
        status: Status,
        sweep: &Sweep,
        fraction: f64,
    ) {
        let (contacts, index) = (&system.contacts, point.interface);
        let force = point.traction * (point.area * fraction);
        let (pressing, main, [own, other]) =
            (force.dot(&point.normal), point.node() as usize, point.sides());
        if !matches!(contacts.interfaces[index].target, Target::Itself) {
            self.totals[index] += if point.is_on_group { -force } else { force };
        }
        self.normal[index] += pressing;
        let crossing =
            own.iter().chain(other).map(|&node| system.responses.crossing[node as usize]);
        let crossing = crossing.fold(0.0, f64::max);
        self.crossings[index] = self.crossings[index].min(crossing);
        if crossing == 0.0 && self.bump.0 == 0.0 && sweep.regime == Regime::Dynamic {
            self.bump = contacts.faceting(point, sweep);
        }
        self.latest.resize(sweep.reference.len(), None);
        let (sticks, mut place) = (status == Status::Stick, Vector::zeros());
        for (a, (node, weight)) in point.stencil(sweep).enumerate().filter(|entry| entry.1.1 != 0.0)
        {
            let sign = if point.is_own(a) { 1.0 } else { -1.0 };
            if point.is_own(a) {
                place += sweep.balanced(node as u32) * weight;
            }
            let share = self.share(node, point.normal * sign, sticks);
            share.force -= force * weight;
            share.normal -= point.normal * (pressing * weight);
            share.pressure += sign * weight * pressing;
            share.is_main |= node == main;
        }
        let load = PointLoad {
            contact: index,
            node: main,
            other_node: other.first().map(|&node| node as usize),
            place,
            normal: point.normal,
            force,
            area: point.area * fraction,
        };
        self.pairs.add(&system.responses.body, load);
    }

    /// The share of `node` that presses `toward` this side, and `sticks` or not.
    #[inline]
    fn share(&mut self, node: usize, toward: Vector, sticks: bool) -> &mut Share {
        let (earlier, zero) = (self.latest[node], Vector::zeros());
        let mut known =
            std::iter::successors(earlier, |&index| self.shares[index as usize].earlier);
        let is_alike =
            |share: &Share| share.sticks == sticks && share.toward.dot(&toward) > ONE_SIDE;
        let index =
            known.find(|&index| is_alike(&self.shares[index as usize])).unwrap_or_else(|| {
                let share = Share {
                    node,
                    force: zero,
                    normal: zero,
                    pressure: 0.0,
                    toward,
                    is_main: false,
                    sticks,
                    earlier,
                };
                self.shares.push(share);
                *self.latest[node].insert(self.shares.len() as u32 - 1)
            });
        &mut self.shares[index as usize]
    }

    /// Turns the nodes' forces into pressures, on their faces as they are at the end of `sweep`.
    pub(crate) fn spread(mut self, system: &System, sweep: &Sweep) -> Self {
        // A quadratic face's corners carry none of an even pressure. So a node's pressure is the mean
        // with its Bernstein polynomial, which is its own shape function and a share of its neighbours'.
        for index in 0..self.shares.len() {
            let Share { node, pressure, toward, is_main, sticks, .. } = self.shares[index];
            let ends = system.ends[node];
            for end in ends.into_iter().filter(|_| ends[0] != ends[1]) {
                self.shares[index].pressure -= 0.25 * pressure;
                let share = self.share(end as usize, toward, sticks);
                (share.pressure, share.is_main) =
                    (share.pressure + 0.25 * pressure, share.is_main | is_main);
            }
        }
        self.shares.sort_by_key(|share| share.node);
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
