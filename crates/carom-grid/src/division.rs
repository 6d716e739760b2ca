//! Dividing the nodes and cells among the ranks.
//!
//! The nodes are in the order of a k-d tree, so any range of them is compact. Each rank gets one range of equal work, and every cell
//! that has a part in the forces on it. A cell is owned with its first node.
//!
//! The sweeps of an implicit step work by subdomains, and their iterates decide which points of contact a step is solved on. So ranks
//! cut no subdomain that they need not, and those that share one each solve all of it. The result is then that of one process.

use std::ops::Range;

use carom_core::parallel::subdomains;
use carom_fem::Geometry;
use carom_ranks::{Holdings, Part, Team};

use crate::groups::Groups;
use crate::refusal::{Refusal, invalid};

/// What a node's vectors cost, in linear elastic cells.
const NODE: f64 = 0.5;

/// Whether a node is one of some.
type Among<'a> = &'a dyn Fn(usize) -> bool;

/// What a problem asks of a division.
pub struct Demands<'a> {
    /// Whether steps may be implicit.
    pub solves: bool,
    /// The work of a cell, over that of a linear elastic one.
    pub cost: &'a dyn Fn(usize) -> f64,
    /// Whether its forces depend on all cells around its corners.
    pub is_averaged: &'a dyn Fn(usize) -> bool,
    /// The further nodes whose cells a rank needs, given whether it solves for a node.
    pub further: &'a dyn Fn(Among) -> Vec<usize>,
    /// The nodes of ties and rigid bodies, with repeats.
    pub bonded: Vec<u32>,
    /// The others that every rank holds.
    pub common: Vec<u32>,
}

/// The first node of each of so many `ranks`, and then the number of nodes. Each gets at least one.
fn starts(weights: &[f64], ranks: usize) -> Vec<usize> {
    let (share, mut sum, mut starts) = (weights.iter().sum::<f64>() / ranks as f64, 0.0, vec![0]);
    for (node, weight) in weights.iter().enumerate() {
        let is_due = sum + 0.5 * weight > share * starts.len() as f64
            || weights.len() - node + starts.len() <= ranks;
        if node > 0 && starts.len() < ranks && is_due {
            starts.push(node);
        }
        sum += weight;
    }
    starts.push(weights.len());
    starts
}

/// The same, with no range in two `subdomains` unless it has all of both.
fn aligned(weights: &[f64], subdomains: &[Range<usize>], ranks: usize) -> Vec<usize> {
    let first = |index: usize| subdomains.get(index).map_or(weights.len(), |range| range.start);
    if ranks <= subdomains.len() {
        let sums: Vec<_> =
            subdomains.iter().map(|range| weights[range.clone()].iter().sum()).collect();
        return starts(&sums, ranks).into_iter().map(first).collect();
    }
    let shares = subdomains.iter().enumerate().flat_map(|(index, range)| {
        let sharers = ranks * (index + 1) / subdomains.len() - ranks * index / subdomains.len();
        (0..sharers).map(move |k| range.start + range.len() * k / sharers)
    });
    shares.chain([weights.len()]).collect()
}

/// For each node, whether one of the `cells` has it.
fn reach(geometry: &Geometry, cells: impl Iterator<Item = usize>) -> Vec<bool> {
    let mut is_reached = vec![false; geometry.points.len()];
    cells.flat_map(|cell| geometry.nodes(cell)).for_each(|&node| is_reached[node as usize] = true);
    is_reached
}

fn sorted(mut nodes: Vec<u32>) -> Vec<u32> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// This rank's part of `geometry`. It is collective.
pub fn divide(geometry: &Geometry, team: &Team, demands: Demands) -> Result<Part, Refusal> {
    let (nodes, cells) = (geometry.points.len(), 0..geometry.cell_count());

    let mut weights = vec![NODE; nodes];
    for (cell, own) in geometry.cells().enumerate() {
        let share = (demands.cost)(cell) / own.len() as f64;
        own.iter().for_each(|&node| weights[node as usize] += share);
    }
    let (subdomains, ranks) = (subdomains(nodes), team.size());
    let starts = if demands.solves {
        aligned(&weights, &subdomains, ranks)
    } else {
        starts(&weights, ranks)
    };
    if starts.len() <= ranks || !starts.is_sorted_by(|a, b| a < b) {
        return Err(invalid(
            "mesh",
            format!("has {nodes} nodes, too few for {ranks} ranks; start fewer"),
        ));
    }
    let own = starts[team.rank()]..starts[team.rank() + 1];
    let shared = subdomains
        .iter()
        .find(|range| range.contains(&own.start))
        .filter(|_| demands.solves && ranks > subdomains.len())
        .cloned();
    let solved = shared.clone().unwrap_or(own.clone());

    let mut is_wanted: Vec<_> = (0..nodes).map(|node| solved.contains(&node)).collect();
    (demands.further)(&|node| solved.contains(&node))
        .into_iter()
        .for_each(|node| is_wanted[node] = true);
    let touches =
        |marks: &[bool], cell: usize| geometry.nodes(cell).iter().any(|&node| marks[node as usize]);
    let is_averaged = demands.is_averaged;
    let is_star = reach(
        geometry,
        cells.clone().filter(|&cell| is_averaged(cell) && touches(&is_wanted, cell)),
    );
    let held: Vec<_> = cells
        .filter(|&cell| touches(&is_wanted, cell) || (is_averaged(cell) && touches(&is_star, cell)))
        .collect();

    let is_reached = reach(geometry, held.iter().copied());
    let is_own = |&cell: &u32| {
        geometry
            .nodes(cell as usize)
            .iter()
            .min()
            .is_some_and(|&node| own.contains(&(node as usize)))
    };
    let (own, ghosts) = held.into_iter().map(|cell| cell as u32).partition(is_own);
    let holdings = Holdings {
        starts,
        shared,
        reached: (0..nodes as u32).filter(|&node| is_reached[node as usize]).collect(),
        common: sorted([&demands.common[..], &demands.bonded].concat()),
        bonded: sorted(demands.bonded),
        cells: [own, ghosts],
    };
    Ok(Part::new(team.clone(), geometry.dimension(), holdings))
}

/// Where a part's cells that deform stand among all those of their order: first the linear ones, then the quadratic.
#[derive(Default)]
pub struct Ordinals {
    /// For each order, how many the whole mesh has.
    pub counts: [usize; 2],
    /// For each order, the places of the rank's own cells, and of its ghosts.
    pub places: [[Vec<u32>; 2]; 2],
}

impl Ordinals {
    /// Those of `part`. A whole needs none.
    pub fn new(groups: &Groups, part: &Part) -> Self {
        let mut ordinals = Self::default();
        for label in (0..groups.geometry.cell_count())
            .filter(|&cell| !part.is_whole() && !groups.is_rigid(cell))
        {
            let order = usize::from(groups.geometry.is_quadratic(label));
            if let Some(cell) = part.find_cell(label) {
                ordinals.places[order][usize::from(!part.owns_cell(cell))]
                    .push(ordinals.counts[order] as u32);
            }
            ordinals.counts[order] += 1;
        }
        ordinals
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_have_equal_work_and_none_is_empty() {
        assert_eq!(starts(&[1.0; 9], 3), [0, 3, 6, 9]);
        assert_eq!(starts(&[3.0, 3.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0], 2), [0, 2, 8]);
        assert_eq!(starts(&[100.0, 1.0, 1.0, 1.0], 4), [0, 1, 2, 3, 4]);
        assert_eq!(starts(&[1.0, 1.0, 1.0, 100.0], 3), [0, 2, 3, 4]);
    }

    #[test]
    fn a_range_has_whole_subdomains_or_lies_in_one() {
        let subdomains = [0..4, 4..8, 8..12, 12..16];
        assert_eq!(aligned(&[1.0; 16], &subdomains, 2), [0, 8, 16]);
        assert_eq!(aligned(&[1.0; 16], &subdomains, 3), [0, 4, 12, 16]);
        assert_eq!(aligned(&[1.0; 16], &subdomains, 6), [0, 4, 6, 8, 12, 14, 16]);
    }
}
