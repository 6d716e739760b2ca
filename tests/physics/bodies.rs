//! Body against body, and a body against itself.

use carom::{
    Against, Analysis, Body, Element, Friction, Load, LoadKind, Material, Mesh, Problem, Support,
    Time,
};

use crate::common::*;
use crate::overlap::Overlap;

fn run_without_overlap(problem: &Problem) -> History {
    let mut overlap = Overlap::new(&problem.mesh);
    let history = watch(problem, |simulation| overlap.observe(simulation));
    overlap.assert_shallow();
    history
}

fn oblique(dimension: usize, friction: f64) -> History {
    let (z, fineness) = if dimension == 2 { (0.0, [7, 6]) } else { (0.2, [5, 4]) };
    let meshes = [
        ball(dimension, 1.0, [0.0; 3], fineness[0]),
        ball(dimension, 0.6, [1.5, 0.7, z], fineness[1]),
    ];
    let mut problem =
        pair(meshes, &rubber(), [[3.0, 0.5, 0.0], [-3.0, 0.0, 0.0]], Time::new(0.25, 0.0025));
    problem.contacts[0].friction = Some(Friction::new(friction));
    let history = run_without_overlap(&problem);
    assert!(history.touched() && history.last().active_nodes == 0);
    history
}

#[test]
fn unequal_discs_and_spheres_keep_energy_and_momenta() {
    for dimension in [2, 3] {
        oblique(dimension, 0.0).assert_keeps_energy_and_momenta();
    }
}

#[test]
fn with_friction_they_keep_momentum_and_only_dissipate() {
    for dimension in [2, 3] {
        let history = oblique(dimension, 0.4);
        history.assert_keeps("momentum", |record| record.momentum);
        history.assert_only_dissipates(|record| record.friction_dissipation);
    }
}

#[test]
fn equal_bars_exchange_velocities_after_a_round_trip_of_the_wave() {
    let bar = |x: f64, across: usize| {
        shifted(Mesh::rectangle([10.0, 0.2], [200, across]).unwrap(), [x, 0.0, 0.0])
    };
    let material = Material::linear_elastic(9e5, 0.0).unwrap();
    let mut problem = pair(
        [bar(0.0, 2), bar(10.001, 3)],
        &material,
        [[0.1, 0.0, 0.0], [0.0; 3]],
        Time::new(0.9, 0.001),
    );
    problem.probes = vec!["a".into(), "b".into()];
    let history = run(&problem);
    let pressed: Vec<_> = history
        .0
        .iter()
        .filter(|record| record.active_nodes > 0)
        .map(|record| record.time)
        .collect();
    assert_near(pressed[pressed.len() - 1] - pressed[0], 2.0 * 10.0 / 30.0, 0.02);
    assert_near(history.last().probes[1].velocity[0], 0.1, 0.02);
    assert!(history.last().probes[0].velocity[0].abs() < 0.002);
}

#[test]
fn the_ring_does_not_fold_through_itself() {
    let problem = load("examples/ring_self_contact.json");
    let history = run_without_overlap(&problem);
    assert_eq!(history.last().time, 10.0);
    history.assert_keeps_energy();
}

#[test]
fn a_coarse_mesh_and_a_fine_one_stop_each_other_whichever_is_named_first() {
    let coarse = Mesh::rectangle([2.0, 1.0], [1, 1]).unwrap();
    let [fine, velocities] = [[0.9, 1.21, 0.0], [0.0, -3.0, 0.0]];
    let forwards = pair(
        [coarse.clone(), ball(2, 0.2, fine, 5)],
        &rubber(),
        [[0.0; 3], velocities],
        Time::new(0.06, 0.001),
    );
    let mut backwards = forwards.clone();
    backwards.contacts[0].group = Some("b".into());
    backwards.contacts[0].against = Against::Group("a".into());
    let [forwards, backwards] = [forwards, backwards].map(|problem| run_without_overlap(&problem));
    assert_near(forwards.last().strain, backwards.last().strain, 1e-5);
    assert_near(
        forwards.largest(|record| -record.contact_force[1]),
        backwards.largest(|record| record.contact_force[1]),
        1e-5,
    );
}

#[test]
fn a_body_that_would_cross_a_thin_plate_in_one_step_bounces() {
    for dimension in [2, 3] {
        let plate = match dimension {
            2 => shifted(Mesh::rectangle([2.0, 0.01], [8, 1]).unwrap(), [-1.0, -0.01, 0.0]),
            _ => shifted(Mesh::cuboid([2.0, 0.01, 2.0], [4, 1, 4]).unwrap(), [-1.0, -0.01, -1.0]),
        };
        let steel = Material::neo_hookean(2e11, 0.3).unwrap();
        let mut problem = pair(
            [ball(dimension, 0.1, [0.03, 0.3, 0.0], 3), plate],
            &steel,
            [[0.0, -10.0, 0.0], [0.0; 3]],
            Time::new(0.5, 0.1),
        );
        problem
            .supports
            .push(Support::new("b/y_min", [Some(0.0), Some(0.0), (dimension == 3).then_some(0.0)]));
        problem.contacts[0] = carom::Contact::new(Against::Itself);
        problem.probes.push("a".into());
        run(&problem).assert_bounces_within(0.21);
    }
}

#[test]
fn a_rough_rubber_tube_is_squeezed_shut_between_steel_plates() {
    let plate =
        |y: f64| shifted(Mesh::rectangle([0.07, 0.005], [28, 2]).unwrap(), [-0.035, y, 0.0]);
    let parts = [
        ("tube", Mesh::ring(0.01, 0.015, 72, 4).unwrap()),
        ("top", plate(0.015)),
        ("bottom", plate(-0.02)),
    ];
    let mut problem = Problem::new(
        Mesh::merge(parts.map(|(name, mesh)| (name.into(), mesh)).into()).unwrap(),
        Time::new(1.0, 0.02),
    );
    problem.analysis = Analysis::QuasiStatic;
    for (name, young, poisson) in
        [("tube", 5e6, 0.49), ("top", 2.1e11, 0.3), ("bottom", 2.1e11, 0.3)]
    {
        let mut body = Body::new(Material::neo_hookean(young, poisson).unwrap(), 1000.0);
        body.group = Some(name.into());
        body.element = if name == "tube" { Element::LockingFree } else { Element::P1 };
        problem.bodies.push(body);
        let mut contact = carom::Contact::new(if name == "tube" {
            Against::Itself
        } else {
            Against::Group(name.into())
        });
        contact.group = Some("tube".into());
        contact.friction = Some(Friction::new(0.5));
        problem.contacts.push(contact);
    }
    problem.supports = [("bottom/y_min", 0.0), ("top/y_max", -0.0205)]
        .map(|(group, y)| Support::new(group, [Some(0.0), Some(y), None]))
        .into();
    let history = run_without_overlap(&problem);
    assert!(history.last().step < 75);
    assert_near(history.last().reactions[0][1], -history.last().contact_forces[1][1], 1e-6);
}

#[test]
fn a_thin_wall_does_not_touch_its_own_far_side() {
    let mut problem = thrown(
        Mesh::rectangle([2.0, 0.004], [10, 1]).unwrap(),
        rubber(),
        [0.0; 3],
        Time::new(0.5, 0.01),
    );
    problem.bodies[0].initial_spin = [0.0, 0.0, 5.0];
    problem.contacts.push(carom::Contact::new(Against::Itself));
    assert!(!run(&problem).touched());
}

#[test]
fn a_block_on_a_block_carries_a_uniform_pressure() {
    for (dimension, tolerance) in [(2, 0.02), (3, 0.05)] {
        let block = |y: f64, n: usize| {
            let mesh = if dimension == 2 {
                Mesh::rectangle([1.0, 0.5], [n, 4])
            } else {
                Mesh::cuboid([1.0, 0.5, 1.0], [n, 3, n])
            };
            shifted(mesh.unwrap(), [0.0, y, 0.0])
        };
        let mut problem = pair(
            [block(0.0, 7), block(0.5, 5)],
            &Material::linear_elastic(1e6, 0.0).unwrap(),
            [[0.0; 3]; 2],
            Time::new(1.0, 1.0),
        );
        problem.contacts[0].group = Some("a/y_max".into());
        problem.contacts[0].against = Against::Group("b/y_min".into());
        problem.analysis = Analysis::QuasiStatic;
        problem.supports = vec![
            Support::new("a/y_min", [None, Some(0.0), None]),
            Support::new("x_min", [Some(0.0), None, None]),
        ];
        problem
            .supports
            .extend((dimension == 3).then(|| Support::new("z_min", [None, None, Some(0.0)])));
        problem.loads.push(Load::new(Some("b/y_max"), LoadKind::Traction([0.0, -1e3, 0.0])));
        watch(&problem, |simulation| {
            let fields = simulation.fields();
            let interface = fields
                .contact_pressure
                .iter()
                .zip(problem.mesh.points())
                .filter(|(_, point)| point[1] == 0.5);
            let pressure =
                interface.map(|(pressure, _)| (pressure / 1e3 - 1.0).abs()).fold(0.0, f64::max);
            let stress = fields
                .cauchy_stress
                .iter()
                .map(|stress| (stress[1] / 1e3 + 1.0).abs())
                .fold(0.0, f64::max);
            println!(
                "{dimension}D: pressure within {:.2} %, stress within {:.2} %",
                100.0 * pressure,
                100.0 * stress
            );
            assert!(pressure < tolerance && stress < tolerance);
        });
    }
}
