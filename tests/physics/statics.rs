//! Quasi-static analyses and preloads.

use std::f64::consts::PI;

use carom::{
    Analysis, Load, LoadKind, Material, Mesh, Method, Model, Motion, Problem, Shape, Support,
    Table, Time,
};

use crate::common::*;

fn statics(mesh: Mesh, material: Material, steps: f64) -> Problem {
    let mut problem = thrown(mesh, material, [0.0; 3], Time::new(1.0, 1.0 / steps));
    problem.analysis = Analysis::QuasiStatic;
    problem
}

#[test]
fn a_thick_tube_under_pressure_has_lames_displacement() {
    let wall = shifted(Mesh::rectangle([1.0, 0.1], [40, 4]).unwrap(), [1.0, 0.0, 0.0]);
    let mut problem = statics(wall, Material::neo_hookean(1e6, 0.3).unwrap(), 1.0);
    problem.model = Model::Axisymmetric;
    problem.probes = vec!["x_min".into()];
    problem.supports =
        ["y_min", "y_max"].map(|group| Support::new(group, [None, Some(0.0), None])).into();
    problem.loads.push(Load::new(Some("x_min"), LoadKind::Pressure(10.0)));
    let (history, expected) = (run(&problem), 10.0 * 1.3 / 1e6 * (0.4 + 4.0) / 3.0);
    assert_near(history.last().probes[0].displacement[0], expected, 1e-3);
    assert_near(history.last().external_work, 0.5 * 10.0 * 2.0 * PI * 0.1 * expected, 1e-3);
}

#[test]
fn pressure_follows_the_surface_of_a_shrinking_cube() {
    // For neo_hookean with λ = 0 and μ = 1, σ = (s² − 1) / s³ at the uniform stretch s.
    let mut problem = statics(
        Mesh::cuboid([1.0; 3], [2; 3]).unwrap(),
        Material::neo_hookean(2.0, 0.0).unwrap(),
        5.0,
    );
    let hold = |i: usize| {
        Support::new(
            ["x_min", "y_min", "z_min"][i],
            std::array::from_fn(|j| (i == j).then_some(0.0)),
        )
    };
    problem.supports = (0..3).map(hold).collect();
    problem.probes = vec!["x_max".into()];
    problem.loads.push(Load::new(None, LoadKind::Pressure((1.0 - 0.64) / 0.512)));
    assert_near(run(&problem).last().probes[0].displacement[0], -0.2, 1e-7);
}

#[test]
fn a_platen_squeezes_a_free_block_and_lets_it_go() {
    for method in [Method::Inc, Method::Signorini] {
        let mut problem = statics(
            Mesh::rectangle([1.0; 2], [4, 4]).unwrap(),
            Material::neo_hookean(2.0, 0.0).unwrap(),
            40.0,
        );
        let (mut platen, mut motion) = (
            rigid(Shape::Plane { point: [0.0, 1.0, 0.0], normal: [0.0, -1.0, 0.0] }, 0.0),
            Motion::default(),
        );
        motion.translation = [0.0, -0.3, 0.0];
        motion.table = Some(Table::new(&[(0.0, 0.0), (0.5, 1.0), (1.0, 0.0)]).unwrap());
        platen.motion = Some(motion);
        problem.contacts = vec![floor(0.0), platen];
        problem
            .contacts
            .iter_mut()
            .for_each(|contact| (contact.method, contact.stiffness) = (method, Some(1e6)));
        let history = run(&problem);
        assert_near(history.0[20].contact_forces[1][1], 0.7 - 1.0 / 0.7, 1e-4);
        assert_near(history.0[20].external_work, 0.5 * (0.49 - 1.0) - 0.7f64.ln(), 1e-3);
        assert!(history.last().strain < 1e-12 && history.last().external_work.abs() < 1e-8);
    }
}

#[test]
fn a_free_cylinder_settles_on_hertzs_width() {
    let mut problem = statics(
        ball(2, 1.0, [0.0, 1.0, 0.0], 60),
        Material::linear_elastic(1e9, 0.0).unwrap(),
        1.0,
    );
    problem.contacts.push(floor(0.0));
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -1e4, 0.0])));
    let history = run(&problem);
    assert_eq!(history.last().step, 1);
    assert_near(
        history.last().active_nodes as f64 * 2.0 * PI / 360.0,
        2.0 * (4.0 * 1e7 / 1e9f64).sqrt(),
        0.1,
    );
}

#[test]
fn the_o_ring_resists_ever_more_and_few_steps_are_cut() {
    let history = run(&load("examples/o_ring.json"));
    assert!(history.last().step < 45);
    assert!(
        history
            .0
            .windows(2)
            .all(|pair| pair[1].contact_forces[0][1] < pair[0].contact_forces[0][1])
    );
}

#[test]
fn a_preloaded_block_rests_on_the_floor() {
    let mut problem = thrown(
        shifted(Mesh::rectangle([1.0; 2], [6, 6]).unwrap(), [0.0, 0.01, 0.0]),
        rubber(),
        [0.0; 3],
        Time::new(0.2, 0.01),
    );
    problem.contacts = vec![floor(0.5)];
    problem.preload_steps = 4;
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -10.0, 0.0])));
    let history = run(&problem);
    assert!(
        history.0[0].strain > 0.0
            && history.largest(|record| record.kinetic) < 1e-6 * history.0[0].strain
    );
    history.0.iter().for_each(|record| assert_near(record.contact_force[1], 1e4, 1e-3));
}

#[test]
fn a_released_preload_vibrates_with_its_stored_energy() {
    let mut problem = thrown(
        Mesh::rectangle([4.0, 0.5], [16, 2]).unwrap(),
        rubber(),
        [0.0; 3],
        Time::new(1.0, 0.01),
    );
    let mut load = Load::new(Some("x_max"), LoadKind::Traction([0.0, -2e3, 0.0]));
    load.table = Some(Table::new(&[(0.0, 1.0), (0.01, 0.0)]).unwrap());
    problem.loads = vec![load];
    problem.supports = vec![Support::new("x_min", [Some(0.0), Some(0.0), None])];
    problem.preload_steps = 5;
    let history = run(&problem);
    assert_near(history.0[0].reactions[0][1], 1e3, 1e-6);
    assert_near(history.largest(|record| record.kinetic), history.0[0].strain, 0.05);
}
