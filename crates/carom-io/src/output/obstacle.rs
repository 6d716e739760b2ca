//! Rigid obstacles as segments or triangles, for drawing.

use std::f64::consts::{PI, TAU};

use carom_model::{Against, Motion, Problem, Shape};
use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

type Vector = Vector3<f64>;

/// Segments round a circle; a sphere has half as many.
const AROUND: usize = 128;

/// A box along the axes (m).
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Bounds {
    pub(crate) min: [f64; 3],
    pub(crate) max: [f64; 3],
}

impl Bounds {
    pub(crate) fn around(points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        let mut bounds = Self { min: [f64::MAX; 3], max: [f64::MIN; 3] };
        for point in points {
            for i in 0..3 {
                bounds.min[i] = bounds.min[i].min(point[i]);
                bounds.max[i] = bounds.max[i].max(point[i]);
            }
        }
        bounds
    }

    pub(crate) fn diagonal(&self) -> f64 {
        (Vector::from(self.max) - Vector::from(self.min)).norm()
    }

    fn corners(&self) -> [[f64; 3]; 8] {
        let corner = |bits: usize| [0, 1, 2].map(|i| [self.min[i], self.max[i]][bits >> i & 1]);
        std::array::from_fn(corner)
    }
}

/// An obstacle as it stands at time 0.
pub(crate) struct Obstacle<'a> {
    /// The index of its contact.
    pub(crate) contact: usize,
    pub(crate) points: Vec<[f64; 3]>,
    /// Triangles; in 2D segments, which repeat their last vertex.
    pub(crate) facets: Vec<[u32; 3]>,
    /// Whether it is solid to the right of its segments, in 2D.
    pub(crate) solid: bool,
    pub(crate) motion: Option<&'a Motion>,
}

/// The obstacles of `problem`. Endless ones reach past the box `swept` at each of `times`.
pub(crate) fn tessellate<'a>(
    problem: &'a Problem,
    swept: &Bounds,
    times: &[f64],
) -> Vec<Obstacle<'a>> {
    let mut obstacles = Vec::new();
    for (index, contact) in problem.contacts.iter().enumerate() {
        let Against::Rigid(shape) = &contact.against else { continue };
        let motion = contact.motion.as_ref();
        let mut obstacle =
            Obstacle { contact: index, points: vec![], facets: vec![], solid: true, motion };
        let mut seen = Vec::new();
        for &time in times {
            let (rotation, shift) = obstacle.pose(time);
            seen.extend(swept.corners().map(|x| rotation.tr_mul(&(Vector::from(x) - shift))));
        }
        // The range of `direction` · (x − `origin`) that the bodies cover, with a margin.
        let reach = |origin: Vector, direction: Vector| {
            let along = || seen.iter().map(|x| (x - origin).dot(&direction));
            let margin = 0.1 * swept.diagonal();
            [along().fold(f64::MAX, f64::min) - margin, along().fold(f64::MIN, f64::max) + margin]
        };
        match problem.mesh.dimension() {
            2 => obstacle.outline(shape, reach),
            _ => obstacle.surface(shape, reach),
        }
        obstacles.push(obstacle);
    }
    obstacles
}

impl Obstacle<'_> {
    /// R and d in x(`time`) = R x(0) + d.
    pub(crate) fn pose(&self, time: f64) -> (Matrix3<f64>, Vector) {
        let place = |x: Vector| self.motion.map_or(x, |motion| motion.place(x.into(), time).into());
        let shift = place(Vector::zeros());
        let columns = [Vector::x(), Vector::y(), Vector::z()].map(|axis| place(axis) - shift);
        (Matrix3::from_columns(&columns), shift)
    }

    fn outline(&mut self, shape: &Shape, reach: impl Fn(Vector, Vector) -> [f64; 2]) {
        match *shape {
            Shape::Plane { point, normal } => {
                let (point, along) = (point.into(), Vector::new(normal[1], -normal[0], 0.0));
                let along = along.normalize();
                self.chain(reach(point, along).map(|s| point + s * along));
            }
            Shape::Sphere { center, radius, inside } => {
                let turn = if inside { TAU } else { -TAU };
                self.chain((0..=AROUND).map(|i| {
                    let (sin, cos) = (turn * i as f64 / AROUND as f64).sin_cos();
                    Vector::from(center) + radius * Vector::new(cos, sin, 0.0)
                }));
            }
            Shape::Box { min, max, inside } => {
                let corners = Bounds { min, max }.corners();
                let order = if inside { [0, 1, 3, 2, 0] } else { [0, 2, 3, 1, 0] };
                self.chain(order.map(|i| corners[i].into()));
            }
            _ => self.copy(shape),
        }
    }

    fn surface(&mut self, shape: &Shape, reach: impl Fn(Vector, Vector) -> [f64; 2]) {
        let between = |[low, high]: [f64; 2], s: f64| low + s * (high - low);
        match *shape {
            Shape::Plane { point, normal } => {
                let (point, [_, a, b]) = (point.into(), basis(normal));
                let (u, v) = (reach(point, a), reach(point, b));
                self.patch([1, 1], |s, t| point + between(u, s) * a + between(v, t) * b);
            }
            Shape::Sphere { center, radius, .. } => self.patch([AROUND / 2, AROUND / 4], |s, t| {
                let ((sin, cos), (ring, height)) = ((TAU * s).sin_cos(), (PI * t).sin_cos());
                Vector::from(center) + radius * Vector::new(ring * cos, ring * sin, height)
            }),
            Shape::Cylinder { point, axis, radius, .. } => {
                let (point, [axis, a, b]) = (point.into(), basis(axis));
                let length = reach(point, axis);
                self.patch([AROUND, 1], |s, t| {
                    let (sin, cos) = (TAU * s).sin_cos();
                    point + radius * (cos * a + sin * b) + between(length, t) * axis
                });
            }
            Shape::Box { min, max, .. } => {
                for (i, side) in (0..3).flat_map(|i| [(i, 0.0), (i, 1.0)]) {
                    self.patch([1, 1], |s, t| {
                        let share = |k: usize| [side, s, t][(k + 3 - i) % 3];
                        Vector::from_fn(|k, _| between([min[k], max[k]], share(k)))
                    });
                }
            }
            _ => self.copy(shape),
        }
    }

    fn copy(&mut self, shape: &Shape) {
        if let Shape::Surface { points, facets } = shape {
            (self.points, self.facets, self.solid) = (points.clone(), facets.clone(), false);
        }
    }

    fn chain(&mut self, points: impl IntoIterator<Item = Vector>) {
        self.points = points.into_iter().map(Into::into).collect();
        self.facets = (1..self.points.len() as u32).map(|i| [i - 1, i, i]).collect();
    }

    /// Adds the image of the unit square under `map`, as `m` × `n` pairs of triangles.
    fn patch(&mut self, [m, n]: [usize; 2], map: impl Fn(f64, f64) -> Vector) {
        let first = self.points.len();
        let node = |i: usize, j: usize| (first + i * (n + 1) + j) as u32;
        for (i, j) in (0..=m).flat_map(|i| (0..=n).map(move |j| (i, j))) {
            self.points.push(map(i as f64 / m as f64, j as f64 / n as f64).into());
            if i < m && j < n {
                self.facets.push([node(i, j), node(i + 1, j), node(i + 1, j + 1)]);
                self.facets.push([node(i, j), node(i + 1, j + 1), node(i, j + 1)]);
            }
        }
    }
}

/// An orthonormal basis that starts along `direction`, and otherwise keeps close to the axes.
fn basis(direction: [f64; 3]) -> [Vector; 3] {
    let first = Vector::from(direction).normalize();
    let second = first.cross(&Vector::ith(first.iamin(), 1.0)).normalize();
    [first, second, first.cross(&second)]
}
