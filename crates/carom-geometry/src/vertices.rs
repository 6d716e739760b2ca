//! The vertices of the skin: the nodes of the mesh, and after them places between the nodes of curved faces.
//!
//! Contact sees a curved face as several flat facets. Their vertices are fixed combinations of the face's nodes,
//! with weights that sum to one. A force on a vertex goes to those nodes by the same weights, and so keeps its
//! work, its resultant and its moment.

use carom_core::{Vector, nodal_vector};

/// Nodes with their weights.
type Combination = Vec<(u32, f64)>;

/// The nodes, and the further vertices.
#[derive(Debug, Default)]
pub struct Vertices {
    /// The reference position of each (m).
    pub reference: Vec<Vector>,
    /// The number of nodes.
    nodes: usize,
    further: Vec<Combination>,
}

impl Vertices {
    /// The nodes at `points` (m), and no other.
    pub fn new(points: Vec<Vector>) -> Self {
        Self { nodes: points.len(), reference: points, further: Vec::new() }
    }

    /// Adds the vertex of a `combination` of nodes, and returns its index.
    pub fn add(&mut self, combination: Combination) -> u32 {
        // From the first node on, so that the vertices of a flat face along the axes lie exactly in it.
        let first = self.reference[combination[0].0 as usize];
        let offsets = combination
            .iter()
            .map(|&(node, weight)| (self.reference[node as usize] - first) * weight);
        self.reference.push(first + offsets.sum::<Vector>());
        self.further.push(combination);
        self.reference.len() as u32 - 1
    }

    /// The nodes of `vertex` with their weights; `None` if it is a node itself.
    #[inline]
    pub fn combination(&self, vertex: u32) -> Option<&[(u32, f64)]> {
        (vertex as usize).checked_sub(self.nodes).map(|index| self.further[index].as_slice())
    }

    /// The same, with a node as its own.
    #[inline]
    pub fn nodes_of(&self, vertex: u32) -> impl Iterator<Item = (u32, f64)> {
        let combination = self.combination(vertex);
        combination
            .into_iter()
            .flatten()
            .copied()
            .chain(combination.is_none().then_some((vertex, 1.0)))
    }

    /// The node that is nearest to `vertex`.
    #[inline]
    pub fn node(&self, vertex: u32) -> usize {
        self.nodes_of(vertex).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(vertex, |entry| entry.0)
            as usize
    }

    /// The value at `vertex` of the vectors that `nodal` gives for the nodes.
    #[inline(always)]
    pub fn interpolate(&self, vertex: u32, nodal: impl Fn(usize) -> Vector) -> Vector {
        match self.combination(vertex) {
            None => nodal(vertex as usize),
            Some(nodes) => combine(nodes, &nodal),
        }
    }

    /// The same for a flat `field` with `dimension` components a node.
    #[inline]
    pub fn read(&self, field: &[f64], dimension: usize, vertex: u32) -> Vector {
        self.interpolate(vertex, |node| nodal_vector(field, dimension, node))
    }
}

#[inline(never)]
fn combine(nodes: &[(u32, f64)], nodal: &impl Fn(usize) -> Vector) -> Vector {
    nodes.iter().map(|&(node, weight)| nodal(node as usize) * weight).sum()
}
