//! What keeps Newton's method on course where no inertia does. In dynamics none of it acts.

mod descent;
mod flight;

use carom_core::Regime;

use super::line_search;
use super::progress::Progress;
use super::update::Update;
use crate::equations::{Equations, Regularisation};

/// A static step is given up after so many iterations without a lower residual, if they have not come near
/// the solution at all.
const ASTRAY: usize = 7;

/// Under a brake above this, an update is of the size of an elastic one.
const GENTLE: f64 = 0.1;

/// Below this mean square of the strain, loose bodies move as if they were rigid.
const RIGID: f64 = 1e-9;

/// How much of an update to take.
pub(super) struct Stride {
    pub length: f64,
    /// The norm of the residual above which it is shortened (N).
    pub ceiling: f64,
    /// Whether a loose body lands at its end.
    pub lands: bool,
    /// Whether anything touched before it.
    was_pressed: bool,
}

pub(crate) struct Safeguard {
    /// A drag on loose bodies in the tangent alone, which fades as the active set settles. Without it an
    /// iterate in which all their points slip would throw them far.
    brake: f64,
    /// As [`Regularisation::stiffening`].
    stiffening: f64,
    /// Whether a loose body has landed on something.
    pub has_landed: bool,
    wandering: Wandering,
}

impl Safeguard {
    pub(super) fn new(Equations { system, iterate, .. }: &Equations) -> Self {
        let brakes =
            iterate.regime() == Regime::Static && !iterate.interval.holds() && system.is_loose();
        Self {
            brake: brakes.into(),
            stiffening: 0.0,
            has_landed: false,
            wandering: Wandering::default(),
        }
    }

    pub(super) fn restart(&mut self) {
        self.wandering = Wandering::default();
    }

    pub(super) fn regularisation(&self, equations: &Equations) -> Regularisation {
        let is_idle =
            equations.active.is_empty() || self.brake < equations.integrator.drag_factor();
        Regularisation {
            brake: if is_idle { 0.0 } else { self.brake },
            stiffening: self.stiffening,
        }
    }

    /// Whether the iterates wander. A descent may take long, and does not.
    pub(super) fn is_astray(&mut self, equations: &Equations, progress: &Progress) -> bool {
        !equations.iterate.start.is_unstable && self.wandering.is_astray(progress.norm())
    }

    /// Chooses how much of the `update` to take, on sets that have `settled` or not.
    pub(super) fn stride(
        &mut self,
        equations: &mut Equations,
        update: &mut Update,
        progress: &Progress,
        settled: bool,
    ) -> Stride {
        let was_pressed = !equations.active.is_empty();
        let (length, lands) = flight::limit(equations, update, self.brake > GENTLE && was_pressed);
        let may_leap = equations.iterate.regime() == Regime::Static
            && equations.system.solid.is_plastic()
            && !equations.has_pending_supports();
        let longest =
            if may_leap { line_search::longest(equations, &update.direction) } else { length };
        let (length, lands) = if longest < length { (longest, false) } else { (length, lands) };
        let is_mechanism = is_mechanism(equations);
        let descends = equations.iterate.start.is_unstable
            && !lands
            && !is_mechanism
            && !equations.has_pending_supports();
        let descent =
            descends.then(|| descent::limit(equations, update, length, &mut self.stiffening));
        let (length, ceiling) = match descent.flatten() {
            Some(length) => (length, f64::INFINITY),
            None if lands || (is_mechanism && settled) => (length, f64::INFINITY),
            None => (length, progress.ceiling()),
        };
        Stride { length, ceiling, lands, was_pressed }
    }

    /// Goes on from where a body has landed, with the points that it touches there.
    pub(super) fn land(&mut self, equations: &mut Equations) {
        equations.pair_anew();
        equations.classify();
        (self.brake, self.has_landed) = (1.0, true);
        self.restart();
    }

    /// Eases the brake after a `stride`; true if that still holds the updates back.
    pub(super) fn release(
        &mut self,
        equations: &Equations,
        stride: &Stride,
        settled: bool,
    ) -> bool {
        if stride.was_pressed {
            self.brake *= if settled { 0.03 } else { 0.4 };
        }
        stride.was_pressed && self.brake >= equations.integrator.drag_factor() && self.brake > 0.0
    }
}

/// Whether loose bodies move as if rigid. An update that turns one strains it by the square of the angle, far
/// more than its load does; the next undoes that, so none must be cut short for it.
fn is_mechanism(Equations { system, integrator, iterate, .. }: &Equations) -> bool {
    integrator.drag_factor() > 0.0
        && system.is_loose()
        && iterate.start.record.strain < RIGID * system.unit_energy
}

/// The residuals of a static step over all its sets of points, to give up early on iterates that wander.
#[derive(Default)]
struct Wandering {
    /// The extreme norms (N), and the iterations since the smallest.
    range: Option<[f64; 2]>,
    stalled: usize,
}

impl Wandering {
    /// Takes in a `norm` (N); true if the iterations are astray.
    fn is_astray(&mut self, norm: f64) -> bool {
        let [smallest, largest] = self.range.get_or_insert([f64::INFINITY, 0.0]);
        // The first may be small only because no point is known to touch yet.
        (*smallest, self.stalled) = match *largest == 0.0 {
            true => (f64::INFINITY, 0),
            false if norm < 0.9 * *smallest => (norm, 0),
            false => (*smallest, self.stalled + 1),
        };
        *largest = largest.max(norm);
        self.stalled > ASTRAY && norm > 0.1 * *largest
    }
}
