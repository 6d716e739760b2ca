//! Hertz's contact of an elastic cylinder or sphere, pressed on a rigid plane by a force P.
//!
//! With E* = E / (1 − ν²) the pressure is p₀ √(1 − r²/a²), where
//! - for the cylinder, a² = 4 P R / (π E*) and p₀ = E* a / (2 R), with P per length;
//! - for the sphere, a³ = 3 P R / (4 E*) and p₀ = 2 E* a / (π R).
//!
//! Here R = 1, and P is that of a = 0.02, small enough for the theory to hold. It acts on the
//! equatorial plane of the lower half.

use std::f64::consts::PI;

use anyhow::Result;
use carom::{Load, LoadKind, Material, Model};
use carom_plot::Figure;

use crate::meshes::{Grading, graded_cap};
use crate::setup::{floor, quasi_static, roller};
use crate::study::{Curve, Study, sample, thinned};

const YOUNG: f64 = 1e9;
const POISSON: f64 = 0.3;
const RADIUS: f64 = 0.02;

/// Checks one model, with about `cells` cells along the contact radius; returns p / p₀ over r / a.
fn press(study: &mut Study, name: &str, model: Model, cells: usize, within: f64) -> Result<Curve> {
    let modulus = YOUNG / (1.0 - POISSON * POISSON);
    // P over the area of the equatorial plane, and p₀.
    let (traction, peak) = match model {
        Model::PlaneStrain => (PI * modulus * RADIUS.powi(2) / 8.0, modulus * RADIUS / 2.0),
        _ => (4.0 * modulus * RADIUS.powi(3) / (3.0 * PI), 2.0 * modulus * RADIUS / PI),
    };
    let (dimension, coarse) = if model == Model::Solid { (3, cells * 5 / 6) } else { (2, cells) };
    let grading = Grading { cell: RADIUS / cells as f64, fine: cells * 6 / 5, coarse };
    let material = Material::linear_elastic(YOUNG, POISSON)?;
    let mut problem = quasi_static(graded_cap(dimension, grading)?, material, 1.0, 1);
    problem.model = model;
    problem.supports.push(roller("x_min", 0, 0.0));
    problem.supports.extend((dimension == 3).then(|| roller("z_min", 2, 0.0)));
    problem.loads.push(Load::new(Some("equator"), LoadKind::Traction([0.0, -traction, 0.0])));
    problem.contacts.push(floor("surface", 0.0));
    let fields = study.solve(&problem)?.fields;

    // The contact area is the sum of the pressed nodes' shares of the surface.
    let (mut area, mut profile) = (0.0, Curve::new());
    for (node, point) in problem.mesh.points().iter().enumerate() {
        let pressure = fields.contact_pressure[node];
        if pressure > 0.0 {
            area += fields.contact_force[node][1] / pressure;
            profile.push((point[0].hypot(point[2]) / RADIUS, pressure / peak));
        }
    }
    let radius = match model {
        Model::PlaneStrain => area,
        Model::Axisymmetric => (area / PI).sqrt(),
        _ => (4.0 * area / PI).sqrt(),
    };
    let largest = fields.contact_pressure.iter().copied().fold(0.0, f64::max);
    study.relative(&format!("{name}: contact radius (m)"), RADIUS, radius, within);
    study.relative(&format!("{name}: peak pressure (MPa)"), peak / 1e6, largest / 1e6, within);
    profile.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(thinned(&profile, 60))
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let section = study.pick((40, 0.03), (15, 0.05));
    let solid = study.pick((12, 0.05), (6, 0.1));
    let mut figure = Figure::new("Hertz's pressure", "r / a", "p / p₀")
        .dashed("Hertz", sample(0.0, 1.0, |r| (1.0 - r * r).sqrt()));
    for (name, model, (cells, tolerance)) in [
        ("cylinder", Model::PlaneStrain, section),
        ("sphere, axisymmetric", Model::Axisymmetric, section),
        ("sphere, 3D", Model::Solid, solid),
    ] {
        figure = figure.markers(name, press(study, name, model, cells, tolerance)?);
    }
    study.plot("hertz-static", figure)
}
