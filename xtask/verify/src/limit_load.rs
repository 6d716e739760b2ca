//! A thick tube and a thick sphere, of radii 1 and 2 and without hardening, under a rising pressure.
//!
//! They collapse at 2 σ ln 2 / √3 and at 2 σ ln 2. Cells that lock would carry ever more.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use anyhow::{Result, ensure};
use carom::{Load, LoadKind, Material, Mesh, Model, Simulation, Table};

use crate::layers::extruded;
use crate::meshes::{length, unit_box};
use crate::setup::{quasi_static, roller};
use crate::study::Study;

/// So stiff that the change of shape does not count.
const YOUNG: f64 = 1e4;

/// The part of the wall where no coordinate is negative, with so many `layers`.
fn wall(dimension: usize, layers: usize) -> Result<Mesh> {
    let mesh = if dimension == 2 {
        Mesh::rectangle([1.0; 2], [layers, 2 * layers])?.with_midside_nodes().mapped(
            |[depth, turn, _]| {
                let (sin, cos) = (FRAC_PI_2 * turn).sin_cos();
                [(1.0 + depth) * cos * f64::from(turn < 1.0), (1.0 + depth) * sin, 0.0]
            },
        )?
    } else {
        // The three outer faces of a cube, drawn onto spheres.
        let cube = unit_box(3, layers)?;
        let point = |node: u32| cube.points()[node as usize];
        let facets = cube.boundary().into_iter().map(|facet| facet.nodes);
        let outer: Vec<_> = facets
            .filter(|facet| (0..3).any(|i| facet.iter().all(|&node| point(node)[i] == 1.0)))
            .collect();
        const THIN: f64 = 1e-4;
        let shell =
            extruded(&outer, layers, |node, depth| point(node).map(|x| x * (1.0 + THIN * depth)))?;
        shell.with_midside_nodes().mapped(|point| {
            let size = point.into_iter().fold(0.0, f64::max);
            let direction = point.map(|x| (FRAC_PI_4 * x / size).tan());
            direction.map(|x| x * (1.0 + (size - 1.0) / THIN) / length(direction))
        })?
    };
    let planes = (0..dimension).fold(mesh, |mesh, i| {
        mesh.with_boundary_group(&format!("plane_{i}"), |point| point[i] == 0.0)
    });
    Ok(planes.with_boundary_group("bore", |point| length(point) < 1.0 + 1e-6))
}

/// The highest pressure that it carries, over `limit`.
fn collapse(model: Model, order: usize, layers: usize, limit: f64) -> Result<f64> {
    let (d, material) =
        (if model == Model::Solid { 3 } else { 2 }, Material::elastoplastic(YOUNG, 0.3, 1.0, 0.0)?);
    let mut problem = quasi_static(wall(d, layers)?, material, 1.0, 50);
    (problem.model, problem.bodies[0].order) = (model, order);
    problem.supports = (0..d).map(|i| roller(&format!("plane_{i}"), i, 0.0)).collect();
    let (mut load, ramp) = (
        Load::new(Some("bore"), LoadKind::Pressure(limit)),
        Table::new(&[(0.0, 0.0), (0.1, 0.95), (1.0, 1.13)])?,
    );
    load.table = Some(ramp.clone());
    problem.loads.push(load);
    let mut simulation = Simulation::new(&problem)?;
    while !simulation.is_finished() {
        if let Err(error) = simulation.step() {
            ensure!(error.to_string().contains("limit load"), error);
            break;
        }
    }
    Ok(ramp.at(simulation.record().time))
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let sphere = 2.0 * 2_f64.ln();
    for (name, model, limit, layers) in [
        ("tube", Model::PlaneStrain, sphere / 3_f64.sqrt(), [12, 4]),
        ("sphere, axisymmetric", Model::Axisymmetric, sphere, [12, 4]),
        ("sphere, 3D", Model::Solid, sphere, [5, 3]),
    ] {
        for order in study.pick(1..=2, 1 + usize::from(model == Model::Solid)..=2) {
            let share = collapse(model, order, layers[order - 1], limit)?;
            study.relative(
                &format!("{name}, order {order}: limit pressure / yield"),
                limit,
                share * limit,
                0.01,
            );
        }
    }
    // Those runs give up, so the ledger is that of one that stays just below.
    let mut problem =
        quasi_static(wall(2, 4)?, Material::elastoplastic(YOUNG, 0.3, 1.0, 0.0)?, 1.0, 10);
    problem.supports = (0..2).map(|i| roller(&format!("plane_{i}"), i, 0.0)).collect();
    problem.loads.push(Load::new(Some("bore"), LoadKind::Pressure(0.98 * sphere / 3_f64.sqrt())));
    study.solve(&problem).map(drop)
}
