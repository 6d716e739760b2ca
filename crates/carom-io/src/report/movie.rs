//! The frames of a run, thinned and quantised to fit in the report.

use carom_mesh::Mesh;
use carom_model::Grid;
use serde_json::{Value, json};

use super::skin::Skin;
use super::solid::Solid;
use super::{fields, pack};
use crate::Case;
use crate::output::drawn::{Picture, with_copies};
use crate::output::obstacle::{Bounds, Obstacle};

/// Of all obstacles together.
const MAX_TRIANGLES: usize = 30_000;
const MAX_FRAMES: usize = 250;
/// Of the cells and all frames together, as Base64.
const MAX_BYTES: usize = 9_000_000;

struct Frame {
    /// Among those offered.
    index: usize,
    time: f64,
    encoded: Value,
}

#[derive(Default)]
pub(crate) struct Movie {
    /// Of the entries of the case's `bodies`.
    names: Vec<String>,
    /// The entry of each body.
    entries: Vec<usize>,
    solid: Option<Solid>,
    /// Every 2^`halvings`th frame that was offered, and the latest.
    frames: Vec<Frame>,
    halvings: u32,
    offered: usize,
}

impl Movie {
    pub(crate) fn new(case: &Case) -> Self {
        let (entries, mut names) = (case.body_entries().to_vec(), Vec::new());
        for (body, &entry) in case.problem().bodies.iter().zip(&entries) {
            if entry == names.len() {
                // An entry with copies is named without the number of its first.
                let parts = body.group.iter().flat_map(|group| group.split('/'));
                let parts = parts.enumerate().filter(|&part| part != (1, "copy_0"));
                let name = parts.map(|part| part.1).collect::<Vec<_>>().join("/");
                names.push(if name.is_empty() { format!("bodies[{entry}]") } else { name });
            }
        }
        Self { names, entries, ..Self::default() }
    }

    pub(crate) fn add(&mut self, mesh: &Mesh, grid: &Grid, time: f64, picture: &Picture) {
        let solid = self.solid.get_or_insert_with(|| Solid::new(mesh, grid, &self.entries));
        let mut encoded = positions(mesh.dimension(), grid, solid, picture);
        let fields = fields::encode(picture, solid, self.names.len());
        let (points, count) = (solid.kept.len(), fields.len());
        (encoded["time"], encoded["fields"]) = (time.into(), fields.into());
        let bytes = 2 * mesh.dimension() * points + count * (points + 16 * self.names.len());
        let room = (MAX_BYTES * 3 / 4).saturating_sub(2 * solid.corners.len() + 5 * points);
        if self.frames.len() >= (room / bytes.max(1)).clamp(3, MAX_FRAMES + 1) {
            self.halvings += 1;
        }
        self.frames.retain(|frame| frame.index.is_multiple_of(1 << self.halvings));
        self.frames.push(Frame { index: self.offered, time, encoded });
        self.offered += 1;
    }

    pub(super) fn to_json(&self, obstacles: &[Obstacle]) -> Value {
        let Some(solid) = &self.solid else { return Value::Null };
        let total: usize = obstacles.iter().map(|obstacle| obstacle.facets.len()).sum();
        let obstacles = obstacles.iter().map(|obstacle| {
            let share = (obstacle.facets.len() * MAX_TRIANGLES / total.max(1)).max(12);
            let skin = Skin::new(&obstacle.points, &obstacle.facets, share);
            let points = skin.nodes.iter().flat_map(|&node| obstacle.points[node as usize]);
            let poses =
                self.frames.iter().filter(|_| obstacle.motion.is_some()).flat_map(|frame| {
                    let (rotation, shift) = obstacle.pose(frame.time);
                    [rotation.as_slice(), shift.as_slice()].concat()
                });
            json!({
                "points": pack(points.map(f64::to_le_bytes)),
                "facets": pack(skin.facets.iter().flatten().map(|node| node.to_le_bytes())),
                "poses": pack(poses.map(f64::to_le_bytes)),
                "solid": obstacle.solid,
            })
        });
        json!({
            "names": self.names,
            "corners": pack(solid.corners.iter().map(|corner| corner.to_le_bytes())),
            "entries": pack(solid.kept.iter().map(|&point| solid.entries[point].to_le_bytes())),
            "middles": pack(solid.middles.iter().map(|&middle| [u8::from(middle)])),
            "coarsened": solid.coarsened,
            "frames": self.frames.iter().map(|frame| &frame.encoded).collect::<Vec<_>>(),
            "obstacles": obstacles.collect::<Vec<_>>(),
        })
    }
}

/// The kept points, in 16 bits of their box.
fn positions(dimension: usize, grid: &Grid, solid: &Solid, picture: &Picture) -> Value {
    let reference = with_copies(grid, grid.points().to_vec());
    let nodes = || solid.kept.iter().copied();
    let position = |n: usize| [0, 1, 2].map(|i| reference[n][i] + picture.displacement[n][i]);
    let Bounds { min, max } = Bounds::around(nodes().map(position));
    let points = nodes().map(position).flat_map(|x| {
        let share = move |i: usize| (x[i] - min[i]) / (max[i] - min[i]);
        (0..dimension).map(move |i| ((share(i) * 65535.0).round() as u16).to_le_bytes())
    });
    json!({ "min": min, "max": max, "points": pack(points) })
}

#[cfg(test)]
mod tests {
    use carom_model::{Body, Material, Problem, Time};

    use super::*;

    #[test]
    fn a_long_run_of_a_large_mesh_stays_small_and_keeps_both_ends() {
        let mesh = Mesh::rectangle([1.0, 1.0], [200, 200]).unwrap();
        let mut problem = Problem::new(mesh.clone(), Time::new(1.0, 1.0));
        problem.bodies.push(Body::new(Material::linear_elastic(1.0, 0.3).unwrap(), 1.0));
        let simulation = carom_solver::Simulation::new(&problem).unwrap();
        let (grid, mut movie) = (simulation.grid(), Movie::new(&Case::new("", problem.clone())));
        let picture = Picture::of(grid, &simulation.fields());
        (0..300).for_each(|i| movie.add(&mesh, grid, f64::from(i), &picture));
        assert!(movie.solid.as_ref().unwrap().coarsened && movie.frames.len() > 20);
        assert_eq!([movie.frames[0].time, movie.frames.last().unwrap().time], [0.0, 299.0]);
        assert!(movie.to_json(&[]).to_string().len() < MAX_BYTES + 100_000);
    }
}
