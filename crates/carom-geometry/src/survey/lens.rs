//! The part of one piece's surface, the guest's, that lies within another piece, the host.

use std::collections::BTreeSet;

use crate::{Facet, Feature, Skin};
use carom_core::Vector;

use super::clues::{Clues, Crossing, Piece, clues};
use super::party::Party;
use super::{Overlap, ROUNDING};

/// Two facets whose normals have a lower cosine are the two sides of a crease that has closed.
const FOLDED: f64 = -0.7;

/// A point of the guest within the host.
pub(super) struct Sample {
    /// The guest's feature that it is on, and the host's facet that is nearest.
    pub on: Feature,
    pub exit: Feature,
    pub overlap: Overlap,
}

pub(super) struct Lens {
    pub guest: Piece,
    pub host: Piece,
    pub samples: Vec<Sample>,
    /// The guest's vertices that are within, each twice, and its edges that cross.
    pub buried: Vec<[u32; 2]>,
    /// Whether every vertex of the guest is within.
    pub is_engulfed: bool,
    /// Whether the two surfaces face each other at some vertex that is within.
    pub is_opposed: bool,
}

impl Lens {
    /// The two pieces, whichever is the guest.
    pub(super) fn between(&self) -> [Piece; 2] {
        [self.guest.min(self.host), self.guest.max(self.host)]
    }
}

/// The lenses between the bodies and the other of the `parties`, which may be the bodies too, for the
/// pieces that `may_touch`. The two lenses of a pair of pieces follow each other.
pub(super) fn lenses(
    skin: &Skin,
    parties: [&Party; 2],
    may_touch: impl Fn([u32; 2]) -> bool,
) -> Vec<Lens> {
    let measure = |([guest, host], clues): ([Piece; 2], Clues)| {
        let lens = Lens {
            guest,
            host,
            samples: Vec::new(),
            buried: Vec::new(),
            is_engulfed: false,
            is_opposed: false,
        };
        let [guest, host] = [guest, host].map(|piece| parties[usize::from(piece.is_obstacle)]);
        Sounding { skin, guest, host, lens, deepest: 0.0 }.run(&clues)
    };
    let mut lenses: Vec<_> = clues(parties, may_touch).into_iter().map(measure).collect();
    lenses.sort_by_key(Lens::between);
    lenses
}

/// A lens being measured.
struct Sounding<'a> {
    skin: &'a Skin,
    guest: &'a Party<'a>,
    host: &'a Party<'a>,
    lens: Lens,
    /// The largest depth so far (m).
    deepest: f64,
}

impl Sounding<'_> {
    fn run(mut self, Clues { crossings, piercings, probes }: &Clues) -> Lens {
        let edges = || crossings.chunk_by(|a, b| a.edge == b.edge);
        self.lens.buried.extend(edges().map(|edge| edge[0].edge));
        if self.host.is_sheet(self.lens.host.number) {
            let seeds =
                edges().filter(|edge| edge.len() == 1).filter_map(|edge| self.far_end(&edge[0]));
            self.flood(seeds.collect(), Self::sound_behind_sheet);
            return self.lens;
        }
        let seeds = edges().flat_map(|edge| edge[0].edge).chain(probes.iter().map(|probe| probe.0));
        let within = self.flood(seeds.collect(), Self::sound_vertex);
        for &(vertex, point) in probes {
            self.sound(Feature::vertex(vertex), point, &[]);
            self.lens.is_engulfed = within.len() == self.guest.vertex_count(self.lens.guest.number);
        }
        let faces_exit = |sample: &Sample| {
            self.guest.outward(sample.on).dot(&self.host.facet(sample.exit).normal()) < -0.5
        };
        self.lens.is_opposed = !probes.is_empty() && self.lens.samples.iter().any(faces_exit);
        for edge in edges() {
            let ends = edge[0].edge;
            let [first, last] = [0, 1].map(|end| within.contains(&ends[end]).then_some(end as f64));
            let stops: Vec<_> = first
                .into_iter()
                .chain(edge.iter().map(|crossing| crossing.along))
                .chain(last)
                .collect();
            let [from, to] = ends.map(|end| self.guest.point(end));
            for stretch in stops.windows(2) {
                self.sound(
                    Feature::edge(ends),
                    from.lerp(&to, 0.5 * (stretch[0] + stretch[1])),
                    edge,
                );
            }
        }
        // A spike through a triangle leaves all the triangle's edges outside.
        for hole in piercings.chunk_by(|a, b| a.0 == b.0) {
            let corners = hole[0].0.vertices();
            if corners.len() == 3 && !corners.iter().any(|vertex| within.contains(vertex)) {
                self.sound(
                    hole[0].0,
                    hole.iter().map(|piercing| piercing.1).sum::<Vector>() / hole.len() as f64,
                    &[],
                );
            }
        }
        self.lens
    }

    /// The vertices that `is_buried` accepts, from the `seeds` on along the edges. It is told which are seeds.
    fn flood(
        &mut self,
        seeds: BTreeSet<u32>,
        is_buried: impl Fn(&mut Self, u32, bool) -> bool,
    ) -> BTreeSet<u32> {
        let mut front: Vec<_> = seeds.iter().map(|&seed| (seed, true)).collect();
        let (mut seen, mut within) = (seeds, BTreeSet::new());
        while let Some((vertex, is_seed)) = front.pop() {
            if is_buried(self, vertex, is_seed) {
                within.insert(vertex);
                self.lens.buried.push([vertex; 2]);
                let next = self.guest.surface().neighbours(Feature::vertex(vertex));
                front.extend(next.filter(|&next| seen.insert(next)).map(|next| (next, false)));
            }
        }
        within
    }

    fn is_itself(&self) -> bool {
        self.lens.guest == self.lens.host
    }

    /// A facet of the bodies that the feature `on` is a part of.
    fn own_facet(&self, on: Feature) -> Option<Facet> {
        let surface = &self.skin.surface;
        surface.around(on).next().map(|face| self.guest.facet(surface.facets[face as usize]))
    }

    /// The host's facet that is nearest to a `point` on the guest's feature `on`, and how deep that would be.
    fn sample(&self, on: Feature, point: &Vector) -> Option<Sample> {
        // Within one body, the facets beside the point are no way out, unless they are folded onto its own.
        let own =
            self.is_itself().then(|| self.own_facet(on)).flatten().map(|facet| facet.normal());
        let is_exit = |feature: Feature, facet: &Facet| {
            own.is_none_or(|own| {
                let normal = facet.normal();
                (!on.is_part_of(&feature) || normal.dot(&own) < FOLDED)
                    && normal.dot(&facet.offset(point)) < 0.0
            })
        };
        let exit = self.host.nearest(self.lens.host.number, point, is_exit)?;
        let (offset, mut overlap) = (self.host.facet(exit).offset(point), Overlap::default());
        let bulges = self.guest.bulge(on, point) - self.host.bulge(exit, point);
        let inward = offset.try_normalize(0.0).unwrap_or_default();
        // Flat facets overlap where a concave surface lies behind them. They are never taken to overlap more than they do.
        let depth = (offset.norm() + inward.dot(&bulges).min(0.0)).max(0.0);
        let on_skin =
            [(self.guest, on), (self.host, exit)].into_iter().filter(|side| !side.0.is_obstacle());
        on_skin.for_each(|(_, feature)| overlap.note(self.skin, feature, depth));
        Some(Sample { on, exit, overlap })
    }

    /// Keeps the sample of a `point` of the feature `on`, if that is within the host.
    fn sound_within(&mut self, on: Feature, mut point: Vector) -> bool {
        // A point of a body's own surface is within that body if one just outside it is.
        if self.is_itself()
            && let Some(facet) = self.own_facet(on)
        {
            point = point.lerp(&facet.center(), 1e3 * ROUNDING)
                + facet.normal() * (ROUNDING * self.skin.size(on));
        }
        let is_within = self.host.holds(self.lens.host.number, &point);
        if is_within && let Some(sample) = self.sample(on, &point) {
            self.keep(sample);
        }
        is_within
    }

    fn keep(&mut self, sample: Sample) {
        self.deepest = self.deepest.max(sample.overlap.depth);
        self.lens.samples.push(sample);
    }

    /// Measures `vertex`; true if it is within the host or on its surface.
    fn sound_vertex(&mut self, vertex: u32, _: bool) -> bool {
        let (on, point) = (Feature::vertex(vertex), self.guest.point(vertex));
        let is_flush = |sample: Sample| sample.overlap.cells <= ROUNDING;
        self.sound_within(on, point)
            || (!self.is_itself() && self.sample(on, &point).is_some_and(is_flush))
    }

    /// Measures a `point` of the feature `on`, unless a facet that it crosses is too near for it to matter.
    fn sound(&mut self, on: Feature, point: Vector, crossings: &[Crossing]) {
        if crossings
            .iter()
            .all(|crossing| self.host.facet(crossing.facet).offset(&point).norm() > self.deepest)
        {
            self.sound_within(on, point);
        }
    }

    /// The sample of `vertex` against a sheet, its offset from the sheet (m), and the cosine by which it
    /// faces away from the sheet.
    fn foot(&self, vertex: u32) -> Option<(Sample, Vector, f64)> {
        let (on, point) = (Feature::vertex(vertex), self.guest.point(vertex));
        let sample = self.sample(on, &point)?;
        let offset = self.host.facet(sample.exit).offset(&point);
        Some((
            sample,
            offset,
            self.guest.outward(on).dot(&offset.try_normalize(0.0).unwrap_or_default()),
        ))
    }

    /// The end of the edge of `crossing` that has gone through a sheet. It faces away from the
    /// sheet; and if the other does too, as on a wall of one cell, it is the nearer. There is none if
    /// the edge would come free sooner by way of the sheet's rim.
    fn far_end(&self, crossing: &Crossing) -> Option<u32> {
        let ends = crossing.edge;
        let feet = [self.foot(ends[0])?, self.foot(ends[1])?].map(|foot| (foot.1.norm(), foot.2));
        let has_passed = |&end: &usize| {
            feet[end].1 > 0.1 && (feet[end].0 <= feet[1 - end].0 || feet[1 - end].1 < -0.1)
        };
        let (end, [from, to]) = ((0..2).find(has_passed)?, ends.map(|end| self.guest.point(end)));
        (!self.host.has_rim_within(&from.lerp(&to, crossing.along), feet[end].0))
            .then_some(ends[end])
    }

    /// Measures `vertex` against a sheet; true if it has gone through.
    fn sound_behind_sheet(&mut self, vertex: u32, is_seed: bool) -> bool {
        let Some((sample, offset, away)) = self.foot(vertex) else { return false };
        // Then the body goes on beyond the sheet, and further than the vertex is from it. A line that
        // runs along the body's surface, as beside a crease, cannot tell.
        let foot = self.guest.point(vertex) - offset;
        let is_pierced = || self.guest.holds(self.lens.guest.number, &(foot - offset));
        let has_passed = is_seed
            || (away > 0.5 && !self.host.has_rim_within(&foot, offset.norm()) && is_pierced());
        if has_passed {
            self.keep(sample);
        }
        has_passed
    }
}
