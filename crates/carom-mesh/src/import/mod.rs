//! From a parsed file of any format to a mesh.

mod notices;
mod quadratic;
mod sets;
mod solid;
mod split;

use std::path::Path;

use carom_formats::{Purpose, Result, gmsh, parse_file};
pub(crate) use solid::{Simplices, flatten, solid};

use crate::Mesh;

impl Mesh {
    /// Reads a Gmsh `.msh`, the mesh of an Abaqus or CalculiX `.inp`, or a VTK `.vtu`, as its contents tell.
    /// See [`Mesh::notices`] for what changed.
    pub fn read(path: impl AsRef<Path>) -> Result<Mesh> {
        let path = path.as_ref();
        parse_file(path, |bytes| solid(carom_formats::parse(bytes, Some(path), Purpose::Solid)?))
    }

    /// Reads the contents of a Gmsh file of format 2.x, 4.0 or 4.1, ASCII or binary, like [`Mesh::read`].
    pub fn from_gmsh(bytes: &[u8]) -> Result<Mesh> {
        solid(gmsh::parse(bytes)?)
    }
}

/// Reads the contents of a file like [`Mesh::read`], but opens no other: a deck's includes are refused.
pub fn parse(bytes: &[u8]) -> Result<Mesh> {
    solid(carom_formats::parse(bytes, None, Purpose::Solid)?)
}
