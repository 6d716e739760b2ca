//! Points and vectors in space.

/// Cartesian coordinates.
pub type Point = [f64; 3];

/// The vector from `b` to `a`.
pub fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// The scalar product.
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The vector product.
pub fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// Whether a point is finite, and near enough for volumes and their squares to be so too.
pub fn is_in_range(point: &Point) -> bool {
    point.iter().all(|x| x.abs() <= 1e30)
}

/// The rows of the right-handed rotation by `angle` about the unit vector `axis`, by Rodrigues's formula.
pub fn rotation_matrix(axis: Point, angle: f64) -> [Point; 3] {
    let (sin, cos) = angle.sin_cos();
    let matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|unit| {
        let once = cross(axis, unit);
        let twice = cross(axis, once);
        [0, 1, 2].map(|i| unit[i] - sin * once[i] + (1.0 - cos) * twice[i])
    });
    // π/2 is no float, so a turn that takes axes to axes is rounded to do just that.
    let rounding = 4.0 * f64::EPSILON * angle.abs().min(100.0);
    let is_whole = matrix.as_flattened().iter().all(|x| (x - x.round()).abs() <= rounding);
    if is_whole { matrix.map(|row| row.map(f64::round)) } else { matrix }
}
