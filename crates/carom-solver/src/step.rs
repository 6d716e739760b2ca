//! One step: predict, find the contact points, solve, check the geometry, and book.

use carom_contact::Pairing;
use carom_core::Regime;
use carom_model::{Interval, System};
use carom_state::{Failure, Phase, State, Stopwatch};

use crate::active_set::ActiveSet;
use crate::equations::Equations;
use crate::integrator::{Integrator, THINNEST};
use crate::islands::Islands;
use crate::iterate::{Forces, Iterate};
use crate::ledger::Entries;
use crate::newton::{Goal, Newton, Tangent, Update};
use crate::tolerances::is_at_rest;

/// Points are paired anew while that moves a penetration by more than this many cell sizes,
const MISFIT: f64 = 0.002;
/// at most this many times, or in statics, where a shorter step may not lessen the motion, this many;
const MAX_PAIRINGS: usize = 5;
const MAX_STATIC_PAIRINGS: usize = 12;
/// after which a misfit above this rejects the step, or in statics, where it shows in the force, above this.
const MAX_MISFIT: f64 = 0.03;
const MAX_STATIC_MISFIT: f64 = 0.01;

/// In dynamics they are also paired anew while that moves the mean penetration by more than this share of itself.
const DRIFT: f64 = 0.03;

/// What an accepted step tells beside the state.
pub(crate) struct Taken {
    pub iterations: usize,
    /// In statics, the work of the last forces beyond that of the trapezoidal rule (J),
    pub excess: f64,
    /// and whether the drag is no more than a residual.
    pub is_at_rest: bool,
    pub has_landed: bool,
}

/// All that a step changes.
pub(crate) struct Backup {
    pub state: State,
    contacts: carom_contact::Backup,
    cells: Vec<f64>,
}

/// A system in its present state, with the arrays that one step leaves to the next.
pub(crate) struct Stepper {
    pub system: System,
    pub state: State,
    pub forces: Forces,
    pub tangent: Tangent,
    update: Update,
    pub islands: Islands,
    pub increment: Vec<f64>,
    /// In an explicit step, the motion at constant velocity (m).
    pub predicted: Vec<f64>,
    pub watch: Stopwatch,
    /// Newton iterations since this was last set to 0.
    pub iterations: usize,
}

impl Stepper {
    pub(crate) fn new(system: System, state: State, watch: Stopwatch) -> Self {
        Self {
            forces: Forces::zeros(system.dofs()),
            tangent: Tangent::new(&system),
            update: Update::default(),
            islands: Islands::default(),
            increment: vec![0.0; system.dofs()],
            predicted: Vec::new(),
            iterations: 0,
            system,
            state,
            watch,
        }
    }

    /// Drops all that depends on earlier steps, but for the state.
    pub(crate) fn forget(&mut self) {
        self.tangent.forget(&self.system);
    }

    pub(crate) fn backup(&self) -> Backup {
        let Self { system, state, .. } = self;
        Backup {
            state: state.clone(),
            contacts: system.contacts.backup(),
            cells: system.solid.save_states(),
        }
    }

    /// Goes back to that.
    pub(crate) fn roll_back(&mut self, backup: &Backup) {
        self.state.clone_from(&backup.state);
        self.system.contacts.roll_back(backup.contacts.clone());
        self.system.solid.restore_states(&backup.cells).expect("they are its own");
        self.system.solid.place(&self.state.displacement);
    }

    /// Takes the step over `interval`; if it fails, the state is unchanged.
    pub(crate) fn take(
        &mut self,
        interval: Interval,
        integrator: &mut dyn Integrator,
    ) -> Result<Taken, Failure> {
        let mut equations = Equations {
            iterate: Iterate::new(&self.system, &self.state, interval, &mut self.increment),
            system: &mut self.system,
            integrator,
            forces: &mut self.forces,
            active: ActiveSet::default(),
            thinnest: (1.0, 0),
            watch: &mut self.watch,
        };
        let mut newton = Newton::new(&equations, &mut self.tangent, &mut self.update);
        let solved = solve(&mut equations, &mut newton);
        let (iterations, has_landed) = (newton.iterations, newton.safeguard.has_landed);
        self.iterations += iterations;
        let (entries, is_at_rest) = solved?;

        std::mem::swap(&mut self.state.increment, &mut self.increment);
        let excess = entries.book(&mut self.system, integrator, &self.forces, &mut self.state);
        self.tangent.solver.end_round(integrator.courant(&self.system));
        self.watch.lap(Phase::Ledger);
        Ok(Taken { iterations, excess, is_at_rest, has_landed })
    }
}

/// Solves the `equations`; returns what they leave to book, and whether the bodies are free of drag.
fn solve(equations: &mut Equations, newton: &mut Newton) -> Result<(Entries, bool), Failure> {
    equations.predict()?;
    let mut measured = solve_and_pair(equations, newton)?;
    let mut rests = is_at_rest(equations, equations.iterate.interval.holds());
    while let Some(drag) = equations.integrator.drag().filter(|drag| !rests && !drag.creeps) {
        // Drawn to where they are now, bodies that have come to rest feel no drag at all. No state
        // in between is accepted, or friction would keep the slip that the drag has caused.
        if drag.factor < THINNEST {
            return Err(equations.diagnose());
        }
        drag.anchor.clone_from(equations.iterate.increment);
        newton.restart();
        equations.evaluate();
        measured = solve_and_pair(equations, newton)?;
        rests = is_at_rest(equations, true);
        if let Some(drag) = equations.integrator.drag().filter(|_| !rests) {
            drag.factor *= 0.05;
        }
    }
    let (contacts, sweep) = (&equations.system.contacts, equations.iterate.sweep());
    let survey = contacts.survey(&sweep);
    equations.watch.lap(Phase::Survey);
    match contacts.leak(&survey, &equations.active.pairing, &sweep) {
        Some(node) => Err(Failure::Unsettled { node: equations.system.part.label(node as usize) }),
        None => Ok((Entries::take(equations, measured.as_ref(), survey), rests)),
    }
}

/// Solves on contact points that the motion itself confirms; returns the geometry at its end, unless that
/// cannot differ from the points'.
fn solve_and_pair(
    equations: &mut Equations,
    newton: &mut Newton,
) -> Result<Option<Pairing>, Failure> {
    let flat = equations.system.contacts.are_flat();
    let (mut goal, mut pairings) = (if flat { Goal::Converged } else { Goal::Provisional }, 0);
    loop {
        newton.solve(equations, goal)?;
        if equations
            .system
            .contacts
            .overlooks(&equations.active.pairing, &equations.iterate.sweep())
        {
            equations.pair_anew();
            continue;
        }
        if goal == Goal::Converged && equations.begin_persistence() {
            newton.solve(equations, goal)?;
        }
        if flat {
            return Ok(None);
        }
        let (measured, solved, sweep) =
            (equations.search(), &equations.active.pairing, equations.iterate.sweep());
        let (misfit, node) = measured.misfit(solved, &sweep, 2.0 * MISFIT);
        let (tolerance, most, limit) = match sweep.regime {
            Regime::Dynamic => (MISFIT, MAX_PAIRINGS, MAX_MISFIT),
            // A static force is as wrong as the misfit is large beside the bodies' compression, of which
            // the penetration is about a hundredth.
            Regime::Static => {
                let least = if goal == Goal::Provisional { MISFIT } else { 1e-9 };
                let fair = if goal == Goal::Provisional { MAX_MISFIT } else { MISFIT };
                let most = if misfit <= fair { MAX_PAIRINGS } else { MAX_STATIC_PAIRINGS };
                (solved.deepest(&sweep).max(least).min(MAX_STATIC_MISFIT), most, MAX_STATIC_MISFIT)
            }
        };
        let drifts = || {
            sweep.regime == Regime::Dynamic
                && goal == Goal::Converged
                && measured.drift(solved, &sweep).abs() > DRIFT
        };
        if (misfit > tolerance || drifts()) && pairings < most {
            // A provisional solution in statics may stick where the converged one slips, and the two would take turns.
            let is_final = sweep.regime == Regime::Static && goal == Goal::Converged;
            equations.adopt(measured);
            pairings += 1;
            goal = if misfit > MISFIT && pairings < most && !is_final {
                Goal::Provisional
            } else {
                Goal::Converged
            };
        } else if goal == Goal::Provisional {
            goal = Goal::Converged;
        } else if misfit > limit {
            return Err(Failure::Unsettled { node: equations.system.part.label(node as usize) });
        } else {
            return Ok(Some(measured));
        }
    }
}
