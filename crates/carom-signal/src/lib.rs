//! Peaks, moving means and the SAE J211 filter of a history: an inner crate of `carom`.
//!
//! A history has the means of forces and accelerations over steps of any length. So each is kept as its [`Integral`], of which
//! any other mean is a difference. This crate knows no mechanics.

mod filter;
mod integral;

pub use filter::filtered;
pub use integral::Integral;

/// A time and a value.
pub type Point = [f64; 2];

/// The point of `curve` with the highest value.
pub fn peak(curve: impl IntoIterator<Item = Point>) -> Point {
    curve.into_iter().fold([0.0; 2], |best, point| if point[1] > best[1] { point } else { best })
}

/// At most about `count` points of `curve`, which keep its lowest and highest value in each interval.
pub fn thinned(curve: &[Point], count: usize) -> Vec<Point> {
    let extremes = |points: &[Point]| {
        let by_value = |a: &&Point, b: &&Point| a[1].total_cmp(&b[1]);
        let mut both = [points.iter().min_by(by_value), points.iter().max_by(by_value)]
            .map(|point| *point.expect("no chunk is empty"));
        both.sort_by(|a, b| a[0].total_cmp(&b[0]));
        both
    };
    let mut points: Vec<_> =
        curve.chunks((2 * curve.len()).div_ceil(count).max(1)).flat_map(extremes).collect();
    points.dedup();
    points
}
