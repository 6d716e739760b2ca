//! Piecewise-linear functions of time.

use crate::Error;
use crate::error::invalid;

/// A factor that varies linearly between given times, and holds its value beyond the ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    points: Vec<(f64, f64)>,
    /// The highest factor less the lowest.
    range: f64,
}

impl Table {
    /// The table through `points` (time in s, factor).
    ///
    /// # Errors
    /// [`Error::Invalid`] unless there is a point, all are finite and the times strictly increase.
    pub fn new(points: &[(f64, f64)]) -> Result<Self, Error> {
        let finite = points.iter().all(|(time, factor)| time.is_finite() && factor.is_finite());
        if points.is_empty() || !finite {
            return Err(invalid("table", "needs at least one [time, factor], all finite"));
        }
        if let Some(&[(before, _), (after, _)]) = points.windows(2).find(|p| p[0].0 >= p[1].0) {
            let message = format!(
                "the time {after:?} follows {before:?}; times must increase, so give a jump a short duration"
            );
            return Err(invalid("table", message));
        }
        let factors = || points.iter().map(|point| point.1);
        let range = factors().fold(f64::MIN, f64::max) - factors().fold(f64::MAX, f64::min);
        Ok(Self { points: points.to_vec(), range })
    }

    /// The times (s) at which the slope may change.
    pub(crate) fn corners(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|point| point.0)
    }

    /// The largest magnitudes of its factor, and of its slope (1/s).
    pub(crate) fn extremes(&self) -> [f64; 2] {
        let slopes = self.points.windows(2).map(|p| (p[1].1 - p[0].1).abs() / (p[1].0 - p[0].0));
        [
            self.points.iter().map(|point| point.1.abs()).fold(0.0, f64::max),
            slopes.fold(0.0, f64::max),
        ]
    }

    /// Its points after `start` and before `end` (s).
    pub(crate) fn between(&self, start: f64, end: f64) -> &[(f64, f64)] {
        let later = &self.points[self.points.partition_point(|point| point.0 <= start)..];
        &later[..later.partition_point(|point| point.0 < end)]
    }

    /// The slope (1/s) just before `time` (s).
    pub(crate) fn slope(&self, time: f64) -> f64 {
        let next = self.points.partition_point(|point| point.0 < time);
        let ends = next.checked_sub(1).and_then(|last| self.points.get(last..=next));
        ends.map_or(0.0, |ends| (ends[1].1 - ends[0].1) / (ends[1].0 - ends[0].0))
    }

    /// How far it departs from its chord between two times (s), over the range of its factor.
    pub(crate) fn bend(&self, start: f64, end: f64) -> f64 {
        let (first, last) = (self.at(start), self.at(end));
        let departure = |&(time, factor): &(f64, f64)| {
            (factor - first - (last - first) * (time - start) / (end - start)).abs()
        };
        let most = self.between(start, end).iter().map(departure).fold(0.0, f64::max);
        if most > 0.0 { most / self.range } else { 0.0 }
    }

    /// The factor at `time` (s).
    pub fn at(&self, time: f64) -> f64 {
        match self.points.partition_point(|point| point.0 <= time) {
            0 => self.points[0].1,
            next if next == self.points.len() => self.points[next - 1].1,
            next => {
                let ((t0, f0), (t1, f1)) = (self.points[next - 1], self.points[next]);
                f0 + (f1 - f0) * ((time - t0) / (t1 - t0))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolates_and_holds_its_ends() {
        let table = Table::new(&[(1.0, 2.0), (3.0, 6.0), (4.0, 0.0)]).unwrap();
        assert_eq!([0.0, 2.0, 3.0, 3.5, 9.0].map(|t| table.at(t)), [2.0, 4.0, 6.0, 3.0, 0.0]);
    }

    #[test]
    fn refuses_a_jump_a_nan_and_no_point() {
        let jump = Table::new(&[(0.0, 0.0), (1.0, 0.0), (1.0, 1.0)]).unwrap_err();
        assert!(jump.to_string().contains("the time 1.0 follows 1.0"), "{jump}");
        assert!(Table::new(&[(0.0, f64::NAN)]).is_err() && Table::new(&[]).is_err());
    }
}
