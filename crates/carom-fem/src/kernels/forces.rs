//! The internal forces of a trial step.

use carom_core::real::{Kernel, Real, WIDTH, read_ahead};

use super::Cells;
use crate::cell::{Array, Cell};
use crate::patch::{Places, Rows, gather, scatter};

/// Sums V F Σ ∇Nₐ over one patch.
pub(crate) struct Forces<'a, C: Cell, const D: usize, const N: usize> {
    pub cells: Cells<'a, C, D, N>,
    /// The first batch of the patch, and where each of its batches adds to `forces`.
    pub first: usize,
    pub places: &'a [Places<C>],
    pub increment: &'a Rows,
    pub forces: &'a mut Rows,
}

impl<C: Cell, const D: usize, const N: usize> Kernel for Forces<'_, C, D, N> {
    /// The smallest det F⁺, and the first cell that has it.
    type Output = (f64, u32);

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> (f64, u32) {
        let (mut thinnest, mut packed) = ((f64::INFINITY, 0), C::Nodes::filled([[0.0; WIDTH]; D]));
        for (index, places) in (self.first..).zip(self.places) {
            let (cells, batch) = (&self.cells, &self.cells.batches[index]);
            read_ahead::<_, true>(batch);
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let increment = gather::<T, C, D>(zero, lane, places, self.increment);
                for q in 0..C::POINTS {
                    let change = batch.gradient(q, lane, &increment);
                    let (forces, volume) =
                        if let Some(stress) = cells.hooke((batch, q), lane, &change) {
                            (batch.forces(q, lane, None, &stress), zero + 1.0)
                        } else {
                            let point = cells.stress::<T, 0>((index, q), lane, &change);
                            (
                                batch.forces(q, lane, Some(&point.carrier), &point.stress),
                                point.end.orientation(),
                            )
                        };
                    for a in 0..C::NODES {
                        for i in 0..D {
                            forces[a][i].accumulate(q == 0, &mut packed[a][i][lane..]);
                        }
                    }
                    note_thinnest(volume, &batch.cells[lane..], &mut thinnest);
                }
            }
            scatter::<T, C, D>(zero, &packed, places, self.forces);
        }
        thinnest
    }
}

/// Lowers `thinnest` to any `volume` of the `cells` that is less.
#[inline(always)]
pub(crate) fn note_thinnest<T: Real>(volume: T, cells: &[u32], thinnest: &mut (f64, u32)) {
    if (-volume).any_above(-thinnest.0) {
        for (&cell, &volume) in cells.iter().zip(&volume.lanes()[..T::LANES]) {
            if volume < thinnest.0 {
                *thinnest = (volume, cell);
            }
        }
    }
}
