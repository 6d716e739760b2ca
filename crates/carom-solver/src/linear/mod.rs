//! The linear system of a Newton iteration.
//!
//! Only the residual has to be exact. So GMRES works on the exact, unsymmetric [`Jacobian`], and an
//! approximation that may be many steps old preconditions it. Every choice here follows from
//! sizes and iteration counts, never from a clock, so that runs repeat to the last bit.

mod direct;
mod gmres;
mod jacobian;
mod local_force;
mod lu;
mod multigrid;
mod relaxation;
mod strategy;

use carom_fem::parallel::norm;

pub(crate) use jacobian::Jacobian;
pub(crate) use strategy::Strategy;

use crate::setup::System;
use crate::stopwatch::{Phase, Stopwatch};
use direct::Direct;
use gmres::{Gmres, Goal, Outcome};
use strategy::{FUTILE, FactorLimits, SHORT, WASTE};

/// An approximate inverse of the Jacobian.
trait Preconditioner: Send + Sync {
    /// Takes in the active points, and the bodies' tangent if that has `moved` since the last call.
    fn prepare(&mut self, jacobian: &Jacobian, moved: bool);

    /// Sets `direction` to about J⁻¹ `residual`.
    fn apply(&mut self, jacobian: &Jacobian, residual: &[f64], direction: &mut [f64]);

    /// Sets `product` to J times the `direction` that [`Self::apply`] has just made of `residual`.
    fn multiply(
        &mut self,
        jacobian: &Jacobian,
        _residual: &[f64],
        direction: &[f64],
        product: &mut [f64],
    ) {
        jacobian.multiply(direction, product);
    }
}

/// Work spent with one preconditioner, in iterations, and the digits that it gained.
#[derive(Clone, Copy, Default)]
struct Tally {
    iterations: f64,
    digits: f64,
}

pub(crate) struct LinearSolver {
    pub strategy: Strategy,
    /// Krylov iterations so far.
    pub iterations: usize,
    dofs: usize,
    limits: FactorLimits,
    linear: bool,
    /// For systems that are well conditioned, and for the others.
    single: Gmres<f32>,
    double: Gmres<f64>,
    /// That of the relaxation or of the multigrid.
    iterative: Option<Box<dyn Preconditioner>>,
    direct: Option<Direct>,
    /// Whether the tangent has changed since the last solve.
    moved: bool,
    /// Whether the factor or hierarchy is that of the present tangent.
    is_current: bool,
    /// Whether the factor or hierarchy is to be built anew.
    expired: bool,
    /// Since it was built, and in this step.
    life: Tally,
    step: Tally,
}

impl LinearSolver {
    pub(crate) fn new(system: &System) -> Self {
        Self {
            strategy: Strategy::Relaxation,
            iterations: 0,
            dofs: system.dofs(),
            limits: FactorLimits::new(system.dimension),
            linear: system.is_linear(),
            single: Gmres::default(),
            double: Gmres::default(),
            iterative: None,
            direct: None,
            moved: true,
            is_current: false,
            expired: true,
            life: Tally::default(),
            step: Tally::default(),
        }
    }

    /// Notes a new tangent; if it is of another length or kind of step, nothing old will serve.
    pub(crate) fn tangent_changed(&mut self, unlike: bool) {
        (self.moved, self.is_current) = (true, false);
        self.expired |= unlike;
    }

    /// Drops all that a new solver of this strategy would not build to the same bits.
    pub(crate) fn forget(&mut self) {
        (self.step, self.moved) = (Tally::default(), true);
        self.expired |= !self.linear;
        if self.direct.as_mut().is_some_and(Direct::forget_contacts) {
            self.expired = true;
        }
    }

    /// Decides between steps whether the preconditioner still pays. In the step a wave has crossed
    /// `courant` cells.
    pub(crate) fn end_step(&mut self, courant: f64) {
        let step = std::mem::take(&mut self.step);
        if step.digits < 1.0 {
            return;
        }
        self.life = Tally {
            iterations: self.life.iterations + step.iterations,
            digits: self.life.digits + step.digits,
        };
        let rate = step.iterations / step.digits;
        // The mean cost of a digit, set-up included, is least if it is renewed once the present cost exceeds it.
        let mean = (self.setup_cost() + self.life.iterations) / self.life.digits;
        self.expired |= !self.is_current
            && rate > mean.max(self.direct.as_ref().map_or(0.0, Direct::tolerated_rate));
        if rate > self.strategy.patience() {
            self.escalate();
        } else if self.strategy != Strategy::Relaxation && courant < SHORT && rate > FUTILE {
            (self.strategy, self.iterative, self.direct) = (Strategy::Relaxation, None, None);
        }
    }

    /// What building the preconditioner costs, in iterations with it.
    fn setup_cost(&self) -> f64 {
        match self.strategy {
            Strategy::Relaxation => 0.0,
            Strategy::Multigrid => 40.0,
            Strategy::Cholesky => self.direct.as_ref().map_or(0.0, Direct::setup_cost),
        }
    }

    /// Whether to give up the relaxation without waiting for the end of the step.
    fn is_beyond_relaxation(&self, jacobian: &Jacobian) -> bool {
        let wasted = self.step.iterations - self.strategy.patience() * self.step.digits;
        wasted > WASTE || (!jacobian.conditioned && self.dofs <= self.limits.cheap)
    }

    /// Moves to a stronger preconditioner, if there is one.
    fn escalate(&mut self) -> bool {
        // One factor serves a linear body for the whole run.
        let worthwhile = self.dofs <= self.limits.worthwhile * if self.linear { 4 } else { 1 };
        self.strategy = match self.strategy {
            Strategy::Relaxation if !worthwhile => Strategy::Multigrid,
            Strategy::Relaxation | Strategy::Multigrid if self.dofs <= self.limits.affordable => {
                Strategy::Cholesky
            }
            _ => return false,
        };
        (self.iterative, self.expired, self.step) = (None, true, Tally::default());
        true
    }

    /// Solves J `solution` = `rhs` to a residual of `forcing` · |`rhs`|; false if it gets nowhere.
    pub(crate) fn solve(
        &mut self,
        jacobian: &Jacobian,
        rhs: &[f64],
        forcing: f64,
        solution: &mut [f64],
        watch: &mut Stopwatch,
    ) -> bool {
        let size = norm(rhs);
        if size == 0.0 {
            solution.fill(0.0);
            return true;
        }
        if self.strategy == Strategy::Relaxation && self.is_beyond_relaxation(jacobian) {
            self.escalate();
        }
        loop {
            let outcome = self.attempt(jacobian, rhs, size, forcing, solution, watch);
            self.iterations += outcome.iterations;
            if outcome.reduction <= forcing {
                self.step.iterations += outcome.iterations as f64;
                self.step.digits -= outcome.reduction.max(0.1 * forcing).log10();
                return true;
            }
            if !self.is_current && self.strategy != Strategy::Relaxation {
                self.expired = true;
            } else if !self.escalate() {
                let small = self.dofs <= self.limits.affordable / 4;
                let solved =
                    outcome.reduction < 0.1 || (small && lu::solve(jacobian, rhs, solution));
                watch.lap(Phase::Factorisation);
                return solved;
            }
        }
    }

    fn attempt(
        &mut self,
        jacobian: &Jacobian,
        rhs: &[f64],
        size: f64,
        forcing: f64,
        solution: &mut [f64],
        watch: &mut Stopwatch,
    ) -> Outcome {
        let Some(limit) = self.refresh(jacobian, 1.0 - forcing.log10(), watch) else {
            return Outcome { iterations: 0, reduction: f64::INFINITY };
        };
        let (preconditioner, exact): (&mut dyn Preconditioner, _) = match &mut self.direct {
            Some(direct) if self.strategy == Strategy::Cholesky => {
                let exact = self.linear && direct.is_exact(jacobian);
                (direct, exact)
            }
            _ => (self.iterative.as_deref_mut().expect("it has been built"), false),
        };
        preconditioner.prepare(jacobian, std::mem::take(&mut self.moved));
        watch.lap(Phase::LowRank);
        if exact {
            preconditioner.apply(jacobian, rhs, solution);
            watch.lap(Phase::Preconditioner);
            return Outcome { iterations: 1, reduction: 0.0 };
        }
        let goal = Goal { rhs, size, forcing, limit };
        if jacobian.conditioned {
            self.single.solve(jacobian, preconditioner, goal, solution, watch)
        } else {
            self.double.solve(jacobian, preconditioner, goal, solution, watch)
        }
    }

    /// Builds the preconditioner if it is due. Returns the iterations that it is allowed for so many
    /// `digits`, or `None` if a pivot vanishes.
    fn refresh(
        &mut self,
        jacobian: &Jacobian,
        digits: f64,
        watch: &mut Stopwatch,
    ) -> Option<usize> {
        let mut renew = std::mem::take(&mut self.expired) && self.strategy != Strategy::Relaxation;
        let limit = if self.strategy == Strategy::Cholesky {
            let direct =
                self.direct.get_or_insert_with(|| Direct::new(jacobian, !self.linear, watch));
            renew |= !direct.suits(jacobian);
            if renew && !direct.factorise(jacobian, watch) {
                (self.expired, self.is_current) = (true, true);
                return None;
            }
            // An old factor is given up once it has cost as much as a new one.
            if self.is_current || renew { 90.0 } else { 3.0 * digits + direct.setup_cost() }
        } else {
            renew |= self.iterative.is_none();
            if renew {
                // The old one goes first, to spare memory.
                self.iterative = None;
                self.iterative = Some(self.strategy.iterative(jacobian));
                watch.lap(Phase::Factorisation);
            }
            5.0 * self.strategy.patience() * digits
        };
        if renew {
            (self.is_current, self.moved) = (true, true);
            (self.life, self.step) = Default::default();
        }
        Some(limit as usize)
    }
}

#[cfg(test)]
mod tests;
