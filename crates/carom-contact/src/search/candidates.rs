//! From the facets that are near each other to the pairs of their features that are worth examining.

use carom_core::{Vector, parallel};
use carom_geometry::{Bounds, Facet, Feature, Figure, Outline, Round, Shell, Skin};
use nalgebra::Isometry3;

use super::Scene;

/// Facets whose normals have a higher cosine do not face each other, and neither do their features by way of them.
const FACING: f64 = 0.3;

/// The features that may touch across one interface, as sorted pairs of indices.
#[derive(Default)]
pub(crate) struct Candidates {
    /// A node and a facet of the other side.
    pub(super) nodes: Vec<[u32; 2]>,
    /// A vertex of a rigid surface and a facet of the bodies.
    pub(super) tips: Vec<[u32; 2]>,
    /// An edge of each side.
    pub(super) edges: Vec<[u32; 2]>,
    /// A facet of each side, of which at least one is curved in the mesh.
    pub(super) curved: Vec<[u32; 2]>,
    /// In a quasi-static analysis, an edge of a quadratic face and a facet of another body.
    pub(super) midpoints: Vec<[u32; 2]>,
    /// Against a round obstacle, the facets of the bodies.
    pub(super) facets: Vec<u32>,
}

/// One of the lists of pairs in [`Candidates`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Node,
    Tip,
    Edge,
    Curved,
    Midpoint,
}

impl Candidates {
    fn push(&mut self, kind: Kind, pair: [u32; 2]) {
        [&mut self.nodes, &mut self.tips, &mut self.edges, &mut self.curved, &mut self.midpoints]
            [kind as usize]
            .push(pair);
    }
}

/// Two facets that may come within range of each other in a sweep.
#[derive(Clone, Copy)]
pub(crate) struct Near {
    /// The indices of the two facets. The second may belong to a rigid surface.
    pub facets: [u32; 2],
    /// How far apart their features may be at the end of the sweep, and yet have been within range (m).
    reach: f64,
    /// A lower bound on their distance then (m).
    separation: f64,
}

/// A facet over a sweep.
struct Swept {
    end: Outline,
    /// The box around all that it passes through.
    bounds: Bounds,
    /// The mean motion of its corners (m), and how far the motion of one departs from that at most (m).
    motion: Vector,
    spread: f64,
    /// The distance within which it may have a pair of features (m).
    range: f64,
}

/// The listed pairs of the bodies' facets over a sweep.
pub(crate) struct Nearness {
    /// The facets that are in a pair, and the place among them of each facet of the skin.
    swept: Vec<Swept>,
    places: Vec<u32>,
    /// For each pair, a lower bound on its distance at the end (m).
    pub separations: Vec<f64>,
    /// The pairs that may come within range.
    pub near: Vec<Near>,
}

impl Swept {
    fn new(start: &Facet, end: Outline, range: f64) -> Self {
        let ([a, b, c], [p, q, r]) = (start.0, end.flat.0);
        let motion = ((p - a) + (q - b) + (r - c)) / 3.0;
        let spread = [p - a, q - b, r - c]
            .iter()
            .map(|own| (own - motion).norm_squared())
            .fold(0.0, f64::max)
            .sqrt();
        Self {
            bounds: Bounds::around(&[a, b, c, p, q, r], end.height + 0.5 * range),
            end,
            motion,
            spread,
            range,
        }
    }
}

/// The indices of the facets in the `pairs`, sorted, and the place among them of each facet of `skin`.
fn facets_of(skin: &Skin, pairs: &[[u32; 2]]) -> (Vec<u32>, Vec<u32>) {
    let mut places = vec![u32::MAX; skin.faces.len()];
    pairs.as_flattened().iter().for_each(|&facet| places[facet as usize] = 0);
    let facets: Vec<_> =
        (0..).zip(&places).filter(|entry| *entry.1 == 0).map(|entry| entry.0).collect();
    (0..).zip(&facets).for_each(|(place, &facet)| places[facet as usize] = place);
    (facets, places)
}

impl Scene<'_> {
    /// Measures the listed `pairs` of the bodies' facets, with the nodes at `end` (m).
    pub(crate) fn near_bodies(&self, pairs: &[[u32; 2]], end: &[Vector]) -> Nearness {
        let ((facets, places), surface) = (facets_of(self.skin, pairs), &self.skin.surface);
        let swept = parallel::map_slice(&facets, |&facet| {
            let corners = surface.facets[facet as usize];
            let start = Facet(corners.0.map(|node| self.start[node as usize]));
            Swept::new(
                &start,
                Outline::new(surface, end, facet),
                self.horizon.around(self.skin.size(corners)),
            )
        });
        let measured = self.team.share(pairs.len(), 4 * parallel::ITEMS, &|range| {
            let measure = |&[a, b]: &[u32; 2]| {
                let (a, b) =
                    (&swept[places[a as usize] as usize], &swept[places[b as usize] as usize]);
                let separation = a.end.separation(&b.end);
                let reach =
                    a.range.min(b.range) + (a.motion - b.motion).norm() + a.spread + b.spread;
                let is_near = separation <= reach
                    && a.end.normal.dot(&b.end.normal) < FACING
                    && a.bounds.meets(&b.bounds);
                [separation, if is_near { reach } else { -1.0 }]
            };
            pairs[range].iter().map(measure).collect()
        });
        let near = pairs.iter().zip(&measured).filter(|(_, [_, reach])| *reach >= 0.0);
        let near = near
            .map(|(&facets, &[separation, reach])| Near { facets, reach, separation })
            .collect();
        Nearness {
            swept,
            places,
            separations: measured.into_iter().map(|[separation, _]| separation).collect(),
            near,
        }
    }

    /// Calls `visit` with each pair of features that two `near` facets may have, given their `outlines` in the `figure`.
    #[inline]
    fn expand(
        &self,
        near: &Near,
        outlines: [&Outline; 2],
        figure: &Figure,
        mut visit: impl FnMut(Kind, [u32; 2]),
    ) {
        let (surface, &Near { facets, reach, separation }) = (&self.skin.surface, near);
        for side in 0..2 {
            for (&node, point) in
                surface.facets[facets[side] as usize].vertices().iter().zip(&outlines[side].flat.0)
            {
                if outlines[1 - side].distance(&[*point]) <= reach {
                    visit(Kind::Node, [node, facets[1 - side]]);
                }
            }
        }
        for side in (0..2).filter(|_| self.skin.has_midpoints) {
            let edges = surface
                .edges_of(facets[side])
                .filter(|&edge| surface.curvature.quadratic_side(edge).is_some());
            for edge in edges {
                let middle = figure.curved_edge(surface, edge).at([0.5, 0.5, 0.0]);
                if outlines[1 - side].distance(&[middle]) <= reach {
                    visit(Kind::Midpoint, [edge, facets[1 - side]]);
                }
            }
        }
        let is_curved =
            surface.curvature.is_rounded(facets[0]) || surface.curvature.is_rounded(facets[1]);
        if is_curved {
            visit(Kind::Curved, facets);
        }
        // Smooth surfaces need a pair of edges only where those have crossed. The bulges of curved ones have summits.
        let overlap = separation
            + if is_curved { outlines[0].height + outlines[1].height } else { 0.0 }
            < 0.0;
        let has_corner = |facet: u32| {
            surface.facets[facet as usize].0.iter().any(|&vertex| figure.is_sharp_at(vertex))
        };
        if surface.dimension == 2 || !(overlap || has_corner(facets[0]) || has_corner(facets[1])) {
            return;
        }
        let mut edges = [[None; 3]; 2];
        for side in 0..2 {
            let (own, other) = (outlines[side], outlines[1 - side]);
            for (k, index) in surface.edges_of(facets[side]).enumerate() {
                if other.distance(&[own.flat.0[k], own.flat.0[(k + 1) % 3]]) <= reach + own.height {
                    edges[side][k] = Some((index, figure.ridge(&surface.edges[index as usize]).1));
                }
            }
        }
        for &(a, is_sharp) in edges[0].iter().flatten() {
            for &(b, meets_sharp) in edges[1].iter().flatten() {
                if overlap || is_sharp || meets_sharp {
                    visit(Kind::Edge, [a.min(b), a.max(b)]);
                }
            }
        }
    }

    /// The candidates of each interface between bodies, from the facets that are near in the `figure` at the end of the sweep.
    pub(crate) fn between_bodies(
        &self,
        Nearness { swept, places, near, .. }: &Nearness,
        figure: &Figure,
    ) -> Vec<(usize, Candidates)> {
        let (skin, surface) = (self.skin, &self.skin.surface);
        // Each rank numbers the nodes in its own way, so among ranks a node goes by its place in the sorted vertices.
        let is_placed = |kind: Kind| kind == Kind::Node && !self.team.is_alone();
        let place = |node: u32| surface.vertices.partition_point(|&other| other < node) as u32;
        let expand = |range: std::ops::Range<usize>| {
            let mut found = Vec::new();
            for near in &near[range] {
                let outline = |side: usize| &swept[places[near.facets[side] as usize] as usize].end;
                // Packed into one number, which sorts several times faster.
                let pack = |kind, [a, b]: [u32; 2]| {
                    let a = if is_placed(kind) { place(a) } else { a };
                    found.push((kind as u64) << 60 | u64::from(a) << 30 | u64::from(b))
                };
                self.expand(near, [outline(0), outline(1)], figure, pack);
            }
            found.sort_unstable();
            found.dedup();
            found
        };
        let mut found = self.team.share(near.len(), parallel::ITEMS, &expand);
        // The parts are sorted, and this sort merges them.
        found.sort();
        found.dedup();
        let mut held = parallel::collect(0..found.len(), parallel::ITEMS, &|range| {
            let hold = |&packed: &u64| {
                let kind = [Kind::Node, Kind::Tip, Kind::Edge, Kind::Curved, Kind::Midpoint]
                    [(packed >> 60) as usize];
                let [a, b] = [packed >> 30, packed].map(|index| index as u32 & (u32::MAX >> 2));
                let pair = [if is_placed(kind) { surface.vertices[a as usize] } else { a }, b];
                let features = match kind {
                    Kind::Edge => pair.map(|edge| Feature::edge(surface.edges[edge as usize].ends)),
                    Kind::Midpoint => [
                        Feature::edge(surface.edges[pair[0] as usize].ends),
                        surface.facets[pair[1] as usize],
                    ],
                    Kind::Curved => pair.map(|facet| surface.facets[facet as usize]),
                    _ => [Feature::vertex(pair[0]), surface.facets[pair[1] as usize]],
                };
                let is_pair = !features[0].meets(&features[1])
                    && !self.balls.meet(features[0].0[0], features[1].0[0]);
                Some((is_pair.then(|| self.scopes.of_features(skin, features))??, kind, pair))
            };
            found[range].iter().filter_map(hold).collect()
        });
        held.sort_by_key(|entry| entry.0);
        let of_interface = |held: &[(u32, Kind, [u32; 2])]| {
            let mut candidates = Candidates::default();
            held.iter().for_each(|&(_, kind, pair)| candidates.push(kind, pair));
            (held[0].0 as usize, candidates)
        };
        held.chunk_by(|a, b| a.0 == b.0).map(of_interface).collect()
    }

    /// Measures the `facets` of the bodies against a rigid `shell` in its two `poses`, with the nodes at `end` (m). Returns a lower
    /// bound on the distance of each there (m), and the candidates.
    pub(crate) fn near_shell(
        &self,
        facets: &[u32],
        end: &[Vector],
        (shell, poses): (&Shell, &[Isometry3<f64>; 2]),
    ) -> (Vec<f64>, Candidates) {
        let (surface, hull) = (&self.skin.surface, shell.enclosure.whole.bounds());
        let measured = parallel::map_slice(facets, |&facet| {
            let (corners, mut found) = (surface.facets[facet as usize], Vec::new());
            let local =
                |points: &[Vector], pose: &Isometry3<f64>| {
                    Facet(corners.0.map(|node| {
                        pose.inverse_transform_point(&points[node as usize].into()).coords
                    }))
                };
            let outline = Outline::around(
                local(end, &poses[1]),
                surface.curvature.height(surface, |node| end[node as usize], facet),
            );
            let own = Swept::new(
                &local(self.start, &poses[0]),
                outline,
                self.horizon.around(self.skin.size(corners)),
            );
            let bounds =
                Bounds::around(&[own.bounds.low, own.bounds.high], 0.5 * own.range + shell.height);
            let (reach, mut clearance) =
                (own.range + own.motion.norm() + own.spread, own.range + bounds.distance(&hull));
            for near in shell.enclosure.near(bounds) {
                let other = Outline::new(&shell.surface, &shell.figure.points, near);
                let separation = outline.separation(&other);
                clearance = clearance.min(separation);
                if separation > reach {
                    continue;
                }
                found.extend(corners.vertices().iter().map(|&node| (Kind::Node, [node, near])));
                let tips = shell.surface.facets[near as usize].0.into_iter();
                found.extend(
                    tips.filter(|&tip| shell.tips[tip as usize])
                        .map(|tip| (Kind::Tip, [tip, facet])),
                );
                for edge in surface.edges_of(facet).filter(|_| surface.dimension == 3) {
                    found.extend(shell.ridges_of(near).map(|ridge| (Kind::Edge, [edge, ridge])));
                }
                if surface.curvature.is_rounded(facet) || shell.surface.curvature.is_rounded(near) {
                    found.push((Kind::Curved, [facet, near]));
                }
            }
            (clearance, found)
        });
        let mut candidates = Candidates::default();
        let mut found: Vec<_> = measured.iter().flat_map(|entry| &entry.1).copied().collect();
        found.sort_unstable();
        found.dedup();
        found.into_iter().for_each(|(kind, pair)| candidates.push(kind, pair));
        let near = facets.iter().zip(&measured).filter(|(_, entry)| !entry.1.is_empty());
        candidates.facets = near.map(|(&facet, _)| facet).collect();
        (measured.into_iter().map(|entry| entry.0).collect(), candidates)
    }

    /// As [`Self::near_shell`], for a `round` obstacle at the start and at the end of the sweep.
    pub(crate) fn near_round(
        &self,
        facets: &[u32],
        end: &[Vector],
        round: &[Round; 2],
    ) -> (Vec<f64>, Candidates) {
        let surface = &self.skin.surface;
        let measured = parallel::map_slice(facets, |&facet| {
            let corners = surface.facets[facet as usize];
            let [from, to] = [(self.start, &round[0]), (end, &round[1])]
                .map(|(points, round)| corners.0.map(|node| round.radial(&points[node as usize])));
            let clearance = match round[1].inside {
                true => round[1].radius - to.iter().map(Vector::norm).fold(0.0, f64::max),
                false => Facet(to).offset(&Vector::zeros()).norm() - round[1].radius,
            } - surface.curvature.height(surface, |node| end[node as usize], facet);
            let travel = (0..3).map(|k| (to[k] - from[k]).norm()).fold(0.0, f64::max);
            (clearance, clearance <= self.horizon.around(self.skin.size(corners)) + travel)
        });
        let near =
            facets.iter().zip(&measured).filter(|(_, entry)| entry.1).map(|(&facet, _)| facet);
        let candidates = Candidates { facets: near.collect(), ..Candidates::default() };
        (measured.into_iter().map(|entry| entry.0).collect(), candidates)
    }
}
