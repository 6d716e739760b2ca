//! Boxes along the axes, and a hierarchy of them.
//!
//! The bodies' hierarchy is built anew in every step. It is one flat array, which is built and walked
//! several times faster than an R-tree.

use carom_core::Vector;

/// A box along the axes (m).
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// Its lowest corner (m).
    pub low: Vector,
    /// Its highest corner (m).
    pub high: Vector,
}

impl Bounds {
    /// The box that holds nothing.
    pub const EMPTY: Self = Self {
        low: Vector::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        high: Vector::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    /// The box around `points`, grown by `margin` (m).
    #[inline]
    pub fn around(points: &[Vector], margin: f64) -> Self {
        let Self { low, high } =
            points.iter().fold(Self::EMPTY, |all, &p| all.merged(&Self { low: p, high: p }));
        Self { low: low.add_scalar(-margin), high: high.add_scalar(margin) }
    }

    /// The box around both.
    #[inline]
    pub fn merged(&self, other: &Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    /// Whether it has a point in common with `other`.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..3).fold(true, |meets, i| {
            meets & (self.low[i] <= other.high[i]) & (other.low[i] <= self.high[i])
        })
    }

    /// Whether `other` is within it.
    #[inline]
    pub fn contains(&self, other: &Self) -> bool {
        (0..3).all(|i| self.low[i] <= other.low[i] && other.high[i] <= self.high[i])
    }

    /// In m.
    #[inline]
    pub fn distance(&self, other: &Self) -> f64 {
        (self.low - other.high).sup(&(other.low - self.high)).sup(&Vector::zeros()).norm()
    }
}

#[derive(Clone, Copy)]
struct Node {
    bounds: Bounds,
    /// The number of nodes in its subtree, which follow it: 1 for a leaf.
    size: u32,
    /// What a leaf stands for.
    item: u32,
}

/// Numbered boxes in a balanced binary tree.
#[derive(Default)]
pub struct BoxTree(Vec<Node>);

/// The two halves of a subtree; `None` for a leaf.
#[inline]
fn halves(tree: &[Node]) -> Option<[&[Node]; 2]> {
    tree.get(1).map(|first| tree[1..].split_at(first.size as usize).into())
}

/// Two subtrees with the larger one split; `None` if both are leaves.
#[inline]
fn descend([a, b]: [&[Node]; 2]) -> Option<[[&[Node]; 2]; 2]> {
    if a.len() >= b.len() {
        halves(a).map(|halves| halves.map(|half| [half, b]))
    } else {
        halves(b).map(|halves| halves.map(|half| [a, half]))
    }
}

fn meeting(trees: [&[Node]; 2], visit: &mut impl FnMut([u32; 2])) {
    if trees[0][0].bounds.meets(&trees[1][0].bounds) {
        match descend(trees) {
            Some(pairs) => pairs.into_iter().for_each(|pair| meeting(pair, visit)),
            None => visit(trees.map(|tree| tree[0].item)),
        }
    }
}

fn nearest(trees: [&[Node]; 2], limit: &mut f64, visit: &mut impl FnMut([u32; 2], &mut f64)) {
    let Some(pairs) = descend(trees) else { return visit(trees.map(|tree| tree[0].item), limit) };
    let apart = pairs.map(|[a, b]| a[0].bounds.distance(&b[0].bounds));
    for index in if apart[0] <= apart[1] { [0, 1] } else { [1, 0] } {
        if apart[index] < *limit {
            nearest(pairs[index], limit, visit);
        }
    }
}

impl BoxTree {
    /// Of `items`, each with its index and its box.
    pub fn new(mut items: Vec<(u32, Bounds)>) -> Self {
        let mut tree = Self(Vec::with_capacity(2 * items.len()));
        if !items.is_empty() {
            tree.grow(&mut items);
        }
        tree
    }

    /// Appends the subtree of `items`, which are halved across the longest side of their box.
    fn grow(&mut self, items: &mut [(u32, Bounds)]) {
        let bounds = items.iter().fold(Bounds::EMPTY, |all, item| all.merged(&item.1));
        self.0.push(Node { bounds, size: 2 * items.len() as u32 - 1, item: items[0].0 });
        if items.len() > 1 {
            let (axis, half) = ((bounds.high - bounds.low).imax(), items.len() / 2);
            let middle = |item: &(u32, Bounds)| item.1.low[axis] + item.1.high[axis];
            if items.len() > 2 {
                items.select_nth_unstable_by(half, |a, b| middle(a).total_cmp(&middle(b)));
            }
            let (first, second) = items.split_at_mut(half);
            self.grow(first);
            self.grow(second);
        }
    }

    /// The box around all.
    #[inline]
    pub fn bounds(&self) -> Bounds {
        self.0.first().map_or(Bounds::EMPTY, |root| root.bounds)
    }

    /// The items whose boxes `accepts`, which must also accept any box around one that it does.
    pub fn find(&self, accepts: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = u32> {
        let mut next = 0;
        std::iter::from_fn(move || {
            loop {
                let node = self.0.get(next)?;
                let is_accepted = accepts(&node.bounds);
                next += if is_accepted { 1 } else { node.size as usize };
                if is_accepted && node.size == 1 {
                    return Some(node.item);
                }
            }
        })
    }

    /// Visits each item with each of `other` whose box meets its own.
    #[inline]
    pub fn meeting(&self, other: &Self, mut visit: impl FnMut([u32; 2])) {
        if !self.0.is_empty() && !other.0.is_empty() {
            meeting([&self.0, &other.0], &mut visit);
        }
    }

    /// Visits every two items whose boxes meet, once.
    #[inline]
    pub fn meeting_itself(&self, mut visit: impl FnMut([u32; 2])) {
        for (index, node) in self.0.iter().enumerate() {
            if let Some(halves) = halves(&self.0[index..][..node.size as usize]) {
                meeting(halves, &mut visit);
            }
        }
    }

    /// Visits each item with each of `other` whose box is nearer than `limit` (m), which a visit may
    /// lower. The nearer come sooner.
    pub fn nearest_pairs(
        &self,
        other: &Self,
        limit: &mut f64,
        mut visit: impl FnMut([u32; 2], &mut f64),
    ) {
        if self.bounds().distance(&other.bounds()) < *limit {
            nearest([&self.0, &other.0], limit, &mut visit);
        }
    }

    /// The item with the least finite `distance` (m), which is at least that of its box from `point`.
    pub fn nearest(&self, point: &Vector, distance: impl Fn(u32) -> f64) -> Option<u32> {
        let point = [Node { bounds: Bounds { low: *point, high: *point }, size: 1, item: 0 }];
        let (mut best, mut least) = (None, f64::INFINITY);
        self.0.first()?;
        nearest([&self.0, &point], &mut least, &mut |[item, _], least| {
            let distance = distance(item);
            if distance < *least {
                (best, *least) = (Some(item), distance);
            }
        });
        best
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    #[test]
    fn every_query_agrees_with_brute_force() {
        let mut rng = SmallRng::seed_from_u64(1);
        for count in [0, 1, 2, 3, 17, 200] {
            let mut draw = |_| {
                let center = Vector::from_fn(|_, _| rng.random_range(0.0..1.0));
                Bounds::around(&[center], rng.random_range(0.0..0.1))
            };
            let [ours, theirs]: [Vec<_>; 2] = [count, 9].map(|n| (0..n).map(&mut draw).collect());
            let [a, b] = [&ours, &theirs].map(|all| BoxTree::new((0..).zip(all.clone()).collect()));
            let pairs = |n: u32| (0..count).flat_map(move |i| (0..n).map(move |j| [i, j]));
            let sorted = |mut pairs: Vec<[u32; 2]>| {
                pairs.sort_unstable();
                pairs
            };
            let (mut across, mut within) = (Vec::new(), Vec::new());
            a.meeting(&b, |pair| across.push(pair));
            a.meeting_itself(|[i, j]| within.push([i.min(j), i.max(j)]));
            let apart =
                |[i, j]: [u32; 2], to: &[Bounds]| ours[i as usize].distance(&to[j as usize]);
            let meet: Vec<_> = pairs(9).filter(|&pair| apart(pair, &theirs) == 0.0).collect();
            assert_eq!(sorted(across), meet);
            let own = pairs(count).filter(|&[i, j]| i < j && apart([i, j], &ours) == 0.0);
            assert_eq!(sorted(within), own.collect::<Vec<_>>());
            let found = (0..9).flat_map(|j| {
                let query = theirs[j as usize];
                a.find(move |bounds| bounds.meets(&query)).map(move |i| [i, j])
            });
            assert_eq!(sorted(found.collect()), meet);

            let between = |[i, j]: [u32; 2]| (ours[i as usize].low - theirs[j as usize].low).norm();
            let mut least = f64::INFINITY;
            a.nearest_pairs(&b, &mut least, |pair, least| *least = least.min(between(pair)));
            assert_eq!(least, pairs(9).map(between).fold(f64::INFINITY, f64::min));
            let nearest = pairs(1).min_by(|&p, &q| between(p).total_cmp(&between(q)));
            assert_eq!(a.nearest(&theirs[0].low, |i| between([i, 0])), nearest.map(|pair| pair[0]));
        }
    }
}
