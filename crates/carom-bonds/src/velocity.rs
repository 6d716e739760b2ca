//! The velocities that the bonds allow, and that at which a rigid body ends an implicit step.
//!
//! The midpoint rule's v* = 2 Δu / Δt − v⁻ is not quite rigid. The rest would alternate, and grow whenever the step changes. So a
//! body that stands alone ends at the rigid v⁺ = v* + δ for which M δ does no work in any motion that is left to it. Let s be
//! −½ M δ, less what the supports take of that. With the further moment Σ s × v½, energy and both momenta stay exact. This is the
//! method of Gear, Gupta and Leimkuhler, in the conserving form of Kinon, Betsch and Schneider.

use carom_core::{Vector, nodal_vector};
use carom_fem::{Geometry, Mass};
use nalgebra::{Matrix6, Vector6};

use crate::bonds::{Bonds, Motion};
use crate::rigid::{RigidBody, join, motion, resultant};

/// How a body that stands alone ends a step.
pub struct Arrival<'a> {
    body: &'a RigidBody,
    /// v⁺ of each of its nodes (m/s), and what their inertia exerts beyond that of v* (N).
    velocities: Vec<Vector>,
    forces: Vec<Vector>,
    /// What its supports do beyond their force times Δu, when their rates change (J).
    pub work: f64,
}

impl Arrival<'_> {
    /// Adds its part to the nodal forces of inertia (N).
    pub fn exert(&self, forces: &mut [f64]) {
        let before: Vec<_> = self.body.read(forces).collect();
        self.body.write(forces, |node| before[node] + self.forces[node]);
    }

    /// Sets its part of the nodal `velocity` (m/s).
    pub fn set(&self, velocity: &mut [f64]) {
        self.body.write(velocity, |node| self.velocities[node]);
    }
}

impl Bonds {
    /// Finds the rigid bodies that stand alone.
    pub fn find_loners(&mut self, mass: &Mass) {
        let mut is_alone: Vec<_> = (0..self.bodies.len())
            .map(|index| {
                let mut rows = self.bodies[index].nodes.iter().flat_map(|&node| mass.row(node));
                rows.all(|(other, _)| self.owner(other).is_some_and(|owner| owner.0 == index))
            })
            .collect();
        self.ties
            .leaders()
            .filter_map(|node| self.owner(node))
            .for_each(|(body, _)| is_alone[body] = false);
        self.bodies.iter_mut().zip(is_alone).for_each(|(body, is_alone)| body.is_alone = is_alone);
    }

    /// Whether `node` is in one of those.
    pub fn is_in_loner(&self, node: usize) -> bool {
        self.owner(node).is_some_and(|(body, _)| self.bodies[body].is_alone)
    }

    /// M times a `field` that is given on the nodes of the body `index`, and is zero elsewhere; on those nodes.
    fn weigh(&self, index: usize, mass: &Mass, field: &[Vector]) -> Vec<Vector> {
        let term = |(other, entry): (usize, f64)| {
            self.owner(other)
                .filter(|owner| owner.0 == index)
                .map(|(_, place)| field[place] * entry)
        };
        self.bodies[index].nodes.iter().map(|&node| mass.row(node).filter_map(term).sum()).collect()
    }

    /// The rigid velocities (m/s) of the body `index` at `arms`, whose prescribed components have these `rates` (m/s). In what those
    /// leave free, their momenta about `tests` are those of `field` (m/s).
    fn nearest(
        &self,
        (index, mass): (usize, &Mass),
        [tests, arms]: [&[Vector]; 2],
        rates: &[f64],
        field: &[Vector],
    ) -> Vec<Vector> {
        let body = &self.bodies[index];
        let [masses, moments] =
            [&vec![Vector::x(); arms.len()], tests].map(|field| self.weigh(index, mass, field));
        let momenta = |velocity: &dyn Fn(usize) -> Vector| -> Vector6<f64> {
            let own = |node: usize| {
                let velocity = velocity(node);
                join(&(velocity * masses[node].x), &moments[node].cross(&velocity))
            };
            (0..arms.len()).map(own).sum()
        };
        let inertia = Matrix6::from_columns(&std::array::from_fn::<_, 6, _>(|k| {
            momenta(&|node| motion(&arms[node], &Vector6::ith(k, 1.0)))
        }));
        let [test, trial] = [tests, arms].map(|arms| body.freedom(&body.pins, |node| arms[node]));
        let pushes = body.pins.iter().map(|pin| pin.wrench(|node| arms[node]) * rates[pin.index]);
        let forced = trial.held * pushes.sum::<Vector6<f64>>();
        let lack = test.free * (momenta(&|node| field[node]) - inertia * forced);
        let twist = forced
            + trial.free * test.restrict(&inertia, &trial).lu().solve(&lack).unwrap_or_default();
        arms.iter().map(|arm| motion(arm, &twist)).collect()
    }

    /// Makes `velocity` (m/s) the nearest that the bonds allow at `displacement` (m), where the prescribed components have
    /// these `rates` (m/s).
    pub fn constrain_velocity(
        &self,
        (geometry, mass): (&Geometry, &Mass),
        displacement: &[f64],
        rates: &[f64],
        velocity: &mut [f64],
    ) {
        for (index, body) in self.bodies.iter().enumerate() {
            let (arms, field): (_, Vec<_>) =
                (body.arms(geometry, [displacement; 2], 0.0), body.read(velocity).collect());
            let nearest = self.nearest((index, mass), [&arms; 2], rates, &field);
            body.write(velocity, |node| nearest[node]);
        }
        self.ties.follow(velocity);
    }

    /// That of each body that stands alone, after the step `at` of `step` (s) from `velocity` (m/s). The prescribed components end it at
    /// these `rates` (m/s).
    pub fn arrivals<'a>(
        &'a self,
        (at, mass): (Motion<'a>, &'a Mass),
        [velocity, rates]: [&'a [f64]; 2],
        step: f64,
    ) -> impl Iterator<Item = Arrival<'a>> {
        let loners = self.bodies.iter().enumerate().filter(|entry| entry.1.is_alone);
        loners.map(move |(index, body)| {
            let [tests, arms] = [0.5, 1.0].map(|fraction| Motion { fraction, ..at }.arms(body));
            let before = |node: usize| nodal_vector(velocity, body.dimension, body.nodes[node]);
            let mut changes: Vec<_> = body
                .read(at.fields[1])
                .enumerate()
                .map(|(node, motion)| motion * (2.0 / step) - before(node))
                .collect();
            let velocities = self.nearest((index, mass), [&tests, &arms], rates, &changes);
            changes
                .iter_mut()
                .zip(&velocities)
                .for_each(|(change, after)| *change = after - *change);
            let impulses = self.weigh(index, mass, &changes);

            let (mut inner, mut work): (Vec<_>, _) =
                (impulses.iter().map(|impulse| impulse * -0.5).collect(), 0.0);
            body.support(&tests, resultant(&tests, inner.iter().copied()), |hold, share| {
                inner[hold.node][hold.axis] -= share;
                work -= share * (velocities[hold.node] - before(hold.node))[hold.axis];
            });
            let moments = inner
                .iter()
                .enumerate()
                .map(|(node, inner)| inner.cross(&(before(node) + velocities[node])));
            let twist = body.inverse_gram(&tests)
                * join(&Vector::zeros(), &(moments.sum::<Vector>() * (0.5 / body.size)));
            let force = |node: usize| {
                impulses[node] / step + motion(&tests[node], &twist) * body.shares[node]
            };
            Arrival { body, forces: (0..tests.len()).map(force).collect(), velocities, work }
        })
    }
}
