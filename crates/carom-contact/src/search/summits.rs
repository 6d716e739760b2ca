//! Where two curved surfaces meet between their nodes.
//!
//! Two convex surfaces first touch where their normals are opposed, which is seldom at a node. So the smaller of two facets gets a
//! pair at its summit: the point that reaches furthest into the other.

use carom_core::Vector;
use carom_geometry::{CurvedFacet, Feature};

use super::faceted::Pairs;
use super::select::PLAY;
use super::touch::{Gauge, Touch};
use super::{ALIKE, FLUSH};
use crate::key::Key;

/// A summit may lie over a curved facet if its foot on the flat one is no further outside than this share of that.
const BESIDE: f64 = 0.1;

/// Linear facets that keep less than this share of their sagitta have been flattened by the contact, and their nodes bear it.
const FLATTENED: f64 = 0.9;

/// The normal of `facet` at the `weights`, and the angle (rad) by which that of a corner departs from the flat facet's at most.
fn turning(facet: &CurvedFacet, weights: [f64; 3]) -> (Vector, f64) {
    let (flat, corners) = (facet.flat.normal(), if facet.flat.is_segment() { 2 } else { 3 });
    let normals = facet.normals.iter().flat_map(|normals| &normals[..corners]);
    let angle = normals.map(|normal| (normal - flat).norm()).fold(0.0, f64::max);
    (facet.smooth_normal(weights).unwrap_or_else(|| facet.normal(weights)), angle)
}

/// Two facets that face each other.
struct Facing<'a> {
    pairs: &'a Pairs<'a>,
    indices: [u32; 2],
    /// The side of the smaller, which has the summit.
    side: usize,
    /// For each side, the sign of the normal that faces the other.
    signs: [f64; 2],
}

impl Facing<'_> {
    /// The smaller facet and the other after a `fraction` of the step.
    #[inline]
    fn facets(&self, fraction: f64) -> [CurvedFacet; 2] {
        let facet = |side: usize| self.pairs.sides[side].curved_facet(self.indices[side], fraction);
        [facet(self.side), facet(1 - self.side)]
    }

    /// The weights of the summit in the first of the `facets` and of its foot in the second, if it stands out by `least` (m).
    fn summit(&self, [own, other]: &[CurvedFacet; 2], least: f64) -> Option<[[f64; 3]; 2]> {
        let field = other.height_field();
        let weights = own.summit(|point| self.signs[1 - self.side] * field.depth(point), least)?;
        Some([weights, field.weights(&own.at(weights))])
    }

    /// The point of the smaller facet with these `weights` against the other, after a `fraction` of the step.
    fn gauge(&self, weights: [f64; 3], fraction: f64) -> Gauge {
        let ([own, other], side) = (self.facets(fraction), self.side);
        let outward = own.smooth_normal(weights).map(|normal| normal * self.signs[side]);
        let mut gauge = Gauge::vertex_facet(own.at(weights), outward, &other, self.signs[1 - side]);
        (gauge.bulge, gauge.weights[0]) =
            (gauge.bulge + gauge.normal.dot(&own.offset(weights)), weights);
        if side == 0 { gauge } else { gauge.swapped() }
    }

    /// Whether the highest point of the smaller facet is that of its surface too. On a side of the facet it is not if the surface
    /// rises on beyond that, as the normals show.
    fn is_highest(
        &self,
        feature: Feature,
        [own, other]: &[CurvedFacet; 2],
        [weights, foot]: [[f64; 3]; 2],
    ) -> bool {
        let (ours, theirs) = (turning(own, weights), turning(other, foot));
        let misalignment = ours.0 * self.signs[self.side] + theirs.0 * self.signs[1 - self.side];
        let is_sharp = |&vertex: &u32| self.pairs.sides[self.side].is_sharp_at(vertex);
        misalignment.norm() <= 0.5 * (ours.1 + theirs.1)
            || feature.carrying(&weights).vertices().iter().all(is_sharp)
    }
}

impl Pairs<'_> {
    /// The pair at the summit between the facets with these `indices`, if they curve apart enough to have one.
    pub(super) fn summit(&self, indices: [u32; 2]) -> Option<Touch> {
        let (search, sides) = (self.search, self.sides);
        let features = [0, 1].map(|side| sides[side].surface.facets[indices[side] as usize]);
        let cosine = sides[0].facet_normal(indices[0]).dot(&sides[1].facet_normal(indices[1]));
        // A sheet repels on the side that faces the body.
        let sign = if sides[1].is_sheet(features[1]) { -cosine.signum() } else { 1.0 };
        if sign * cosine > -ALIKE {
            return None;
        }
        let area =
            |side: usize| sides[side].corners(features[side], 1.0).area_vector().norm_squared();
        let facing = Facing {
            pairs: self,
            indices,
            side: usize::from(area(1) < area(0)),
            signs: [1.0, sign],
        };
        let (ends, size) = (facing.facets(1.0), search.size(features));
        let meshed = |side: usize| {
            sides[side].surface.curvature.sagitta_of(sides[side].surface, features[side])
        };
        if ends[0].sagitta() + ends[1].sagitta() < FLATTENED * (meshed(0) + meshed(1)) {
            return None;
        }
        let [weights, foot] = facing.summit(&ends, PLAY * size)?;
        if foot.iter().any(|&weight| weight < -BESIDE)
            || !facing.is_highest(features[facing.side], &ends, [weights, foot])
        {
            return None;
        }
        let gauge = |fraction| Some(facing.gauge(weights, fraction));
        let touch = Touch::follow(search, features, gauge, |_, _| true, |_, _| false);
        let mut touch = touch.filter(|touch| touch.end.miss <= FLUSH * size)?;
        // The summit moves as the surfaces roll, and its force acts where it is when equilibrium holds.
        let fraction = search.sweep.regime.fraction();
        let balanced =
            facing.summit(&facing.facets(fraction), 0.0).map_or(weights, |found| found[0]);
        touch.carrier = search.carrier(&touch, features, &facing.gauge(balanced, fraction));
        let [a, b, _] = features[0].0;
        touch.key.sides = [[a.min(b), a.max(b)], Key::FACET];
        Some(Touch { is_summit: true, ..self.completed(touch, true) })
    }
}
