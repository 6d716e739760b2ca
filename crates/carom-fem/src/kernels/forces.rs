//! The internal forces of a trial step.

use carom_materials::real::{Kernel, Real, WIDTH, prefetch};

use super::Step;
use crate::batch::Batch;

/// Adds V F Σ ∇Nₐ to the nodes that one thread owns.
pub(crate) struct Forces<'a, const D: usize, const N: usize> {
    pub step: Step<'a>,
    pub batches: &'a [Batch<D>],
    /// The batches that touch the owned nodes.
    pub selection: &'a [u32],
    pub increment: &'a [[f64; D]],
    pub first_node: usize,
    pub forces: &'a mut [[f64; D]],
}

impl<const D: usize, const N: usize> Kernel for Forces<'_, D, N> {
    /// The smallest det F⁺, and the first lane that has it, counted through all batches.
    type Output = (f64, usize);

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> (f64, usize) {
        let (mut thinnest, mut packed) = ((f64::INFINITY, 0), [[[0.0; WIDTH]; D]; 4]);
        for (at, &index) in self.selection.iter().enumerate() {
            if let Some(&ahead) = self.selection.get(at + 3) {
                prefetch(&self.batches[ahead as usize]);
            }
            let batch = &self.batches[index as usize];
            for part in 0..WIDTH / T::LANES {
                let (lane, step) = (part * T::LANES, &self.step);
                let change = batch.gradient(zero, lane, self.increment);
                let (forces, volume) = if let Some(stress) =
                    step.hooke::<T, D, N>(batch, lane, &change)
                {
                    (batch.forces(lane, None, &stress), zero + 1.0)
                } else {
                    let cells = step.stress::<T, D, N, 0>((index as usize, batch), lane, &change);
                    (
                        batch.forces(lane, Some(&cells.carrier), &cells.stress),
                        cells.end.orientation(),
                    )
                };
                for a in 0..=D {
                    for i in 0..D {
                        forces[a][i].store(&mut packed[a][i][lane..]);
                    }
                }
                if (-volume).any_above(-thinnest.0) {
                    for (lane, &volume) in (lane..).zip(&volume.lanes()[..T::LANES]) {
                        if volume < thinnest.0 {
                            thinnest = (volume, index as usize * WIDTH + lane);
                        }
                    }
                }
            }
            for lane in 0..WIDTH {
                for a in 0..=D {
                    let node = (batch.nodes[a][lane] as usize).wrapping_sub(self.first_node);
                    if let Some(force) = self.forces.get_mut(node) {
                        for i in 0..D {
                            force[i] += packed[a][i][lane];
                        }
                    }
                }
            }
        }
        thinnest
    }
}
