//! A mesh that is held in memory in place of a file.

use std::sync::Arc;

use carom_formats::{MeshFile, Result};

use crate::import::solid;
use crate::{Mesh, Surface};

/// Like a file, it serves as a body's mesh or as an obstacle.
#[derive(Clone)]
pub struct Held(Arc<MeshFile>);

impl From<MeshFile> for Held {
    fn from(file: MeshFile) -> Self {
        Self(Arc::new(file))
    }
}

impl Held {
    /// As [`Mesh::read`].
    pub fn mesh(&self) -> Result<Mesh> {
        solid(MeshFile::clone(&self.0))
    }

    /// As [`Surface::read`].
    pub fn surface(&self, dimension: usize, group: Option<&str>) -> Result<Surface> {
        Surface::of(|| Ok(MeshFile::clone(&self.0)), dimension, group)
    }
}
