//! The direct preconditioner: a Cholesky factor of A's symmetric part.
//!
//! The constraints enter in the cheapest of three ways:
//!
//! - A few enter exactly, as an update of low rank, so the factor outlives any change of them.
//! - The multipliers of many are found as if the nodes answered by their diagonal blocks alone. Where those
//!   dominate, GMRES makes up for that in a few iterations, and the factor lives as long.
//! - Else they are condensed into their nodes' blocks before factorising. All must be where A may be singular without them.

mod factor;
mod low_rank;
mod schur;
mod warp;

use carom_factor::ordering;

use crate::choice::{FactorFacts, LOCAL_ITERATIONS, LOCAL_ROW, REORDER};
use crate::preconditioner::condensed::{self, Condensed, STIFF};
use crate::preconditioner::{Factored, Preconditioner};
use crate::{Jacobian, Lap, Multipliers, Task};

use factor::Factor;
use low_rank::LowRank;
use warp::Warp;

/// How the constraints enter.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    LowRank,
    Local,
    Condensed,
}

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
    way: Way,
    /// The system of the second way, and the iterations that a solve has lately taken with it.
    multipliers: Option<Multipliers>,
    local_iterations: f64,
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
            way: Way::LowRank,
            multipliers: None,
            local_iterations: LOCAL_ITERATIONS[0],
            reduced: vec![0.0; jacobian.dofs()],
            permuted: vec![0.0; jacobian.dofs() + 2],
        }
    }

    fn cheapest_way(&self, jacobian: &Jacobian) -> Way {
        if jacobian.constraints.is_empty() {
            return Way::LowRank;
        } else if !jacobian.is_regular() {
            return Way::Condensed;
        }
        let rows: usize =
            jacobian.constraints.iter().map(|one| one.rank(jacobian.dimension())).sum();
        let (low_rank, (factorising, solving)) = (self.low_rank.cost(jacobian).0, self.plain_costs);
        let local = LOCAL_ROW * rows as f64
            + (self.local_iterations - LOCAL_ITERATIONS[1]).max(1.0) * solving;
        match () {
            _ if local < low_rank.min(factorising) => Way::Local,
            _ if low_rank > factorising => Way::Condensed,
            _ => Way::LowRank,
        }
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

impl Factored for Direct {
    fn facts(&self) -> FactorFacts {
        FactorFacts {
            cost: self.plain_costs.0 / self.plain_costs.1,
            is_turned: !self.warp.is_idle(),
        }
    }

    fn forget_constraints(&mut self) -> bool {
        let marked = !self.condensed.is_empty() || !self.factor.links.is_empty();
        self.condensed.clear();
        self.local_iterations = LOCAL_ITERATIONS[0];
        self.factor.outdated |= !self.factor.links.is_empty();
        marked
    }

    fn note_solve(&mut self, iterations: f64) {
        if self.way == Way::Local {
            self.local_iterations = 0.8 * self.local_iterations + 0.2 * iterations;
        }
    }

    fn suits(&mut self, jacobian: &Jacobian) -> bool {
        self.way = self.cheapest_way(jacobian);
        let wanted = if self.way == Way::Condensed { jacobian.constraints } else { &[] };
        self.condensed.len() == wanted.len()
            && self.condensed.iter().zip(wanted).all(|(old, new)| old.resembles(new))
    }

    fn is_rough(&self) -> bool {
        self.way == Way::Local
    }

    fn is_exact(&self, jacobian: &Jacobian) -> bool {
        self.way == Way::LowRank
            && jacobian.constraints.iter().all(|constraint| constraint.stencil().count() == 1)
    }

    fn factorise(&mut self, jacobian: &Jacobian, lap: Lap) -> bool {
        self.condensed.clear();
        if self.way == Way::Condensed {
            self.condensed
                .extend(jacobian.constraints.iter().map(|one| Condensed::new(one, STIFF)));
        }
        self.make_room(jacobian, lap);
        self.low_rank.clear();
        self.warp.anchor(jacobian, !jacobian.is_constant && self.condensed.is_empty());
        let factorised = self.factor.factorise(jacobian, &self.condensed);
        lap(Task::Factorisation);
        factorised
    }
}

impl Preconditioner for Direct {
    fn prepare(&mut self, jacobian: &Jacobian, moved: bool) {
        if moved && self.way != Way::Condensed {
            self.warp.update(jacobian);
        }
        let inverse = |node: usize| jacobian.inverse(node, jacobian.diagonal(node));
        self.multipliers = None;
        match self.way {
            Way::LowRank => self.low_rank.prepare(jacobian, &mut self.factor, &self.warp),
            Way::Local => {
                self.multipliers =
                    Multipliers::new(jacobian.constraints, jacobian.dimension(), inverse)
            }
            Way::Condensed => {}
        }
    }

    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], result: &mut [f64]) {
        let (mut nodal, rows) = jacobian.split(residual);
        let (update, multipliers) = jacobian.split_mut(result);
        // As much of the multipliers as is known before the nodes move.
        if self.way != Way::LowRank {
            multipliers.copy_from_slice(rows);
            self.multipliers.iter().for_each(|system| system.solve(multipliers));
            condensed::amplify(&self.condensed, multipliers);
            condensed::reduce(jacobian, nodal, multipliers, &mut self.reduced);
            nodal = &self.reduced;
        }
        self.factor.forward(&self.warp, nodal, &mut self.permuted);
        if self.way == Way::LowRank {
            self.low_rank.correct(rows, &mut self.permuted, multipliers);
        }
        self.factor.backward(&self.warp, &mut self.permuted, update);
        condensed::recover(jacobian, &self.condensed, update, multipliers);
    }
}
