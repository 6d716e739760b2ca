//! A pair of features: its normal and depth, and its course over a step.

use carom_core::Vector;
use carom_geometry::{CORNERS, CurvedFacet, Facet, Feature, HALF_SMOOTH, Skin, closest_of_lines};

use super::{FLUSH, LEDGE, Search};
use crate::key::Key;
use crate::schedule::Zone;
use crate::stencil::Stencil;

/// Edges are parallel if the sine of their angle is less. Their vertices then meet facets before the
/// edges cross by much.
const PARALLEL: f64 = 0.01;

/// Two features at one instant. The first is on the bodies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gauge {
    /// ν, from the first into the second.
    pub normal: Vector,
    /// How far the first lies beyond the plane of the second (m).
    pub depth: f64,
    /// The part of that depth which the bulges of curved features add (m).
    pub bulge: f64,
    /// How far it lies beside the second (m).
    pub miss: f64,
    /// The nearest point of each (m), and its barycentric weights.
    pub points: [Vector; 2],
    pub weights: [[f64; 3]; 2],
}

const CORNER: [f64; 3] = CORNERS[0];

/// The line along `edge` at its point with the weight `along`, as the points that the weights 0 and 1 would have on that line.
fn tangent(edge: &CurvedFacet, along: f64) -> [Vector; 2] {
    let ([from, to, _], bulge) = (edge.flat.0, edge.bulges[0]);
    [from + bulge * (4.0 * along * along), to + bulge * (4.0 * (1.0 - along) * (1.0 - along))]
}

impl Gauge {
    /// Of a `point` with these `weights`, at a `depth` (m) along `normal` in a smooth obstacle.
    pub(super) fn smooth(point: Vector, weights: [f64; 3], normal: Vector, depth: f64) -> Self {
        Self {
            normal,
            depth,
            bulge: 0.0,
            miss: 0.0,
            points: [point, point - normal * depth],
            weights: [weights, CORNER],
        }
    }

    /// The gauge of a `vertex` and a `facet` whose normal has the `sign` of the side that it repels on. If the vertex is within a smooth curved
    /// surface, `outward` is that surface's normal.
    ///
    /// Between two smooth surfaces ν is the mean of their normals, so neither side's facets can turn the force aside.
    pub(super) fn vertex_facet(
        vertex: Vector,
        outward: Option<Vector>,
        facet: &CurvedFacet,
        sign: f64,
    ) -> Self {
        let weights = facet.nearest(&vertex);
        let (mut normal, offset) = (facet.normal(weights) * -sign, facet.offset(weights));
        let nearest = facet.flat.at(weights) + offset;
        let depth = normal.dot(&(vertex - nearest));
        let (miss, bulge) = ((vertex - nearest - normal * depth).norm(), -normal.dot(&offset));
        // A smooth surface's normal counts only within half the feature angle of the facet's.
        if let Some(smooth) =
            facet.smooth_normal(weights).filter(|smooth| -sign * smooth.dot(&normal) > HALF_SMOOTH)
        {
            let own = outward.filter(|outward| -sign * outward.dot(&smooth) > HALF_SMOOTH);
            normal = (own.unwrap_or_default() - smooth * sign).normalize();
        }
        Self { normal, depth, bulge, miss, points: [vertex, nearest], weights: [CORNER, weights] }
    }

    /// The gauge of two curved edges, with the normal on the side of `toward`; `None` if they are parallel.
    pub(super) fn curved_edges(edges: &[CurvedFacet; 2], toward: &Vector) -> Option<Self> {
        Self::chords(edges, toward)?.along_curves(edges)
    }

    /// The gauge of the chords of two curved edges, with the normal on the side of `toward`; `None` if they are parallel.
    #[inline]
    pub(super) fn chords([a, b]: &[CurvedFacet; 2], toward: &Vector) -> Option<Self> {
        Self::edge_edge([[a.flat.0[0], a.flat.0[1]], [b.flat.0[0], b.flat.0[1]]], toward, false)
    }

    /// Goes on from the [chords](Self::chords) of the `edges` to the curves, by way of their tangents.
    pub(super) fn along_curves(mut self, edges: &[CurvedFacet; 2]) -> Option<Self> {
        if edges.iter().all(CurvedFacet::is_flat) {
            return Some(self);
        }
        for _ in 0..2 {
            let before = [self.weights[0][1], self.weights[1][1]];
            self = Self::edge_edge(
                [tangent(&edges[0], before[0]), tangent(&edges[1], before[1])],
                &self.normal,
                false,
            )?;
            if (0..2).all(|side| (self.weights[side][1] - before[side]).abs() < LEDGE) {
                break;
            }
        }
        let offset = edges[0].offset(self.weights[0]) - edges[1].offset(self.weights[1]);
        Some(Self { bulge: self.normal.dot(&offset), ..self })
    }

    /// Of two edges, with the normal on the side of `toward`; `None` if they are parallel. The second is
    /// a whole line if it is `endless`.
    pub(super) fn edge_edge(
        edges: [[Vector; 2]; 2],
        toward: &Vector,
        endless: bool,
    ) -> Option<Self> {
        let chords = [edges[0][1] - edges[0][0], edges[1][1] - edges[1][0]];
        let lengths = [chords[0].norm(), chords[1].norm()];
        let normal =
            chords[0].cross(&chords[1]).try_normalize(PARALLEL * lengths[0] * lengths[1])?;
        let normal = if normal.dot(toward) < 0.0 { -normal } else { normal };
        let free = closest_of_lines(&edges[0], &edges[1]);
        let [s, t] =
            [free[0].clamp(0.0, 1.0), if endless { free[1] } else { free[1].clamp(0.0, 1.0) }];
        let points = [edges[0][0] + chords[0] * s, edges[1][0] + chords[1] * t];
        let [first, second] = [(free[0] - s).abs() * lengths[0], (free[1] - t).abs() * lengths[1]];
        let (depth, weights) =
            (normal.dot(&(points[0] - points[1])), [[1.0 - s, s, 0.0], [1.0 - t, t, 0.0]]);
        Some(Self { normal, depth, bulge: 0.0, miss: first.max(second), points, weights })
    }

    /// The same, seen from the second feature.
    pub(super) fn swapped(self) -> Self {
        let ([p, q], [a, b]) = (self.points, self.weights);
        Self { normal: -self.normal, points: [q, p], weights: [b, a], ..self }
    }

    /// The same with the second feature grown by `radius` (m).
    pub(super) fn grown(self, radius: f64) -> Self {
        let points = [self.points[0], self.points[1] - self.normal * radius];
        Self { depth: self.depth + radius, points, ..self }
    }
}

/// A pair that is closed, or nearly, at the end of a sweep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Touch {
    pub key: Key,
    /// A smooth obstacle, or each wall of one, counts as a vertex.
    pub features: [Feature; 2],
    /// Whether the second is rigid.
    pub rigid: bool,
    /// h (m).
    pub size: f64,
    /// The depth at the start (m).
    pub start: f64,
    /// The pair at the end, and the vertices of its features then (m).
    pub end: Gauge,
    pub(super) corners: [Facet; 2],
    /// Whether it still lies over the other at the end. If not, it has closed and slid off.
    pub over: bool,
    /// When in the step it closes, if that is seen from the pair alone. Earlier pairs prevail.
    pub(super) closing: Option<f64>,
    /// Whether it is no node, and stands for smooth surfaces: see [`super::select::keep_prominent`].
    pub blunt: bool,
    /// Whether it is at a summit between the nodes of curved surfaces.
    pub is_summit: bool,
    /// The depth (m) that it may have without force.
    pub play: f64,
    /// The pair's share of the boundary (m²); `None` if the areas of its nodes give that.
    pub area: Option<f64>,
    /// The nodes that carry its force.
    pub carrier: Stencil,
}

/// The [`Touch::closing`] of a pair that goes on from a pressed one,
pub(super) const HELD: f64 = -1.0;
/// of one that another has led to, across a corner,
pub(super) const LATE: f64 = 1.5;
/// and of one that stays open.
pub(super) const NEVER: f64 = 2.0;

/// The root of the depth, which rises from `start` to that of `end` (m), by regula falsi.
fn closure(
    start: f64,
    end: &Gauge,
    size: f64,
    gauge: impl Fn(f64) -> Option<Gauge>,
) -> Option<(f64, Gauge)> {
    let (mut open, mut closed) = ((0.0, start.min(0.0)), (1.0, end.depth));
    for round in 0.. {
        let time = open.0 + (closed.0 - open.0) * open.1 / (open.1 - closed.1);
        let there = gauge(time)?;
        if round == 8 || start >= 0.0 || there.depth.abs() < 0.1 * FLUSH * size {
            return Some((time, there));
        }
        *if there.depth < 0.0 { &mut open } else { &mut closed } = (time, there.depth);
    }
    None
}

impl Touch {
    /// The pair of `features` in `search`, as it is at the `end`, which has closed at no known time.
    pub(super) fn new(search: &Search, features: [Feature; 2], end: Gauge) -> Self {
        let rigid = search.interface().facing().is_none();
        let side = |feature: Feature| match *feature.vertices() {
            [vertex] => [vertex; 2],
            [a, b] if search.sweep.dimension == 3 => [a, b],
            _ => Key::FACET,
        };
        let mut touch = Self {
            key: Key { interface: search.index as u32, sides: features.map(side) },
            features,
            rigid,
            size: search.size(features),
            start: end.depth,
            end,
            corners: end.points.map(|point| Facet([point; 3])),
            over: true,
            closing: None,
            blunt: false,
            is_summit: false,
            play: 0.0,
            area: None,
            carrier: Stencil::default(),
        };
        touch.carrier = touch.stencil();
        touch
    }

    /// Follows the `features` through the step, unless they stay clear of each other.
    ///
    /// `gauge` gives the pair after a fraction of the step, and `are_foremost` whether nothing around
    /// either feature is nearer to the other then. `is_beneath` tells of a pair that ends
    /// beside whether it is within the other side all the same, given whether it only just misses.
    pub(super) fn follow(
        search: &Search,
        features: [Feature; 2],
        gauge: impl Fn(f64) -> Option<Gauge>,
        are_foremost: impl Fn(&Vector, f64) -> bool,
        is_beneath: impl Fn(&Gauge, bool) -> bool,
    ) -> Option<Self> {
        let (end, size) = (gauge(1.0)?, search.size(features));
        // Under a facet the shares of it and of its neighbours overlap or part by about the depth.
        let within = end.miss <= FLUSH * size + end.depth.clamp(0.0, LEDGE * size);
        if end.depth < -search.horizon.of(size) || !(within || end.depth > 0.0) {
            return None;
        }
        let over = (end.miss <= FLUSH * size || is_beneath(&end, within))
            && are_foremost(&end.normal, 1.0);
        let (start, flush) =
            (gauge(0.0).map_or(end.depth, |start| start.depth), search.flush(features));
        // What is in front of the flat facets has not come from behind.
        let flush = flush + end.bulge.max(0.0);
        let entry = (start <= flush && end.depth > 0.0).then(|| closure(start, &end, size, &gauge));
        let entry = entry.flatten().filter(|(time, there)| {
            there.miss <= FLUSH * size && are_foremost(&there.normal, *time)
        });
        let closing = match entry {
            Some((time, _)) => Some(time),
            None if !over => return None,
            None if start > flush || end.depth > flush => None,
            None if start >= -FLUSH * size => Some(0.0),
            None => Some(NEVER),
        };
        Some(Self { start, over, closing, ..Self::new(search, features, end) })
    }

    /// The zone that it is searched in.
    pub(crate) fn zone(&self, skin: &Skin) -> Zone {
        let [own, other] = &self.features;
        Zone::of(skin, self.key.interface, [&own.0, if self.rigid { &[] } else { &other.0 }])
    }

    /// The vertices of its features, with their weights at the end.
    pub(crate) fn stencil(&self) -> Stencil {
        self.stencil_of(self.features, &self.end)
    }

    fn stencil_of(&self, [own, other]: [Feature; 2], gauge: &Gauge) -> Stencil {
        let other = if self.rigid { &[] } else { other.vertices() };
        Stencil::new((own.vertices(), &gauge.weights[0]), (other, &gauge.weights[1]))
    }
}

/// What stands for the product of the `weights` k and k + 1 of a facet's vertices, when a force is shared out among the nearest
/// vertices and midpoints. It is linear between those, and has the product's mean over the facet, so that the trapezoidal rule gives the
/// face's own loads for an even pressure.
fn lumped_product(weights: [f64; 3], k: usize) -> f64 {
    let [a, b, c] = [0, 1, 2].map(|i| weights[(k + i) % 3]);
    2.0 / 3.0 * a.min(b).min(0.5 - c).max(0.0)
}

impl Search<'_> {
    /// The least `value` of those of the `features` that are on the bodies.
    fn least(&self, [own, other]: [Feature; 2], value: impl Fn(Feature) -> f64) -> f64 {
        if self.interface().facing().is_some() { value(own).min(value(other)) } else { value(own) }
    }

    /// The nodes that carry the force of `touch` between these `features`, at the points of `gauge`. On a quadratic face their
    /// weights are its shape functions.
    pub(super) fn carrier(&self, touch: &Touch, features: [Feature; 2], gauge: &Gauge) -> Stencil {
        let (surface, mut stencil) = (&self.skin.surface, touch.stencil_of(features, gauge));
        let has_midpoints = self.skin.has_midpoints && !touch.rigid;
        for side in (0..2 - usize::from(touch.rigid)).filter(|_| !surface.curvature.is_none()) {
            let weights = gauge.weights[side];
            for (k, edge) in surface.sides(features[side]).1.into_iter().enumerate() {
                let (nodes, share) = (
                    edge.and_then(|edge| surface.curvature.quadratic_side(edge)),
                    if has_midpoints {
                        lumped_product(weights, k)
                    } else {
                        weights[k] * weights[(k + 1) % 3]
                    },
                );
                for (node, factor) in
                    nodes.into_iter().flatten().zip([-0.5, -0.5, 1.0]).filter(|_| share != 0.0)
                {
                    stencil.add(side, node, factor * share);
                }
            }
        }
        stencil
    }

    /// h (m) of a pair.
    pub(super) fn size(&self, features: [Feature; 2]) -> f64 {
        self.least(features, |feature| self.skin.size(feature))
    }

    /// A depth (m) that cannot be that of a wall's own far side.
    pub(super) fn shallow(&self, features: [Feature; 2]) -> f64 {
        0.25 * self.least(features, |feature| self.skin.thickness(feature))
    }

    /// The depth (m) up to which a pair is flush.
    pub(super) fn flush(&self, features: [Feature; 2]) -> f64 {
        (self.horizon.flush * self.size(features)).min(self.shallow(features))
    }
}
