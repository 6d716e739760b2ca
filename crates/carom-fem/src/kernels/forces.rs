//! The internal forces of a trial step.

use carom_core::real::{Kernel, Pack, Real, WIDTH, read_ahead};

use super::Cells;
use crate::cell::{Array, Cell};

/// For each node and lane of a batch, its index among the forces of a patch.
pub(crate) type Places<C> = <C as Cell>::Nodes<[u16; WIDTH]>;

/// Sums V F Σ ∇Nₐ over one patch.
pub(crate) struct Forces<'a, C: Cell, const D: usize, const N: usize> {
    pub cells: Cells<'a, C, D, N>,
    /// The first batch of the patch, and where each of its batches adds to `forces`.
    pub first: usize,
    pub places: &'a [Places<C>],
    pub increment: &'a [[f64; D]],
    pub forces: &'a mut [[f64; D]],
}

impl<C: Cell, const D: usize, const N: usize> Kernel for Forces<'_, C, D, N> {
    /// The smallest det F⁺, and the first cell that has it.
    type Output = (f64, u32);

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> (f64, u32) {
        let (mut thinnest, mut packed) = ((f64::INFINITY, 0), C::Nodes::filled([[0.0; WIDTH]; D]));
        self.forces.as_flattened_mut().fill(0.0);
        for (index, places) in (self.first..).zip(self.places) {
            let (cells, batch) = (&self.cells, &self.cells.batches[index]);
            read_ahead::<_, true>(batch);
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let increment = batch.gather(zero, lane, self.increment);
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
            scatter::<C, D>(&packed, places, self.forces);
        }
        thinnest
    }
}

/// Lowers `thinnest` to any `volume` of the `cells` that is less.
#[inline(always)]
pub(super) fn note_thinnest<T: Real>(volume: T, cells: &[u32], thinnest: &mut (f64, u32)) {
    if (-volume).any_above(-thinnest.0) {
        for (&cell, &volume) in cells.iter().zip(&volume.lanes()[..T::LANES]) {
            if volume < thinnest.0 {
                *thinnest = (volume, cell);
            }
        }
    }
}

/// Adds the `packed` forces of a batch to those of its patch.
#[inline(always)]
pub(super) fn scatter<C: Cell, const D: usize>(
    packed: &C::Nodes<[Pack; D]>,
    places: &Places<C>,
    forces: &mut [[f64; D]],
) {
    for lane in 0..WIDTH {
        for a in 0..C::NODES {
            let force = &mut forces[usize::from(places[a][lane])];
            for i in 0..D {
                force[i] += packed[a][i][lane];
            }
        }
    }
}
