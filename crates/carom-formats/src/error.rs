//! The error of reading or building a mesh.

use std::fmt;
use std::path::{Path, PathBuf};

/// Why a mesh was refused. Its text names the file, the line, byte, node or cell, and the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MeshError {
    file: Option<PathBuf>,
    message: String,
}

impl MeshError {
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Self {
        Self { file: None, message: message.into() }
    }

    /// Names the file, unless one that it includes is named already.
    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self { file: self.file.or_else(|| Some(path.to_owned())), ..self }
    }
}

impl fmt::Display for MeshError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}: ", file.display())?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for MeshError {}

/// A value, or why the mesh was refused.
pub type Result<T> = std::result::Result<T, MeshError>;

/// Returns early with a formatted [`MeshError`].
#[macro_export]
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::MeshError::new(format!($($message)*))) };
}

/// Parses a whole file, and puts its name on any error.
pub fn parse_file<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let unreadable = |cause| {
        MeshError::new(format!("cannot read the file: {cause}; check its path and permissions"))
    };
    std::fs::read(path)
        .map_err(unreadable)
        .and_then(|bytes| parse(&bytes))
        .map_err(|error| error.in_file(path))
}

/// The first `limit` items, separated by commas, and how many more there are.
pub fn listed<T: fmt::Display>(items: &[T], limit: usize) -> String {
    let shown = items.iter().take(limit).map(T::to_string).collect::<Vec<_>>().join(", ");
    if items.len() > limit { format!("{shown} and {} more", items.len() - limit) } else { shown }
}
