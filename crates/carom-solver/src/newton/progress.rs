//! How Newton's method is doing, and so how hard the next iteration should work.

use carom_core::Regime;

use crate::equations::Equations;
use crate::tolerances::{ENERGY_AT_ROUNDING, FAR, Measure};

/// A new tangent costs a few residuals, which it repays once an iteration leaves more than this
/// fraction of the residual.
const SLOW: f64 = 0.08;

/// The fraction of the residual that a linear solve leaves while the linearisation is doubtful, when
/// it is good, and when it is exact.
const LOOSE: f64 = 0.05;
const TIGHT: f64 = 1e-3;
const EXACT: f64 = 1e-4;

/// After so many iterations without a lower residual the updates are restrained, and then given up.
const STALLED: usize = 3;
const DIVERGED: usize = 20;

/// The history of the iterations on one set of points.
pub(super) struct Progress {
    /// Whether the bodies are linear.
    linear: bool,
    regime: Regime,
    count: usize,
    now: Measure,
    /// The present norm over the last one.
    contraction: f64,
    /// What the last linear solve aimed at.
    forcing: f64,
    restraint: f64,
    largest: f64,
    smallest: f64,
    /// Iterations since the smallest norm.
    stalled: usize,
    /// Whether the active set stayed as it was.
    settled: bool,
    /// Whether the last update was lost in the rounding of the displacements.
    negligible: bool,
}

impl Progress {
    pub(super) fn new(equations: &Equations) -> Self {
        Self {
            linear: equations.system.is_linear(),
            regime: equations.iterate.regime(),
            count: 0,
            now: Measure::default(),
            contraction: 0.0,
            forcing: 0.0,
            restraint: 0.0,
            largest: 0.0,
            smallest: 0.0,
            stalled: 0,
            settled: false,
            negligible: false,
        }
    }

    pub(super) fn observe(&mut self, measure: Measure, settled: bool) {
        self.contraction = if self.count == 0 { 0.0 } else { measure.norm / self.now.norm };
        if self.count == 0 || self.now.pending || measure.norm < 0.9 * self.smallest {
            (self.smallest, self.stalled) = (measure.norm, 0);
        } else {
            self.stalled += 1;
        }
        (self.now, self.settled, self.largest) = (measure, settled, self.largest.max(measure.norm));
        self.count += 1;
        self.restraint = match self.stalled {
            0 if self.restraint > 1e-4 => 0.3 * self.restraint,
            0 => 0.0,
            // On a settled set it is the restraint itself that holds the residual up.
            _ if settled && self.regime == Regime::Static => 0.1 * self.restraint,
            1..STALLED => self.restraint,
            _ => (3.0 * self.restraint).clamp(0.1, 0.5),
        };
    }

    /// Notes whether an update was lost in rounding.
    pub(super) fn note_update(&mut self, is_negligible: bool) {
        self.negligible = is_negligible;
    }

    /// The norm of the residual (N).
    pub(super) fn norm(&self) -> f64 {
        self.now.norm
    }

    pub(super) fn is_at_rounding(&self) -> bool {
        self.negligible
    }

    /// Whether every tolerance is met, or the residual is down to its own rounding and that is
    /// harmless to the ledger.
    pub(super) fn has_converged(&self) -> bool {
        let rounded =
            self.negligible && self.contraction > 0.3 && (self.settled || self.stalled >= STALLED);
        !self.now.pending
            && (self.now.excess <= 1.0 || (rounded && self.now.imbalance < ENERGY_AT_ROUNDING))
    }

    /// Whether the positions are good enough to search for contacts with.
    pub(super) fn is_near(&self) -> bool {
        self.count > 1
            && !self.now.pending
            && (self.now.norm < 0.02 * self.largest || self.count > 6)
    }

    pub(super) fn has_diverged(&self) -> bool {
        !self.now.norm.is_finite() || self.stalled > DIVERGED
    }

    /// The tangent, which may be of an earlier step, serves until the residual falls slowly, and
    /// clearly more slowly than the linear solve promised. A static body may be all but free to roll or
    /// buckle, and only the exact tangent tells which way.
    pub(super) fn wants_tangent(&self) -> bool {
        // Late in a step, a changing active set is the likelier cause.
        let slow = self.contraction > (1.5 * self.forcing).max(SLOW);
        (slow && (self.settled || self.count <= 3 || self.stalled > 1))
            || (self.regime == Regime::Static && self.now.excess > FAR)
    }

    /// The factor by which the linear solve should reduce the residual: no further than the
    /// linearisation is likely to hold, judged by the last iteration, nor than convergence needs.
    pub(super) fn forcing(&mut self) -> f64 {
        let trusted =
            match (self.count, self.settled) {
                _ if self.now.pending => TIGHT,
                (_, settled) if self.regime == Regime::Static => {
                    if settled && self.contraction < 0.3 { TIGHT } else { 10.0 * TIGHT }
                }
                (1, _) | (_, false) => LOOSE,
                (_, true) if self.linear => EXACT,
                (_, true) => (0.3 * self.contraction).clamp(TIGHT, LOOSE),
            };
        self.forcing =
            if self.now.pending { trusted } else { (0.3 / self.now.excess).clamp(trusted, 0.1) };
        self.forcing
    }

    /// The proximal term ε that holds the tractions back while the iterations stall. It caps a
    /// point's stiffness in the Jacobian at r / ε, as an augmented Lagrangian does, so that sticking
    /// points which nearly repeat each other stop overshooting. The residual stays exact.
    pub(super) fn restraint(&self) -> f64 {
        self.restraint
    }

    /// The norm (N) above which the next update is shortened. An active set that changes rightly
    /// raises the residual too, so there is none until the iterations stall, as in a cycle of sets.
    pub(super) fn ceiling(&self) -> f64 {
        if self.stalled >= STALLED && !self.negligible { self.now.norm } else { f64::INFINITY }
    }
}
