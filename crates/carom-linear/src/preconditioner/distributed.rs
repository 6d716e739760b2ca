//! Multigrid or a Cholesky factor across the ranks, for A's symmetric part. A library builds and applies them.
//!
//! The constraints enter in one of the ways of [`direct`](super::direct). Their multipliers are found as if the nodes answered
//! by their diagonal blocks alone, while that serves; else they are condensed into the matrix.

use std::collections::HashMap;

use carom_core::Vector;
use carom_ranks::{Inverse, Inversion, Rows};
use nalgebra::Matrix3;

use super::condensed::{self, Condensed, STIFF};
use super::{Factored, Preconditioner};
use crate::choice::{DISTRIBUTED_COST, DISTRIBUTED_PATIENCE, FactorFacts, LOCAL_ITERATIONS};
use crate::{Constraint, Jacobian, Lap, Multipliers, Strategy, Task, rows};

/// The penalty of a constraint in multigrid, whose smoother cannot follow a much stiffer one.
const GENTLE: f64 = 10.0;
/// A hierarchy serves on while no more constraints have changed. Each costs a solve about one iteration.
const MISFITS: usize = 20;

pub(super) struct Distributed {
    is_multigrid: bool,
    inverse: Option<Box<dyn Inverse>>,
    /// Whether the constraints belong in the matrix, and whether they are in it.
    condenses: bool,
    has_condensed: bool,
    /// Those that it was built with, and how many of them differ from the present ones.
    built: Vec<Condensed>,
    misfits: usize,
    /// The present ones, if they belong in it.
    condensed: Vec<Condensed>,
    /// The system of the other way, and the iterations that a solve has lately taken with it.
    multipliers: Option<Multipliers>,
    local_iterations: f64,
    reduced: Vec<f64>,
}

impl Distributed {
    pub(super) fn new(strategy: Strategy) -> Self {
        Self {
            is_multigrid: strategy == Strategy::Multigrid,
            inverse: None,
            condenses: false,
            has_condensed: false,
            built: Vec::new(),
            misfits: 0,
            condensed: Vec::new(),
            multipliers: None,
            local_iterations: LOCAL_ITERATIONS[0],
            reduced: Vec::new(),
        }
    }

    fn condense(&self, jacobian: &Jacobian) -> Vec<Condensed> {
        let (constraints, penalty) =
            (jacobian.constraints.iter(), if self.is_multigrid { GENTLE } else { STIFF });
        constraints.filter(|_| self.condenses).map(|one| Condensed::new(one, penalty)).collect()
    }

    /// This rank's rows of A's symmetric part, with Bᵀ K B of the constraints that it is built with.
    fn rows(&self, jacobian: &Jacobian, free: &[bool]) -> Rows {
        let (part, pattern, d) = (jacobian.part(), jacobian.matrix.pattern(), jacobian.dimension());
        let terms = self
            .built
            .iter()
            .flat_map(|one| one.nodes.iter().map(move |&(node, weight)| (node, weight, one)));
        let mut terms: Vec<_> = terms.filter(|term| part.owns(term.0)).collect();
        terms.sort_by_key(|term| term.0);
        let (mut terms, mut rows, mut blocks) =
            (terms.into_iter().peekable(), rows::empty(d), Vec::new());
        for row in part.own() {
            let slots = (pattern.major_offsets()[row]..).zip(pattern.lane(row));
            blocks.clear();
            blocks.extend(
                slots.map(|(slot, &column)| (column, jacobian.symmetric_block(free, row, slot))),
            );
            while let Some((_, left, one)) = terms.next_if(|term| term.0 == row) {
                blocks.extend(one.nodes.iter().map(|&(column, right)| {
                    let is_free = |i: usize, j: usize| {
                        i < d && j < d && free[row * d + i] && free[column * d + j]
                    };
                    (
                        column,
                        Matrix3::from_fn(|i, j| {
                            if is_free(i, j) { left * right * one.block[(i, j)] } else { 0.0 }
                        }),
                    )
                }));
            }
            rows::push_node(&mut rows, part, &mut blocks);
        }
        rows
    }
}

/// How many of the `wanted` constraints are unlike those that a matrix was `built` with, or the other way round.
fn misfits(built: &[Condensed], wanted: &[Constraint]) -> usize {
    if built.len() == wanted.len() && built.iter().zip(wanted).all(|(old, new)| old.resembles(new))
    {
        return 0;
    }
    let by_nodes: HashMap<Vec<_>, _> =
        built.iter().map(|one| (one.nodes.iter().map(|node| node.0).collect(), one)).collect();
    let fits = |new: &&Constraint| {
        let nodes: Vec<_> = new.stencil().map(|node| node.0).collect();
        by_nodes.get(&nodes).is_some_and(|old| old.resembles(new))
    };
    (wanted.len().max(built.len()) - wanted.iter().filter(fits).count()).max(1)
}

/// This rank's rows of the vectors that A nearly annuls.
fn near_null(jacobian: &Jacobian, free: &[bool]) -> Vec<Vec<f64>> {
    let (d, mut modes) = (jacobian.dimension(), vec![Vec::new(); 3 * (jacobian.dimension() - 1)]);
    for node in jacobian.part().own() {
        let rows = jacobian.hints.near_null(node);
        for (k, mode) in modes.iter_mut().enumerate() {
            mode.extend((0..d).map(|i| if free[node * d + i] { rows[(i, k)] } else { 0.0 }));
        }
    }
    modes
}

impl Factored for Distributed {
    fn facts(&self) -> FactorFacts {
        FactorFacts { cost: DISTRIBUTED_COST, is_turned: false }
    }

    fn forget_constraints(&mut self) -> bool {
        self.local_iterations = LOCAL_ITERATIONS[0];
        self.has_condensed
    }

    fn note_solve(&mut self, iterations: f64) {
        if !self.condenses {
            self.local_iterations = 0.8 * self.local_iterations + 0.2 * iterations;
        }
    }

    fn suits(&mut self, jacobian: &Jacobian) -> bool {
        self.condenses = !jacobian.constraints.is_empty()
            && (!jacobian.is_regular() || self.local_iterations > DISTRIBUTED_PATIENCE);
        let wanted = if self.condenses { jacobian.constraints } else { &[] };
        self.misfits = misfits(&self.built, wanted);
        self.misfits == 0
            || (self.is_multigrid
                && self.has_condensed
                && self.condenses
                && self.misfits <= MISFITS)
    }

    fn is_rough(&self) -> bool {
        self.multipliers.is_some() || self.misfits > 0
    }

    fn is_exact(&self, _: &Jacobian) -> bool {
        false
    }

    fn factorise(&mut self, jacobian: &Jacobian, lap: Lap) -> bool {
        // The old one goes first, to spare memory.
        (self.inverse, self.built, self.has_condensed) =
            (None, self.condense(jacobian), self.condenses);
        self.misfits = 0;
        let free = jacobian.free();
        let modes = if self.is_multigrid { near_null(jacobian, &free) } else { Vec::new() };
        let inversion =
            if self.is_multigrid { Inversion::Multigrid(&modes) } else { Inversion::Cholesky };
        self.inverse = jacobian.part().team.invert(self.rows(jacobian, &free), inversion);
        lap(Task::Factorisation);
        self.inverse.is_some()
    }
}

impl Preconditioner for Distributed {
    fn prepare(&mut self, jacobian: &Jacobian, _: bool) {
        let inverse = |node: usize| jacobian.inverse(node, jacobian.diagonal(node));
        let estimates = !self.condenses && !jacobian.constraints.is_empty();
        self.multipliers = estimates
            .then(|| Multipliers::new(jacobian.constraints, jacobian.dimension(), inverse))
            .flatten();
        self.reduced.resize(jacobian.dofs(), 0.0);
        self.condensed = self.condense(jacobian);
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], result: &mut [f64]) {
        let ((nodal, rows), (update, multipliers)) =
            (jacobian.split(residual), jacobian.split_mut(result));
        multipliers.copy_from_slice(rows);
        if let Some(system) = &self.multipliers {
            for (constraint, multiplier) in jacobian.constraints.iter().zip(&mut *multipliers) {
                let answer = |(node, weight): (usize, f64)| {
                    jacobian.inverse(node, jacobian.diagonal(node))
                        * jacobian.read(nodal, node)
                        * weight
                };
                let answers: Vector = constraint.stencil().map(answer).sum();
                *multiplier = (Vector::from(*multiplier) + constraint.by_unknowns * answers).into();
            }
            system.solve(multipliers);
        }
        condensed::amplify(&self.condensed, multipliers);
        condensed::reduce(jacobian, nodal, multipliers, &mut self.reduced);
        let own = jacobian.part().own_dofs();
        self.inverse
            .as_mut()
            .expect("it has been built")
            .apply(&self.reduced[own.clone()], &mut update[own]);
        jacobian.clear_fixed(update);
        jacobian.share_update(update);
        condensed::recover(jacobian, &self.condensed, update, multipliers);
    }
}
