//! Which of the admitted pairs are needed.

use std::cmp::Ordering;

use carom_geometry::Feature;

use super::touch::{HELD, Touch};
use super::{ALIKE, FLUSH, LEDGE, Moving, Search};
use crate::by_node::ByNode;
use crate::key::Key;

/// A blunt pair bears once it is this many h deeper than the nodes around it.
pub(super) const PLAY: f64 = 2e-3;

/// Pairs within this many h of each other, and as deep, repeat each other.
const SAME_PLACE: f64 = 0.1;

/// Normals with a cosine below this are those of the two walls of a slot, which both hold.
const OPPOSED: f64 = -0.7;

/// Keeps a blunt pair only where it reaches deeper than the nodes around it, and gives it that play.
///
/// Two smooth surfaces with unequal meshes cross edges everywhere. Held at all those places they would
/// lock, so their nodes carry the load, and the other pairs only stop what slips between the nodes.
pub(super) fn keep_prominent(search: &Search, touches: &mut Vec<Touch>) {
    if !touches.iter().any(|touch| touch.blunt) {
        return;
    }
    let nodal = touches.iter().filter(|touch| touch.key.is_nodal());
    let depths: ByNode<f64> =
        nodal.map(|touch| (touch.features[0].0[0], touch.end.depth)).collect();
    let interference = search.interface().interference.after(search.sweep.duration);
    touches.retain_mut(|touch| {
        if !touch.blunt {
            return true;
        }
        let stencil = touch.stencil();
        let around =
            stencil.nodes().iter().flat_map(|&node| depths.at(node)).fold(0.0, |a, &b| b.max(a));
        // A summit stands well out from the nodes, and is where the surfaces first touch.
        let lead = (around - interference).max(0.0);
        touch.play = lead + (PLAY * touch.size).min(if touch.is_summit { lead } else { f64::MAX });
        touch.end.depth > around || (touch.is_summit && around == 0.0)
    });
}

/// Keeps each of the `touches` unless it `yields` to one that shares a node, has a lower `rank` and is kept.
/// That is given with 1 if the node is on the same side of both, else with −1.
fn winnow<R: PartialOrd>(
    touches: &mut Vec<Touch>,
    rank: impl Fn(&Touch) -> R,
    yields: impl Fn(&Touch, &Touch, f64) -> bool,
) {
    let mut order: Vec<_> = touches.iter().map(rank).zip(0..).collect();
    order.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
    let stencils: Vec<_> = touches.iter().map(Touch::stencil).collect();
    let on_nodes = stencils.iter().enumerate().flat_map(|(index, stencil)| {
        stencil.signed_nodes().map(move |(node, sign)| (node, (index, sign)))
    });
    let (on_nodes, mut kept): (ByNode<_>, _) = (on_nodes.collect(), vec![false; touches.len()]);
    for (_, index) in order {
        let touch: &Touch = &touches[index];
        kept[index] = !stencils[index].signed_nodes().any(|(node, ours)| {
            let mut earlier = on_nodes.at(node).filter(|other| kept[other.0]);
            earlier.any(|&(other, theirs)| yields(touch, &touches[other], ours * theirs))
        });
    }
    let mut kept = kept.into_iter();
    touches.retain(|_| kept.next() == Some(true));
}

/// Whether the plane of `first`, with its normal times `sign`, lies between the features of `touch`
/// once `first` has no depth, and between the surfaces around them, which are the `sides`.
fn is_parted_by(touch: &Touch, first: &Touch, sign: f64, sides: [&Moving; 2]) -> bool {
    let heights =
        touch.corners.map(|corners| corners.0.map(|corner| sign * first.end.normal.dot(&corner)));
    let overlap = heights[0].into_iter().fold(f64::MIN, f64::max)
        - heights[1].into_iter().fold(f64::MAX, f64::min);
    let ledge = touch.size * if first.closing == Some(HELD) { LEDGE } else { FLUSH };
    // The facets of a finely meshed wall are each lower than a ledge, and are none.
    let width =
        touch.key.vertex_side().map_or(f64::INFINITY, |side| touch.corners[1 - side].width());
    // The corner of the next tile is flush with a floor, and so is that of a block which stands on it.
    let stays_behind = |side: usize| {
        let toward = first.end.normal * if side == 0 { sign } else { -sign };
        let [from, to, _] = touch.corners[side].0;
        let leading = touch.features[side].0[usize::from(toward.dot(&(to - from)) > 0.0)];
        touch.key.sides[side] == Key::FACET
            || sides[side].is_foremost(Feature::vertex(leading), &toward, 1.0)
    };
    overlap <= first.end.depth + ledge.min(0.3 * width) && (0..2).all(stays_behind)
}

/// Drops the pairs that another makes needless.
///
/// At a convex corner two pairs are two ways out, of which only the earlier must hold: this is why a
/// body slides over a seam. In a concave corner neither parts the other's features, and both stay.
pub(super) fn drop_alternatives(touches: &mut Vec<Touch>, sides: [&Moving; 2]) {
    let rank = |touch: &Touch| (!touch.over, touch.closing, touch.end.depth);
    winnow(touches, rank, |touch, first, sign| {
        let cosine = sign * touch.end.normal.dot(&first.end.normal);
        let same_vertex = touch.key == first.key;
        if cosine > ALIKE {
            // It has slid off, and this one has taken over.
            return !touch.over && first.over && (same_vertex || first.end.depth > 0.0);
        }
        let depths = touch.end.depth.max(0.0) + first.end.depth.max(0.0);
        let distance = (touch.end.points[0] - first.end.points[0]).norm();
        let is_near = cosine > OPPOSED && distance <= 2.0 * (depths + LEDGE * touch.size);
        (same_vertex || is_near) && is_parted_by(touch, first, sign, sides)
    });
}

/// Drops the pairs that repeat another, as when edges cross at a node. Every node and midpoint keeps its own pair.
pub(super) fn drop_repeats(touches: &mut Vec<Touch>) {
    if touches.iter().all(|touch| touch.key.is_nodal()) {
        return;
    }
    let rank = |touch: &Touch| (!touch.key.is_nodal(), touch.blunt, touch.key);
    winnow(touches, rank, |touch, first, sign| {
        let flush = FLUSH * touch.size;
        let distance = || (touch.end.points[0] - first.end.points[usize::from(sign < 0.0)]).norm();
        let turn = || (touch.end.normal - first.end.normal * sign).norm();
        // Where the normals differ, the depths part as the bodies slide.
        !touch.key.is_nodal()
            && (!touch.key.is_midpoint() || touch.key == first.key)
            && (touch.end.depth - first.end.depth).abs() <= flush
            && distance() <= SAME_PLACE * touch.size
            && turn() <= SAME_PLACE
    });
}
