//! A gas spring follows its adiabat p V^γ = p₀ V₀^γ.
//!
//! A rigid piston that is thrown into it stops where the gas has all its energy, and swings gently with ω² = γ p₀ A² / (m V₀). A soft
//! ring that is squeezed holds a gas whose volume is measured from the ring's own nodes.

use std::f64::consts::TAU;

use anyhow::Result;
use carom::{Body, Gas, Load, LoadKind, Material, Mesh, Problem};
use carom_plot::Figure;

use crate::setup::{dynamic, quasi_static, roller, with_bystander};
use crate::study::{Curve, Study, sample, thinned, worst};

/// With p₀ = V₀ = A = m = 1.
const GAMMA: f64 = 1.4;

/// The volume at which the piston stops.
const LEAST: f64 = 0.25;

fn piston(speed: f64, end: f64, steps: usize) -> Result<Problem> {
    let mut problem = dynamic(Mesh::cuboid([1.0; 3], [1; 3])?, Body::rigid(1.0), end, steps);
    let mut gas = Gas::new(0.0, 1.0);
    (gas.volume, problem.bodies[0].initial_velocity) = (Some(1.0), [0.0, -speed, 0.0]);
    problem.loads.push(Load::new(Some("own/y_min"), LoadKind::Gas(gas)));
    problem.supports = vec![roller("own", 0, 0.0), roller("own", 2, 0.0)];
    problem.probes.push("own".into());
    with_bystander(problem)
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let steps = study.pick(2000, 500);
    let work = (LEAST.powf(1.0 - GAMMA) - 1.0) / (GAMMA - 1.0) - (1.0 - LEAST);
    let solution = study.solve(&piston((2.0 * work).sqrt(), 1.2, steps)?)?;
    // The volume by the piston's place, and the pressure by its acceleration.
    let state = |pair: &[carom::Record]| {
        let [before, after] = [pair[0].probes[0], pair[1].probes[0]];
        (1.0 + 0.5 * (before.displacement[1] + after.displacement[1]), 1.0 + after.acceleration[1])
    };
    let curve: Curve = solution.records.windows(2).map(state).collect();
    let (expected, found) =
        worst(curve.iter().map(|&(volume, pressure)| (volume.powf(-GAMMA), pressure)));
    study.relative("piston: worst pressure", expected, found, 1e-3);
    study.relative(
        "piston: least volume",
        LEAST,
        curve.iter().map(|state| state.0).fold(1.0, f64::min),
        1e-3,
    );
    let gentle = study.solve(&piston(1e-4, TAU / GAMMA.sqrt() / 4.0, steps)?)?;
    study.relative(
        "piston: amplitude after a quarter period",
        -1e-4 / GAMMA.sqrt(),
        gentle.last().probes[0].displacement[1],
        1e-3,
    );

    let mut ring =
        quasi_static(Mesh::ring(1.0, 1.3, 48, 2)?, Material::neo_hookean(20.0, 0.3)?, 1.0, 10);
    ring.loads = vec![
        Load::new(Some("inner"), LoadKind::Gas(Gas::new(0.5, 1.0))),
        Load::new(Some("outer"), LoadKind::Pressure(0.7)),
    ];
    let solution = study.solve(&ring)?;
    let inner = solution
        .grid
        .points()
        .iter()
        .zip(&solution.fields.displacement)
        .filter(|(x, _)| x[0].hypot(x[1]) < 1.001);
    let mut polygon: Vec<_> =
        inner.map(|(x, u)| (x[1].atan2(x[0]), x[0] + u[0], x[1] + u[1])).collect();
    polygon.sort_by(|a, b| a.0.total_cmp(&b.0));
    let area: f64 = polygon
        .iter()
        .zip(polygon.iter().cycle().skip(1))
        .map(|(a, b)| 0.5 * (a.1 * b.2 - a.2 * b.1))
        .sum();
    let ratio = 24.0 * (TAU / 48.0).sin() / area;
    study.relative(
        "ring: pressure at its area",
        1.5 * ratio.powf(GAMMA) - 1.0,
        solution.last().gas_pressures[0],
        1e-8,
    );

    let figure = Figure::new("A piston compresses a gas", "volume / V₀", "pressure / p₀");
    study.plot(
        "gas-spring",
        figure
            .markers("computed", thinned(&curve, 30))
            .dashed("adiabat", sample(LEAST, 1.2, |volume| volume.powf(-GAMMA))),
    )
}
