//! The nodes of a contact point, with their weights.

use carom_core::Vector;

/// The most nodes that a point has: four on each of two balls.
pub(crate) const MAX_NODES: usize = 8;

/// Weights β that sum to 1 over the nodes of the first side, and to −1 over those of the second,
/// unless that is rigid. Σ βₐ xₐ leads from the second side's point to the first's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stencil {
    nodes: [u32; MAX_NODES],
    pub weights: [f64; MAX_NODES],
    /// The number of the first side's nodes, which come first, and of all.
    own: u8,
    count: u8,
}

impl Stencil {
    /// Of the nodes on the `own` side and on the `other`, each with their barycentric weights.
    pub(crate) fn new(own: (&[u32], &[f64]), other: (&[u32], &[f64])) -> Self {
        let (first, count) = (own.0.len(), own.0.len() + other.0.len());
        let mut stencil = Self { own: first as u8, count: count as u8, ..Self::default() };
        for (a, &node) in own.0.iter().chain(other.0).enumerate() {
            stencil.nodes[a] = node;
            stencil.weights[a] = if a < first { own.1[a] } else { -other.1[a - first] };
        }
        stencil
    }

    /// Of one node against a rigid obstacle.
    pub(crate) fn of_node(node: u32) -> Self {
        Self::new((&[node], &[1.0]), (&[], &[]))
    }

    #[inline]
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.nodes[..self.count as usize]
    }

    /// The nodes of the first side, and those of the second.
    pub(crate) fn sides(&self) -> [&[u32]; 2] {
        self.nodes().split_at(self.own as usize).into()
    }

    /// Each node with 1 on the first side and −1 on the second.
    pub(crate) fn signed_nodes(&self) -> impl Iterator<Item = (u32, f64)> {
        (0..).zip(self.nodes()).map(|(a, &node)| (node, if a < self.own { 1.0 } else { -1.0 }))
    }

    /// Each node with its weight.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone + use<> {
        let Self { nodes, weights, count, .. } = *self;
        (0..count as usize).map(move |a| (nodes[a] as usize, weights[a]))
    }

    /// Σ βₐ `vector`(a).
    #[inline]
    pub(crate) fn combine(&self, vector: impl Fn(u32) -> Vector) -> Vector {
        self.nodes().iter().zip(&self.weights).map(|(&node, &weight)| vector(node) * weight).sum()
    }

    /// The same over the first side alone.
    pub(crate) fn interpolate(&self, vector: impl Fn(u32) -> Vector) -> Vector {
        Self { count: self.own, ..*self }.combine(vector)
    }

    /// The node of the first side that has the largest weight.
    pub(crate) fn main_node(&self) -> u32 {
        let heaviest =
            (0..self.own as usize).max_by(|&a, &b| self.weights[a].total_cmp(&self.weights[b]));
        self.nodes[heaviest.unwrap_or(0)]
    }
}
