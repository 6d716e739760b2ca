//! Segments and triangles.

use carom_core::Vector;

use crate::segment::{closest_of_segments, closest_on_line};

/// A triangle, or a segment in the xy plane that repeats its second vertex.
#[derive(Clone, Copy, Debug)]
pub struct Facet(pub [Vector; 3]);

impl Facet {
    /// Whether it is a segment.
    #[inline]
    pub fn is_segment(&self) -> bool {
        self.0[1] == self.0[2]
    }

    /// The outward normal, times the length or twice the area.
    #[inline]
    pub fn area_vector(&self) -> Vector {
        let [a, b, c] = self.0;
        (b - a).cross(&if self.is_segment() { Vector::z() } else { c - a })
    }

    /// The outward unit normal, or zero if the facet has collapsed.
    #[inline]
    pub fn normal(&self) -> Vector {
        self.area_vector().try_normalize(0.0).unwrap_or_default()
    }

    /// A point well within it.
    #[inline]
    pub fn center(&self) -> Vector {
        self.at([1.0 / 3.0; 3])
    }

    /// The point with the given barycentric `weights`.
    #[inline]
    pub fn at(&self, weights: [f64; 3]) -> Vector {
        self.0[0] + (self.0[1] - self.0[0]) * weights[1] + (self.0[2] - self.0[0]) * weights[2]
    }

    /// The barycentric weights of the facet's point nearest to `point`.
    #[inline]
    pub fn nearest(&self, point: &Vector) -> [f64; 3] {
        let on_edge = |a: usize, b: usize| {
            let mut weights = [0.0; 3];
            weights[b] = closest_on_line(&[self.0[a], self.0[b]], point).clamp(0.0, 1.0);
            weights[a] = 1.0 - weights[b];
            weights
        };
        if self.is_segment() {
            return on_edge(0, 1);
        }
        let ([a, b, c], normal) = (self.0, self.area_vector());
        let dual = normal / normal.norm_squared();
        let (xi, eta) =
            ((point - a).cross(&(c - a)).dot(&dual), (b - a).cross(&(point - a)).dot(&dual));
        if xi >= 0.0 && eta >= 0.0 && xi + eta <= 1.0 {
            return [1.0 - xi - eta, xi, eta];
        }
        let distance = |weights: &[f64; 3]| (self.at(*weights) - point).norm_squared();
        let edges = [on_edge(0, 1), on_edge(1, 2), on_edge(2, 0)];
        edges.into_iter().min_by(|p, q| distance(p).total_cmp(&distance(q))).expect("three edges")
    }

    /// From the facet's nearest point to `point`.
    #[inline]
    pub fn offset(&self, point: &Vector) -> Vector {
        point - self.at(self.nearest(point))
    }

    /// The sides of a triangle, or a segment itself, by their corners.
    #[inline]
    pub fn sides(&self) -> &'static [[usize; 2]] {
        if self.is_segment() { &[[0, 1]] } else { &[[0, 1], [1, 2], [2, 0]] }
    }

    /// The angle of a triangle at `corner` (rad).
    #[inline]
    pub fn angle(&self, corner: usize) -> f64 {
        let [next, last] = [1, 2].map(|k| self.0[(corner + k) % 3] - self.0[corner]);
        next.cross(&last).norm().atan2(next.dot(&last))
    }

    /// The length of its longest side (m).
    #[inline]
    pub fn length(&self) -> f64 {
        self.sides().iter().map(|&[a, b]| (self.0[b] - self.0[a]).norm()).fold(0.0, f64::max)
    }

    /// The smallest height of a triangle, or the length of a segment (m).
    #[inline]
    pub fn width(&self) -> f64 {
        let measure = self.area_vector().norm();
        if self.is_segment() { measure } else { measure / self.length() }
    }

    /// The distance to a facet that this one does not cross (m).
    #[inline]
    pub fn distance(&self, other: &Self) -> f64 {
        let corners =
            self.0.iter().map(|p| other.offset(p)).chain(other.0.iter().map(|p| self.offset(p)));
        let sides = self.sides().iter().flat_map(|ours| {
            other.sides().iter().map(move |theirs| {
                let (ours, theirs) = (ours.map(|a| self.0[a]), theirs.map(|a| other.0[a]));
                let [s, t] = closest_of_segments(&ours, &theirs);
                ours[0].lerp(&ours[1], s) - theirs[0].lerp(&theirs[1], t)
            })
        });
        corners.chain(sides).map(|offset| offset.norm()).fold(f64::INFINITY, f64::min)
    }

    /// The multiple of `direction` from `origin` at which that line meets the facet. The facet is
    /// grown by the share `margin` of its size, for lines that pass exactly through its rim.
    #[inline]
    pub fn meets(&self, origin: &Vector, direction: &Vector, margin: f64) -> Option<f64> {
        let [a, b, c] = self.0;
        let (first, second) = (b - a, if self.is_segment() { Vector::z() } else { c - a });
        // Cramer's rule for origin + t direction = a + ξ first + η second.
        let (offset, across) = (origin - a, direction.cross(&second));
        let volume = first.dot(&across);
        // A line in the facet's plane would meet it wherever rounding has it.
        if volume * volume
            <= 1e-20 * first.norm_squared() * second.norm_squared() * direction.norm_squared()
        {
            return None;
        }
        let turned = offset.cross(&first);
        let (xi, eta) = (offset.dot(&across) / volume, direction.dot(&turned) / volume);
        (xi >= -margin && eta >= -margin && xi + eta <= 1.0 + margin)
            .then(|| second.dot(&turned) / volume)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    #[test]
    fn no_point_of_a_facet_is_nearer_than_the_nearest() {
        let mut rng = SmallRng::seed_from_u64(1);
        for case in 0..500 {
            let [a, b, c, point] =
                [(); 4].map(|_| Vector::from_fn(|_, _| rng.random_range(-1.0..1.0)));
            let facet = Facet([a, b, if case % 2 == 0 { b } else { c }]);
            assert!(facet.nearest(&point).iter().all(|&weight| weight >= 0.0));
            // The optimality condition of a projection onto a convex set.
            let offset = facet.offset(&point);
            assert!(facet.0.iter().all(|vertex| (vertex - point + offset).dot(&offset) < 1e-12));
        }
    }

    #[test]
    fn a_line_meets_a_facet_only_within_it() {
        let [a, b, c] = [Vector::zeros(), Vector::x() * 2.0, Vector::z() * 2.0];
        for (facet, z) in [(Facet([a, b, b]), 0.0), (Facet([a, b, c]), 0.5)] {
            let meets =
                |x: f64| facet.meets(&Vector::new(x, 3.0, z), &Vector::new(0.5, -2.0, 0.0), 0.0);
            assert_eq!([-1.0, 0.0, 1.5].map(meets), [None, Some(1.5), None]);
        }
    }
}
