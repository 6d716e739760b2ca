//! Where the faces of one side lie on those of another, as a quadrature of the first.
//!
//! Each pair is clipped in the plane of the first face's corners, so that no rule reaches across an edge of either.

use std::collections::HashMap;

use carom_core::Vector;
use carom_fem::Geometry;
use carom_fem::quadratic::{rule, tangents, values};
use carom_geometry::{Bounds, BoxTree};
use nalgebra::{Matrix2, Vector2};

/// Two faces are opposed if the cosine between their normals is below this.
const OPPOSED: f64 = -0.7;

/// A share of a face below this is rounding.
const SLIVER: f64 = 1e-9;

/// A face counts if at least this share of it is covered. With less, its nodes would follow by far extrapolation.
const COVERED: f64 = 0.499;

/// Flat faces that turn by less (rad) stand for a curved surface.
const CURVED: f64 = 0.7;

/// A face of the boundary.
#[derive(Clone, Debug)]
pub struct Face {
    /// As [`Geometry::face`] gives them.
    pub nodes: Vec<u32>,
    /// The cell behind it.
    pub cell: usize,
}

/// How far apart two faces may be.
#[derive(Clone, Copy, Debug)]
pub enum Reach {
    /// In m.
    Distance(f64),
    /// A share of the longest edge of the two, or as far as their flatness may part them on a curved surface.
    Share(f64),
}

/// Barycentric coordinates in a face; on a segment the third is zero.
type Place = Vector;

/// A place of the quadrature.
pub(crate) struct Sample {
    /// On the first face.
    pub own: Place,
    /// The index of the second, and its shape functions there.
    pub other: usize,
    pub values: [f64; 10],
    /// In m².
    pub area: f64,
}

/// A face in its reference position.
struct Patch {
    points: Vec<Vector>,
    /// Its corners; a segment has a third along z.
    corners: [Vector; 3],
    count: usize,
    normal: Vector,
    /// Its longest edge (m).
    size: f64,
    /// How far a curved surface through its corners and its neighbours' lies from it (m).
    sagitta: f64,
}

impl Patch {
    fn new(geometry: &Geometry, face: &Face) -> Self {
        let points: Vec<_> = face.nodes.iter().map(|&a| geometry.points[a as usize]).collect();
        let (count, edge) = (geometry.dimension(), points[1] - points[0]);
        let third = if count == 3 { points[2] } else { points[0] + Vector::z() * edge.norm() };
        let size =
            (0..count).map(|a| (points[(a + 1) % count] - points[a]).norm()).fold(0.0, f64::max);
        let normal = edge.cross(&(third - points[0])).normalize();
        Self { corners: [points[0], points[1], third], points, count, normal, size, sagitta: 0.0 }
    }

    /// Those of the `faces` of one side.
    fn all(geometry: &Geometry, faces: &[Face]) -> Vec<Self> {
        let mut patches: Vec<_> = faces.iter().map(|face| Self::new(geometry, face)).collect();
        let (d, mut normals) = (geometry.dimension(), HashMap::<u32, Vec<Vector>>::new());
        for (face, patch) in faces.iter().zip(&patches) {
            face.nodes[..d]
                .iter()
                .for_each(|&node| normals.entry(node).or_default().push(patch.normal));
        }
        for (face, patch) in faces.iter().zip(&mut patches) {
            let turns = face.nodes[..d]
                .iter()
                .flat_map(|node| &normals[node])
                .map(|normal| normal.angle(&patch.normal));
            let turn = turns.filter(|&turn| turn < CURVED).fold(0.0, f64::max);
            // A quadratic face may follow the surface by itself.
            let bulge = patch
                .points
                .iter()
                .map(|point| (point - patch.corners[0]).dot(&patch.normal).abs())
                .fold(0.0, f64::max);
            patch.sagitta = (patch.size * turn / 6.0 - 2.0 * bulge).max(0.0);
        }
        patches
    }

    fn values(&self, at: &Place) -> [f64; 10] {
        match self.points.len() > self.count {
            true => values(self.count, [at.x, at.y, at.z, 0.0]),
            false => std::array::from_fn(|a| if a < self.count { at[a] } else { 0.0 }),
        }
    }

    fn position(&self, at: &Place) -> Vector {
        self.points.iter().zip(self.values(at)).map(|(x, value)| x * value).sum()
    }

    /// ∂x/∂ξ and ∂x/∂η; on a segment the second is the unit vector along z.
    fn tangents(&self, at: &Place) -> [Vector; 2] {
        if self.points.len() > self.count {
            let [a, b, _] = tangents(self.count, &self.points, [at.x, at.y, at.z, 0.0]);
            return [a, b];
        }
        let [a, b, c] = self.corners;
        [b - a, if self.count == 3 { c - a } else { Vector::z() }]
    }

    /// The place of its corners' plane that is nearest to `point`.
    fn flatten(&self, point: &Vector) -> Place {
        let [a, b, c] = self.corners;
        Place::x() + shift([b - a, c - a], point - a)
    }

    /// The same on the face itself, continued beyond its rim.
    fn project(&self, point: &Vector) -> Place {
        let steps = if self.points.len() > self.count { 4 } else { 0 };
        (0..steps).fold(self.flatten(point), |at, _| {
            at + shift(self.tangents(&at), point - self.position(&at))
        })
    }

    /// The part of it that `other` covers, as simplices.
    fn clip(&self, other: &Self) -> Vec<Vec<Place>> {
        let mut polygon: Vec<_> =
            other.corners[..self.count].iter().map(|x| self.flatten(x)).collect();
        if self.count == 2 {
            let clamped = |at: &Place| Place::new(at.x.clamp(0.0, 1.0), at.y.clamp(0.0, 1.0), 0.0);
            return vec![polygon.iter().map(clamped).collect()];
        }
        // Sutherland and Hodgman.
        for k in 0..3 {
            let mut kept = Vec::new();
            for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                kept.extend((from[k] >= 0.0).then_some(*from));
                if (from[k] < 0.0) != (to[k] < 0.0) {
                    kept.push(from.lerp(to, from[k] / (from[k] - to[k])));
                }
            }
            polygon = kept;
        }
        (2..polygon.len()).map(|k| vec![polygon[0], polygon[k - 1], polygon[k]]).collect()
    }
}

/// The change of place whose motion along the `tangents` comes nearest to `way`.
fn shift([a, b]: [Vector; 2], way: Vector) -> Place {
    let metric = Matrix2::new(a.dot(&a), a.dot(&b), a.dot(&b), b.dot(&b));
    let step = metric.try_inverse().unwrap_or_default() * Vector2::new(a.dot(&way), b.dot(&way));
    Place::new(-step.x - step.y, step.x, step.y)
}

/// The share of a face that a `simplex` of places takes.
fn share(simplex: &[Place]) -> f64 {
    match simplex {
        [a, b, c] => a.dot(&b.cross(c)).abs(),
        _ => (simplex[1].y - simplex[0].y).abs(),
    }
}

/// The faces of one side that lie on another.
#[derive(Default)]
pub struct Overlap {
    /// The index of each that is at least half covered, with its quadrature.
    pub(crate) faces: Vec<(usize, Vec<Sample>)>,
    /// Their covered area (m²).
    pub area: f64,
    /// The widest gap or overlap there (m).
    pub gap: f64,
}

impl Overlap {
    /// That of the faces `own` on the `others`.
    pub fn new(geometry: &Geometry, own: &[Face], others: &[Face], reach: Reach) -> Self {
        let reach = |patch: &Patch| match reach {
            Reach::Distance(distance) => distance,
            Reach::Share(share) => patch.sagitta.max(share * patch.size),
        };
        let bounds = |patch: &Patch| Bounds::around(&patch.points, reach(patch));
        let patches = Patch::all(geometry, others);
        let (tree, mut overlap) =
            (BoxTree::new((0..).zip(patches.iter().map(bounds)).collect()), Self::default());
        for (index, (face, patch)) in own.iter().zip(Patch::all(geometry, own)).enumerate() {
            let (around, mut samples, mut covered, mut widest) =
                (bounds(&patch), Vec::new(), 0.0, 0.0_f64);
            for other in tree.find(|bounds| bounds.meets(&around)).map(|other| other as usize) {
                let facing = &patches[other];
                if patch.normal.dot(&facing.normal) > OPPOSED || others[other].cell == face.cell {
                    continue;
                }
                for simplex in patch.clip(facing).iter().filter(|simplex| share(simplex) > SLIVER) {
                    let middle =
                        patch.position(&(simplex.iter().sum::<Place>() / patch.count as f64));
                    let gap = (facing.position(&facing.project(&middle)) - middle).norm();
                    // The far side of a thin wall of its own is opposed too, but faces away.
                    let is_behind = (middle - facing.corners[0]).dot(&facing.normal) < 0.0;
                    if gap.is_nan()
                        || gap > reach(&patch).max(reach(facing))
                        || (is_behind && gap > 0.9 * height(geometry, face))
                    {
                        continue;
                    }
                    (covered, widest) = (covered + share(simplex), widest.max(gap));
                    samples.extend(rule(patch.count).map(|(at, weight)| {
                        let own: Place =
                            simplex.iter().zip(at).map(|(corner, share)| corner * share).sum();
                        let (position, [a, b]) = (patch.position(&own), patch.tangents(&own));
                        let measure = a.cross(&b).norm() / (patch.count - 1) as f64;
                        let area = weight * share(simplex) * measure * geometry.depth(position.x);
                        Sample {
                            own,
                            other,
                            values: facing.values(&facing.project(&position)),
                            area,
                        }
                    }));
                }
            }
            let area: f64 = samples.iter().map(|sample| sample.area).sum();
            if covered >= COVERED && area > 0.0 {
                (overlap.area, overlap.gap) = (overlap.area + area, overlap.gap.max(widest));
                overlap.faces.push((index, samples));
            }
        }
        overlap
    }

    /// The index of each face that counts, with those of the other side that cover it and the area of each place (m²).
    pub fn pairs(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.faces.iter().flat_map(|(own, samples)| {
            samples.iter().map(|sample| ([*own, sample.other], sample.area))
        })
    }

    /// The mean covered area of those faces (m²).
    pub fn coarseness(&self) -> f64 {
        self.area / self.faces.len() as f64
    }
}

/// That of the cell behind `face` (m).
fn height(geometry: &Geometry, face: &Face) -> f64 {
    geometry.height(&[0, 1, geometry.dimension() - 1].map(|a| face.nodes[a]), face.cell)
}
