//! How a step can fail.

use carom_core::Vector;
use carom_ranks::Part;

/// Why a step was rejected. Nodes and cells go by their labels, so it is the same on every rank.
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

impl Failure {
    /// The same with the node or the cell of a `part`; `None` if that does not hold it.
    pub(crate) fn within(mut self, part: &Part) -> Option<Self> {
        match &mut self {
            Self::Inverted { cell } => *cell = part.find_cell(*cell)?,
            Self::Diverged { node }
            | Self::Unsettled { node }
            | Self::NotFinite { node: Some(node) }
            | Self::Unheld { node, .. }
            | Self::Unstable { node }
            | Self::Collapsed { node } => *node = part.find(*node)?,
            Self::NotFinite { node: None } | Self::Snapped | Self::Touched => {}
        }
        Some(self)
    }
}
