//! Moving the iterate along a Newton update.

use carom_core::parallel::combine;

use carom_state::Failure;

use super::line_search::LineSearch;
use crate::equations::{CRUSHED, Equations};

#[derive(Default)]
pub(crate) struct Update {
    /// Of Δu (m), then of each active point's w λ (N).
    pub(super) direction: Vec<f64>,
    /// The increment that it starts from (m).
    base: Vec<f64>,
}

impl Update {
    /// Sets the present `increment` (m) aside as the base, and leaves anything in its place.
    pub(super) fn leave(&mut self, increment: &mut Vec<f64>) {
        self.base.resize(increment.len(), 0.0);
        std::mem::swap(&mut self.base, increment);
    }

    /// Sets `increment` (m) to a `length` of the update from there.
    pub(super) fn go(&self, length: f64, increment: &mut [f64]) {
        combine(increment, [&self.base, &self.direction], |sum, [base, update]| {
            *sum = base + length * update
        });
    }

    /// Undoes [`Self::leave`].
    pub(super) fn come_back(&mut self, increment: &mut Vec<f64>) {
        std::mem::swap(&mut self.base, increment);
    }

    /// Applies a `length` of it, and classifies the points anew; true if none changed its set. It is halved
    /// until no cell nearly collapses, and a few times more while the residual's norm exceeds `ceiling` (N).
    /// It is also cut back to where the `search` finds the least energy.
    pub(super) fn apply(
        &mut self,
        equations: &mut Equations,
        mut length: f64,
        ceiling: f64,
        mut search: Option<LineSearch>,
    ) -> Result<bool, Failure> {
        let (least, before) =
            (CRUSHED.max(0.1 * equations.thinnest.0), equations.active.tractions());
        let (mut settled, mut retreats) = (true, 0);
        self.leave(equations.iterate.increment);
        for _ in 0..16 {
            self.go(length, equations.iterate.increment);
            if equations.evaluate() && equations.thinnest.0 > least {
                equations.active.advance(&before, &self.direction[self.base.len()..], length);
                settled &= equations.classify();
                let work = || {
                    equations.system.part.dot(
                        &equations.forces.rhs[..self.base.len()],
                        &self.direction[..self.base.len()],
                    )
                };
                if let Some(shorter) =
                    search.as_mut().and_then(|search| search.shorten(length, work()))
                {
                    length = shorter;
                    continue;
                }
                if retreats == 3
                    || ceiling.is_infinite()
                    || equations.system.part.norm(&equations.forces.rhs) <= ceiling
                {
                    return Ok(settled);
                }
                retreats += 1;
            }
            length *= 0.5;
        }
        Err(if equations.thinnest.0 <= least {
            Failure::Inverted { cell: equations.thinnest.1 }
        } else {
            equations.diagnose()
        })
    }

    /// Whether it is lost in the rounding of the displacements.
    pub(super) fn is_negligible(&self, equations: &Equations) -> bool {
        let iterate = &equations.iterate;
        let [update, increment, displacement] = equations.system.part.norms([
            &self.direction,
            iterate.increment,
            &iterate.start.displacement,
        ]);
        update <= 1e-11 * increment + 1e-14 * displacement
    }
}
