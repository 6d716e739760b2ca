//! A steel strip of 1 mm with a hole, one quadratic cell thick, is bent far and let go. CalculiX solves it on the
//! same nodes.

use anyhow::{Context, Result};
use carom::{Material, Table};
use carom_plot::Figure;

use crate::calculix::{POISSON, YOUNG, answers, mesh};
use crate::setup::{clamp, quasi_static, roller};
use crate::study::{Curve, Study};

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let peer = answers()?.springback;
    let material = Material::elastoplastic_curve(YOUNG, POISSON, &peer.curve)?;
    let mut problem = quasi_static(mesh("tab")?, material, 1.5, 30);
    problem.bodies[0].order = 2;
    // The tip is led back, and is free where it needs no force.
    let (mut tip, course) =
        (roller("tip", 2, peer.travel), Table::new(&[(0.0, 0.0), (1.0, 1.0), (1.5, 0.6)])?);
    tip.table = Some(course.clone());
    problem.supports = vec![tip, clamp("fixed", 3)];
    let records = study.solve(&problem)?.records;
    let curve: Curve = records
        .iter()
        .map(|record| (peer.travel * course.at(record.time), record.reactions[0][2]))
        .collect();
    let turn = records.iter().position(|record| record.time >= 1.0 - 1e-9).context("it is bent")?;
    let crossing =
        curve[turn..].windows(2).find(|pair| pair[1].1 <= 0.0).context("it does not unload")?;
    let [(from, a), (to, b)] = [crossing[0], crossing[1]];
    study.relative("force (N)", peer.force, curve[turn].1, 0.03);
    study.relative(
        "springback (mm)",
        peer.springback,
        peer.travel - (from + (to - from) * a / (a - b)),
        0.03,
    );
    let released = vec![(peer.travel, peer.force), (peer.travel - peer.springback, 0.0)];
    let figure = Figure::new("A strip is bent and let go", "travel of the tip (mm)", "force (N)");
    study.plot("springback", figure.line("Carom", curve).dashed("CalculiX's release", released))
}
