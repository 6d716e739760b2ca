//! A run, in portions between which Python sees its signals.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use carom::command::Forecast;
use pyo3::prelude::*;
use rayon::ThreadPool;

use crate::case::Case;
use crate::failure::{Failure, detached, pool};
use crate::frame::{Arrays, arrays};

struct Open {
    run: carom::Run,
    forecast: Forecast,
}

/// A run with the threads that it works on.
#[pyclass(frozen, module = "carom._native")]
pub(crate) struct Run {
    /// `None` once it is closed. The lock is only ever taken without the GIL.
    state: Mutex<Option<(ThreadPool, Open)>>,
    /// The process that has started it. A forked one has none of its threads.
    owner: u32,
    /// The names of the history's columns.
    #[pyo3(get)]
    columns: Vec<String>,
    /// Those that are known before the first step.
    #[pyo3(get)]
    warnings: Vec<String>,
}

fn closed() -> Failure {
    Failure::other("the simulation is closed; its frames and history are in the result")
}

impl Drop for Run {
    /// One that is left open is closed as interrupted.
    fn drop(&mut self) {
        let Some((pool, open)) =
            self.state.get_mut().unwrap_or_else(PoisonError::into_inner).take()
        else {
            return;
        };
        if self.owner == std::process::id() {
            let _ = catch_unwind(AssertUnwindSafe(|| pool.install(|| open.run.close())));
        } else {
            std::mem::forget((pool, open));
        }
    }
}

impl Run {
    fn lock(&self) -> Result<MutexGuard<'_, Option<(ThreadPool, Open)>>, Failure> {
        if self.owner != std::process::id() {
            return Err(Failure::other(
                "the simulation belongs to the process that started it; hand over the case instead",
            ));
        }
        Ok(self.state.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Open) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        detached(py, || {
            let mut state = self.lock()?;
            let (pool, open) = state.as_mut().ok_or_else(closed)?;
            pool.install(|| work(open))
        })
    }
}

#[pymethods]
impl Run {
    /// Starts or resumes a run of `case` in `folder`, on so many `threads`: with 0, one for each core.
    #[new]
    fn new(
        py: Python<'_>,
        case: &Case,
        folder: PathBuf,
        resume: bool,
        threads: usize,
    ) -> PyResult<Self> {
        detached(py, || {
            let (case, pool) = (&case.0, pool(threads)?);
            let run = pool.install(|| {
                if resume {
                    carom::Run::resume(case, &folder)
                } else {
                    carom::Run::start(case, &folder)
                }
            })?;
            let forecast = Forecast::new(case.problem(), run.simulation().record());
            Ok(Self {
                owner: std::process::id(),
                columns: carom_io::columns(case.problem()),
                warnings: run.description().warnings.clone(),
                state: Mutex::new(Some((pool, Open { run, forecast }))),
            })
        })
    }

    /// Takes one step, and more until so many `seconds` have passed on the clock.
    fn advance(&self, py: Python<'_>, seconds: f64) -> PyResult<()> {
        self.with(py, |Open { run, forecast }| {
            let began = Instant::now();
            loop {
                forecast.add(run.step()?);
                if run.simulation().is_finished() || began.elapsed().as_secs_f64() >= seconds {
                    return Ok(());
                }
            }
        })
    }

    fn is_finished(&self, py: Python<'_>) -> PyResult<bool> {
        self.with(py, |open| Ok(open.run.simulation().is_finished()))
    }

    /// The share that is done, and a line about it.
    fn progress(&self, py: Python<'_>) -> PyResult<(f64, String)> {
        self.with(py, |open| Ok((open.forecast.share(), open.forecast.message())))
    }

    /// The last row of the history.
    fn row(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        self.with(py, |open| Ok(carom_io::row(open.run.simulation().record())))
    }

    /// The frame of the present state.
    fn frame<'py>(&self, py: Python<'py>) -> PyResult<Arrays<'py>> {
        let piece = self.with(py, |Open { run, .. }| {
            Ok(carom_io::piece(run.simulation().grid(), run.simulation().fields()))
        })?;
        arrays(py, piece)
    }

    /// Saves the last state, the report and the summary. Returns the run's notices, and its warnings.
    fn close(&self, py: Python<'_>) -> PyResult<(Vec<String>, Vec<String>)> {
        detached(py, || {
            let (pool, open) = self.lock()?.take().ok_or_else(closed)?;
            let summary = pool.install(|| open.run.close())?;
            Ok((summary.notices, summary.warnings))
        })
    }
}
