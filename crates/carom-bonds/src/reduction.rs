//! The matrix of the nodes that are left: Tᵀ A T, with the rigid bodies held still.
//!
//! It keeps every row, so that nodes keep their numbers. One that follows or is rigid has only its diagonal.

use std::collections::BTreeMap;
use std::sync::Arc;

use carom_core::Vector;
use carom_core::reduce::max_abs;
use carom_linear::{BlockMatrix, Constraint, Dyads, Term};
use nalgebra::Matrix3;
use nalgebra_sparse::pattern::SparsityPattern;

use crate::Bonds;

/// That matrix, and how the nodes lead to its rows.
pub struct Reduction {
    /// Tᵀ A T.
    pub matrix: BlockMatrix,
    /// The components that are prescribed, follow or are rigid; sorted.
    pub(crate) fixed: Vec<usize>,
    /// For each node, its leaders that are not rigid.
    links: Vec<Vec<(usize, Vector)>>,
}

fn pattern(rows: impl Iterator<Item = Vec<usize>>, width: usize) -> SparsityPattern {
    let (mut offsets, mut columns) = (vec![0], Vec::new());
    for mut row in rows {
        row.sort_unstable();
        row.dedup();
        columns.extend(row);
        offsets.push(columns.len());
    }
    SparsityPattern::try_from_offsets_and_indices(offsets.len() - 1, width, offsets, columns)
        .expect("rows are sorted and free of repeats")
}

/// The leaders of `node`, itself if it has none.
pub(crate) fn leaders(bonds: &Bonds, node: usize) -> Vec<(usize, Vector)> {
    bonds.ties.links.get(&node).cloned().unwrap_or_else(|| vec![(node, Vector::repeat(1.0))])
}

/// `constraint` on the leaders of its nodes. Where their weights differ by component, it is only near.
pub(crate) fn lead(bonds: &Bonds, constraint: &Constraint) -> Constraint {
    let mut terms = BTreeMap::<usize, (f64, Vector)>::new();
    for term in &constraint.terms {
        for (leader, weights) in leaders(bonds, term.node) {
            let (weight, sum) = (
                weights.dot(&constraint.axis.component_mul(&constraint.axis)),
                terms.entry(leader).or_default(),
            );
            *sum = (sum.0 + weight * term.weight, sum.1 + term.gradient * weight);
        }
    }
    let terms = terms.into_iter().map(|(node, (weight, gradient))| Term { node, weight, gradient });
    Constraint { terms: terms.collect(), ..constraint.clone() }
}

impl Reduction {
    /// For matrices like `full`, of which the components `fixed` are prescribed.
    pub fn new(bonds: &Bonds, full: &BlockMatrix, fixed: &[usize]) -> Self {
        let (d, nodes) = (full.dimension(), full.pattern().major_dim());
        let is_free = |link: &(usize, Vector)| bonds.owner(link.0).is_none();
        let links: Vec<Vec<_>> = (0..nodes)
            .map(|node| leaders(bonds, node).into_iter().filter(is_free).collect())
            .collect();
        let led = |nodes: &mut dyn Iterator<Item = usize>| {
            let mut all: Vec<_> = nodes.flat_map(|node| &links[node]).map(|link| link.0).collect();
            all.sort_unstable();
            all.dedup();
            all
        };
        let mut rows: Vec<_> = (0..nodes).map(|node| vec![node]).collect();
        for node in 0..nodes {
            let columns = led(&mut full.pattern().lane(node).iter().copied());
            links[node].iter().for_each(|link| rows[link.0].extend(&columns));
        }
        let mut matrix =
            BlockMatrix::on(full.part.clone(), d, Arc::new(pattern(rows.into_iter(), nodes)));
        let stars =
            (0..full.dyads.len()).map(|dyad| led(&mut full.dyads.get(dyad).map(|entry| entry.0)));
        matrix.dyads = Dyads::zeros(&pattern(stars, nodes));
        let rigid = bonds
            .bodies
            .iter()
            .flat_map(|body| &body.nodes)
            .flat_map(|node| node * d..(node + 1) * d);
        let mut fixed: Vec<_> = rigid
            .chain(bonds.ties.rows.iter().map(|row| row.0))
            .chain(fixed.iter().copied())
            .collect();
        fixed.sort_unstable();
        fixed.dedup();
        Self { matrix, fixed, links }
    }

    /// The leaders of `node` that are not rigid.
    pub(crate) fn free_leaders(&self, node: usize) -> impl Iterator<Item = usize> {
        self.links[node].iter().map(|link| link.0)
    }

    /// Takes in the values of `full`. It is collective.
    pub fn update(&mut self, full: &BlockMatrix) {
        let (Self { matrix, links, fixed }, d) = (self, full.dimension());
        matrix.values.fill(0.0);
        // One row of A T: its blocks by their columns, and the columns that it has.
        let (mut blocks, mut columns) = (vec![None::<Matrix3<f64>>; links.len()], Vec::new());
        for (node, own) in links.iter().enumerate().filter(|own| !own.1.is_empty()) {
            for (slot, &other) in
                (full.pattern().major_offsets()[node]..).zip(full.pattern().lane(node))
            {
                for (column, weights) in &links[other] {
                    columns.extend(blocks[*column].is_none().then_some(*column));
                    let (block, sum) = (full.block(slot), blocks[*column].get_or_insert_default());
                    *sum += Matrix3::from_fn(|i, j| block[(i, j)] * weights[j]);
                }
            }
            for column in columns.drain(..) {
                let block = blocks[column].take().unwrap_or_default();
                for (row, weights) in own {
                    matrix.add_block(
                        matrix.slot(*row, column),
                        &Matrix3::from_fn(|i, j| weights[i] * block[(i, j)]),
                    );
                }
            }
        }
        let largest = Some(max_abs(&full.values)).filter(|&value| value > 0.0).unwrap_or(1.0);
        for (node, axis) in fixed.iter().map(|dof| (dof / d, dof % d)) {
            let [to, from] =
                [&*matrix, full].map(|matrix| matrix.slot(node, node) * d * d + axis * (d + 1));
            // In statics a rigid node may have nothing there, and a factor needs a pivot.
            matrix.values[to] = if full.values[from] > 0.0 { full.values[from] } else { largest };
        }
        for dyad in 0..matrix.dyads.len() {
            let mut vectors = BTreeMap::<usize, [Vector; 2]>::new();
            for (node, pair) in full.dyads.get(dyad) {
                for (leader, weights) in &links[node] {
                    let sum = vectors.entry(*leader).or_default();
                    (0..2).for_each(|side| sum[side] += pair[side].component_mul(weights));
                }
            }
            matrix.dyads.set(dyad, &vectors.into_values().collect::<Vec<_>>());
        }
        matrix.gather_diagonal();
    }
}
