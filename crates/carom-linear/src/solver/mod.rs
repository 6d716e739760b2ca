//! A sequence of solves with matrices that change little from one to the next.
//!
//! GMRES works on the exact, unsymmetric [`Jacobian`], and an approximation that may be many solves old
//! preconditions it. The [`Choice`] says which, and when it is built anew.

use crate::choice::{Choice, FactorFacts};
use crate::gmres::{Gmres, Goal, Outcome};
use crate::outer::{Nested, Outer};
use crate::preconditioner::{Factored, Preconditioner, factored, is_factored, iterative};
use crate::{BlockMatrix, Jacobian, Lap, Strategy, Task, lu};

/// A with its dyads multiplied out, for all but the sweeps.
#[derive(Default)]
struct Wide {
    /// Whether some rank has any.
    has_dyads: bool,
    matrix: Option<BlockMatrix>,
    is_current: bool,
}

impl Wide {
    fn of<'a>(&'a mut self, jacobian: &Jacobian<'a>) -> Jacobian<'a> {
        if !std::mem::replace(&mut self.is_current, true) && self.has_dyads {
            jacobian.matrix.expand(self.matrix.get_or_insert_with(|| jacobian.matrix.widened()));
        }
        Jacobian { matrix: self.matrix.as_ref().unwrap_or(jacobian.matrix), ..*jacobian }
    }
}

/// Solves systems of one pattern, and keeps what may serve the next.
pub struct LinearSolver {
    choice: Choice,
    iterations: usize,
    /// For systems that are well conditioned, and for the others.
    single: Gmres<f32>,
    double: Gmres<f64>,
    /// The preconditioner is one of these two, and of this strategy.
    iterative: Option<Box<dyn Preconditioner>>,
    direct: Option<Box<dyn Factored>>,
    built: Strategy,
    wide: Wide,
    /// Whether A has changed since the last solve.
    moved: bool,
}

impl LinearSolver {
    /// For Jacobians with the pattern of `matrix`, and with this [`Jacobian::is_constant`]. The pattern `is_thin`
    /// if it is that of a few layers of nodes, so that few nodes cut it in two.
    pub fn new(matrix: &BlockMatrix, is_constant: bool, is_thin: bool) -> Self {
        let has_dyads = matrix.part.team.any(!matrix.dyads.is_empty());
        Self {
            choice: Choice::new(
                matrix.part.whole_count() * matrix.dimension(),
                matrix.dimension(),
                [is_constant, is_thin, has_dyads],
            ),
            iterations: 0,
            single: Gmres::default(),
            double: Gmres::default(),
            iterative: None,
            direct: None,
            built: Strategy::default(),
            wide: Wide { has_dyads, ..Wide::default() },
            moved: true,
        }
    }

    /// The preconditioner in use.
    pub fn strategy(&self) -> Strategy {
        self.choice.strategy
    }

    /// Has a new solver start with `strategy`.
    pub fn start_with(&mut self, strategy: Strategy) {
        self.choice.strategy = strategy;
    }

    /// Krylov iterations so far.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Notes new values of A. If they are `unlike` the last, nothing old will serve.
    pub fn matrix_changed(&mut self, unlike: bool) {
        (self.moved, self.choice.is_current, self.wide.is_current) = (true, false, false);
        self.choice.is_expired |= unlike;
        self.choice.steady = 0;
    }

    /// Drops all that a new solver of this strategy would not build to the same bits.
    pub fn forget(&mut self) {
        self.moved = true;
        self.choice.forget();
        self.choice.is_expired |=
            self.direct.as_mut().is_some_and(|direct| direct.forget_constraints());
    }

    /// Ends a round of solves at this [`Jacobian::condition`], such as those of one nonlinear system. Between
    /// rounds the preconditioner is judged.
    pub fn end_round(&mut self, condition: f64) {
        self.choice.end_round(condition, self.factor_facts());
        self.follow_choice();
    }

    fn factor_facts(&self) -> FactorFacts {
        self.direct.as_ref().map(|direct| direct.facts()).unwrap_or_default()
    }

    /// Drops the preconditioner if another has been chosen.
    fn follow_choice(&mut self) {
        if std::mem::replace(&mut self.built, self.choice.strategy) != self.choice.strategy {
            (self.iterative, self.direct) = (None, None);
        }
    }

    /// Solves J `solution` = `rhs` to a residual of `forcing` · |`rhs`|; false if it gets nowhere. With an `outer`
    /// system it solves that, and J only preconditions it.
    pub fn solve(
        &mut self,
        (jacobian, outer): (&Jacobian, Option<&dyn Outer>),
        rhs: &[f64],
        forcing: f64,
        solution: &mut [f64],
        lap: Lap,
    ) -> bool {
        let size = jacobian.part().norm(rhs);
        if size == 0.0 {
            solution.fill(0.0);
            return true;
        }
        self.choice.anticipate(jacobian.is_well_conditioned());
        loop {
            let outcome = self.attempt((jacobian, outer), rhs, size, forcing, solution, lap);
            self.iterations += outcome.iterations;
            if let Some(direct) = &mut self.direct {
                self.choice.is_current &= outcome.reduction <= forcing || !direct.is_rough();
                direct.note_solve(if outcome.reduction <= forcing {
                    outcome.iterations as f64
                } else {
                    f64::INFINITY
                });
            }
            if outcome.reduction <= forcing {
                let digits = -outcome.reduction.max(0.1 * forcing).log10();
                self.choice.note_solve(outcome.iterations, digits);
                return true;
            } else if !self.choice.recover() {
                let solved = outcome.reduction < 0.1
                    || (outer.is_none()
                        && self.choice.affords_lu()
                        && lu::solve(&self.wide.of(jacobian), rhs, solution));
                lap(Task::Factorisation);
                return solved;
            }
        }
    }

    fn attempt(
        &mut self,
        (jacobian, outer): (&Jacobian, Option<&dyn Outer>),
        rhs: &[f64],
        size: f64,
        forcing: f64,
        solution: &mut [f64],
        lap: Lap,
    ) -> Outcome {
        if !self.refresh(jacobian, lap) {
            return Outcome { iterations: 0, reduction: f64::INFINITY };
        }
        let limit = self.choice.allowance(1.0 - forcing.log10(), self.factor_facts());
        // The multigrid estimates the multipliers from the diagonal blocks, with the dyads in them.
        let jacobian = &match self.choice.strategy {
            Strategy::Multigrid => self.wide.of(jacobian),
            _ => *jacobian,
        };
        let (preconditioner, exact): (&mut dyn Preconditioner, _) = match &mut self.direct {
            Some(direct) => {
                let exact = jacobian.is_constant && outer.is_none() && direct.is_exact(jacobian);
                (&mut **direct, exact)
            }
            None => (self.iterative.as_deref_mut().expect("it has been built"), false),
        };
        let mut nested;
        let preconditioner: &mut dyn Preconditioner = match outer {
            Some(outer) => {
                nested = Nested { outer, inner: preconditioner };
                &mut nested
            }
            None => preconditioner,
        };
        preconditioner.prepare(jacobian, std::mem::take(&mut self.moved));
        lap(Task::Constraints);
        if exact {
            preconditioner.apply(jacobian, rhs, solution);
            lap(Task::Preconditioner);
            return Outcome { iterations: 1, reduction: 0.0 };
        }
        let goal = Goal { rhs, size, forcing, limit };
        if jacobian.is_well_conditioned() {
            self.single.solve(jacobian, preconditioner, goal, solution, lap)
        } else {
            self.double.solve(jacobian, preconditioner, goal, solution, lap)
        }
    }

    /// Builds the preconditioner if it is due; false if a pivot vanishes.
    fn refresh(&mut self, jacobian: &Jacobian, lap: Lap) -> bool {
        self.follow_choice();
        let strategy = self.choice.strategy;
        // The sweeps take in each new matrix by themselves.
        let mut renew =
            std::mem::take(&mut self.choice.is_expired) && strategy != Strategy::Relaxation;
        if is_factored(strategy, jacobian) {
            renew |= self.direct.is_none();
            let direct =
                self.direct.get_or_insert_with(|| factored(strategy, &self.wide.of(jacobian), lap));
            renew |= !direct.suits(jacobian);
            if renew && !direct.factorise(&self.wide.of(jacobian), lap) {
                (self.choice.is_expired, self.choice.is_current) = (true, true);
                return false;
            }
        } else {
            renew |= self.iterative.is_none();
            if renew {
                // The old one goes first, to spare memory.
                self.iterative = None;
                self.iterative = Some(match strategy {
                    Strategy::Relaxation => iterative(strategy, jacobian),
                    _ => iterative(strategy, &self.wide.of(jacobian)),
                });
                lap(Task::Factorisation);
            }
        }
        if renew {
            self.moved = true;
            self.choice.note_renewal();
        }
        true
    }
}

#[cfg(test)]
mod tests;
