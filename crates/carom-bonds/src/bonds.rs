//! All bonds of a system: what they make of a motion, and of a residual.

use carom_core::Vector;
use carom_fem::Geometry;
use carom_ranks::Part;
use nalgebra::Vector6;

use crate::fit::Fit;
use crate::rigid::{RigidBody, motion, resultant};
use crate::ties::Ties;

/// The nodes over a step.
#[derive(Clone, Copy)]
pub struct Motion<'a> {
    /// Their reference configuration.
    pub geometry: &'a Geometry,
    /// u⁻ and Δu (m).
    pub fields: [&'a [f64]; 2],
    /// Where in the step the forces balance.
    pub fraction: f64,
}

impl Motion<'_> {
    /// The arms of `body` there.
    pub(crate) fn arms(&self, body: &RigidBody) -> Vec<Vector> {
        body.arms(self.geometry, self.fields, self.fraction)
    }
}

/// The ties and the rigid bodies.
#[derive(Default)]
pub struct Bonds {
    /// No node of a rigid body follows in them.
    pub ties: Ties,
    /// They share no nodes.
    pub bodies: Vec<RigidBody>,
    /// For each node, its rigid body and its index there. Empty if there are none.
    owners: Vec<Option<(u32, u32)>>,
}

impl Bonds {
    /// Those of a system with so many `nodes`.
    pub fn new(nodes: usize, ties: Ties, bodies: Vec<RigidBody>) -> Self {
        let mut owners = vec![None; if bodies.is_empty() { 0 } else { nodes }];
        for (index, body) in (0..).zip(&bodies) {
            (0..).zip(&body.nodes).for_each(|(place, &node)| owners[node] = Some((index, place)));
        }
        Self { ties, bodies, owners }
    }

    /// The nodes of the rigid bodies and of the ties, with repeats.
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        let rigid = self.bodies.iter().flat_map(|body| &body.nodes);
        rigid.chain(self.ties.links.keys()).copied().chain(self.ties.leaders())
    }

    /// The same bonds on a `part` that holds all those nodes, and has these `fixed` components.
    #[must_use]
    pub fn cut(mut self, part: &Part, fixed: &[usize]) -> Self {
        let number = |node: usize| part.find(node).expect("bonded nodes are common");
        for body in &mut self.bodies {
            body.nodes.iter_mut().for_each(|node| *node = number(*node));
            for hold in body.holds.iter_mut().chain(&mut body.pins) {
                let dof = body.nodes[hold.node] * body.dimension + hold.axis;
                hold.index = fixed.binary_search(&dof).expect("it is prescribed");
            }
        }
        Self::new(part.node_count(), self.ties.renumbered(number), self.bodies)
    }

    /// Whether every node is its own master.
    pub fn is_empty(&self) -> bool {
        self.ties.is_empty() && self.bodies.is_empty()
    }

    /// The rigid body that has `node`, and its index there.
    #[inline]
    pub fn owner(&self, node: usize) -> Option<(usize, usize)> {
        self.owners.get(node)?.map(|(body, place)| (body as usize, place as usize))
    }

    /// Makes `increment` (m) the nearest motion from `start` that the bonds allow. `ends` are the displacements (m) that the
    /// prescribed components should reach; those of rigid bodies do so at once.
    pub fn constrain(
        &self,
        geometry: &Geometry,
        start: &[f64],
        ends: &[f64],
        increment: &mut [f64],
    ) {
        for body in &self.bodies {
            let [arms, tests] =
                [0.0, 0.5].map(|fraction| body.arms(geometry, [start, increment], fraction));
            let weights =
                body.shares.iter().zip(&tests).map(|(&share, test)| (share, test * share));
            let d = body.dimension;
            let mut fit = Fit::new(body, arms, &tests, weights, |hold| {
                ends[hold.index] - start[body.nodes[hold.node] * d + hold.axis]
            });
            fit.target = resultant(
                &tests,
                body.read(increment).zip(&body.shares).map(|(motion, &share)| motion * share),
            );
            fit.solve();
            body.write(increment, |node| fit.motion(node));
        }
        self.ties.follow(increment);
    }

    /// Leaves of the nodal `forces` (N) what the bonds and the `fixed` components cannot carry. A rigid body's rest is spread
    /// over its nodes, and keeps its work in any motion of the body. Sets `reactions` (N) to the supports' forces.
    pub fn relieve(
        &self,
        motion: Motion,
        fixed: &[usize],
        forces: &mut [f64],
        reactions: &mut Vec<f64>,
    ) {
        self.ties.hand_on(forces);
        let d = motion.geometry.dimension();
        let mut reaction = |dof: usize| {
            if self.owner(dof / d).is_some() { 0.0 } else { -std::mem::take(&mut forces[dof]) }
        };
        reactions.clear();
        reactions.extend(fixed.iter().map(|&dof| reaction(dof)));
        for body in &self.bodies {
            let arms = motion.arms(body);
            let rest = body.support(&arms, resultant(&arms, body.read(forces)), |hold, force| {
                reactions[hold.index] = -force
            });
            spread(body, &arms, &(body.inverse_gram(&arms) * rest), forces);
        }
    }
}

/// Sets the `forces` of `body` to its shares of the motion of a `twist`.
pub(crate) fn spread(body: &RigidBody, arms: &[Vector], twist: &Vector6<f64>, forces: &mut [f64]) {
    body.write(forces, |node| motion(&arms[node], twist) * body.shares[node]);
}
