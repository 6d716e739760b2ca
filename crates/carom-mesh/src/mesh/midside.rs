//! The mid-side nodes of a second-order mesh, which make its edges parabolas.
//!
//! They are kept by their edges, apart from the corners. So a mesh has the same nodes and cells at either
//! order, and its groups need no more than their corners.

use super::Mesh;
use crate::geometry::{Point, centroid};
use crate::matching::{edge, edges_of};

impl Mesh {
    /// 2 if some cell has a mid-side node on each of its edges, else 1.
    pub fn order(&self) -> usize {
        1 + usize::from(
            !self.midpoints.is_empty() && self.cells().any(|cell| self.has_midside_nodes(cell)),
        )
    }

    /// Whether each edge between these `corners` has a mid-side node.
    #[doc(hidden)]
    pub fn has_midside_nodes(&self, corners: &[u32]) -> bool {
        edges_of(corners).all(|edge| self.stored_midpoint(edge).is_some())
    }

    /// The mid-side node of the edge between the nodes `a` and `b`; if there is none, the middle of the two.
    pub fn midpoint(&self, a: u32, b: u32) -> [f64; 3] {
        self.stored_midpoint(edge(a, b)).unwrap_or_else(|| centroid(&self.points, &edge(a, b)))
    }

    fn stored_midpoint(&self, edge: [u32; 2]) -> Option<Point> {
        let index = self.midpoints.binary_search_by_key(&edge, |entry| entry.0).ok()?;
        Some(self.midpoints[index].1)
    }

    /// Gives every edge a mid-side node. [`Mesh::mapped`] then bends the edges too.
    #[must_use]
    pub fn with_midside_nodes(mut self) -> Mesh {
        self.midpoints =
            self.edges().into_iter().map(|[a, b]| ([a, b], self.midpoint(a, b))).collect();
        self
    }

    /// The edges of the cells, sorted.
    pub(crate) fn edges(&self) -> Vec<[u32; 2]> {
        let mut edges: Vec<_> = self.cells().flat_map(edges_of).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// Puts the mid-side node of each of the `edges` where `place` says, given its ends.
    pub(crate) fn curved(
        mut self,
        edges: impl IntoIterator<Item = [u32; 2]>,
        place: impl Fn([Point; 2]) -> Point,
    ) -> Mesh {
        let midpoint = |edge: [u32; 2]| (edge, place(edge.map(|node| self.points[node as usize])));
        self.midpoints = edges.into_iter().map(midpoint).collect();
        self.midpoints.sort_by_key(|entry| entry.0);
        self.midpoints.dedup_by_key(|entry| entry.0);
        self
    }
}
