//! Curved segments and triangles: quadratic patches over flat facets.
//!
//! With the barycentric weights w and a bulge bₖ for the side from the corner k to the next,
//!
//! ```text
//! x(w) = Σ wₖ xₖ + 4 Σ wₖ wₖ₊₁ bₖ
//! ```
//!
//! A bulge leads from the middle of the straight side to the middle of the curved one.

use carom_core::Vector;
use nalgebra::{Matrix2, Vector2};

use crate::facet::Facet;

/// The most Newton iterations of a closest-point projection, and the change of the weights at which it ends.
const ITERATIONS: usize = 4;
const SETTLED: f64 = 1e-4;

/// The barycentric weights of a triangle's corners, and of the middles of its sides.
pub const CORNERS: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const MIDDLES: [[f64; 3]; 3] = [[0.5, 0.5, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5]];

/// A curved triangle, or a curved segment, which has only the first bulge.
#[derive(Clone, Copy, Debug)]
pub struct CurvedFacet {
    /// The flat facet between the corners (m).
    pub flat: Facet,
    /// The bulge of each side (m).
    pub bulges: [Vector; 3],
    /// The unit normals at its corners, if it is part of a smooth curved surface. Neighbours share them.
    pub normals: Option<[Vector; 3]>,
}

impl CurvedFacet {
    /// Whether no side bulges.
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.bulges == [Vector::zeros(); 3]
    }

    /// An upper bound on how far it lies from the flat facet (m).
    #[inline]
    pub fn height(&self) -> f64 {
        self.sagitta() * (4.0 / 3.0)
    }

    /// The length of its largest bulge (m).
    #[inline]
    pub fn sagitta(&self) -> f64 {
        self.bulges.iter().map(Vector::norm_squared).fold(0.0, f64::max).sqrt()
    }

    /// The way (m) from the flat facet to the curved one, at the barycentric `weights`.
    #[inline]
    pub fn offset(&self, [a, b, c]: [f64; 3]) -> Vector {
        (self.bulges[0] * (a * b) + self.bulges[1] * (b * c) + self.bulges[2] * (c * a)) * 4.0
    }

    /// The point (m) at the barycentric `weights`.
    #[inline]
    pub fn at(&self, weights: [f64; 3]) -> Vector {
        self.flat.at(weights) + self.offset(weights)
    }

    /// The derivatives (m) of the point by the second and the third weight. A segment's second is the unit vector along z.
    #[inline]
    pub fn tangents(&self, [a, b, c]: [f64; 3]) -> [Vector; 2] {
        let ([first, second, third], [p, q, r]) = (self.flat.0, self.bulges);
        let along = second - first + (p * (a - b) + (q - r) * c) * 4.0;
        match self.flat.is_segment() {
            true => [along, Vector::z()],
            false => [along, third - first + ((q - p) * b + r * (a - c)) * 4.0],
        }
    }

    /// The outward unit normal of the patch itself at the `weights`.
    #[inline]
    pub fn normal(&self, weights: [f64; 3]) -> Vector {
        let [first, second] = self.tangents(weights);
        first.cross(&second).try_normalize(0.0).unwrap_or_default()
    }

    /// The normal of the smooth surface at the `weights`, if the patch is part of one. It has no jump between patches.
    #[inline]
    pub fn smooth_normal(&self, [a, b, c]: [f64; 3]) -> Option<Vector> {
        self.normals.and_then(|[p, q, r]| (p * a + q * b + r * c).try_normalize(0.0))
    }

    /// Newton's update of the `weights` toward the least distance from `point`. They may leave the patch.
    #[inline]
    fn approach(&self, point: &Vector, weights: [f64; 3]) -> [f64; 3] {
        let ([s, t], miss, [p, q, r]) =
            (self.tangents(weights), point - self.at(weights), self.bulges);
        let metric = Matrix2::new(s.dot(&s), s.dot(&t), s.dot(&t), t.dot(&t));
        let mixed = if self.flat.is_segment() { 0.0 } else { 4.0 * miss.dot(&(p - q + r)) };
        let hessian = metric + Matrix2::new(8.0 * miss.dot(&p), mixed, mixed, 8.0 * miss.dot(&r));
        // Toward the centre of curvature the Hessian is no longer definite, and Gauss-Newton takes over.
        let is_definite =
            hessian[0] > 0.25 * metric[0] && hessian.determinant() > 0.1 * metric.determinant();
        let inverse = if is_definite { hessian } else { metric }.try_inverse().unwrap_or_default();
        let update = inverse * Vector2::new(s.dot(&miss), t.dot(&miss));
        let [b, c] = [weights[1] + update.x, weights[2] + update.y];
        [1.0 - b - c, b, c]
    }

    /// The barycentric weights of the patch's point that is nearest to `point`.
    #[inline]
    pub fn nearest(&self, point: &Vector) -> [f64; 3] {
        let mut weights = self.flat.nearest(point);
        for _ in 0..if self.is_flat() { 0 } else { ITERATIONS } {
            let mut next = self.approach(point, weights);
            if next.iter().any(|&weight| weight < 0.0) {
                next = self.flat.nearest(&self.flat.at(next));
            }
            let before = std::mem::replace(&mut weights, next);
            if (0..3).all(|k| (next[k] - before[k]).abs() < SETTLED) {
                break;
            }
        }
        weights
    }

    /// The patch as a height over the plane of its corners.
    #[inline]
    pub fn height_field(&self) -> HeightField {
        let [a, b, c] = self.flat.0;
        let (first, second) = (b - a, if self.flat.is_segment() { Vector::z() } else { c - a });
        let area = first.cross(&second);
        let (dual, normal) = (area / area.norm_squared(), area.normalize());
        HeightField {
            origin: a,
            normal,
            duals: [second.cross(&dual), dual.cross(&first)],
            sagittas: self.bulges.map(|bulge| bulge.dot(&normal)),
        }
    }

    /// The weights at which a smooth `function` of the patch's points is highest, unless that is at a corner. The function
    /// is interpolated from the corners and the middles of the sides, of which one must stand out by more than `least`.
    pub fn summit(&self, function: impl Fn(&Vector) -> f64, least: f64) -> Option<[f64; 3]> {
        let (corners, sides) = if self.flat.is_segment() { (2, 1) } else { (3, 3) };
        let (mut values, mut bulges) = ([f64::MIN; 3], [0.0; 3]);
        (0..corners).for_each(|k| values[k] = function(&self.flat.0[k]));
        for k in 0..sides {
            bulges[k] = function(&self.at(MIDDLES[k])) - 0.5 * (values[k] + values[(k + 1) % 3]);
        }
        if bulges.iter().all(|&bulge| bulge <= least) {
            return None;
        }
        let on_side = |k: usize| {
            let along = 0.5 + (values[(k + 1) % 3] - values[k]) / (8.0 * bulges[k]);
            let mut weights = [0.0; 3];
            (weights[k], weights[(k + 1) % 3]) = (1.0 - along, along);
            (bulges[k] > 0.0).then_some(weights)
        };
        let [p, q, r] = bulges;
        let hessian = Matrix2::new(8.0 * p, 4.0 * (p - q + r), 4.0 * (p - q + r), 8.0 * r);
        let within = hessian.cholesky().filter(|_| sides == 3).map(|factor| {
            let slopes = [values[1] - values[0] + 4.0 * p, values[2] - values[0] + 4.0 * r];
            let at = factor.solve(&Vector2::from(slopes));
            [1.0 - at.x - at.y, at.x, at.y]
        });
        let height = |w: &[f64; 3]| -> f64 {
            (0..corners).map(|k| w[k] * (values[k] + 4.0 * w[(k + 1) % 3] * bulges[k])).sum()
        };
        let highest_corner = values.into_iter().fold(f64::MIN, f64::max);
        ((0..sides).filter_map(on_side).chain(within))
            .filter(|weights| weights.iter().all(|&weight| weight >= 0.0))
            .max_by(|a, b| height(a).total_cmp(&height(b)))
            .filter(|weights| height(weights) > highest_corner)
    }
}

/// A patch as a height over the plane of its corners, which goes on beyond its sides. It is quick, and leaves out how the sides bulge
/// within that plane.
pub struct HeightField {
    origin: Vector,
    normal: Vector,
    /// The gradients of the second and the third barycentric weight (1/m).
    duals: [Vector; 2],
    sagittas: [f64; 3],
}

impl HeightField {
    /// The barycentric weights of the foot of `point` on the plane.
    #[inline]
    pub fn weights(&self, point: &Vector) -> [f64; 3] {
        let [b, c] =
            [self.duals[0].dot(&(point - self.origin)), self.duals[1].dot(&(point - self.origin))];
        [1.0 - b - c, b, c]
    }

    /// How far `point` lies beneath the patch (m).
    #[inline]
    pub fn depth(&self, point: &Vector) -> f64 {
        let ([a, b, c], [p, q, r]) = (self.weights(point), self.sagittas);
        4.0 * (p * a * b + q * b * c + r * c * a) - self.normal.dot(&(point - self.origin))
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    /// A gently curved triangle or segment, and weights within it.
    fn draw(rng: &mut SmallRng, is_segment: bool) -> (CurvedFacet, [f64; 3]) {
        let d = if is_segment { 2 } else { 3 };
        let mut random = |size: f64| {
            Vector::from_fn(|i, _| if i < d { rng.random_range(-size..size) } else { 0.0 })
        };
        let [a, b, c] = [Vector::zeros(), Vector::x(), Vector::y()].map(|at| at + random(0.15));
        let mut bulges = [(); 3].map(|()| random(0.04));
        bulges[1..].iter_mut().for_each(|bulge| *bulge *= f64::from(!is_segment));
        let flat = Facet([a, b, if is_segment { b } else { c }]);
        let [s, t] = [rng.random_range(0.05..0.45), rng.random_range(0.05..0.45)];
        let t = if is_segment { 0.0 } else { t };
        (CurvedFacet { flat, bulges, normals: None }, [1.0 - s - t, s, t])
    }

    #[test]
    fn the_tangents_are_the_derivatives_of_the_point() {
        let mut rng = SmallRng::seed_from_u64(1);
        for case in 0..100 {
            let (facet, weights) = draw(&mut rng, case % 2 == 0);
            for k in 1..2 + case % 2 {
                let [ahead, behind] = [1e-4, -1e-4].map(|h| {
                    let mut moved = weights;
                    (moved[0], moved[k]) = (moved[0] - h, moved[k] + h);
                    facet.at(moved)
                });
                assert!(((ahead - behind) / 2e-4 - facet.tangents(weights)[k - 1]).norm() < 1e-10);
            }
        }
    }

    #[test]
    fn a_point_on_a_normal_is_projected_to_its_foot() {
        let mut rng = SmallRng::seed_from_u64(2);
        for case in 0..500 {
            let ((facet, weights), height) =
                (draw(&mut rng, case % 2 == 0), rng.random_range(-0.2..0.2));
            let point = facet.at(weights) + facet.normal(weights) * height;
            assert!((facet.at(facet.nearest(&point)) - facet.at(weights)).norm() < 1e-6);
            assert!(
                (facet.height_field().depth(&point) + height).abs() < 0.01 + 0.1 * f64::abs(height)
            );
        }
    }

    #[test]
    fn no_point_of_a_patch_is_higher_than_its_summit() {
        let mut rng = SmallRng::seed_from_u64(3);
        let mut found = 0;
        for case in 0..500 {
            let (facet, weights) = draw(&mut rng, case % 2 == 0);
            let up = facet.normal(weights);
            let corners = facet.flat.0.iter().map(|corner| corner.dot(&up));
            let summit = facet.summit(|point| point.dot(&up), 0.0);
            found += usize::from(summit.is_some());
            let highest = summit.map_or(corners.fold(f64::MIN, f64::max), |w| facet.at(w).dot(&up));
            for (i, j) in (0..=10).flat_map(|i| (0..=(10 - i) * (case % 2)).map(move |j| (i, j))) {
                let [s, t] = [i, j].map(|k| f64::from(k) / 10.0);
                assert!(facet.at([1.0 - s - t, s, t]).dot(&up) <= highest + 1e-12);
            }
        }
        assert!(found > 100);
    }
}
