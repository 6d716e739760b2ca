//! Work without the GIL, and the exceptions that it ends in.

use std::panic::{AssertUnwindSafe, catch_unwind};

use carom::{MeshError, RunError};
use pyo3::import_exception;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

import_exception!(carom._errors, CaromError);
import_exception!(carom._errors, InputError);
import_exception!(carom._errors, OutputError);
import_exception!(carom._errors, SolverError);

/// How messages name the command's options, and what stands for those here.
const OPTIONS: [(&str, &str); 4] = [
    (" (from --set)", ""),
    ("--set ", ""),
    (" with --out", " as out"),
    (" without --resume", " without resume=True"),
];

/// An exception that is yet to be raised.
pub(crate) struct Failure(PyErr);

impl Failure {
    pub(crate) fn input(message: impl ToString) -> Self {
        Self(InputError::new_err(message.to_string()))
    }

    pub(crate) fn other(message: impl ToString) -> Self {
        Self(CaromError::new_err(message.to_string()))
    }
}

impl From<MeshError> for Failure {
    fn from(error: MeshError) -> Self {
        Self::input(error)
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        let message = OPTIONS
            .iter()
            .fold(error.to_string(), |message, (theirs, ours)| message.replace(theirs, ours));
        match error {
            RunError::Input { key, .. } => Self(InputError::new_err((message, key))),
            RunError::Solver(_) => Self(SolverError::new_err(message)),
            RunError::Write { .. } => Self(OutputError::new_err(message)),
            _ => Self::other(message),
        }
    }
}

/// Does the `work` while other Python threads run.
pub(crate) fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> PyResult<T> {
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(work))).unwrap_or_else(|panic| {
        let text = carom_io::panic_message(&*panic);
        Err(Failure::other(format!("this is a fault in Carom: {text}; please report it")))
    });
    outcome.map_err(|failure| failure.0)
}

/// One of so many `threads`, or with 0 of one for each core. Rayon's global pool is never used, since it would not survive a fork.
pub(crate) fn pool(threads: usize) -> Result<ThreadPool, Failure> {
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| Failure::other(format!("no threads: {cause}")))
}

/// Panics on a solver's thread, for the test that no panic reaches Python.
#[pyfunction]
pub(crate) fn panic(py: Python<'_>) -> PyResult<()> {
    detached(py, || pool(1)?.install(|| panic!("on purpose")))
}
