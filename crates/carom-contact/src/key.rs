//! How a pair of features is recognised in the next step.

use std::ops::Range;

/// What a pair is known by from step to step: its vertex or its edges. A facet does not count, since
/// a vertex stays the same contact as it slides from one to the next. A point between the nodes is known by an edge there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub interface: u32,
    /// The ends of an edge, a vertex or a wall twice, or [`Self::FACET`].
    pub sides: [[u32; 2]; 2],
}

impl Key {
    /// The sides of the pair at the middle of the edge with these `ends`. They descend, and those of a summit ascend.
    pub(crate) fn midpoint([a, b]: [u32; 2]) -> [[u32; 2]; 2] {
        [[a.max(b), a.min(b)], Self::FACET]
    }

    pub(crate) fn is_midpoint(&self) -> bool {
        self.sides[0][0] > self.sides[0][1] && self.sides[1] == Self::FACET
    }

    pub(crate) const FACET: [u32; 2] = [u32::MAX; 2];

    /// The side that is a vertex, where the other is a facet.
    pub(crate) fn vertex_side(&self) -> Option<usize> {
        let side = 1 - self.sides.iter().position(|&side| side == Self::FACET)?;
        (self.sides[side][0] == self.sides[side][1]).then_some(side)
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
