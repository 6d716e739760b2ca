//! The explicit integrator: one row of the history, in as many [steps](substep) as stability needs.
//!
//! The steps come in legs of equal ones. At the end of a leg the cells catch up with the nodes, and their energy is
//! measured. What their forces have worked beyond it is the integrator's error. A leg in which that grows has its stability
//! looked into, and is taken again with shorter steps if it had none.
//!
//! A stable step has an error of about ⅛ Δt² v·K v. That is small unless a blow on a few coarse cells excites the highest
//! modes. Then the leg is also taken again, with the step cut.

mod substep;

use carom_contact::Sweep;
use carom_core::Regime;
use carom_fem::{Cavity, Exertion, SAFETY, stable_step};

use carom_model::{Instant, Interval};
use carom_state::{Failure, Phase, Stability};

use crate::ledger::{self, dissipated};
use crate::observe::ContactForces;
use crate::step::Stepper;
use substep::Totals;

/// The most steps in a leg.
const LEG: f64 = 64.0;

/// The limit is found anew after a number of steps within this range, the sooner the faster it falls.
const PERIODS: [f64; 2] = [16.0, 1024.0];

/// It is also found anew once the energy has grown by this share of its scale.
const SUSPECT: f64 = 0.003;

/// The error, as a share of the energy, beyond which the step is cut for the first time, the second, and so on.
const TOLERATED: [f64; 5] = [0.008, 0.011, 0.013, 0.015, 0.017];

/// Each cut halves the error. It is undone when the energy has grown fourfold.
const CUT: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// A leg is given up after so many failures, or when the limit has fallen to this share of the first.
const MAX_ATTEMPTS: usize = 8 + TOLERATED.len();
const COLLAPSED: f64 = 1e-3;

/// The least scale of the ledger, over modulus × volume. The forces of a body at rest are zero only to the rounding of its moduli.
pub(crate) const ROUNDING: f64 = 1e-22;

/// The limit (s) in the present state.
pub(crate) fn limit(Stepper { system, state, forces, watch, .. }: &mut Stepper) -> f64 {
    let (spacing, rest) = (system.cell_size(), vec![0.0; system.dofs()]);
    let still = (Regime::Static, [&state.displacement[..], &rest]);
    let exertion = |(cavity, filling): (&Cavity, _)| {
        let mut gas = Exertion::default();
        cavity.exert(&system.geometry, filling, still, 1.0, &mut gas);
        gas
    };
    let gases: Vec<_> = system.loads.cavities.iter().zip(&state.fillings).map(exertion).collect();
    let limit = stable_step(
        (&mut system.solid, &system.part),
        &system.mobility,
        [&state.displacement, &forces.internal],
        &gases,
        spacing,
    );
    watch.lap(Phase::Stability);
    limit
}

/// Takes the steps of `row`; if they fail, the state is unchanged.
pub(crate) fn take(stepper: &mut Stepper, row: Interval) -> Result<(), Failure> {
    let (first, [start, end]) = (stepper.backup(), row.instants.map(|instant| instant.time));
    let mut totals = Totals {
        duration: row.duration,
        contact_forces: ContactForces::none(&stepper.system),
        reactions: vec![0.0; stepper.system.supports.dofs.len()],
        stored: 0.0,
        penetration: 0.0,
    };
    let (mut time, mut attempts) = (start, 0);
    while time < end {
        let (later, totals_before) = ((time > start).then(|| stepper.backup()), totals.clone());
        let failure = match leg(stepper, [time, end], &mut totals) {
            Ok(reached) => {
                (time, attempts) = (reached, 0);
                continue;
            }
            Err(failure) => failure,
        };
        let (Stability { limit, first: initial, cuts, scale, .. }, rejected) =
            (stepper.state.stability, stepper.state.record.rejected_steps);
        attempts += 1;
        if attempts == MAX_ATTEMPTS || limit < COLLAPSED * initial {
            stepper.roll_back(&first);
            return Err(failure);
        }
        stepper.roll_back(later.as_ref().unwrap_or(&first));
        (totals, stepper.state.record.rejected_steps) = (totals_before, rejected + 1);
        let stability = &mut stepper.state.stability;
        *stability = Stability { limit, age: 0.0, period: PERIODS[0], cuts, scale, ..*stability };
    }

    let Stepper { system, state, increment, forces, watch, .. } = stepper;
    increment.fill(0.0);
    let poses = system.poses([row.instants[1]; 2]);
    let sweep = Sweep::at_rest(
        system.dimension,
        &system.geometry.points,
        &state.displacement,
        increment,
        &poses,
    );
    // Against flat walls the overlaps are quickly measured. Elsewhere the contacts measure them as they move, and last at the end.
    if system.contacts.are_flat() || end >= system.time.end {
        system.contacts.survey_at(&sweep, 1);
        totals.penetration = totals.penetration.max(system.contacts.penetration());
        state.intrusion.update(&system.contacts, end);
    }
    totals.contact_forces.spread(system, &sweep).record(state);
    forces.reactions = totals.reactions;
    ledger::finish(system, state, &row, &forces.reactions);
    state.record.max_penetration = totals.penetration;
    watch.lap(Phase::Ledger);
    Ok(())
}

/// Takes a leg from `start` toward `end` (s), and returns the time that it reaches. If it fails, the state is spoilt, but
/// has a limit to try again with.
fn leg(stepper: &mut Stepper, [start, end]: [f64; 2], totals: &mut Totals) -> Result<f64, Failure> {
    let Stability { limit, age, period, cuts, .. } = stepper.state.stability;
    let allowed = |cuts: f64| SAFETY * limit * CUT.powi(cuts as i32);
    let left = ((end - start) / allowed(cuts) - 1e-9).ceil().max(1.0);
    let (step, count) = ((end - start) / left, left.min(LEG).min((period - age).max(PERIODS[0])));
    let time = |k: f64| if k == left { end } else { start + k * step };
    totals.stored = stepper.state.record.strain + stepper.state.record.gas;
    for k in (0..count as u32).map(f64::from) {
        let instants = [k, k + 1.0].map(|k| Instant::of(time(k)));
        let interval = Interval {
            instants,
            duration: step,
            relaxation: step,
            regime: Regime::Dynamic,
            stretched: false,
        };
        let lag = if k == 0.0 { 0.5 * step } else { step };
        substep::take(stepper, interval, lag, totals)
            .inspect_err(|_| stepper.state.stability.limit *= 0.6 * step / allowed(cuts))?;
    }

    let Stepper { system, state, watch, .. } = stepper;
    system.solid.begin_step(0.5 * step, Regime::Static, 1.0);
    let cells = system.solid.advance(&state.displacement);
    state.book_losses(system);
    let record = &mut state.record;
    let error = totals.stored - (cells.stored + record.gas + cells.viscous + cells.plastic);
    record.strain = cells.stored;
    record.viscous_dissipation += cells.viscous;
    record.plastic_dissipation += cells.plastic;
    record.integrator_error += error;
    record.numerical_dissipation += error;
    state.intrusion.update(&system.contacts, time(count));
    watch.lap(Phase::Ledger);

    let (stability, error) = (&mut state.stability, record.integrator_error);
    (stability.age, stability.baseline) = (age + count, stability.baseline.max(error));
    // The kinetic energy is measured only at the end of the row.
    let scale =
        record.energy_scale.max(state.initial_energy + record.external_work - dissipated(record));
    // A step that the row has made shorter counts as cut.
    let next = (cuts as usize..TOLERATED.len()).find(|&k| allowed(k as f64 + 1.0) < 0.99 * step);
    if let Some(next) =
        next.filter(|&next| error.abs() > (TOLERATED[next] * scale).max(stability.worst))
    {
        (stability.cuts, stability.scale) = (next as f64 + 1.0, scale);
        return Err(unstable(stepper));
    } else if cuts > 0.0 && scale > 4.0 * stability.scale {
        (stability.cuts, stability.scale) = (cuts - 1.0, 4.0 * stability.scale);
    }
    let is_calm = stability.baseline - error <= SUSPECT * scale;
    stability.worst = stability.worst.max(error.abs());
    if is_calm && (stability.age < period || system.is_linear()) {
        return Ok(time(count));
    }
    let found = self::limit(stepper);
    let stability = &mut stepper.state.stability;
    let period = period
        * if found < 0.96 * limit {
            0.25
        } else if found > 0.99 * limit && found < 1.25 * limit {
            2.0
        } else {
            1.0
        };
    // One that has had to be cut recovers by degrees.
    let limit = if found.is_nan() { 0.5 * step } else { found.min(1.25 * limit) };
    *stability = Stability {
        limit,
        age: 0.0,
        period: period.clamp(PERIODS[0], PERIODS[1]),
        baseline: error,
        ..*stability
    };
    if step <= limit && limit >= COLLAPSED * stability.first {
        return Ok(time(count));
    }
    Err(unstable(stepper))
}

/// The failure at the node that the bodies' forces speed up most.
fn unstable(Stepper { system, forces, .. }: &Stepper) -> Failure {
    Failure::Unstable {
        node: system
            .part
            .node_of_largest(|dof| (forces.internal[dof] * system.mobility[dof]).abs()),
    }
}
