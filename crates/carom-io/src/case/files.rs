//! The files that a case names: on the disk, or held in memory under that name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use carom_mesh::{Held, Mesh, Surface};

use super::node::Node;
use crate::error::Checked;

pub(super) struct Files<'a> {
    /// What paths are relative to.
    pub folder: &'a Path,
    pub held: &'a HashMap<String, Held>,
}

impl Files<'_> {
    /// The mesh that `node` names.
    pub(super) fn mesh(&self, node: &Node) -> Checked<Mesh> {
        let mesh = match self.held.get(node.text()?) {
            Some(held) => held.mesh(),
            None => Mesh::read(path(node, self.folder)?),
        };
        mesh.map_err(|error| node.fault(error))
    }

    /// The obstacle of the `file` and `group` of `node`.
    pub(super) fn surface(&self, node: &Node, dimension: usize) -> Checked<Surface> {
        let (file, group) = (node.require("file")?, node.optional("group", Node::group)?);
        let surface = match self.held.get(file.text()?) {
            Some(held) => held.surface(dimension, group.as_deref()),
            None => Surface::read(path(&file, self.folder)?, dimension, group.as_deref()),
        };
        surface.map_err(|error| node.fault(error))
    }
}

/// The file that `node` names, relative to the case's `folder`.
fn path(node: &Node, folder: &Path) -> Checked<PathBuf> {
    let given = node.text()?;
    if given.contains(char::is_control) {
        return Err(node.fault(format!("{given:?} holds an escape; write paths with /, not \\")));
    }
    // A case written on Windows also runs elsewhere.
    let candidates = [folder.join(given), folder.join(given.replace('\\', "/"))];
    candidates.iter().find(|path| path.is_file()).cloned().ok_or_else(|| {
        let path = candidates[0].display();
        node.fault(format!("there is no file {path}; paths are relative to the case file"))
    })
}
