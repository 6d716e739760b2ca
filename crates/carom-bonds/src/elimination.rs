//! Solves the rows of all ties for the nodes that follow, in one component.
//!
//! Where ties meet each other or a support, a node cannot follow as its row says. To drop that row would leave a gap that no even stress
//! passes. So it is added to those of its neighbours, which is Wohlmuth's change of the multipliers at a cross point. If
//! they are too few, it is solved for one of its leaders. Along a line that would couple all its nodes, so it is the last resort.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use carom_core::Vector;
use nalgebra::Matrix3;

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

/// The residual of `row` alone.
fn residual(row: &Row) -> Weights {
    let mut sum = Weights::new();
    add(&mut sum, 1.0, row);
    sum
}

/// The factor by which `row` is added to each of the `heirs`, so that a traction which varies linearly is passed on whole. There are none
/// if the heirs do not span the face, since the tie would then be a hinge.
fn bequeath(row: &Row, heirs: &[&Row], dimension: usize) -> Option<Vec<(u32, f64)>> {
    let area = Some(heirs.iter().map(|heir| heir.area).sum::<f64>()).filter(|&area| area > 0.0)?;
    let center = heirs.iter().map(|heir| heir.point * (heir.area / area)).sum::<Vector>();
    let moment = |heir: &&Row| {
        (heir.point - center) * (heir.point - center).transpose() * (heir.area / area)
    };
    let (spread, arm) =
        (heirs.iter().map(moment).sum::<Matrix3<f64>>().symmetric_eigen(), row.point - center);
    let mut axes: Vec<_> =
        spread.eigenvalues.iter().zip(spread.eigenvectors.column_iter()).collect();
    axes.sort_by(|a, b| b.0.total_cmp(a.0));
    let least = (PIVOT * arm.norm()).powi(2) + REDUNDANT * axes[0].0;
    let along = axes[..dimension - 1]
        .iter()
        .map(|&(&variance, axis)| (variance > least).then(|| axis * (axis.dot(&arm) / variance)));
    let slope: Vector = along.sum::<Option<_>>()?;
    Some(
        heirs
            .iter()
            .map(|heir| (heir.node, row.area / area * (1.0 + slope.dot(&(heir.point - center)))))
            .collect(),
    )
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
    fn tie(&mut self, dimension: usize, rows: &[Row], is_free: impl Fn(u32) -> bool) {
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
            willing.iter().map(|row| (row.node, residual(row))).collect();
        let mut stranded = Vec::new();
        for row in blocked {
            let heirs = |nodes: &BTreeSet<u32>| -> Vec<_> {
                let willing = nodes.iter().filter(|node| sums.contains_key(node));
                willing
                    .map(|node| own[node])
                    .filter(|heir| heir.area > PIVOT * row.area.abs())
                    .collect()
            };
            let further =
                || row.neighbours.iter().flat_map(|node| &own[node].neighbours).copied().collect();
            match bequeath(row, &heirs(&row.neighbours), dimension)
                .or_else(|| bequeath(row, &heirs(&further()), dimension))
            {
                Some(factors) => factors
                    .into_iter()
                    .for_each(|(heir, factor)| add(sums.entry(heir).or_default(), factor, row)),
                None => stranded.push(row),
            }
        }
        sums.into_iter().for_each(|(node, sum)| self.solve(sum, node, &is_free));
        stranded.into_iter().for_each(|row| self.solve(residual(row), row.node, &is_free));
    }
}

/// The nodes that follow by the rows of the `ties`, each with leaders that do not. Only a node that `is_free` may follow.
pub(crate) fn eliminate(
    dimension: usize,
    ties: &[Vec<Row>],
    is_free: impl Fn(u32) -> bool,
) -> Vec<(u32, Weights)> {
    let mut all = Elimination::default();
    ties.iter().for_each(|rows| all.tie(dimension, rows, &is_free));
    for rank in (0..all.followers.len()).rev() {
        let weights = std::mem::take(&mut all.followers[rank].1);
        all.followers[rank].1 = all.substitute(weights);
    }
    all.followers
}
