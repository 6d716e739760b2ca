//! A run: the loop over steps, and what to do when one fails.

use std::borrow::Cow;
use std::sync::Arc;

use carom_core::Regime;
use carom_model::error::gave_up;
use carom_model::{
    Analysis, Description, Error, Grid, Initial, Integrator, Interval, Problem, System, Time,
    initial_velocity,
};
use carom_ranks::Team;
use carom_state::doubts::{Patch, inexact, leftover, overstrain, plastic_limits, unresolved};
use carom_state::{
    BodyResult, Clock, Failure, Fields, Outcome, Pace, Phase, Procedure, Profile, Record,
    Stability, State, Stopwatch, Verdict, diagnosis, fields,
};

use crate::equilibrium::{Effort, equilibrate};
use crate::integrator::Midpoint;
use crate::step::Stepper;
use crate::{explicit, ledger};

/// The search follows an obstacle along chords, so a step turns it by no more than this (rad).
const MAX_TURN: f64 = 1.0;

/// A static step is halved this often before it may snap, or pass through drag.
const SNAP_HALVINGS: i32 = 3;

/// One that collapses is halved this often, to place the limit load.
const LIMIT_HALVINGS: i32 = 7;

/// It is given up when so many of those passages have failed.
const MAX_PASSAGES: usize = 4;

/// A problem being solved, step by step.
///
/// It works on the current `rayon` thread pool, and gives the same bits for any number of threads.
pub struct Simulation {
    pub(crate) stepper: Stepper,
    pub(crate) clock: Clock,
    pub(crate) procedure: Procedure,
    pub(crate) description: Description,
    pub(crate) outcome: Outcome,
    /// That of an automatic step, once any preload is done.
    pub(crate) pace: Option<Pace>,
    /// The time (s) by which a body is known to collapse, and how.
    collapse: Option<(f64, Failure)>,
}

impl Simulation {
    /// Sets `problem` up at time 0, solving its preload if it has one.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the problem is wrong, [`Error::GaveUp`] if the preload finds no equilibrium.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        let mut simulation = Self::unloaded(&Team::default(), Cow::Borrowed(problem), None)?;
        simulation.begin(problem)?;
        Ok(simulation)
    }

    /// Solves any preload of an [unloaded](Self::unloaded) simulation of `problem`, and sets it in motion. The mesh is not read.
    #[doc(hidden)]
    pub fn begin(&mut self, problem: &Problem) -> Result<(), Error> {
        if problem.preload_steps > 0 {
            self.preload(problem.preload_steps)?;
        }
        if self.is_explicit()
            && (self.record().strain > 0.0 || !self.stepper.state.fillings.is_empty())
        {
            let limit = explicit::limit(&mut self.stepper);
            self.stepper.state.stability = Stability::new(limit);
        }
        let Stepper { system, state, forces, watch, .. } = &mut self.stepper;
        state.velocity = initial_velocity(problem, system, &state.displacement)?;
        if system.integrator == Integrator::Explicit {
            state.energy_floor = explicit::ROUNDING * system.unit_energy;
        }
        ledger::close(system, state, &forces.reactions);
        self.outcome.update(system, state);
        self.pace = system.time.automatic.then(|| Pace::new(system, &state.record));
        watch.lap(Phase::Setup);
        Ok(())
    }

    /// At the initial displacement, and at rest. An automatic step keeps any `nominal` length (s).
    ///
    /// It is one rank of `team`: its functions are collective, and its grid and fields are this rank's piece.
    #[doc(hidden)]
    pub fn unloaded(team: &Team, whole: Cow<Problem>, nominal: Option<f64>) -> Result<Self, Error> {
        let (watch, problem) = (Stopwatch::start(), &whole.without_mesh());
        let (
            system,
            Initial { displacement, strain_energy, contact_energy, fillings, description },
        ) = System::open(whole, team, false, nominal)?;
        let mut record = Record::default();
        (record.strain, record.contact) = (strain_energy, contact_energy);
        record.max_penetration = system.contacts.penetration();
        record.contact_forces = vec![[0.0; 3]; problem.contacts.len()];
        record.normal_forces = vec![0.0; problem.contacts.len()];
        let zeros = || vec![0.0; system.dofs()];
        let mut state = State {
            displacement,
            velocity: zeros(),
            momentum: zeros(),
            increment: zeros(),
            applied: zeros(),
            record,
            fillings,
            patches: vec![Patch::default(); problem.contacts.len()],
            losses: vec![0.0; problem.bodies.len()],
            stability: Stability::new(
                description.estimate.as_ref().map_or(0.0, |estimate| estimate.stable_step),
            ),
            ..State::default()
        };
        state.swell(&system, std::iter::empty());
        ledger::close(&system, &mut state, &[]);
        let mut stepper = Stepper::new(system, state, watch);
        stepper.watch.lap(Phase::Setup);
        let procedure = match problem.analysis {
            Analysis::QuasiStatic => Procedure::QuasiStatic(problem.time.end),
            _ => Procedure::Dynamic,
        };
        Ok(Self {
            clock: Clock::new(stepper.system.time.clone()),
            outcome: Outcome::new(problem, &stepper.system),
            pace: None,
            stepper,
            procedure,
            description,
            collapse: None,
        })
    }

    /// Finds the static equilibrium of time 0 in so many `steps`, and opens the ledger there.
    fn preload(&mut self, steps: usize) -> Result<(), Error> {
        let time = self.stepper.system.time.clone();
        let end = time.step * steps as f64;
        self.procedure = Procedure::Preload(end);
        self.clock = Clock::new(Time::new(end, time.step));
        while !self.is_finished() {
            self.advance()?;
        }
        (self.procedure, self.collapse) = (Procedure::Dynamic, None);
        self.clock = Clock::new(time);
        self.stepper.state.restart();
        self.stepper.state.swell(&self.stepper.system, std::iter::empty());
        Ok(())
    }

    /// Takes one step, halving it as often as that needs. At the end of the run it does nothing.
    ///
    /// # Errors
    /// [`Error::GaveUp`] if even the shortest step fails; the state is then the last good one.
    pub fn step(&mut self) -> Result<&Record, Error> {
        if !self.is_finished() {
            self.stepper.watch.resume();
            self.advance()?;
            self.outcome.update(&self.stepper.system, &self.stepper.state);
            let Record { time, balance_error, contact, normal_force, .. } = *self.record();
            assert!(
                self.stepper.system.part.team.agree_on(&[
                    time,
                    balance_error,
                    contact,
                    normal_force
                ]),
                "the ranks have come to different numbers; run them all from one build, on one kind of processor"
            );
            self.stepper.watch.lap(Phase::Peaks);
        }
        Ok(self.record())
    }

    /// Takes one step, as short as its error estimate asks.
    fn advance(&mut self) -> Result<(), Error> {
        self.stepper.iterations = 0;
        let before = self.pace.is_some().then(|| self.stepper.backup());
        loop {
            let interval =
                if self.is_explicit() { self.step_explicitly()? } else { self.step_implicitly()? };
            let (is_explicit, stepper) = (self.is_explicit(), &mut self.stepper);
            stepper.state.record.newton_iterations = stepper.iterations;
            let is_free = stepper.state.record.active_nodes == 0;
            let (Some(pace), Some(before)) = (&mut self.pace, &before) else {
                self.clock.accept(is_free && !is_explicit);
                return Ok(());
            };
            // What cannot be shortened is kept.
            let may_shorten = self.clock.clone().shorten();
            let verdict = match interval.stretched && !is_free && may_shorten {
                true => Verdict::Reject,
                false => pace.judge(&stepper.system, &before.state, &stepper.state, may_shorten),
            };
            if verdict == Verdict::Reject {
                stepper.roll_back(before);
                self.clock.shorten();
                continue;
            }
            self.clock.accept_automatic(verdict == Verdict::Lengthen);
            if verdict == Verdict::Shorten {
                self.clock.shorten();
            }
            return Ok(());
        }
    }

    /// Takes the longest step that does not fail, and returns its interval.
    fn step_implicitly(&mut self) -> Result<Interval, Error> {
        let (mut rejected, mut passages) = (0, 0);
        loop {
            let (interval, stepper) = (self.next_interval(), &mut self.stepper);
            let collapse = self.collapse.filter(|(time, _)| interval.instants[1].time <= *time);
            let outcome = match interval.regime {
                Regime::Static if collapse.is_some() => {
                    equilibrate(stepper, interval, Effort::Direct)
                        .map_err(|failure| collapse.map_or(failure, |known| known.1))
                }
                Regime::Dynamic => {
                    let mut midpoint = Midpoint::new(&stepper.system, &stepper.state, &interval);
                    stepper.take(interval, &mut midpoint).map(drop)
                }
                Regime::Static if self.clock.halvings() < SNAP_HALVINGS => {
                    equilibrate(stepper, interval, Effort::Smooth)
                }
                Regime::Static => equilibrate(stepper, interval, Effort::Direct).or_else(|_| {
                    passages += 1;
                    equilibrate(stepper, interval, Effort::Patient)
                }),
            };
            let Err(failure) = outcome else {
                stepper.state.record.rejected_steps += rejected;
                return Ok(interval);
            };
            // A stretched step that meets an obstacle has not failed.
            rejected += usize::from(!interval.stretched);
            stepper.forget();
            let Stepper { system, state, .. } = stepper;
            let has_wandered =
                matches!(failure, Failure::Diverged { .. } | Failure::Inverted { .. });
            if interval.regime == Regime::Static
                && has_wandered
                && !std::mem::replace(&mut state.is_unstable, true)
            {
                continue;
            }
            let is_final = match failure {
                Failure::Collapsed { .. } => {
                    self.collapse.get_or_insert((interval.instants[1].time, failure));
                    self.clock.halvings() >= LIMIT_HALVINGS
                }
                Failure::Unheld { .. } => passages >= 1,
                _ => passages >= MAX_PASSAGES,
            };
            if is_final || !self.clock.shorten() {
                let diagnosis =
                    diagnosis(system, state, self.procedure, failure, interval.duration);
                return Err(gave_up(state.record.time, diagnosis));
            }
        }
    }

    fn is_explicit(&self) -> bool {
        self.procedure == Procedure::Dynamic && self.description.integrator == Integrator::Explicit
    }

    /// Takes a row, within which the explicit integrator shortens its own steps.
    fn step_explicitly(&mut self) -> Result<Interval, Error> {
        let (start, end, duration) = self.clock.step();
        let row = if self.pace.is_some() {
            self.next_interval()
        } else {
            self.procedure.interval([start, end], duration, false)
        };
        explicit::take(&mut self.stepper, row).map(|()| row).map_err(|failure| {
            gave_up(
                start,
                diagnosis(
                    &self.stepper.system,
                    &self.stepper.state,
                    self.procedure,
                    failure,
                    row.duration,
                ),
            )
        })
    }

    fn next_interval(&mut self) -> Interval {
        loop {
            let (Stepper { system, state, .. }, (start, end, duration)) =
                (&self.stepper, self.clock.step());
            let stretched = match &self.pace {
                Some(pace) => {
                    state.record.active_nodes == 0 && duration > 1.001 * pace.landing(system, start)
                }
                None => self.clock.is_stretched(),
            };
            let skips = match self.pace {
                Some(_) => Pace::blurs(system, start, end),
                None => self.clock.is_stretched() && system.has_corner(start, end),
            };
            let interval = self.procedure.interval([start, end], duration, stretched);
            let is_long =
                skips || system.turn(interval.instants) > MAX_TURN || self.clock.is_unhalved();
            if !(is_long && self.clock.shorten()) {
                return interval;
            }
        }
    }

    /// Whether the run has reached its end.
    pub fn is_finished(&self) -> bool {
        self.clock.is_finished()
    }

    /// The ledger after the last step.
    pub fn record(&self) -> &Record {
        &self.stepper.state.record
    }

    /// The solution after the last step.
    pub fn fields(&self) -> Fields {
        fields(&self.stepper.system, &self.stepper.state)
    }

    /// What has become of each body so far.
    pub fn bodies(&self) -> Vec<BodyResult> {
        self.outcome.results(&self.stepper.system, &self.stepper.state)
    }

    /// The nodes and cells that [`Self::fields`] is given on.
    pub fn grid(&self) -> &Grid {
        &self.stepper.system.grid
    }

    /// The same, for another thread to keep.
    #[doc(hidden)]
    pub fn shared_grid(&self) -> Arc<Grid> {
        self.stepper.system.grid.clone()
    }

    /// The largest magnitude that [`Record::integrator_error`] has had, over [`Record::energy_scale`].
    pub fn integrator_error(&self) -> f64 {
        let State { stability, record, .. } = &self.stepper.state;
        if stability.worst > 0.0 { stability.worst / record.energy_scale } else { 0.0 }
    }

    /// What the steps so far give reason to doubt, each with its remedy: an overlap of more than a few
    /// percent of a cell, an initial overlap that is left, a contact patch that is narrower than a cell, a Prony series at a large strain, an explicit
    /// error above 2 %, or a rigid body that bumps on its facets. [`Description::warnings`] has those that
    /// were known before the run.
    pub fn warnings(&self) -> Vec<String> {
        let Stepper { system, state, .. } = &self.stepper;
        let leftover = self.is_finished().then(|| leftover(&system.contacts)).flatten();
        [
            state.intrusion.warning(system),
            leftover,
            unresolved(&state.patches, state.record.energy_scale),
            overstrain(state.branch_strain),
            inexact(self.integrator_error()),
            self.outcome.warning(),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// What has happened so far that is right, but that the history alone does not tell: a snap in statics,
    /// flow beyond what a hardening curve or a wall of one cell can follow, or contact of two rigid things.
    pub fn notices(&self) -> Vec<String> {
        let Stepper { system, state, .. } = &self.stepper;
        state
            .snaps
            .notice()
            .into_iter()
            .chain(plastic_limits(system))
            .chain(self.outcome.notice(&self.description))
            .collect()
    }

    /// What [`Problem::describe`] gives.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Where the time has gone so far.
    pub fn profile(&self) -> Profile {
        let (Stepper { watch, tangent, .. }, mut profile) = (&self.stepper, Profile::default());

        let solver = if self.is_explicit() {
            "none"
        } else {
            tangent.solver.strategy().name(&self.stepper.system.part)
        };
        (profile.phases, profile.linear_solver) = (watch.phases(), solver.into());
        profile.linear_iterations = tangent.solver.iterations();
        profile
    }
}
