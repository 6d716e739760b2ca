//! Why a problem is refused, or a run given up.

/// Why a simulation cannot start or go on.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem is wrong, or a snapshot does not belong to it.
    #[error("{key}: {message}")]
    #[non_exhaustive]
    Invalid {
        /// The place, as in a case file: `bodies[0].density`.
        key: String,
        /// What is wrong, and the remedy.
        message: String,
    },
    /// No step could be taken, however short. The simulation stays at its last good state.
    #[error("the solver gave up at time {time}: {diagnosis}")]
    #[non_exhaustive]
    GaveUp {
        /// The time of the last good state (s).
        time: f64,
        /// The cause, the cell or node, and the likely remedy.
        diagnosis: String,
    },
}

#[doc(hidden)]
impl From<carom_grid::Refusal> for Error {
    fn from(refusal: carom_grid::Refusal) -> Self {
        invalid(refusal.key, refusal.message)
    }
}

// These are no methods, which would be part of the stable interface.

/// An [`Error::Invalid`].
pub fn invalid(key: impl Into<String>, message: impl ToString) -> Error {
    Error::Invalid { key: key.into(), message: message.to_string() }
}

/// An [`Error::GaveUp`].
pub fn gave_up(time: f64, diagnosis: String) -> Error {
    Error::GaveUp { time, diagnosis }
}
