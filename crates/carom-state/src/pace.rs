//! The length of an automatic step, from an estimate of its error.
//!
//! The midpoint rule is exact for what varies linearly. So the estimate is how far a step departs from the line through the two
//! before it, for each contact's force, each gas's pressure and the stored energy. A half sine that departs by e of its peak is wrong by about e / 6.
//! A wave that travels changes none of these, so the change of the nodes' velocities counts too.
//!
//! Undamped nodes chatter at any step, and more at a shorter one, without changing the mean force. So the forces are smoothed, and the tolerance widens as
//! the step nears the time in which a wave crosses a cell, or becomes tiny beside the time that an impact has lasted.

use carom_model::System;

use crate::motion::{turn, vibration};
use crate::{Record, State};

/// The departure that is tolerated, over the peak of the force or the energy.
const FORCE: f64 = 0.05;
const ENERGY: f64 = 0.02;

/// The kinetic energy of the change of velocity from one step to the next may be this share of the peak energy.
const WAVES: f64 = 0.01;

/// Waves are followed after an impact for so many times its length. No step that is affordable keeps their phase through a longer flight.
const RINGING: f64 = 10.0;

/// The tolerance has doubled at a step of one crossing time, or of this share of the impact so far.
const DETAIL: f64 = 0.003;

/// Rigid bodies alone have no waves. What drives them is resolved down to this share of the nominal step.
const RIGID: f64 = 1e-3;

/// A force counts as small if its impulse over a step is below this share of the momentum that the energy could carry.
const SMALL: f64 = 0.005;

/// A step turns an assembly by about this at most (rad), which puts its phase off by 0.03 %.
const TURN: f64 = 0.06;

/// A table may depart from its chord around a step by this share of its range, which lowers a sharp peak's mean by half as much.
const BEND: f64 = 0.02;

/// A step is taken again if it has so many times the tolerance.
const REJECTED: f64 = 2.0;

/// The steps before it that the estimate of a step reads.
const MEMORY: usize = 4;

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

/// The normal force of one contact.
struct Course {
    /// Its means in the last steps, and the highest so far (N).
    forces: [f64; MEMORY],
    peak: f64,
    /// The last of its [`State::crossings`] that was finite (s).
    crossing: f64,
}

/// The last steps, as far as the estimate needs them.
pub struct Pace {
    /// Those of the last steps (s).
    durations: [f64; MEMORY],
    contacts: Vec<Course>,
    /// The stored energy at the ends of the last two (J).
    energies: [f64; 2],
    /// The pressure of each gas at the start of the last step, and the largest magnitude so far (Pa).
    gases: Vec<[f64; 2]>,
    /// The times of the first and the latest touch of the present impact (s).
    impact: [f64; 2],
    /// The error that the last step would have had at twice its length, over its tolerance.
    doubled: f64,
}

/// The shortest time (s) in which anything of `system` can answer.
fn quickest(system: &System) -> f64 {
    system.time.step * if system.crossing_rate > 0.0 { 1.0 } else { RIGID }
}

/// The energy (J) that is not in motion. Among rigid bodies alone, that of contacts counts only if one is a real layer.
fn stored(system: &System, record: &Record) -> f64 {
    let is_real = system.crossing_rate > 0.0 || system.layers.contains(&true);
    let contact = if is_real { record.contact } else { 0.0 };
    record.strain + contact + record.gas + record.plastic_dissipation + record.viscous_dissipation
}

/// How far the last of three `values` lies off the line through the others, if they were evenly spaced by `step`. `gaps` are the
/// times between them.
fn departure([first, second, third]: [f64; 3], gaps: [f64; 2], step: f64) -> f64 {
    ((third - second) / gaps[1] - (second - first) / gaps[0]).abs() * 2.0 * step * step
        / (gaps[0] + gaps[1])
}

/// The `values` without their first, and then `newest`.
fn shifted<const N: usize>(values: [f64; N], newest: f64) -> [f64; N] {
    std::array::from_fn(|k| values.get(k + 1).copied().unwrap_or(newest))
}

/// The [`departure`] of a force that has these `means` over steps of these `durations`. Neighbouring steps are averaged twice first,
/// which takes out what alternates and leaves a curvature as it is.
fn smooth_departure(means: [f64; MEMORY + 1], durations: [f64; MEMORY + 1], step: f64) -> f64 {
    let mut end = 0.0;
    let mut points: [_; MEMORY + 1] = std::array::from_fn(|k| {
        end += durations[k];
        [end - 0.5 * durations[k], means[k]]
    });
    for _ in 0..2 {
        (1..=MEMORY)
            .rev()
            .for_each(|k| points[k] = [0, 1].map(|i| 0.5 * (points[k - 1][i] + points[k][i])));
    }
    let [.., a, b, c] = points;
    departure([a[1], b[1], c[1]], [b[0] - a[0], c[0] - b[0]], step)
}

impl Pace {
    /// At the `start` of a run of `system`.
    pub fn new(system: &System, start: &Record) -> Self {
        Self {
            durations: [system.time.step; MEMORY],
            contacts: start
                .normal_forces
                .iter()
                .map(|&peak| Course { forces: [peak; MEMORY], peak, crossing: 0.0 })
                .collect(),
            energies: [stored(system, start); 2],
            gases: start.gas_pressures.iter().map(|&pressure| [pressure, pressure.abs()]).collect(),
            impact: [0.0, -system.time.end],
            doubled: 0.0,
        }
    }

    /// The longest step (s) from `time` (s) in which something may come to touch.
    pub fn landing(&self, system: &System, time: f64) -> f64 {
        let is_over = self.is_over(time);
        system.time.step.max(if is_over { 0.0 } else { DETAIL * (time - self.impact[0]) })
    }

    /// Whether a step from `start` to `end` (s) would blur a table of `system`. A corner at either end counts.
    pub fn blurs(system: &System, start: f64, end: f64) -> bool {
        let margin = 0.5 * (end - start);
        margin > 0.05 * quickest(system)
            && system.bend((start - margin).max(0.0), end + margin) > BEND
    }

    /// An impact is over once the bodies have been apart for as long as it has lasted.
    fn is_over(&self, time: f64) -> bool {
        time - self.impact[1] > self.impact[1] - self.impact[0]
    }

    /// The time (s) in which a wave passes from node to node at the quickest contact so far, or else in the quickest body.
    fn crossing(&self, system: &System) -> f64 {
        let crossings =
            self.contacts.iter().map(|course| course.crossing).filter(|&crossing| crossing > 0.0);
        crossings.reduce(f64::min).unwrap_or(0.0).max(quickest(system))
    }

    /// The error of the waves over its tolerance, as a function of the length (s) of the step from `before` to `state`.
    fn waves(&self, system: &System, [before, state]: [&State; 2]) -> impl Fn(f64) -> f64 + use<> {
        let ([first, last], record) = (self.impact, &state.record);
        let is_followed = last < 0.0 || before.record.time - last <= RINGING * (last - first);
        let rate = if is_followed {
            vibration(system, [before, state]) / record.energy_scale
        } else {
            0.0
        };
        let detail = (0.5 * self.crossing(system)).hypot(DETAIL * (record.time - first));
        move |length| rate * length * length / (WAVES * (1.0 + (detail / length).powi(2)))
    }

    /// The error of the forces, pressures and energy over its tolerance, if the step from `before` to `state` had this `length` (s). Its impact has lasted for `elapsed` (s).
    fn error(
        &self,
        system: &System,
        [before, state]: [&State; 2],
        elapsed: f64,
        length: f64,
    ) -> f64 {
        let (record, step, last) = (&state.record, state.duration, self.durations[MEMORY - 1]);
        let widening = |crossing: f64| {
            1.0 + (crossing.max(quickest(system)).hypot(DETAIL * elapsed) / length).powi(2)
        };
        let small = SMALL * (2.0 * system.total_mass * record.energy_scale).sqrt() / length;
        let force = |((course, &now), &is_layer): ((&Course, &f64), &bool)| {
            // Between rigid things there is no force of its own to resolve, but blows and stops must keep their times.
            if course.crossing == 0.0 && !is_layer {
                let longest = 2.5 * system.time.step.max(DETAIL * elapsed);
                return if now > 0.0 { (length / longest).powi(2) } else { 0.0 };
            }
            let with = |earlier: [f64; MEMORY], newest: f64| {
                std::array::from_fn(|k| earlier.get(k).copied().unwrap_or(newest))
            };
            let off =
                smooth_departure(with(course.forces, now), with(self.durations, step), length);
            off / (FORCE * widening(course.crossing) * course.peak.max(now).max(small))
        };
        let widened = widening(self.crossing(system));
        let energy = departure(
            [self.energies[0], self.energies[1], stored(system, record)],
            [last, step],
            length,
        ) / (ENERGY * widened * record.energy_scale);
        let gas = |(index, &[first, peak]): (usize, &[f64; 2])| {
            let [second, third] =
                [&before.record, record].map(|record| record.gas_pressures[index]);
            // Until there is a peak, the pressure that the energy could raise stands for it.
            let small = record.energy_scale / record.gas_volumes[index];
            departure([first, second, third], [last, step], length)
                / (FORCE * widened * peak.max(third.abs()).max(small))
        };
        // Where nothing has any energy these are not numbers, which the maximum passes over.
        self.contacts
            .iter()
            .zip(&record.normal_forces)
            .zip(&system.layers)
            .map(force)
            .chain([energy])
            .chain(self.gases.iter().enumerate().map(gas))
            .fold(0.0, f64::max)
    }

    /// Judges the step that has led from `before` to `state`, and takes it in unless it is rejected.
    pub fn judge(
        &mut self,
        system: &System,
        before: &State,
        state: &State,
        may_reject: bool,
    ) -> Verdict {
        let (record, step) = (&state.record, state.duration);
        let start =
            if self.is_over(before.record.time) { before.record.time } else { self.impact[0] };
        for (course, &crossing) in self.contacts.iter_mut().zip(&state.crossings) {
            course.crossing = if crossing.is_finite() { crossing } else { course.crossing };
        }
        let angle = turn(system, [&before.displacement, &state.displacement]);
        let waves = self.waves(system, [before, state]);
        let [own, doubled] = [1.0, 2.0].map(|times| {
            self.error(system, [before, state], record.time - start, times * step)
                .max(waves(times * step))
                .max((times * angle / TURN).powi(2))
        });
        if own > REJECTED && may_reject {
            return Verdict::Reject;
        }
        for (course, &now) in self.contacts.iter_mut().zip(&record.normal_forces) {
            (course.forces, course.peak) = (shifted(course.forces, now), course.peak.max(now));
        }
        (self.durations, self.energies) =
            (shifted(self.durations, step), shifted(self.energies, stored(system, record)));
        for (gas, (earlier, now)) in
            self.gases.iter_mut().zip(before.record.gas_pressures.iter().zip(&record.gas_pressures))
        {
            *gas = [*earlier, gas[1].max(now.abs())];
        }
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
            [&mut self.energies, &mut self.impact].into_iter().flatten().chain(&mut self.durations);
        let contacts = self.contacts.iter_mut().flat_map(|Course { forces, peak, crossing }| {
            forces.iter_mut().chain([peak, crossing])
        });
        pairs
            .chain([&mut self.doubled])
            .chain(contacts)
            .chain(self.gases.iter_mut().flatten())
            .collect()
    }
}
