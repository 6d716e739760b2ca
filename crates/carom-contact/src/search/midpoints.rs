//! Pairs at the middles of the edges of quadratic faces, for a quasi-static analysis.
//!
//! The nodes of two quadratic faces that do not match cannot pass on an even pressure by themselves: some would have to pull, and
//! the stress beside them is several per cent off. With the middles of their edges they can, and the patch test is passed. In
//! dynamics the chatter of the nodes hides that error, and these pairs would double the cost.

use carom_geometry::Feature;

use super::ALIKE;
use super::faceted::Pairs;
use super::touch::{Gauge, Touch};
use crate::key::Key;

const MIDDLE: [f64; 3] = [0.5, 0.5, 0.0];

impl Pairs<'_> {
    /// The pair of the middle of the edge and of the facet with these indices, which are both of the bodies.
    pub(super) fn midpoint(&self, [edge, facet]: [u32; 2]) -> Option<Touch> {
        let (bodies, skin) = (self.sides[0], self.search.skin);
        let own = Feature::edge(skin.surface.edges[edge as usize].ends);
        if bodies.normal(own).dot(&bodies.facet_normal(facet)) >= 0.0 {
            return None;
        }
        let gauge = |fraction| {
            let (curved, other) =
                (bodies.curved_edge(edge, fraction), bodies.curved_facet(facet, fraction));
            let mut gauge = Gauge::vertex_facet(curved.at(MIDDLE), None, &other, 1.0);
            (gauge.bulge, gauge.weights[0]) =
                (gauge.bulge + gauge.normal.dot(&curved.bulges[0]), MIDDLE);
            Some(gauge)
        };
        let features = [own, skin.surface.facets[facet as usize]];
        let is_foremost = |normal: &_, fraction| bodies.is_foremost(own, normal, fraction);
        let mut touch = Touch::follow(self.search, features, gauge, is_foremost, |_, _| false)
            .filter(|touch| touch.over)?;
        touch.key.sides = Key::midpoint(skin.surface.edges[edge as usize].ends);
        touch.carrier = self.search.carrier(&touch, features, &touch.end);
        Some(self.completed(touch, false))
    }

    /// The area (m²) of `touch`, if it is at a node or a midpoint of a quadratic face. It is that of the trapezoidal rule on all
    /// those points, and each side bears half.
    pub(super) fn area_among_midpoints(&self, touch: &Touch) -> Option<f64> {
        let (skin, own) = (self.search.skin, touch.features[0]);
        // The share of a facet's vertex that stays with it, and the share that goes to each edge there.
        let [kept, given] = if skin.surface.dimension == 2 { [0.5, 0.5] } else { [0.25, 0.375] };
        let part =
            if touch.key.is_midpoint() { given } else { touch.key.is_nodal().then_some(kept)? };
        let is_facing =
            |&facet: &u32| self.sides[0].facet_normal(facet).dot(&touch.end.normal) > ALIKE;
        let faces =
            skin.surface.around(own).filter(is_facing).map(|facet| &skin.faces[facet as usize]);
        let corners = faces
            .filter(|face| face.quadratic_sides.is_some())
            .flat_map(|face| face.nodes.into_iter().zip(face.linear_shares));
        let area: f64 =
            corners.filter(|(node, _)| own.0.contains(node)).map(|corner| corner.1).sum();
        (area > 0.0).then_some(0.5 * part * area)
    }
}
