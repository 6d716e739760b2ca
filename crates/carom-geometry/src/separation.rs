//! A quick lower bound on the distance of two facets, by separating axes.

use carom_core::Vector;
use wide::f64x4;

use crate::facet::Facet;
use crate::surface::Surface;

/// A prism that holds a curved facet: its flat form, grown by the height of its bulges.
#[derive(Clone, Copy, Debug)]
pub struct Outline {
    /// The flat facet.
    pub flat: Facet,
    /// The facet's outward unit normal.
    pub normal: Vector,
    /// The components of four unit vectors: those in the facet's plane that lead out across its sides, and the normal. And how far the
    /// facet reaches along each (m).
    axes: [f64x4; 3],
    offsets: f64x4,
    /// How far the curved facet lies from the flat one at most (m).
    pub height: f64,
}

impl Outline {
    /// The outline of the facet of this `index`, with the vertices of `surface` at `points` (m).
    #[inline]
    pub fn new(surface: &Surface, points: &[Vector], index: u32) -> Self {
        let corners = surface.facets[index as usize].0.map(|vertex| points[vertex as usize]);
        Self::around(
            Facet(corners),
            surface.curvature.height(surface, |vertex| points[vertex as usize], index),
        )
    }

    /// The outline of a facet that lies within `height` (m) of `flat`.
    #[inline]
    pub fn around(flat: Facet, height: f64) -> Self {
        let (normal, [a, b, c]) = (flat.normal(), flat.0);
        let unit = |vector: Vector| vector.try_normalize(0.0).unwrap_or_default();
        let across = match flat.is_segment() {
            true => [unit(a - b), unit(b - a), unit(b - a)],
            false => [
                unit((b - a).cross(&normal)),
                unit((c - b).cross(&normal)),
                unit((a - c).cross(&normal)),
            ],
        };
        let axes = [across[0], across[1], across[2], normal];
        let offsets =
            f64x4::from_array([axes[0].dot(&a), axes[1].dot(&b), axes[2].dot(&c), normal.dot(&a)]);
        let component =
            |i: usize| f64x4::from_array([axes[0][i], axes[1][i], axes[2][i], axes[3][i]]);
        Self { flat, normal, axes: [component(0), component(1), component(2)], offsets, height }
    }

    /// A lower bound on the distance (m) from the hull of the `points` to the facet. It is negative if they may meet.
    #[inline(always)]
    pub fn distance<const N: usize>(&self, points: &[Vector; N]) -> f64 {
        let (mut least, mut most) = (f64x4::splat(f64::INFINITY), f64x4::splat(f64::NEG_INFINITY));
        for point in points {
            let heights = self.axes[0] * point.x + self.axes[1] * point.y + self.axes[2] * point.z
                - self.offsets;
            (least, most) = (least.fast_min(heights), most.fast_max(heights));
        }
        let ([a, b, c, above], below) = (least.to_array(), -most.to_array()[3]);
        let greater = |p: f64, q: f64| if p > q { p } else { q };
        greater(greater(greater(a, b), greater(c, above)), below) - self.height
    }

    /// A lower bound on the distance (m) between the two facets.
    #[inline]
    pub fn separation(&self, other: &Self) -> f64 {
        (self.distance(&other.flat.0) - other.height)
            .max(other.distance(&self.flat.0) - self.height)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    #[test]
    fn the_separation_never_exceeds_the_distance() {
        let (mut rng, mut apart) = (SmallRng::seed_from_u64(1), 0);
        for d in [2, 3].into_iter().cycle().take(2000) {
            let [first, second] = [(); 2].map(|()| {
                let mut random = || {
                    Vector::from_fn(|i, _| if i < d { rng.random_range(-1.0..1.0) } else { 0.0 })
                };
                let (center, [a, b, c]) = (random(), [(); 3].map(|()| random()));
                Facet([a, b, if d == 2 { b } else { c }].map(|corner| center + corner))
            });
            let separation = Outline::around(first, 0.0).separation(&Outline::around(second, 0.0));
            assert!(separation <= first.distance(&second) + 1e-12);
            apart += usize::from(separation > 0.0);
        }
        assert!(apart > 1000);
    }
}
