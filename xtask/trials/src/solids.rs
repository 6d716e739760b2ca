//! Random solids, and problems made of them. All are about 1 m across.

use std::collections::HashMap;
use std::f64::consts::TAU;

use carom::{Against, Body, Contact, Material, Mesh, Problem, Shape, Time};
use nalgebra::{UnitQuaternion, Vector3};
use rand::Rng;
use rand::rngs::SmallRng;

pub(crate) type Vector = Vector3<f64>;

/// In kg/m³.
pub(crate) const DENSITY: f64 = 1000.0;

/// Whether a point of the unit square or cube belongs to a solid.
pub(crate) type Region = fn(Vector) -> bool;

/// The cells of the unit square or cube that lie in `region`. Kuhn's simplices follow the planes
/// x = y and y = z, so they fill a wedge and a simplex exactly.
pub(crate) fn carved(dimension: usize, divisions: [usize; 3], region: Region) -> Mesh {
    let orders: &[[usize; 3]] = match dimension {
        2 => &[[0, 1, 2], [1, 0, 2]],
        _ => &[[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]],
    };
    let [nx, ny, nz] = [divisions[0], divisions[1], if dimension == 3 { divisions[2] } else { 1 }];
    let place = |at: [usize; 3]| Vector::from_fn(|i, _| at[i] as f64 / [nx, ny, nz][i] as f64);
    let (mut points, mut cells, mut known) = (Vec::new(), Vec::new(), HashMap::new());
    for (cube, order) in (0..nx * ny * nz).flat_map(|cube| orders.iter().map(move |o| (cube, o))) {
        let mut corners = vec![[cube % nx, cube / nx % ny, cube / (nx * ny)]];
        for &axis in &order[..dimension] {
            let mut next = corners[corners.len() - 1];
            next[axis] += 1;
            corners.push(next);
        }
        if region(corners.iter().map(|&at| place(at)).sum::<Vector>() / corners.len() as f64) {
            cells.extend(corners.into_iter().map(|at| {
                *known.entry(at).or_insert_with(|| {
                    points.push(place(at).into());
                    points.len() as u32 - 1
                })
            }));
        }
    }
    Mesh::new(dimension, points, cells).expect("the region holds a cell")
}

pub(crate) fn mapped(mesh: Mesh, map: impl Fn(Vector) -> Vector) -> Mesh {
    mesh.mapped(|point| map(point.into()).into()).expect("the map is regular")
}

pub(crate) fn points(mesh: &Mesh) -> Vec<Vector> {
    mesh.points().iter().map(|&point| point.into()).collect()
}

pub(crate) fn centroid(points: &[Vector]) -> Vector {
    points.iter().sum::<Vector>() / points.len() as f64
}

/// The edge (m) of the square or cube that is split into the mean cell.
pub(crate) fn cell_size(mesh: &Mesh) -> f64 {
    let mean = mesh.measure() / mesh.cell_count() as f64;
    if mesh.dimension() == 2 { (2.0 * mean).sqrt() } else { (6.0 * mean).cbrt() }
}

/// The boundary of `mesh` as a rigid surface, with the facets that `keeps` accepts.
pub(crate) fn surface(mesh: &Mesh, keeps: impl Fn(&[u32; 3]) -> bool) -> Shape {
    let facets = mesh.boundary().iter().map(|facet| facet.nodes).filter(keeps).collect();
    Shape::Surface { points: mesh.points().to_vec(), facets }
}

/// The lowest and the highest corner of the box around `points`.
pub(crate) fn bounds(points: &[Vector]) -> [Vector; 2] {
    points.iter().fold([points[0]; 2], |[low, high], point| [low.inf(point), high.sup(point)])
}

/// Draws of geometry, in 2D or 3D.
pub(crate) struct Dice {
    pub rng: SmallRng,
    pub dimension: usize,
}

impl Dice {
    pub(crate) fn between(&mut self, low: f64, high: f64) -> f64 {
        self.rng.random_range(low..high)
    }

    /// Evenly in the logarithm.
    pub(crate) fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.random_range(0..items.len())]
    }

    /// A unit vector.
    pub(crate) fn direction(&mut self) -> Vector {
        let z = if self.dimension == 3 { self.between(-1.0, 1.0) } else { 0.0 };
        let ((sin, cos), radius) = (self.between(0.0, TAU).sin_cos(), (1.0 - z * z).sqrt());
        Vector::new(radius * cos, radius * sin, z)
    }

    /// A unit vector that a body may turn about.
    pub(crate) fn axis(&mut self) -> Vector {
        if self.dimension == 3 { self.direction() } else { Vector::z() * self.pick(&[-1.0, 1.0]) }
    }

    pub(crate) fn rotation(&mut self) -> UnitQuaternion<f64> {
        UnitQuaternion::new(self.axis() * self.between(0.0, TAU))
    }

    /// `mesh` about the origin, stretched by a factor of 0.7 to 1.4 along each axis.
    pub(crate) fn stretched(&mut self, mesh: Mesh) -> Mesh {
        let (center, factors) =
            (centroid(&points(&mesh)), Vector::from_fn(|_, _| self.magnitude(0.7, 1.4)));
        mapped(mesh, |point| (point - center).component_mul(&factors))
    }

    pub(crate) fn tilted(&mut self, mesh: Mesh) -> Mesh {
        let rotation = self.rotation();
        mapped(mesh, |point| rotation * point)
    }
}

/// Bodies "a" and "b" of these `meshes` and `materials`, or "a" alone, in a problem without contacts.
pub(crate) fn assembled(meshes: Vec<Mesh>, materials: &[Material], time: Time) -> Problem {
    let names = ["a", "b"].map(String::from).into_iter().take(meshes.len());
    let mesh = Mesh::merge(names.clone().zip(meshes).collect()).expect("the names differ");
    let mut problem = Problem::new(mesh, time);
    for (name, material) in names.zip(materials) {
        let mut body = Body::new(material.clone(), DENSITY);
        body.group = Some(name);
        problem.bodies.push(body);
    }
    problem
}

/// "a" against "b", by name or as one `self` over both.
pub(crate) fn between_bodies(by_name: bool) -> Contact {
    if !by_name {
        return Contact::new(Against::Itself);
    }
    let mut contact = Contact::new(Against::Group("b".into()));
    contact.group = Some("a".into());
    contact
}
