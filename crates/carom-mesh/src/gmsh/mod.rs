//! Gmsh's MSH format. [`parse`] reads any version into a [`MshFile`], and [`solid`] makes a mesh of it.

mod element;
mod export;
mod fields;
mod file;
mod import;
mod notices;
mod quadratic;
mod sections;
mod split;
mod version2;
mod version4;

use std::path::Path;

pub(crate) use file::MshFile;
pub(crate) use import::{Simplices, flatten, solid};
pub(crate) use sections::parse;

use crate::Mesh;
use crate::error::{Result, parse_file};
use export::Export;

impl Mesh {
    /// Reads a Gmsh file of format 2.x, 4.0 or 4.1, ASCII or binary. See [`Mesh::notices`] for what changed.
    pub fn read(path: impl AsRef<Path>) -> Result<Mesh> {
        parse_file(path.as_ref(), Mesh::from_gmsh)
    }

    /// Reads the contents of a Gmsh file, like [`Mesh::read`].
    pub fn from_gmsh(bytes: &[u8]) -> Result<Mesh> {
        solid(parse(bytes)?)
    }

    /// The mesh and its groups in Gmsh's format 4.1, ASCII, with nodes and cells tagged from 1.
    pub fn to_gmsh(&self) -> String {
        Export(self).to_string()
    }
}
