//! A rigid weight strikes an elastic column of its own mass, which stands on the ground: Saint-Venant's and Boussinesq's problem.
//!
//! With τ = c t / 2 L and σ₀ = ρ c v, the pressure is σ₀ exp(−2τ) until the wave returns, and then
//! σ₀ exp(−2y) (2 + e⁻² − 4y), for y = τ − 1. So the weight leaves at y = (2 + e⁻²) / 4, with the speed 2 v exp(−2y).

use anyhow::Result;
use carom::{Against, Analysis, Body, Contact, Load, LoadKind, Material, Mesh, Problem, Time};
use carom_plot::Figure;

use crate::setup::{part, roller};
use crate::study::{Curve, Study, sample};

/// With L = ρ = c = 1.
const SPEED: f64 = 1e-3;
const WIDTH: f64 = 0.1;

fn pressure(time: f64) -> f64 {
    let y = 0.5 * time - 1.0;
    if y < 0.0 {
        (-time).exp()
    } else {
        ((-2.0 * y).exp() * (2.0 + (-2f64).exp() - 4.0 * y)).max(0.0)
    }
}

fn column(cells: usize, order: usize) -> Result<Problem> {
    let weight = Mesh::rectangle([2.0 * WIDTH, 0.1], [3, 1])?
        .mapped(|[x, y, z]| [x - 0.5 * WIDTH, y + 1.0, z])?;
    let mesh = Mesh::merge(vec![
        ("column".into(), Mesh::rectangle([WIDTH, 1.0], [2, cells / order])?),
        ("weight".into(), weight),
    ])?;
    let mut problem = Problem::new(mesh, Time::new(3.5, 0.5 / cells as f64));
    problem.bodies = vec![
        part(Body::new(Material::linear_elastic(1.0, 0.0)?, 1.0), "column", order),
        part(Body::rigid(5.0), "weight", 1),
    ];
    problem.supports =
        vec![roller("column/y_min", 1, 0.0), roller("column", 0, 0.0), roller("weight", 0, 0.0)];
    let mut contact = Contact::new(Against::Group("column/y_max".into()));
    (contact.group, contact.stiffness) = (Some("weight/y_min".into()), Some(20.0 * cells as f64));
    problem.contacts.push(contact);
    problem.probes.push("weight".into());
    Ok(problem)
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let (cells, last) = (study.pick(800, 200), 0.25 * (2.0 + (-2f64).exp()));
    let mut figure =
        Figure::new("A rigid weight strikes a column", "time × c / L", "pressure / ρ c v");
    for order in [1, 2] {
        let mut problem = column(cells, order)?;
        problem.bodies[1].initial_velocity = [0.0, -SPEED, 0.0];
        let solution = study.solve(&problem)?;
        let speed = |record: &carom::Record| record.probes[0].velocity[1] / SPEED;
        let halfway =
            solution.records.iter().find(|record| record.time > 1.0 - 1e-9).map_or(f64::NAN, speed);
        study.relative(
            &format!("order {order}: speed at L / c, over v"),
            -(-1f64).exp(),
            halfway,
            0.01,
        );
        study.relative(
            &format!("order {order}: rebound, over v"),
            2.0 * (-2.0 * last).exp(),
            speed(solution.last()),
            0.01,
        );
        study.relative(
            &format!("order {order}: duration"),
            2.0 * (1.0 + last),
            solution.contact_interval(0.0, 3.5).1,
            0.03,
        );
        let force = solution.force();
        let mean = |steps: &[(f64, f64)]| {
            (
                steps[steps.len() / 2].0,
                steps.iter().map(|step| step.1).sum::<f64>() / (steps.len() as f64 * SPEED * WIDTH),
            )
        };
        figure = figure.line(
            format!("order {order}, mean over 0.05"),
            force.chunks(force.len() / 70).map(mean).collect::<Curve>(),
        );
    }
    let mut problem = column(10, 2)?;
    (problem.analysis, problem.time) = (Analysis::QuasiStatic, Time::new(1.0, 0.5));
    problem.contacts[0].stiffness = Some(1e5);
    problem.loads.push(Load::new(Some("weight"), LoadKind::Gravity([0.0, -SPEED, 0.0])));
    let sinking = study.solve(&problem)?.last().probes[0].displacement[1];
    study.relative("at rest: it sinks by m g L / E A", -SPEED, sinking, 1e-3);
    study.plot("weight", figure.dashed("exact", sample(0.0, 3.5, pressure)))
}
