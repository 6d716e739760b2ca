//! A static step: from one equilibrium to the next, also where no path of equilibria leads there.
//!
//! A body that only contact holds has no stiffness until it touches, and one that snaps has none left.
//! Both are carried on as if through a viscous fluid: with a drag ζ D Δu on every node, the loads are
//! applied and then held, while ζ falls, until the drag is no more than a residual. So the drag changes
//! no equilibrium, a motion that no force drives stays at rest, and the drag's work is booked.

use carom_core::reduce::largest;
use carom_core::{Vector, nodal_vector};
use carom_model::{Interval, System};
use carom_state::{Failure, turn};

use crate::integrator::{QuasiStatic, THINNEST};
use crate::step::Stepper;

/// At ζ = 1 the drag resists about as a bulky body does. It starts at the first of these where a body is
/// loose, and at the second where Newton's method has failed without it. At the third nothing moves.
const FAINT: f64 = 1e-4;
const THICK: f64 = 1e-2;
const THICKEST: f64 = 1e5;

/// The most stages of one step.
const MAX_STAGES: usize = 300;

/// A stage should move no node by much more than this many extents of the mesh and its gaps.
const STRIDE: f64 = 0.05;

/// A body has run away once it has gone this many extents, beyond any gap and obstacle, under a constant load.
const RUNAWAY: f64 = 3.0;

/// A body that is held has collapsed once it has flowed this many extents, beyond any gap, under a constant load.
const COLLAPSE: f64 = 0.25;

/// A step is a snap if it releases more than this share of the peak energy.
const SUDDEN: f64 = 0.02;

/// A body that turns by this much (rad) as it settles has fallen over.
const TOPPLED: f64 = 0.3;

/// How much trouble a step may take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// It fails if it snaps, since a shorter one tells better when.
    Smooth,
    /// It may jump.
    Direct,
    /// It goes through thick drag, and thickens that wherever a stage fails.
    Patient,
}

/// Takes the static step over `interval`; if it fails, the state is unchanged.
pub(crate) fn equilibrate(
    stepper: &mut Stepper,
    interval: Interval,
    effort: Effort,
) -> Result<(), Failure> {
    let before = stepper.backup();
    let outcome = settle(stepper, interval, effort).and_then(|uncertain| {
        stepper.state.record.step = before.state.record.step + 1;
        let (old, new) = (&before.state.record, &stepper.state.record);
        // Along a stable path the work lies between those of the first and the last forces.
        let released = new.numerical_dissipation - old.numerical_dissipation;
        let least = if old.peak_energy > 1e-6 * released.abs().min(new.peak_energy) {
            (SUDDEN * old.peak_energy.max(new.plastic_dissipation))
                .max(1e-6 * new.energy_scale)
                .max(1e-20 * stepper.system.unit_energy)
        } else {
            f64::INFINITY
        };
        let is_sudden = released - 2.0 * uncertain > least;
        let may_be_sudden = is_sudden || (released > least && new.strain < old.strain);
        let has_toppled = || {
            least.is_infinite()
                && released.abs() > SUDDEN * new.energy_scale
                && turn(&stepper.system, [&before.state.displacement, &stepper.state.displacement])
                    > TOPPLED
        };
        if !new.balance_error.is_finite() {
            return Err(Failure::NotFinite { node: None });
        } else if may_be_sudden && effort == Effort::Smooth {
            return Err(Failure::Snapped);
        } else if is_sudden || has_toppled() {
            stepper.state.snaps.note(new.time, released.max(0.0));
            stepper.state.increment.fill(0.0);
        }
        Ok(())
    });
    if outcome.is_err() {
        stepper.roll_back(&before);
    }
    outcome
}

/// Goes through stages to the equilibrium at the end of `interval`. Returns by
/// how much the trapezoidal rule's work differs from that of the last forces (J).
fn settle(stepper: &mut Stepper, mut interval: Interval, effort: Effort) -> Result<f64, Failure> {
    let mut drag = match effort {
        Effort::Patient => THICK,
        _ if stepper.system.is_loose() => FAINT,
        _ => 0.0,
    };
    let creeps = effort == Effort::Patient;
    let (mut uncertain, mut first, mut travel) = (0.0, None, 0.0);
    let (mut start, mut last, mut has_swung) = (None, Vec::new(), false);
    let reach = RUNAWAY
        + (2.0 * stepper.system.widest_gap + stepper.system.obstacle_extent)
            / stepper.system.extent;
    // The way in which something first moves off tells more than where it ends.
    let (mut departure, mut hindrance) = ((0, Vector::zeros()), None);
    let mut interfaces = stepper.system.contacts.interfaces.iter();
    let is_fitting = interfaces.any(|interface| interface.interference.depth > 0.0);
    let plastic_work = stepper.state.record.plastic_dissipation;
    for _ in 0..MAX_STAGES {
        let taken =
            match stepper.take(interval, &mut QuasiStatic::new(&stepper.system, drag, creeps)) {
                Ok(taken) => taken,
                Err(failure) if creeps && drag < THICKEST => {
                    (drag, hindrance) = (8.0 * drag, Some(failure));
                    continue;
                }
                Err(failure) => return Err(failure),
            };
        uncertain += taken.excess.abs();
        // The next step goes on as this one began, unless that cannot happen twice.
        let increment = first.get_or_insert_with(|| stepper.state.increment.clone());
        if taken.has_landed || is_fitting {
            increment.fill(0.0);
        }
        if taken.is_at_rest {
            stepper.state.increment = std::mem::take(increment);
            return Ok(uncertain);
        }
        let (node, motion) = farthest(&stepper.system, &stepper.state.increment);
        let stride = motion.norm() / (stepper.system.extent + stepper.system.widest_gap);
        if travel < 0.1 * STRIDE {
            departure = (node, motion.normalize());
        }
        let start = start.get_or_insert_with(|| stepper.state.displacement.clone());
        let moved = stepper.state.displacement.iter().zip(&*start).map(|(to, from)| to - from);
        travel =
            farthest(&stepper.system, &moved.collect::<Vec<_>>()).1.norm() / stepper.system.extent;
        let Stepper { system, state, .. } = &*stepper;
        let flows = state.record.plastic_dissipation - plastic_work > state.record.peak_energy;
        if travel > reach {
            break;
        } else if flows
            && system.loads.are_any()
            && travel > COLLAPSE + 2.0 * system.widest_gap / system.extent
        {
            return Err(Failure::Collapsed { node });
        }
        // A stage does not see how a surface curves, so with too thin a drag a body swings about a hollow.
        let last = std::mem::replace(&mut last, stepper.state.increment.clone());
        let part = &stepper.system.part;
        let swings = !last.is_empty()
            && part.dot(&last, &stepper.state.increment) < -0.3 * part.dot(&last, &last);
        has_swung |= swings && stepper.system.is_loose_at(node);
        let thinning = match taken.iterations {
            _ if swings && has_swung => 2.0,
            _ if has_swung => 0.8,
            _ if stride > STRIDE => 1.0,
            ..=4 => 0.1,
            5..=12 => 0.3,
            _ => 0.7,
        };
        (interval, drag) = (interval.held(), THINNEST.max(thinning * drag));
    }
    let ((node, direction), is_gone) = (departure, travel > reach);
    let keeps_moving = travel > STRIDE || drag == THINNEST;
    Err(match is_gone || (stepper.system.is_loose_at(node) && keeps_moving) {
        true => Failure::Unheld { node, direction, is_gone },
        false => hindrance.unwrap_or(Failure::Diverged { node }),
    })
}

/// The label of the node with the longest vector in a nodal `field`, and that vector.
fn farthest(System { part, dimension, .. }: &System, field: &[f64]) -> (usize, Vector) {
    let vector = |node: usize| nodal_vector(field, *dimension, node);
    let own = largest(part.own().map(|node| (vector(node).norm_squared(), part.label(node))));
    let label = part.team.largest(own).unwrap_or_default().1;
    let own = part.find(label).filter(|&node| part.owns(node)).map(vector).unwrap_or_default();
    (label, part.team.sums(own.into()).into())
}
