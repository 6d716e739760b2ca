//! The frames of a run, thinned and quantised to fit in the report.

use carom_mesh::Mesh;
use carom_model::Grid;
use serde_json::{Value, json};

use super::pack;
use super::skin::Skin;
use crate::output::drawn::{Picture, points_of, with_copies};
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
    /// The cells in 2D and the boundary in 3D.
    skin: Option<Skin>,
    sides: Vec<Sides>,
    coarsened: bool,
    /// Every 2^`halvings`th frame that was offered, and the latest.
    frames: Vec<Frame>,
    halvings: u32,
    offered: usize,
}

impl Movie {
    pub(crate) fn add(&mut self, mesh: &Mesh, grid: &Grid, time: f64, picture: &Picture) {
        let points = with_copies(grid, grid.points().to_vec());
        let skin = self.skin.get_or_insert_with(|| {
            let (skin, sides, all) = skin_of(mesh, grid, &points);
            (self.coarsened, self.sides) = (skin.facets.len() < all, sides);
            skin
        });
        let bytes =
            skin.nodes.len() * (2 * mesh.dimension() + 1 + colourings(picture).count()) * 4 / 3;
        if self.frames.len() > (MAX_BYTES / bytes.max(1)).min(MAX_FRAMES) {
            self.halvings += 1;
        }
        self.frames.retain(|frame| frame.index.is_multiple_of(1 << self.halvings));
        self.frames.push(Frame {
            index: self.offered,
            time,
            encoded: encode(mesh.dimension(), &points, skin, time, picture),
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
            "sides": pack(self.sides.iter().map(|&sides| [sides])),
            "coarsened": self.coarsened,
            "frames": self.frames.iter().map(|frame| &frame.encoded).collect::<Vec<_>>(),
            "obstacles": obstacles.collect::<Vec<_>>(),
        })
    }
}

fn indices(skin: &Skin) -> String {
    pack(skin.facets.iter().flatten().map(|node| node.to_le_bytes()))
}

/// The sides of a triangle, as bits: each is that opposite a corner.
type Sides = u8;

/// The triangles that draw a cell or a face with these `nodes`, each with those of its sides that are the cell's.
fn triangles(nodes: &[u32]) -> Vec<([u32; 3], Sides)> {
    match *nodes {
        [a, b, c, ab, bc, ca] => {
            vec![([a, ab, ca], 6), ([b, bc, ab], 6), ([c, ca, bc], 6), ([ab, bc, ca], 0)]
        }
        _ => vec![([nodes[0], nodes[1], nodes[2]], 7)],
    }
}

/// The skin on the drawn `points`, the sides to ink of each of its triangles, and how many it would have in full.
fn skin_of(mesh: &Mesh, grid: &Grid, points: &[[f64; 3]]) -> (Skin, Vec<Sides>, usize) {
    let (boundary, bodies) = (mesh.boundary(), grid.bodies());
    let drawn = |node: u32, cell: usize| grid.place(node, bodies[cell]) as u32;
    let (mut all, mut outline) = (Vec::new(), Vec::new());
    let mut add = |nodes: Vec<u32>, cell: usize| {
        all.extend(triangles(&nodes).into_iter().map(|triangle| (triangle, bodies[cell])))
    };
    if mesh.dimension() == 2 {
        (0..bodies.len()).for_each(|cell| add(points_of(grid, cell).collect(), cell));
        outline.extend(
            boundary
                .iter()
                .map(|edge| (bodies[edge.cell as usize], drawn(edge.nodes[0], edge.cell as usize))),
        );
    } else {
        for facet in &boundary {
            let (cell, [a, b, c]) = (facet.cell as usize, facet.nodes);
            let middles =
                [[a, b], [b, c], [c, a]].into_iter().filter_map(|[a, b]| grid.midside_node(a, b));
            add([a, b, c].into_iter().chain(middles).map(|node| drawn(node, cell)).collect(), cell);
        }
    }
    let facets: Vec<_> = all.iter().map(|entry| entry.0.0).collect();
    let skin = Skin::new(points, &facets, |facet| all[facet].1, &outline, MAX_TRIANGLES);
    let sides = skin.sources.iter().map(|&source| all[source as usize].0.1).collect();
    (skin, sides, facets.len())
}

/// The fields that `picture` may be coloured by, with their names.
fn colourings(picture: &Picture) -> impl Iterator<Item = (&'static str, &Vec<f64>)> {
    let all =
        [("von Mises stress", &picture.von_mises), ("plastic strain", &picture.plastic_strain)];
    all.into_iter().filter(|field| !field.1.is_empty())
}

/// Positions in 16 bits of their box, and each field in 8 bits of √(value / peak).
fn encode(
    dimension: usize,
    reference: &[[f64; 3]],
    skin: &Skin,
    time: f64,
    fields: &Picture,
) -> Value {
    let nodes = || skin.nodes.iter().map(|&node| node as usize);
    let position = |n: usize| [0, 1, 2].map(|i| reference[n][i] + fields.displacement[n][i]);
    let Bounds { min, max } = Bounds::around(nodes().map(position));
    let points = nodes().map(position).flat_map(|x| {
        let share = move |i: usize| (x[i] - min[i]) / (max[i] - min[i]);
        (0..dimension).map(move |i| ((share(i) * 65535.0).round() as u16).to_le_bytes())
    });
    let quantised = |(name, field): (&str, &Vec<f64>)| {
        let peak = nodes().map(|node| field[node]).fold(0.0, f64::max);
        let levels = nodes().map(|node| [((field[node] / peak).sqrt() * 255.0).round() as u8]);
        json!({ "name": name, "peak": peak, "levels": pack(levels) })
    };
    json!({
        "time": time,
        "min": min,
        "max": max,
        "points": pack(points),
        "fields": colourings(fields).map(quantised).collect::<Vec<_>>(),
        "touching": pack(nodes().map(|node| [u8::from(fields.contact_pressure[node] > 0.0)])),
    })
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
        let (grid, mut movie) = (simulation.grid(), Movie::default());
        let picture = Picture::of(grid, &simulation.fields());
        (0..300).for_each(|i| movie.add(&mesh, grid, f64::from(i), &picture));
        assert!(movie.coarsened && movie.frames.len() > 20);
        assert_eq!([movie.frames[0].time, movie.frames.last().unwrap().time], [0.0, 299.0]);
        assert!(movie.to_json(&[]).to_string().len() < MAX_BYTES + 1_000_000);
    }
}
