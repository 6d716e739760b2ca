//! The exact derivative of the internal forces.

use carom_core::real::{Kernel, Pack, Real, WIDTH, prefetch};
use carom_materials::tensor::VOIGT;

use super::stress::{Cells, Stressed};
use crate::batch::Point;
use crate::cell::{Array, Cell, relative_values};

/// Something of each pair of a cell's nodes.
type Pairs<C, T> = <C as Cell>::Nodes<<C as Cell>::Nodes<T>>;

/// For each lane of a batch, where the block of each pair of nodes is stored.
pub(crate) type Slots<C> = [Pairs<C, u32>; WIDTH];

/// A cell's blocks, by row node, column node, column and row.
type Blocks<C, const D: usize> = Pairs<C, [[Pack; D]; D]>;

/// Adds the cells' stiffness to the rows that one thread owns.
pub(crate) struct Stiffness<'a, C: Cell, const D: usize, const N: usize> {
    pub cells: Cells<'a, C, D, N>,
    pub slots: &'a [Slots<C>],
    /// The batches that touch the owned rows.
    pub selection: &'a [u32],
    pub increment: &'a [[f64; D]],
    pub first_slot: usize,
    pub blocks: &'a mut [[[f64; D]; D]],
}

impl<C: Cell, const D: usize, const N: usize> Kernel for Stiffness<'_, C, D, N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Real>(self, zero: T) {
        let Cells { scheme, batches, .. } = self.cells;
        let mut packed: Blocks<C, D> = Array::filled(Array::filled([[[0.0; WIDTH]; D]; D]));
        for (at, &index) in self.selection.iter().enumerate() {
            if let Some(&ahead) = self.selection.get(at + 1) {
                prefetch(&batches[ahead as usize]);
                prefetch(&self.slots[ahead as usize]);
            }
            let (batch, slots) = (&batches[index as usize], &self.slots[index as usize]);
            let linear = scheme.behaviours[batch.region as usize].law.law().is_linear();
            let geometric = if linear { 0.0 } else { scheme.regime.fraction() };
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let increment = batch.gather(zero, lane, self.increment);
                for q in 0..C::POINTS {
                    let change = batch.gradient(q, lane, &increment);
                    let stressed = self.cells.stress::<T, N>((index as usize, q), lane, &change);
                    add_point((&batch.points[q], q), lane, &stressed, geometric, &mut packed);
                }
                if D == 3 {
                    complete_rows::<T, C, D>(zero, lane, &mut packed);
                }
            }
            for lane in 0..WIDTH {
                for a in 0..C::NODES {
                    for b in 0..C::NODES {
                        let slot = (slots[lane][a][b] as usize).wrapping_sub(self.first_slot);
                        let Some(block) = self.blocks.get_mut(slot) else { break };
                        // Through a copy, which the compiler adds to as a vector.
                        let mut sum = *block;
                        for k in 0..D {
                            for i in 0..D {
                                sum[k][i] += packed[a][b][k][i][lane];
                            }
                        }
                        *block = sum;
                    }
                }
            }
        }
    }
}

/// Adds Kₐᵦ = V (Bₐ(F)ᵀ ∂Σ/∂E⁺ Bᵦ(F⁺) + `geometric` · ∇Nₐ · Σ ∇Nᵦ I) of the point `q`.
///
/// A solid's blocks sum to zero along rows and columns. That gives the first row here, and the first column
/// is left to [`complete_rows`].
#[inline(always)]
fn add_point<T: Real, C: Cell, const D: usize, const N: usize>(
    (point, q): (&Point<C, D>, usize),
    lane: usize,
    stressed: &Stressed<T, D, N>,
    geometric: f64,
    blocks: &mut Blocks<C, D>,
) {
    let zero = stressed.stress[0].splat(0.0);
    let (volume, hoop) = (zero.load(&point.volume[lane..]), zero.load(&point.hoop[lane..]));
    let (gradients, shape, first) =
        (point.shape_gradients(zero, lane), relative_values::<C>(q), D - 2);
    let mut tests = C::Nodes::filled([[zero; 6]; D]);
    for a in first..C::NODES {
        for i in 0..D {
            tests[a][i] = stressed.carrier.strain_rate::<N>(i, &gradients[a], hoop * shape[a]);
        }
    }
    for b in first..C::NODES {
        let (mut traction, mut initial) = ([zero; D], C::Nodes::filled(zero));
        for p in 0..D {
            for r in 0..D {
                traction[p] = traction[p] + stressed.stress[VOIGT[p][r]] * gradients[b][r];
            }
        }
        for a in first..C::NODES {
            for p in 0..D {
                initial[a] = initial[a] + gradients[a][p] * traction[p];
            }
        }
        for k in 0..D {
            let (trial, mut stress) =
                (stressed.end.strain_rate::<N>(k, &gradients[b], hoop * shape[b]), [zero; 6]);
            for p in 0..N {
                stress[p] = stressed.tangent[p][0] * trial[0];
                for r in 1..N {
                    stress[p] = stress[p] + stressed.tangent[p][r] * trial[r];
                }
            }
            for i in 0..D {
                let mut sum = zero;
                for a in first..C::NODES {
                    let mut entry = tests[a][i][0] * stress[0];
                    for p in 1..N {
                        entry = entry + tests[a][i][p] * stress[p];
                    }
                    if i == k {
                        entry = entry + initial[a] * geometric;
                    }
                    if D == 2 && i + k == 0 {
                        entry = entry
                            + stressed.stress[2] * hoop * hoop * (geometric * shape[a] * shape[b]);
                    }
                    (entry * volume).accumulate(q == 0, &mut blocks[a][b][k][i][lane..]);
                    sum = sum - entry;
                }
                if D == 3 {
                    (sum * volume).accumulate(q == 0, &mut blocks[0][b][k][i][lane..]);
                }
            }
        }
    }
}

/// Sets the first block of each row to minus the sum of the others.
#[inline(always)]
fn complete_rows<T: Real, C: Cell, const D: usize>(
    zero: T,
    lane: usize,
    blocks: &mut Blocks<C, D>,
) {
    for a in 0..C::NODES {
        for k in 0..D {
            for i in 0..D {
                let mut sum = zero;
                for b in 1..C::NODES {
                    sum = sum - zero.load(&blocks[a][b][k][i][lane..]);
                }
                sum.store(&mut blocks[a][0][k][i][lane..]);
            }
        }
    }
}
