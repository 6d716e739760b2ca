//! The direct preconditioner: a Cholesky factor of A's symmetric part.
//!
//! A few constraints enter exactly, as an update of low rank, so the factor outlives any change of
//! them. Many are cheaper condensed into their nodes' blocks before factorising; and all must be where
//! A may be singular without them.

mod condensed;
mod factor;
mod fronts;
mod low_rank;
mod ordering;
mod schur;
mod strip;
mod triangular;
mod warp;

use carom_core::Vector;

use crate::choice::{FactorFacts, REORDER};
use crate::preconditioner::Preconditioner;
use crate::{Jacobian, Lap, Task};
use condensed::Condensed;
use factor::Factor;
use low_rank::LowRank;
use warp::Warp;

pub(crate) struct Direct {
    factor: Factor,
    /// The order of elimination without links, and the cost of factorising and of solving in it (ns).
    plain_order: Vec<usize>,
    plain_costs: (f64, f64),
    /// The cost of factorising when the order was last chosen (ns).
    ordered_cost: f64,
    low_rank: LowRank,
    warp: Warp,
    /// The constraints inside the factor.
    condensed: Vec<Condensed>,
    /// For each present constraint, the one of those that has its nodes; and the rank of all differences since.
    matches: Vec<Option<usize>>,
    drift: f64,
    /// The right-hand side, and the same in the order of elimination.
    reduced: Vec<f64>,
    permuted: Vec<f64>,
}

impl Direct {
    pub(crate) fn new(jacobian: &Jacobian, lap: Lap) -> Self {
        let plain_order = ordering::fill_reducing(jacobian.matrix.pattern(), jacobian.dimension());
        let factor = Factor::analyse(jacobian.matrix, Vec::new(), plain_order.clone());
        lap(Task::Ordering);
        Self {
            plain_costs: factor.costs,
            ordered_cost: factor.costs.0,
            factor,
            plain_order,
            low_rank: LowRank::new(jacobian.matrix.pattern()),
            warp: Warp::default(),
            condensed: Vec::new(),
            matches: Vec::new(),
            drift: 0.0,
            reduced: vec![0.0; jacobian.dofs()],
            permuted: vec![0.0; jacobian.dofs() + 2],
        }
    }

    pub(crate) fn facts(&self) -> FactorFacts {
        FactorFacts {
            cost: self.plain_costs.0 / self.plain_costs.1,
            is_turned: !self.warp.is_idle(),
        }
    }

    /// Drops what constraints have left in the factor; true if there was anything.
    pub(crate) fn forget_constraints(&mut self) -> bool {
        let marked = !self.condensed.is_empty() || !self.factor.links.is_empty();
        self.condensed.clear();
        self.matches.clear();
        self.factor.outdated |= !self.factor.links.is_empty();
        marked
    }

    fn condenses(&self, jacobian: &Jacobian) -> bool {
        !jacobian.constraints.is_empty()
            && (!jacobian.is_regular() || self.low_rank.cost(jacobian).0 > self.plain_costs.0)
    }

    /// Whether the factor serves the present constraints. Each rank by which they differ from its own costs an
    /// iteration, which pays until those add up to a new factor.
    pub(crate) fn suits(&mut self, jacobian: &Jacobian) -> bool {
        if !self.condenses(jacobian) || self.condensed.is_empty() {
            return self.condenses(jacobian) != self.condensed.is_empty();
        }
        let rank;
        (self.matches, rank) = condensed::compare(&self.condensed, jacobian);
        self.drift += rank as f64;
        let patience: f64 = std::env::var("PAT").map_or(0.0, |s| s.parse().unwrap());
        if std::env::var("V").is_ok() {
            eprintln!(
                "n {} rank {rank} new {} cost {:.0}",
                self.matches.len(),
                self.matches.iter().filter(|m| m.is_none()).count(),
                self.factor.costs.0 / self.factor.costs.1
            );
        }
        self.drift <= patience * self.factor.costs.0 / self.factor.costs.1
    }

    /// Whether it has served other constraints than its own.
    pub(crate) fn has_drifted(&self) -> bool {
        self.drift > 0.0
    }

    /// Whether [`Self::apply`] inverts the Jacobian, given that A is the factor's.
    pub(crate) fn is_exact(&self, jacobian: &Jacobian) -> bool {
        self.condensed.is_empty()
            && jacobian.constraints.iter().all(|constraint| constraint.stencil().count() == 1)
    }

    /// Factorises the present matrix; false if a pivot vanishes.
    pub(crate) fn factorise(&mut self, jacobian: &Jacobian, lap: Lap) -> bool {
        self.condensed.clear();
        if self.condenses(jacobian) {
            self.condensed.extend(jacobian.constraints.iter().map(Condensed::new));
        }
        (self.matches, self.drift) = ((0..self.condensed.len()).map(Some).collect(), 0.0);
        self.make_room(jacobian, lap);
        self.low_rank.clear();
        self.warp.anchor(jacobian, !jacobian.is_constant && self.condensed.is_empty());
        let factorised = self.factor.factorise(jacobian, &self.condensed);
        lap(Task::Factorisation);
        factorised
    }

    /// Extends the factor's pattern to the condensed pairs, and to those that may follow.
    fn make_room(&mut self, jacobian: &Jacobian, lap: Lap) {
        let matrix = jacobian.matrix;
        // The update of low rank counts on separate pieces of the pattern having separate factors.
        if self.factor.outdated || (self.condensed.is_empty() && !self.factor.links.is_empty()) {
            self.factor = Factor::analyse(matrix, Vec::new(), self.plain_order.clone());
            self.ordered_cost = self.plain_costs.0;
        }
        if self.condensed.iter().all(|one| self.factor.couples(&one.nodes)) {
            return;
        }
        let mut links = Vec::new();
        for nodes in jacobian.hints.stencils() {
            let pairs =
                nodes.iter().flat_map(|&a| nodes.iter().map(move |&b| (a as usize, b as usize)));
            links.extend(
                pairs.filter(|&(a, b)| matrix.pattern().lane(a).binary_search(&b).is_err()),
            );
        }
        links.sort_unstable();
        links.dedup();
        self.factor = Factor::analyse(matrix, links, std::mem::take(&mut self.factor.order));
        if self.factor.costs.0 > REORDER * self.ordered_cost {
            let links = std::mem::take(&mut self.factor.links);
            let order = ordering::fill_reducing(
                &ordering::linked(matrix.pattern(), &links),
                jacobian.dimension(),
            );
            self.factor = Factor::analyse(matrix, links, order);
            self.ordered_cost = self.factor.costs.0;
        }
        lap(Task::Ordering);
    }
}

impl Preconditioner for Direct {
    fn prepare(&mut self, jacobian: &Jacobian, moved: bool) {
        if self.condensed.is_empty() {
            if moved {
                self.warp.update(jacobian);
            }
            self.low_rank.prepare(jacobian, &mut self.factor, &self.warp);
        }
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], result: &mut [f64]) {
        let (mut nodal, rows) = jacobian.split(residual);
        let (update, multipliers) = jacobian.split_mut(result);
        // This inverts the Jacobian that was factorised, in which any new constraint does nothing.
        let held = || self.matches.iter().map(|index| index.map(|index| &self.condensed[index]));
        if !self.condensed.is_empty() {
            self.reduced.copy_from_slice(nodal);
            for (one, &row) in held().zip(rows).filter_map(|(one, row)| Some((one?, row))) {
                let force = one.amplification * Vector::from(row);
                one.nodes.iter().for_each(|&(node, weight)| {
                    jacobian.add(&mut self.reduced, node, force * -weight)
                });
            }
            jacobian.clear_fixed(&mut self.reduced);
            nodal = &self.reduced;
        }
        self.factor.forward(&self.warp, nodal, &mut self.permuted);
        if self.condensed.is_empty() {
            self.low_rank.correct(rows, &mut self.permuted, multipliers);
        }
        self.factor.backward(&self.warp, &mut self.permuted, update);
        for ((one, &row), multiplier) in held().zip(rows).zip(multipliers) {
            *multiplier = one.map_or(row, |one| {
                let motion: Vector = one
                    .nodes
                    .iter()
                    .map(|&(node, weight)| jacobian.read(update, node) * weight)
                    .sum();
                (one.amplification * Vector::from(row) + one.block * motion).into()
            });
        }
    }
}
