//! Why a case is refused, or its results cannot be kept.

use std::any::Any;
use std::io;
use std::path::{Path, PathBuf};

use carom_ranks::Team;
use serde::{Deserialize, Serialize};

/// Why a [`Case`](crate::Case) cannot be loaded or a run cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// A case, a file that it names, or the result folder is wrong.
    #[error("{}{message}", place(file, *line, key))]
    #[non_exhaustive]
    Input {
        /// The file at fault; empty for a case that has none.
        file: PathBuf,
        /// The line in it, from 1.
        line: Option<usize>,
        /// The key, such as `bodies[0].density`; empty if none is at fault.
        key: String,
        /// What is wrong, and the remedy.
        message: String,
    },
    /// The solver gave up. The results up to its last good step are kept.
    #[error(transparent)]
    Solver(carom_model::Error),
    /// Carom, or a law or field of the caller's, has panicked. The results up to the last good step are kept.
    #[error(
        "an internal error stopped the run: {message}; please report it. The results so far are kept, and the run can be resumed"
    )]
    #[non_exhaustive]
    Internal {
        /// What the panic said.
        message: String,
    },
    /// A result could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system reported.
        cause: io::Error,
    },
}

impl RunError {
    #[doc(hidden)]
    pub fn in_file(file: &Path, message: impl Into<String>) -> Self {
        Self::Input { file: file.into(), line: None, key: String::new(), message: message.into() }
    }

    #[doc(hidden)]
    pub fn internal(message: String) -> Self {
        Self::Internal { message }
    }

    /// For `map_err`: a failure to write `path`.
    #[doc(hidden)]
    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self + '_ {
        move |cause| Self::Write { path: path.into(), cause }
    }
}

/// An error on its way to other ranks.
#[derive(Deserialize, Serialize)]
enum Sent {
    Input { file: String, line: Option<usize>, key: String, message: String },
    Write { path: String, cause: String },
    Other(String),
}

/// `result`, unless some rank of `team` has failed; then the error of the first that has. It is collective.
///
/// # Errors
/// That one.
pub fn agreed<T>(team: &Team, result: Result<T, RunError>) -> Result<T, RunError> {
    if team.is_alone() {
        return result;
    }
    let rank = if team.leads() { String::new() } else { format!(" (on rank {})", team.rank()) };
    let sent = result.as_ref().err().map(|error| match error {
        RunError::Input { file, line, key, message } => Sent::Input {
            file: file.display().to_string(),
            line: *line,
            key: key.clone(),
            message: format!("{message}{rank}"),
        },
        RunError::Write { path, cause } => {
            Sent::Write { path: path.display().to_string(), cause: format!("{cause}{rank}") }
        }
        other => Sent::Other(other.to_string()),
    });
    let Some(text) =
        team.first(sent.map(|sent| serde_json::to_string(&sent).expect("it is plain text")))
    else {
        return result;
    };
    Err(match serde_json::from_str(&text).unwrap_or(Sent::Other(text)) {
        Sent::Input { file, line, key, message } => {
            RunError::Input { file: file.into(), line, key, message }
        }
        Sent::Write { path, cause } => {
            RunError::Write { path: path.into(), cause: io::Error::other(cause) }
        }
        Sent::Other(message) => RunError::Internal { message },
    })
}

/// What a caught `panic` said.
pub fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// `file:line: key: `, without the parts that are missing.
fn place(file: &Path, line: Option<usize>, key: &str) -> String {
    let line = line.map(|line| format!(":{line}")).unwrap_or_default();
    let parts = [format!("{}{line}", file.display()), key.into()];
    parts.iter().filter(|part| !part.is_empty()).map(|part| format!("{part}: ")).collect()
}

/// What is wrong in a case, before its file is known.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) key: String,
    pub(crate) line: Option<usize>,
    pub(crate) message: String,
}

impl Fault {
    pub(crate) fn at_key(key: impl Into<String>, message: impl ToString) -> Self {
        Self { key: key.into(), line: None, message: message.to_string() }
    }

    pub(crate) fn at_line(line: Option<usize>, message: impl Into<String>) -> Self {
        Self { key: String::new(), line, message: message.into() }
    }
}

pub(crate) type Checked<T> = Result<T, Fault>;
