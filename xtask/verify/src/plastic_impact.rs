//! A bar that spins so fast that it yields keeps its momenta; and a steel sphere rebounds from a rigid plane.
//!
//! Well past yield the sphere is pressed at about three times its yield stress, and only Hertz's energy at that load
//! comes back. Johnson finds from this a restitution that falls with the −1/4 power of the speed.

use anyhow::Result;
use carom::{Body, Material, Mesh, Model, Record};
use carom_plot::Figure;

use crate::meshes::{Grading, graded_cap, length, mirrored, with_ball_groups};
use crate::setup::{dynamic, floor};
use crate::study::{Curve, Study};

const RADIUS: f64 = 0.01;
const YIELD: f64 = 3e8;
const DENSITY: f64 = 7800.0;

fn steel(hardening: f64) -> Result<Body> {
    Ok(Body::new(Material::elastoplastic(2e11, 0.3, YIELD, hardening)?, DENSITY))
}

fn tumble(study: &mut Study, order: usize) -> Result<()> {
    let mut body = steel(2e9)?;
    (body.order, body.initial_velocity, body.initial_spin) =
        (order, [30.0, 10.0, 0.0], [4e3, 5e3, 3e3]);
    let mesh = Mesh::cuboid([0.1, 0.04, 0.02], [8, 4, 2].map(|cells| cells / order))?;
    let solution = study.solve(&dynamic(mesh, body, 2e-3, 400))?;
    let first = &solution.records[0];
    for (k, name) in ["momentum", "angular momentum"].into_iter().enumerate() {
        let of = |record: &Record| [record.momentum, record.angular_momentum][k];
        let drift = |record: &Record| length([0, 1, 2].map(|i| of(record)[i] - of(first)[i]));
        let drift = solution.records.iter().map(drift).fold(0.0, f64::max) / length(of(first));
        study.absolute(&format!("tumbling, order {order}: drift of {name}"), 0.0, drift, 1e-8);
    }
    let share = solution.last().plastic_dissipation / first.kinetic;
    anyhow::ensure!(share > 0.01, "the bar has hardly yielded");
    study.note(format!(
        "tumbling, order {order}: plastic work takes {:.0} % of the energy",
        100.0 * share
    ));
    Ok(())
}

/// At a `speed` (m/s).
fn restitution(study: &mut Study, speed: f64) -> Result<f64> {
    // The radius of the dent, over the sphere's.
    let dent = (8.0 / 3.0 * DENSITY * speed * speed / (3.0 * YIELD)).powf(0.25);
    let (fine, coarse, steps) = study.pick((12, 12, 150), (8, 10, 100));
    let mesh = graded_cap(2, Grading { cell: 1.5 * dent / fine as f64, fine, coarse })?;
    let mesh =
        with_ball_groups(mirrored(&mesh, 1, 1.0)?).mapped(|point| point.map(|x| x * RADIUS))?;
    let mut body = steel(0.0)?;
    (body.order, body.initial_velocity) = (2, [0.0, -speed, 0.0]);
    let mut problem = dynamic(mesh, body, 9e-5, steps);
    problem.model = Model::Axisymmetric;
    problem.contacts.push(floor("surface", 0.0));
    let solution = study.solve(&problem)?;
    anyhow::ensure!(solution.last().active_nodes == 0, "the sphere has not left");
    Ok(-solution.last().momentum[1] / solution.records[0].momentum[1])
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    (1..=2).try_for_each(|order| tumble(study, order))?;
    let speeds = study.pick(&[0.25, 0.5, 1.0, 2.0, 4.0][..], &[0.25, 4.0]);
    let curve = speeds
        .iter()
        .map(|&speed| Ok((speed, restitution(study, speed)?)))
        .collect::<Result<Curve>>()?;
    let [slow, fast] = [curve[0], curve[curve.len() - 1]];
    let power = (fast.1 / slow.1).ln() / (fast.0 / slow.0).ln();
    study.absolute("power of the speed in the restitution", -0.25, power, 0.05);
    study.note(format!(
        "restitution {:.3} at {} m/s, {:.3} at {} m/s",
        slow.1, slow.0, fast.1, fast.0
    ));
    let slope = [slow.0, fast.0].map(|speed| (speed, slow.1 * (speed / slow.0).powf(-0.25)));
    let figure =
        Figure::new("A steel sphere that yields", "speed (m/s)", "restitution").log_x().log_y();
    study.plot("restitution", figure.line("computed", curve).dashed("power −1/4", slope.into()))
}
