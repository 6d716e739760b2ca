//! Small initial gaps and overlaps that count as just touching.
//!
//! Two polygons on one circle overlap by their sagittas, and pressing that out takes a force which the
//! true surfaces do not feel. No motion of nodes can put each on the other's facets, so each pair keeps
//! the depth that it starts with as its zero instead.

use carom_core::Vector;

use crate::by_node::ByNode;
use crate::key::{Key, with_key};
use crate::stencil::Stencil;

/// Gaps and overlaps of up to this many h are adjusted: the sagitta of an arc of 45°.
pub(crate) const SMALL: f64 = 0.1;

/// The zeros of the pairs of one interface.
#[derive(Default)]
pub struct Adjustment {
    /// Each pair's key, normal and initial depth (m), sorted by the keys.
    zeros: Vec<(Key, Vector, f64)>,
    /// The same depths by the pairs' nodes.
    around: ByNode<f64>,
}

impl Adjustment {
    /// Of pairs, sorted by their keys, each with its nodes, its normal and its depth (m).
    pub(crate) fn new(pairs: &[(Key, Stencil, Vector, f64)]) -> Self {
        let at_nodes = pairs.iter().flat_map(|&(_, stencil, _, depth)| {
            stencil.iter().map(move |(node, _)| (node as u32, depth))
        });
        let zeros = pairs.iter().map(|&(key, _, normal, depth)| (key, normal, depth)).collect();
        Self { zeros, around: at_nodes.collect() }
    }

    /// The deepest overlap that it takes for none (m).
    pub fn depth(&self) -> f64 {
        self.zeros.iter().map(|zero| zero.2).fold(0.0, f64::max)
    }

    /// The depth (m) at which the pair of `key` and `normal` started, if it was adjusted.
    pub(crate) fn zero(&self, key: Key, normal: &Vector) -> Option<f64> {
        let same = self.zeros[with_key(&self.zeros, key, |zero| zero.0)].iter();
        same.max_by(|a, b| a.1.dot(normal).total_cmp(&b.1.dot(normal))).map(|zero| zero.2)
    }

    /// Whether no pair was adjusted.
    pub(crate) fn is_empty(&self) -> bool {
        self.zeros.is_empty()
    }

    /// The deepest overlap (m) that it takes for none at any of `nodes`.
    pub(crate) fn depth_around(&self, nodes: &[u32]) -> f64 {
        let around = nodes.iter().flat_map(|&node| self.around.at(node));
        around.fold(0.0, |deepest, &depth| depth.max(deepest))
    }
}
