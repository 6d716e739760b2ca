//! A bar is pulled to a logarithmic strain of 1, unloaded, and pushed back to its length; and a sheared cube is turned.
//!
//! In tension or compression Hencky's law is τ = E (ε − εp), with Kirchhoff's stress τ = J σ. While the bar flows,
//! |τ| is the flow stress. Plastic flow keeps the volume, so ln J = (1 − 2 ν) τ / E.

use anyhow::Result;
use carom::{Material, Model, Support, Table};
use carom_plot::Figure;

use crate::meshes::unit_box;
use crate::setup::{quasi_static, roller};
use crate::study::{Curve, Study};

const YOUNG: f64 = 2e5;
const POISSON: f64 = 0.3;
const CURVE: [(f64, f64); 4] = [(0.0, 300.0), (0.05, 500.0), (0.3, 800.0), (1.5, 1900.0)];

/// The flow stress (MPa) at a plastic strain.
type Flow = fn(f64) -> f64;

fn tabulated(strain: f64) -> f64 {
    let line = |pair: &[(f64, f64)]| {
        pair[0].1 + (pair[1].1 - pair[0].1) * (strain - pair[0].0) / (pair[1].0 - pair[0].0)
    };
    CURVE.windows(2).map(line).fold(CURVE[3].1, f64::min)
}

/// The strain at the end of each step.
fn path() -> Vec<f64> {
    let back = (0..20).rev().map(|k| f64::from(k) / 20.0);
    let up = [0.0, 5e-4, 2e-3, 0.01].into_iter().chain((1..=20).map(|k| f64::from(k) / 20.0));
    up.chain([0.999, 0.997, 0.99]).chain(back).collect()
}

/// τ (MPa) and the summed plastic strain along the [`path`], by bisection.
fn closed_form(flow: Flow) -> Vec<(f64, f64)> {
    let (mut plastic, mut summed) = (0.0, 0.0);
    let step = |strain: f64| {
        let trial = YOUNG * (strain - plastic);
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            *if trial.abs() - YOUNG * middle > flow(summed + middle) {
                &mut low
            } else {
                &mut high
            } = middle;
        }
        (plastic, summed) = (plastic + low * trial.signum(), summed + low);
        (YOUNG * (strain - plastic), summed)
    };
    path().into_iter().map(step).collect()
}

/// τ (MPa), the plastic strain, and J after each step, of a unit bar that is taken through the `strains` in steps of 1 s.
fn pull(
    study: &mut Study,
    material: &Material,
    (model, order): (Model, usize),
    strains: &[f64],
) -> Result<Vec<[f64; 3]>> {
    let (d, steps) = (if model == Model::Solid { 3 } else { 2 }, strains.len() - 1);
    let mut problem = quasi_static(unit_box(d, 1)?, material.clone(), steps as f64, steps);
    (problem.model, problem.bodies[0].order) = (model, order);
    let mut grip = roller("y_max", 1, 1.0);
    let points: Vec<_> =
        (0..).zip(strains).map(|(k, strain)| (f64::from(k), strain.exp_m1())).collect();
    grip.table = Some(Table::new(&points)?);
    problem.supports = vec![grip, roller("y_min", 1, 0.0), roller("x_min", 0, 0.0)];
    problem.supports.extend((d == 3).then(|| roller("z_min", 2, 0.0)));
    problem.probes.push("x_max".into());
    let (area, mut found) = (
        if model == Model::Axisymmetric { std::f64::consts::PI } else { 1.0 },
        vec![[0.0, 0.0, 1.0]],
    );
    // The cells are of one size, so their volumes differ only by their distance from an axis.
    let radius =
        |cell: &[u32]| cell.iter().map(|&node| problem.mesh.points()[node as usize][0]).sum();
    let volume = |cell| if model == Model::Axisymmetric { radius(cell) } else { 1.0 };
    let volumes: Vec<f64> = problem.mesh.cells().map(volume).collect();
    study.watch(&problem, |simulation| {
        let record = simulation.record();
        if record.time.fract() == 0.0 {
            let stretch = strains[record.time as usize].exp();
            let cells = simulation.fields().plastic_strain;
            let strain =
                cells.iter().zip(&volumes).map(|(strain, volume)| strain * volume).sum::<f64>()
                    / volumes.iter().sum::<f64>();
            let volume = stretch * (1.0 + record.probes[0].displacement[0]).powi(2);
            found.push([record.reactions[0][1] * stretch / area, strain, volume]);
        }
    })?;
    Ok(found)
}

/// The largest change of a yielded cube's von Mises stress (relative) and plastic strain, while it is turned once.
fn turn(study: &mut Study, material: &Material) -> Result<[f64; 2]> {
    let place = |[x, y, z]: [f64; 3], step: u8| {
        let share = f64::from(step.min(4)) / 4.0;
        let (x, y) = (x + share * (0.7 * y + 0.2 * z), y + share * 0.3 * z);
        let (sin, cos) = (f64::from(step.saturating_sub(4)) * 0.4).sin_cos();
        [cos * x - sin * z, y, sin * x + cos * z]
    };
    let mut problem = quasi_static(unit_box(3, 1)?, material.clone(), 20.0, 20);
    for (node, point) in problem.mesh.points().to_vec().into_iter().enumerate() {
        problem.mesh =
            problem.mesh.with_node_group(&format!("corner_{node}"), |other| other == point);
        for i in 0..3 {
            let mut support: Support = roller(&format!("corner_{node}"), i, 1.0);
            let course: Vec<_> =
                (0..=20).map(|step| (f64::from(step), place(point, step)[i] - point[i])).collect();
            support.table = Some(Table::new(&course)?);
            problem.supports.push(support);
        }
    }
    let mut states = Vec::new();
    study.watch(&problem, |simulation| {
        let fields = simulation.fields();
        states.extend(
            (simulation.record().time >= 4.0)
                .then(|| [fields.von_mises[0], fields.plastic_strain[0]]),
        );
    })?;
    Ok([0, 1].map(|k| {
        states.iter().map(|state| (state[k] / states[0][k] - 1.0).abs()).fold(0.0, f64::max)
    }))
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let laws: [(&str, Material, Flow); 3] = [
        ("linear", Material::elastoplastic(YOUNG, POISSON, 400.0, 1000.0)?, |strain| {
            400.0 + 1000.0 * strain
        }),
        ("curve", Material::elastoplastic_curve(YOUNG, POISSON, &CURVE)?, tabulated),
        (
            "johnson_cook",
            Material::johnson_cook(YOUNG, POISSON, [90.0, 292.0, 0.31, 0.0], 1.0)?,
            |strain| 90.0 + 292.0 * strain.powf(0.31),
        ),
    ];
    let models = [Model::Solid, Model::Axisymmetric, Model::PlaneStress];
    let kinds = || models.into_iter().flat_map(|model| [(model, 1), (model, 2)]);
    let mut figure = Figure::new(
        "Tension, unloading and compression",
        "logarithmic strain",
        "Kirchhoff stress (MPa)",
    );
    for (name, material, flow) in &laws {
        let (expected, mut errors, mut curve) = (closed_form(*flow), [0.0_f64; 3], Curve::new());
        for kind in kinds() {
            let found = pull(study, material, kind, &path())?;
            curve = path().into_iter().zip(found.iter().map(|found| found[0])).collect();
            for (&(stress, strain), found) in expected.iter().zip(found) {
                let volume = ((1.0 - 2.0 * POISSON) * stress / YOUNG).exp();
                let own =
                    [(found[0] - stress) / flow(strain), found[1] - strain, found[2] - volume];
                errors = [0, 1, 2].map(|k| errors[k].max(own[k].abs()));
            }
        }
        for (quantity, error) in
            ["stress / flow stress", "plastic strain", "volume"].into_iter().zip(errors)
        {
            study.absolute(&format!("{name}: worst error in {quantity}"), 0.0, error, 1e-6);
        }
        figure = figure.line(*name, curve);
    }

    // At a steady rate of 0.05 /s, which is 500 times the reference.
    let viscous = Material::johnson_cook(YOUNG, POISSON, [300.0, 0.0, 1.0, 0.03], 1e-4)?;
    let strains: Vec<_> = (0..=20).map(|k| f64::from(k) / 20.0).collect();
    let stress = pull(study, &viscous, (Model::Solid, 1), &strains)?[20][0];
    study.relative(
        "johnson_cook: stress at a steady rate (MPa)",
        300.0 * (1.0 + 0.03 * 500_f64.ln()),
        stress,
        1e-6,
    );

    let [stress, strain] = turn(study, &laws[0].1)?;
    study.absolute("rigid rotation: change of stress", 0.0, stress, 1e-9);
    study.absolute("rigid rotation: change of plastic strain", 0.0, strain, 1e-9);
    study.plot("yielding", figure)
}
