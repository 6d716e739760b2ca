//! A measured figure beside its target: one line of the table.

use std::fmt;

/// What a figure should be.
#[derive(Clone, Copy)]
pub(super) enum Target {
    AtMost(f64),
    AtLeast(f64),
    /// Within this share of one of the reference values.
    Near(f64, &'static [f64]),
    /// A ratio that is within this factor of 1, either way.
    WithinFactor(f64),
}

impl Target {
    fn is_met_by(self, value: f64) -> bool {
        match self {
            Self::AtMost(limit) => value <= limit,
            Self::AtLeast(limit) => value >= limit,
            Self::Near(share, references) => {
                references.iter().any(|reference| (value / reference - 1.0).abs() <= share)
            }
            Self::WithinFactor(factor) => (factor.recip()..=factor).contains(&value),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::AtMost(limit) => write!(f, "at most {limit}"),
            Self::AtLeast(limit) => write!(f, "at least {limit}"),
            Self::Near(share, references) => {
                let references: Vec<_> = references.iter().map(f64::to_string).collect();
                write!(f, "within {:.0} % of {}", 100.0 * share, references.join(" or "))
            }
            Self::WithinFactor(factor) => write!(f, "within a factor of {factor}"),
        }
    }
}

/// The cells of one line, after the name of its row.
pub(super) struct Figure {
    label: String,
    measured: String,
    target: String,
    /// `None` if the figure was not measured.
    is_met: Option<bool>,
}

impl Figure {
    pub(super) fn new(label: impl Into<String>, value: f64, target: Target) -> Self {
        let decimals = if value.abs() < 100.0 { 2 } else { 0 };
        Self {
            label: label.into(),
            measured: format!("{value:.decimals$}"),
            target: target.to_string(),
            is_met: Some(target.is_met_by(value)),
        }
    }

    /// The ratio of two values in one `unit`, both of which the label shows.
    pub(super) fn ratio(label: &str, [over, under]: [f64; 2], unit: &str, target: Target) -> Self {
        Self::new(format!("{label}: {over:.1} / {under:.1} {unit}"), over / under, target)
    }

    /// A statement that should hold.
    pub(super) fn claim(label: &str, holds: bool) -> Self {
        let measured = if holds { "yes" } else { "no" }.into();
        Self { label: label.into(), measured, target: "yes".into(), is_met: Some(holds) }
    }

    /// A row that is not run for lack of an `option`.
    pub(super) fn skipped(option: &str) -> Self {
        let label = format!("needs {option}");
        Self { label, measured: String::new(), target: String::new(), is_met: None }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let verdict = self.is_met.map_or("not run", |is_met| if is_met { "yes" } else { "no" });
        write!(f, "{} | {} | {} | {verdict}", self.label, self.measured, self.target)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_is_met_near_any_reference_and_never_by_nan() {
        let near = Target::Near(0.1, &[100.0, 200.0]);
        assert_eq!([91.0, 150.0, 219.0].map(|value| near.is_met_by(value)), [true, false, true]);
        let factor = Target::WithinFactor(3.0);
        assert_eq!([0.3, 0.4, 3.1].map(|value| factor.is_met_by(value)), [false, true, false]);
        let all = [near, factor, Target::AtMost(1.0), Target::AtLeast(1.0)];
        assert!(all.iter().all(|target| !target.is_met_by(f64::NAN)));
    }
}
