//! Walls, circles, spheres and cylinders, whose distance is known everywhere.
//!
//! A round obstacle is a vertex or an endless edge with a radius, so it meets edges and facets too.

use carom_core::Vector;
use carom_geometry::{CurvedFacet, Feature, Round, Wall, closest_on_line};

use super::Search;
use super::touch::{Gauge, NEVER, Touch};

/// A path that goes more than this many h into a round obstacle is stopped where it enters.
const DEEP: f64 = 0.2;

/// A round obstacle of a radius above this many h turns by less than 25° over a cell.
const BLUNT: f64 = 2.3;

/// A node whose normal has a lower cosine with the obstacle's is on the far side of its body.
const FAR_SIDE: f64 = -0.2;

/// The pair of a vertex or an edge with the part `index` of an obstacle, from a depth of `start` (m).
fn measured(search: &Search, own: Feature, index: u32, start: f64, end: Gauge) -> Option<Touch> {
    let features = [own, Feature::vertex(index)];
    let closing = Some(if end.depth > 0.0 { 0.0 } else { NEVER });
    (end.depth > -search.horizon.of(search.size(features))).then(|| Touch {
        start,
        closing,
        ..Touch::new(search, features, end)
    })
}

/// The nodes near `walls` that turn.
pub(super) fn walls(search: &Search, walls: &[Wall]) -> Vec<Touch> {
    let (poses, mut touches) = (search.sweep.poses[search.index], Vec::new());
    for &node in &search.interface().group.nodes {
        let points = [0.0, 1.0].map(|fraction| search.bodies.at(node, fraction));
        let [from, to] = [0, 1].map(|i| poses[i].inverse_transform_point(&points[i].into()).coords);
        for (index, wall) in (0..).zip(walls) {
            let end =
                Gauge::smooth(points[1], [1.0, 0.0, 0.0], poses[1] * wall.inward, wall.depth(&to));
            touches.extend(measured(search, Feature::vertex(node), index, wall.depth(&from), end));
        }
    }
    touches
}

/// The normal and the depth (m) of a point whose offset from the centre of a round obstacle goes from `start` to `end` (m).
pub(super) fn radial(
    radius: f64,
    inside: bool,
    [start, end]: [Vector; 2],
    size: f64,
) -> Option<(Vector, f64)> {
    let closest = closest_on_line(&[start, end], &Vector::zeros()).clamp(0.0, 1.0);
    if !inside
        && closest > 0.0
        && start.lerp(&end, closest).norm() < radius - DEEP * size.min(radius)
    {
        // The path dives in, and may come out again: the tangent plane where it enters stops it.
        let chord = end - start;
        let (half, excess) = (start.dot(&chord), start.norm_squared() - radius * radius);
        let entry = excess.max(0.0) / ((half * half - chord.norm_squared() * excess).sqrt() - half);
        let normal = -(start + chord * entry).try_normalize(0.0)?;
        return Some((normal, radius + normal.dot(&end)));
    }
    let sign = if inside { 1.0 } else { -1.0 };
    Some((end.try_normalize(0.0)? * sign, sign * (end.norm() - radius)))
}

/// A round obstacle over one sweep.
struct Roller<'a> {
    search: &'a Search<'a>,
    /// At the start and at the end.
    ends: [Round; 2],
}

impl Roller<'_> {
    fn center(&self, fraction: f64) -> Vector {
        self.ends[0].center.lerp(&self.ends[1].center, fraction)
    }

    fn node(&self, node: u32) -> Option<Touch> {
        let (Self { search, ends }, vertex) = (self, Feature::vertex(node));
        let points = [0.0, 1.0].map(|fraction| search.bodies.at(node, fraction));
        let (normal, depth) = radial(
            ends[0].radius,
            ends[0].inside,
            [0, 1].map(|i| ends[i].radial(&points[i])),
            search.skin.size(vertex),
        )?;
        let end = Gauge::smooth(points[1], [1.0, 0.0, 0.0], normal, depth);
        measured(search, vertex, 0, ends[0].depth(&points[0]), end)
            .filter(|_| ends[0].inside || search.bodies.normal(vertex).dot(&normal) > FAR_SIDE)
    }

    /// A pair whose depth is measured from the plane of its feature, as that of a vertex or an edge is.
    fn follow(&self, own: Feature, gauge: impl Fn(f64) -> Option<Gauge>) -> Option<Touch> {
        let (search, radius) = (self.search, self.ends[0].radius);
        let is_facet = own.vertices().len() == search.sweep.dimension;
        let grown = |fraction| Some(gauge(fraction)?.grown(radius));
        let is_foremost = |normal: &Vector, fraction| {
            is_facet || search.bodies.is_foremost(own, normal, fraction)
        };
        let mut touch =
            Touch::follow(search, [own, Feature::vertex(0)], grown, is_foremost, |_, is_close| {
                is_close
            })?;
        // With the centre in front of the feature, a depth is an overlap whatever came before.
        touch.closing = touch.closing.or((touch.end.depth < radius).then_some(0.0));
        let balanced = grown(search.sweep.regime.fraction()).unwrap_or(touch.end);
        touch.carrier = search.carrier(&touch, touch.features, &balanced);
        Some(touch)
    }

    fn facet(&self, facet: u32) -> Option<Touch> {
        let surface = &self.search.skin.surface;
        let touch = self.follow(surface.facets[facet as usize], |fraction| {
            // The force is along the radius, which is the normal of the patch itself.
            let patch =
                CurvedFacet { normals: None, ..self.search.bodies.curved_facet(facet, fraction) };
            Some(Gauge::vertex_facet(self.center(fraction), None, &patch, 1.0).swapped())
        })?;
        Some(Touch { is_summit: surface.curvature.is_rounded(facet), ..touch })
    }

    fn edge(&self, index: u32) -> Option<Touch> {
        let edge = Feature::edge(self.search.skin.surface.edges[index as usize].ends);
        let (Self { search, ends }, bodies) = (self, self.search.bodies);
        let (chord, outward) =
            (|fraction| [0, 1].map(|end| bodies.at(edge.0[end], fraction)), bodies.normal(edge));
        // The chord, moved onto the curved edge at this place along it.
        let curved = bodies.curved_edge(index, 1.0);
        let line = |fraction, along: f64| {
            let along = along.clamp(0.0, 1.0);
            chord(fraction).map(|end| end + curved.offset([1.0 - along, along, 0.0]))
        };
        if ends[0].axis != Vector::zeros() {
            let axis =
                |t: f64| [self.center(t), self.center(t) + ends[0].axis.lerp(&ends[1].axis, t)];
            let end = Gauge::edge_edge([chord(1.0), axis(1.0)], &outward, true)?;
            return self.follow(edge, |fraction| {
                Gauge::edge_edge(
                    [line(fraction, end.weights[0][1]), axis(fraction)],
                    &end.normal,
                    true,
                )
            });
        }
        let along =
            [0.0, 1.0].map(|fraction| closest_on_line(&chord(fraction), &self.center(fraction)));
        let points = [0, 1].map(|i| {
            let [from, to] = line(i as f64, along[i]);
            from.lerp(&to, along[i])
        });
        let offsets = [0, 1].map(|i| points[i] - ends[i].center);
        let (normal, depth) =
            radial(ends[0].radius, ends[0].inside, offsets, search.skin.size(edge))?;
        let end = Gauge::smooth(points[1], [1.0 - along[1], along[1], 0.0], normal, depth);
        // The force acts where the edge is nearest when equilibrium holds.
        let then = along[0] + search.sweep.regime.fraction() * (along[1] - along[0]);
        let balanced = Gauge { weights: [[1.0 - then, then, 0.0], end.weights[1]], ..end };
        let bears = (0.0..=1.0).contains(&along[1]) && outward.dot(&normal) > 0.0;
        measured(search, edge, 0, ends[0].depth(&points[0]), end)
            .filter(|_| bears && bodies.is_foremost(edge, &normal, 1.0))
            .map(|touch| Touch {
                carrier: search.carrier(&touch, touch.features, &balanced),
                ..touch
            })
    }
}

/// The distinct `indices`, in rising order.
fn distinct(indices: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut indices: Vec<_> = indices.collect();
    indices.sort_unstable();
    indices.dedup();
    indices
}

/// The pairs of the near `facets` with `round` that are closed or nearly so.
pub(super) fn round(search: &Search, round: &Round, facets: &[u32]) -> Vec<Touch> {
    let (surface, team) = (&search.skin.surface, search.team);
    let roller =
        Roller { search, ends: search.sweep.poses[search.index].map(|pose| round.placed(&pose)) };
    let nodes = distinct(facets.iter().flat_map(|&facet| surface.facets[facet as usize].0));
    let mut touches = team.find(&nodes, |&node| roller.node(node));
    if round.inside {
        return touches;
    }
    let nodes = touches.len();
    if surface.dimension == 3 {
        let edges = distinct(facets.iter().flat_map(|&facet| surface.edges_of(facet)));
        touches.extend(team.find(&edges, |&edge| roller.edge(edge)));
    }
    if round.axis == Vector::zeros() {
        touches.extend(team.find(facets, |&facet| roller.facet(facet)));
    }
    touches[nodes..].iter_mut().for_each(|touch| touch.blunt = round.radius > BLUNT * touch.size);
    touches
}
