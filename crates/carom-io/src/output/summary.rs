//! `summary.json`: how a run ended, and the values that were chosen for it.

use carom_model::Description;
use carom_solver::{BodyResult, Rebound};
use serde_json::{Value, json};

use super::checkpoint::Totals;
use super::peaks::{ContactResult, ProbeResult};
use crate::Case;

/// The solver's tolerances keep the balance error below this share of the peak energy.
const BALANCE: f64 = 1e-8;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It reached its final time.
    Completed,
    /// It was stopped before that, and can be resumed.
    Interrupted,
    /// The solver gave up, or a result could not be written.
    Failed,
}

/// The totals of a run, with those of the parts that it resumed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// How it ended.
    pub status: Status,
    /// Accepted steps.
    pub steps: usize,
    /// Steps that failed and were taken again at half the length.
    pub rejected_steps: usize,
    /// The time reached (s).
    pub time: f64,
    /// Newton iterations.
    pub newton_iterations: usize,
    /// Frames saved.
    pub frames: usize,
    /// Time on the clock (s).
    pub wall_seconds: f64,
    /// The largest |balance error| as a share of the peak energy.
    pub relative_balance_error: f64,
    /// As [`Simulation::integrator_error`](carom_solver::Simulation::integrator_error).
    pub relative_integrator_error: f64,
    /// The deepest penetration (m).
    pub max_penetration: f64,
    /// The largest sum of the normal forces' magnitudes (N).
    pub max_normal_force: f64,
    /// For each body of the problem. Empty if a preload has failed.
    pub bodies: Vec<BodyResult>,
    /// For each contact.
    pub contacts: Vec<ContactResult>,
    /// For each probe.
    pub probes: Vec<ProbeResult>,
    /// What the run itself gives reason to doubt, each with its remedy: a real overlap, or a balance
    /// that is off. Those known before the run are in its [`Description`].
    pub warnings: Vec<String>,
    /// As [`Simulation::notices`](carom_solver::Simulation::notices).
    pub notices: Vec<String>,
}

/// What a simulation has to tell.
#[derive(Default)]
pub(crate) struct Remarks {
    pub warnings: Vec<String>,
    pub notices: Vec<String>,
    pub integrator_error: f64,
    pub bodies: Vec<BodyResult>,
}

impl Summary {
    pub(super) fn new(
        status: Status,
        totals: &Totals,
        frames: usize,
        Remarks { mut warnings, notices, integrator_error, bodies }: Remarks,
    ) -> Self {
        let (error, peak) = (totals.max_balance_error, totals.peak_energy);
        let relative_balance_error = if peak > 0.0 { error / peak } else { 0.0 };
        if relative_balance_error > BALANCE {
            warnings.push(format!(
                "the energy balance is off by {relative_balance_error:.1e} of the peak energy, where it \
                 should hold to {BALANCE:e}; look for crushed cells, and check the units of the materials, \
                 loads and stiffnesses"
            ));
        }
        Self {
            status,
            steps: totals.steps,
            rejected_steps: totals.rejected_steps,
            time: totals.time,
            newton_iterations: totals.newton_iterations,
            frames,
            wall_seconds: totals.wall_seconds,
            relative_balance_error,
            relative_integrator_error: integrator_error,
            max_penetration: totals.max_penetration,
            max_normal_force: totals.max_normal_force,
            bodies,
            contacts: Vec::new(),
            probes: Vec::new(),
            warnings,
            notices,
        }
    }

    pub(super) fn to_json(&self, case: &Case, about: &Description, error: Option<&str>) -> Value {
        let contacts = case.problem().contacts.iter().zip(&about.contacts).zip(&self.contacts).map(
            |((given, used), result)| {
                json!({
                    "method": given.method.name(),
                    "exponent": given.exponent,
                    "stiffness": used.stiffness,
                    "stick_viscosity": used.stick_viscosity,
                    "automatic": used.automatic,
                    "peak_force": result.peak_force,
                    "peak_time": result.time,
                    "peak_mean_force": result.peak_mean_force,
                    "peak_normal_force": result.peak_normal_force,
                    "duration": result.duration,
                })
            },
        );
        let bodies = case.problem().bodies.iter().zip(case.body_entries()).zip(&self.bodies).map(|((given, entry), body)| {
            let rebound = body.rebound.map(|rebound| {
                let Rebound { approach, departure, start, end, .. } = rebound;
                json!({ "approach": approach, "departure": departure, "restitution": rebound.restitution(), "start": start, "end": end })
            });
            json!({
                "entry": entry,
                "group": given.group,
                "rigid": given.rigid,
                "mass": body.mass,
                "added_mass": body.added_mass,
                "velocity": body.velocity,
                "kinetic": body.kinetic,
                "strain": body.strain,
                "dissipated": body.dissipated,
                "rebound": rebound,
                "peak_stress": body.peak_stress.map(|peak| json!({ "von_mises": peak.von_mises, "time": peak.time, "point": peak.point })),
            })
        });
        let probes = case.problem().probes.iter().zip(&self.probes).map(|(group, probe)| {
            json!({ "group": group, "peak_acceleration": probe.peak_acceleration, "peak_time": probe.time })
        });
        json!({
            "program": "carom",
            "version": env!("CARGO_PKG_VERSION"),
            "format": 1,
            "case": case.name(),
            "status": match self.status {
                Status::Completed => "completed",
                Status::Interrupted => "interrupted",
                Status::Failed => "failed",
            },
            "error": error,
            "steps": self.steps,
            "rejected_steps": self.rejected_steps,
            "time": self.time,
            "dofs": about.dofs,
            "newton_iterations": self.newton_iterations,
            "frames": self.frames,
            "wall_seconds": self.wall_seconds,
            "relative_balance_error": self.relative_balance_error,
            "integrator": about.integrator.name(),
            "relative_integrator_error": self.relative_integrator_error,
            "max_penetration": self.max_penetration,
            "max_normal_force": self.max_normal_force,
            "contacts": contacts.collect::<Vec<_>>(),
            "bodies": bodies.collect::<Vec<_>>(),
            "probes": probes.collect::<Vec<_>>(),
            "filter": format!("SAE J211 CFC {}", case.filter()),
            "doubtful": !self.warnings.is_empty(),
            "warnings": self.warnings.iter().chain(&self.notices).chain(case.problem().mesh.notices()).chain(&about.warnings).collect::<Vec<_>>(),
        })
    }
}
