//! A constraint: three more unknowns and equations, which couple a few nodes.

use carom_core::Vector;
use nalgebra::Matrix3;
use smallvec::SmallVec;

/// A list with an entry for each node of a constraint. Most have few.
pub type ByNode<T> = SmallVec<[T; 4]>;

/// One node of a constraint.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// Its index.
    pub node: usize,
    /// β.
    pub weight: f64,
    /// ∂β/∂q.
    pub gradient: Vector,
}

/// The linearised equation f = f̂(f, q) of a multiplier f, where q = Σ βₐ xₐ over a few nodes. The
/// multiplier adds βₐ f to each of their rows. With blocks of size 2, third components are zero.
#[derive(Clone, Debug)]
pub struct Constraint {
    /// Its nodes, each once.
    pub terms: ByNode<Term>,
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
        self.terms[0].node
    }

    /// The number of directions in which its multiplier may change, with blocks of the size `dimension`.
    pub(crate) fn rank(&self, dimension: usize) -> usize {
        if self.is_axial { 1 } else { dimension }
    }

    /// Each node with its weight β.
    #[inline]
    pub fn stencil(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.terms.iter().map(|term| (term.node, term.weight))
    }
}
