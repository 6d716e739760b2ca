//! One case's runs, comparisons and plots.

use std::fmt;

use anyhow::Result;
use carom::{Analysis, Fields, Grid, Integrator, Problem, Record, Simulation};
use carom_plot::Figure;

/// Every run closes its energy ledger to this fraction of its peak energy.
const LEDGER_TOLERANCE: f64 = 1e-8;

/// Points (x, y).
pub(crate) type Curve = Vec<(f64, f64)>;

/// `function` at evenly spaced points of an interval.
pub(crate) fn sample(from: f64, to: f64, function: impl Fn(f64) -> f64) -> Curve {
    (0..=100).map(|i| from + (to - from) * f64::from(i) / 100.0).map(|x| (x, function(x))).collect()
}

/// At most `count` evenly chosen points of a smooth `curve`.
pub(crate) fn thinned(curve: &[(f64, f64)], count: usize) -> Curve {
    curve.iter().copied().step_by(curve.len().div_ceil(count).max(1)).collect()
}

/// Of some pairs (expected, computed), the one with the largest relative error.
pub(crate) fn worst(pairs: impl IntoIterator<Item = (f64, f64)>) -> (f64, f64) {
    let error = |pair: &(f64, f64)| (pair.1 / pair.0 - 1.0).abs();
    pairs.into_iter().max_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or((f64::NAN, f64::NAN))
}

/// A finished run.
pub(crate) struct Solution {
    /// The initial state, then each step.
    pub records: Vec<Record>,
    /// The final state.
    pub fields: Fields,
    pub grid: Grid,
}

impl Solution {
    pub(crate) fn last(&self) -> &Record {
        &self.records[self.records.len() - 1]
    }

    /// The normal force of a dynamic run (N), at the middle of each step (s).
    pub(crate) fn force(&self) -> Curve {
        let middle = |pair: &[Record]| (0.5 * (pair[0].time + pair[1].time), pair[1].normal_force);
        self.records.windows(2).map(middle).collect()
    }

    /// The start of the first and the end of the last step under pressure, among those that end
    /// between `from` and `to` (s). Both are NaN, which passes no check, if there is none.
    pub(crate) fn contact_interval(&self, from: f64, to: f64) -> (f64, f64) {
        let pressed =
            |pair: &&[Record]| pair[1].normal_force > 0.0 && (from..to).contains(&pair[1].time);
        let steps = self.records.windows(2).filter(pressed);
        steps.fold((f64::NAN, f64::NAN), |(start, _), pair| (start.min(pair[0].time), pair[1].time))
    }
}

struct Check {
    quantity: String,
    expected: f64,
    computed: f64,
    /// Whether the error is a fraction of the expected value.
    relative: bool,
    tolerance: f64,
}

impl Check {
    fn error(&self) -> f64 {
        (self.computed - self.expected).abs()
            / if self.relative { self.expected.abs() } else { 1.0 }
    }

    fn passed(&self) -> bool {
        self.error() <= self.tolerance
    }
}

fn columns(quantity: &str, [expected, computed, error, within]: [&str; 4]) -> String {
    format!("  {quantity:<58}{expected:>13}{computed:>13}{error:>10}{within:>10}")
}

/// The titles of the columns in which a study prints itself.
pub(crate) fn header() -> String {
    columns("", ["expected", "computed", "error", "within"])
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let value = |x: f64| match x.abs() {
            0.0 => "0".into(),
            0.01..1e5 => format!("{x:.*}", (5.0 - x.abs().log10().floor()) as usize),
            _ => format!("{x:.4e}"),
        };
        let error = |x: f64| match x {
            1e-4.. if self.relative && self.tolerance >= 0.01 => format!("{:.2} %", 100.0 * x),
            0.01.. => format!("{x:.2}"),
            _ => format!("{x:.1e}"),
        };
        let cells = [
            value(self.expected),
            value(self.computed),
            error(self.error()),
            error(self.tolerance),
        ];
        let verdict = if self.passed() { "ok" } else { "MISS" };
        write!(f, "{}  {verdict}", columns(&self.quantity, cells.each_ref().map(String::as_str)))
    }
}

/// What a case has found so far.
#[derive(Default)]
pub(crate) struct Study {
    quick: bool,
    /// That of its dynamic runs.
    integrator: Integrator,
    checks: Vec<Check>,
    notes: Vec<String>,
    figures: Vec<(&'static str, String)>,
    /// For each step of each run, the balance error over that run's peak energy.
    imbalances: Vec<f64>,
}

impl Study {
    /// Runs `case` on one thread, and checks the ledgers of all its runs.
    pub(crate) fn conduct(case: super::Case, quick: bool, integrator: Integrator) -> Result<Self> {
        let mut study = Self { quick, integrator, ..Self::default() };
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| case(&mut study))?;
        let imbalance = study.imbalances.iter().copied().max_by(f64::total_cmp).unwrap_or(f64::NAN);
        study.absolute("energy balance / peak energy", 0.0, imbalance, LEDGER_TOLERANCE);
        Ok(study)
    }

    /// The setting for the full or for the quick version.
    pub(crate) fn pick<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }

    pub(crate) fn is_explicit(&self) -> bool {
        self.integrator == Integrator::Explicit
    }

    pub(crate) fn solve(&mut self, problem: &Problem) -> Result<Solution> {
        self.watch(problem, |_| {})
    }

    /// Solves `problem`, and shows `observer` the state after each step.
    pub(crate) fn watch(
        &mut self,
        problem: &Problem,
        mut observer: impl FnMut(&Simulation),
    ) -> Result<Solution> {
        let mut problem = problem.clone();
        if problem.analysis == Analysis::Dynamic {
            problem.integrator = self.integrator;
        }
        let mut simulation = Simulation::new(&problem)?;
        let mut records = vec![simulation.record().clone()];
        while !simulation.is_finished() {
            records.push(simulation.step()?.clone());
            observer(&simulation);
        }
        let peak = simulation.record().energy_scale;
        self.imbalances.extend(records.iter().map(|record| (record.balance_error / peak).abs()));
        Ok(Solution { records, fields: simulation.fields(), grid: simulation.grid().clone() })
    }

    /// Requires `computed` to be within the fraction `tolerance` of `expected`.
    pub(crate) fn relative(&mut self, what: &str, expected: f64, computed: f64, tolerance: f64) {
        let quantity = what.into();
        self.checks.push(Check { quantity, expected, computed, relative: true, tolerance });
    }

    /// Requires `computed` to be within `tolerance` of `expected`.
    pub(crate) fn absolute(&mut self, what: &str, expected: f64, computed: f64, tolerance: f64) {
        let quantity = what.into();
        self.checks.push(Check { quantity, expected, computed, relative: false, tolerance });
    }

    /// Reports a measurement that has no expected value.
    pub(crate) fn note(&mut self, line: String) {
        self.notes.push(line);
    }

    pub(crate) fn plot(&mut self, name: &'static str, figure: Figure) -> Result<()> {
        self.figures.push((name, figure.svg()?));
        Ok(())
    }

    /// Each plot's name and SVG.
    pub(crate) fn figures(&self) -> &[(&'static str, String)] {
        &self.figures
    }

    pub(crate) fn passed(&self) -> bool {
        self.checks.iter().all(Check::passed)
    }
}

impl fmt::Display for Study {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.checks.iter().try_for_each(|check| writeln!(f, "{check}"))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "  {note}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_miss_or_a_nan_fails() {
        for (computed, passes) in [(-201.0, true), (-203.0, false), (f64::NAN, false)] {
            let mut study = Study::default();
            let (expected, computed) = worst([(1.0, 1.001), (-200.0, computed), (3.0, 3.0)]);
            study.relative("force", expected, computed, 0.01);
            assert_eq!((study.passed(), study.to_string().contains("MISS")), (passes, !passes));
        }
    }

    #[test]
    fn a_case_that_solves_nothing_fails() {
        assert!(!Study::conduct(|_| Ok(()), true, Integrator::Implicit).unwrap().passed());
    }
}
