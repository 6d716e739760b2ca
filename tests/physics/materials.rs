//! Impacts of rubber: locking-free, axisymmetric, viscoelastic and damped.

use std::f64::consts::PI;

use carom::{Element, Load, LoadKind, Material, Mesh, Model, Time};

use crate::common::*;

#[test]
fn locking_free_and_axisymmetric_impacts_keep_their_energy() {
    let cylinder = shifted(Mesh::rectangle([0.5, 1.0], [5, 10]).unwrap(), [0.0, 0.01, 0.0]);
    let cases = [
        (ball(2, 1.0, [0.0, 1.01, 0.0], 5), Model::PlaneStrain, Element::LockingFree),
        (ball(3, 1.0, [0.0, 1.01, 0.0], 3), Model::Solid, Element::LockingFree),
        (cylinder.clone(), Model::Axisymmetric, Element::LockingFree),
        (cylinder, Model::Axisymmetric, Element::P1),
    ];
    for (mesh, model, element) in cases {
        let mut problem = thrown(
            mesh,
            Material::mooney_rivlin(1.5e5, 3e4, 2e8).unwrap(),
            [0.0, -3.0, 0.0],
            Time::new(0.3, 0.003),
        );
        problem.model = model;
        problem.bodies[0].element = element;
        problem.contacts = vec![floor(0.0)];
        let history = run(&problem);
        history.assert_keeps_energy();
        assert!(history.last().momentum[1] > 0.0);
        if model == Model::Axisymmetric {
            assert_near(history.0[0].kinetic, 0.5 * 1000.0 * PI * 0.25 * 9.0, 1e-12);
        }
    }
}

#[test]
fn a_viscoelastic_ball_bounces_lower_each_time() {
    let material = Material::neo_hookean(1e6, 0.499)
        .unwrap()
        .with_prony(&[(0.3, 0.005), (0.2, 1e-5)])
        .unwrap();
    let mut problem =
        thrown(ball(2, 0.1, [0.0, 0.3, 0.0], 4), material, [0.0; 3], Time::new(1.0, 0.001));
    problem.bodies[0].element = Element::LockingFree;
    problem.contacts = vec![floor(0.0)];
    problem.probes = vec!["body".into()];
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -9.81, 0.0])));
    let history = run(&problem);
    history.assert_only_dissipates(|record| record.viscous_dissipation);
    let tops =
        history.0.windows(2).filter(|pair| pair[0].momentum[1] > 0.0 && pair[1].momentum[1] <= 0.0);
    let heights: Vec<_> =
        [0.0].into_iter().chain(tops.map(|pair| pair[1].probes[0].displacement[1])).collect();
    assert!(
        heights.len() > 3 && heights.windows(2).all(|pair| pair[1] < pair[0] - 0.001),
        "{heights:?}"
    );
}

#[test]
fn damping_keeps_both_momenta() {
    let mut problem = thrown(
        Mesh::cuboid([2.0, 1.0, 0.7], [4, 2, 2]).unwrap(),
        rubber(),
        [1.0, 2.0, 0.0],
        Time::new(2.0, 0.02),
    );
    problem.bodies[0].initial_spin = [3.0, 6.0, 2.0];
    problem.damping = 1.0;
    let history = run(&problem);
    history.assert_keeps("momentum", |record| record.momentum);
    history.assert_keeps("angular momentum", |record| record.angular_momentum);
    assert!(
        history.0.iter().all(|record| record.numerical_dissipation >= 0.0)
            && energy(history.last()) < 0.999 * energy(&history.0[0])
    );
}

#[test]
fn damping_keeps_the_second_order() {
    let tip = |steps: f64| {
        let mut problem = thrown(
            Mesh::rectangle([2.0, 1.0], [2, 1]).unwrap(),
            rubber(),
            [0.0; 3],
            Time::new(0.2, 0.2 / steps),
        );
        problem.bodies[0].initial_spin = [0.0, 0.0, 8.0];
        problem.damping = 1.0;
        problem.probes = vec!["x_max".into()];
        run(&problem).last().probes[0].displacement[0]
    };
    let [coarse, middle, fine] = [400.0, 800.0, 1600.0].map(tip);
    assert_near(((coarse - middle) / (middle - fine)).log2(), 2.0, 0.075);
}
