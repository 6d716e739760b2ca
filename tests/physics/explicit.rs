//! The explicit integrator: its stable step, its ledger, and every feature with it.

use carom::{
    Analysis, Element, Error, Friction, Integrator, Load, LoadKind, Material, Mesh, Method, Model,
    Problem, Record, Simulation, Support, Table, Time,
};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::common::*;

fn dropped(dimension: usize, material: Material) -> Problem {
    let mesh = ball(dimension, 1.0, [0.0, 1.002, 0.0], if dimension == 2 { 5 } else { 3 });
    let mut problem = thrown(mesh, material, [0.5, -2.0, 0.0], Time::new(0.24, 0.004));
    problem.contacts.push(floor(0.0));
    explicit(problem)
}

fn warnings(problem: &Problem) -> Vec<String> {
    let mut warnings = Vec::new();
    watch(problem, |simulation| warnings = simulation.warnings());
    warnings
}

#[test]
fn the_stable_step_is_that_of_the_highest_mode() {
    // Two triangles, of which only the right side moves, along x. With M = λ + 2 μ, they store
    // (M a² + μ (a − b)² + M b²) / 4, and the two nodes have a sixth and a third of the mass.
    let material = Material::linear_elastic(2.5e6, 0.25).unwrap();
    let (modulus, shear) = (3e6, 1e6);
    let mut problem =
        thrown(Mesh::rectangle([1.0; 2], [1, 1]).unwrap(), material, [0.0; 3], Time::new(1.0, 0.1));
    problem.supports = vec![
        Support::new("x_min", [Some(0.0), Some(0.0), None]),
        Support::new("x_max", [None, Some(0.0), None]),
    ];
    let (own, masses) = (0.5 * (modulus + shear), [1000.0 / 6.0, 1000.0 / 3.0]);
    let mean = 0.5 * (own / masses[0] + own / masses[1]);
    let determinant: f64 = (own * own - 0.25 * shear * shear) / (masses[0] * masses[1]);
    let highest = (mean + (mean * mean - determinant).sqrt()).sqrt();
    assert_near(problem.describe().unwrap().estimate.unwrap().stable_step, 2.0 / highest, 1e-6);
}

#[test]
fn no_contact_is_too_stiff_for_the_step() {
    let steps = [1e6, 1e9, 1e15].map(|stiffness| {
        let mut problem = dropped(2, Material::linear_elastic(1e6, 0.3).unwrap());
        (problem.mesh, problem.contacts[0].stiffness) =
            (ball(2, 1.0, [0.0, 1.002, 0.0], 12), Some(stiffness));
        let history = run(&problem);
        assert!(history.touched() && history.last().rejected_steps == 0);
        assert!(
            history.largest(|record| (energy(record) / energy(&history.0[0]) - 1.0).abs()) < 0.01
        );
        history.last().explicit_steps
    });
    assert_eq!(steps, [steps[0]; 3]);
}

#[test]
fn bodies_that_collide_keep_their_momenta() {
    for (dimension, order) in [(2, 1), (2, 2), (3, 1)] {
        let meshes = [ball(dimension, 0.5, [0.0; 3], 3), ball(dimension, 0.4, [0.8, 0.45, 0.0], 3)];
        let mut problem = explicit(pair(
            meshes,
            &rubber(),
            [[3.0, 1.0, 0.0], [-1.0, 0.0, 0.0]],
            Time::new(0.1, 0.004),
        ));
        problem
            .bodies
            .iter_mut()
            .for_each(|body| (body.order, body.initial_spin) = (order, [0.0, 0.0, 2.0]));
        let history = run(&problem);
        assert!(history.touched());
        history.assert_keeps("momentum", |record| record.momentum);
        history.assert_keeps("angular momentum", |record| record.angular_momentum);
    }
}

/// A ball with a seeded choice of every feature.
fn mixture(seed: u64) -> Problem {
    let mut rng = SmallRng::seed_from_u64(seed);
    let materials = [
        Material::linear_elastic(1e6, 0.3),
        Material::saint_venant_kirchhoff(1e6, 0.3),
        Material::mooney_rivlin(1.5e5, 3e4, 5e6),
        Material::ogden(&[(3e5, 3.0)], 2e6),
        rubber().with_prony(&[(0.4, 0.02)]),
        Material::elastoplastic(1e6, 0.3, 5e4, 2e5),
    ];
    let dimension = if seed % 5 == 4 { 3 } else { 2 };
    let mut problem = dropped(dimension, materials[seed as usize % 6].clone().unwrap());
    problem.bodies[0].order = if dimension == 2 { rng.random_range(1..=2) } else { 1 };
    problem.bodies[0].element = if rng.random() { Element::LockingFree } else { Element::P1 };
    problem.contacts[0].friction = rng.random::<bool>().then(|| Friction::new(0.3));
    problem.contacts[0].exponent = if rng.random() { 2.0 } else { 2.5 };
    problem.damping = if rng.random() { 0.1 } else { 0.0 };
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -1.0, 0.0])));
    if rng.random() {
        problem.loads.push(Load::new(Some("boundary"), LoadKind::Pressure(2e3)));
    }
    problem
}

#[test]
fn every_feature_gives_what_short_implicit_steps_do() {
    for seed in 0..18 {
        let (problem, mut fine) = (mixture(seed), mixture(seed));
        (fine.integrator, fine.time.step) = (Integrator::Implicit, 0.001);
        let (found, expected) = (run(&problem), run(&fine));
        let (start, found, expected) = (&found.0[0], found.last(), expected.last());
        let differs = |value: fn(&Record) -> f64| (value(found) - value(expected)).abs();
        // The masses differ: one is lumped.
        assert!(differs(|record| record.momentum[1]) < 0.05 * -start.momentum[1], "seed {seed}");
        assert!(differs(|record| record.momentum[0]) < 0.05 * -start.momentum[1], "seed {seed}");
        let losses = |record: &Record| {
            record.friction_dissipation + record.viscous_dissipation + record.plastic_dissipation
        };
        assert!(differs(losses) < 0.04 * start.kinetic, "seed {seed}");
        assert!(found.integrator_error.abs() < 0.02 * start.kinetic, "seed {seed}");
    }
}

/// A bar of 1 × 0.2 m without lateral strain, whose left end is held.
fn bar(material: Material, time: Time) -> Problem {
    let mut problem =
        thrown(Mesh::rectangle([1.0, 0.2], [20, 4]).unwrap(), material, [0.0; 3], time);
    problem.supports = vec![
        Support::new("x_min", [Some(0.0), None, None]),
        Support::new("body", [None, Some(0.0), None]),
    ];
    explicit(problem)
}

#[test]
fn a_preloaded_bar_rests_until_it_is_let_go() {
    // Its wave speed is 100 m/s, so it is back after 0.04 s.
    let mut problem = bar(Material::linear_elastic(1e7, 0.0).unwrap(), Time::new(0.04, 0.001));
    let mut weight = Load::new(None, LoadKind::Gravity([10.0, 0.0, 0.0]));
    weight.table = Some(Table::new(&[(0.0, 1.0), (0.02, 1.0), (0.02001, 0.0)]).unwrap());
    (problem.loads, problem.preload_steps, problem.probes) =
        (vec![weight], 1, vec!["x_max".into()]);
    let history = run(&problem);
    assert_near(history.0[19].probes[0].displacement[0], 5e-4, 0.005);
    assert_near(history.0[19].reactions[0][0], -2000.0, 1e-6);
    assert_near(history.last().probes[0].displacement[0], -5e-4, 0.02);
}

#[test]
fn the_step_follows_cells_that_are_squeezed() {
    // At a stretch s, P = μ (s − 1/s): the stiffness grows from 2 μ to 26 μ at s = 0.2.
    let mut problem = bar(Material::neo_hookean(1e7, 0.0).unwrap(), Time::new(1.2, 0.01));
    let mut press = Support::new("x_max", [Some(-0.8), None, None]);
    let ramp: Vec<_> =
        (0..=50).map(|i| 0.02 * f64::from(i)).map(|t| (t, t * t * (3.0 - 2.0 * t))).collect();
    press.table = Some(Table::new(&ramp).unwrap());
    problem.supports.push(press);
    let history = run(&problem);
    let mean = history.0[101..].iter().map(|record| record.reactions[2][0]).sum::<f64>() / 20.0;
    assert_near(mean, 0.2 * 5e6 * (0.2 - 5.0), 0.01);
    let steps = |row: usize| history.0[row].explicit_steps - history.0[row - 1].explicit_steps;
    assert!(steps(120) > 2 * steps(1) && history.last().rejected_steps == 0);
    assert!(
        history.largest(|record| record.integrator_error.abs()) < 1e-3 * history.last().peak_energy
    );
}

#[test]
fn a_blow_on_one_corner_cuts_the_step_and_keeps_the_error_small() {
    let mesh = Mesh::rectangle([1.0, 0.1], [4, 1])
        .unwrap()
        .mapped(|[x, y, z]| [x - 0.3 * y, y + 0.3 * x + 0.01, z]);
    let mut problem =
        explicit(thrown(mesh.unwrap(), rubber(), [0.0, -1.0, 0.0], Time::new(0.6, 0.02)));
    problem.contacts.push(floor(0.3));
    let history = run(&problem);
    assert!(history.last().rejected_steps > 0);
    assert!(
        history.largest(|record| record.integrator_error.abs()) < 0.02 * history.last().peak_energy
    );
}

#[test]
fn a_body_at_rest_or_in_flight_gets_no_warning() {
    for (dimension, speed) in [(2, 0.0), (3, 0.0), (3, 1.0)] {
        let mut problem = dropped(dimension, rubber());
        problem.bodies[0].initial_velocity = [speed, speed, 0.0];
        assert_eq!(warnings(&problem), [""; 0]);
    }
}

#[test]
fn axisymmetric_and_plane_stress_bodies_rebound() {
    for model in [Model::Axisymmetric, Model::PlaneStress] {
        let mesh = shifted(Mesh::rectangle([0.1, 1.0], [2, 40]).unwrap(), [0.0, 0.001, 0.0]);
        let mut problem = thrown(
            mesh,
            Material::neo_hookean(1e7, 0.0).unwrap(),
            [0.0, -0.1, 0.0],
            Time::new(0.04, 5e-4),
        );
        (problem.model, problem.contacts) = (model, vec![floor(0.0)]);
        let history = run(&explicit(problem));
        // A wave runs up the bar and back.
        assert_near(
            history.0.iter().filter(|record| record.normal_force > 0.0).count() as f64 * 5e-4,
            0.02,
            0.06,
        );
        assert_near(history.last().momentum[1], -history.0[0].momentum[1], 0.03);
    }
}

#[test]
fn a_pulse_that_is_shorter_than_the_step_keeps_its_impulse() {
    let pulses = [
        (&[(0.0, 1.0), (1e-4, 0.0)][..], 50.0),
        (&[(3e-3, 0.0), (3.02e-3, 1.0), (3.04e-3, 0.0)], 20.0),
    ];
    for ((points, impulse), integrator) in pulses
        .into_iter()
        .flat_map(|pulse| [(pulse, Integrator::Implicit), (pulse, Integrator::Explicit)])
    {
        let mut problem = thrown(
            Mesh::rectangle([1.0; 2], [8, 8]).unwrap(),
            rubber(),
            [0.0; 3],
            Time::new(0.01, 2e-3),
        );
        let mut blast = Load::new(Some("y_min"), LoadKind::Pressure(1e6));
        blast.table = Some(Table::new(points).unwrap());
        (problem.loads, problem.integrator) = (vec![blast], integrator);
        assert_near(run(&problem).last().momentum[1], impulse, 1e-3);
    }
}

#[test]
fn a_bounce_within_one_row_shows_in_its_penetration() {
    // A stiff block on a soft layer sinks by v √(m / k).
    let mesh = shifted(Mesh::rectangle([1.0; 2], [8, 8]).unwrap(), [0.0, 0.001, 0.0]);
    let mut problem = explicit(thrown(
        mesh,
        Material::neo_hookean(1e9, 0.3).unwrap(),
        [0.0, -0.1, 0.0],
        Time::new(0.2, 0.2),
    ));
    problem.contacts.push(floor(0.0));
    (problem.contacts[0].group, problem.contacts[0].stiffness) = (Some("y_min".into()), Some(1e6));
    assert_near(run(&problem).last().max_penetration, 0.1 * 1e-3_f64.sqrt(), 0.01);
}

#[test]
fn a_coarse_body_and_a_sliver_are_warned_of() {
    // On n × n squares the lumped polar moment is 1 + 2 / n² times the true one.
    for (size, cells, expected) in
        [([1.0; 2], [2, 2], "150 %"), ([1.0, 1e-9], [9, 1], "limits the explicit step")]
    {
        let problem = explicit(thrown(
            Mesh::rectangle(size, cells).unwrap(),
            rubber(),
            [0.0; 3],
            Time::new(1.0, 0.1),
        ));
        let warnings = problem.describe().unwrap().warnings;
        assert!(warnings.iter().any(|warning| warning.contains(expected)), "{warnings:?}");
    }
}

#[test]
fn auto_goes_by_the_number_of_stable_steps() {
    for (young, expected) in [(1e6, Integrator::Explicit), (1e14, Integrator::Implicit)] {
        let mut problem = dropped(3, Material::neo_hookean(young, 0.3).unwrap());
        problem.integrator = Integrator::Auto;
        assert_eq!(problem.describe().unwrap().integrator, expected);
    }
}

#[test]
fn what_cannot_be_explicit_is_refused_by_name() {
    let (mut slow, mut old) = (dropped(2, rubber()), dropped(2, rubber()));
    (slow.analysis, slow.bodies[0].initial_velocity) = (Analysis::QuasiStatic, [0.0; 3]);
    old.contacts[0].method = Method::Persistent;
    for (mut problem, key) in [(slow, "integrator"), (old, "contacts[0].method")] {
        let Err(error @ Error::Invalid { .. }) = Simulation::new(&problem) else {
            panic!("{key} is accepted")
        };
        assert!(error.to_string().contains(key), "{error}");
        problem.integrator = Integrator::Auto;
        assert_eq!(problem.describe().unwrap().integrator, Integrator::Implicit);
    }
}
