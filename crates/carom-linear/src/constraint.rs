//! A constraint: three more unknowns and equations, which couple a few nodes.

use carom_core::Vector;
use nalgebra::Matrix3;

/// The most nodes of a constraint.
pub const MAX_NODES: usize = 5;

/// The linearised equation f = f̂(f, q) of a multiplier f, where q = Σ βₐ xₐ over a few nodes. The
/// multiplier adds βₐ f to each of their rows. With blocks of size 2, third components are zero.
#[derive(Clone, Debug)]
pub struct Constraint {
    /// Each node with its weight β, of which the first `len` count.
    pub nodes: [(u32, f64); MAX_NODES],
    /// The number of nodes.
    pub len: usize,
    /// ∂βₐ/∂q.
    pub weight_gradients: [Vector; MAX_NODES],
    /// A unit vector, along which it acts most.
    pub axis: Vector,
    /// Whether it acts along that alone, and so has rank one. Its right-hand side must then be along the axis.
    pub is_axial: bool,
    /// r: about the size of the matrix's entries there. Q is nearly r T.
    pub scale: f64,
    /// f̂.
    pub value: Vector,
    /// T = ∂f̂/∂f.
    pub by_multiplier: Matrix3<f64>,
    /// Q = ∂f̂/∂q.
    pub by_unknowns: Matrix3<f64>,
}

impl Constraint {
    /// The first of its nodes.
    #[inline]
    pub fn node(&self) -> usize {
        self.nodes[0].0 as usize
    }

    /// Each node with its weight β.
    #[inline]
    pub fn stencil(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.nodes[..self.len].iter().map(|&(node, weight)| (node as usize, weight))
    }
}
