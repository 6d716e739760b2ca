//! Solves each distinct run once, on one thread, with as many at a time as there are cores.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Index;
use std::path::Path;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use carom::{Case, Error, Run, RunError, Simulation};

use super::outcome::{Outcome, Still};
use super::setting::Setting;
use super::study::{Film, Study};

/// A timed run is repeated until it has taken this long (s), and the fastest counts.
const SHORTEST_TIMING: f64 = 0.3;
/// A long run tells how far it is at this interval.
const HEARTBEAT: Duration = Duration::from_secs(20);

/// The outcome of every setting of the studies.
pub(super) struct Outcomes(BTreeMap<String, Outcome>);

impl Outcomes {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Outcome> {
        self.0.values()
    }
}

impl Index<&Setting> for Outcomes {
    type Output = Outcome;

    fn index(&self, setting: &Setting) -> &Outcome {
        &self.0[&setting.name()]
    }
}

/// Solves the `studies` and saves each run in `folder`. With `reuse`, those found there are kept.
pub(super) fn all(studies: &[Study], folder: &Path, reuse: bool) -> Result<Outcomes> {
    let mut jobs: Vec<_> = (studies.iter())
        .flat_map(|study| study.settings().into_iter().map(move |setting| (study, setting)))
        .collect();
    // Large meshes first, so that no core waits long at the end.
    jobs.sort_by_key(|(_, setting)| Reverse(setting.specimen.contact_nodes()));
    let (count, began) = (jobs.len(), Instant::now());
    let (queue, done) = (Mutex::new(jobs.into_iter()), Mutex::new(BTreeMap::new()));
    let next = || queue.lock().expect("no worker panics").next();
    let work = || -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        while let Some((study, setting)) = next() {
            let name = setting.name();
            let outcome = match reuse.then(|| Outcome::load(folder, &name)).flatten() {
                Some(outcome) => outcome,
                None => {
                    let outcome = pool.install(|| timed(study, &setting, folder));
                    let outcome = outcome.with_context(|| format!("in the run {name}"))?;
                    outcome.save(folder, &name)?;
                    outcome
                }
            };
            let mut done = done.lock().expect("no worker panics");
            eprintln!(
                "[{:>3}/{count}, {:>4.0} s] {name}: {:.2} s, {} cut steps{}",
                done.len() + 1,
                began.elapsed().as_secs_f64(),
                outcome.seconds,
                outcome.cut_steps,
                outcome.failure.as_ref().map_or(String::new(), |cause| format!("; {cause}"))
            );
            done.insert(name, outcome);
        }
        Ok(())
    };
    thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        eprintln!("{count} runs, {cores} at a time, the largest first");
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("no worker panics"))
    })?;
    Ok(Outcomes(done.into_inner()?))
}

fn timed(study: &Study, setting: &Setting, folder: &Path) -> Result<Outcome> {
    let film = study.films.iter().find(|film| film.setting == *setting);
    let in_table = study.timings.iter().any(|timing| timing.runs.contains(setting));
    let (mut fastest, mut spent) = (f64::INFINITY, 0.0);
    loop {
        let (wall, cpu) = (Instant::now(), thread_seconds());
        let mut outcome = match film {
            Some(film) => filmed(film, &folder.join(frames_folder(study, film)))?,
            None => plain(setting)?,
        };
        let cpu = thread_seconds().zip(cpu).map(|(end, start)| end - start);
        let seconds = cpu.unwrap_or(wall.elapsed().as_secs_f64());
        (fastest, spent) = (fastest.min(seconds), spent + seconds);
        if !in_table || spent >= SHORTEST_TIMING {
            outcome.seconds = fastest;
            outcome.spent = spent;
            return Ok(outcome);
        }
    }
}

fn plain(setting: &Setting) -> Result<Outcome> {
    let mut simulation = Simulation::new(&setting.problem()?)?;
    let (mut outcome, mut told) = (Outcome::default(), Instant::now());
    outcome.push(simulation.record());
    while !simulation.is_finished() && outcome.failure.is_none() {
        match simulation.step() {
            Ok(record) => outcome.push(record),
            Err(error) => outcome.failure = Some(error.to_string()),
        }
        if told.elapsed() > HEARTBEAT {
            told = Instant::now();
            eprintln!("  {} is at t = {:.2} s", setting.name(), simulation.record().time);
        }
    }
    Ok(concluded(outcome, &simulation))
}

/// Also writes a result folder, and keeps the stills.
fn filmed(film: &Film, folder: &Path) -> Result<Outcome> {
    let case = Case::new(film.title, film.setting.problem()?).with_frames(film.frames);
    let (mut run, mut outcome) = (Run::start(&case, folder)?, Outcome::default());
    loop {
        let (simulation, due) = (run.simulation(), film.stills.get(outcome.stills.len()));
        let time = simulation.record().time;
        outcome.push(simulation.record());
        if due.is_some_and(|&due| time > due - 1e-6 * film.setting.step) {
            outcome.stills.push(Still::new(film.skipped + time, simulation.fields()));
        }
        if simulation.is_finished() {
            break;
        }
        match run.step() {
            Ok(_) => {}
            Err(RunError::Solver(error @ Error::GaveUp { .. })) => {
                outcome.failure = Some(error.to_string());
                break;
            }
            Err(error) => return Err(error.into()),
        }
    }
    let outcome = concluded(outcome, run.simulation());
    run.close()?;
    Ok(outcome)
}

fn concluded(mut outcome: Outcome, simulation: &Simulation) -> Outcome {
    outcome.dofs = simulation.description().dofs;
    outcome.cut_steps = simulation.record().rejected_steps;
    outcome
}

/// Where a film's result folder is, within the output folder.
pub(super) fn frames_folder(study: &Study, film: &Film) -> String {
    format!("paraview/{}-{}", study.name, film.key)
}

/// The CPU time of this thread so far (s), where the system tells it as Linux does.
fn thread_seconds() -> Option<f64> {
    // The kernel brings the count up to date when it schedules.
    thread::yield_now();
    let text = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    let nanoseconds: f64 = text.split(' ').next()?.parse().ok()?;
    (nanoseconds > 0.0).then_some(1e-9 * nanoseconds)
}

/// What the runs' seconds are.
pub(super) fn clock_name() -> &'static str {
    if thread_seconds().is_some() { "CPU time" } else { "elapsed time" }
}
