//! Bodies that yield, with every other feature.

use carom::{
    Against, Analysis, Contact, Element, Friction, Load, LoadKind, Material, Mesh, Method, Model,
    Problem, Simulation, Support, Table, Time,
};

use crate::common::*;
use crate::scenes::{Scene, block, in_every_form};

/// Each with E = 1 MPa, and a yield stress of 10 kPa.
fn laws() -> [Material; 3] {
    [
        Material::elastoplastic(1e6, 0.3, 1e4, 5e4),
        Material::elastoplastic_curve(1e6, 0.3, &[(0.0, 1e4), (0.02, 1.5e4), (0.5, 3e4)]),
        Material::johnson_cook(1e6, 0.3, [1e4, 3e4, 0.3, 0.05], 0.01),
    ]
    .map(Result::unwrap)
}

#[test]
fn every_law_model_and_order_only_dissipates_and_keeps_the_momenta() {
    let models = [Model::PlaneStrain, Model::PlaneStress, Model::Solid];
    for (index, law) in laws().iter().enumerate() {
        for model in models {
            let (d, fineness) = if model == Model::Solid { (3, 1) } else { (2, 2) };
            let meshes = [ball(d, 0.5, [0.0; 3], fineness), ball(d, 0.4, [0.9, 0.3, 0.0], 2)];
            let mut problem =
                pair(meshes, law, [[3.0, 0.0, 0.0], [-1.0, 0.5, 0.0]], Time::new(0.08, 0.004));
            (problem.model, problem.bodies[0].order) = (model, 2);
            (problem.bodies[0].initial_spin, problem.damping) =
                ([0.0, 0.0, 2.0], 0.2 * (index % 2) as f64);
            let history = run(&problem);
            history.assert_only_dissipates(|record| record.plastic_dissipation);
            history.assert_keeps("momentum", |record| record.momentum);
            history.assert_keeps("angular momentum", |record| record.angular_momentum);
        }
    }
}

#[test]
fn every_method_and_obstacle_dents_a_rough_ball() {
    for &method in Method::ALL {
        let mesh =
            ball(2, 1.0, [0.0, 1.013, 0.0], 6).with_boundary_group("sole", |point| point[1] < 0.5);
        let mut problem = thrown(mesh, laws()[0].clone(), [0.5, -1.0, 0.0], Time::new(0.5, 0.005));
        problem.contacts.push(floor(0.3));
        (problem.contacts[0].method, problem.contacts[0].group) = (method, Some("sole".into()));
        let history = run(&problem);
        history.assert_only_dissipates(|record| record.plastic_dissipation);
        let rebound = -history.last().momentum[1] / history.0[0].momentum[1];
        assert!(rebound > 0.3 && rebound < 0.8, "{method:?} rebounds with {rebound}");
    }
    in_every_form(|d, make| {
        let step = block(d, [0.05, -1.0, -1.0], [1.0, 0.0, 1.0], [1, 1, 1]);
        let mut scene =
            Scene::new(ball(d, 0.5, [0.0, 0.505, 0.0], 5 - d), vec![step], Time::new(0.2, 0.004));
        (scene.material, scene.friction) = (laws()[2].clone(), 0.2);
        let history = run(&scene.thrown(make, [0.0, -1.0, 0.0]));
        history.assert_only_dissipates(|record| record.plastic_dissipation);
        assert!(
            history.last().momentum[1] > 0.0
                && history.largest(|record| record.max_penetration) < 0.005
        );
    });
}

#[test]
fn a_bar_that_strikes_a_wall_carries_its_yield_stress() {
    // An elastic bar would feel √(E ρ) v = 15.8 kPa. One that flows thickens a little, and so carries a little over its yield.
    let material = Material::elastoplastic(1e6, 0.0, 1e4, 0.0).unwrap();
    let mut problem = thrown(
        Mesh::rectangle([0.02, 1.0], [1, 50]).unwrap(),
        material,
        [0.0, -0.5, 0.0],
        Time::new(0.04, 2e-4),
    );
    (problem.model, problem.contacts) = (Model::PlaneStress, vec![floor(0.0)]);
    let history = run(&problem);
    let impulse = history.last().momentum[1] - history.0[0].momentum[1];
    assert_near(impulse / 0.04, 1e4 * 0.02, 0.15);
}

/// A unit square in plane stress, under a traction (Pa) that follows the `table`.
fn pulled(material: Material, traction: f64, table: &[(f64, f64)]) -> Problem {
    let mut problem =
        thrown(Mesh::rectangle([1.0; 2], [2, 2]).unwrap(), material, [0.0; 3], Time::new(2.0, 0.1));
    (problem.model, problem.analysis) = (Model::PlaneStress, Analysis::QuasiStatic);
    problem.supports = vec![
        Support::new("x_min", [Some(0.0), None, None]),
        Support::new("y_min", [None, Some(0.0), None]),
    ];
    let mut load = Load::new(Some("x_max"), LoadKind::Traction([traction, 0.0, 0.0]));
    load.table = Some(Table::new(table).unwrap());
    (problem.loads, problem.probes) = (vec![load], vec!["x_max".into()]);
    problem
}

#[test]
fn a_load_that_is_taken_off_leaves_the_plastic_strain_and_its_work() {
    // τ = traction × stretch, and the plastic strain 0.1 has a flow stress of 15 kPa.
    let (strain, stress) = (0.1_f64, 1.5e4_f64);
    let problem = pulled(
        laws()[0].clone(),
        stress / (strain + stress / 1e6).exp(),
        &[(0.0, 0.0), (1.0, 1.0), (2.0, 0.0)],
    );
    let history = run(&problem);
    assert_near(history.last().probes[0].displacement[0], strain.exp_m1(), 1e-6);
    assert_near(history.last().plastic_dissipation, 0.5 * (1e4 + stress) * strain, 1e-6);
    assert!(history.last().strain < 1e-9);
}

#[test]
fn a_load_beyond_the_limit_is_named() {
    let problem = pulled(
        Material::elastoplastic(1e9, 0.3, 1e6, 0.0).unwrap(),
        1e6,
        &[(0.0, 0.0), (2.0, 1.3)],
    );
    let mut simulation = Simulation::new(&problem).unwrap();
    let error =
        std::iter::repeat_with(|| simulation.step().err()).take(100).flatten().next().unwrap();
    assert!(error.to_string().contains("this is the limit load"), "{error}");
    assert_near(simulation.record().time * 0.65, 1.0, 0.01);
}

#[test]
fn a_load_does_not_leap_from_a_plateau_to_beyond_necking() {
    let curve = [(0.0, 250.0), (0.02, 250.0), (0.1, 400.0), (1.0, 600.0)];
    let material = Material::elastoplastic_curve(2e5, 0.3, &curve).unwrap();
    for steps in [4.0, 5.0, 8.0, 9.0, 15.0] {
        // The plastic strain 0.06 has a flow stress of 325.
        let mut problem = pulled(
            material.clone(),
            325.0 / (0.06_f64 + 325.0 / 2e5).exp(),
            &[(0.0, 0.0), (2.0, 1.0)],
        );
        problem.time.step = 2.0 / steps;
        let strain = run(&problem).last().probes[0].displacement[0].ln_1p();
        assert_near(strain, 0.06 + 325.0 / 2e5, 1e-4);
    }
}

#[test]
fn an_upset_cube_shows_no_stress_beyond_yield_and_tells_of_its_short_curve() {
    let material = Material::elastoplastic_curve(2e5, 0.3, &[(0.0, 240.0), (0.1, 250.0)]).unwrap();
    let mut problem =
        thrown(Mesh::cuboid([1.0; 3], [4; 3]).unwrap(), material, [0.0; 3], Time::new(1.0, 0.1));
    problem.analysis = Analysis::QuasiStatic;
    problem.supports = [("y_min", 0.0), ("y_max", -0.3)]
        .map(|(face, y)| Support::new(face, [Some(0.0), Some(y), Some(0.0)]))
        .into();
    watch(&problem, |simulation| {
        // Under pressure the true stress exceeds Kirchhoff's a little.
        assert!(simulation.fields().von_mises.iter().all(|&stress| stress < 253.0));
        assert!(
            !simulation.is_finished()
                || simulation.notices().concat().contains("beyond the end of its curve")
        );
    });
}

#[test]
fn a_preload_leaves_its_hardening_and_an_empty_ledger() {
    let mut problem = pulled(laws()[0].clone(), 1.5e4 / 0.115_f64.exp(), &[(0.0, 1.0)]);
    (problem.analysis, problem.preload_steps) = (Analysis::Dynamic, 10);
    let history = watch(&problem, |simulation| {
        assert!((simulation.fields().plastic_strain[0] - 0.1).abs() < 1e-5)
    });
    assert!(history.last().plastic_dissipation < 1e-4 * history.last().strain);
}

#[test]
fn threads_and_snapshots_give_the_same_bits() {
    for (model, fineness) in [(Model::PlaneStrain, 24), (Model::PlaneStress, 4), (Model::Solid, 5)]
    {
        let d = if model == Model::Solid { 3 } else { 2 };
        let meshes =
            [ball(d, 0.5, [0.0, 0.502, 0.0], fineness), ball(d, 0.4, [0.3, 1.36, 0.0], 4 - d)];
        let mut problem =
            pair(meshes, &laws()[2], [[0.0, -1.0, 0.0], [0.0, -4.0, 0.0]], Time::new(0.016, 0.002));
        problem.contacts = vec![floor(0.3), Contact::new(Against::Itself)];
        (problem.model, problem.damping, problem.bodies[1].order) = (model, 0.1, 2);
        problem.contacts[1].friction = Some(Friction::new(0.1));
        let on = |threads: usize, resumes: bool| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                let mut simulation = Simulation::new(&problem).unwrap();
                (0..5).for_each(|_| drop(simulation.step().unwrap().clone()));
                assert!(simulation.record().plastic_dissipation > 0.0);
                let snapshot = simulation.snapshot();
                if resumes {
                    simulation = Simulation::resume(&problem, &snapshot).unwrap();
                }
                (0..3).for_each(|_| drop(simulation.step().unwrap().clone()));
                (simulation.record().clone(), simulation.fields())
            })
        };
        assert!(on(1, false) == on(3, true), "{model:?}");
    }
}

#[test]
fn a_wrong_curve_is_told_what_is_expected() {
    let curves: [(&[(f64, f64)], &str); 7] = [
        (&[], "curve: is empty"),
        (&[(0.0, 0.0), (0.002, 400.0), (0.1, 500.0)], "curve[0]: looks like total strain"),
        (&[(0.002, 400.0), (0.1, 500.0)], "curve[0]: looks like total strain"),
        (&[(400.0, 0.0), (500.0, 0.1)], "swap the columns"),
        (&[(0.1, 500.0), (0.0, 400.0)], "curve[0]: does not have a strain of 0"),
        (&[(0.0, 400.0), (0.2, 500.0), (0.1, 450.0)], "curve[2]: has no more strain"),
        (&[(0.0, 400.0), (0.1, 500.0), (0.2, 480.0)], "curve[2]: softens"),
    ];
    for (curve, words) in curves {
        let message = Material::elastoplastic_curve(2e5, 0.3, curve).unwrap_err().to_string();
        assert!(
            message.contains(words) && message.contains("[plastic strain, true stress]"),
            "{message}"
        );
    }
    assert_eq!(laws()[0].clone().with_prony(&[(0.1, 1.0)]).unwrap_err().parameter, "prony");
}

#[test]
fn locking_cells_and_mixed_units_warn() {
    let warnings = |material: Material, element: Element| {
        let mut problem =
            thrown(ball(2, 1.0, [0.0; 3], 4), material, [0.0; 3], Time::new(1.0, 1.0));
        problem.bodies[0].element = element;
        problem.describe().unwrap().warnings.concat()
    };
    assert_eq!(warnings(laws()[0].clone(), Element::LockingFree), "");
    assert!(warnings(laws()[0].clone(), Element::P1).contains("lock in plastic flow"));
    let mixed = Material::elastoplastic(2e11, 0.3, 400.0, 0.0).unwrap();
    assert!(warnings(mixed, Element::LockingFree).contains("in the units of young"));
}
