//! Every law in uniaxial and equibiaxial stretch.
//!
//! The deformation is uniform, so the nominal stresses are Pᵢ = ∂W/∂λᵢ, written out below in the
//! principal stretches. The stretch of the free faces is the root of P₃ = 0. Each law runs in
//! tension and compression, in every model and element that can hold the state.

use anyhow::Result;
use carom::{Element, Material, Model};
use carom_plot::Figure;

use crate::meshes::unit_box;
use crate::setup::{quasi_static, roller};
use crate::study::{Curve, Study, sample, worst};

/// P₁ (MPa) at the stretches λ₁, λ₂, λ₃.
type Stress = fn([f64; 3]) -> f64;

const YOUNG: f64 = 1.3;
const POISSON: f64 = 0.3;
const LAMBDA: f64 = 0.75;
const MU: f64 = 0.5;
const BULK: f64 = 100.0;
const CIARLET: [f64; 3] = [0.5, 0.005, 0.35];
const MOONEY: [f64; 2] = [0.3, 0.05];
const YEOH: [f64; 3] = [0.3, -0.01, 0.001];
const OGDEN: [(f64, f64); 3] = [(0.41, 1.3), (0.003, 5.0), (0.01, -2.0)];

fn linear([a, b, c]: [f64; 3]) -> f64 {
    LAMBDA * (a + b + c - 3.0) + 2.0 * MU * (a - 1.0)
}

fn saint_venant_kirchhoff([a, b, c]: [f64; 3]) -> f64 {
    a * (0.5 * LAMBDA * (a * a + b * b + c * c - 3.0) + MU * (a * a - 1.0))
}

fn neo_hookean([a, b, c]: [f64; 3]) -> f64 {
    (MU * (a * a - 1.0) + LAMBDA * (a * b * c).ln()) / a
}

fn ciarlet_geymonat([a, b, c]: [f64; 3]) -> f64 {
    let [c1, c2, d] = CIARLET;
    2.0 * a * (c1 + c2 * (b * b + c * c) + d * (b * c).powi(2)) - 2.0 * (c1 + 2.0 * c2 + d) / a
}

/// P₁ of W̄(λ̄) + K/2 (J − 1)², where `kirchhoff(λ̄ᵢ, Ī₁)` is λ̄ᵢ ∂W̄/∂λ̄ᵢ.
fn split(stretches: [f64; 3], kirchhoff: impl Fn(f64, f64) -> f64) -> f64 {
    let j: f64 = stretches.iter().product();
    let isochoric = stretches.map(|stretch| stretch / j.cbrt());
    let i1 = isochoric.iter().map(|stretch| stretch * stretch).sum();
    let [a, b, c] = isochoric.map(|stretch| kirchhoff(stretch, i1));
    (a - (a + b + c) / 3.0 + BULK * j * (j - 1.0)) / stretches[0]
}

fn mooney_rivlin(stretches: [f64; 3]) -> f64 {
    split(stretches, |s, _| 2.0 * (MOONEY[0] * s * s - MOONEY[1] / (s * s)))
}

fn yeoh(stretches: [f64; 3]) -> f64 {
    let slope = |x: f64| YEOH[0] + 2.0 * YEOH[1] * x + 3.0 * YEOH[2] * x * x;
    split(stretches, |s, i1| 2.0 * s * s * slope(i1 - 3.0))
}

fn ogden(stretches: [f64; 3]) -> f64 {
    split(stretches, |s, _| OGDEN.iter().map(|&(mu, alpha)| 2.0 * mu / alpha * s.powf(alpha)).sum())
}

/// The nominal stress at `stretch` along one axis, or along two.
fn exact(stress: Stress, biaxial: bool, stretch: f64) -> f64 {
    let second = |free: f64| if biaxial { stretch } else { free };
    // The bracket is about the free stretch at constant volume, and holds one root.
    let isochoric = stretch.powf(if biaxial { -2.0 } else { -0.5 });
    let (mut low, mut high) = (0.4 * isochoric.min(1.0), 1.5 * isochoric.max(1.0));
    for _ in 0..60 {
        let free = 0.5 * (low + high);
        *(if stress([free, stretch, second(free)]) > 0.0 { &mut high } else { &mut low }) = free;
    }
    stress([stretch, second(low), low])
}

/// The nominal stress against the stretch, from the reactions of a unit body taken to `stretch`.
fn computed(
    study: &mut Study,
    material: &Material,
    (model, element): (Model, Element),
    biaxial: bool,
    stretch: f64,
) -> Result<Curve> {
    use std::f64::consts::PI;
    let dimension = if model == Model::Solid { 3 } else { 2 };
    let mut problem = quasi_static(unit_box(dimension, 2)?, material.clone(), 1.0, 8);
    problem.model = model;
    problem.bodies[0].element = element;
    // The axes that are pulled, and the reference area of the first one's face.
    let (axes, area): (&[usize], f64) = match (model, biaxial) {
        (Model::Axisymmetric, false) => (&[1], PI),
        (Model::Axisymmetric, true) => (&[0], 2.0 * PI),
        (_, false) => (&[0], 1.0),
        (_, true) => (&[0, 1], 1.0),
    };
    let pull = |&axis: &usize| roller(["x_max", "y_max"][axis], axis, stretch - 1.0);
    let hold = |axis: usize| roller(["x_min", "y_min", "z_min"][axis], axis, 0.0);
    problem.supports = axes.iter().map(pull).chain((0..dimension).map(hold)).collect();
    let records = study.solve(&problem)?.records;
    let point =
        |r: &carom::Record| (1.0 + r.time * (stretch - 1.0), r.reactions[0][axes[0]] / area);
    Ok(records[1..].iter().map(point).collect())
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    // In equibiaxial stretch the first two laws lose all their thickness at 2.17 and 1.47.
    let (narrow, wide) = ([0.8, 1.3], [0.7, 2.5]);
    let laws: [(Material, Stress, [f64; 2]); 7] = [
        (Material::linear_elastic(YOUNG, POISSON)?, linear, narrow),
        (Material::saint_venant_kirchhoff(YOUNG, POISSON)?, saint_venant_kirchhoff, narrow),
        (Material::neo_hookean(YOUNG, POISSON)?, neo_hookean, wide),
        (Material::ciarlet_geymonat(CIARLET[0], CIARLET[1], CIARLET[2])?, ciarlet_geymonat, wide),
        (Material::mooney_rivlin(MOONEY[0], MOONEY[1], BULK)?, mooney_rivlin, wide),
        (Material::yeoh(YEOH[0], YEOH[1], YEOH[2], BULK)?, yeoh, wide),
        (Material::ogden(&OGDEN, BULK)?, ogden, wide),
    ];
    let settings = [
        (Model::Solid, Element::P1),
        (Model::Solid, Element::LockingFree),
        (Model::Axisymmetric, Element::P1),
        (Model::Axisymmetric, Element::LockingFree),
        (Model::PlaneStress, Element::P1),
    ];
    for (state, biaxial, file) in
        [("uniaxial", false, "uniaxial"), ("equibiaxial", true, "equibiaxial")]
    {
        let title = format!("Rubber laws in {state} stretch");
        let mut figure = Figure::new(title, "stretch", "nominal stress (MPa)");
        let mut shown = Curve::new();
        for (material, stress, range) in &laws {
            let mut points = Curve::new();
            for setting in settings {
                for stretch in *range {
                    points.extend(computed(study, material, setting, biaxial, stretch)?);
                }
            }
            let closed_form = |stretch| exact(*stress, biaxial, stretch);
            let (expected, found) = worst(points.iter().map(|p| (closed_form(p.0), p.1)));
            let what = format!("{}, {state}: worst stress (MPa)", material.name());
            study.relative(&what, expected, found, 1e-6);
            if *range == wide {
                figure = figure.dashed(material.name(), sample(range[0], range[1], closed_form));
                shown.extend(&points[7..16]);
            }
        }
        study.plot(file, figure.markers("computed", shown))?;
    }
    Ok(())
}
