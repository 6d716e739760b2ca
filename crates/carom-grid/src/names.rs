//! The groups of the mesh that a problem names.

use std::sync::{Mutex, PoisonError};

use carom_mesh::{Group, Mesh};

use crate::refusal::{Refusal, invalid};

/// A mesh, and what had to be guessed of its names.
pub struct Names<'a> {
    /// That mesh.
    pub mesh: &'a Mesh,
    /// A warning for each name or number that has stood for several groups.
    pub guesses: Mutex<Vec<String>>,
}

impl<'a> Names<'a> {
    /// The group `name`, of one of the `dimensions`. If it has several, the earliest is taken.
    pub fn find(&self, name: &str, key: &str, dimensions: &[usize]) -> Result<&'a Group, Refusal> {
        let lowest = dimensions.iter().copied().min().unwrap_or(0);
        let group =
            self.mesh.find_group(name, lowest..=self.mesh.dimension()).or_else(|error| {
                let found: Vec<_> = dimensions
                    .iter()
                    .flat_map(|&dimension| self.mesh.find_group(name, dimension..=dimension))
                    .collect();
                let group = *found.first().ok_or_else(|| invalid(key, &error))?;
                let kind = ["points", "curves", "surfaces", "volumes"][group.dimension()];
                let warning = format!("{key} takes the {kind}, but {error}");
                let mut guesses = self.guesses.lock().unwrap_or_else(PoisonError::into_inner);
                // A deck often has a set of elements and the set of their nodes under one name.
                if found.iter().any(|other| other.nodes() != group.nodes())
                    && !guesses.contains(&warning)
                {
                    guesses.push(warning);
                }
                Ok::<_, Refusal>(group)
            })?;
        if group.is_empty() && group.edges().next().is_none() {
            return Err(invalid(
                key,
                format!("the group \"{name}\" has no elements; save the mesh with them"),
            ));
        }
        Ok(group)
    }

    /// The group `name` that stands for faces: of faces or of cells, or else of nodes.
    pub fn faces(&self, name: &str, key: &str) -> Result<&'a Group, Refusal> {
        let d = self.mesh.dimension();
        self.find(name, key, &[d - 1, d])
            .or_else(|error| self.mesh.find_group(name, 0..=0).map_err(|_| error))
    }

    /// The cells of a group, or all.
    pub fn cells(&self, name: Option<&str>, key: &str) -> Result<Vec<u32>, Refusal> {
        let d = self.mesh.dimension();
        match name {
            Some(name) => Ok(self.find(name, key, &[d])?.cells().to_vec()),
            None => Ok((0..self.mesh.cell_count() as u32).collect()),
        }
    }
}
