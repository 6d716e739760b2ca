//! The frames of a run, thinned and quantised to fit in the report.

use carom_model::Grid;
use carom_ranks::Team;
use serde_json::{Map, Value, json};

use super::fields::{self, KEYS};
use super::pack;
use super::skin::Skin;
use super::solid::Solid;
use crate::Case;
use crate::output::drawn::Picture;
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

/// What the movie keeps of a frame, as far as this rank has seen it.
pub(crate) struct Excerpt {
    /// Kept points: the index of each among those, its displacement (m), and its fields.
    points: Vec<[f64; 4 + KEYS.len()]>,
    /// For each field and each entry, the least value negated, and the largest.
    extremes: Vec<[f64; 2]>,
}

#[derive(Default)]
pub(crate) struct Movie {
    /// Those of the mesh.
    dimension: usize,
    nodes: usize,
    pub(super) cells: usize,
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
        let mesh = &case.problem().mesh;
        Self {
            dimension: mesh.dimension(),
            nodes: mesh.node_count(),
            cells: mesh.cell_count(),
            names,
            entries,
            ..Self::default()
        }
    }

    /// An empty one. `grid` is this rank's own. It is collective.
    pub(crate) fn excerpt(&mut self, team: &Team, grid: &Grid) -> Excerpt {
        self.solid.get_or_insert_with(|| {
            Solid::new(team, [self.dimension, self.nodes], grid, &self.entries)
        });
        Excerpt {
            points: Vec::new(),
            extremes: vec![[f64::NEG_INFINITY; 2]; KEYS.len() * self.names.len()],
        }
    }

    /// Adds what it keeps of `picture` to `excerpt`; `None` if that has other bodies.
    pub(crate) fn take(&self, picture: &Picture, excerpt: &mut Excerpt) -> Option<()> {
        let kept = &self.solid.as_ref()?.kept;
        for (point, body) in
            picture.bodies.iter().enumerate().filter_map(|(point, body)| Some((point, (*body)?)))
        {
            let (entry, values) = (*self.entries.get(body as usize)?, fields::at(picture, point));
            for (extremes, value) in excerpt.extremes.chunks_mut(self.names.len()).zip(values) {
                extremes[entry] = [extremes[entry][0].max(-value), extremes[entry][1].max(value)];
            }
            if let Ok(found) = kept.binary_search_by_key(&picture.places[point], |kept| kept[0]) {
                let mut numbers = [kept[found][1].into()]
                    .into_iter()
                    .chain(picture.displacement[point])
                    .chain(values);
                excerpt
                    .points
                    .push(std::array::from_fn(|_| numbers.next().expect("they are as many")));
            }
        }
        Some(())
    }

    /// Adds the frame at `time` (s) from the excerpts of all ranks. It is collective, and only the first rank keeps anything.
    pub(crate) fn add(
        &mut self,
        team: &Team,
        time: f64,
        Excerpt { points, mut extremes }: Excerpt,
    ) {
        team.raise(extremes.as_flattened_mut());
        let points = team.collect(&points);
        let Some(solid) = self.solid.as_ref().filter(|_| team.leads()) else { return };
        let mut values = vec![[0.0; 3 + KEYS.len()]; solid.kept.len()];
        points.into_iter().for_each(|[index, numbers @ ..]| values[index as usize] = numbers);
        let moved = solid.points.iter().zip(&values).map(|(x, u)| [0, 1, 2].map(|i| x[i] + u[i]));
        let (mut encoded, mut fields) = (positions(self.dimension, moved), Map::new());
        for (k, extremes) in extremes.chunks(self.names.len()).enumerate() {
            let ranges: Vec<_> = extremes.iter().map(|&[negated, high]| [-negated, high]).collect();
            if ranges.iter().any(|[low, high]| low <= high) {
                fields.insert(
                    KEYS[k].into(),
                    fields::quantised(
                        values.iter().map(|values| values[3 + k]),
                        &solid.entries,
                        &ranges,
                    ),
                );
            }
        }
        let (points, count) = (solid.kept.len(), fields.len());
        (encoded["time"], encoded["fields"]) = (time.into(), fields.into());
        let bytes = 2 * self.dimension * points + count * (points + 16 * self.names.len());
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
            "entries": pack(solid.entries.iter().map(|entry| entry.to_le_bytes())),
            "middles": pack(solid.middles.iter().map(|&middle| [u8::from(middle)])),
            "coarsened": solid.coarsened,
            "frames": self.frames.iter().map(|frame| &frame.encoded).collect::<Vec<_>>(),
            "obstacles": obstacles.collect::<Vec<_>>(),
        })
    }
}

/// The kept points, in 16 bits of their box.
fn positions(dimension: usize, points: impl Iterator<Item = [f64; 3]> + Clone) -> Value {
    let Bounds { min, max } = Bounds::around(points.clone());
    let points = points.flat_map(|x| {
        let share = move |i: usize| (x[i] - min[i]) / (max[i] - min[i]);
        (0..dimension).map(move |i| ((share(i) * 65535.0).round() as u16).to_le_bytes())
    });
    json!({ "min": min, "max": max, "points": pack(points) })
}

#[cfg(test)]
mod tests {
    use carom_mesh::Mesh;
    use carom_model::{Body, Material, Problem, Time};

    use super::*;

    #[test]
    fn a_long_run_of_a_large_mesh_stays_small_and_keeps_both_ends() {
        let mesh = Mesh::rectangle([1.0, 1.0], [200, 200]).unwrap();
        let mut problem = Problem::new(mesh, Time::new(1.0, 1.0));
        problem.bodies.push(Body::new(Material::linear_elastic(1.0, 0.3).unwrap(), 1.0));
        let simulation = carom_solver::Simulation::new(&problem).unwrap();
        let (grid, mut movie) = (simulation.grid(), Movie::new(&Case::new("", problem.clone())));
        let picture = Picture::of(grid, &simulation.fields());
        for time in 0..300 {
            let mut excerpt = movie.excerpt(&Team::default(), grid);
            movie.take(&picture, &mut excerpt).unwrap();
            movie.add(&Team::default(), time.into(), excerpt);
        }
        assert!(movie.solid.as_ref().unwrap().coarsened && movie.frames.len() > 20);
        assert_eq!([movie.frames[0].time, movie.frames.last().unwrap().time], [0.0, 299.0]);
        assert!(movie.to_json(&[]).to_string().len() < MAX_BYTES + 100_000);
    }
}
