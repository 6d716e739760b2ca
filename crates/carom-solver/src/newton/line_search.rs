//! The length of an update where points yield.
//!
//! A point that flows has next to no stiffness, and regains all of it as soon as it unloads. An update that counts on
//! the first overshoots by their ratio, and full updates cycle. So it stops about where the energy along it is least.

use carom_core::reduce::max_abs;
use carom_fem::quadratic::edges;

use crate::equations::Equations;

/// The search ends once the energy's slope has shrunk to this share of its first, or after so many trials.
const FLAT: f64 = 0.3;
const TRIALS: usize = 4;

/// In statics an update stretches no edge by more than this. From a flat stretch of the hardening curve it would
/// else leap past the equilibrium, to an unstable one beyond necking.
const STRETCH: f64 = 0.05;

/// The longest share of the `motion` (m) that keeps to that.
pub(super) fn longest(Equations { system, iterate, .. }: &Equations, motion: &[f64]) -> f64 {
    let sweep = iterate.sweep();
    let stretch = |&[a, b]: &[u32; 2]| {
        let edge = sweep.position(b, 1.0) - sweep.position(a, 1.0);
        edge.dot(&(sweep.read(motion, b) - sweep.read(motion, a))) / edge.norm_squared()
    };
    let edges = (0..system.geometry.cell_count()).flat_map(|cell| {
        let corners = system.geometry.corners(cell);
        edges(corners.len()).iter().map(move |ends| ends.map(|end| corners[end]))
    });
    STRETCH / system.part.team.max(max_abs(&edges.map(|edge| stretch(&edge)).collect::<Vec<_>>()))
}

/// The search along one update d.
pub(super) struct LineSearch {
    /// d · K d, and −R · d at its start (J).
    curvature: f64,
    work: f64,
    /// A length at which the energy still falls and one at which it rises, each with its slope over the curvature.
    short: [f64; 2],
    long: Option<[f64; 2]>,
    trials: usize,
}

impl LineSearch {
    /// For an update with this `curvature` and `work`; `None` if the tangent promises no minimum along it.
    pub(super) fn new(curvature: f64, work: f64) -> Option<Self> {
        (curvature > 0.0).then_some(Self {
            curvature,
            work,
            short: [0.0, -1.0],
            long: None,
            trials: 0,
        })
    }

    /// The length to try next, given the `work` −R · d (J) after this `length`; `None` if that will do.
    pub(super) fn shorten(&mut self, length: f64, work: f64) -> Option<f64> {
        // What the tangent foresaw, and what it did not. In this form a change of the contacts' forces drops out.
        let slope = (length - 1.0) + ((1.0 - length) * self.work - work) / self.curvature;
        if slope > 0.0 {
            self.long = Some([length, slope]);
        } else {
            self.short = [length, slope];
        }
        let ([from, falling], [to, rising]) = (self.short, self.long?);
        self.trials += 1;
        let share = (falling / (falling - rising)).clamp(0.1, 0.9);
        (slope.abs() > FLAT && self.trials <= TRIALS).then_some(from + share * (to - from))
    }
}
