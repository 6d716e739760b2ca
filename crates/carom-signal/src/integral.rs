//! The integral over time of a quantity that is constant within each step.

use crate::Point;

/// Beyond this many points, every other is dropped. The means over the longer intervals stay exact.
const MAX_POINTS: usize = 1 << 18;

/// A pause of fewer steps than this is chatter.
const CHATTER: f64 = 3.5;

/// It is linear between its points, and constant beyond them.
#[derive(Clone, Default)]
pub struct Integral {
    points: Vec<Point>,
}

impl Integral {
    /// Adds its `value` at a later `time`.
    pub fn push(&mut self, time: f64, value: f64) {
        if self.points.len() > MAX_POINTS {
            self.points = self.points.iter().copied().step_by(2).collect();
        }
        self.points.push([time, value]);
    }

    /// Adds a step to `time`, over which the quantity has this `mean`. The first only sets the start.
    pub fn add(&mut self, time: f64, mean: f64) {
        self.push(
            time,
            self.points.last().map_or(0.0, |&[before, value]| value + mean * (time - before)),
        );
    }

    /// Its value at `time`.
    pub fn at(&self, time: f64) -> f64 {
        let next = self.points.partition_point(|point| point[0] <= time);
        match (next.checked_sub(1).map(|last| self.points[last]), self.points.get(next)) {
            (Some([from, first]), Some([to, second])) => {
                first + (second - first) * ((time - from) / (to - from))
            }
            (Some([_, value]), None) | (None, Some(&[_, value])) => value,
            (None, None) => 0.0,
        }
    }

    /// The start and the end of each step, and the change over it.
    pub(crate) fn steps(&self) -> impl Iterator<Item = [f64; 3]> {
        self.points.windows(2).map(|pair| [pair[0][0], pair[1][0], pair[1][1] - pair[0][1]])
    }

    /// How long its strongest pulse lasts, if the quantity is never negative. A pause is within a pulse if it is less than half
    /// as long as what lies to one side of it, or lasts only a few steps.
    pub fn pulse(&self) -> f64 {
        let mut pulses: Vec<[f64; 3]> = Vec::new();
        for mut next in self.steps().filter(|step| step[2] > 0.0) {
            let chatter = CHATTER * (next[1] - next[0]);
            while let Some(last) = pulses.pop_if(|last| {
                next[0] - last[1] < chatter.max(0.5 * (last[1] - last[0]).max(next[1] - next[0]))
            }) {
                next = [last[0], next[1], last[2] + next[2]];
            }
            pulses.push(next);
        }
        pulses.iter().max_by(|a, b| a[2].total_cmp(&b[2])).map_or(0.0, |pulse| pulse[1] - pulse[0])
    }

    /// The quantity's mean over a `window`, with the middle of that, wherever it starts or ends with a step. Its extremes are among those.
    pub fn means(&self, window: f64) -> Vec<Point> {
        let (first, last) = (
            self.points.first().map_or(0.0, |point| point[0]),
            self.points.last().map_or(0.0, |point| point[0]),
        );
        let starts = self.points.iter().flat_map(|point| [point[0] - window, point[0]]);
        let mut starts: Vec<_> = starts
            .filter(|&start| window > 0.0 && start >= first && start <= last - window)
            .collect();
        starts.sort_by(f64::total_cmp);
        starts
            .into_iter()
            .map(|start| {
                [start + 0.5 * window, (self.at(start + window) - self.at(start)) / window]
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::peak;

    #[test]
    fn a_force_that_chatters_has_one_pulse_and_the_mean_of_its_envelope() {
        let mut impulse = Integral::default();
        for step in 0..=3000 {
            // A half sine from 1 to 2 in every other step, and a weak one later.
            let time = step as f64 / 1000.0;
            let envelope = if (1.0..2.0).contains(&time) {
                (std::f64::consts::PI * (time - 1.0)).sin()
            } else {
                f64::from(time > 2.9)
            };
            impulse
                .add(time, 2.0 * envelope * (step % 2) as f64 * if time > 2.9 { 0.1 } else { 1.0 });
        }
        let [time, force] = peak(impulse.means(impulse.pulse() / 50.0));
        assert!(
            (impulse.pulse() - 1.0).abs() < 3e-3
                && (time - 1.5).abs() < 3e-3
                && (force - 1.0).abs() < 2e-3
        );
    }
}
