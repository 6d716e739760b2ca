//! A case, through the parser of the command.

use std::collections::HashMap;
use std::path::PathBuf;

use carom_io::Origin;
use pyo3::prelude::*;

use crate::failure::{detached, pool};
use crate::mesh::Mesh;

/// A case whose keys and meshes have been read.
#[pyclass(frozen, module = "carom._native")]
pub(crate) struct Case(pub carom::Case);

#[pymethods]
impl Case {
    /// That of the file `path`; or of the text `json`, for the folder `path`. `meshes` stand for the files of their names.
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        json: Option<&str>,
        settings: Vec<String>,
        meshes: HashMap<String, Py<Mesh>>,
    ) -> PyResult<Self> {
        let held = meshes.into_iter().map(|(name, mesh)| (name, mesh.get().0.clone())).collect();
        let origin = json.map_or(Origin::File(&path), |json| Origin::Text { json, folder: &path });
        let settings: Vec<_> = settings.iter().map(String::as_str).collect();
        detached(py, || Ok(Self(pool(1)?.install(|| carom::Case::open(origin, &settings, &held))?)))
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    /// The meshes and surfaces that it has read from the disk.
    #[getter]
    fn files(&self) -> Vec<PathBuf> {
        self.0.files().to_vec()
    }

    /// What was changed in its meshes.
    #[getter]
    fn notices(&self) -> Vec<String> {
        self.0.problem().mesh.notices().to_vec()
    }

    /// The text of `carom check`, and its warnings.
    fn check(&self, py: Python<'_>) -> PyResult<(String, Vec<String>)> {
        detached(py, || {
            let about = pool(0)?.install(|| self.0.describe())?;
            Ok((carom::command::describe(self.0.name(), &self.0, &about), about.warnings))
        })
    }
}
