//! A pair of features: its normal and depth, and its course over a step.

use carom_core::Vector;
use carom_geometry::{Facet, Feature, closest_of_lines};

use super::{FLUSH, LEDGE, RANGE, Search};
use crate::key::Key;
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
    /// How far it lies beside the second (m).
    pub miss: f64,
    /// The nearest point of each (m), and its barycentric weights.
    pub points: [Vector; 2],
    pub weights: [[f64; 3]; 2],
}

const CORNER: [f64; 3] = [1.0, 0.0, 0.0];

impl Gauge {
    /// Of a `point` with these `weights`, at a `depth` (m) along `normal` in a smooth obstacle.
    pub(super) fn smooth(point: Vector, weights: [f64; 3], normal: Vector, depth: f64) -> Self {
        Self {
            normal,
            depth,
            miss: 0.0,
            points: [point, point - normal * depth],
            weights: [weights, CORNER],
        }
    }

    /// Of a `vertex` and a `facet` whose normal has the `sign` of the side that it repels on.
    pub(super) fn vertex_facet(vertex: Vector, facet: &Facet, sign: f64) -> Self {
        let (normal, weights) = (facet.normal() * -sign, facet.nearest(&vertex));
        let nearest = facet.at(weights);
        let depth = normal.dot(&(vertex - nearest));
        let miss = (vertex - nearest - normal * depth).norm();
        Self { normal, depth, miss, points: [vertex, nearest], weights: [CORNER, weights] }
    }

    /// Of two edges, with the normal on the side of `toward`; `None` if they are parallel. The second is
    /// a whole line if it is `endless`.
    pub(super) fn edge_edge(
        edges: [[Vector; 2]; 2],
        toward: &Vector,
        endless: bool,
    ) -> Option<Self> {
        let chords = edges.map(|[from, to]| to - from);
        let lengths = chords.map(|chord| chord.norm());
        let normal =
            chords[0].cross(&chords[1]).try_normalize(PARALLEL * lengths[0] * lengths[1])?;
        let normal = if normal.dot(toward) < 0.0 { -normal } else { normal };
        let free = closest_of_lines(&edges[0], &edges[1]);
        let along =
            [free[0].clamp(0.0, 1.0), if endless { free[1] } else { free[1].clamp(0.0, 1.0) }];
        let points = [0, 1].map(|side| edges[side][0] + chords[side] * along[side]);
        let [first, second] = [0, 1].map(|side| (free[side] - along[side]).abs() * lengths[side]);
        let (depth, weights) =
            (normal.dot(&(points[0] - points[1])), along.map(|t| [1.0 - t, t, 0.0]));
        Some(Self { normal, depth, miss: first.max(second), points, weights })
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
    /// How much deeper (m) its facets reach than the curved faces that they tile.
    pub excess: f64,
    /// The depth (m) that it may have without force.
    pub play: f64,
    /// On a ball, its share of the boundary (m²), which is the same wherever it rolls.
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
            excess: search.excess(features, &end),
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
        if end.depth < -RANGE * size || !(within || end.depth > 0.0) {
            return None;
        }
        let over = (end.miss <= FLUSH * size || is_beneath(&end, within))
            && are_foremost(&end.normal, 1.0);
        let (start, flush) =
            (gauge(0.0).map_or(end.depth, |start| start.depth), search.flush(features));
        let entry = (start <= flush && end.depth > 0.0).then(|| closure(start, &end, size, &gauge));
        let entry = entry.flatten().filter(|(time, there)| {
            there.miss <= FLUSH * size && are_foremost(&there.normal, *time)
        });
        let closing = match entry {
            Some((time, _)) => Some(time),
            None if !over => return None,
            None if start > flush || end.depth > flush => None,
            None if start >= -flush => Some(0.0),
            None => Some(NEVER),
        };
        Some(Self { start, over, closing, ..Self::new(search, features, end) })
    }

    /// The depth of the true surfaces at the end (m).
    pub(crate) fn true_depth(&self) -> f64 {
        self.end.depth - self.excess
    }

    /// The nodes with their weights at the end.
    pub(crate) fn stencil(&self) -> Stencil {
        self.stencil_of(self.features, &self.end)
    }

    pub(super) fn stencil_of(&self, [own, other]: [Feature; 2], gauge: &Gauge) -> Stencil {
        let other = if self.rigid { &[] } else { other.vertices() };
        Stencil::new((own.vertices(), &gauge.weights[0]), (other, &gauge.weights[1]))
    }
}

impl Search<'_> {
    /// The least `value` of those of the `features` that are on the bodies.
    fn least(&self, [own, other]: [Feature; 2], value: impl Fn(Feature) -> f64) -> f64 {
        if self.interface().facing().is_some() { value(own).min(value(other)) } else { value(own) }
    }

    /// [`Touch::excess`] of the `features`.
    fn excess(&self, features: [Feature; 2], gauge: &Gauge) -> f64 {
        let (skin, sides) = (self.skin, 1 + usize::from(self.interface().facing().is_some()));
        let excess = |side: usize| {
            let facet = skin.surface.around(features[side]).next()? as usize;
            let offset = skin.reliefs.get(facet)?.as_ref()?.offset(
                [skin.surface.facets[facet], features[side]],
                &gauge.weights[side],
                |vertex| self.bodies.at(vertex, 1.0),
            );
            Some(gauge.normal.dot(&offset) * [1.0, -1.0][side])
        };
        if skin.reliefs.is_empty() { 0.0 } else { (0..sides).filter_map(excess).sum() }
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
        (FLUSH * self.size(features)).min(self.shallow(features))
    }
}
