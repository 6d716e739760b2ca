//! VTK's cell types.

use crate::element::{ElementType, Shape};

/// The element that a cell of this type and number of nodes is, and where each of its nodes stands in the cell.
pub(crate) fn element(number: i64, nodes: usize) -> Option<(ElementType, Vec<usize>)> {
    // Types from 68 are Lagrange cells of any order, and 7 is a polygon.
    let shape = match (number, nodes) {
        (1, 1) => Shape::Point,
        (3 | 68, 2) | (21 | 68, 3) => Shape::Line,
        (5 | 7 | 69, 3) | (22 | 69, 6) => Shape::Triangle,
        (7 | 8 | 9 | 70, 4) | (23, 8) | (28 | 70, 9) => Shape::Quadrilateral,
        (10 | 71, 4) | (24 | 71, 10) => Shape::Tetrahedron,
        (14, 5) | (27, 13) => Shape::Pyramid,
        (13 | 73, 6) | (26, 15) | (32, 18) => Shape::Prism,
        (11 | 12 | 72, 8) | (25, 20) | (29, 27) => Shape::Hexahedron,
        _ => return None,
    };
    let kind = ElementType { shape, nodes };
    let positions = match number {
        // Pixels and voxels count their corners row by row.
        8 | 11 => [0, 1, 3, 2, 4, 5, 7, 6][..nodes].to_vec(),
        32 => kind.positions(&[&[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]]),
        _ => kind.positions(&[
            &[0, 3, 7, 4],
            &[1, 2, 6, 5],
            &[0, 1, 5, 4],
            &[3, 2, 6, 7],
            &[0, 1, 2, 3],
            &[4, 5, 6, 7],
            &[0, 1, 2, 3, 4, 5, 6, 7],
        ]),
    };
    Some((kind, positions))
}
