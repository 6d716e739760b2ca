//! What a sequence of steps solves.

use carom_core::Regime;
use carom_model::{Instant, Interval};

/// In a preload, Maxwell branches relax for this many times the step, which is for ever.
const FULL_RELAXATION: f64 = 1e15;

/// The kind of a sequence of steps.
#[derive(Clone, Copy, PartialEq)]
pub enum Procedure {
    /// The equations of motion.
    Dynamic,
    /// Loads without a table reach their value at this time (s).
    QuasiStatic(f64),
    /// Everything grows to its value of time 0, over this pseudo-time (s).
    Preload(f64),
}

impl Procedure {
    /// Whether inertia counts.
    pub fn regime(self) -> Regime {
        if self == Self::Dynamic { Regime::Dynamic } else { Regime::Static }
    }

    /// The step between two `times` (s), of `duration` (s), which may be `stretched`.
    pub fn interval(self, times: [f64; 2], duration: f64, stretched: bool) -> Interval {
        let instants = times.map(|time| match self {
            Self::Dynamic => Instant::of(time),
            Self::QuasiStatic(end) => Instant { time, ramp: time / end, scale: 1.0 },
            Self::Preload(end) => Instant { time: 0.0, ramp: 1.0, scale: time / end },
        });
        let relaxation =
            duration * if matches!(self, Self::Preload(_)) { FULL_RELAXATION } else { 1.0 };
        Interval { instants, duration, relaxation, regime: self.regime(), stretched }
    }
}
