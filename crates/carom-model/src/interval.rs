//! Instants and steps, as loads, supports and obstacles read them.

use std::ops::{Add, Mul};

use carom_core::Regime;

use crate::{Table, Time};

/// A run with an automatic step takes at least so many.
pub const FEWEST: f64 = 25.0;

/// A moment at which loads, supports and obstacles are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instant {
    /// Time (s).
    pub time: f64,
    /// The factor on what has no table: 1, except in a quasi-static analysis.
    pub ramp: f64,
    /// The factor on everything: 1, except during a preload.
    pub scale: f64,
}

impl Instant {
    /// The `time` (s) of a dynamic run.
    pub fn of(time: f64) -> Self {
        Self { time, ramp: 1.0, scale: 1.0 }
    }

    pub(crate) fn factor(&self, table: &Option<Table>) -> f64 {
        self.scale * table.as_ref().map_or(self.ramp, |table| table.at(self.time))
    }
}

/// One step's place in time.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    /// Its start and its end.
    pub instants: [Instant; 2],
    /// Δt (s).
    pub duration: f64,
    /// The time that Maxwell branches have to relax (s): Δt, or for a preload all they need.
    pub relaxation: f64,
    /// Whether inertia counts.
    pub regime: Regime,
    /// Whether it is longer than the nominal step, and so no place for contact.
    pub stretched: bool,
}

impl Interval {
    /// A further stage at the loads of its end, in which no time passes.
    pub fn held(self) -> Self {
        // In a preload the Maxwell branches stay relaxed.
        let relaxation = if self.relaxation > self.duration { self.relaxation } else { 0.0 };
        Self { instants: [self.instants[1]; 2], relaxation, ..self }
    }

    /// Whether it is such a stage.
    pub fn holds(&self) -> bool {
        self.instants[0] == self.instants[1]
    }

    /// A quantity where the forces balance. In dynamics that is its mean, so a pulse of the `table` that is shorter than
    /// the step keeps its impulse.
    pub(crate) fn mean<T: Add<Output = T> + Mul<f64, Output = T>>(
        &self,
        table: &Option<Table>,
        value: impl Fn(Instant) -> T,
    ) -> T {
        let ([first, last], fraction) = (self.instants, self.regime.fraction());
        let table = table.as_ref().filter(|_| self.regime == Regime::Dynamic);
        let corners = table.map_or(&[][..], |table| table.between(first.time, last.time));
        if corners.is_empty() {
            return value(first) * (1.0 - fraction) + value(last) * fraction;
        }
        let times: Vec<_> = [first.time]
            .into_iter()
            .chain(corners.iter().map(|corner| corner.0))
            .chain([last.time])
            .collect();
        let trapezoid = |ends: &[f64]| {
            let [from, to] = [ends[0], ends[1]].map(|time| value(Instant { time, ..last }));
            (from + to) * (0.5 * (ends[1] - ends[0]) / (last.time - first.time))
        };
        times.windows(2).map(trapezoid).reduce(Add::add).expect("there are several")
    }
}

/// The end of a run, in nominal steps: a whole number if it is one but for rounding.
pub fn nominal_steps(time: &Time) -> f64 {
    let steps = time.end / time.step;
    if (steps - steps.round()).abs() < 1e-12 * steps { steps.round() } else { steps }
}

/// The step (s) that most of a run takes. An automatic one is mostly a few times its nominal length.
pub(crate) fn typical_step(time: &Time) -> f64 {
    time.step * if time.automatic { 4.0 } else { 1.0 }
}
