//! Viscoelastic relaxation of a neo-Hookean solid with two Prony terms, in simple shear γ(t).
//!
//! After a small, sudden shear, σ₁₂ / γ = G(t) = G₀ (1 − Σ gᵢ (1 − exp(−t/τᵢ))).
//!
//! At finite strain each branch, of modulus gᵢ G₀, holds q = ∫ exp(−(t − s)/τᵢ) dĒ(s). Simple shear
//! keeps the volume, so Ē₁₂ = γ/2 and Ē₂₂ = γ²/2, and the stress is 2 gᵢ G₀ dev(F q Fᵀ). With the
//! long-term modulus G∞:
//!
//! - σ₁₂ = G∞ γ + Σ 2 gᵢ G₀ (q₁₂ + γ q₂₂)
//! - σ₁₁ − σ₂₂ = G∞ γ² + Σ 2 gᵢ G₀ (2 γ q₁₂ + (γ² − 1) q₂₂)
//!
//! The shear rises steadily to γ = 1 and is then held, for which the integrals are elementary.

use anyhow::Result;
use carom::{Material, Table};
use carom_plot::Figure;

use crate::meshes::unit_box;
use crate::setup::{clamp, quasi_static};
use crate::study::{Curve, Study, sample, thinned, worst};

/// (gᵢ, τᵢ in s).
const PRONY: [(f64, f64); 2] = [(0.4, 0.2), (0.3, 1.5)];
/// G₀ (MPa).
const INSTANTANEOUS: f64 = 1.0;
/// G∞ (MPa).
const LONG_TERM: f64 = INSTANTANEOUS * (1.0 - PRONY[0].0 - PRONY[1].0);
/// The time that the finite shear takes (s).
const RISE: f64 = 0.5;
const END: f64 = 4.0;

fn modulus(time: f64) -> f64 {
    let relaxed: f64 = PRONY.iter().map(|(g, tau)| g * (1.0 - (-time / tau).exp())).sum();
    INSTANTANEOUS * (1.0 - relaxed)
}

/// σ₁₂ and σ₁₁ − σ₂₂ (MPa) under the finite shear.
fn finite(time: f64) -> [f64; 2] {
    let rising = time.min(RISE);
    let gamma = rising / RISE;
    PRONY.iter().fold([LONG_TERM * gamma, LONG_TERM * gamma * gamma], |sum, (g, tau)| {
        let (memory, decay) = (tau * (1.0 - (-rising / tau).exp()), ((rising - time) / tau).exp());
        let q12 = decay * memory / (2.0 * RISE);
        let q22 = decay * tau * (rising - memory) / (RISE * RISE);
        let branch = 2.0 * g * INSTANTANEOUS;
        [
            sum[0] + branch * (q12 + gamma * q22),
            sum[1] + branch * (2.0 * gamma * q12 + (gamma * gamma - 1.0) * q22),
        ]
    })
}

/// σ₁₂ from the reaction and σ₁₁ − σ₂₂ from a cell, for a shear that reaches `gamma` at `rise` (s).
fn shear(study: &mut Study, gamma: f64, rise: f64, steps: usize) -> Result<[Curve; 2]> {
    let material = Material::neo_hookean(2.6 * LONG_TERM, 0.3)?.with_prony(&PRONY)?;
    let mut problem = quasi_static(unit_box(3, 1)?, material, END, steps);
    let mut top = clamp("y_max", 3);
    top.displacement[0] = Some(gamma);
    top.table = Some(Table::new(&[(0.0, 0.0), (rise, 1.0)])?);
    problem.supports = vec![top, clamp("y_min", 3)];
    let mut curves = [Curve::new(), Curve::new()];
    study.watch(&problem, |simulation| {
        let (record, stress) = (simulation.record(), simulation.fields().cauchy_stress[0]);
        curves[0].push((record.time, record.reactions[0][0]));
        curves[1].push((record.time, stress[0] - stress[1]));
    })?;
    Ok(curves)
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let (steps, gamma) = (2000, 1e-4);
    // The sudden shear takes one step, and time counts from the middle of it.
    let step = END / steps as f64;
    let [small, _] = shear(study, gamma, step, steps)?;
    let small: Curve = small.iter().map(|p| (p.0 - 0.5 * step, p.1 / gamma)).collect();
    let (expected, found) = worst(small.iter().map(|p| (modulus(p.0), p.1)));
    study.relative("γ = 1e-4: worst G(t) (MPa)", expected, found, 1e-3);
    let mut figure = Figure::new("Relaxation in simple shear", "time (s)", "MPa")
        .dashed("G(t)", sample(0.0, END, modulus));
    let mut shown = thinned(&small, 24);

    let large = shear(study, 1.0, RISE, steps)?;
    for (i, name) in ["σ₁₂", "σ₁₁ − σ₂₂"].into_iter().enumerate() {
        let (expected, found) = worst(large[i].iter().map(|p| (finite(p.0)[i], p.1)));
        study.relative(&format!("γ = 1: worst {name} (MPa)"), expected, found, 1e-3);
        let exact = [(0.0, RISE), (RISE, END)].map(|(a, b)| sample(a, b, |time| finite(time)[i]));
        figure = figure.dashed(format!("{name}, γ = 1"), exact.concat());
        shown.extend(large[i].iter().step_by(83));
    }
    study.plot("relaxation", figure.markers("computed", shown))
}
