//! Conforming splits of quadrilaterals, pyramids, prisms and hexahedra.
//!
//! Every quadrilateral is cut by the diagonal through its smallest vertex, so that neighbours agree.
//! A polyhedron becomes the cone from its own smallest vertex over the faces that do not touch it;
//! on the others the cone draws just those diagonals. Vertices are ordered by position, not by
//! tag, so that renumbering a file does not change its mesh.

use std::collections::HashMap;

use carom_formats::Shape;

use crate::geometry::{Point, centroid, dot, is_flat, normal, signed_measure};

/// The order of vertices is that along this direction, to which no usual grid line is normal.
const SWEEP: Point = [1.0, 0.754_877_666_246_693, 0.569_840_290_998_053];

/// The faces of Gmsh's polyhedra, anticlockwise seen from inside.
const PYRAMID: &[&[usize]] = &[&[0, 1, 2, 3], &[0, 4, 1], &[1, 4, 2], &[2, 4, 3], &[3, 4, 0]];
const PRISM: &[&[usize]] = &[&[0, 1, 2], &[3, 5, 4], &[0, 3, 4, 1], &[1, 4, 5, 2], &[2, 5, 3, 0]];
const HEXAHEDRON: &[&[usize]] =
    &[&[0, 1, 2, 3], &[4, 7, 6, 5], &[0, 4, 5, 1], &[1, 5, 6, 2], &[2, 6, 7, 3], &[3, 7, 4, 0]];

pub(super) struct Splitter<'a> {
    points: &'a mut Vec<Point>,
    /// Whether quadrilaterals are faces of solids, and so not free to take the other diagonal.
    solid: bool,
    /// The nodes added inside distorted polyhedra, by their corners, as a file may repeat an element.
    centres: HashMap<Vec<u32>, u32>,
}

impl<'a> Splitter<'a> {
    pub(super) fn new(points: &'a mut Vec<Point>, solid: bool) -> Self {
        Splitter { points, solid, centres: HashMap::new() }
    }

    /// Appends the simplices of an element to `out`. Returns false for a polyhedron that they cannot fill.
    pub(super) fn split(&mut self, shape: Shape, corners: &[u32], out: &mut Vec<u32>) -> bool {
        match shape {
            Shape::Point | Shape::Line | Shape::Triangle | Shape::Tetrahedron => {
                out.extend_from_slice(corners)
            }
            Shape::Quadrilateral => {
                self.quadrilateral([corners[0], corners[1], corners[2], corners[3]], out)
            }
            Shape::Pyramid => return self.polyhedron(PYRAMID, corners, out),
            Shape::Prism => return self.polyhedron(PRISM, corners, out),
            Shape::Hexahedron => return self.polyhedron(HEXAHEDRON, corners, out),
        }
        true
    }

    /// The position in `nodes` of the smallest vertex.
    fn smallest(&self, nodes: &[u32]) -> usize {
        let key = |i: usize| dot(self.points[nodes[i] as usize], SWEEP);
        (0..nodes.len())
            .min_by(|&i, &j| key(i).total_cmp(&key(j)).then(nodes[i].cmp(&nodes[j])))
            .unwrap_or(0)
    }

    fn quadrilateral(&self, quad: [u32; 4], out: &mut Vec<u32>) {
        // Positive when both halves face the same way, and largest when they share the area evenly.
        let balance = |[a, b]: [[u32; 3]; 2]| dot(normal(self.points, a), normal(self.points, b));
        let first = self.smallest(&quad);
        let (mut pair, other) = (halves(quad, first), halves(quad, first + 1));
        // At a reflex or nearly straight corner, only the diagonal through it will do.
        if !self.solid && balance(pair) < 0.1 * balance(other) {
            pair = other;
        }
        // A collapsed quadrilateral is one triangle. If it is none, keep it to be reported as flat.
        let kept = pair.into_iter().filter(|half| is_proper(half) || !pair.iter().any(is_proper));
        out.extend(kept.flatten());
    }

    fn polyhedron(&mut self, faces: &[&[usize]], corners: &[u32], out: &mut Vec<u32>) -> bool {
        let start = out.len();
        self.cone(faces, corners, corners[self.smallest(corners)], out);
        if self.is_sound(&out[start..]) {
            return true;
        }
        // The corner does not see every face from inside, but the centre may.
        out.truncate(start);
        let mut key = corners.to_vec();
        key.sort_unstable();
        let centre = *self.centres.entry(key).or_insert_with_key(|key| {
            self.points.push(centroid(self.points, key));
            self.points.len() as u32 - 1
        });
        self.cone(faces, corners, centre, out);
        self.is_sound(&out[start..])
    }

    fn cone(&self, faces: &[&[usize]], corners: &[u32], apex: u32, out: &mut Vec<u32>) {
        // A triangular face is a quadrilateral with its last corner twice.
        let quads = faces.iter().map(|face| [0, 1, 2, face.len() - 1].map(|i| corners[face[i]]));
        let triangles = quads.flat_map(|quad| halves(quad, self.smallest(&quad)));
        let opposite =
            triangles.filter(|triangle| is_proper(triangle) && !triangle.contains(&apex));
        out.extend(opposite.flat_map(|[a, b, c]| [a, b, c, apex]));
    }

    /// Whether there are tetrahedra, all of one sign and none flat.
    fn is_sound(&self, tetrahedra: &[u32]) -> bool {
        let Some(first) = tetrahedra.get(..4) else { return false };
        let positive = signed_measure(self.points, first) > 0.0;
        tetrahedra.chunks_exact(4).all(|cell| {
            let measure = signed_measure(self.points, cell);
            (measure > 0.0) == positive && !is_flat(self.points, cell, measure)
        })
    }
}

/// The triangles on either side of the diagonal from corner `first`.
fn halves(quad: [u32; 4], first: usize) -> [[u32; 3]; 2] {
    [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|i| quad[(first + i) % 4]))
}

fn is_proper(&[a, b, c]: &[u32; 3]) -> bool {
    a != b && b != c && c != a
}
