//! The order of a Gauss-Seidel sweep, in slices of nodes that are not coupled to each other.

use std::ops::Range;

use nalgebra_sparse::pattern::SparsityPattern;

use super::lanes::LANES;

/// A front that crosses the subdomain takes these colours in turn. With fewer, a sweep carries a
/// disturbance less far; with more, too few rows of equal length share a colour.
const COLOURS: usize = 24;

/// For each of the `nodes`, a colour that none of its neighbours among them has.
fn colours(pattern: &SparsityPattern, nodes: &Range<usize>) -> Vec<usize> {
    let (mut fronts, mut colours) = (Vec::<usize>::new(), Vec::new());
    for node in nodes.clone() {
        let earlier = pattern.lane(node).iter().filter(|other| (nodes.start..node).contains(other));
        let earlier = earlier.map(|other| other - nodes.start);
        let is_free = |colour: &usize| earlier.clone().all(|other| colours[other] != *colour);
        let next = earlier.clone().map(|other| fronts[other] + 1).max().unwrap_or(0);
        let front = (next..next + COLOURS).find(|front| is_free(&(front % COLOURS)));
        let colour = front.map(|front| front % COLOURS).or_else(|| (COLOURS..).find(is_free));
        fronts.push(front.unwrap_or(next));
        colours.push(colour.expect("some colour is free"));
    }
    colours
}

/// The `nodes` by colour, and within it by the numbers of their neighbours before and after them, so
/// that the rows of a slice are about equally long. The last slice of a colour may not be full.
pub(super) fn schedule(pattern: &SparsityPattern, nodes: &Range<usize>) -> Vec<Vec<usize>> {
    let colours = colours(pattern, nodes);
    let key = |(node, &own): (usize, &usize)| {
        let inside = pattern.lane(node).iter().filter(|other| nodes.contains(other));
        let others = inside.map(|other| colours[other - nodes.start]);
        let before = others.clone().filter(|&colour| colour < own).count();
        (own, before, others.count(), node)
    };
    let mut keys: Vec<_> = nodes.clone().zip(&colours).map(key).collect();
    keys.sort_unstable();
    (keys.chunk_by(|a, b| a.0 == b.0).flat_map(|colour| colour.chunks(LANES)))
        .map(|slice| slice.iter().map(|key| key.3).collect())
        .collect()
}
