//! The groups of the mesh that a problem names.

use std::sync::{Mutex, PoisonError};

use carom_mesh::{Group, Mesh};

use crate::Error;
use crate::error::invalid;

pub(super) struct Names<'a> {
    pub mesh: &'a Mesh,
    /// A warning for each name or number that has stood for several groups.
    pub guesses: Mutex<Vec<String>>,
}

impl<'a> Names<'a> {
    /// The group `name`, of one of the `dimensions`. If it has several, the earliest is taken.
    pub(super) fn find(
        &self,
        name: &str,
        key: &str,
        dimensions: &[usize],
    ) -> Result<&'a Group, Error> {
        let lowest = dimensions.iter().copied().min().unwrap_or(0);
        let group =
            self.mesh.find_group(name, lowest..=self.mesh.dimension()).or_else(|error| {
                let found = dimensions
                    .iter()
                    .find_map(|&dimension| self.mesh.find_group(name, dimension..=dimension).ok());
                let group = found.ok_or_else(|| invalid(key, &error))?;
                let kind = ["points", "curves", "surfaces", "volumes"][group.dimension()];
                let mut guesses = self.guesses.lock().unwrap_or_else(PoisonError::into_inner);
                let warning = format!("{key} takes the {kind}, but {error}");
                if !guesses.contains(&warning) {
                    guesses.push(warning);
                }
                Ok::<_, Error>(group)
            })?;
        if group.is_empty() {
            return Err(invalid(
                key,
                format!("the group \"{name}\" has no elements; save the mesh with them"),
            ));
        }
        Ok(group)
    }

    /// The cells of a group, or all.
    pub(super) fn cells(&self, name: Option<&str>, key: &str) -> Result<Vec<u32>, Error> {
        let d = self.mesh.dimension();
        match name {
            Some(name) => Ok(self.find(name, key, &[d])?.cells().to_vec()),
            None => Ok((0..self.mesh.cell_count() as u32).collect()),
        }
    }
}
