//! The exact derivative of the internal forces.

use carom_materials::real::{Kernel, Pack, Real, WIDTH, prefetch};
use carom_materials::tensor::VOIGT;

use super::Step;
use super::stress::Stressed;
use crate::batch::Batch;

/// For each lane of a batch, where the block of each pair of corners is stored.
pub(crate) type Slots = [[[u32; 4]; 4]; WIDTH];

/// A cell's blocks, by row corner, column corner, column and row.
type Blocks<const D: usize> = [[[[Pack; D]; D]; 4]; 4];

/// Adds the cells' stiffness to the rows that one thread owns.
pub(crate) struct Stiffness<'a, const D: usize, const N: usize> {
    pub step: Step<'a>,
    pub batches: &'a [Batch<D>],
    pub slots: &'a [Slots],
    /// The batches that touch the owned rows.
    pub selection: &'a [u32],
    pub increment: &'a [[f64; D]],
    pub first_slot: usize,
    pub blocks: &'a mut [[[f64; D]; D]],
}

impl<const D: usize, const N: usize> Kernel for Stiffness<'_, D, N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Real>(self, zero: T) {
        let mut packed: Blocks<D> = [[[[[0.0; WIDTH]; D]; D]; 4]; 4];
        for (at, &index) in self.selection.iter().enumerate() {
            if let Some(&ahead) = self.selection.get(at + 1) {
                prefetch(&self.batches[ahead as usize]);
                prefetch(&self.slots[ahead as usize]);
            }
            let (batch, slots) = (&self.batches[index as usize], &self.slots[index as usize]);
            let linear = self.step.behaviours[batch.region as usize].law.is_linear();
            let geometric = if linear { 0.0 } else { self.step.scheme.fraction() };
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let change = batch.gradient(zero, lane, self.increment);
                let cells = self.step.stress::<T, D, N, N>((index as usize, batch), lane, &change);
                cell_stiffness::<T, D, N>(batch, lane, &cells, geometric, &mut packed);
            }
            for lane in 0..WIDTH {
                for a in 0..=D {
                    for b in 0..=D {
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

/// Kₐᵦ = V (Bₐ(F)ᵀ ∂Σ/∂E⁺ Bᵦ(F⁺) + `geometric` · ∇Nₐ · Σ ∇Nᵦ I).
#[inline(always)]
fn cell_stiffness<T: Real, const D: usize, const N: usize>(
    batch: &Batch<D>,
    lane: usize,
    cells: &Stressed<T, D, N>,
    geometric: f64,
    blocks: &mut Blocks<D>,
) {
    let zero = cells.stress[0].splat(0.0);
    let (volume, hoop) = (zero.load(&batch.volume[lane..]), zero.load(&batch.hoop[lane..]));
    let gradients = batch.shape_gradients(zero, lane);
    // A solid's blocks sum to zero along rows and columns, which gives those of corner 0.
    let first = D - 2;
    let mut tests = [[[zero; 6]; D]; 4];
    for a in first..=D {
        for i in 0..D {
            tests[a][i] = cells.carrier.strain_rate::<N>(i, &gradients[a], hoop);
        }
    }
    for b in first..=D {
        let (mut traction, mut initial) = ([zero; D], [zero; 4]);
        for p in 0..D {
            for q in 0..D {
                traction[p] = traction[p] + cells.stress[VOIGT[p][q]] * gradients[b][q];
            }
        }
        for a in first..=D {
            for p in 0..D {
                initial[a] = initial[a] + gradients[a][p] * traction[p];
            }
        }
        for k in 0..D {
            let (trial, mut stress) =
                (cells.end.strain_rate::<N>(k, &gradients[b], hoop), [zero; 6]);
            for p in 0..N {
                stress[p] = cells.tangent[p][0] * trial[0];
                for q in 1..N {
                    stress[p] = stress[p] + cells.tangent[p][q] * trial[q];
                }
            }
            for i in 0..D {
                let mut sum = zero;
                for a in first..=D {
                    let mut entry = tests[a][i][0] * stress[0];
                    for p in 1..N {
                        entry = entry + tests[a][i][p] * stress[p];
                    }
                    if i == k {
                        entry = entry + initial[a] * geometric;
                    }
                    if D == 2 && i + k == 0 {
                        entry = entry + cells.stress[2] * hoop * hoop * geometric;
                    }
                    (entry * volume).store(&mut blocks[a][b][k][i][lane..]);
                    sum = sum - entry;
                }
                if D == 3 {
                    (sum * volume).store(&mut blocks[0][b][k][i][lane..]);
                }
            }
        }
    }
    if D == 3 {
        for row in blocks {
            for k in 0..D {
                for i in 0..D {
                    let mut sum = zero;
                    for b in 1..=D {
                        sum = sum - zero.load(&row[b][k][i][lane..]);
                    }
                    sum.store(&mut row[0][k][i][lane..]);
                }
            }
        }
    }
}
