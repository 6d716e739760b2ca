//! The pairs of touching bodies as an array of a snapshot.
//!
//! Each pair is its body, 1 for an obstacle or 0 for a body, that partner's index, and then its real numbers.

use carom_state::{ContactPair, Partner};

/// The numbers of one pair.
const WIDTH: usize = 15;

pub(super) fn save(pairs: &[ContactPair]) -> Vec<f64> {
    let mut numbers = Vec::with_capacity(WIDTH * pairs.len());
    for pair in pairs {
        let (kind, index) = match pair.partner {
            Partner::Body(index) => (0.0, index),
            Partner::Obstacle(index) => (1.0, index),
        };
        numbers.extend([pair.body as f64, kind, index as f64]);
        numbers.extend([pair.normal_force, pair.tangential_force, pair.area]);
        numbers.extend([pair.place, pair.normal, pair.force].as_flattened());
    }
    numbers
}

/// The pairs that [`save`] has written; `None` if the numbers do not fit a problem of so many `bodies`.
pub(super) fn load(numbers: &[f64], bodies: usize) -> Option<Vec<ContactPair>> {
    let body = |index: f64| Some(index as usize).filter(|&index| index < bodies);
    let pair = |numbers: &[f64]| {
        let &[[first, kind, index], scalars, place, normal, force] = numbers.as_chunks().0 else {
            return None;
        };
        let partner = if kind == 0.0 {
            Partner::Body(body(index)?)
        } else {
            Partner::Obstacle(index as usize)
        };
        let mut pair = ContactPair::new(body(first)?, partner);
        [pair.normal_force, pair.tangential_force, pair.area] = scalars;
        (pair.place, pair.normal, pair.force) = (place, normal, force);
        Some(pair)
    };
    numbers.chunks(WIDTH).map(pair).collect()
}
