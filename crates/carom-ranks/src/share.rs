//! A long array of which each rank has some stretches. It is written and read by windows, so no rank ever holds it all.

use std::ops::Range;

use crate::Team;

/// The numbers in a window.
const WINDOW: usize = 1 << 18;

/// What one rank has of such an array.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Share {
    /// The length of the whole.
    pub len: usize,
    /// Where each stretch lies in the whole, and where it begins among the values. They are sorted.
    stretches: Vec<(Range<usize>, usize)>,
    /// Those of the stretches, in the order in which they were given.
    pub values: Vec<f64>,
}

impl Share {
    /// These `stretches` of an array of `len` numbers, as yet without values.
    pub fn new(len: usize, stretches: impl Iterator<Item = Range<usize>>) -> Self {
        let (mut share, mut count) = (Self { len, ..Self::default() }, 0);
        for stretch in stretches.filter(|stretch| !stretch.is_empty()) {
            match share.stretches.last_mut().filter(|last| last.0.end == stretch.start) {
                Some(last) => last.0.end = stretch.end,
                None => share.stretches.push((stretch.clone(), count)),
            }
            count += stretch.len();
        }
        share.stretches.sort_unstable_by_key(|stretch| stretch.0.start);
        share
    }

    /// The number of values that it is for.
    pub fn count(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.0.len()).sum()
    }

    fn windows(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let len = self.len;
        (0..len).step_by(WINDOW).map(move |start| start..len.min(start + WINDOW))
    }

    /// The parts of the stretches in a `window`: where each begins in that, and its values.
    fn within(&self, window: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let first = self.stretches.partition_point(|stretch| stretch.0.end <= window.start);
        let Range { start, end } = window;
        self.stretches[first..].iter().take_while(move |stretch| stretch.0.start < end).map(
            move |(stretch, at)| {
                let [from, to] = [stretch.start.max(start), stretch.end.min(end)];
                (from - start, at + from - stretch.start..at + to - stretch.start)
            },
        )
    }

    /// Shows the whole array to `write` on the first rank, window by window. It is collective.
    pub fn stream(&self, team: &Team, write: &mut dyn FnMut(&[f64])) {
        for window in self.windows() {
            // Each part goes after its place and its length.
            let mut own = Vec::new();
            for (place, values) in self.within(window.clone()) {
                own.extend([place as f64, values.len() as f64]);
                own.extend_from_slice(&self.values[values]);
            }
            let all = team.collect(&own);
            if team.leads() {
                let (mut numbers, mut rest) = (vec![0.0; window.len()], &all[..]);
                while let [place, len, ref tail @ ..] = *rest {
                    let values;
                    (values, rest) = tail.split_at(len as usize);
                    numbers[place as usize..][..values.len()].copy_from_slice(values);
                }
                write(&numbers);
            }
        }
    }

    /// Its values, given how to `read` a range of the whole; `None` if that fails.
    pub fn pick(&self, read: &dyn Fn(Range<usize>) -> Option<Vec<f64>>) -> Option<Vec<f64>> {
        let mut picked = vec![0.0; self.count()];
        for window in self.windows().filter(|window| self.within(window.clone()).next().is_some()) {
            let numbers = read(window.clone())?;
            for (place, values) in self.within(window) {
                picked[values.clone()].copy_from_slice(&numbers[place..][..values.len()]);
            }
        }
        Some(picked)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_in_any_order_and_across_windows_come_back() {
        let len = 2 * WINDOW + 10;
        let stretches = [WINDOW - 3..2 * WINDOW + 4, 7..9, 9..12, 2..3];
        let wanted: Vec<_> =
            stretches.iter().cloned().flatten().map(|index| index as f64).collect();
        let mut share = Share::new(len, stretches.iter().cloned());
        share.values =
            share.pick(&|range| Some(range.map(|index| index as f64).collect())).unwrap();
        assert_eq!(share.values, wanted);

        let mut whole = Vec::new();
        share.stream(&Team::default(), &mut |numbers| whole.extend_from_slice(numbers));
        let expected = |index: usize| match stretches.iter().any(|stretch| stretch.contains(&index))
        {
            true => index as f64,
            false => 0.0,
        };
        assert_eq!(whole, (0..len).map(expected).collect::<Vec<_>>());
    }
}
