//! Sums the forces of contact points into one resultant for each pair of touching bodies.

use std::collections::HashMap;

use carom_core::Vector;
use carom_state::{ContactPair, Partner};

/// The load that one active contact point carries.
///
/// For a mean over several steps, `force` and `area` are weighted by the step's share of the interval.
pub(crate) struct PointLoad {
    /// The index of the point's entry in the problem's contacts.
    pub contact: usize,
    /// A node of the first side.
    pub node: usize,
    /// A node of the second side; `None` if that side is a rigid obstacle.
    pub other_node: Option<usize>,
    /// The present position of the point (m).
    pub place: Vector,
    /// The unit normal, from the first side into the second.
    pub normal: Vector,
    /// The force of the first side on the second (N).
    pub force: Vector,
    /// The reference area that the point stands for (m²).
    pub area: f64,
}

/// A body and what it touches. Of two bodies, the one with the lower index comes first.
type Key = (usize, Partner);

/// The sums over the points of one pair. A point has the force f, the normal n, and the normal force fₙ = f · n.
#[derive(Clone, Default)]
struct Sums {
    /// Σ fₙ (N).
    normal_force: f64,
    /// Σ fₙ n (N).
    normal_resultant: Vector,
    /// Σ f, as the pair's first body exerts it (N).
    resultant: Vector,
    /// Σ fₙ x, where x is the point's position (N m).
    weighted_place: Vector,
    /// The sum of the points' areas (m²).
    area: f64,
}

/// The running sums of all pairs. Adding a point takes constant time, however many bodies there are.
#[derive(Clone, Default)]
pub(crate) struct PairSums {
    pairs: Vec<(Key, Sums)>,
    /// The index of each key in `pairs`.
    slots: HashMap<Key, usize>,
    /// The slot of the last point. Successive points mostly belong to one pair, and then need no hashing.
    last: usize,
}

impl PairSums {
    /// Adds one point. `bodies` has the index of each node's body.
    #[inline]
    pub(crate) fn add(&mut self, bodies: &[u32], load: PointLoad) {
        let normal_force = load.force.dot(&load.normal);
        if normal_force <= 0.0 {
            return;
        }
        let body = bodies[load.node] as usize;
        let other = load.other_node.map(|node| bodies[node] as usize);
        let sums = self.sums_of(match other {
            Some(other) => (body.min(other), Partner::Body(body.max(other))),
            None => (body, Partner::Obstacle(load.contact)),
        });
        let is_reversed = match other {
            // The two sides of a fold would cancel, so each point is turned to agree with those before it.
            Some(other) if other == body => load.normal.dot(&sums.normal_resultant) < 0.0,
            Some(other) => other < body,
            None => false,
        };
        let sign = if is_reversed { -1.0 } else { 1.0 };
        sums.normal_force += normal_force;
        sums.normal_resultant += load.normal * (sign * normal_force);
        sums.resultant += load.force * sign;
        sums.weighted_place += load.place * normal_force;
        sums.area += load.area;
    }

    #[inline]
    fn sums_of(&mut self, key: Key) -> &mut Sums {
        if self.pairs.get(self.last).is_none_or(|pair| pair.0 != key) {
            self.last = *self.slots.entry(key).or_insert_with(|| {
                self.pairs.push((key, Sums::default()));
                self.pairs.len() - 1
            });
        }
        &mut self.pairs[self.last].1
    }

    /// The resultant of each pair, sorted by body and then by partner.
    pub(crate) fn finish(mut self) -> Vec<ContactPair> {
        self.pairs.sort_unstable_by_key(|pair| pair.0);
        let resultant = |((body, partner), sums): (Key, Sums)| {
            let mut pair = ContactPair::new(body, partner);
            pair.place = (sums.weighted_place / sums.normal_force).into();
            pair.normal = sums.normal_resultant.try_normalize(0.0).unwrap_or_default().into();
            pair.normal_force = sums.normal_force;
            pair.tangential_force = (sums.resultant - sums.normal_resultant).norm();
            pair.area = sums.area;
            pair.force = (Vector::zeros() - sums.resultant).into();
            pair
        };
        self.pairs.into_iter().map(resultant).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The body of each of four nodes.
    const BODIES: [u32; 4] = [0, 0, 1, 2];

    /// A point at `x` on the x axis, whose normal is along y or against it, as its `force` is.
    fn load(node: usize, other_node: Option<usize>, x: f64, force: [f64; 2]) -> PointLoad {
        PointLoad {
            contact: 5,
            node,
            other_node,
            place: Vector::x() * x,
            normal: Vector::y() * force[1].signum(),
            force: Vector::new(force[0], force[1], 0.0),
            area: 0.5,
        }
    }

    fn resultants<const N: usize>(loads: [PointLoad; N]) -> Vec<ContactPair> {
        let mut sums = PairSums::default();
        loads.into_iter().for_each(|load| sums.add(&BODIES, load));
        sums.finish()
    }

    #[test]
    fn points_of_either_side_add_up_to_one_pair() {
        let pairs = resultants([
            load(3, None, 0.0, [0.0, 1.0]),
            load(2, Some(1), 4.0, [-1.0, -3.0]),
            load(3, Some(0), 0.0, [0.0, 1.0]),
            load(0, Some(2), 0.0, [0.5, 1.0]),
        ]);
        let keys: Vec<_> = pairs.iter().map(|pair| (pair.body, pair.partner)).collect();
        assert_eq!(keys, [(0, Partner::Body(1)), (0, Partner::Body(2)), (2, Partner::Obstacle(5))]);
        let pair = pairs[0];
        assert_eq!([pair.normal_force, pair.tangential_force, pair.area], [4.0, 1.5, 1.0]);
        assert_eq!([pair.place, pair.normal], [[3.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        assert_eq!(pair.force, [-1.5, -4.0, 0.0]);
    }

    #[test]
    fn the_sides_of_a_fold_do_not_cancel() {
        let pairs =
            resultants([load(0, Some(1), 0.0, [1.0, 2.0]), load(1, Some(0), 0.0, [-1.0, -2.0])]);
        let [pair] = pairs[..] else { panic!("{pairs:?}") };
        assert_eq!((pair.body, pair.partner), (0, Partner::Body(0)));
        assert_eq!([pair.normal_force, pair.tangential_force, pair.normal[1]], [4.0, 2.0, 1.0]);
    }

    #[test]
    fn a_body_clamped_between_two_walls_has_a_normal_force_and_no_normal() {
        let pairs = resultants([load(0, None, 0.0, [0.0, 2.0]), load(1, None, 0.0, [0.0, -2.0])]);
        assert_eq!((pairs[0].normal_force, pairs[0].normal), (4.0, [0.0; 3]));
    }
}
