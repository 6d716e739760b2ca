//! The mid-side nodes that second-order elements give the edges of their simplices.
//!
//! A split draws diagonals, whose middle is the centre of their face or element. That is a node of a complete
//! element, and else follows from the serendipity interpolation.

use carom_formats::{MeshFile, Shape, parts};

use crate::geometry::{Point, centroid};
use crate::matching::edge;

/// The middle of each edge and each diagonal of the file's elements of `dimension`, by its ends, sorted.
pub(super) fn midpoints(file: &MeshFile, dimension: usize) -> Vec<([u32; 2], Point)> {
    let (mut sides, mut diagonals) = (Vec::new(), Vec::new());
    for block in file
        .blocks
        .iter()
        .filter(|block| block.kind.shape.dimension() == dimension && block.kind.is_quadratic())
    {
        let (shape, (edges, faces)) = (block.kind.shape, parts(block.kind.shape));
        let others = block.others.chunks_exact(block.kind.nodes - shape.corners());
        for (corners, others) in block.corners.chunks_exact(shape.corners()).zip(others) {
            let between = |[a, b]: [usize; 2]| edge(corners[a], corners[b]);
            sides.extend(
                edges
                    .iter()
                    .zip(others)
                    .map(|(&ends, &node)| (between(ends), file.points[node as usize])),
            );
            // The node `index` after those of the edges, or else the centre of these corners.
            let centre = |index: usize, of: &[usize]| match others.get(edges.len() + index) {
                Some(&node) => file.points[node as usize],
                None => {
                    let within = edges
                        .iter()
                        .zip(others)
                        .filter(|(ends, _)| ends.iter().all(|end| of.contains(end)));
                    let middles =
                        centroid(&file.points, &within.map(|(_, &node)| node).collect::<Vec<_>>());
                    let ends =
                        centroid(&file.points, &of.iter().map(|&a| corners[a]).collect::<Vec<_>>());
                    let dimension = of.len().ilog2() as f64;
                    [0, 1, 2].map(|i| ends[i] + dimension * (middles[i] - ends[i]))
                }
            };
            for (index, face @ &[a, b, c, d]) in faces.iter().enumerate() {
                let centre = centre(index, face);
                diagonals.extend([[a, c], [b, d]].map(|ends| (between(ends), centre)));
            }
            if shape == Shape::Hexahedron {
                let centre = centre(faces.len(), &[0, 1, 2, 3, 4, 5, 6, 7]);
                diagonals
                    .extend([[0, 6], [1, 7], [2, 4], [3, 5]].map(|ends| (between(ends), centre)));
            }
        }
    }
    // In a collapsed element a diagonal may be a side, which then holds.
    sides.append(&mut diagonals);
    sides.sort_by_key(|entry| entry.0);
    sides.dedup_by_key(|entry| entry.0);
    sides
}
