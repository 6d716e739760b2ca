//! Shape and size of the cells.

use crate::Mesh;
use crate::geometry::for_each_squared_edge;

/// A summary of the cells. Shape is the mean ratio: 1 for a regular simplex, tending to 0 as it flattens.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The shape of the worst cell, in (0, 1].
    pub min: f64,
    /// The mean shape, in (0, 1].
    pub mean: f64,
    /// The tag of the worst cell.
    pub worst_cell: u64,
    /// The length of the shortest edge.
    pub shortest_edge: f64,
    /// The length of the longest edge.
    pub longest_edge: f64,
}

impl Mesh {
    /// Rates the cells: 4√3 A / Σ l² for a triangle, 12 (3V)^⅔ / Σ l² for a tetrahedron, over its edges l.
    pub fn quality(&self) -> Quality {
        let (mut min, mut sum, mut worst) = (f64::INFINITY, 0.0, 0);
        let (mut shortest, mut longest) = (f64::INFINITY, 0.0_f64);
        for (index, cell) in self.cells().enumerate() {
            let mut squares = 0.0;
            for_each_squared_edge(&self.points, cell, |edge| {
                squares += edge;
                (shortest, longest) = (shortest.min(edge), longest.max(edge));
            });
            let measure = self.cell_measure(index);
            let regular = if self.dimension == 2 {
                4.0 * 3.0_f64.sqrt() * measure
            } else {
                12.0 * (3.0 * measure).cbrt().powi(2)
            };
            let shape = (regular / squares).min(1.0);
            sum += shape;
            if shape < min {
                (min, worst) = (shape, index);
            }
        }
        Quality {
            min,
            mean: sum / self.cell_count() as f64,
            worst_cell: self.cell_tag(worst),
            shortest_edge: shortest.sqrt(),
            longest_edge: longest.sqrt(),
        }
    }
}
