//! Unknowns that follow others: u = T u.

use std::collections::BTreeMap;

use carom_core::Vector;

use crate::elimination::eliminate;
use crate::mortar::Row;

/// The nodes that follow, each with its leaders. No leader follows in the same component.
#[derive(Default)]
pub struct Ties {
    dimension: usize,
    /// Each leader has a weight for each component. In one that it keeps to itself, a node is its own leader.
    pub(crate) links: BTreeMap<usize, Vec<(usize, Vector)>>,
    /// The same by unknowns, sorted.
    pub(crate) rows: Vec<(usize, Vec<(usize, f64)>)>,
}

impl Ties {
    /// Those of the `rows` of each tie. No unknown follows that `is_taken`.
    pub fn new(dimension: usize, rows: &[Vec<Row>], is_taken: impl Fn(usize) -> bool) -> Self {
        let mut ties = Self { dimension, ..Self::default() };
        for axis in 0..dimension {
            let dof = |node: u32| node as usize * dimension + axis;
            for (node, weights) in eliminate(dimension, rows, |node| !is_taken(dof(node))) {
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

    /// The nodes that follow one which `leads`.
    pub fn followers(&self, leads: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
        self.links
            .iter()
            .filter(move |(_, leaders)| leaders.iter().any(|leader| leads(leader.0)))
            .map(|link| *link.0)
    }

    /// With a new `number` for each node, which keeps their order.
    pub(crate) fn renumbered(mut self, number: impl Fn(usize) -> usize) -> Self {
        let d = self.dimension;
        for (dof, leaders) in &mut self.rows {
            let all = leaders.iter_mut().map(|leader| &mut leader.0).chain([dof]);
            all.for_each(|dof| *dof = number(*dof / d) * d + *dof % d);
        }
        self.links.values_mut().flatten().for_each(|leader| leader.0 = number(leader.0));
        Self {
            links: self.links.into_iter().map(|(node, leaders)| (number(node), leaders)).collect(),
            ..self
        }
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
