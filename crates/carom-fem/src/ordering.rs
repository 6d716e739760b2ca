//! A numbering of nodes in which neighbours in space are neighbours in memory.

use nalgebra::Vector3;

/// The steps in which positions are compared, across the whole mesh. The number is not round, so that
/// the nodes of a regular grid do not fall on the steps.
const RESOLUTION: f64 = std::f64::consts::PI * 1e7;

/// The indices of `points` in the order of a k-d tree, so that any range of them is compact. Rounding
/// breaks no tie, so the order does not depend on the unit of length.
pub fn spatial_order(points: &[Vector3<f64>]) -> Vec<u32> {
    let Some(&first) = points.first() else { return Vec::new() };
    let (low, high) = points.iter().fold((first, first), |(l, h), p| (l.inf(p), h.sup(p)));
    let step = (high - low).max() / RESOLUTION;
    let cell = |point: &Vector3<f64>| (point - low).map(|x| (x / step).round() as u32);
    let mut items: Vec<_> = points.iter().map(cell).zip(0..).collect();
    bisect(&mut items);
    items.into_iter().map(|item| item.1).collect()
}

fn bisect(items: &mut [(Vector3<u32>, u32)]) {
    if items.len() <= 4 {
        return;
    }
    let first = items[0].0;
    let (low, high) =
        items.iter().fold((first, first), |(l, h), item| (l.inf(&item.0), h.sup(&item.0)));
    let (axis, middle) = ((high - low).imax(), items.len() / 2);
    items.select_nth_unstable_by_key(middle, |item| (item.0[axis], item.1));
    let (left, right) = items.split_at_mut(middle);
    if middle > 1000 {
        rayon::join(|| bisect(left), || bisect(right));
    } else {
        bisect(left);
        bisect(right);
    }
}
