//! How a step can fail.

use carom_core::Vector;

/// Why a step was rejected.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "each variant tells of its fields")]
pub enum Failure {
    /// Every update turned this cell inside out.
    Inverted { cell: usize },
    /// No convergence; the largest residual force is at this node.
    Diverged { node: usize },
    /// The search or the survey finds this node in another place than the solved step put it.
    Unsettled { node: usize },
    /// A force at this node, or else an energy, is not a number.
    NotFinite { node: Option<usize> },
    /// Under a constant load, this node goes ever further in this direction; perhaps beyond anything
    /// that could stop it.
    Unheld { node: usize, direction: Vector, is_gone: bool },
    /// A static step may have released energy, at a time that a shorter one will tell better.
    Snapped,
    /// No explicit step is short enough for the cells at this node.
    Unstable { node: usize },
    /// A step longer than the nominal one met a contact.
    Touched,
    /// The body of this node flows on under a constant load.
    Collapsed { node: usize },
}
