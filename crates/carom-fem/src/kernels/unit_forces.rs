//! What the stiffness of the averaged pressure is made of.

use carom_core::Regime;
use carom_core::real::{Kernel, Real, WIDTH};
use carom_materials::{Law, UnitPressure};

use crate::batch::Batch;
use crate::cell::{Array, Cell};
use crate::patch::Packed;

/// For each point and node of a locking-free region: the force of a unit pressure, and the gradient of V θ⁺ (m²).
pub(crate) struct UnitForces<'a, C: Cell, const D: usize, const N: usize> {
    pub law: &'a Law,
    pub regime: Regime,
    pub batches: &'a [Batch<C, D>],
    pub increment: &'a [[f64; D]],
}

impl<C: Cell, const D: usize, const N: usize> Kernel for UnitForces<'_, C, D, N> {
    type Output = Vec<[Packed<C, D>; 2]>;

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> Self::Output {
        let (unit, linear) = (UnitPressure::new(self.law), self.law.is_linear());
        let mut points = Vec::with_capacity(self.batches.len() * C::POINTS);
        for batch in self.batches {
            for q in 0..C::POINTS {
                let mut packed = [C::Nodes::filled([[0.0; WIDTH]; D]); 2];
                for lane in (0..WIDTH).step_by(T::LANES) {
                    let before = batch.points[q].start(zero, lane);
                    let change = batch.gradient(q, lane, &batch.gather(zero, lane, self.increment));
                    let after = before.plus(1.0, &change);
                    let (start, end) = (before.strain::<N>(linear), after.strain::<N>(linear));
                    let mut sides = [batch.forces(
                        q,
                        lane,
                        Some(&after.deformation(linear)),
                        &unit.at::<T, N>(&end),
                    ); 2];
                    if self.regime == Regime::Dynamic {
                        let middle = before.plus(0.5, &change).deformation(linear);
                        sides[0] = batch.forces(
                            q,
                            lane,
                            Some(&middle),
                            &unit.over::<T, N>([&start, &end]),
                        );
                    }
                    for side in 0..2 {
                        for a in 0..C::NODES {
                            for i in 0..D {
                                sides[side][a][i].store(&mut packed[side][a][i][lane..]);
                            }
                        }
                    }
                }
                points.push(packed);
            }
        }
        points
    }
}
