//! Which cells share a facet: the mesh's boundary, and its folds.

use crate::Mesh;
use crate::matching::{Entry, for_each_match};

/// An edge or triangle of the boundary, facing outward.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Facet {
    /// Anticlockwise seen from outside. A 2D edge is `[a, b, b]`, with the body on the left of a → b.
    pub nodes: [u32; 3],
    /// The index of the cell behind the facet.
    pub cell: u32,
}

/// The outward facets of a positive triangle and tetrahedron.
const EDGES: [[usize; 3]; 3] = [[0, 1, 1], [1, 2, 2], [2, 0, 0]];
const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];

impl Mesh {
    /// The facets that belong to one cell only, in the order of the cells.
    pub fn boundary(&self) -> Vec<Facet> {
        let mut lone = Vec::new();
        self.match_facets(|sharers| {
            if let [only] = sharers {
                lone.push(only.id);
            }
        });
        lone.sort_unstable();
        lone.into_iter().map(|id| self.facet(id)).collect()
    }

    /// Two cells on the same side of a facet that they share.
    pub(crate) fn overlapping_cells(&self) -> Option<[usize; 2]> {
        let is_even = |facet: &Facet| {
            let [a, b, c] = facet.nodes;
            if self.dimension == 2 { a < b } else { (a < b) ^ (b < c) ^ (a < c) }
        };
        let mut found = None;
        self.match_facets(|sharers| {
            // Among any three, two are on the same side.
            for (i, j) in [(0, 1), (0, 2), (1, 2)] {
                if j < sharers.len() && found.is_none() {
                    let (a, b) = (self.facet(sharers[i].id), self.facet(sharers[j].id));
                    found =
                        (is_even(&a) == is_even(&b)).then_some([a.cell as usize, b.cell as usize]);
                }
            }
        });
        found
    }

    fn facet(&self, id: u32) -> Facet {
        let (cell, side) = (id / 4, id as usize % 4);
        let corners = if self.dimension == 2 { EDGES[side] } else { FACES[side] };
        Facet { nodes: corners.map(|corner| self.cell(cell as usize)[corner]), cell }
    }

    fn match_facets(&self, visit: impl FnMut(&[Entry<2>])) {
        let sides = self.dimension as u32 + 1;
        let facets =
            (0..self.cell_count() as u32).flat_map(|cell| 4 * cell..4 * cell + sides).map(|id| {
                let [a, b, c] = self.facet(id).nodes;
                let (low, high) = (a.min(b).min(c), a.max(b).max(c));
                let middle = if self.dimension == 2 { high } else { a ^ b ^ c ^ low ^ high };
                (low, Entry { other_nodes: [middle, high], id })
            });
        for_each_match(self.node_count(), facets, visit);
    }
}
