//! The Minkowski difference B ⊖ A of two convex polytopes: the translations of A that overlap B.

use crate::solids::Vector;

/// The half-spaces n · t ≤ offset whose intersection it is.
pub(crate) struct Difference(Vec<(Vector, f64)>);

/// The corner that lies furthest along `direction`.
pub(crate) fn support(corners: &[Vector], direction: &Vector) -> Vector {
    let along = |corner: &&Vector| corner.dot(direction);
    *corners.iter().max_by(|p, q| along(p).total_cmp(&along(q))).expect("a corner")
}

impl Difference {
    /// Of the hulls of the corners `a` and `b`. Each of its faces is spanned by chords of the two, so
    /// the planes that support it along all their cross products include them.
    pub(crate) fn new(dimension: usize, a: &[Vector], b: &[Vector]) -> Self {
        let mut chords = Vec::new();
        for corners in [a, b] {
            for (i, corner) in corners.iter().enumerate() {
                chords.extend(corners[..i].iter().map(|other| corner - other));
            }
        }
        let (mut planes, depth) = (Vec::new(), [Vector::z()]);
        for (i, chord) in chords.iter().enumerate() {
            for other in if dimension == 2 { &depth } else { &chords[..i] } {
                let Some(normal) = chord.cross(other).try_normalize(1e-9) else { continue };
                let plane = |n: Vector| (n, n.dot(&(support(b, &n) - support(a, &-n))));
                planes.extend([normal, -normal].map(plane));
            }
        }
        Self(planes)
    }

    /// The shortest translation that parts the two (m); 0 if they are apart.
    pub(crate) fn overlap(&self) -> f64 {
        self.0.iter().map(|plane| plane.1).fold(f64::INFINITY, f64::min).max(0.0)
    }

    /// Where the line through the `inner` point along `direction` enters, and the outward normal there.
    pub(crate) fn entry(&self, inner: &Vector, direction: &Vector) -> (Vector, Vector) {
        let facing = self.0.iter().filter(|(normal, _)| normal.dot(direction) < 0.0);
        let reached = facing.map(|(n, offset)| ((offset - n.dot(inner)) / n.dot(direction), *n));
        let (length, normal) = reached.max_by(|p, q| p.0.total_cmp(&q.0)).expect("it is bounded");
        (inner + direction * length, normal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_unit_cubes_differ_by_a_cube_of_side_two() {
        let cube = |shift: Vector| -> Vec<_> {
            (0..8).map(|bits| Vector::from_fn(|i, _| f64::from(bits >> i & 1)) + shift).collect()
        };
        let (a, b) = (cube(Vector::zeros()), cube(Vector::new(0.2, 0.7, 0.1)));
        let difference = Difference::new(3, &a, &b);
        assert!((difference.overlap() - 0.3).abs() < 1e-12);
        let (point, normal) = difference.entry(&Vector::zeros(), &Vector::new(1.0, 0.1, 0.0));
        assert!((point - Vector::new(-0.8, -0.08, 0.0)).norm() < 1e-12);
        assert!((normal + Vector::x()).norm() < 1e-12);
    }
}
