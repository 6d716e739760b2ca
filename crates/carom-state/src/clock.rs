//! Time, and the length of the next step.

use carom_model::{FEWEST, Time, nominal_steps};

/// A step is halved at most this many times.
const FINEST: i32 = 14;

/// Steps of the nominal length times a power of two, each starting at a multiple of its length, so
/// that the nominal times are met exactly again after a cut.
#[derive(Clone, Debug)]
pub struct Clock {
    time: Time,
    /// The time, in nominal steps.
    position: f64,
    /// The step is the nominal one times 2^level.
    level: i32,
    /// Steps accepted since the level changed.
    streak: u32,
}

impl Clock {
    /// At the start of `time`.
    pub fn new(time: Time) -> Self {
        Self { time, position: 0.0, level: 0, streak: 0 }
    }

    /// Whether the end is reached.
    pub fn is_finished(&self) -> bool {
        self.position >= nominal_steps(&self.time)
    }

    /// Whether the next step is longer than the nominal one.
    pub fn is_stretched(&self) -> bool {
        self.next() - self.position > 1.0
    }

    /// How often the nominal step has been halved for the next.
    pub fn halvings(&self) -> i32 {
        -self.level
    }

    fn next(&self) -> f64 {
        let length = 2f64.powi(self.level);
        (((self.position / length).floor() + 1.0) * length).min(nominal_steps(&self.time))
    }

    /// The start, end and duration (s) of the next step.
    pub fn step(&self) -> (f64, f64, f64) {
        let (next, step) = (self.next(), self.time.step);
        (self.position * step, next * step, (next - self.position) * step)
    }

    /// Halves the next step; false if it is as short as it may be.
    pub fn shorten(&mut self) -> bool {
        let failed = self.next();
        while self.level > -FINEST && self.next() == failed {
            (self.level, self.streak) = (self.level - 1, 0);
        }
        self.next() < failed
    }

    /// Moves past the step, and lets the next grow: beyond the nominal one only if `in_flight`.
    pub fn accept(&mut self, in_flight: bool) {
        (self.position, self.streak) = (self.next(), self.streak + 1);
        let doubled = 2f64.powi(self.level + 1);
        let longest = self
            .time
            .max_step
            .filter(|_| in_flight)
            .map_or(1.0, |longest| longest / self.time.step);
        if self.streak >= 2 && doubled <= longest * (1.0 + 1e-12) && self.position % doubled == 0.0
        {
            (self.level, self.streak) = (self.level + 1, 0);
        }
    }

    /// Whether the next step is more than half of any that it overlaps among those that it should halve.
    pub fn is_unhalved(&self) -> bool {
        let ((start, end, duration), times) = (self.step(), &self.time.halved);
        let first =
            times.partition_point(|&time| time <= start + 1e-6 * duration).saturating_sub(1);
        let mut earlier =
            times[first..].windows(2).take_while(|step| step[0] < end - 1e-6 * duration);
        earlier.any(|step| duration > 0.501 * (step[1] - step[0]))
    }

    /// The same for an automatic step, which `may_grow` by its error estimate.
    pub fn accept_automatic(&mut self, may_grow: bool) {
        (self.position, self.streak) = (self.next(), self.streak + 1);
        let (doubled, Time { end, step, max_step, .. }) = (2f64.powi(self.level + 1), &self.time);
        let fits = doubled * step <= max_step.unwrap_or(end / FEWEST) * (1.0 + 1e-12);
        if may_grow && fits && self.position % doubled == 0.0 {
            (self.level, self.streak) = (self.level + 1, 0);
        }
    }

    /// Its state, for a snapshot.
    pub fn save(&self) -> Vec<f64> {
        vec![self.position, self.level.into(), self.streak.into()]
    }

    /// Takes that back; `None` if it is not such.
    pub fn restore(&mut self, numbers: &[f64]) -> Option<()> {
        let &[position, level, streak] = numbers else { return None };
        (self.position, self.level, self.streak) = (position, level as i32, streak as u32);
        (position >= 0.0 && (-FINEST..1000).contains(&self.level)).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stretching(end: f64, step: f64, longest: f64) -> Time {
        let mut time = Time::new(end, step);
        time.max_step = Some(longest);
        time
    }

    fn run(time: Time, mut fails: impl FnMut(f64, f64) -> bool) -> Vec<f64> {
        let (mut clock, mut times) = (Clock::new(time), Vec::new());
        while !clock.is_finished() {
            let (start, end, _) = clock.step();
            if fails(start, end) {
                assert!(clock.shorten());
            } else {
                clock.accept(true);
                times.push(end);
            }
        }
        times
    }

    #[test]
    fn a_cut_step_grows_back_onto_the_nominal_times() {
        let times = run(Time::new(4.5, 1.0), |start, end| start == 1.0 && end > 1.3);
        assert_eq!(times, [1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 4.5]);
    }

    #[test]
    fn steps_in_flight_double_up_to_the_limit() {
        let time = stretching(17.0, 1.0, 5.0);
        assert_eq!(run(time, |_, _| false), [1.0, 2.0, 4.0, 6.0, 8.0, 12.0, 16.0, 17.0]);
    }

    #[test]
    fn a_last_sliver_is_not_a_stretched_step() {
        let mut clock = Clock::new(stretching(8.000001, 1.0, 4.0));
        (0..5).for_each(|_| clock.accept(true));
        assert!(clock.step().0 == 8.0 && !clock.is_stretched());
    }

    #[test]
    fn automatic_steps_halve_those_of_an_earlier_run() {
        let mut time = stretching(8.0, 1.0, 8.0);
        time.halved = vec![0.0, 1.0, 2.0, 4.0, 8.0];
        let (mut clock, mut times) = (Clock::new(time), Vec::new());
        while !clock.is_finished() {
            while clock.is_unhalved() && clock.shorten() {}
            times.push(clock.step().1);
            clock.accept_automatic(true);
        }
        assert_eq!(times, [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0]);
    }

    #[test]
    fn rounding_adds_no_step() {
        assert_eq!(run(Time::new(0.14, 0.002), |_, _| false).len(), 70);
    }
}
