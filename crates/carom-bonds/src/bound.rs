//! The linear system of a step with bonds: the full Jacobian, on the motions that they allow.
//!
//! It is preconditioned in two stages. The rigid bodies move first, as if each node that they press on answered by its
//! diagonal block alone; among rigid bodies and obstacles that is exact. The [`Reduction`] then gives the other nodes. GMRES
//! makes up for the rest, whose rank is at most six for each body and one for each spring.

use carom_core::Vector;

use carom_linear::{Border, Constraint, Frame, Hints, Jacobian, Multipliers, Outer};
use nalgebra::{Matrix3, Matrix3x6, Matrix6, Vector6};

use crate::bonds::{Bonds, Motion, spread};
use crate::reduction::{Reduction, lead};
use crate::rigid::{Freedom, RigidBody, lever, motion, resultant};

/// A stiffness k g gᵀ that couples any nodes, as a sealed gas does.
pub struct Spring<'a> {
    /// k.
    pub stiffness: f64,
    /// g: a nodal vector.
    pub direction: &'a [f64],
}

/// A rigid body where its forces balance, and at the end of the step.
struct Stance<'a> {
    body: &'a RigidBody,
    arms: [Vec<Vector>; 2],
    freedoms: [Freedom; 2],
    inverse_grams: [Matrix6<f64>; 2],
    /// The moment with which its inner forces resist a turn (N/m).
    turning: Matrix6<f64>,
}

impl<'a> Stance<'a> {
    fn new(body: &'a RigidBody, at: Motion, carried: &[f64]) -> Self {
        let arms = [at.arms(body), Motion { fraction: 1.0, ..at }.arms(body)];
        let stress: Matrix3<f64> = arms[1]
            .iter()
            .zip(body.read(carried))
            .map(|(arm, force)| arm * force.transpose())
            .sum();
        let mut turning = Matrix6::zeros();
        turning.fixed_view_mut::<3, 3>(3, 3).copy_from(
            &((Matrix3::identity() * stress.trace() - stress) * (at.fraction / body.size)),
        );
        Self {
            freedoms: arms.each_ref().map(|arms| body.freedom(&body.pins, |node| arms[node])),
            inverse_grams: arms.each_ref().map(|arms| body.inverse_gram(arms)),
            body,
            arms,
            turning,
        }
    }

    /// The twist of a rigid nodal `field`.
    fn twist(&self, field: &[f64]) -> Vector6<f64> {
        let weighted =
            self.body.read(field).zip(&self.body.shares).map(|(motion, &share)| motion * share);
        self.inverse_grams[1] * resultant(&self.arms[1], weighted)
    }

    /// The wrench of the nodal `forces` that the supports do not take, with a `further` one.
    fn load(&self, forces: &[f64], further: Vector6<f64>) -> Vector6<f64> {
        self.freedoms[0].free * (resultant(&self.arms[0], self.body.read(forces)) + further)
    }
}

/// One such system.
pub struct Bound<'a> {
    bonds: &'a Bonds,
    full: Jacobian<'a>,
    reduction: Option<&'a Reduction>,
    springs: Vec<Spring<'a>>,
    stances: Vec<Stance<'a>>,
    /// The constraints that reach a node which is not rigid, on those nodes; and the index of each among all.
    inner: (Vec<Constraint>, Vec<usize>),
    /// The same of those that reach a rigid one, on all their nodes; and their system.
    outer: (Vec<Constraint>, Vec<usize>),
    multipliers: Option<Multipliers>,
}

impl<'a> Bound<'a> {
    /// The system of `full` and the `springs` at the motion `at`, where the bonds exert the nodal forces −`carried` (N). Without
    /// bonds it needs no `reduction`.
    pub fn new(
        bonds: &'a Bonds,
        full: Jacobian<'a>,
        reduction: Option<&'a Reduction>,
        springs: Vec<Spring<'a>>,
        at: Motion,
        carried: &[f64],
    ) -> Self {
        // A rigid body also carries what ties hand on to it.
        let mut carried = carried.to_vec();
        bonds.ties.hand_on(&mut carried);
        let stances = bonds.bodies.iter().map(|body| Stance::new(body, at, &carried)).collect();
        let (mut inner, mut outer) = <[(Vec<_>, Vec<_>); 2]>::default().into();
        for (index, constraint) in full.constraints.iter().enumerate() {
            let mut led = lead(bonds, constraint);
            if led.stencil().any(|(node, _)| bonds.owner(node).is_some()) {
                outer.extend([(led.clone(), index)]);
                led.terms.retain(|term| bonds.owner(term.node).is_none());
            }
            inner.extend((!led.terms.is_empty()).then_some((led, index)));
        }
        let mut bound =
            Self { bonds, full, reduction, springs, stances, inner, outer, multipliers: None };
        if !bonds.bodies.is_empty() {
            bound.multipliers = Multipliers::bordered(
                &bound.outer.0,
                full.matrix.dimension(),
                |node| bound.inverse(node),
                &bound.border(),
            );
        }
        bound
    }

    /// The system of the nodes that are left.
    pub fn reduced(&self) -> Jacobian<'_> {
        let (matrix, fixed) = self
            .reduction
            .map_or((self.full.matrix, self.full.fixed), |own| (&own.matrix, &own.fixed));
        Jacobian { matrix, fixed, constraints: &self.inner.0, hints: self, ..self.full }
    }

    /// That of the diagonal block of `node` in it.
    fn inverse(&self, node: usize) -> Matrix3<f64> {
        let reduced = self.reduced();
        reduced.inverse(node, reduced.diagonal(node))
    }

    /// The rigid bodies' twists, with the matrix that their own nodes give them.
    fn border(&self) -> Border {
        let (matrix, mut border) = (self.full.matrix, Border::new(6 * self.stances.len()));
        let of_nodes = |(index, stance): (usize, &Stance)| {
            let ([tests, trials], mut own) = (&stance.arms, Matrix6::zeros());
            for (&node, test) in
                stance.body.nodes.iter().zip(tests).filter(|entry| matrix.part.owns(*entry.0))
            {
                let blocks =
                    (matrix.pattern().major_offsets()[node]..).zip(matrix.pattern().lane(node));
                let within = blocks.filter_map(|(slot, &other)| {
                    let (_, place) = self.bonds.owner(other).filter(|owner| owner.0 == index)?;
                    Some(matrix.block(slot) * lever(&trials[place]))
                });
                own += lever(test).transpose() * within.sum::<Matrix3x6<f64>>();
            }
            <[[f64; 6]; 6]>::from(own)
        };
        let mut sums: Vec<_> = self.stances.iter().enumerate().map(of_nodes).collect();
        matrix.part.team.add_up(sums.as_flattened_mut().as_flattened_mut());
        for (index, (stance, sum)) in self.stances.iter().zip(sums).enumerate() {
            let mut own = stance.turning + Matrix6::from(sum);
            for Spring { stiffness, direction } in &self.springs {
                let [test, trial] =
                    stance.arms.each_ref().map(|arms| resultant(arms, stance.body.read(direction)));
                own += test * trial.transpose() * *stiffness;
            }
            border.add_block(6 * index, &stance.freedoms[0].restrict(&own, &stance.freedoms[1]));
        }
        for (node, _) in self.outer.0.iter().flat_map(Constraint::stencil) {
            if let Some((index, place)) = self.bonds.owner(node) {
                let Stance { arms, freedoms, .. } = &self.stances[index];
                border.link(
                    node,
                    6 * index,
                    [0, 1].map(|k| lever(&arms[k][place]) * freedoms[k].free),
                );
            }
        }
        border
    }

    /// Sets `direction` to the first stage's answer to `residual`.
    fn move_bodies(&self, multipliers: &Multipliers, residual: &[f64], direction: &mut [f64]) {
        let ((nodal, rows), (constraints, indices)) = (self.full.split(residual), &self.outer);
        let row = |(constraint, &index): (&Constraint, &usize)| {
            let answers = constraint
                .stencil()
                .map(|(node, weight)| self.inverse(node) * self.full.read(nodal, node) * weight);
            (Vector::from(rows[index]) + constraint.by_unknowns * answers.sum::<Vector>()).into()
        };
        let mut forces: Vec<_> = constraints.iter().zip(indices).map(row).collect();
        let mut twists: Vec<f64> = self
            .stances
            .iter()
            .flat_map(|stance| <[f64; 6]>::from(stance.load(nodal, Vector6::zeros())))
            .collect();
        multipliers.solve_bordered(&mut forces, &mut twists);
        let (motions, updates) = self.full.split_mut(direction);
        for (stance, &twist) in self.stances.iter().zip(twists.as_chunks::<6>().0) {
            let twist = stance.freedoms[1].free * Vector6::from(twist);
            stance.body.write(motions, |node| motion(&stance.arms[1][node], &twist));
        }
        self.bonds.ties.follow(motions);
        indices.iter().zip(forces).for_each(|(&index, force)| updates[index] = force);
    }
}

impl Outer for Bound<'_> {
    fn multiply(&self, x: &[f64], product: &mut [f64]) {
        Jacobian { fixed: &[], ..self.full }.multiply(x, product);
        let (nodal, _) = self.full.split_mut(product);
        for Spring { stiffness, direction } in &self.springs {
            let force = stiffness * self.full.part().dot(direction, &x[..nodal.len()]);
            nodal.iter_mut().zip(*direction).for_each(|(sum, direction)| *sum += force * direction);
        }
        self.bonds.ties.hand_on(nodal);
        let loads: Vec<_> = self
            .stances
            .iter()
            .map(|stance| stance.load(nodal, stance.turning * stance.twist(x)))
            .collect();
        self.full.fixed.iter().for_each(|&dof| nodal[dof] = 0.0);
        for (stance, load) in self.stances.iter().zip(loads) {
            spread(stance.body, &stance.arms[0], &(stance.inverse_grams[0] * load), nodal);
        }
    }

    fn precondition(
        &self,
        residual: &[f64],
        direction: &mut [f64],
        inner: &mut dyn FnMut(&[f64], &mut [f64]),
    ) {
        let mut rest = residual.to_vec();
        direction.fill(0.0);
        if let Some(multipliers) = &self.multipliers {
            self.move_bodies(multipliers, residual, direction);
            self.multiply(direction, &mut rest);
            rest.iter_mut()
                .zip(residual)
                .for_each(|(product, residual)| *product = residual - *product);
        }
        let (nodal, rows) = self.full.split(&rest);
        let mut reduced: Vec<_> = nodal
            .iter()
            .chain(self.inner.1.iter().flat_map(|&index| &rows[index]))
            .copied()
            .collect();
        self.reduced().fixed.iter().for_each(|&dof| reduced[dof] = 0.0);
        let mut answer = vec![0.0; reduced.len()];
        inner(&reduced, &mut answer);
        self.bonds.ties.follow(&mut answer);
        let ((motions, updates), (moved, forces)) =
            (self.full.split_mut(direction), self.full.split(&answer));
        motions.iter_mut().zip(moved).for_each(|(sum, motion)| *sum += motion);
        for (&index, force) in self.inner.1.iter().zip(forces) {
            (0..3).for_each(|i| updates[index][i] += force[i]);
        }
    }
}

impl Hints for Bound<'_> {
    fn near_null(&self, node: usize) -> Matrix3x6<f64> {
        self.full.hints.near_null(node)
    }

    fn coordinates(&self, frame: Frame) -> Vec<[f64; 2]> {
        self.full.hints.coordinates(frame)
    }

    fn stencils(&self) -> Vec<Vec<u32>> {
        let mut stencils = self.full.hints.stencils();
        for (nodes, reduction) in stencils.iter_mut().zip(self.reduction.into_iter().cycle()) {
            *nodes = nodes
                .iter()
                .flat_map(|&node| reduction.free_leaders(node as usize))
                .map(|node| node as u32)
                .collect();
            nodes.sort_unstable();
            nodes.dedup();
        }
        stencils
    }
}
