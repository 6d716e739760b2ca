//! What must not change between a checkpoint and the run that resumes from it.

use std::collections::BTreeMap;

use carom_mesh::Mesh;
use carom_model::{Against, Analysis, Problem, Shape};
use crc32fast::Hasher;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::node::{index_key, member_key};
use crate::error::{Checked, Fault};

/// What tells one case from another, for resuming.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Identity {
    /// The case without what is free to change; null for a case that has no file.
    settings: Value,
    /// Checksums of what the case's files hold, so that they may be moved or saved anew.
    mesh: u32,
    surfaces: u32,
    /// That of the mid-side nodes. Format 1 has none, and did not use them.
    midpoints: Option<u32>,
    /// The [`Recipe`] of a mesh that has built-in shapes. Format 1 has none.
    recipe: Option<u32>,
}

/// What the meshes of a case are made from: the content of its files, and the parameters of its built-in
/// shapes. Another version may generate another mesh from those.
#[derive(Default)]
pub(super) struct Recipe {
    hasher: Hasher,
    has_shapes: bool,
}

impl Recipe {
    pub(super) fn add_file(&mut self, mesh: &Mesh) {
        [checksum(mesh), midside_checksum(mesh)]
            .iter()
            .for_each(|sum| self.hasher.update(&sum.to_le_bytes()));
    }

    /// Adds a built-in `shape` with its placement. How that is spelled and ordered does not count.
    pub(super) fn add_shape(&mut self, shape: &Value) {
        self.has_shapes = true;
        self.add_member("shape", shape);
    }

    /// Adds the `value` of `name`, unless that is null.
    fn add_member(&mut self, name: &str, value: &Value) {
        if !value.is_null() {
            self.hasher.update(name.as_bytes());
        }
        match value {
            Value::Object(members) => {
                let sorted: BTreeMap<_, _> = members.iter().collect();
                sorted.into_iter().for_each(|(name, value)| self.add_member(name, value));
            }
            Value::Array(items) => items.iter().for_each(|item| self.add_member(",", item)),
            _ => value.as_f64().into_iter().for_each(|x| self.hasher.update(&x.to_le_bytes())),
        }
    }
}

fn checksum(mesh: &Mesh) -> u32 {
    let mut hasher = Hasher::new();
    hash(&mut hasher, mesh.points(), mesh.cells());
    for group in mesh.groups() {
        hasher.update(group.name().map_or(group.tag().to_string(), String::from).as_bytes());
        hash(&mut hasher, &[], group.simplices());
    }
    hasher.finalize()
}

fn midside_checksum(mesh: &Mesh) -> u32 {
    let (mut hasher, (edges, points)): (_, (Vec<_>, Vec<_>)) =
        (Hasher::new(), mesh.midpoints().iter().copied().unzip());
    hash(&mut hasher, &points, edges.iter().map(|edge| edge.as_slice()));
    hasher.finalize()
}

impl Identity {
    pub(super) fn new(mut case: Value, problem: &Problem, recipe: Recipe) -> Self {
        let mut free = vec!["/$schema", "/version", "/output/frames", "/output/filter"];
        // Quasi-static loads ramp up to the final time, which makes it part of the physics.
        free.extend((problem.analysis == Analysis::Dynamic).then_some("/time/end"));
        for pointer in free {
            case.pointer_mut(pointer).map(Value::take);
        }
        forget_files(&mut case);

        let mut surfaces = Hasher::new();
        for contact in &problem.contacts {
            if let Against::Rigid(Shape::Surface { points, facets }) = &contact.against {
                hash(&mut surfaces, points, facets.iter().map(|facet| facet.as_slice()));
            }
        }
        Self {
            settings: case,
            mesh: checksum(&problem.mesh),
            midpoints: Some(midside_checksum(&problem.mesh)),
            surfaces: surfaces.finalize(),
            recipe: recipe.has_shapes.then(|| recipe.hasher.finalize()),
        }
    }

    /// Whether the mesh has built-in shapes, so that a checkpoint must hold it.
    pub fn is_generated(&self) -> bool {
        self.recipe.is_some()
    }

    fn has_mesh_of(&self, saved: &Self) -> bool {
        self.mesh == saved.mesh && (saved.midpoints.is_none() || self.midpoints == saved.midpoints)
    }

    /// Whether `saved` is of another mesh from the same recipe.
    pub fn is_regenerated(&self, saved: &Self) -> bool {
        self.is_generated() && self.recipe == saved.recipe && !self.has_mesh_of(saved)
    }

    /// The same for another `mesh` from its recipe.
    pub(super) fn on(&self, mesh: &Mesh) -> Self {
        Self { mesh: checksum(mesh), midpoints: Some(midside_checksum(mesh)), ..self.clone() }
    }

    /// Fails with the first thing that differs from `saved`.
    pub(crate) fn check(&self, saved: &Self) -> Checked<()> {
        let (key, change) = if self.settings.is_null() || saved.settings.is_null() {
            return Err(Fault::at_line(None, "only a run of a case file can be resumed"));
        } else if !self.has_mesh_of(saved) && !self.is_regenerated(saved) {
            ("mesh".into(), "has changed since the checkpoint".into())
        } else if let Some(difference) = difference(String::new(), &self.settings, &saved.settings)
        {
            difference
        } else if self.surfaces != saved.surfaces {
            ("contacts".into(), "an obstacle's surface has changed since the checkpoint".into())
        } else {
            return Ok(());
        };
        Err(Fault::at_key(key, format!("{change}; restore it, or run without --resume")))
    }
}

fn hash<'a>(hasher: &mut Hasher, points: &[[f64; 3]], cells: impl Iterator<Item = &'a [u32]>) {
    let mut bytes: Vec<u8> = points.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect();
    bytes.extend(cells.flatten().flat_map(|node| node.to_le_bytes()));
    hasher.update(&bytes);
}

/// Drops the geometry, which the checksums stand for.
fn forget_files(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(forget_files),
        Value::Object(members) => {
            members.retain(|name, _| !["mesh", "surface"].contains(&name.as_str()));
            members.values_mut().for_each(forget_files);
        }
        _ => {}
    }
}

/// The first key at which two cases differ, and how. Spelling and order of keys do not count.
fn difference(key: String, now: &Value, then: &Value) -> Option<(String, String)> {
    match (now, then) {
        (Value::Object(_), Value::Object(_) | Value::Null) | (Value::Null, Value::Object(_)) => {
            let mut names =
                [now, then].into_iter().filter_map(Value::as_object).flat_map(|o| o.keys());
            names.find_map(|name| difference(member_key(&key, name), &now[name], &then[name]))
        }
        (Value::Array(a), Value::Array(b)) => (0..a.len().max(b.len()))
            .find_map(|i| difference(index_key(&key, i), &now[i], &then[i])),
        (Value::Number(a), Value::Number(b)) if a.as_f64() == b.as_f64() => None,
        _ if now == then => None,
        (_, Value::Null) => Some((key, "was not set at the checkpoint".into())),
        _ => Some((key, format!("was {then} at the checkpoint"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A checkpoint of format 1 holds no mesh, so it needs the generators of version 0.1.0, which gave these
    /// checksums. Whoever changes one must keep the old one for such a checkpoint.
    #[test]
    fn the_shapes_of_format_1_can_still_be_generated() {
        let shapes = [
            Mesh::disc(0.7, 37),
            Mesh::ring(0.5, 0.7, 19, 3),
            Mesh::rectangle([0.3, 0.7], [3, 5]),
            Mesh::cuboid([0.3, 0.7, 1.1], [3, 2, 4]),
            Mesh::sphere(0.7, 3),
        ];
        // Positions are rounded, since sines differ in their last bit between systems.
        let rounded = |point: [f64; 3]| point.map(|x| (x * 1e6).round() + 0.0);
        let checksums = shapes.map(|mesh| checksum(&mesh.unwrap().mapped(rounded).unwrap()));
        assert_eq!(checksums, [3322255949, 1120362793, 1153612476, 2741611036, 2763507539]);
    }
}
