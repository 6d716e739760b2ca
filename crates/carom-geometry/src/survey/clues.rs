//! Where two parties' surfaces cross, and which pieces lie within another without crossing.

use std::collections::BTreeMap;

use crate::surface::curvature::SMOOTH;
use crate::{Bounds, Feature};
use carom_core::Vector;

use super::ROUNDING;
use super::party::Party;

/// A connected piece of the bodies or of an obstacle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Piece {
    pub is_obstacle: bool,
    pub number: u32,
}

/// An edge of one piece, the guest, through a facet of another, the host.
pub(super) struct Crossing {
    /// Its ends, sorted, and the fraction of the way from the first.
    pub edge: [u32; 2],
    pub along: f64,
    pub facet: Feature,
    /// Whether it passes the facet from the front.
    enters: bool,
}

/// What shows that a guest may lie within a host.
#[derive(Default)]
pub(super) struct Clues {
    /// Sorted by edge, and along it.
    pub crossings: Vec<Crossing>,
    /// The guest's facets, sorted, each with a point (m) at which an edge of the host goes through it.
    pub piercings: Vec<(Feature, Vector)>,
    /// Vertices of the guest, each with a point of the guest near it that is within the host.
    pub probes: Vec<(u32, Vector)>,
}

/// The clues of each guest and host between the bodies and the other of the `parties`, which may be
/// the bodies too, for the pieces that `may_touch`.
pub(super) fn clues(
    parties: [&Party; 2],
    may_touch: impl Fn([u32; 2]) -> bool,
) -> BTreeMap<[Piece; 2], Clues> {
    let ([bodies, other], mut clues) = (parties, BTreeMap::<[Piece; 2], Clues>::new());
    let name =
        |side: usize, number: u32| Piece { is_obstacle: parties[side].is_obstacle(), number };
    let mut cross = |indices: [u32; 2]| {
        let features = [0, 1].map(|side| parties[side].surface().facets[indices[side] as usize]);
        let (facets, pieces) = (
            [0, 1].map(|i| parties[i].facet(features[i])),
            [0, 1].map(|i| parties[i].piece(features[i])),
        );
        // A piece passes into itself only where its facets face each other, and most of its near facets do not.
        let is_itself = !other.is_obstacle() && pieces[0] == pieces[1];
        if is_itself && facets[0].normal().dot(&facets[1].normal()) > SMOOTH {
            return;
        }
        for (guest, host) in [(0, 1), (1, 0)] {
            for &[a, b] in facets[guest].sides() {
                let corners =
                    if features[guest].0[a] < features[guest].0[b] { [a, b] } else { [b, a] };
                let (edge, [from, to]) =
                    (corners.map(|i| features[guest].0[i]), corners.map(|i| facets[guest].0[i]));
                if !other.is_obstacle() && Feature::edge(edge).meets(&features[host]) {
                    continue;
                }
                let along = facets[host].meets(&from, &(to - from), ROUNDING);
                if let Some(along) = along.filter(|along| (0.0..=1.0).contains(along)) {
                    let [ours, theirs] = [guest, host].map(|side| name(side, pieces[side]));
                    let enters = facets[host].area_vector().dot(&(to - from)) < 0.0;
                    clues.entry([ours, theirs]).or_default().crossings.push(Crossing {
                        edge,
                        along,
                        facet: features[host],
                        enters,
                    });
                    clues
                        .entry([theirs, ours])
                        .or_default()
                        .piercings
                        .push((features[host], from.lerp(&to, along)));
                }
            }
        }
    };
    let solid = other.enclosure();
    if other.is_obstacle() {
        for (index, &own) in (0..).zip(&bodies.surface().facets) {
            let corners = bodies.facet(own).0.map(|corner| other.local(&corner));
            let pieces =
                |near: u32| [bodies.piece(own), other.piece(other.surface().facets[near as usize])];
            let near = solid.near(Bounds::around(&corners, 0.0));
            near.filter(|&near| may_touch(pieces(near))).for_each(|near| cross([index, near]));
        }
    } else {
        for (piece, tree) in (0..).zip(&solid.pieces) {
            if may_touch([piece; 2]) {
                tree.meeting_itself(&mut cross);
            }
        }
        solid.whole.meeting_itself(|pieces| {
            let [ours, theirs] = pieces.map(|piece| &solid.pieces[piece as usize]);
            if may_touch(pieces) {
                ours.meeting(theirs, &mut cross);
            }
        });
    }
    for (guest, host) in [(0, 1), (1, 0)].into_iter().take(if other.is_obstacle() { 2 } else { 1 })
    {
        for (vertex, point) in parties[guest].probes() {
            let own = parties[guest].piece(Feature::vertex(vertex));
            for around in parties[host].pieces_around(&point) {
                let names = [name(guest, own), name(host, around)];
                if names[0] != names[1]
                    && may_touch(if guest == 0 { [own, around] } else { [around, own] })
                {
                    clues.entry(names).or_default().probes.push((vertex, point));
                }
            }
        }
    }
    for Clues { crossings, piercings, .. } in clues.values_mut() {
        // An edge is seen from both its facets, and may pass between two of the host's.
        crossings.sort_by(|a, b| {
            (a.edge, a.enters).cmp(&(b.edge, b.enters)).then(a.along.total_cmp(&b.along))
        });
        crossings.dedup_by(|a, b| {
            (a.edge, a.enters) == (b.edge, b.enters) && a.along - b.along < ROUNDING
        });
        crossings.sort_by(|a, b| a.edge.cmp(&b.edge).then(a.along.total_cmp(&b.along)));
        piercings.sort_by_key(|piercing| piercing.0);
    }
    clues
}
