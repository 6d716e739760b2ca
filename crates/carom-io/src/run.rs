//! A simulation that writes its result folder as it goes.

use std::borrow::Cow;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Instant;

use carom_case::{agreed, panic_message};
use carom_mesh::Mesh;
use carom_model::{Description, Error};
use carom_ranks::Team;
use carom_solver::{Record, Simulation, Snapshot};

use crate::output::background::{Background, Entry};
use crate::output::checkpoint::Checkpoint;
use crate::output::schedule::Schedule;
use crate::output::summary::Remarks;
use crate::output::writer::{Outline, Writer};
use crate::output::{checkpoint, folder};
use crate::{Case, RunError, Status, Summary};

/// A [`Simulation`] of a [`Case`] that writes history, frames and checkpoints to a folder.
///
/// Call [`Run::complete`], or else [`Run::step`] as often as wanted and then [`Run::close`].
pub struct Run {
    simulation: Simulation,
    description: Description,
    schedule: Schedule,
    folder: PathBuf,
    /// `None` once closed, or after a failure to write.
    writer: Option<Background>,
    /// Why the solver gave up.
    failure: Option<String>,
    /// What a step has panicked with. The simulation may then be in any state.
    panic: Option<String>,
}

impl Run {
    /// Starts from time 0, and replaces the results of any earlier run in `folder`.
    ///
    /// # Errors
    /// [`RunError::Input`] if the case is wrong or the folder is taken, [`RunError::Solver`] if a
    /// preload finds no equilibrium, [`RunError::Write`] if the folder cannot be written.
    pub fn start(case: &Case, folder: impl AsRef<Path>) -> Result<Self, RunError> {
        Self::start_on(&Team::default(), Cow::Borrowed(case), folder.as_ref())
    }

    /// The same as one rank of `team`. Its functions are then collective, and only the first rank's summary has peaks of forces and accelerations.
    /// A case that is given away has its mesh freed early.
    #[doc(hidden)]
    pub fn start_on(team: &Team, whole: Cow<Case>, folder: &Path) -> Result<Self, RunError> {
        let (began, outline) = (Instant::now(), Outline::new(team, &whole));
        let (case, problem) = (
            &outline.case.clone(),
            match whole {
                Cow::Borrowed(case) => Cow::Borrowed(case.problem()),
                Cow::Owned(case) => Cow::Owned(case.into_problem()),
            },
        );
        let mut simulation =
            Simulation::unloaded(team, problem, None).map_err(|error| case.blame(error))?;
        match simulation.begin(case.problem()) {
            Ok(()) => {}
            Err(error @ Error::GaveUp { .. }) => {
                // A failed preload must not leave an earlier run's results to be taken for its own.
                let (description, cause) =
                    (case.in_own_terms(simulation.description().clone()), error.to_string());
                Writer::start(outline, None, folder, began)?.close(
                    Status::Failed,
                    &description,
                    Remarks::default(),
                    Some(&cause),
                )?;
                return Err(RunError::Solver(error));
            }
            Err(error) => return Err(case.blame(error)),
        }
        let writer = Writer::start(outline, Some(simulation.shared_grid()), folder, began)?;
        let mut run = Self::new(case, folder, simulation, writer);
        // The first checkpoint needs no state. It tells which case the folder belongs to.
        run.save(run.schedule.saves_first_state(), Some(Snapshot::default()))?;
        Ok(run)
    }

    /// Goes on from the checkpoint in `folder`, to the results of an unbroken run; without one, it
    /// starts. Of the case only `output.frames`, `output.filter` and a dynamic run's `time.end` may have changed.
    ///
    /// # Errors
    /// As [`Run::start`], and [`RunError::Input`] if more has changed or the folder is damaged.
    pub fn resume(case: &Case, folder: impl AsRef<Path>) -> Result<Self, RunError> {
        Self::resume_on(&Team::default(), Cow::Borrowed(case), folder.as_ref())
    }

    /// The same as one rank of `team`, whatever the number of ranks has been before.
    #[doc(hidden)]
    pub fn resume_on(team: &Team, case: Cow<Case>, folder: &Path) -> Result<Self, RunError> {
        let (path, began) = (folder.join(folder::CHECKPOINT), Instant::now());
        if !team.any(team.leads() && path.exists()) {
            return Self::start_on(team, case, folder);
        }
        let Checkpoint { header, snapshot, rest } =
            agreed(team, checkpoint::read(&path, team.leads()))?;
        case.check_against(&header.identity)?;
        if header.totals.steps == 0 {
            drop(rest);
            return Self::start_on(team, case, folder);
        }
        let (reached, time) = (header.totals.time, &case.problem().time);
        if time.end < reached - (1e-6 * time.step).max(1e-12 * reached) {
            let message = format!("must be at least {reached}, the time of the checkpoint");
            return Err(case.refuse_key("time.end", message));
        }
        // Another version may have made another mesh of the same shapes. The run stays on that.
        let damaged = || RunError::in_file(&path, "is damaged; run without --resume");
        let case = &match case.identity().is_regenerated(&header.identity) {
            true => case.on(agreed(
                team,
                rest.mesh().and_then(|bytes| Mesh::from_bytes(&bytes)).ok_or_else(damaged),
            )?),
            false => case.into_owned(),
        };
        let simulation = Simulation::resume_on(team, case.problem(), &snapshot, &rest)
            .map_err(|e| case.blame(e))?;
        let writer = Writer::resume(team, case, simulation.shared_grid(), folder, began, header)?;
        Ok(Self::new(case, folder, simulation, writer))
    }

    fn new(case: &Case, folder: &Path, simulation: Simulation, writer: Writer) -> Self {
        let description = case.in_own_terms(simulation.description().clone());
        let (time, dofs) = (case.problem().time.clone(), description.dofs);
        Self {
            schedule: Schedule::new(case.frames(), time, dofs, simulation.record()),
            simulation,
            description,
            folder: folder.into(),
            writer: Some(Background::spawn(writer)),
            failure: None,
            panic: None,
        }
    }

    /// The simulation, for its record, fields and profile.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// As [`Case::describe`] gives it.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Takes one step and saves it. At the final time it does nothing.
    ///
    /// # Errors
    /// After [`RunError::Solver`], [`Run::close`] still saves the last good state, and after
    /// [`RunError::Internal`] the summary and the report. After [`RunError::Write`] the folder is closed, and [`Run::resume`] goes on from its checkpoint.
    pub fn step(&mut self) -> Result<&Record, RunError> {
        if self.panic.is_none() && !self.simulation.is_finished() {
            self.failure = None;
            match catch_unwind(AssertUnwindSafe(|| self.advance())) {
                Ok(outcome) => outcome?,
                Err(panic) => self.panic = Some(panic_message(&*panic).into()),
            }
        }
        if let Some(message) = self.panic.clone() {
            let error = RunError::internal(message);
            self.failure = Some(error.to_string());
            return Err(error);
        }
        Ok(self.simulation.record())
    }

    fn advance(&mut self) -> Result<(), RunError> {
        if let Err(error) = self.simulation.step() {
            self.failure = Some(error.to_string());
            return Err(RunError::Solver(error));
        }
        let last = self.simulation.is_finished();
        let (frame, checkpoint) = self.schedule.advance(self.simulation.record(), last);
        let snapshot = checkpoint.then(|| self.simulation.snapshot());
        self.save(frame, snapshot)
    }

    /// Steps to the final time and closes the folder, also if the solver gives up.
    pub fn complete(mut self) -> Result<Summary, RunError> {
        while !self.simulation.is_finished() {
            if let Err(error) = self.step() {
                let _ = self.close();
                return Err(error);
            }
        }
        self.close()
    }

    /// Saves the last state, the report and the summary, whether or not the run is at its end.
    pub fn close(self) -> Result<Summary, RunError> {
        self.close_with(false)
    }

    /// The same, and with a `checkpoint` of the present state if that is asked for. It restarts the linear solver,
    /// so a run that goes on from there equals an unbroken one only within the solver's tolerance.
    #[doc(hidden)]
    pub fn close_with(mut self, checkpoint: bool) -> Result<Summary, RunError> {
        let (mut writer, mut result) = self.writer.take().ok_or_else(|| self.stopped())?.join();
        if result.is_ok() && checkpoint && self.failure.is_none() && !self.simulation.is_finished()
        {
            result = writer.add_checkpoint(&self.simulation.snapshot());
        }
        if result.is_ok() && self.panic.is_none() && writer.lacks_last_frame() {
            result = writer.add_frame(self.simulation.fields());
        }
        if let Err(error) = result {
            return Err(self.abandon(writer, error));
        }
        let status = match (&self.failure, self.simulation.is_finished()) {
            (Some(_), _) => Status::Failed,
            (None, true) => Status::Completed,
            (None, false) => Status::Interrupted,
        };
        writer.close(status, &self.description, self.remarks(), self.failure.as_deref())
    }

    fn save(&mut self, frame: bool, snapshot: Option<Snapshot>) -> Result<(), RunError> {
        let fields = frame.then(|| self.simulation.fields());
        let entry = Entry { record: self.simulation.record().clone(), fields, snapshot };
        if self.writer.as_mut().is_some_and(|writer| writer.send(entry)) {
            return Ok(());
        }
        Err(match self.writer.take().map(Background::join) {
            Some((writer, Err(error))) => self.abandon(writer, error),
            _ => self.stopped(),
        })
    }

    /// Records `error` in the summary, if there is still room for one.
    fn abandon(&self, writer: Writer, error: RunError) -> RunError {
        let _ = writer.close(
            Status::Failed,
            &self.description,
            self.remarks(),
            Some(&error.to_string()),
        );
        error
    }

    fn remarks(&self) -> Remarks {
        Remarks {
            warnings: self.simulation.warnings(),
            notices: self.simulation.notices(),
            integrator_error: self.simulation.integrator_error(),
            // After a panic the simulation may be in any state.
            bodies: if self.panic.is_none() { self.simulation.bodies() } else { Vec::new() },
        }
    }

    fn stopped(&self) -> RunError {
        RunError::writing(&self.folder)(io::Error::other("writing stopped at an earlier error"))
    }
}

impl Drop for Run {
    /// Lets the queued rows and frames reach their files.
    fn drop(&mut self) {
        self.writer.take().map(Background::join);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_resumes_on_the_mesh_that_another_version_has_generated() {
        let desk = tempfile::tempdir().unwrap();
        let text = r#"{ "mesh": { "disc": { "radius": 0.1, "boundary_nodes": 12 } },
            "bodies": [{ "density": 1000, "initial_velocity": [0, -1],
                "material": { "law": "neo_hookean", "young": 1e6, "poisson": 0.3 } }],
            "contacts": [{ "against": { "plane": { "point": [0, -0.1], "normal": [0, 1] } } }],
            "time": { "end": 0.01, "step": 0.001 } }"#;
        std::fs::write(desk.path().join("case.json"), text).unwrap();
        let load =
            |settings: &[&str]| Case::load_with(desk.path().join("case.json"), settings).unwrap();
        let as_before = |case: Case| case.on(Mesh::disc(0.1, 17).unwrap());
        let [folder, unbroken] = ["resumed", "unbroken"].map(|name| desk.path().join(name));
        Run::start(&as_before(load(&[])), &folder).unwrap().complete().unwrap();

        let refusal = Run::resume(&load(&["mesh.disc.radius=0.09"]), &folder).err().unwrap();
        assert!(refusal.to_string().contains("has changed since the checkpoint"), "{refusal}");
        let respelled = r#"mesh={"disc":{"boundary_nodes":12,"radius":1e-1},"scale":null}"#;
        Run::resume(&load(&["time.end=0.012", respelled]), &folder).unwrap().complete().unwrap();
        let longer = load(&["time.end=0.015"]);
        let mut runs =
            [Run::resume(&longer, &folder), Run::start(&as_before(longer.clone()), unbroken)]
                .map(Result::unwrap);
        assert_eq!(runs[0].simulation().record().step, 12);
        let [resumed, unbroken] = runs.each_mut().map(|run| {
            while !run.simulation().is_finished() {
                run.step().unwrap();
            }
            run.simulation().record().strain
        });
        assert!(unbroken > 0.1 && (resumed / unbroken - 1.0).abs() < 1e-6, "{resumed} {unbroken}");
    }
}
