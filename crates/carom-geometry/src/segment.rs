//! The nearest points of lines and segments, as fractions of the way from their first point.

use carom_core::Vector;

/// The point of the line through `a` and `b` that is nearest to `point`.
#[inline]
pub fn closest_on_line([a, b]: &[Vector; 2], point: &Vector) -> f64 {
    (b - a).dot(&(point - a)) / (b - a).norm_squared().max(f64::MIN_POSITIVE)
}

/// The nearest points of two lines; not finite if they are parallel.
#[inline]
pub fn closest_of_lines([a, b]: &[Vector; 2], [c, d]: &[Vector; 2]) -> [f64; 2] {
    let (first, second) = (b - a, d - c);
    let normal = first.cross(&second);
    let lever = (c - a).cross(&normal) / normal.norm_squared();
    [-lever.dot(&second), -lever.dot(&first)]
}

/// The nearest points of two segments.
pub(crate) fn closest_of_segments(first: &[Vector; 2], second: &[Vector; 2]) -> [f64; 2] {
    let onto = |onto, from: &[Vector; 2], at: f64| {
        closest_on_line(onto, &from[0].lerp(&from[1], at)).clamp(0.0, 1.0)
    };
    let free = closest_of_lines(first, second)[0];
    let along = onto(second, first, if free.is_finite() { free.clamp(0.0, 1.0) } else { 0.0 });
    [onto(first, second, along), along]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    #[test]
    fn no_points_of_two_segments_are_nearer_than_the_nearest() {
        let mut rng = SmallRng::seed_from_u64(1);
        for case in 0..500 {
            let [a, b, c, d] = [(); 4].map(|_| Vector::from_fn(|_, _| rng.random_range(-1.0..1.0)));
            let d = if case % 5 == 0 { c + (b - a) * 0.5 } else { d };
            let [s, t] = closest_of_segments(&[a, b], &[c, d]);
            let (p, q) = (a.lerp(&b, s), c.lerp(&d, t));
            // The optimality conditions of two convex sets.
            assert!([a, b].iter().all(|end| (end - p).dot(&(q - p)) < 1e-12));
            assert!([c, d].iter().all(|end| (end - q).dot(&(p - q)) < 1e-12));
        }
    }
}
