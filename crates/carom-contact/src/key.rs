//! How a pair of features is recognised in the next step.

use std::ops::Range;

/// What a pair is known by from step to step: its vertex or its edges. A facet does not count, since
/// a vertex stays the same contact as it slides from one to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub interface: u32,
    /// The ends of an edge, a vertex or a wall twice, or [`Self::FACET`].
    pub sides: [[u32; 2]; 2],
}

impl Key {
    pub(crate) const FACET: [u32; 2] = [u32::MAX; 2];

    /// The side that is a vertex, where the other is a facet.
    pub(crate) fn vertex_side(&self) -> Option<usize> {
        self.sides.iter().position(|&side| side == Self::FACET).map(|facet| 1 - facet)
    }

    /// Whether the first side is a node.
    pub(crate) fn is_nodal(&self) -> bool {
        self.sides[0] != Self::FACET && self.sides[0][0] == self.sides[0][1]
    }
}

/// The entries of a sorted list that have `key`.
pub(crate) fn with_key<T>(sorted: &[T], key: Key, key_of: impl Fn(&T) -> Key) -> Range<usize> {
    let first = sorted.partition_point(|item| key_of(item) < key);
    first..first + sorted[first..].iter().take_while(|item| key_of(item) == key).count()
}
