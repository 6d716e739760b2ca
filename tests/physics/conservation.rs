//! Energy and momenta in flight, on a floor, and under loads.

use carom::{Load, LoadKind, Material, Mesh, Model, Shape, Support, Table, Time};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::common::*;

#[test]
fn a_spinning_body_keeps_energy_and_momenta_for_a_thousand_steps() {
    let plate = Mesh::rectangle([2.0, 0.5], [16, 4]).unwrap();
    // The larger of the two bricks is solved iteratively.
    let [small, large] =
        [[4, 2, 2], [14, 7, 5]].map(|cells| Mesh::cuboid([2.0, 1.0, 0.7], cells).unwrap());
    for (mesh, spin) in
        [(plate, [0.0, 0.0, 8.0]), (small, [3.0, 6.0, 2.0]), (large, [3.0, 6.0, 2.0])]
    {
        let mut problem = thrown(mesh, rubber(), [1.0, 2.0, 0.0], Time::new(5.0, 0.005));
        problem.bodies[0].initial_spin = spin;
        let history = run(&problem);
        assert_eq!(history.last().step, 1000);
        assert!(history.largest(|record| record.strain) > 1e-3 * history.last().peak_energy);
        history.assert_keeps_energy_and_momenta();
    }
}

#[test]
fn a_steel_ball_landing_at_a_centimetre_a_second_keeps_its_energy() {
    for (dimension, model, fineness) in
        [(2, Model::PlaneStrain, 8), (2, Model::PlaneStress, 8), (3, Model::Solid, 5)]
    {
        let (mesh, steel) = (
            ball(dimension, 0.01, [0.0, 0.0100001, 0.0], fineness),
            Material::neo_hookean(2.1e11, 0.3).unwrap(),
        );
        let mut problem = thrown(mesh, steel, [0.0, -0.01, 0.0], Time::new(2e-4, 2e-7));
        problem.model = model;
        problem.bodies[0].density = 7850.0;
        let lowest = problem.mesh.points().iter().map(|point| point[1]).fold(1.0, f64::min);
        problem.contacts.push(rigid(
            Shape::Plane { point: [0.0, lowest - 1e-7, 0.0], normal: [0.0, 1.0, 0.0] },
            0.0,
        ));
        let history = run(&problem);
        assert!(history.last().momentum[1] > -0.9 * history.0[0].momentum[1]);
        history.assert_keeps_energy();
    }
}

#[test]
fn gravity_gives_the_exact_parabola() {
    let mut problem =
        thrown(ball(2, 1.0, [0.0; 3], 3), rubber(), [1.0, 3.0, 0.0], Time::new(1.0, 0.1));
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -10.0, 0.0])));
    problem.probes.push("body".into());
    let probe = run(&problem).last().probes[0];
    assert_near(probe.displacement[1], 3.0 - 5.0, 1e-9);
    assert_near(probe.velocity[1], 3.0 - 10.0, 1e-9);
}

#[test]
fn a_traction_gives_its_impulse() {
    let mut problem = thrown(
        Mesh::rectangle([1.0, 0.5], [6, 3]).unwrap(),
        rubber(),
        [0.0; 3],
        Time::new(1.0, 0.01),
    );
    let mut load = Load::new(Some("x_min"), LoadKind::Traction([4e3, 0.0, 0.0]));
    load.table = Some(Table::new(&[(0.0, 0.0), (0.2, 1.0), (0.5, 0.0)]).unwrap());
    problem.loads = vec![load];
    problem.thickness = 0.1;
    assert_near(run(&problem).last().momentum[0], 4e3 * 0.5 * 0.1 * 0.25, 1e-9);
}

#[test]
fn a_driven_end_feels_the_impedance_of_the_bar() {
    let bar = Material::linear_elastic(9e5, 0.0).unwrap();
    let mut problem = thrown(
        Mesh::rectangle([10.0, 0.1], [100, 1]).unwrap(),
        bar,
        [0.0; 3],
        Time::new(0.3, 0.002),
    );
    let mut drive = Support::new("x_min", [Some(0.01), None, None]);
    drive.table = Some(Table::new(&[(0.0, 0.0), (1.0, 1.0)]).unwrap());
    problem.supports.push(drive);
    let history = run(&problem);
    let mean = history.0.iter().map(|record| record.reactions[0][0]).sum::<f64>() / 150.0;
    assert_near(mean, 1000.0 * 30.0 * 0.01 * 0.1, 0.02);
}

#[test]
fn random_impacts_in_a_corner_close_the_ledger() {
    let mut rng = SmallRng::seed_from_u64(7);
    for case in 0..12 {
        let dimension = 2 + case % 3 / 2;
        let material = [
            Material::saint_venant_kirchhoff(1e6, 0.3),
            Material::neo_hookean(1e6, 0.4),
            Material::ciarlet_geymonat(2e5, 1e4, 1e5),
            Material::ogden(&[(4e5, 3.0)], 1e6),
        ][case % 4]
            .clone();
        let velocity = [-rng.random_range(1.0..3.0), -rng.random_range(1.0..3.0), 0.0];
        let mut problem = thrown(
            ball(dimension, 1.0, [1.05, 1.05, 0.0], 3),
            material.unwrap(),
            velocity,
            Time::new(0.4, rng.random_range(0.004..0.02)),
        );
        problem.bodies[0].initial_spin = [0.0, 0.0, rng.random_range(-3.0..3.0)];
        if case % 3 == 1 {
            problem.model = Model::PlaneStress;
        }
        problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -9.81, 0.0])));
        problem.contacts = vec![
            floor(rng.random_range(0.3..1.0)),
            rigid(Shape::Plane { point: [0.0; 3], normal: [3.0, 0.1, 0.0] }, 0.0),
        ];
        problem.contacts[0].exponent = rng.random_range(2.0..4.0);
        let friction = problem.contacts[0].friction.as_mut().unwrap();
        friction.kinetic = 0.2;
        friction.decay = rng.random_range(0.0..3.0);
        let history = run(&problem);
        history.assert_only_dissipates(|record| record.friction_dissipation);
        assert!(history.largest(|record| record.contact_forces[1][0]) > 0.0);
        assert_eq!(history.last().numerical_dissipation, 0.0);
    }
}
