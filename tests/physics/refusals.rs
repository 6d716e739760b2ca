//! Wrong problems are refused by key, and doubtful ones get a warning.

use carom::{
    Against, Analysis, Error, Load, LoadKind, Material, Mesh, Method, Model, Problem, Shape,
    Support, Time,
};

use crate::common::*;

fn block() -> Problem {
    let mut problem = thrown(
        Mesh::rectangle([1.0; 2], [2, 2]).unwrap(),
        rubber(),
        [0.0, -1.0, 0.0],
        Time::new(1.0, 0.001),
    );
    problem.contacts.push(floor(0.1));
    problem
}

type Change = fn(&mut Problem);

#[test]
fn each_mistake_is_named() {
    let mistakes: [(&str, Change); 14] = [
        ("model", |p| p.model = Model::Solid),
        ("time.step", |p| p.time.step = 1e-12),
        ("time.end", |p| p.time.end = f64::NAN),
        ("bodies", |p| p.bodies.clear()),
        ("bodies[1].group", |p| p.bodies.push(p.bodies[0].clone())),
        ("bodies[0].density", |p| p.bodies[0].density = -1.0),
        ("bodies[0].initial_velocity", |p| p.analysis = Analysis::QuasiStatic),
        ("loads[0].gravity", |p| {
            p.model = Model::Axisymmetric;
            p.loads.push(Load::new(None, LoadKind::Gravity([-9.81, 0.0, 0.0])));
        }),
        ("contacts[0].group", |p| p.contacts[0].group = Some("y_mni".into())),
        ("contacts[0].exponent", |p| p.contacts[0].exponent = 1.5),
        ("contacts[0].method", |p| {
            (p.contacts[0].against, p.contacts[0].method) = (Against::Itself, Method::Signorini)
        }),
        ("contacts[0].against.plane.normal", |p| {
            p.contacts[0] = rigid(Shape::Plane { point: [0.0; 3], normal: [0.0; 3] }, 0.0)
        }),
        ("supports", |p| p.supports.push(Support::new("y_max", [None, Some(-0.9), None]))),
        ("supports[1].displacement", |p| {
            p.supports = vec![
                Support::new("y_max", [Some(0.1), None, None]),
                Support::new("x_max", [Some(0.0), None, None]),
            ]
        }),
    ];
    for (expected, mistake) in mistakes {
        let mut problem = block();
        mistake(&mut problem);
        assert!(
            matches!(problem.describe(), Err(Error::Invalid { key, .. }) if key == expected),
            "{expected}"
        );
    }
}

#[test]
fn each_doubt_gets_one_warning() {
    assert_eq!(block().describe().unwrap().warnings, [""; 0]);
    let doubts: [(&str, Change); 5] = [
        ("overlap of 1.000e-1", |p| p.bodies[0].initial_displacement = [0.0, -0.1, 0.0]),
        ("too long", |p| p.time.step = 0.1),
        ("locking_free", |p| p.bodies[0].material = Material::neo_hookean(1e6, 0.46).unwrap()),
        ("spins", |p| {
            (p.bodies[0].material, p.bodies[0].initial_spin) =
                (Material::linear_elastic(1e6, 0.3).unwrap(), [0.0, 0.0, 1.0])
        }),
        ("overlap", |p| {
            *p = pair(
                [0.0, 0.9].map(|x| ball(2, 1.0, [x, 0.0, 0.0], 4)),
                &rubber(),
                [[0.0; 3]; 2],
                p.time.clone(),
            );
            p.contacts[0] = carom::Contact::new(Against::Itself);
        }),
    ];
    for (expected, doubt) in doubts {
        let mut problem = block();
        doubt(&mut problem);
        let warnings = problem.describe().unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(expected), "{expected}: {warnings:?}");
    }
}
