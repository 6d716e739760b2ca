//! Why a group or a mesh does not suit its use.

/// What is wrong, and where.
#[derive(Clone, Debug)]
pub struct Refusal {
    /// The place, as in a case file.
    pub key: String,
    /// What is wrong, and the remedy.
    pub message: String,
}

pub(crate) fn invalid(key: impl Into<String>, message: impl ToString) -> Refusal {
    Refusal { key: key.into(), message: message.to_string() }
}
