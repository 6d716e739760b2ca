//! The automatic step, the drop test, and what is told of each body.

use std::f64::consts::TAU;

use carom::{
    DropTest, Load, LoadKind, Material, Mesh, Motion, Problem, Shape, Simulation, Support, Table,
    Time,
};

use crate::common::*;

/// A bar of length 1, in which waves run at 100, that strikes a floor at 0.1 after a long flight.
fn bar(time: Time) -> Problem {
    let mesh = shifted(Mesh::rectangle([0.05, 1.0], [1, 60]).unwrap(), [0.0, 0.5, 0.0]);
    let mut problem =
        thrown(mesh, Material::linear_elastic(1e7, 0.0).unwrap(), [0.0, -0.1, 0.0], time);
    problem.contacts.push(floor(0.0));
    problem
}

fn finished(problem: &Problem) -> Simulation {
    let mut simulation = Simulation::new(problem).unwrap();
    while !simulation.is_finished() {
        simulation.step().unwrap();
    }
    simulation
}

#[test]
fn it_finds_a_short_impact_in_a_long_flight() {
    let problem = bar(Time::automatic(5.05));
    for problem in [problem.clone(), explicit(problem)] {
        let simulation = finished(&problem);
        let (body, steps) = (&simulation.bodies()[0], simulation.record().step);
        let rebound = body.rebound.unwrap();
        assert!(steps < 600, "{steps}");
        assert_near(rebound.start, 5.0, 1e-4);
        assert_near(rebound.end - rebound.start, 0.02, 0.05);
        assert_near(rebound.restitution().unwrap(), 1.0, 0.02);
        assert_near(body.velocity[1], rebound.departure, 1e-6);
        // ρ c v, and the overshoot of a front.
        assert!((1e4..1.7e4).contains(&body.peak_stress.unwrap().von_mises));
        assert_resumes(&problem, 60);
    }
}

#[test]
fn without_contact_it_follows_a_vibration() {
    let mut problem = bar(Time::automatic(0.2));
    (problem.contacts, problem.probes) = (Vec::new(), vec!["y_max".into()]);
    problem.supports.push(Support::new("y_min", [Some(0.0), Some(0.0), None]));
    problem.bodies[0].initial_velocity = [0.0; 3];
    problem.bodies[0].velocity_field =
        Some(carom::Field::new(|x, _| [0.0, (0.25 * TAU * (x[1] - 0.5)).sin(), 0.0]));
    // Five periods.
    assert_near(run(&problem).last().probes[0].velocity[1], 1.0, 0.01);
}

#[test]
fn it_resolves_a_short_pulse_of_a_load_anywhere_in_a_run() {
    for (start, rigid) in [(0.5, true), (0.0, true), (0.3217, false), (0.99, false)] {
        let mut problem =
            thrown(block(2, 0.1, 1, [0.0; 3]), rubber(), [0.0; 3], Time::automatic(1.0));
        let mut push = Load::new(None, LoadKind::Force([1000.0, 0.0, 0.0]));
        push.table = Table::new(&[(start, 0.0), (start + 0.005, 1.0), (start + 0.01, 0.0)]).ok();
        (problem.bodies[0].rigid, problem.loads, problem.probes) =
            (rigid, vec![push], vec!["body".into()]);
        let history = run(&problem);
        assert_near(history.largest(|record| record.probes[0].acceleration[0]), 100.0, 0.02);
        assert!(history.0.len() < 200);
    }
}

/// Under gravity it comes back, which is another impact.
#[test]
fn a_rebound_is_that_of_the_first_impact_however_long_the_run() {
    let rebounds = [0.06, 0.5].map(|end| {
        let mut problem = bar(Time::new(end, 2e-4));
        problem.contacts.clear();
        problem.bodies[0].initial_velocity = [0.0; 3];
        problem.set_drop(&DropTest::new(0.01, 10.0)).unwrap();
        finished(&problem).bodies()[0].rebound.unwrap()
    });
    assert!(rebounds[0] == rebounds[1] && rebounds[1].end < 0.03, "{rebounds:?}");
}

#[test]
fn a_drop_lands_on_its_corner_at_the_speed_of_its_height() {
    let mut problem = thrown(
        Mesh::cuboid([0.3, 0.2, 0.1], [3, 2, 2]).unwrap(),
        rubber(),
        [0.0; 3],
        Time::automatic(0.03),
    );
    let mut drop = DropTest::new(0.2, 10.0);
    drop.onto = Some([0.3, 0.0, 0.1]);
    problem.set_drop(&drop).unwrap();
    let (about, points) = (problem.describe().unwrap(), problem.mesh.points());
    let lowest = points.iter().min_by(|a, b| a[2].total_cmp(&b[2])).unwrap();
    assert!(
        (0..2).all(|i| (lowest[i] - about.bodies[0].center[i]).abs() < 1e-12)
            && (0.0..1e-4).contains(&lowest[2])
    );
    assert_near(about.bodies[0].center[2] - lowest[2], 0.5 * 0.14f64.sqrt(), 1e-12);
    assert_near(0.5 * problem.bodies[0].initial_velocity[2].powi(2) + 10.0 * lowest[2], 2.0, 1e-12);
    assert!(run(&problem).touched());
    assert!(problem.set_drop(&drop).unwrap_err().to_string().contains("its own gravity"));
}

#[test]
fn the_bodies_share_the_energies_of_the_ledger() {
    let meshes = [ball(2, 0.1, [-0.1, 0.0, 0.0], 3), ball(2, 0.1, [0.101, 0.02, 0.0], 3)];
    let mut problem = pair(meshes, &rubber(), [[3.0, 0.0, 0.0], [0.0; 3]], Time::new(0.008, 2e-4));
    problem.bodies[1] =
        carom::Body::new(Material::elastoplastic(1e6, 0.3, 2e4, 1e4).unwrap(), 1000.0);
    problem.bodies[1].group = Some("b".into());
    for problem in [problem.clone(), explicit(problem)] {
        let simulation = finished(&problem);
        let (bodies, record) = (simulation.bodies(), simulation.record());
        assert_near(bodies[0].kinetic + bodies[1].kinetic, record.kinetic, 1e-12);
        assert_near(bodies[0].strain + bodies[1].strain, record.strain, 1e-12);
        assert_near(bodies[1].dissipated, record.plastic_dissipation, 1e-12);
        assert_near(
            bodies.iter().map(|body| body.mass * body.velocity[0]).sum(),
            record.momentum[0],
            1e-12,
        );
        assert!(bodies[0].dissipated == 0.0 && bodies[1].dissipated > 0.0);
    }
}

#[test]
fn the_peak_stress_is_the_highest_of_any_step() {
    let prony = rubber().with_prony(&[(0.8, 1e-3)]).unwrap();
    let materials = [
        rubber(),
        prony,
        Material::elastoplastic(1e7, 0.45, 3e4, 1e5).unwrap(),
        Material::yeoh(2e5, 1e5, 1e6, 1e7).unwrap(),
    ];
    for (index, material) in materials.into_iter().cycle().take(8).enumerate() {
        let corner = block(2, 0.1, 4, [0.0; 3]).rotated([0.0, 0.0, 0.1 * index as f64]).unwrap();
        let mut problem = thrown(corner, material, [1.0, -2.0, 0.0], Time::new(0.03, 2e-4));
        (problem.bodies[0].order, problem.contacts) = (1 + index / 4, vec![floor(0.3)]);
        let (mut highest, mut told) = (0.0_f64, 0.0);
        watch(&problem, |simulation| {
            highest = simulation.fields().nodal_von_mises.into_iter().fold(highest, f64::max);
            told = simulation.bodies()[0].peak_stress.map_or(0.0, |peak| peak.von_mises);
        });
        assert_near(told, highest, 1e-12);
    }
}

#[test]
fn a_total_force_accelerates_a_body_from_any_kind_of_group() {
    for (group, order) in [(Some("x_max"), 2), (Some("body"), 1), (Some("tip"), 2), (None, 1)] {
        let mesh =
            block(3, 0.1, 2, [0.0; 3]).with_node_group("tip", |x| x[0] == 0.0 && x[1] == 0.0);
        let mut problem = thrown(mesh, rubber(), [0.0; 3], Time::new(0.01, 1e-3));
        (problem.bodies[0].order, problem.loads) =
            (order, vec![Load::new(group, LoadKind::Force([3.0, 0.0, 0.0]))]);
        assert_near(run(&problem).last().momentum[0], 0.03, 1e-9);
    }
}

#[test]
fn an_obstacle_squeezes_and_then_slides() {
    let mut problem = thrown(block(2, 1.0, 4, [0.0; 3]), rubber(), [0.0; 3], Time::new(2.0, 0.1));
    (problem.analysis, problem.supports) =
        (carom::Analysis::QuasiStatic, vec![Support::new("y_min", [Some(0.0), Some(0.0), None])]);
    let [mut squeeze, mut slide] = [Motion::default(), Motion::default()];
    (squeeze.translation, squeeze.table) =
        ([0.0, -0.01, 0.0], Table::new(&[(0.0, 0.0), (1.0, 1.0)]).ok());
    (slide.translation, slide.table) =
        ([0.1, 0.0, 0.0], Table::new(&[(1.0, 0.0), (2.0, 1.0)]).ok());
    squeeze.next = Some(slide.into());
    problem
        .contacts
        .push(rigid(Shape::Plane { point: [0.0, 1.0, 0.0], normal: [0.0, -1.0, 0.0] }, 0.1));
    problem.contacts[0].motion = Some(squeeze);
    let history = run(&problem);
    let ratio = |time: f64| {
        history
            .0
            .iter()
            .find(|record| record.time >= time)
            .map(|record| -record.contact_force[0] / record.contact_force[1])
            .unwrap()
    };
    assert!(ratio(0.999).abs() < 0.01);
    assert_near(ratio(2.0), 0.1, 1e-6);
}
