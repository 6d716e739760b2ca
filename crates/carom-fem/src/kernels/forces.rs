//! The internal forces of a trial step.

use carom_materials::real::{Kernel, Real, WIDTH, read_ahead};

use super::Step;
use crate::batch::Batch;
use crate::solid::Corners;

/// Sums V F Σ ∇Nₐ over one patch.
pub(crate) struct Forces<'a, const D: usize, const N: usize> {
    pub step: Step<'a>,
    /// All batches, the first of the patch, and where each of its batches adds to `forces`.
    pub batches: &'a [Batch<D>],
    pub first: usize,
    pub corners: &'a [Corners],
    pub increment: &'a [[f64; D]],
    pub forces: &'a mut [[f64; D]],
}

impl<const D: usize, const N: usize> Kernel for Forces<'_, D, N> {
    /// The smallest det F⁺, and the first cell that has it.
    type Output = (f64, u32);

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> (f64, u32) {
        let (mut thinnest, mut packed) = ((f64::INFINITY, 0), [[[0.0; WIDTH]; D]; 4]);
        self.forces.as_flattened_mut().fill(0.0);
        for (index, corners) in (self.first..).zip(self.corners) {
            let batch = &self.batches[index];
            read_ahead::<_, true>(batch);
            for part in 0..WIDTH / T::LANES {
                let (lane, step) = (part * T::LANES, &self.step);
                let change = batch.gradient(zero, lane, self.increment);
                let (forces, volume) =
                    if let Some(stress) = step.hooke::<T, D, N>(batch, lane, &change) {
                        (batch.forces(lane, None, &stress), zero + 1.0)
                    } else {
                        let cells = step.stress::<T, D, N, 0>((index, batch), lane, &change);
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
                            thinnest = (volume, batch.cells[lane]);
                        }
                    }
                }
            }
            for lane in 0..WIDTH {
                for a in 0..=D {
                    let force = &mut self.forces[usize::from(corners[a][lane])];
                    for i in 0..D {
                        force[i] += packed[a][i][lane];
                    }
                }
            }
        }
        thinnest
    }
}
