//! The range, ticks and tick labels of an axis.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// A linear axis. For a logarithmic one, its values are the decimal logarithms of the data.
#[derive(Clone)]
pub(super) struct Axis {
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Covers the finite `values`, of which there is at least one, with a margin.
    pub(super) fn covering(values: impl Iterator<Item = f64>, log: bool) -> Self {
        let (mut low, mut high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
        if log && high - low < 0.5 {
            (low, high) = (0.5 * (low + high) - 0.35, 0.5 * (low + high) + 0.35);
        } else if high - low <= 1e-9 * high.abs() {
            // Constant but for rounding, which is not worth magnifying.
            let half = if high == 0.0 { 1.0 } else { 0.01 * high.abs() };
            (low, high) = (low - half, high + half);
        }
        let margin = 0.03 * (high - low);
        let range = low - margin..high + margin;
        Self { ticks: if log { log_ticks(&range) } else { linear_ticks(&range) }, range }
    }

    /// The number of characters in the longest tick label.
    pub(super) fn label_length(&self) -> usize {
        self.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0)
    }

    /// Where `value` lies, from 0 to 1.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        (value - self.range.start) / (self.range.end - self.range.start)
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, with just the digits that tell them apart.
fn linear_ticks(range: &Range<f64>) -> Vec<(f64, String)> {
    let least = (range.end - range.start) / 9.0;
    let (step, last_digit) = [(1.0, 0), (2.0, 0), (5.0, 0), (1.0, 1)]
        .map(|(factor, carry)| (factor, least.log10().floor() as i32 + carry))
        .map(|(factor, power)| (factor * 10f64.powi(power), power))
        .into_iter()
        .find(|&(step, _)| step >= least)
        .unwrap_or((least, 0));
    let first_digit = range.start.abs().max(range.end.abs()).log10().floor() as i32;
    let decimals = |power: i32| (power - last_digit).max(0) as usize;
    let label = |value: f64| match first_digit {
        -3..=4 => format!("{value:.*}", decimals(0)),
        _ if value == 0.0 => "0".into(),
        _ => {
            format!("{:.*}e{first_digit}", decimals(first_digit), value / 10f64.powi(first_digit))
        }
    };
    let multiples = (range.start / step).ceil() as i64..=(range.end / step).floor() as i64;
    multiples.map(|i| i as f64 * step).map(|value| (value, label(value))).collect()
}

/// Powers of ten: thinned on a long axis, and joined by 2 and 5 on a short one.
fn log_ticks(range: &Range<f64>) -> Vec<(f64, String)> {
    let decades = range.end - range.start;
    let factors: &[f64] = if decades < 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let stride = (decades / 9.0).ceil() as i32;
    let plain = range.start > -4.0 && range.end < 5.0;
    let tick = |factor: f64, power: i32| {
        let label = if plain {
            format!("{:.*}", (-power).max(0) as usize, factor * 10f64.powi(power))
        } else {
            format!("{factor}e{power}")
        };
        (factor.log10() + f64::from(power), label)
    };
    (range.start.floor() as i32..=range.end.ceil() as i32)
        .filter(|power| power % stride == 0)
        .flat_map(|power| factors.iter().map(move |&factor| tick(factor, power)))
        .filter(|(place, _)| range.contains(place))
        .collect()
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.fraction(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let wanted = !hint.weight().allow_light_points();
        self.ticks.iter().filter(|_| wanted).map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == *value);
        tick.map(|tick| tick.1.replace('-', "−")).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_read_back_as_their_ticks_at_any_scale() {
        for (low, high) in
            [(0.0, 2.0), (-3e-14, 8e-14), (1.0 - 1e-8, 1.0), (1e7, 1.6e7), (5.0, 5.0)]
        {
            let ticks = Axis::covering([low, high].into_iter(), false).ticks;
            assert!((3..=10).contains(&ticks.len()), "{ticks:?}");
            for (value, label) in &ticks {
                let error = label.parse::<f64>().unwrap() - value;
                assert!(error.abs() < 1e-3 * (ticks[1].0 - ticks[0].0), "{ticks:?}");
            }
        }
    }
}
