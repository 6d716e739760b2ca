//! Vertices against facets and edges against edges, between bodies or against a rigid shell.

use carom_core::Vector;
use carom_geometry::{CurvedFacet, Facet, Feature};

use super::precedent::succession;
use super::select::PLAY;
use super::touch::{Gauge, LATE, Touch};
use super::{ALIKE, Candidates, FLUSH, LEDGE, Moving, Search};
use crate::key::Key;
use crate::stencil::Stencil;

/// A vertex gets a pair with each side of a valley whose normals have less than this cosine: of 11°,
/// or for a sharp vertex, which rests in the valley that it makes, of 1°.
const VALLEY: f64 = 0.98;
const VALLEY_OF_A_TIP: f64 = 0.9998;

/// A vertex beneath a crease misses its facets by up to this many times its depth: a groove of 11°.
const NARROWEST: f64 = 10.0;

/// Two edges with a smaller sine between them cannot bring their points in line by themselves.
const ASKEW: f64 = 0.3;

/// The two surfaces of a search.
pub(super) struct Pairs<'a> {
    pub search: &'a Search<'a>,
    pub sides: [&'a Moving<'a>; 2],
    pub candidates: &'a Candidates,
}

/// A vertex of one side, set against facets of the other.
#[derive(Clone, Copy)]
struct Vertex<'a> {
    pairs: &'a Pairs<'a>,
    side: usize,
    index: u32,
}

impl<'a> Vertex<'a> {
    fn own(&self) -> &'a Moving<'a> {
        self.pairs.sides[self.side]
    }

    fn other(&self) -> &'a Moving<'a> {
        self.pairs.sides[1 - self.side]
    }

    /// The indices of the facets that are near.
    fn candidates(&self) -> impl Iterator<Item = u32> {
        let list = [&self.pairs.candidates.nodes, &self.pairs.candidates.tips][self.side];
        let first = list.partition_point(|pair| pair[0] < self.index);
        list[first..].iter().take_while(|pair| pair[0] == self.index).map(|pair| pair[1])
    }

    /// The pair with the facet of this index, and the sign of the normal that faces the vertex; `None`
    /// if the facet has its back to it.
    fn facing(&self, facet: u32) -> Option<([Feature; 2], f64)> {
        let (vertex, feature) =
            (Feature::vertex(self.index), self.other().surface.facets[facet as usize]);
        let is_facing = self.own().is_sheet(vertex)
            || self.own().normal(vertex).dot(&self.other().facet_normal(facet)) < 0.0;
        let features = if self.side == 0 { [vertex, feature] } else { [feature, vertex] };
        (is_facing || self.other().is_sheet(feature))
            .then_some((features, if is_facing { 1.0 } else { -1.0 }))
    }

    /// The vertex against the facet of this index after a `fraction` of the step.
    fn gauge(&self, facet: u32, sign: f64, fraction: f64) -> Gauge {
        let (mut facet, outward) =
            (self.other().curved_facet(facet, fraction), self.own().smooth_normal(self.index));
        let vertex = self.own().at(self.index, fraction);
        // Deep behind a curved facet its normals cross, and the flat facet shows the way out.
        let area = facet.flat.area_vector();
        let behind = sign * area.dot(&(facet.flat.0[0] - vertex));
        if behind > 0.0 && !facet.is_flat() && behind > 0.5 * facet.flat.length() * area.norm() {
            (facet.bulges, facet.normals) = ([Vector::zeros(); 3], None);
        }
        let gauge = Gauge::vertex_facet(vertex, outward, &facet, sign);
        if self.side == 0 { gauge } else { gauge.swapped() }
    }

    /// Whether the vertex ends so far beside the facet of this index that it can neither lie over it, nor in a crease beneath it,
    /// nor have passed through it. This is quick, and settles most candidates.
    fn is_beside(&self, facet: u32, features: [Feature; 2], sign: f64) -> bool {
        let (curved, point) =
            (self.other().curved_facet(facet, 1.0), self.own().at(self.index, 1.0));
        let (offset, height) = (curved.flat.offset(&point), curved.height());
        let depth = -sign * self.other().facet_normal(facet).dot(&offset);
        // The normals of a curved facet fan out, or close in, by up to the feature angle.
        let play = match curved.normals {
            Some(_) => height + 0.5 * depth.abs() + NARROWEST * depth.max(0.0),
            None => height + NARROWEST * (depth + height).max(0.0),
        };
        let miss = (offset.norm_squared() - depth * depth).max(0.0).sqrt()
            - play
            - LEDGE * self.pairs.search.size(features);
        miss > 0.0
            && miss > self.other().travel(features[1 - self.side], &self.own().motion(self.index))
    }

    /// From the vertex into the facet.
    fn inward(&self, normal: &Vector) -> Vector {
        if self.side == 0 { *normal } else { -normal }
    }

    fn is_foremost(&self, normal: &Vector, fraction: f64) -> bool {
        self.own().is_foremost(Feature::vertex(self.index), &self.inward(normal), fraction)
    }

    /// Whether the vertex lies beneath a concave edge or corner of the facet of `gauge`, where it is
    /// inside the other body and yet over none of its facets.
    fn is_in_crease(&self, facet: Feature, sign: f64, gauge: &Gauge) -> bool {
        let (other, side) = (self.other(), 1 - self.side);
        let crease = facet.carrying(&gauge.weights[side]);
        let offset = (gauge.points[self.side] - gauge.points[side]).normalize();
        gauge.miss <= NARROWEST * gauge.depth
            && other.lean(crease, &offset, 1.0) <= 1e-9
            && !other.surface.is_rim(crease)
            && sign * other.normal(crease).dot(&offset) < 0.0
    }

    /// Whether the vertex has gone around a convex edge of the facet of `gauge`, and is in the open.
    fn has_rounded(&self, features: [Feature; 2], gauge: &Gauge) -> bool {
        let (other, side) = (self.other(), 1 - self.side);
        let (edge, offset) = (
            features[side].carrying(&gauge.weights[side]),
            gauge.points[self.side] - gauge.points[side],
        );
        let is_before = |facet: u32| {
            other.facet_normal(facet).dot(&offset) > FLUSH * self.pairs.search.size(features)
        };
        !other.is_sheet(edge) && other.surface.around(edge).any(is_before)
    }

    fn touch(&self, facet: u32) -> Option<Touch> {
        let (features, sign) = self
            .facing(facet)
            .filter(|&(features, sign)| !self.is_beside(facet, features, sign))?;
        let touch = Touch::follow(
            self.pairs.search,
            features,
            |fraction| Some(self.gauge(facet, sign, fraction)),
            |normal, fraction| self.is_foremost(normal, fraction),
            |gauge, is_close| {
                (is_close && !self.has_rounded(features, gauge))
                    || self.is_in_crease(features[1 - self.side], sign, gauge)
            },
        )?;
        Some(self.completed(touch))
    }

    fn completed(&self, touch: Touch) -> Touch {
        self.pairs.completed(touch, self.side == 1 && !self.own().is_sharp_at(self.index))
    }

    /// Whether two pairs are with one smooth surface, and not with two sides of a corner or two layers.
    fn have_one_surface(&self, a: &Touch, b: &Touch) -> bool {
        let between = a.end.points[1 - self.side] - b.end.points[1 - self.side];
        let across = between.dot(&a.end.normal).abs();
        a.end.normal.dot(&b.end.normal) > ALIKE && across <= 0.7 * between.norm() + FLUSH * a.size
    }

    /// The index of the facet of `touch`.
    fn facet_of(&self, touch: &Touch) -> u32 {
        self.other().surface.sides(touch.features[1 - self.side]).0
    }

    /// The cosine below which the two sides of a valley each hold the vertex.
    fn valley(&self) -> f64 {
        if self.own().is_sharp_at(self.index) { VALLEY_OF_A_TIP } else { VALLEY }
    }

    /// The pair with `facet`, if that forms a valley with the facet of `floor`. Its plane then runs on
    /// beneath the floor, and holds the vertex wherever that is abreast of it.
    fn wall(&self, floor: &Touch, facet: u32) -> Option<Touch> {
        let (search, side) = (self.pairs.search, 1 - self.side);
        let (features, sign) = self.facing(facet)?;
        let (curvature, floor_facet) = (&self.other().surface.curvature, self.facet_of(floor));
        let corners = features[side].0;
        let is_smooth = !corners.iter().any(|&corner| self.other().is_sharp_at(corner));
        if is_smooth && curvature.is_rounded(facet) && curvature.is_rounded(floor_facet) {
            return None;
        }
        let (end, size) = (self.gauge(facet, sign, 1.0), floor.size);
        let (down, into_wall) = (self.inward(&floor.end.normal), self.inward(&end.normal));
        let (foot, on_floor) = (end.points[side], floor.end.points[side]);
        let wall = self.other().corners(features[side], 1.0);
        let is_valley = down.dot(&(wall.center() - on_floor)) < 0.0
            && into_wall.dot(&(floor.corners[side].center() - foot)) < 0.0;
        let stands_on_floor = down.dot(&(foot - on_floor)).abs() <= FLUSH * size + 0.2 * end.miss
            && (down.dot(&into_wall) <= ALIKE || features[side].meets(&floor.features[side]));
        let along = down.cross(&into_wall).try_normalize(0.0)?.dot(&(end.points[self.side] - foot));
        let is_abreast = along.abs() <= FLUSH * size + end.depth.clamp(0.0, LEDGE * size);
        let range = search.horizon.of(size);
        let is_near = end.depth >= -range && end.miss <= range + floor.end.depth.max(0.0);
        if !(is_valley
            && stands_on_floor
            && is_abreast
            && is_near
            && self.is_foremost(&end.normal, 1.0))
        {
            return None;
        }
        // Curved facets that run on smoothly have one normal where they meet, whatever their flat forms have.
        let beside = self.other().curved_facet(floor_facet, 1.0);
        if !beside.is_flat()
            && beside.normal(beside.nearest(&foot)).dot(&end.normal).abs() >= self.valley()
        {
            return None;
        }
        let start = self.gauge(facet, sign, 0.0).depth;
        let touch = Touch { start, closing: Some(LATE), ..Touch::new(search, features, end) };
        (start <= search.flush(features) || succession(search, &touch, search.precedents).is_some())
            .then(|| self.completed(touch))
    }

    /// Appends those of the vertex's `touches` that stand for its surfaces, and the walls beside them.
    fn choose(&self, touches: &mut [Touch], chosen: &mut Vec<Touch>) {
        let rank = |touch: &Touch| (!touch.over, touch.end.depth.hypot(touch.end.miss));
        touches.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        let first = chosen.len();
        // In a stack of thin layers, the vertex cannot reach the second.
        let is_hidden = |touch: &Touch, kept: &Touch| {
            kept.over
                && touch.end.depth < kept.end.depth.min(0.0)
                && kept.end.normal.dot(&touch.end.normal) > ALIKE
        };
        for touch in &*touches {
            let is_needed = !chosen[first..].iter().any(|kept| is_hidden(touch, kept));
            match chosen[first..].iter_mut().find(|kept| self.have_one_surface(kept, touch)) {
                Some(kept) if touch.closing < kept.closing => kept.closing = touch.closing,
                Some(_) => {}
                None => chosen.extend(is_needed.then_some(touch)),
            }
        }
        let valley = self.valley();
        for floor in first..chosen.len() {
            for facet in self.candidates() {
                let normal = self.other().facet_normal(facet);
                let is_new =
                    chosen[first..].iter().all(|kept| kept.end.normal.dot(&normal).abs() < valley);
                if is_new && chosen[floor].over {
                    chosen.extend(self.wall(&chosen[floor], facet));
                }
            }
        }
    }

    /// The pair with the facet of the same surface as `touch` that is nearest after a `fraction` of the step.
    fn beneath(&self, touch: &Touch, fraction: f64) -> ([Feature; 2], Gauge) {
        let at = |facet: u32| {
            self.facing(facet).map(|(features, sign)| (features, self.gauge(facet, sign, fraction)))
        };
        let own = at(self.facet_of(touch)).expect("the pair faces its facet");
        if own.1.miss <= LEDGE * touch.size {
            return own;
        }
        let (others, distance) =
            (self.candidates().filter_map(at), |gauge: &Gauge| gauge.depth.hypot(gauge.miss));
        let alike = others.filter(|(_, gauge)| gauge.normal.dot(&touch.end.normal) > ALIKE);
        alike
            .fold(own, |best, next| if distance(&next.1) < distance(&best.1) { next } else { best })
    }
}

impl Pairs<'_> {
    /// Every pair of candidates that is closed or nearly so, by its own geometry.
    pub(super) fn examine(&self) -> Vec<Touch> {
        let (team, Candidates { nodes, tips, edges, curved, midpoints, .. }) =
            (self.search.team, self.candidates);
        let mut touches = Vec::new();
        for (side, list) in [nodes, tips].into_iter().enumerate() {
            touches.extend(
                team.find(list, |&[index, facet]| Vertex { pairs: self, side, index }.touch(facet)),
            );
        }
        touches.extend(team.find(edges, |&edges| self.crossing(edges)));
        touches.extend(team.find(midpoints, |&indices| self.midpoint(indices)));
        touches.extend(team.find(curved, |&facets| self.summit(facets)));
        touches
    }

    pub(super) fn completed(&self, touch: Touch, blunt: bool) -> Touch {
        let corners = [0, 1].map(|side| self.sides[side].corners(touch.features[side], 1.0));
        Touch { corners, blunt, ..touch }
    }

    /// The edges with these `indices` after a `fraction` of the step.
    #[inline]
    fn edges(&self, indices: [u32; 2], fraction: f64) -> [CurvedFacet; 2] {
        [
            self.sides[0].curved_edge(indices[0], fraction),
            self.sides[1].curved_edge(indices[1], fraction),
        ]
    }

    /// The pair of the edges with these indices.
    fn crossing(&self, indices: [u32; 2]) -> Option<Touch> {
        let edges = [0, 1].map(|side| &self.sides[side].surface.edges[indices[side] as usize]);
        let [(ours, is_sharp), (theirs, meets_sharp)] =
            [0, 1].map(|side| self.sides[side].ridge(edges[side]));
        let (features, blunt) =
            (edges.map(|edge| Feature::edge(edge.ends)), !is_sharp && !meets_sharp);
        let is_sheet = self.sides[1].is_sheet(features[1]);
        if blunt && !is_sheet && ours.dot(&theirs) >= 0.0 {
            return None;
        }
        let (curved, size) = (self.edges(indices, 1.0), self.search.size(features));
        // The chords settle most candidates. A blunt pair matters only once it is about to bear.
        let chords = Gauge::chords(&curved, &ours)?;
        let (height, least) = (
            curved[0].height() + curved[1].height(),
            if blunt { 0.5 * PLAY * size } else { f64::MIN },
        );
        let miss = chords.miss - LEDGE * size - 2.0 * height;
        let travel = || {
            let motion = self.sides[0].motion(features[0].0[0]);
            self.sides[0].travel(features[0], &motion) + self.sides[1].travel(features[1], &motion)
        };
        if chords.depth + height <= least
            || (miss > 0.0 && (chords.depth + height <= 0.0 || miss > travel() / ASKEW))
        {
            return None;
        }
        let end = chords.along_curves(&curved)?;
        if (!is_sheet && end.normal.dot(&theirs) >= 0.0) || end.depth <= least {
            return None;
        }
        let touch = Touch::follow(
            self.search,
            features,
            |fraction| {
                if fraction == 1.0 {
                    Some(end)
                } else {
                    Gauge::curved_edges(&self.edges(indices, fraction), &end.normal)
                }
            },
            |normal, fraction| {
                self.sides[0].is_foremost(features[0], normal, fraction)
                    && self.sides[1].is_foremost(features[1], &-normal, fraction)
            },
            |gauge, is_close| {
                is_close && (0..2).all(|side| self.runs_on(features[side], side, gauge))
            },
        )?;
        Some(self.completed(touch, blunt))
    }

    /// Whether the surface goes on beyond the end of `edge`, if the other edge of `gauge` passes there.
    fn runs_on(&self, edge: Feature, side: usize, gauge: &Gauge) -> bool {
        let Some(end) = gauge.weights[side].iter().position(|&weight| weight == 1.0) else {
            return true;
        };
        let [tip, base] = [end, 1 - end].map(|end| self.sides[side].at(edge.0[end], 1.0));
        self.sides[side].is_sheet(edge)
            || !self.sides[side].is_foremost(
                Feature::vertex(edge.0[end]),
                &(tip - base).normalize(),
                1.0,
            )
    }

    fn vertex_of(&self, touch: &Touch) -> Option<Vertex<'_>> {
        touch.key.vertex_side().map(|side| Vertex {
            pairs: self,
            side,
            index: touch.features[side].0[0],
        })
    }

    /// Leaves each vertex one pair for each surface that it meets. The `touches` are as [`Self::examine`]
    /// ordered them.
    pub(super) fn choose_facets(&self, touches: &mut Vec<Touch>) {
        let mut chosen = Vec::with_capacity(touches.len());
        for same in touches.chunk_by_mut(|a, b| a.key == b.key) {
            match self.vertex_of(&same[0]) {
                Some(vertex) => vertex.choose(same, &mut chosen),
                None => chosen.extend(&*same),
            }
        }
        *touches = chosen;
    }

    /// The nodes that are at the point of contact of `touch` when equilibrium holds.
    pub(super) fn carrier(&self, touch: &Touch) -> Stencil {
        let fraction = self.search.sweep.regime.fraction();
        let (features, gauge) = match self.vertex_of(touch) {
            Some(Vertex { side: 0, .. }) if touch.rigid => return touch.carrier,
            Some(vertex) => vertex.beneath(touch, fraction),
            None if touch.key.sides[1] == Key::FACET => return touch.carrier,
            None => {
                let index = |side: usize| {
                    self.sides[side].surface.sides(touch.features[side]).1[0]
                        .expect("it is an edge")
                };
                let gauge = Gauge::curved_edges(
                    &self.edges([0, 1].map(index), fraction),
                    &touch.end.normal,
                );
                ([touch.features[0], self.with_wing(touch)], gauge.unwrap_or(touch.end))
            }
        };
        self.search.carrier(touch, features, &gauge)
    }

    /// The second edge of `touch`; or if the two are nearly parallel, its facet that best faces the first.
    fn with_wing(&self, touch: &Touch) -> Feature {
        let [ours, theirs] = touch.corners.map(|Facet([from, to, _])| (to - from).normalize());
        let (edge, other) = (touch.features[1], self.sides[1]);
        let steepness = |&wing: &u32| {
            let spoke = other.at(wing, 1.0) - touch.corners[1].0[0];
            spoke.cross(&theirs).normalize().dot(&touch.end.normal).abs()
        };
        let wings = other.surface.neighbours(edge).filter(|_| ours.cross(&theirs).norm() < ASKEW);
        let wing = wings.max_by(|a, b| steepness(a).total_cmp(&steepness(b)));
        wing.map_or(edge, |wing| Feature([edge.0[0], edge.0[1], wing]))
    }
}
