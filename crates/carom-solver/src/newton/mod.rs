//! The primal-dual active set method: Newton's method on equations that are only semi-smooth.

mod line_search;
mod progress;
mod safeguard;
mod tangent;
mod update;

use carom_core::Regime;
use carom_state::Failure;

use crate::equations::Equations;
use crate::tolerances::measure;
use progress::Progress;
use safeguard::Safeguard;

pub(crate) use tangent::Tangent;
pub(crate) use update::Update;

/// The method is given up after this many iterations. Without inertia the rim of a contact may move by
/// only a node in each, and a shorter step does not help that.
const MAX_ITERATIONS: usize = 80;
const MAX_STATIC_ITERATIONS: usize = 200;

/// How far to solve.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    /// Until the positions are good enough to search for contacts with.
    Provisional,
    /// To the tolerances.
    Converged,
}

/// The iterations of one step.
pub(crate) struct Newton<'a> {
    tangent: &'a mut Tangent,
    update: &'a mut Update,
    pub safeguard: Safeguard,
    pub iterations: usize,
    /// Their number when the equations were last changed.
    restarted_at: usize,
}

impl<'a> Newton<'a> {
    pub(crate) fn new(
        equations: &Equations,
        tangent: &'a mut Tangent,
        update: &'a mut Update,
    ) -> Self {
        Self {
            tangent,
            update,
            safeguard: Safeguard::new(equations),
            iterations: 0,
            restarted_at: 0,
        }
    }

    /// Solves the `equations` on their present contact points, from their present iterate.
    pub(crate) fn solve(&mut self, equations: &mut Equations, goal: Goal) -> Result<(), Failure> {
        let mut progress = Progress::new(equations);
        // 1. Sort the points into open, sticking and slipping.
        let mut settled = equations.classify();
        loop {
            // 2. Stop if the residual and the complementarity functions vanish.
            progress.observe(measure(equations, progress.is_at_rounding()), settled);
            if self.is_done(equations, &progress, goal)? {
                return Ok(());
            }
            self.iterations += 1;

            // 3. Solve the equations as linearised on these sets.
            let regularisation = self.safeguard.regularisation(equations);
            self.tangent.linearise(equations, regularisation, progress.wants_tangent());
            equations.active.restrain(progress.restraint());
            self.tangent.solve(equations, progress.forcing(), &mut self.update.direction)?;

            // 4. Update the increment and the tractions, and sort the points anew.
            let stride = self.safeguard.stride(equations, self.update, &progress, settled);
            let search = self.tangent.line_search(equations, &self.update.direction);
            settled = self.update.apply(equations, stride.length, stride.ceiling, search)?;
            if stride.lands {
                self.safeguard.land(equations);
                (progress, settled) = (Progress::new(equations), false);
            } else {
                let is_braked = self.safeguard.release(equations, &stride, settled);
                progress.note_update(!is_braked && self.update.is_negligible(equations));
            }
        }
    }

    /// Whether the `goal` is reached; an error if it will not be.
    fn is_done(
        &mut self,
        equations: &Equations,
        progress: &Progress,
        goal: Goal,
    ) -> Result<bool, Failure> {
        if equations.iterate.interval.stretched && !equations.active.is_empty() {
            return Err(Failure::Touched);
        }
        // The load on a light body may be within the tolerance that a heavy one sets.
        let has_tried =
            equations.integrator.drag_factor() == 0.0 || self.iterations > self.restarted_at;
        if (has_tried && progress.has_converged())
            || (goal == Goal::Provisional && progress.is_near())
        {
            return Ok(true);
        }
        let is_spent = match equations.iterate.regime() {
            Regime::Dynamic => self.iterations >= MAX_ITERATIONS,
            Regime::Static => {
                self.iterations >= MAX_STATIC_ITERATIONS
                    || self.safeguard.is_astray(equations, progress)
            }
        };
        if is_spent || progress.has_diverged() { Err(equations.diagnose()) } else { Ok(false) }
    }

    /// Notes that the integrator's force has been changed.
    pub(crate) fn restart(&mut self) {
        self.restarted_at = self.iterations;
        self.safeguard.restart();
    }
}
