//! Rigid bodies: alone, on supports, and joined to bodies that deform.

use std::f64::consts::{PI, TAU};

use carom::{
    Analysis, Body, Load, LoadKind, Material, Mesh, Method, Model, Problem, Support, Table, Time,
};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::common::*;

fn gravity() -> Load {
    Load::new(None, LoadKind::Gravity([0.0, -10.0, 0.0]))
}

fn alone(mesh: Mesh, time: Time) -> Problem {
    let mut problem = Problem::new(mesh, time);
    problem.bodies.push(Body::rigid(1000.0));
    problem
}

#[test]
fn it_collides_with_a_soft_or_a_rigid_body_and_keeps_its_shape_energy_and_momenta() {
    for (d, order, both) in
        [(2, 1, false), (2, 2, false), (3, 1, false), (2, 1, true), (3, 1, true)]
    {
        let meshes = [
            block(d, 0.2, 2, [-0.21, -0.03, 0.0]),
            ball(d, 0.1, [0.1, 0.0, 0.03 * (d - 2) as f64], 3),
        ];
        let mut problem =
            pair(meshes, &rubber(), [[2.0, 0.0, 0.0], [-1.0, 0.3, 0.0]], Time::new(0.03, 3e-4));
        (problem.bodies[0].rigid, problem.bodies[0].initial_spin) = (true, [0.0, 0.0, 4.0]);
        (problem.bodies[1].rigid, problem.bodies[1].order) = (both, order);
        let history = watch(&problem, |simulation| {
            let (fields, points) = (simulation.fields(), simulation.grid().points());
            let length = |share: f64| {
                (0..3)
                    .map(|i| {
                        (points[8][i] - points[0][i]
                            + share * (fields.displacement[8][i] - fields.displacement[0][i]))
                            .powi(2)
                    })
                    .sum::<f64>()
            };
            assert!((length(1.0) / length(0.0) - 1.0).abs() < 1e-12);
        });
        assert!(history.touched());
        history.assert_keeps_energy_and_momenta();
        let stepped = run(&explicit(problem));
        stepped.assert_keeps("momentum", |record| record.momentum);
        stepped.assert_keeps("angular momentum", |record| record.angular_momentum);
        assert_near(stepped.last().kinetic, history.last().kinetic, 0.06);
    }
}

/// A square of side a that falls on a corner at the arm x has v⁺ = v (1 − 2 / (1 + 6 x² / a²)).
#[test]
fn a_square_leaves_a_floor_as_the_law_of_impulses_says() {
    let square = block(2, 1.0, 1, [-0.5, -0.5, 0.0]).rotated([0.0, 0.0, 0.5]).unwrap();
    let (depth, arm) = (0.5 * (0.5f64.cos() + 0.5f64.sin()), 0.5 * (0.5f64.cos() - 0.5f64.sin()));
    for time in [Time::new(0.1, 1e-3), Time::automatic(0.1)] {
        let mut problem = alone(shifted(square.clone(), [0.0, depth + 0.02, 0.0]), time);
        (problem.bodies[0].initial_velocity, problem.contacts) =
            ([0.0, -1.0, 0.0], vec![floor(0.0)]);
        let history = run(&problem);
        history.assert_keeps_energy();
        assert_near(history.last().momentum[1] / 1000.0, 2.0 / (1.0 + 6.0 * arm * arm) - 1.0, 0.01);
        assert!(history.largest(|record| record.max_penetration) < 0.01);
    }
}

#[test]
fn on_a_hinge_it_swings_with_the_period_of_a_pendulum_and_hangs_along_its_load() {
    for d in [2, 3] {
        let mesh = block(d, 1.0, 2, [-0.5, -1.0, 0.0])
            .with_node_group("hinge", |x| x[0] == 0.0 && x[1] == 0.0);
        let period = TAU * ((1.0 / 6.0 + 0.25) / 5.0_f64).sqrt();
        let mut problem = alone(mesh, Time::new(0.5 * period, period / 400.0));
        problem
            .supports
            .push(Support::new("hinge", [Some(0.0), Some(0.0), (d == 3).then_some(0.0)]));
        problem.loads.push(Load::new(None, LoadKind::Gravity([0.01, -10.0, 0.0])));
        problem.probes.push("y_min".into());
        let history = run(&problem);
        assert_near(history.last().probes[0].displacement[0], 2e-3, 1e-3);
        assert_near(history.last().reactions[0][1], 1e4, 1e-3);

        (problem.analysis, problem.time) = (Analysis::QuasiStatic, Time::new(1.0, 0.25));
        problem.loads[0].kind = LoadKind::Gravity([5.0, -10.0, 0.0]);
        let history = run(&problem);
        assert_near(history.last().probes[0].displacement[0], 0.2f64.sqrt(), 1e-6);
        assert_near(history.last().reactions[0][0], -5e3, 1e-6);
    }
}

/// Released level, a rod of inertia I about its hinge has ω² = 2 m g r / I at the bottom. An automatic step changes its length in each swing.
#[test]
fn a_pendulum_keeps_its_reaction_and_acceleration_through_many_swings() {
    let mesh = Mesh::rectangle([1.0, 0.1], [4, 2]).unwrap();
    let mesh = shifted(mesh, [0.0, -0.05, 0.0])
        .with_node_group("hinge", |x| x[0] == 0.0 && x[1].abs() < 1e-9)
        .with_node_group("tip", |x| x[0] == 1.0 && x[1].abs() < 1e-9);
    let mut problem = alone(mesh, Time::automatic(15.0));
    problem.supports.push(Support::new("hinge", [Some(0.0), Some(0.0), None]));
    (problem.loads, problem.probes) = (vec![gravity()], vec!["tip".into()]);
    let (history, square) = (run(&problem), 10.0 / (1.01 / 12.0 + 0.25));
    assert_near(
        history.largest(|record| record.reactions[0][1]),
        100.0 * (10.0 + 0.5 * square),
        0.005,
    );
    assert_near(history.largest(|record| record.probes[0].acceleration[1]), square, 0.005);
}

/// A body that tumbles in long steps, free, on a rail or on a plane, keeps its energy and what momenta the supports leave it.
#[test]
fn its_velocities_stay_rigid_in_large_turns() {
    let mut rng = SmallRng::seed_from_u64(3);
    for held in [0, 0, 1, 1, 2, 3] {
        let mesh = Mesh::cuboid([1.0, 0.6, 0.3], [1, 2, 1])
            .unwrap()
            .with_node_group("pin", |x| x == [0.0; 3]);
        let mut problem = alone(mesh, Time::new(4.0, 0.1));
        problem.bodies[0].initial_spin = std::array::from_fn(|_| rng.random_range(-3.0..3.0));
        problem.bodies[0].initial_velocity = [0.3, -0.2, 0.1];
        problem.bodies[0].order = rng.random_range(1..=2);
        let fixed = [2, 1, 0].map(|rank| (rank < held).then_some(0.0));
        problem.supports.extend((held > 0).then(|| Support::new("pin", fixed)));
        let history = watch(&problem, |simulation| {
            let (fields, points) = (simulation.fields(), simulation.grid().points());
            let place = |a: usize, i: usize| points[a][i] + fields.displacement[a][i];
            let stretching = |a: usize| {
                (0..3)
                    .map(|i| {
                        (place(a, i) - place(0, i))
                            * (fields.velocity[a][i] - fields.velocity[0][i])
                    })
                    .sum::<f64>()
            };
            assert!((0..points.len()).all(|a| stretching(a).abs() < 1e-12));
        });
        history.assert_keeps_energy();
        match held {
            0 => history.assert_keeps_energy_and_momenta(),
            1 => history.assert_keeps("momentum", |record| {
                [record.momentum[0], record.momentum[1], record.angular_momentum[2]]
            }),
            _ => {}
        }
    }
}

/// What a support drives moves at the slope of its table, whether a corner is within a step or not.
#[test]
fn a_driven_body_stops_with_its_support() {
    for (rigid, step) in [(true, 0.1), (true, 0.07), (false, 0.1), (false, 0.07)] {
        let mut problem = capped(2, 1, Time::new(1.4, step));
        problem.bodies[1].material = rubber();
        problem.bodies[1].rigid = rigid;
        problem.supports = vec![Support::new("cap", [Some(0.01), Some(0.0), None])];
        problem.supports[0].table = Table::new(&[(0.2, 0.0), (0.8, 0.6)]).ok();
        let mut lone = alone(
            block(2, 1.0, 1, [0.0; 3]).with_cell_group("cap", |_| true),
            problem.time.clone(),
        );
        (lone.supports, lone.probes) = (problem.supports.clone(), problem.probes.clone());
        for problem in [lone, problem.clone(), explicit(problem)] {
            for record in run(&problem).0.iter().filter(|record| {
                (record.time - 0.2).abs() > 0.03 && (record.time - 0.8).abs() > 0.03
            }) {
                let expected = if (0.2..0.8).contains(&record.time) { 0.01 } else { 0.0 };
                assert!(
                    (record.probes[0].velocity[0] - expected).abs() < 1e-10,
                    "{rigid}, {step}: {}",
                    record.time
                );
            }
        }
    }
}

/// A block of width 1 and height 4 tips under a force at its top of an eighth of its weight.
#[test]
fn in_statics_it_stands_firm_or_is_said_to_fall_over() {
    for (force, falls) in [(4500.0, false), (5500.0, true)] {
        let mesh = Mesh::rectangle([1.0, 4.0], [1, 1])
            .unwrap()
            .with_node_group("top", |x| x == [0.0, 4.0, 0.0]);
        let mut problem = alone(mesh, Time::new(1.0, 0.1));
        (problem.analysis, problem.contacts, problem.probes) =
            (Analysis::QuasiStatic, vec![floor(0.8)], vec!["top".into()]);
        problem.loads = vec![gravity(), Load::new(Some("top"), LoadKind::Force([force, 0.0, 0.0]))];
        let mut is_told = false;
        let history = watch(&problem, |simulation| {
            is_told = simulation.notices().iter().any(|notice| notice.contains("snapped"))
        });
        assert_eq!((is_told, history.last().probes[0].displacement[0] > 1e-3), (falls, falls));
    }
}

/// A cube of side 1 with a rigid cap of the same cells, on rollers.
fn capped(d: usize, order: usize, time: Time) -> Problem {
    let mesh = block(d, 1.0, 4, [0.0; 3])
        .with_cell_group("cap", |x| x[1] > 0.75)
        .with_cell_group("pad", |x| x[1] < 0.75);
    let mut problem = Problem::new(mesh, time);
    problem.bodies =
        vec![Body::new(Material::linear_elastic(1e6, 0.0).unwrap(), 1.0), Body::rigid(4000.0)];
    for (body, group) in problem.bodies.iter_mut().zip(["pad", "cap"]) {
        (body.group, body.order) = (Some(group.into()), order);
    }
    problem.supports.push(Support::new("y_min", [Some(0.0), Some(0.0), (d == 3).then_some(0.0)]));
    problem.probes.push("cap".into());
    problem
}

#[test]
fn on_a_light_pad_it_is_a_mass_on_a_spring() {
    let stiffness = 1e6 / 0.75;
    for (d, order, model) in
        [(2, 1, Model::PlaneStrain), (2, 2, Model::Axisymmetric), (3, 1, Model::Solid)]
    {
        let half = PI * (1000.0_f64 / stiffness).sqrt();
        let mut problem = capped(d, order, Time::new(half, half / 60.0));
        (problem.model, problem.loads) = (model, vec![gravity()]);
        for problem in [problem.clone(), explicit(problem.clone())] {
            assert_near(run(&problem).last().probes[0].displacement[1], -2e4 / stiffness, 2e-3);
        }
        problem.preload_steps = 2;
        assert_near(run(&problem).last().probes[0].displacement[1], -1e4 / stiffness, 1e-3);
    }
}

#[test]
fn a_support_drives_it_with_the_force_of_its_spring() {
    let mut problem = capped(2, 1, Time::new(0.05, 1e-3));
    let mut drive = Support::new("y_max", [None, Some(-0.01), None]);
    drive.table = Some(Table::new(&[(0.0, 0.0), (0.05, 1.0)]).unwrap());
    problem.supports.push(drive);
    let mut statics = problem.clone();
    statics.analysis = Analysis::QuasiStatic;
    for problem in [statics, problem.clone(), explicit(problem)] {
        assert_near(run(&problem).last().reactions[1][1], -1e4 / 0.75, 0.03);
    }
}

#[test]
fn a_stack_under_a_total_force_finds_its_equilibrium() {
    let meshes = [block(2, 1.0, 3, [0.0; 3]), block(2, 0.6, 2, [0.25, 1.001, 0.0])];
    for rigid in [[true, false], [false, true], [true, true]] {
        let mut problem = pair(meshes.clone(), &rubber(), [[0.0; 3]; 2], Time::new(1.0, 0.5));
        problem.analysis = Analysis::QuasiStatic;
        problem.bodies.iter_mut().zip(rigid).for_each(|(body, rigid)| body.rigid = rigid);
        problem.contacts[0].friction = Some(carom::Friction::new(0.5));
        problem.contacts.push(floor(0.5));
        problem.loads.push(Load::new(Some("b/y_max"), LoadKind::Force([100.0, -1000.0, 0.0])));
        let force = run(&problem).last().contact_forces[1];
        assert_near(force[0], -100.0, 1e-5);
        assert_near(force[1], 1000.0, 1e-5);
    }
}

#[test]
fn it_resumes_to_the_bit() {
    let meshes = [block(2, 0.2, 2, [-0.21, -0.03, 0.0]), ball(2, 0.1, [0.1, 0.0, 0.0], 3)];
    let mut problem = pair(meshes, &rubber(), [[2.0, 0.0, 0.0], [0.0; 3]], Time::new(0.03, 5e-4));
    problem.bodies[0].rigid = true;
    assert_resumes(&problem, 15);
    assert_resumes(&explicit(problem), 15);
}

#[test]
fn what_it_cannot_do_is_refused() {
    let mut problem = capped(2, 1, Time::new(1.0, 0.1));
    problem.supports = vec![
        Support::new("x_min", [Some(0.0), None, None]),
        Support::new("x_max", [Some(0.01), None, None]),
    ];
    assert!(refusal(&problem).contains("would strain a rigid body"));
    (problem.supports, problem.contacts) = (Vec::new(), vec![floor(0.0)]);
    problem.contacts[0].method = Method::Signorini;
    assert!(refusal(&problem).starts_with("contacts[0].method"));
}
