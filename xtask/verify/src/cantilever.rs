//! A steel cantilever of 100 × 10 × 1 mm, on Gmsh's free tetrahedra of size 3. It sags under its weight, and is let go.
//!
//! The converged values are CalculiX's on 80 × 16 × 4 quadratic bricks.

use anyhow::{Context, Result};
use carom::{Body, Load, LoadKind, Material, Table};

use crate::calculix::{DENSITY, POISSON, YOUNG, answers, mesh};
use crate::setup::{clamp, dynamic};
use crate::study::Study;

/// The deflection (mm) and the frequency (Hz) at this `order`, over two periods of about `period` (s).
fn release(study: &mut Study, order: usize, period: f64) -> Result<(f64, f64)> {
    let mut body = Body::new(Material::linear_elastic(YOUNG, POISSON)?, DENSITY);
    body.order = order;
    let mut problem = dynamic(mesh("cantilever")?, body, 2.4 * period, 480);
    let mut weight = Load::new(None, LoadKind::Gravity([0.0, 0.0, -1e4]));
    weight.table = Some(Table::new(&[(0.0, 1.0), (1e-6 * period, 0.0)])?);
    (problem.loads, problem.supports, problem.preload_steps) =
        (vec![weight], vec![clamp("fixed", 3)], 1);
    problem.probes.push("tip".into());
    let records = study.solve(&problem)?.records;
    let tip: Vec<_> =
        records.iter().map(|record| (record.time, record.probes[0].displacement[2])).collect();
    let crossings = tip.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0).map(|pair| {
        let [(from, a), (to, b)] = [pair[0], pair[1]];
        from + (to - from) * a / (a - b)
    });
    let times: Vec<_> = crossings.collect();
    let span = times.last().context("it does not swing")? - times[0];
    Ok((-tip[0].1, 0.5 * (times.len() - 1) as f64 / span))
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let converged = *answers()?.cantilever.last().context("no answer")?;
    let (deflection, frequency) = release(study, 2, converged.frequency.recip())?;
    study.relative("deflection (mm)", converged.deflection, deflection, 0.02);
    study.relative("first frequency (Hz)", converged.frequency, frequency, 0.02);
    let (deflection, frequency) = release(study, 1, converged.frequency.recip())?;
    study.note(format!("order 1: {deflection:.5} mm, {frequency:.0} Hz"));
    Ok(())
}
