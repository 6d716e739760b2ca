//! The O-ring of examples/o_ring.json, squeezed in its groove: force against travel.
//!
//! Hertz's cylinder between two plates holds at a small squeeze, and is checked there. It knows
//! neither finite strain nor the groove, so nothing is required of the difference further on.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use carom::Case;
use carom_plot::Figure;

use crate::study::{Curve, Study, sample, thinned};

/// The ring's mean diameter D and the cord's diameter d (mm).
const DIAMETERS: (f64, f64) = (40.0, 3.53);
/// E = 6 (c₁₀ + c₀₁) (MPa).
const YOUNG: f64 = 6.0;

/// The force (N) at `travel` (mm) by Hertz: travel = a² (2 ln(2 d / a) − 1) / d, and the force per
/// length is π E* a² / (2 d), with E* = 4 E / 3.
fn hertz(travel: f64) -> f64 {
    let (mean, cord) = DIAMETERS;
    let improve = |a: f64, _| (travel * cord / (2.0 * (2.0 * cord / a).ln() - 1.0)).sqrt();
    let a = (0..50).fold(0.1 * cord, improve);
    PI * mean * PI * (4.0 * YOUNG / 3.0) * a * a / (2.0 * cord)
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/o_ring.json");
    let case = Case::load_with(path, study.pick(&[], &["time.end=0.2"]))?;
    let lid = case.problem().contacts[0].motion.as_ref().context("the lid does not move")?;
    let solution = study.solve(case.problem())?;
    let point = |r: &carom::Record| (-lid.place([0.0; 3], r.time)[1], r.contact_forces[0][1].abs());
    let curve: Curve = solution.records.iter().map(point).collect();

    let forces = &solution.last().contact_forces;
    study.relative("the groove carries the lid's force (N)", -forces[0][1], forces[1][1], 1e-6);
    let slight = curve.iter().find(|point| point.0 > 0.199).context("the lid stops short")?;
    study.relative("force at 0.2 mm, against Hertz (N)", hertz(slight.0), slight.1, 0.05);
    // Halved steps add points between these.
    for &(travel, force) in
        curve[1..].iter().filter(|p| (5.0 * p.0 - (5.0 * p.0).round()).abs() < 1e-9)
    {
        study.note(format!("travel {travel:.1} mm: {force:.0} N; Hertz {:.0} N", hertz(travel)));
    }
    let end = curve[curve.len() - 1].0;
    let figure = Figure::new("An O-ring squeezed in its groove", "travel (mm)", "force (N)")
        .line("computed", thinned(&curve, 100))
        .dashed("Hertz", sample(0.0, end, hertz));
    study.plot("o-ring", figure)
}
