//! Cook's membrane: the panel (0, 0), (48, 44), (48, 60), (0, 44) is clamped on the left, and a
//! unit shear force is spread over its right edge.
//!
//! The converged deflection at (48, 52) is 23.97 in plane stress with E = 1 and ν = 1/3, and
//! 16.4326 in plane strain with λ = 7500 and μ = 0.375, where plain P1 cells lock.

use anyhow::Result;
use carom::{Element, Load, LoadKind, Material, Model};
use carom_plot::Figure;

use crate::meshes::unit_box;
use crate::setup::{clamp, quasi_static};
use crate::study::{Curve, Study};

fn deflection(
    study: &mut Study,
    (model, material, element, order): (Model, &Material, Element, usize),
    divisions: usize,
) -> Result<f64> {
    // Flipping the square puts each quadrilateral's cut along its shorter diagonal.
    let mesh = unit_box(2, divisions)?
        .mapped(|[s, t, _]| [48.0 * s, 44.0 * s + (1.0 - t) * (44.0 - 28.0 * s), 0.0])?
        .with_node_group("tip", |[x, y, _]| (x - 48.0).hypot(y - 52.0) < 1e-9);
    let mut problem = quasi_static(mesh, material.clone(), 1.0, 1);
    problem.model = model;
    (problem.bodies[0].element, problem.bodies[0].order) = (element, order);
    problem.supports.push(clamp("x_min", 2));
    problem.loads.push(Load::new(Some("x_max"), LoadKind::Traction([0.0, 1.0 / 16.0, 0.0])));
    problem.probes.push("tip".into());
    Ok(study.solve(&problem)?.last().probes[0].displacement[1])
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let (lambda, mu) = (7500.0, 0.375);
    let young = mu * (3.0 * lambda + 2.0 * mu) / (lambda + mu);
    let rubber = Material::linear_elastic(young, 0.5 * lambda / (lambda + mu))?;
    let sheet = Material::linear_elastic(1.0, 1.0 / 3.0)?;
    let meshes: &[usize] = study.pick(&[4, 8, 16, 32, 64, 128], &[8, 32]);
    let mut figure =
        Figure::new("Cook's membrane", "cells along a side", "deflection / reference").log_x();
    for (name, setting, reference, tolerance) in [
        ("plane stress", (Model::PlaneStress, &sheet, Element::P1, 1), 23.97, Some(0.01)),
        (
            "plane strain, locking_free",
            (Model::PlaneStrain, &rubber, Element::LockingFree, 1),
            16.4326,
            Some(0.02),
        ),
        ("plane strain, p1", (Model::PlaneStrain, &rubber, Element::P1, 1), 16.4326, None),
    ] {
        let (mut curve, mut finest) = (Curve::new(), f64::NAN);
        for &divisions in meshes {
            finest = deflection(study, setting, divisions)?;
            curve.push((divisions as f64, finest / reference));
        }
        match tolerance {
            Some(within) => {
                study.relative(&format!("{name}: deflection"), reference, finest, within)
            }
            None => study.note(format!("{name}: deflection {finest:.4}")),
        }
        figure = figure.line(name, curve);
    }
    let (setting, mut curve) =
        ((Model::PlaneStrain, &rubber, Element::LockingFree, 2), Curve::new());
    for divisions in [4, 8, 16] {
        curve.push((divisions as f64, deflection(study, setting, divisions)? / 16.4326));
    }
    study.relative(
        "order 2, locking_free, 16 cells: deflection",
        16.4326,
        16.4326 * curve[2].1,
        0.01,
    );
    figure = figure.line("plane strain, locking_free, order 2", curve);
    study.plot("cook", figure)
}
