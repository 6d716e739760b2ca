//! Vectors of space.

/// A vector of space; in 2D its third component is zero.
pub type Vector = nalgebra::Vector3<f64>;

/// The vector of `node` in a flat `field` with `dimension` components a node.
#[inline]
pub fn nodal_vector(field: &[f64], dimension: usize, node: usize) -> Vector {
    let values = &field[node * dimension..][..dimension];
    Vector::new(values[0], values[1], values.get(2).copied().unwrap_or(0.0))
}

/// The lowest and the highest corner of the box around `points`.
pub fn bounds(points: impl IntoIterator<Item = Vector>) -> (Vector, Vector) {
    let far = Vector::repeat(f64::INFINITY);
    points.into_iter().fold((far, -far), |(low, high), point| (low.inf(&point), high.sup(&point)))
}

/// The length of that box's diagonal.
pub fn extent(points: impl IntoIterator<Item = Vector>) -> f64 {
    let (low, high) = bounds(points);
    (high - low).norm()
}
