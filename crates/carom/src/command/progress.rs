//! How far a run is: a bar on a terminal, and an occasional line in a log.

use std::time::{Duration, Instant};

use crate::{Problem, Record};
use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};

use super::terminal::{self, number};

/// The bar's resolution.
const LENGTH: u64 = 1000;
/// The pause between two updates of the bar, and between two lines of a log.
const PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(5)];

/// How far a run has come, and how long the rest may take.
pub struct Forecast {
    /// The final time, and the present one (s).
    end: f64,
    time: f64,
    /// The balance error over the peak energy.
    error: f64,
    /// Whether contact, whose steps cost several times those in flight, is still to come.
    awaits_contact: bool,
    pace: Pace,
    began: Instant,
}

impl Forecast {
    /// For a run of `problem` that goes on from `start`.
    pub fn new(problem: &Problem, start: &Record) -> Self {
        Self {
            end: problem.time.end,
            time: start.time,
            error: 0.0,
            awaits_contact: !problem.contacts.is_empty() && start.step == 0,
            pace: Pace::default(),
            began: Instant::now(),
        }
    }

    /// Takes in the `record` of a step.
    pub fn add(&mut self, record: &Record) {
        if self.awaits_contact && record.active_nodes > 0 {
            (self.awaits_contact, self.pace) = (false, Pace::default());
        }
        self.pace.add(Mark { clock: self.began.elapsed().as_secs_f64(), time: record.time });
        (self.time, self.error) =
            (record.time, record.balance_error.abs() / record.energy_scale.max(f64::MIN_POSITIVE));
    }

    /// The share of the simulated time that is done.
    pub fn share(&self) -> f64 {
        self.time / self.end
    }

    /// One line for people.
    pub fn message(&self) -> String {
        let left =
            self.pace.seconds_until(self.end).and_then(|s| Duration::try_from_secs_f64(s).ok());
        let bound = if self.awaits_contact { "at least" } else { "about" };
        format!(
            "{:3.0}%  {}energy error {:.0e}  t = {}",
            100.0 * self.share(),
            left.map(|left| format!("{bound} {} left  ", FormattedDuration(left)))
                .unwrap_or_default(),
            self.error,
            number(self.time),
        )
    }
}

pub(super) struct Progress {
    bar: ProgressBar,
    forecast: Forecast,
    shown: Instant,
}

impl Progress {
    /// For a run of `problem` that goes on from `start`.
    pub(super) fn new(problem: &Problem, start: &Record) -> Self {
        let style = ProgressStyle::with_template("{bar:20.cyan/dim} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("━╸─");
        Self {
            bar: ProgressBar::new(LENGTH).with_style(style),
            forecast: Forecast::new(problem, start),
            shown: Instant::now(),
        }
    }

    pub(super) fn show(&mut self, record: &Record) {
        self.forecast.add(record);
        if self.shown.elapsed() < PAUSES[usize::from(self.bar.is_hidden())] {
            return;
        }
        self.shown = Instant::now();
        let message = self.forecast.message();
        if self.bar.is_hidden() {
            terminal::tell(&message);
        }
        self.bar.set_message(message);
        self.bar.set_position((LENGTH as f64 * self.forecast.share()) as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// The end of a step, on the clock and in simulated time (s).
#[derive(Clone, Copy, Default)]
struct Mark {
    clock: f64,
    time: f64,
}

/// The speed of a run over the later half or more of its steps. The first ones also pay for the
/// ordering and the first factor, and so say little of the rest.
#[derive(Default)]
struct Pace {
    steps: usize,
    /// The last two steps whose number is a power of two.
    older: Mark,
    newer: Mark,
    last: Mark,
}

impl Pace {
    /// Fewer steps than this give no estimate.
    const FEWEST_STEPS: usize = 4;

    fn add(&mut self, mark: Mark) {
        self.steps += 1;
        self.last = mark;
        if self.steps.is_power_of_two() {
            (self.older, self.newer) = (self.newer, mark);
        }
    }

    /// The seconds on the clock until the simulated time `end`.
    fn seconds_until(&self, end: f64) -> Option<f64> {
        let Self { steps, older, last, .. } = *self;
        let rate = (last.clock - older.clock) / (last.time - older.time);
        (steps >= Self::FEWEST_STEPS).then_some(rate * (end - last.time))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_first_step_does_not_enter_the_estimate() {
        // The first of 100 steps takes 32 s, and each other one 2 s.
        let mut pace = Pace::default();
        for step in (1..=50).map(f64::from) {
            pace.add(Mark { clock: 30.0 + 2.0 * step, time: step });
            assert_eq!(pace.seconds_until(100.0), (step >= 4.0).then_some(2.0 * (100.0 - step)));
        }
    }
}
