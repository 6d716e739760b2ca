//! The same bar dropped from a height of 5 under g = 10: Doyen, Ern and Piperno's benchmark.
//!
//! It lands at t = 1 with v = 10, and leaves 2 L / c later, vibrating with that period. Its flight
//! lasts 2, three whole periods, so the second contact is the first played backwards: they span
//! [1, 5/3] and [11/3, 13/3]. In the first the pressure is ρ c g t, from 300 to 500.

use anyhow::Result;
use carom::{Load, LoadKind};
use carom_plot::Figure;

use crate::bar_impact::bar;
use crate::study::{Curve, Study};

const CONTACTS: [(f64, f64); 2] = [(1.0, 5.0 / 3.0), (11.0 / 3.0, 13.0 / 3.0)];
const END: f64 = 5.0;

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let (cells, tolerance) = study.pick((400, 0.02), (100, 0.02));
    let mut problem = bar(cells, 1.0, END)?;
    problem.bodies[0].initial_displacement = [0.0, 5.0, 0.0];
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -10.0, 0.0])));
    let solution = study.solve(&problem)?;

    let apex = 8.0 / 3.0;
    let found = [solution.contact_interval(0.0, apex), solution.contact_interval(apex, f64::MAX)];
    for (i, name) in ["first", "second"].into_iter().enumerate() {
        study.relative(&format!("{name} contact begins"), CONTACTS[i].0, found[i].0, tolerance);
        study.relative(&format!("{name} contact ends"), CONTACTS[i].1, found[i].1, tolerance);
    }

    let force = solution.force();
    let mean = |steps: &[(f64, f64)]| {
        let count = steps.len() as f64;
        steps.iter().fold((0.0, 0.0), |sum, step| (sum.0 + step.0 / count, sum.1 + step.1 / count))
    };
    let smoothed: Curve = force.chunks(force.len() / 300).map(mean).collect();
    let [(a, b), (c, d)] = CONTACTS;
    let times = [0.0, a, a, b, b, c, c, d, d, END];
    let pressures = [0.0, 0.0, 300.0, 500.0, 0.0, 0.0, 500.0, 300.0, 0.0, 0.0];
    let figure = Figure::new("A dropped bar bounces twice", "time", "contact pressure")
        .line("computed, mean over 1/60", smoothed)
        .dashed("exact", times.into_iter().zip(pressures).collect());
    study.plot("bar-drop", figure)
}
