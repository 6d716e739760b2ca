//! Cattaneo and Mindlin's partial slip: two cylinders are pressed together by P, then sheared by Q.
//!
//! Of the contact |x| < a, with Hertz's a and p₀, the part |x| < c = a √(1 − Q / (μ P)) sticks. The
//! shear traction is μ p₀ (√(a² − x²) − √(c² − x²)) / a, without the second root where it slips.
//!
//! The theory needs pressure to cause no slip. The cylinders are therefore alike, and each
//! meets the other as it would a plane. R = 1 and μ = 0.3. The upper one's equatorial plane is moved
//! down and then sideways, and P and Q are the forces that result.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use carom::{Against, Contact, Fields, Friction, Material, Mesh, Table};
use carom_plot::Figure;

use crate::meshes::{Grading, graded_cap, mirrored, with_ball_groups};
use crate::setup::{clamp, quasi_static, roller};
use crate::study::{Curve, Study, sample, thinned};

const YOUNG: f64 = 1e6;
const POISSON: f64 = 0.3;
const FRICTION: f64 = 0.3;
/// The contact's half-width that the mesh and the travel are laid out for (m).
const WIDTH: f64 = 0.005;
/// Increments of pressing, and again of shearing.
const INCREMENTS: usize = 8;

/// The ends of the stick zone (m), half a `cell` beyond its outermost nodes.
fn stick_zone(mesh: &Mesh, fields: &Fields, cell: f64) -> (f64, f64) {
    let sticking = mesh.points().iter().zip(&fields.contact_status).filter(|pair| *pair.1 == 1);
    sticking.fold((f64::NAN, f64::NAN), |(left, right), (point, _)| {
        (left.min(point[0] - 0.5 * cell), right.max(point[0] + 0.5 * cell))
    })
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let cells = study.pick(20, 10);
    let cell = WIDTH / cells as f64;
    let grading = Grading { cell, fine: cells * 6 / 5, coarse: 3 * cells / 2 };
    let mesh = with_ball_groups(mirrored(&graded_cap(2, grading)?, 0, 0.0)?);
    let (upper, lower) = (mesh.clone(), mesh.mapped(|[x, y, z]| [x, -y, z])?);
    let mesh = Mesh::merge(vec![("upper".into(), upper.clone()), ("lower".into(), lower)])?;
    let material = Material::linear_elastic(YOUNG, POISSON)?;
    let mut problem = quasi_static(mesh, material, 2.0, 2 * INCREMENTS);
    let travel = 0.5 * WIDTH * WIDTH * (2.0 * (4.0 / WIDTH).ln() - 1.0);
    let (mut press, mut shear) =
        (roller("upper/equator", 1, -travel), roller("upper/equator", 0, 1.1 * FRICTION * travel));
    press.table = Some(Table::new(&[(0.0, 0.0), (1.0, 1.0)])?);
    shear.table = Some(Table::new(&[(1.0, 0.0), (2.0, 1.0)])?);
    problem.supports = vec![press, shear, clamp("lower/equator", 2)];
    let mut contact = Contact::new(Against::Group("lower/surface".into()));
    contact.group = Some("upper/surface".into());
    contact.friction = Some(Friction::new(FRICTION));
    problem.contacts.push(contact);

    let mut states = Vec::new();
    study.watch(&problem, |simulation| {
        if simulation.record().time > 1.0 + 1e-9 {
            states.push((simulation.record().contact_force, simulation.fields()));
        }
    })?;

    let modulus = YOUNG / (1.0 - POISSON * POISSON);
    let mut figure = Figure::new("Partial slip of two cylinders", "x / a", "shear traction / μ p₀");
    // Each is (expected, computed), in cells.
    let mut edges = Vec::new();
    for (index, ([q, p, _], fields)) in states.iter().enumerate() {
        let (load, a) = (-q / (FRICTION * p), (4.0 * p / (PI * modulus)).sqrt());
        let c = (1.0 - load).sqrt();
        let (left, right) = stick_zone(&upper, fields, cell);
        edges.extend([(-c * a / cell, left / cell), (c * a / cell, right / cell)]);
        if index + 1 == states.len() / 2 || index + 1 == states.len() {
            let pressed = (0..upper.node_count()).filter(|&n| fields.contact_status[n] > 0);
            let traction = |node: usize| {
                let [tangential, normal, _] = fields.contact_force[node];
                let traction = -tangential / normal * fields.contact_pressure[node];
                (upper.points()[node][0] / a, traction / (FRICTION * modulus * a / 2.0))
            };
            let mut computed: Curve = pressed.map(traction).collect();
            computed.sort_by(|a, b| a.0.total_cmp(&b.0));
            let root = |width: f64, x: f64| (width * width - x * x).max(0.0).sqrt();
            figure = figure
                .dashed(
                    format!("exact, Q/μP = {load:.2}"),
                    sample(-1.0, 1.0, |x| root(1.0, x) - root(c, x)),
                )
                .markers(format!("computed, {load:.2}"), thinned(&computed, 70));
        }
    }
    let miss = |edge: &(f64, f64)| (edge.1 - edge.0).abs();
    let edge = edges.iter().max_by(|a, b| miss(a).total_cmp(&miss(b))).context("no increment")?;
    study.absolute("edge of the stick zone (cells), worst of all loads", edge.0, edge.1, 1.0);
    study.plot("partial-slip", figure)
}
