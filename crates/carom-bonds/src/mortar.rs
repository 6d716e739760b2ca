//! The dual mortar method (Wohlmuth): the nodes of one side as combinations of the other's.
//!
//! The jump across the tie is orthogonal to multipliers Φ with ∫ Φⱼ Bₖ = δⱼₖ ∫ Bₖ on each face, where B are the Bernstein
//! polynomials. Those have positive integrals at either order, so each coefficient of the first side is
//!
//! ```text
//! bⱼ = ∫ Φⱼ u_other / ∫ Bⱼ
//! ```
//!
//! The multipliers can be constant, so an even stress passes unchanged.

use std::collections::{BTreeMap, BTreeSet};

use carom_core::Vector;
use carom_fem::Geometry;
use carom_fem::quadratic::edges;
use nalgebra::{DMatrix, DVector};

use crate::overlap::{Face, Overlap};

/// A weight below this is rounding, and so is a misfit of this many cell sizes.
const ROUNDING: f64 = 1e-11;

/// The condition of a tie at one node.
pub struct Row {
    /// Its index.
    pub node: u32,
    /// Its place in the mesh (m).
    pub point: Vector,
    /// The nodes whose motion it has, with weights that sum to one.
    pub weights: BTreeMap<u32, f64>,
    /// ∫ N of its own shape function (m²). An even stress passes if the sum of all rows with these factors holds.
    pub area: f64,
    /// The nodes of its faces.
    pub neighbours: BTreeSet<u32>,
}

/// What the faces around a node add up.
#[derive(Default)]
struct Integrals {
    /// ∫ Bⱼ, and ∫ Φⱼ N for each node of the other side (m²).
    area: f64,
    weights: BTreeMap<u32, f64>,
    /// Of its edge, if it is a mid-side node.
    ends: Option<[u32; 2]>,
    /// The highest Bⱼ that was met, and the other side's cell there.
    nearest: (f64, usize),
    neighbours: BTreeSet<u32>,
}

fn bernstein(corners: usize, count: usize, at: &Vector) -> DVector<f64> {
    let middles = edges(corners).iter().map(|&[a, b]| 2.0 * at[a] * at[b]);
    let power = if count > corners { 2 } else { 1 };
    DVector::from_iterator(
        count,
        at.iter().take(corners).map(|at| at.powi(power)).chain(middles).take(count),
    )
}

/// The rows of the faces `own`, which have this `overlap` on the `others`.
pub fn mortar(geometry: &Geometry, own: &[Face], others: &[Face], overlap: &Overlap) -> Vec<Row> {
    let (d, mut all) = (geometry.dimension(), BTreeMap::<u32, Integrals>::new());
    for (face, samples) in &overlap.faces {
        let nodes = &own[*face].nodes;
        let bases: Vec<_> =
            samples.iter().map(|sample| bernstein(d, nodes.len(), &sample.own)).collect();
        let mut gram = DMatrix::zeros(nodes.len(), nodes.len());
        samples
            .iter()
            .zip(&bases)
            .for_each(|(sample, basis)| gram.ger(sample.area, basis, basis, 1.0));
        let areas = gram.column_sum();
        let Some(gram) = gram.cholesky() else { continue };
        nodes.iter().for_each(|node| all.entry(*node).or_default().neighbours.extend(nodes));
        for (sample, basis) in samples.iter().zip(&bases) {
            let (duals, facing) = (gram.solve(basis).component_mul(&areas), &others[sample.other]);
            for (j, node) in nodes.iter().enumerate() {
                let integrals = all.entry(*node).or_default();
                integrals.area += sample.area * basis[j];
                integrals.ends = j.checked_sub(d).map(|edge| edges(d)[edge].map(|end| nodes[end]));
                if basis[j] > integrals.nearest.0 {
                    integrals.nearest = (basis[j], facing.cell);
                }
                for (&other, value) in facing.nodes.iter().zip(sample.values) {
                    *integrals.weights.entry(other).or_default() += sample.area * duals[j] * value;
                }
            }
        }
    }
    // A mid-side node has twice its Bernstein polynomial, of which each end gives up half.
    let mut areas = BTreeMap::<u32, f64>::new();
    for (&node, Integrals { area, ends, .. }) in &all {
        *areas.entry(node).or_default() += if ends.is_some() { 2.0 * area } else { *area };
        ends.iter().flatten().for_each(|&end| *areas.entry(end).or_default() -= 0.5 * area);
    }
    let row = |(&node, integrals): (&u32, &Integrals)| {
        // A parabola's middle is half its own coefficient, and a quarter of each end's.
        let parts = match integrals.ends {
            Some([a, b]) => vec![(integrals, 0.5), (&all[&a], 0.25), (&all[&b], 0.25)],
            None => vec![(integrals, 1.0)],
        };
        let mut weights = BTreeMap::new();
        for (part, share) in parts {
            for (&other, weight) in &part.weights {
                *weights.entry(other).or_default() += share * weight / part.area;
            }
        }
        weights.retain(|_, weight: &mut f64| weight.abs() > ROUNDING);
        bridge(geometry, node, integrals.nearest.1, &mut weights);
        Row {
            node,
            point: geometry.points[node as usize],
            weights,
            area: areas[&node],
            neighbours: integrals.neighbours.clone(),
        }
    };
    all.iter().map(row).collect()
}

/// Makes the `weights` give the very place of `node`, by the linear functions of `cell`. Across a gap the two sides then
/// still turn together without stress, and keep their angular momentum.
fn bridge(geometry: &Geometry, node: u32, cell: usize, weights: &mut BTreeMap<u32, f64>) {
    let sum: f64 = weights.values().sum();
    weights.values_mut().for_each(|weight| *weight /= sum);
    let point = |node: u32| geometry.points[node as usize];
    let misfit: Vector =
        weights.iter().map(|(&other, &weight)| (point(node) - point(other)) * weight).sum();
    if misfit.norm() > ROUNDING * geometry.size(cell) {
        let (corners, shares) = (
            geometry.corners(cell),
            geometry.edges(cell).try_inverse().unwrap_or_default() * misfit,
        );
        for (&corner, share) in
            corners[1..].iter().zip(&shares).filter(|entry| entry.1.abs() > 1e-3 * ROUNDING)
        {
            *weights.entry(corner).or_default() += share;
            *weights.entry(corners[0]).or_default() -= share;
        }
    }
}
