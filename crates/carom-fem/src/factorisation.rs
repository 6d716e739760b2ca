//! Gradients and nodal forces at all quadrature points of a cell at once.
//!
//! A quadratic simplex has one point toward each corner q, where L_q = a and the other barycentric coordinates are b. Let u_km be the
//! value at the node between the corners k and m, and u_kk that at the corner k. Then, with c = 4 (a − b),
//!
//! ```text
//! ∂u/∂L_k at q = c (u_kq + s_k),    s_k = α u_kk + β Σ u_km over m ≠ k,    α = (4 b − 1) / c,    β = 4 b / c
//! ```
//!
//! All points share the sums s_k. The map to space needs only the gradients of the corners, since ∇N_k = (4 L_k − 1) ∇L_k in a curved
//! cell too. This sum factorisation takes half the arithmetic of a sum over the nodes at each point, and a third of the data. The forces
//! are its transpose.

use carom_core::real::Real;

use crate::batch::{Batch, Nodal};
use crate::cell::{Cell, relative_values};
use crate::gradient::Gradient;
use crate::patch::Packed;
use crate::quadratic::EDGES;

/// A gradient or a nominal stress at each quadrature point of some lanes of a batch.
pub(crate) type AtPoints<C, T, const D: usize> = <C as Cell>::Points<Gradient<T, D>>;

impl<C: Cell, const D: usize> Batch<C, D> {
    pub(crate) const IS_QUADRATIC: bool = C::NODES > D + 1;

    /// The node of u_km.
    const BETWEEN: [[usize; 4]; 4] = {
        let (mut nodes, mut edge) = ([[0; 4], [1; 4], [2; 4], [3; 4]], 0);
        while D + 1 + edge < C::NODES {
            let [k, m] = EDGES[edge];
            (nodes[k][m], nodes[m][k]) = (D + 1 + edge, D + 1 + edge);
            edge += 1;
        }
        nodes
    };

    /// α and β.
    #[inline(always)]
    fn sum_weights() -> [f64; 2] {
        let [a, b, ..] = C::RULE[0].0;
        [(b - 0.25) / (a - b), b / (a - b)]
    }

    /// c / (4 L_k − 1) at the point `q`, which turns ∇N_k into c ∇L_k.
    #[inline(always)]
    fn corner_scale(k: usize, q: usize) -> f64 {
        let [a, b, ..] = C::RULE[0].0;
        if k == q { (a - b) / (a - 0.25) } else { (a - b) / (b - 0.25) }
    }

    /// Sets `gradients` to those of the nodal `values` at every point, in the lanes from `lane` on.
    #[inline(always)]
    pub(crate) fn gradients<T: Real>(
        &self,
        lane: usize,
        values: &Nodal<C, T, D>,
        gradients: &mut AtPoints<C, T, D>,
    ) {
        if !Self::IS_QUADRATIC {
            gradients[0] = self.gradient(0, lane, values);
            return;
        }
        let (zero, [alpha, beta]) = (values[0][0].splat(0.0), Self::sum_weights());
        for i in 0..D {
            // Every corner's sum is formed alike, so a rigid translation gives exactly zero.
            let mut sums = [zero; 4];
            for k in 0..D + 1 {
                let mut around = values[Self::BETWEEN[k][(k + 1) % (D + 1)]][i];
                for m in 2..D + 1 {
                    around = around + values[Self::BETWEEN[k][(k + m) % (D + 1)]][i];
                }
                sums[k] = values[k][i] * alpha + around * beta;
            }
            for q in 0..C::POINTS {
                let (mut row, first) = ([zero; D], values[Self::BETWEEN[0][q]][i]);
                for k in 1..D + 1 {
                    let slope = ((values[Self::BETWEEN[k][q]][i] - first) + (sums[k] - sums[0]))
                        * Self::corner_scale(k, q);
                    for j in 0..D {
                        let term = slope * self.points[q].shape_gradient(zero, lane, k, j);
                        row[j] = if k == 1 { term } else { row[j] + term };
                    }
                }
                gradients[q].plane[i] = row;
            }
        }
        for q in 0..if D == 2 { C::POINTS } else { 0 } {
            gradients[q].hoop = self.hoop_strain(q, lane, values);
        }
    }

    /// Sets the lanes of `forces` from `lane` on to Σ V P ∇Nₐ (N), given the product V P (N m) of volume and nominal stress at every point.
    #[inline(always)]
    pub(crate) fn integrate<T: Real>(
        &self,
        lane: usize,
        stresses: &AtPoints<C, T, D>,
        forces: &mut Packed<C, D>,
    ) {
        let zero = stresses[0].hoop.splat(0.0);
        for i in 0..D {
            // For each point and corner, the force that is conjugate to u_kq + s_k.
            let mut conjugates = [[zero; 4]; 4];
            for q in 0..C::POINTS {
                let (point, row) = (&self.points[q], &stresses[q].plane[i]);
                for k in 1..D + 1 {
                    let mut force = row[0] * point.shape_gradient(zero, lane, k, 0);
                    for j in 1..D {
                        force = force + row[j] * point.shape_gradient(zero, lane, k, j);
                    }
                    if Self::IS_QUADRATIC {
                        force = force * Self::corner_scale(k, q);
                    }
                    (conjugates[q][k], conjugates[q][0]) = (force, conjugates[q][0] - force);
                }
            }
            if !Self::IS_QUADRATIC {
                for k in 0..D + 1 {
                    conjugates[0][k].store(&mut forces[k][i][lane..]);
                }
                continue;
            }
            let ([alpha, beta], mut sums) = (Self::sum_weights(), conjugates[0]);
            for k in 0..D + 1 {
                for q in 1..C::POINTS {
                    sums[k] = sums[k] + conjugates[q][k];
                }
                (conjugates[k][k] + sums[k] * alpha).store(&mut forces[k][i][lane..]);
            }
            for edge in 0..C::NODES - (D + 1) {
                let [k, m] = EDGES[edge];
                let force = (conjugates[k][m] + conjugates[m][k]) + (sums[k] + sums[m]) * beta;
                force.store(&mut forces[D + 1 + edge][i][lane..]);
            }
        }
        for q in 0..if D == 2 { C::POINTS } else { 0 } {
            let radial = stresses[q].hoop * zero.load(&self.points[q].hoop[lane..]);
            let shape = relative_values::<C>(q);
            for a in 0..C::NODES {
                (radial * shape[a]).accumulate(false, &mut forces[a][0][lane..]);
            }
        }
    }
}
