//! Rigid balls against walls, round obstacles and each other: one point each, on the line through the centre.
//!
//! Its key stays as the ball rolls, and its nodes change. They give the very place on the sphere where the forces balance, so
//! the pressure has no moment, and friction has the true radius.

use carom_core::Vector;
use carom_geometry::{Ball, Bounds, BoxTree, Combination, Feature, Obstacle, Shape, Target};

use super::Search;
use super::analytic::radial;
use super::touch::{Gauge, Touch};
use crate::stencil::Stencil;

/// A ball over one sweep.
struct Path<'a> {
    search: &'a Search<'a>,
    ball: &'a Ball,
    /// Of its centre, at the start and at the end (m).
    ends: [Vector; 2],
    /// h (m).
    size: f64,
}

impl<'a> Path<'a> {
    fn new(search: &'a Search<'a>, ball: &'a Ball) -> Self {
        let ends = [0.0, 1.0].map(|fraction| ball.center(|node| search.bodies.at(node, fraction)));
        Self { search, ball, ends, size: search.skin.size(Feature::vertex(ball.nodes[0])) }
    }

    /// Its centre where the forces balance (m).
    fn center(&self) -> Vector {
        self.ends[0].lerp(&self.ends[1], self.search.sweep.regime.fraction())
    }

    /// Its point along the unit vector `toward` there.
    fn pole(&self, toward: &Vector) -> Combination {
        let fraction = self.search.sweep.regime.fraction();
        let point = self.center() + toward * self.ball.radius;
        self.ball.combine(&point, toward, |node| self.search.bodies.at(node, fraction))
    }

    /// Its pair with the `other` ball, or else with this `part` of an obstacle. The depth goes from `start` (m) to that of `end`, which has
    /// ν too. `toward` is ν where the forces balance.
    fn touch(
        &self,
        (other, part): (Option<&Self>, u32),
        start: f64,
        end: (Vector, f64),
        toward: Vector,
    ) -> Option<Touch> {
        let (Self { search, ball, size, .. }, (normal, depth)) = (self, end);
        if depth < -search.horizon.of(*size) {
            return None;
        }
        let (own, facing) = (self.pole(&toward), other.map(|other| other.pole(&-toward)));
        let [a, b] =
            [own.nodes[0], facing.map_or(part, |facing| facing.nodes[0])].map(Feature::vertex);
        let (sides, skin) = (search.interface().sides(), search.skin);
        let is_listed = match other {
            Some(_) => search.scopes.of_features(skin, [a, b]) == Some(search.index as u32),
            None => sides.group.has(skin, a),
        };
        let gauge =
            Gauge::smooth(self.ends[1] + normal * ball.radius, [1.0, 0.0, 0.0], normal, depth);
        let mut touch = Touch {
            start,
            area: Some(ball.area),
            ..is_listed.then(|| Touch::new(search, [a, b], gauge))?
        };
        touch.key.sides =
            [[ball.nodes[0]; 2], [other.map_or(part, |other| other.ball.nodes[0]); 2]];
        let (count, second) = (search.sweep.dimension + 1, facing.unwrap_or_default());
        let others = if other.is_some() { count } else { 0 };
        touch.carrier = Stencil::new(
            (&own.nodes[..count], &own.weights),
            (&second.nodes[..others], &second.weights),
        );
        Some(touch)
    }

    /// The same with something round, from whose centre its own has these `offsets` (m) at the start and at the end.
    fn around(
        &self,
        other: (Option<&Self>, u32),
        offsets: [Vector; 2],
        radius: f64,
        inside: bool,
    ) -> Option<Touch> {
        let sign = if inside { 1.0 } else { -1.0 };
        let reach = radius - sign * self.ball.radius;
        let (normal, depth) = radial(reach, inside, offsets, self.size)?;
        // A path that dives in is stopped where it enters.
        let is_radial = (normal * sign).dot(&offsets[1]) > (1.0 - 1e-12) * offsets[1].norm();
        let middle = offsets[0].lerp(&offsets[1], self.search.sweep.regime.fraction());
        let toward = middle
            .try_normalize(0.0)
            .filter(|_| is_radial)
            .map_or(normal, |outward| outward * sign);
        self.touch(other, sign * (offsets[0].norm() - reach), (normal, depth), toward)
    }
}

/// Puts the pairs of the balls in place of those `touches` that their facets have with the same things.
pub(super) fn replace(search: &Search, touches: &mut Vec<Touch>) {
    let (interface, poses) = (search.interface(), search.sweep.poses[search.index]);
    let is_listed = |ball: &&Ball| {
        let piece = search.skin.piece(Feature::vertex(ball.nodes[0]));
        interface.group.has_piece(piece)
            || interface.facing().is_some_and(|facing| facing.has_piece(piece))
    };
    let paths: Vec<_> =
        search.balls.all.iter().filter(is_listed).map(|ball| Path::new(search, ball)).collect();
    let is_faceted = |touch: &Touch| search.balls.at(touch.features[0].0[0]).is_none();
    match &interface.target {
        _ if paths.is_empty() => {}
        Target::Rigid(Obstacle(Shape::Walls(walls))) => {
            touches.retain(is_faceted);
            for (path, (part, wall)) in
                paths.iter().flat_map(|path| std::iter::repeat(path).zip((0..).zip(walls)))
            {
                let [start, end] = [0, 1].map(|i| {
                    wall.depth(&poses[i].inverse_transform_point(&path.ends[i].into()).coords)
                        + path.ball.radius
                });
                let [first, last] = poses.map(|pose| pose * wall.inward);
                let toward = first.lerp(&last, search.sweep.regime.fraction()).normalize();
                touches.extend(path.touch((None, part), start, (last, end), toward));
            }
        }
        Target::Rigid(Obstacle(Shape::Round(round))) => {
            touches.retain(is_faceted);
            for path in &paths {
                let offsets = [0, 1].map(|i| round.placed(&poses[i]).radial(&path.ends[i]));
                // One in its hollow meets the facets there.
                if round.inside || offsets[0].norm() > path.ball.radius - round.radius {
                    touches.extend(path.around((None, 0), offsets, round.radius, round.inside));
                }
            }
        }
        Target::Rigid(Obstacle(Shape::Shell(..))) => {}
        Target::Other(_) | Target::Itself => {
            let bounds = |path: &Path| {
                Bounds::around(&path.ends, path.ball.radius + search.horizon.of(path.size))
            };
            BoxTree::new((0..).zip(paths.iter().map(bounds)).collect()).meeting_itself(|[a, b]| {
                let [own, other] = [a.min(b), a.max(b)].map(|index| &paths[index as usize]);
                if own.ball.is_beside(other.ball) {
                    let offsets = [0, 1].map(|i| own.ends[i] - other.ends[i]);
                    touches.extend(own.around((Some(other), 0), offsets, other.ball.radius, false));
                }
            });
        }
    }
}
