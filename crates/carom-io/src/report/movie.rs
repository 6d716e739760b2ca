//! The frames of a run, thinned and quantised to fit in the report.

use carom_mesh::Mesh;
use carom_solver::Fields;
use serde_json::{Value, json};

use super::pack;
use super::skin::Skin;
use crate::output::obstacle::{Bounds, Obstacle};

/// For the bodies, and again for all obstacles together.
const MAX_TRIANGLES: usize = 30_000;
const MAX_FRAMES: usize = 250;
/// Of all frames together, as Base64.
const MAX_BYTES: usize = 8_000_000;

struct Frame {
    /// Among those offered.
    index: usize,
    time: f64,
    encoded: Value,
}

#[derive(Default)]
pub(crate) struct Movie {
    /// The cells in 2D and the boundary in 3D; its sources are cells.
    skin: Option<Skin>,
    coarsened: bool,
    /// Every 2^`halvings`th frame that was offered, and the latest.
    frames: Vec<Frame>,
    halvings: u32,
    offered: usize,
}

impl Movie {
    pub(crate) fn add(&mut self, mesh: &Mesh, time: f64, fields: &Fields) {
        let skin = self.skin.get_or_insert_with(|| {
            let (skin, all) = skin_of(mesh, &fields.body);
            self.coarsened = skin.facets.len() < all;
            skin
        });
        let bytes = (skin.nodes.len() * (2 * mesh.dimension() + 1) + skin.facets.len()) * 4 / 3;
        if self.frames.len() > (MAX_BYTES / bytes.max(1)).min(MAX_FRAMES) {
            self.halvings += 1;
        }
        self.frames.retain(|frame| frame.index.is_multiple_of(1 << self.halvings));
        self.frames.push(Frame {
            index: self.offered,
            time,
            encoded: encode(mesh, skin, time, fields),
        });
        self.offered += 1;
    }

    pub(super) fn to_json(&self, obstacles: &[Obstacle]) -> Value {
        let Some(skin) = &self.skin else { return Value::Null };
        let total: usize = obstacles.iter().map(|obstacle| obstacle.facets.len()).sum();
        let obstacles = obstacles.iter().map(|obstacle| {
            let share = (obstacle.facets.len() * MAX_TRIANGLES / total.max(1)).max(12);
            let skin = Skin::new(&obstacle.points, &obstacle.facets, |_| 0, &[], share);
            let points = skin.nodes.iter().flat_map(|&node| obstacle.points[node as usize]);
            let poses =
                self.frames.iter().filter(|_| obstacle.motion.is_some()).flat_map(|frame| {
                    let (rotation, shift) = obstacle.pose(frame.time);
                    [rotation.as_slice(), shift.as_slice()].concat()
                });
            json!({
                "points": pack(points.map(f64::to_le_bytes)),
                "facets": indices(&skin),
                "poses": pack(poses.map(f64::to_le_bytes)),
                "solid": obstacle.solid,
            })
        });
        json!({
            "facets": indices(skin),
            "coarsened": self.coarsened,
            "frames": self.frames.iter().map(|frame| &frame.encoded).collect::<Vec<_>>(),
            "obstacles": obstacles.collect::<Vec<_>>(),
        })
    }
}

fn indices(skin: &Skin) -> String {
    pack(skin.facets.iter().flatten().map(|node| node.to_le_bytes()))
}

/// The skin, and how many triangles it would have in full.
fn skin_of(mesh: &Mesh, body: &[u32]) -> (Skin, usize) {
    let boundary = mesh.boundary();
    let (facets, cells, outline): (Vec<_>, Vec<_>, Vec<_>) = match mesh.dimension() {
        2 => (
            mesh.cells().map(|cell| [cell[0], cell[1], cell[2]]).collect(),
            (0..mesh.cell_count() as u32).collect(),
            boundary.iter().map(|edge| (body[edge.cell as usize], edge.nodes[0])).collect(),
        ),
        _ => (
            boundary.iter().map(|facet| facet.nodes).collect(),
            boundary.iter().map(|facet| facet.cell).collect(),
            Vec::new(),
        ),
    };
    let part = |facet: usize| body[cells[facet] as usize];
    let mut skin = Skin::new(mesh.points(), &facets, part, &outline, MAX_TRIANGLES);
    skin.sources.iter_mut().for_each(|source| *source = cells[*source as usize]);
    (skin, facets.len())
}

/// Positions in 16 bits of their box, and stress in 8 bits of √(stress / peak).
fn encode(mesh: &Mesh, skin: &Skin, time: f64, fields: &Fields) -> Value {
    let nodes = || skin.nodes.iter().map(|&node| node as usize);
    let position = |n: usize| [0, 1, 2].map(|i| mesh.points()[n][i] + fields.displacement[n][i]);
    let Bounds { min, max } = Bounds::around(nodes().map(position));
    let points = nodes().map(position).flat_map(|x| {
        let share = move |i: usize| (x[i] - min[i]) / (max[i] - min[i]);
        (0..mesh.dimension()).map(move |i| ((share(i) * 65535.0).round() as u16).to_le_bytes())
    });
    let stress = || skin.sources.iter().map(|&cell| fields.von_mises[cell as usize]);
    let peak = stress().fold(0.0, f64::max);
    json!({
        "time": time,
        "min": min,
        "max": max,
        "peak": peak,
        "points": pack(points),
        "stress": pack(stress().map(|stress| [((stress / peak).sqrt() * 255.0).round() as u8])),
        "touching": pack(nodes().map(|node| [u8::from(fields.contact_pressure[node] > 0.0)])),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_of_a_large_mesh_stays_small_and_keeps_both_ends() {
        let mesh = Mesh::rectangle([1.0, 1.0], [200, 200]).unwrap();
        let mut fields = Fields::default();
        fields.displacement = vec![[0.0; 3]; mesh.node_count()];
        fields.contact_pressure = vec![0.0; mesh.node_count()];
        fields.von_mises = vec![1.0; mesh.cell_count()];
        fields.body = vec![0; mesh.cell_count()];
        let mut movie = Movie::default();
        (0..300).for_each(|i| movie.add(&mesh, f64::from(i), &fields));
        assert!(movie.coarsened && movie.frames.len() > 20);
        assert_eq!([movie.frames[0].time, movie.frames.last().unwrap().time], [0.0, 299.0]);
        assert!(movie.to_json(&[]).to_string().len() < MAX_BYTES + 1_000_000);
    }
}
