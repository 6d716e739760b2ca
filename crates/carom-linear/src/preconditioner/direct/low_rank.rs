//! Constraints as an exact update of low rank to a factor of A alone.
//!
//! Eliminating du leaves a small system for the multipliers, with G = B A⁻¹ Bᵀ:
//!
//! ```text
//! (I − T + Q G) df = r_f + Q B A⁻¹ r_u
//! ```
//!
//! With Y = L⁻¹ Bᵀ, G = Yᵀ D⁻¹ Y. The columns of Y are sparse, and are kept as long as the factor.
//! The update then sits between the forward and the backward solve, and needs no second pair.

use std::collections::HashMap;

use carom_core::Vector;
use carom_core::reduce::serial_dot;
use carom_factor::Column;
use faer::sparse::Triplet;
use nalgebra_sparse::pattern::SparsityPattern;

use super::factor::Factor;
use super::schur::Schur;
use super::warp::{Side, Warp};
use crate::{Constraint, Jacobian};

/// The column of Y for one nodal component.
struct UnitSolve {
    piece: usize,
    column: Column,
    /// D⁻¹ times its values.
    scaled: Vec<f64>,
    /// Its entries of A⁻¹ with the earlier unit solves on its piece, and itself; NaN until needed.
    inverses: Vec<f64>,
}

/// One component of a constraint's multiplier.
struct Row {
    /// The index of its constraint.
    owner: usize,
    /// The first row of that constraint, and the number of its rows.
    siblings: (usize, usize),
    direction: Vector,
    /// Its column of Bᵀ and its row of B as the factor sees them: unit solves, with a weight for each [`Side`].
    terms: Vec<(usize, [f64; 2])>,
    /// Its row of Q, by the constraint's directions.
    block: [f64; 3],
}

#[derive(Default)]
pub(super) struct LowRank {
    /// The connected piece of the pattern that each node is on.
    pieces: Vec<usize>,
    piece_count: usize,
    units: Vec<UnitSolve>,
    /// The number of unit solves on each piece.
    counts: Vec<usize>,
    by_place: HashMap<usize, usize>,
    /// The unit solves that the present rows use, and a value for every one.
    used: Vec<usize>,
    amounts: Vec<f64>,
    rows: Vec<Row>,
    factors: Option<Schur>,
    solution: Vec<f64>,
}

/// An orthonormal basis of the directions in which a constraint's multiplier may change.
fn directions(constraint: &Constraint, dimension: usize) -> impl Iterator<Item = Vector> {
    let axis = constraint.axis;
    let across = if dimension == 2 { Vector::z() } else { Vector::ith(axis.iamin(), 1.0) };
    let first = axis.cross(&across).normalize();
    [axis, first, axis.cross(&first)].into_iter().take(constraint.rank(dimension))
}

impl LowRank {
    pub(super) fn new(pattern: &SparsityPattern) -> Self {
        let (mut pieces, mut count) = (vec![usize::MAX; pattern.major_dim()], 0);
        for seed in 0..pieces.len() {
            let mut front = if pieces[seed] == usize::MAX { vec![seed] } else { continue };
            while let Some(node) = front.pop() {
                front.extend(
                    pattern
                        .lane(node)
                        .iter()
                        .filter(|&&next| std::mem::replace(&mut pieces[next], count) != count),
                );
            }
            count += 1;
        }
        Self { pieces, piece_count: count, ..Self::default() }
    }

    /// An estimate of the time (ns) that [`Self::prepare`] takes, and whether it should work densely.
    pub(super) fn cost(&self, jacobian: &Jacobian) -> (f64, bool) {
        let (d, mut rank, mut shares) = (jacobian.dimension(), 0, vec![(0, 0); self.piece_count]);
        for constraint in jacobian.constraints {
            let rows = constraint.rank(d);
            rank += rows;
            for (a, (node, _)) in constraint.stencil().enumerate() {
                let share = &mut shares[self.pieces[node]];
                *share = (share.0 + if a < 2 { rows } else { 0 }, share.1 + rows);
            }
        }
        let (dense, sparse) = Schur::costs(rank, shares.iter().map(|share| share.0));
        (
            dense.min(sparse)
                + shares.iter().map(|share| 30.0 * (share.1 as f64).powi(2)).sum::<f64>(),
            dense < sparse,
        )
    }

    /// Forgets the old factor.
    pub(super) fn clear(&mut self) {
        self.units.clear();
        self.by_place.clear();
        self.counts = vec![0; self.piece_count];
    }

    fn unit(&mut self, factor: &mut Factor, node: usize, component: usize) -> usize {
        let place = factor.place(node, component);
        *self.by_place.entry(place).or_insert_with(|| {
            let (column, piece) = (factor.triangular.unit_column(place), self.pieces[node]);
            let pivots = column
                .runs
                .iter()
                .flat_map(|&(first, len)| &factor.triangular.inverse_pivots[first..first + len]);
            let scaled =
                column.values.iter().zip(pivots).map(|(value, pivot)| value * pivot).collect();
            self.counts[piece] += 1;
            self.units.push(UnitSolve {
                piece,
                column,
                scaled,
                inverses: vec![f64::NAN; self.counts[piece]],
            });
            self.units.len() - 1
        })
    }

    /// The entry of A⁻¹ between two unit solves on one piece: their paths share everything from where they meet.
    fn inverse(units: &mut [UnitSolve], a: usize, b: usize) -> f64 {
        let (early, late) = (units[a.min(b)].inverses.len() - 1, a.max(b));
        if units[late].inverses[early].is_nan() {
            // The choice of the scaled one, and so the rounding, must not depend on which came first.
            let (mut p, mut q) = (&units[a], &units[b]);
            if (&p.column.runs[0], &p.column.values) < (&q.column.runs[0], &q.column.values) {
                (p, q) = (q, p);
            }
            let mut shared = 0;
            for (a, b) in p.column.runs.iter().rev().zip(q.column.runs.iter().rev()) {
                shared += if a.0 + a.1 == b.0 + b.1 { a.1.min(b.1) } else { 0 };
                if a != b {
                    break;
                }
            }
            let (left, right) = (&p.scaled, &q.column.values);
            units[late].inverses[early] =
                serial_dot(&left[left.len() - shared..], &right[right.len() - shared..]);
        }
        units[late].inverses[early]
    }

    /// Factorises the system of the constraints.
    pub(super) fn prepare(&mut self, jacobian: &Jacobian, factor: &mut Factor, warp: &Warp) {
        self.rows.clear();
        self.used.clear();
        if jacobian.constraints.is_empty() {
            return;
        }
        if self.counts.iter().any(|&count| count > 3000) {
            self.clear();
        }
        let (d, free) = (jacobian.dimension(), jacobian.free());
        for (owner, constraint) in jacobian.constraints.iter().enumerate() {
            let siblings = (self.rows.len(), directions(constraint, d).count());
            for direction in directions(constraint, d) {
                let (mut terms, mut block) = (Vec::new(), [0.0; 3]);
                for (node, weight) in constraint.stencil() {
                    let seen = [Side::Rows, Side::Columns]
                        .map(|side| warp.pull(side, node, direction * weight));
                    for i in (0..d)
                        .filter(|&i| free[node * d + i] && seen.iter().any(|seen| seen[i] != 0.0))
                    {
                        terms.push((self.unit(factor, node, i), seen.map(|seen| seen[i])));
                    }
                }
                directions(constraint, d).zip(&mut block).for_each(|(other, entry)| {
                    *entry = direction.dot(&(constraint.by_unknowns * other))
                });
                self.rows.push(Row { owner, siblings, direction, terms, block });
            }
        }
        let mut seen = vec![false; self.units.len()];
        let units = self.rows.iter().flat_map(|row| &row.terms).map(|term| term.0);
        self.used.extend(units.filter(|&unit| !std::mem::replace(&mut seen[unit], true)));

        let dense = self.cost(jacobian).1;
        self.factors = Schur::new(self.rows.len(), &self.entries(jacobian), dense);
    }

    /// The entries of I − T + Q G, some in several parts.
    fn entries(&mut self, jacobian: &Jacobian) -> Vec<Triplet<usize, usize, f64>> {
        let (Self { rows, units, .. }, mut entries) = (self, Vec::new());
        // The terms of each row, by the piece of the pattern that they are on. Only those of one piece couple.
        let mut parts = Vec::new();
        for (i, row) in rows.iter().enumerate() {
            let on_pieces = row.terms.chunk_by(|a, b| units[a.0].piece == units[b.0].piece);
            parts.extend(on_pieces.map(|terms| (units[terms[0].0].piece, i, terms)));
            let (first, count) = row.siblings;
            for j in first..first + count {
                // A trace of softness keeps a constraint on a fixed node from making the system singular.
                let kept = row
                    .direction
                    .dot(&(jacobian.constraints[row.owner].by_multiplier * rows[j].direction));
                entries.push(Triplet::new(i, j, f64::from(i == j) - kept * (1.0 - 1e-13)));
            }
        }
        parts.sort_by_key(|part| part.0);
        for piece in parts.chunk_by(|a, b| a.0 == b.0) {
            for (index, &(_, k, left)) in piece.iter().enumerate() {
                for (other, &(_, j, right)) in piece[..=index].iter().enumerate() {
                    // The update of each row under the other's multiplier.
                    let mut inverses = [0.0; 2];
                    for (&(a, [a_row, a_column]), &(b, [b_row, b_column])) in
                        left.iter().flat_map(|a| right.iter().map(move |b| (a, b)))
                    {
                        let entry = Self::inverse(units, a, b);
                        inverses[0] += a_column * entry * b_row;
                        inverses[1] += b_column * entry * a_row;
                    }
                    for ((k, j), inverse) in [(k, j), (j, k)]
                        .into_iter()
                        .zip(inverses)
                        .take(if other == index { 1 } else { 2 })
                    {
                        let (first, count) = rows[k].siblings;
                        entries.extend(
                            (first..first + count)
                                .map(|i| Triplet::new(i, j, rows[i].block[k - first] * inverse)),
                        );
                    }
                }
            }
        }
        entries
    }

    /// Given `solved` = D⁻¹ L⁻¹ r_u and the constraints' `residuals`, finds their `multipliers` and takes
    /// D⁻¹ Y df off `solved`.
    pub(super) fn correct(
        &mut self,
        residuals: &[[f64; 3]],
        solved: &mut [f64],
        multipliers: &mut [[f64; 3]],
    ) {
        multipliers.copy_from_slice(residuals);
        let Some(factors) = self.factors.as_ref().filter(|_| !self.rows.is_empty()) else { return };
        self.amounts.resize(self.units.len(), 0.0);
        for &unit in &self.used {
            let (column, mut sum) = (&self.units[unit].column, 0.0);
            let mut values = column.values.as_slice();
            for &(first, len) in &column.runs {
                let run = values.split_off(..len).expect("a value for each index");
                sum += serial_dot(run, &solved[first..first + len]);
            }
            self.amounts[unit] = sum;
        }
        let update = |row: &Row| {
            row.terms
                .iter()
                .map(|&(unit, weight)| weight[Side::Columns as usize] * self.amounts[unit])
                .sum::<f64>()
        };
        self.solution.clear();
        self.solution.extend(self.rows.iter().map(|row| {
            let siblings = self.rows[row.siblings.0..][..row.siblings.1].iter().zip(row.block);
            row.direction.dot(&Vector::from(residuals[row.owner]))
                + siblings.map(|(other, block)| block * update(other)).sum::<f64>()
        }));
        factors.solve(&mut self.solution);

        // Outside its directions, a constraint's equation is df = r_f.
        self.used.iter().for_each(|&unit| self.amounts[unit] = 0.0);
        for (row, &multiplier) in self.rows.iter().zip(&self.solution) {
            let change = multiplier - row.direction.dot(&Vector::from(residuals[row.owner]));
            multipliers[row.owner] =
                (Vector::from(multipliers[row.owner]) + row.direction * change).into();
            row.terms.iter().for_each(|&(unit, weight)| {
                self.amounts[unit] += weight[Side::Rows as usize] * multiplier
            });
        }
        for &unit in &self.used {
            let (UnitSolve { column, scaled, .. }, amount) =
                (&self.units[unit], self.amounts[unit]);
            let mut values = scaled.as_slice();
            for &(first, len) in &column.runs {
                let run = values.split_off(..len).expect("a value for each index");
                solved[first..].iter_mut().zip(run).for_each(|(x, value)| *x -= amount * value);
            }
        }
    }
}
