//! Which pairs with a depth really overlap.
//!
//! A vertex behind a facet may be inside the other body, or on the far side of a thin wall. The
//! present position cannot tell, but the way there can. A pair is admitted if it has closed from the
//! front in this step; if it takes over from such a pair, or from one that touched before, and is
//! about as deep; or if the survey has found its features within the other side.

use carom_core::Vector;

use super::touch::{HELD, LATE, Touch};
use super::{ALIKE, LEDGE, Search};
use crate::by_node::ByNode;

/// A pressed pair hands on across a corner up to a little over a right angle, by this cosine.
const AROUND: f64 = -0.1;

/// A pair that touches, as one of its nodes sees it.
#[derive(Clone, Copy)]
pub(crate) struct Precedent {
    /// From the node into the other side.
    direction: Vector,
    /// Its depth (m) at the start and at the end of the sweep.
    depths: [f64; 2],
    /// As [`Touch::closing`].
    closing: f64,
}

impl Precedent {
    /// One from the step before, which was `pressed` or only near.
    pub(crate) fn earlier(direction: Vector, depths: [f64; 2], pressed: bool) -> Self {
        Self { direction, depths, closing: if pressed { HELD } else { 0.0 } }
    }
}

pub(crate) type Precedents = ByNode<Precedent>;

/// When `touch` counts as having closed, if it can take over from one of the `precedents`.
pub(super) fn succession(search: &Search, touch: &Touch, precedents: &Precedents) -> Option<f64> {
    let [own, other] = touch.features;
    let is_one_body = !touch.rigid && search.skin.piece(own) == search.skin.piece(other);
    let room = if is_one_body { search.shallow(touch.features) } else { f64::INFINITY };
    let bound = |depth: f64| depth.max(0.0) + (depth.max(0.0) + LEDGE * touch.size).min(room);
    let (stencil, mut earliest) = (touch.stencil(), None::<f64>);
    for (node, sign) in stencil.signed_nodes() {
        for &Precedent { direction, depths, closing } in precedents.at(node) {
            let cosine = sign * touch.end.normal.dot(&direction);
            let is_as_deep = touch.start <= bound(depths[0]) || touch.end.depth <= bound(depths[1]);
            // Across a convex corner the new pair starts behind its plane, which takes a push to explain.
            let turns =
                cosine > AROUND && (closing == HELD || (depths[1] > 0.0 && touch.start <= 0.0));
            if is_as_deep && (cosine > ALIKE || turns) {
                let closing = if cosine > ALIKE { closing } else { LATE };
                earliest = Some(earliest.map_or(closing, |earliest| earliest.min(closing)));
            }
        }
    }
    earliest
}

/// Whether the survey has found the features of `touch` inside, and about as deep as it starts.
fn is_buried(search: &Search, touch: &Touch) -> bool {
    let is_within = |side: usize| {
        let depth =
            search.buried[search.index].depth(side == 1 && touch.rigid, touch.features[side]);
        depth.is_some_and(|depth| touch.start <= depth + search.flush(touch.features))
    };
    match touch.key.vertex_side() {
        _ if search.buried[search.index].is_smooth => is_within(0),
        Some(side) => is_within(side),
        None => is_within(0) && is_within(1),
    }
}

/// Keeps the `touches` that are admitted, and gives each its time of closing.
pub(super) fn admit(search: &Search, touches: &mut Vec<Touch>) {
    let earliest = |a: Option<f64>, b: Option<f64>| a.into_iter().chain(b).reduce(f64::min);
    let mut closed = Vec::new();
    touches.retain_mut(|touch| {
        let inherited = succession(search, touch, search.precedents);
        // One that rested on the other side has slid off it first, though its chord cuts the corner.
        if !touch.over && touch.start > -LEDGE * touch.size && inherited == Some(HELD) {
            return false;
        }
        if let Some(closing) = touch.closing.filter(|_| touch.end.depth > 0.0) {
            let (normal, depths) = (touch.end.normal, [touch.start, touch.end.depth]);
            let seen =
                |(node, sign)| (node, Precedent { direction: normal * sign, depths, closing });
            closed.extend(touch.stencil().signed_nodes().map(seen));
        }
        touch.closing = earliest(touch.closing, inherited);
        true
    });
    let closed: Precedents = closed.into_iter().collect();
    touches.retain_mut(|touch| {
        touch.closing = (touch.closing)
            .or_else(|| succession(search, touch, &closed))
            .or_else(|| is_buried(search, touch).then_some(LATE));
        touch.closing.is_some()
    });
}
