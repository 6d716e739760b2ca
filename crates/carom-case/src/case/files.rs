//! The files that a case names: on the disk, or held in memory under that name.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use carom_mesh::{Held, Mesh, Surface};

use super::node::Node;
use crate::error::Checked;

pub(super) struct Files<'a> {
    /// What paths are relative to.
    pub folder: &'a Path,
    pub held: &'a HashMap<String, Held>,
    /// Those on the disk that have been named so far.
    pub opened: RefCell<Vec<PathBuf>>,
}

impl Files<'_> {
    /// The mesh that `node` names.
    pub(super) fn mesh(&self, node: &Node) -> Checked<Mesh> {
        let mesh = match self.held.get(node.text()?) {
            Some(held) => held.mesh(),
            None => Mesh::read(self.path(node)?),
        };
        mesh.map_err(|error| node.fault(error))
    }

    /// The obstacle of the `file` and `group` of `node`.
    pub(super) fn surface(&self, node: &Node, dimension: usize) -> Checked<Surface> {
        let (file, group) = (node.require("file")?, node.optional("group", Node::group)?);
        let surface = match self.held.get(file.text()?) {
            Some(held) => held.surface(dimension, group.as_deref()),
            None => Surface::read(self.path(&file)?, dimension, group.as_deref()),
        };
        surface.map_err(|error| node.fault(error))
    }

    /// The file that `node` names.
    fn path(&self, node: &Node) -> Checked<PathBuf> {
        let (given, folder) = (node.text()?, self.folder);
        if given.contains(char::is_control) {
            return Err(
                node.fault(format!("{given:?} holds an escape; write paths with /, not \\"))
            );
        }
        // A case written on Windows also runs elsewhere.
        let candidates = [folder.join(given), folder.join(given.replace('\\', "/"))];
        let found = candidates.iter().find(|path| path.is_file());
        self.opened.borrow_mut().extend(found.cloned());
        found.cloned().ok_or_else(|| {
            let path = candidates[0].display();
            node.fault(format!("there is no file {path}; paths are relative to the case file"))
        })
    }
}
