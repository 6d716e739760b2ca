//! Measures of simplices.

pub(crate) use carom_formats::point::{Point, cross, dot, is_in_range, rotation_matrix, sub};

pub(crate) fn distance_squared(a: Point, b: Point) -> f64 {
    dot(sub(a, b), sub(a, b))
}

/// The normal of a triangle in space; its length is twice the area.
pub(crate) fn normal(points: &[Point], triangle: [u32; 3]) -> Point {
    let [a, b, c] = triangle.map(|node| points[node as usize]);
    cross(sub(b, a), sub(c, a))
}

/// The signed area of a triangle in the xy plane, or the signed volume of a tetrahedron.
pub(crate) fn signed_measure(points: &[Point], cell: &[u32]) -> f64 {
    let base = normal(points, [cell[0], cell[1], cell[2]]);
    match cell.get(3) {
        None => base[2] / 2.0,
        Some(&apex) => dot(base, sub(points[apex as usize], points[cell[0] as usize])) / 6.0,
    }
}

/// Calls `visit` with the squared length of each edge of a simplex.
pub(crate) fn for_each_squared_edge(points: &[Point], simplex: &[u32], mut visit: impl FnMut(f64)) {
    for (i, &a) in simplex.iter().enumerate() {
        for &b in &simplex[..i] {
            visit(distance_squared(points[a as usize], points[b as usize]));
        }
    }
}

/// Whether a cell's measure is lost in the rounding of its coordinates, in any unit of length.
pub(crate) fn is_flat(points: &[Point], cell: &[u32], measure: f64) -> bool {
    let mut longest_squared = 0.0_f64;
    for_each_squared_edge(points, cell, |edge| longest_squared = longest_squared.max(edge));
    let longest = longest_squared.sqrt();
    let [x, y, z] = points[cell[0] as usize];
    let least_height = 1e-13 * longest + f64::EPSILON * (x.abs() + y.abs() + z.abs());
    let base = if cell.len() == 3 { longest } else { longest_squared };
    measure.abs() <= least_height * base
}

pub(crate) fn centroid(points: &[Point], nodes: &[u32]) -> Point {
    [0, 1, 2].map(|axis| {
        nodes.iter().map(|&node| points[node as usize][axis]).sum::<f64>() / nodes.len() as f64
    })
}
