//! Solves the rows of all ties for the nodes that follow, in one component.
//!
//! Where ties meet each other or a support, a node cannot follow as its row says. To drop that row would leave a gap that no even stress
//! passes. So it is added to those of its neighbours, which is Wohlmuth's change of the multipliers at a cross point.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::mortar::Row;

/// If the rows before it leave no more than this of a row, it says nothing new.
const REDUNDANT: f64 = 1e-6;

/// A row is solved for no node whose weight is below this share of the largest, nor handed to one with less than this share of its area.
const PIVOT: f64 = 0.1;

/// A weight below this is dropped.
const ROUNDING: f64 = 1e-15;

type Weights = BTreeMap<u32, f64>;

/// Followers with their leaders, in the order in which they were found. Each leads only to free nodes and to later followers.
#[derive(Default)]
struct Elimination {
    followers: Vec<(u32, Weights)>,
    ranks: HashMap<u32, usize>,
}

/// Adds `factor` times the residual of `row`, Σ w u − u of its node, to `sum`.
fn add(sum: &mut Weights, factor: f64, row: &Row) {
    for (&node, weight) in row.weights.iter().chain([(&row.node, &-1.0)]) {
        *sum.entry(node).or_default() += factor * weight;
    }
}

impl Elimination {
    /// Puts its leaders in the place of each follower. In their order, none comes up twice.
    fn substitute(&self, mut weights: Weights) -> Weights {
        let rank = |node: &u32| self.ranks.get(node).copied();
        let mut due: BTreeSet<_> = weights.keys().filter_map(rank).collect();
        while let Some((node, leaders)) = due.pop_first().map(|rank| &self.followers[rank]) {
            let Some(factor) = weights.remove(node).filter(|factor| factor.abs() > ROUNDING) else {
                continue;
            };
            for (leader, weight) in leaders {
                *weights.entry(*leader).or_default() += factor * weight;
                due.extend(rank(leader));
            }
        }
        weights.retain(|_, weight| weight.abs() > ROUNDING);
        weights
    }

    /// Solves Σ `weights` u = 0 for the `preferred` node, or else for the heaviest that `is_free`.
    fn solve(&mut self, weights: Weights, preferred: u32, is_free: impl Fn(u32) -> bool) {
        let mut weights = self.substitute(weights);
        let least =
            weights.values().fold(REDUNDANT, |least, weight| least.max(PIVOT * weight.abs()));
        let merit = |&(node, weight): &(u32, f64)| {
            if node == preferred { f64::INFINITY } else { weight.abs() }
        };
        let fit = weights
            .iter()
            .map(|(&node, &weight)| (node, weight))
            .filter(|&(node, weight)| is_free(node) && weight.abs() > least);
        let Some((node, pivot)) = fit.max_by(|a, b| merit(a).total_cmp(&merit(b))) else { return };
        weights.remove(&node);
        weights.values_mut().for_each(|weight| *weight /= -pivot);
        self.ranks.insert(node, self.followers.len());
        self.followers.push((node, weights));
    }

    /// Takes in the `rows` of one tie.
    fn tie(&mut self, rows: &[Row], is_free: impl Fn(u32) -> bool) {
        let own: BTreeMap<_, _> = rows.iter().map(|row| (row.node, row)).collect();
        let can_follow = |row: &Row| {
            let leads_back = || {
                self.substitute(row.weights.clone())
                    .iter()
                    .any(|(node, weight)| own.contains_key(node) && weight.abs() > REDUNDANT)
            };
            is_free(row.node) && !self.ranks.contains_key(&row.node) && !leads_back()
        };
        let (willing, blocked): (Vec<_>, Vec<_>) = rows.iter().partition(|row| can_follow(row));
        let mut sums: BTreeMap<_, _> =
            willing.iter().map(|row| (row.node, Weights::new())).collect();
        willing.iter().for_each(|row| add(sums.entry(row.node).or_default(), 1.0, row));
        let mut stranded = Vec::new();
        for row in blocked {
            let is_heir =
                |node: &&u32| sums.contains_key(node) && own[node].area > PIVOT * row.area.abs();
            let heirs: Vec<_> =
                row.neighbours.iter().filter(is_heir).map(|node| own[node]).collect();
            let area: f64 = heirs.iter().map(|heir| heir.area).sum();
            heirs
                .iter()
                .for_each(|heir| add(sums.entry(heir.node).or_default(), row.area / area, row));
            stranded.extend(heirs.is_empty().then_some(row));
        }
        sums.into_iter().for_each(|(node, sum)| self.solve(sum, node, &is_free));
        for row in stranded {
            let mut sum = Weights::new();
            add(&mut sum, 1.0, row);
            self.solve(sum, row.node, &is_free);
        }
    }
}

/// The nodes that follow by the rows of the `ties`, each with leaders that do not. Only a node that `is_free` may follow.
pub(crate) fn eliminate(ties: &[Vec<Row>], is_free: impl Fn(u32) -> bool) -> Vec<(u32, Weights)> {
    let mut all = Elimination::default();
    ties.iter().for_each(|rows| all.tie(rows, &is_free));
    for rank in (0..all.followers.len()).rev() {
        let weights = std::mem::take(&mut all.followers[rank].1);
        all.followers[rank].1 = all.substitute(weights);
    }
    all.followers
}
