//! The length of an automatic step, from an estimate of its error.
//!
//! The midpoint rule is exact for what varies linearly. So the estimate is how far a step departs from the line through the two
//! before it, for each contact's force and for the stored energy. A half sine that departs by e of its peak is wrong by about e / 6.
//!
//! Undamped nodes chatter at any step, and more at a shorter one, without changing the mean force. So the tolerance widens as
//! the step nears the time in which a wave crosses a cell, or becomes tiny beside the time that an impact has lasted.

use carom_core::{Vector, nodal_vector};
use carom_model::System;
use nalgebra::Matrix3;

use crate::{Record, State};

fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}

/// The departure that is tolerated, over the peak of the force or the energy.
const FORCE: f64 = 0.05;
const ENERGY: f64 = 0.02;

/// The tolerance has doubled at so many crossing times, and at this share of the impact so far.
const CROSSINGS: f64 = 1.5;
const DETAIL: f64 = 0.005;

/// A force counts as small if its impulse over a step is below this share of the momentum that the energy could carry.
const SMALL: f64 = 0.005;

/// A step turns an assembly by about this at most (rad), which puts its phase off by 0.03 %.
const TURN: f64 = 0.06;

/// A step is taken again if it has so many times the tolerance.
const REJECTED: f64 = 2.0;

/// What to make of a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// Take it again, shorter.
    Reject,
    /// Keep it, and halve the next.
    Shorten,
    /// Keep it, and its length.
    Keep,
    /// The next may be twice as long.
    Lengthen,
}

/// The last steps, as far as the estimate needs them.
pub struct Pace {
    /// Those of the last two steps (s).
    durations: [f64; 2],
    /// For each contact, its mean normal force in those, and the highest so far (N).
    forces: Vec<[f64; 3]>,
    /// The stored energy at their ends (J).
    energies: [f64; 2],
    /// The times of the first and the latest touch of the present impact (s).
    impact: [f64; 2],
    /// The error that the last step would have had at twice its length, over its tolerance.
    doubled: f64,
}

fn stored(record: &Record) -> f64 {
    record.strain
        + record.contact
        + record.gas
        + record.plastic_dissipation
        + record.viscous_dissipation
}

/// How far the last of three `values` lies off the line through the others, if they were evenly spaced by `step`. `gaps` are the
/// times between them.
fn departure([first, second, third]: [f64; 3], gaps: [f64; 2], step: f64) -> f64 {
    ((third - second) / gaps[1] - (second - first) / gaps[0]).abs() * 2.0 * step * step
        / (gaps[0] + gaps[1])
}

/// The largest angle (rad) by which an assembly has turned in the `increment` (m) that ends at `displacement`.
fn turn(system: &System, displacement: &[f64], increment: impl Fn(usize) -> Vector) -> f64 {
    let angle = |nodes: &[usize]| {
        let place = |node: usize| {
            system.geometry.points[node] + nodal_vector(displacement, system.dimension, node)
        };
        let center = nodes.iter().map(|&node| place(node)).sum::<Vector>() / nodes.len() as f64;
        let (mut inertia, mut moment) = (Matrix3::zeros(), Vector::zeros());
        for &node in nodes {
            let arm = place(node) - center;
            inertia += Matrix3::identity() * arm.norm_squared() - arm * arm.transpose();
            moment += arm.cross(&increment(node));
        }
        inertia.try_inverse().map_or(0.0, |inverse| (inverse * moment).norm())
    };
    system.assemblies.iter().map(|assembly| angle(&assembly.nodes)).fold(0.0, f64::max)
}

impl Pace {
    /// At the `start` of a run of `system`.
    pub fn new(system: &System, start: &Record) -> Self {
        Self {
            durations: [system.time.step; 2],
            forces: start.normal_forces.iter().map(|&force| [force; 3]).collect(),
            energies: [stored(start); 2],
            impact: [0.0, -system.time.end],
            doubled: 0.0,
        }
    }

    /// The longest step (s) from `time` (s) in which something may come to touch.
    pub fn landing(&self, system: &System, time: f64) -> f64 {
        let is_over = self.is_over(time);
        system.time.step.max(if is_over {
            0.0
        } else {
            knob("DETAIL", DETAIL) * (time - self.impact[0]) / system.time.fineness
        })
    }

    /// An impact is over once the bodies have been apart for as long as it has lasted.
    fn is_over(&self, time: f64) -> bool {
        time - self.impact[1] > self.impact[1] - self.impact[0]
    }

    /// Judges the step that has led from `before` to `state`, and takes it in unless it is rejected.
    pub fn judge(
        &mut self,
        system: &System,
        before: &State,
        state: &State,
        may_reject: bool,
    ) -> Verdict {
        let (record, step, [second, last]) = (&state.record, state.duration, self.durations);
        let start =
            if self.is_over(before.record.time) { before.record.time } else { self.impact[0] };
        let momentum = (2.0 * system.total_mass * record.energy_scale).sqrt();
        let (d, fineness) = (system.dimension, system.time.fineness);
        let angle = turn(system, &state.displacement, |node| {
            nodal_vector(&state.displacement, d, node) - nodal_vector(&before.displacement, d, node)
        });
        // The error of a step of some `length` (s) over its tolerance.
        let error = |length: f64| {
            let force = |(&[first, second_force, peak], &now): (&[f64; 3], &f64)| {
                let scale = peak
                    .max(now)
                    .max(knob("SMALL", SMALL) * momentum / length)
                    .max(f64::MIN_POSITIVE);
                departure(
                    [first, second_force, now],
                    [0.5 * (second + last), 0.5 * (last + step)],
                    length,
                ) / (knob("FORCE", FORCE) * scale)
            };
            let energy = departure(
                [self.energies[0], self.energies[1], stored(record)],
                [last, step],
                length,
            );
            let error = self.forces.iter().zip(&record.normal_forces).map(force).fold(
                energy / (knob("ENERGY", ENERGY) * record.energy_scale.max(f64::MIN_POSITIVE)),
                f64::max,
            );
            let fine = (knob("CROSSINGS", CROSSINGS) * system.time.step * fineness)
                .hypot(knob("DETAIL", DETAIL) * (record.time - start));
            (error / (1.0 + (fine / length).powi(2))).max((angle * length / (step * TURN)).powi(2))
        };
        let (own, doubled) = (error(fineness * step), error(2.0 * fineness * step));
        if own > REJECTED && may_reject {
            return Verdict::Reject;
        }
        for (forces, &now) in self.forces.iter_mut().zip(&record.normal_forces) {
            *forces = [forces[1], now, forces[2].max(now)];
        }
        (self.durations, self.energies) = ([last, step], [self.energies[1], stored(record)]);
        if record.normal_force > 0.0 {
            self.impact = [start, record.time];
        }
        // One calm step among rough ones is chance.
        match std::mem::replace(&mut self.doubled, doubled).max(doubled) {
            _ if own > 1.0 => Verdict::Shorten,
            ..1.0 => Verdict::Lengthen,
            _ => Verdict::Keep,
        }
    }

    /// All that it holds, for a snapshot.
    pub fn numbers(&mut self) -> Vec<&mut f64> {
        let pairs =
            [&mut self.durations, &mut self.energies, &mut self.impact].into_iter().flatten();
        pairs.chain([&mut self.doubled]).chain(self.forces.iter_mut().flatten()).collect()
    }
}
