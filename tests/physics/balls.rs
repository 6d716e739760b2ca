//! Rigid balls and discs, which roll and collide as such however coarse their meshes are.

use std::f64::consts::TAU;

use carom::{
    Analysis, Body, Friction, Load, LoadKind, Mesh, Motion, Problem, Shape, Simulation, Time,
};
use nalgebra::Vector3;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::common::*;

fn round(d: usize, radius: f64, center: [f64; 3]) -> Mesh {
    let mesh = if d == 2 { Mesh::disc(radius, 12) } else { Mesh::sphere(radius, 2) };
    shifted(mesh.unwrap().rotated([0.0, 0.0, 0.3]).unwrap(), center)
}

fn weighed(mesh: Mesh, gravity: [f64; 3], time: Time) -> Problem {
    let mut problem = Problem::new(mesh, time);
    problem.bodies.push(Body::rigid(1000.0));
    (problem.bodies[0].order, problem.probes) = (2, vec!["body".into()]);
    problem.loads.push(Load::new(None, LoadKind::Gravity(gravity)));
    problem
}

fn speed(problem: &Problem, history: &History) -> f64 {
    history.last().momentum[0] / problem.describe().unwrap().bodies[0].mass
}

/// A disc or a sphere keeps 2/3 or 5/7 of the speed at which it is thrown, and of the acceleration of a slope.
#[test]
fn it_skids_and_then_rolls_without_hopping() {
    for (d, share, time) in
        [(2, 2.0 / 3.0, Time::automatic(0.6)), (3, 5.0 / 7.0, Time::new(0.6, 4e-3))]
    {
        let mut problem = weighed(round(d, 0.1, [0.0, 0.1, 0.0]), [1.0, -10.0, 0.0], time);
        (problem.bodies[0].initial_velocity, problem.contacts) =
            ([2.0, 0.0, 0.0], vec![floor(0.3)]);
        let history = run(&problem);
        assert_near(speed(&problem, &history), share * 2.6, 0.005);
        let mass = problem.describe().unwrap().bodies[0].mass;
        assert!(history.largest(|record| record.momentum[1].abs() / mass) < 0.05);
        assert_resumes(&problem, 20);
    }
}

#[test]
fn a_belt_gives_it_a_third_of_its_speed_and_a_hoop_half() {
    for (mesh, share) in [
        (round(2, 0.1, [0.0; 3]), 1.0 / 3.0),
        (Mesh::ring(0.09, 0.1, 24, 1).unwrap(), 0.905 / 1.905),
    ] {
        let mut problem =
            weighed(shifted(mesh, [0.0, 0.1, 0.0]), [0.0, -10.0, 0.0], Time::new(0.3, 2e-3));
        let (mut belt, mut motion) = (floor(0.5), Motion::default());
        motion.translation = [1.0, 0.0, 0.0];
        belt.motion = Some(motion);
        (problem.contacts, problem.preload_steps) = (vec![belt], 1);
        assert_near(speed(&problem, &run(&problem)), share, 0.01);
    }
}

/// It swings with the period 2 π √(3 (R − r) / 2 g), and in statics comes to rest at the bottom.
#[test]
fn it_rolls_in_a_bowl() {
    let (angle, period) = (0.1_f64, TAU * (1.5 * 0.4 / 10.0_f64).sqrt());
    let mesh = round(2, 0.1, [0.4 * angle.sin(), -0.4 * angle.cos(), 0.0]);
    let mut problem = weighed(mesh, [0.0, -10.0, 0.0], Time::new(0.75 * period, period / 400.0));
    problem
        .contacts
        .push(rigid(Shape::Sphere { center: [0.0; 3], radius: 0.5, inside: true }, 0.8));
    let shift = |problem: &Problem| run(problem).last().probes[0].displacement[0];
    assert_near(shift(&problem), -0.4 * angle.sin(), 0.02);
    (problem.analysis, problem.time) = (Analysis::QuasiStatic, Time::new(1.0, 0.5));
    problem.contacts[0].friction = None;
    assert_near(shift(&problem), -0.4 * angle.sin(), 0.02);
}

/// Without friction the impulse is 2 m₁ m₂ / (m₁ + m₂) times the approach, along the line of the centres.
#[test]
fn random_pairs_part_along_their_line_of_centres() {
    let mut rng = SmallRng::seed_from_u64(1);
    for seed in 0..12 {
        let (d, radius) = (2 + seed % 2, rng.random_range(0.05..0.2));
        let mut random = |size: f64| {
            Vector3::from_fn(|i, _| if i < d { rng.random_range(-size..size) } else { 0.0 })
        };
        let normal = random(1.0).normalize();
        let velocity = normal + random(0.5);
        let meshes = [
            round(d, 0.1, (velocity * -0.00105).into()),
            round(d, radius, (normal * (0.1 + radius)).into()),
        ];
        let mut problem =
            pair(meshes, &rubber(), [velocity.into(), [0.0; 3]], Time::new(0.003, 1e-4));
        problem.mesh = shifted(problem.mesh, [0.3, 0.2, 0.0]);
        for body in &mut problem.bodies {
            (body.rigid, body.order) = (true, if d == 2 { 1 + seed / 2 % 2 } else { 2 });
        }
        let mut bodies = Vec::new();
        watch(&problem, |simulation| bodies = simulation.bodies())
            .assert_keeps_energy_and_momenta();
        let expected = normal
            * (2.0 * velocity.dot(&normal) * bodies[0].mass / (bodies[0].mass + bodies[1].mass));
        assert!((Vector3::from(bodies[1].velocity) - expected).norm() < 0.005, "{seed}");

        (problem.contacts[0].friction, problem.bodies[0].initial_spin) =
            (Some(Friction::new(0.4)), [0.0, 0.0, 20.0]);
        let history = run(&problem);
        history.assert_keeps("momentum", |record| record.momentum);
        assert!(history.last().friction_dissipation > 0.0);
    }
}

#[test]
fn it_rolls_in_explicit_steps_beside_a_body_that_deforms() {
    let meshes = [round(2, 0.1, [0.0, 0.1, 0.0]), block(2, 0.1, 2, [-1.0, 0.0, 0.0])];
    let mut problem = pair(meshes, &rubber(), [[1.0, 0.0, 0.0], [0.0; 3]], Time::new(0.2, 2e-3));
    (problem.bodies[0].rigid, problem.bodies[0].order) = (true, 2);
    problem.contacts.push(floor(0.3));
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -10.0, 0.0])));
    let mut speed = 0.0;
    watch(&explicit(problem), |simulation| speed = simulation.bodies()[0].velocity[0]);
    assert_near(speed, 2.0 / 3.0, 0.01);
}

#[test]
fn any_other_curved_rigid_body_is_warned_of_when_it_meets_something_rigid() {
    for (stretch, is_warned) in [(1.0, false), (1.2, true)] {
        let mesh =
            Mesh::disc(0.1, 24).unwrap().mapped(|[x, y, z]| [x * stretch, y + 0.101, z]).unwrap();
        let mut problem = weighed(mesh, [0.0, -10.0, 0.0], Time::new(0.03, 1e-3));
        (problem.bodies[0].order, problem.contacts) = (1, vec![floor(0.0)]);
        let mut simulation = Simulation::new(&problem).unwrap();
        while !simulation.is_finished() {
            simulation.step().unwrap();
        }
        assert_eq!(
            simulation.warnings().iter().any(|warning| warning.contains("flat facets")),
            is_warned
        );
    }
}
