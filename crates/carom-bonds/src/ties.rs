//! Unknowns that follow others: u = T u.

use std::collections::BTreeMap;

use carom_core::Vector;

use crate::mortar::Row;

/// Through other ties a row may lead back to its own node. If no more than this is left of it, it says nothing new.
const REDUNDANT: f64 = 0.1;

type Weights = BTreeMap<u32, f64>;

/// The nodes that follow, each with its leaders. No leader follows in the same component.
#[derive(Default)]
pub struct Ties {
    dimension: usize,
    /// Each leader has a weight for each component. In one that it keeps to itself, a node is its own leader.
    pub(crate) links: BTreeMap<usize, Vec<(usize, Vector)>>,
    /// The same by unknowns, sorted.
    pub(crate) rows: Vec<(usize, Vec<(usize, f64)>)>,
}

/// Adds `factor` times the leaders of `node` to `sum`.
fn expand(rows: &BTreeMap<u32, Weights>, node: u32, factor: f64, sum: &mut Weights) {
    match rows.get(&node) {
        Some(row) => {
            row.iter().for_each(|(&other, weight)| expand(rows, other, factor * weight, sum))
        }
        None => *sum.entry(node).or_default() += factor,
    }
}

impl Ties {
    /// Those of the `rows`. An unknown follows by the first that it has, unless it `is_taken` already.
    pub fn new(dimension: usize, rows: &[Row], is_taken: impl Fn(usize) -> bool) -> Self {
        let mut ties = Self { dimension, ..Self::default() };
        for axis in 0..dimension {
            let (dof, mut kept) = (|node: u32| node as usize * dimension + axis, BTreeMap::new());
            for (node, row) in rows.iter().filter(|row| !is_taken(dof(row.0))) {
                let mut weights = Weights::new();
                row.iter().for_each(|(&other, &weight)| expand(&kept, other, weight, &mut weights));
                let left = 1.0 - weights.remove(node).unwrap_or(0.0);
                if left.abs() > REDUNDANT {
                    weights.values_mut().for_each(|weight| *weight /= left);
                    kept.entry(*node).or_insert(weights);
                }
            }
            for &node in kept.keys() {
                let mut weights = Weights::new();
                expand(&kept, node, 1.0, &mut weights);
                ties.rows.push((
                    dof(node),
                    weights.into_iter().map(|(other, weight)| (dof(other), weight)).collect(),
                ));
            }
        }
        ties.rows.sort_by_key(|row| row.0);
        for rows in ties.rows.chunk_by(|a, b| a.0 / dimension == b.0 / dimension) {
            let (node, mut links) = (rows[0].0 / dimension, BTreeMap::<usize, Vector>::new());
            for dof in node * dimension..(node + 1) * dimension {
                let own = [(dof, 1.0)];
                for &(leader, weight) in
                    rows.iter().find(|row| row.0 == dof).map_or(&own[..], |row| &row.1)
                {
                    links.entry(leader / dimension).or_default()[dof % dimension] = weight;
                }
            }
            ties.links.insert(node, links.into_iter().collect());
        }
        ties
    }

    /// Whether nothing follows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The nodes that lead, with repeats.
    pub fn leaders(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().flat_map(|row| &row.1).map(|leader| leader.0 / self.dimension)
    }

    /// x ← T x.
    pub fn follow(&self, motion: &mut [f64]) {
        for (dof, leaders) in &self.rows {
            motion[*dof] = leaders.iter().map(|&(leader, weight)| weight * motion[leader]).sum();
        }
    }

    /// f ← Tᵀ f.
    pub(crate) fn hand_on(&self, forces: &mut [f64]) {
        for (dof, leaders) in &self.rows {
            let force = std::mem::take(&mut forces[*dof]);
            leaders.iter().for_each(|&(leader, weight)| forces[leader] += weight * force);
        }
    }
}
