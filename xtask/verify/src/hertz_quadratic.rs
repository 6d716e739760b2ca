//! Hertz's contact at order 2, with four cells along the contact radius: as in `hertz_static`, against a rigid
//! plane; and against a second, equal body with five cells, for which the plane is one of symmetry.

use std::f64::consts::PI;

use anyhow::Result;
use carom::{Against, Body, Contact, Load, LoadKind, Material, Mesh, Model};
use carom_plot::Figure;

use crate::meshes::{Grading, graded_cap};
use crate::setup::{floor, quasi_static, roller};
use crate::study::{Curve, Study, sample, thinned};

const YOUNG: f64 = 1e9;
const POISSON: f64 = 0.3;
const RADIUS: f64 = 0.02;

/// Returns p / p₀ over r / a.
fn press(study: &mut Study, name: &str, model: Model, is_pair: bool) -> Result<Curve> {
    let modulus = YOUNG / (1.0 - POISSON * POISSON);
    let (traction, peak) = match model {
        Model::PlaneStrain => (PI * modulus * RADIUS.powi(2) / 8.0, modulus * RADIUS / 2.0),
        _ => (4.0 * modulus * RADIUS.powi(3) / (3.0 * PI), 2.0 * modulus * RADIUS / PI),
    };
    let d = if model == Model::Solid { 3 } else { 2 };
    let cap = |cells: usize| {
        graded_cap(d, Grading { cell: RADIUS / cells as f64, fine: cells + 1, coarse: 5 })
    };
    let mut parts = vec![("upper".to_string(), cap(4)?)];
    if is_pair {
        parts.push(("lower".into(), cap(5)?.mapped(|[x, y, z]| [x, -y, z])?));
    }
    let material = Material::linear_elastic(YOUNG, POISSON)?;
    let body = |(group, _): &(String, Mesh)| {
        let mut body = Body::new(material.clone(), 1.0);
        (body.group, body.order) = (Some(group.clone()), 2);
        body
    };
    let bodies = parts.iter().map(body).collect();
    let mut problem = quasi_static(Mesh::merge(parts)?, material, 1.0, 1);
    (problem.model, problem.bodies) = (model, bodies);
    problem.supports.push(roller("x_min", 0, 0.0));
    problem.supports.extend((d == 3).then(|| roller("z_min", 2, 0.0)));
    problem.supports.extend(is_pair.then(|| roller("lower/equator", 1, 0.0)));
    problem.loads.push(Load::new(Some("upper/equator"), LoadKind::Traction([0.0, -traction, 0.0])));
    let mut contact =
        if is_pair { Contact::new(Against::Group("lower/surface".into())) } else { floor("", 0.0) };
    contact.group = Some("upper/surface".into());
    problem.contacts.push(contact);
    let solution = study.solve(&problem)?;

    let nodes = solution.grid.points().iter().zip(&solution.fields.contact_pressure);
    let mut profile: Curve = nodes
        .filter(|node| *node.1 != 0.0)
        .map(|(x, p)| (x[0].hypot(x[2]) / RADIUS, p / peak))
        .collect();
    profile.sort_by(|a, b| a.0.total_cmp(&b.0));
    let largest = profile.iter().fold(0.0, |largest, node| node.1.max(largest));
    study.relative(&format!("{name}: peak pressure (MPa)"), peak / 1e6, largest * peak / 1e6, 0.02);
    // A pattern between corners and mid-side nodes would show here.
    let misses =
        profile.iter().filter(|node| node.0 < 0.6).map(|(r, p)| (p - (1.0 - r * r).sqrt()).abs());
    study.absolute(
        &format!("{name}: worst node within 0.6 a, over p₀"),
        0.0,
        misses.fold(0.0, f64::max),
        0.04,
    );
    Ok(thinned(&profile, 40))
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let mut figure = Figure::new("Hertz's pressure on four quadratic cells", "r / a", "p / p₀")
        .dashed("Hertz", sample(0.0, 1.0, |r| (1.0 - r * r).sqrt()));
    let cases = [
        ("cylinder", Model::PlaneStrain, false),
        ("two cylinders", Model::PlaneStrain, true),
        ("sphere, axisymmetric", Model::Axisymmetric, false),
        ("sphere, 3D", Model::Solid, false),
        ("two spheres, 3D", Model::Solid, true),
    ];
    for &(name, model, is_pair) in &cases[..study.pick(5, 3)] {
        figure = figure.markers(name, press(study, name, model, is_pair)?);
    }
    study.plot("hertz-quadratic", figure)
}
