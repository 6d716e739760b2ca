//! Units, threads and snapshots do not change a run.

use carom::{Against, Contact, Element, Friction, Material, Problem, Simulation, Time};

use crate::common::*;

/// A rough impact, with lengths in units of 1 / `scale` metres and masses in 1 / `scale`³ tonnes.
fn impact(dimension: usize, fineness: usize, scale: f64) -> Problem {
    let mesh = ball(dimension, 1.0, [0.0, 1.01, 0.0], fineness)
        .mapped(|point| point.map(|x| x * scale))
        .unwrap();
    let material = Material::neo_hookean(1e6 / (scale * scale), 0.3).unwrap();
    let mut problem = thrown(mesh, material, [scale, -3.0 * scale, 0.0], Time::new(0.06, 0.003));
    problem.bodies[0].density = 1000.0 / scale.powi(4);
    problem.contacts = vec![floor(0.3)];
    problem.contacts[0].exponent = 2.5;
    problem
}

#[test]
fn metres_and_millimetres_take_the_same_course() {
    for (dimension, fineness) in [(2, 8), (3, 6)] {
        let [metres, millimetres] =
            [1.0, 1000.0].map(|scale| run(&impact(dimension, fineness, scale)));
        assert!(metres.touched() && metres.0.len() == millimetres.0.len());
        for (a, b) in metres.0.iter().zip(&millimetres.0) {
            assert_eq!(
                (a.newton_iterations, a.active_nodes),
                (b.newton_iterations, b.active_nodes),
                "step {}",
                a.step
            );
            let shares = |r: &carom::Record| {
                [r.kinetic, r.strain, r.contact, r.friction_dissipation]
                    .map(|energy| energy / r.peak_energy)
            };
            assert!(shares(a).iter().zip(shares(b)).all(|(a, b)| (a - b).abs() < 1e-8));
        }
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let mut long_steps = impact(3, 10, 1.0);
    long_steps.time = Time::new(0.004, 0.002);
    long_steps.bodies[0].material = Material::neo_hookean(1e10, 0.3).unwrap();
    let mut rubber = explicit(impact(3, 9, 1.0));
    (rubber.bodies[0].element, rubber.time) = (Element::LockingFree, Time::new(0.015, 0.003));
    for problem in [impact(2, 40, 1.0), impact(3, 9, 1.0), long_steps, rubber] {
        assert!(
            problem.describe().unwrap().dofs > 9000,
            "too small to be shared among three threads"
        );
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| run(&problem).0)
        };
        let one = on(1);
        assert!(one == on(2) && one == on(3));
    }
}

#[test]
fn a_snapshot_resumes_to_the_same_bits() {
    let material = Material::yeoh(2e5, 1e3, 1e2, 2e7).unwrap().with_prony(&[(0.3, 0.01)]).unwrap();
    let meshes = [ball(2, 0.5, [0.0, 0.505, 0.0], 5), ball(2, 0.4, [0.3, 1.37, 0.0], 5)];
    let mut stack =
        pair(meshes, &material, [[0.0, -1.0, 0.0], [0.0, -4.0, 0.0]], Time::new(0.06, 0.003));
    stack.contacts = vec![floor(0.3), Contact::new(Against::Itself)];
    stack.damping = 0.2;
    stack.bodies[1].element = Element::LockingFree;
    stack.contacts[1].friction = Some(Friction::new(0.2));
    stack.probes = vec!["b".into()];
    let mut linear = impact(3, 6, 1.0);
    linear.bodies[0].material = Material::linear_elastic(2e6, 0.3).unwrap();
    let mut plastic = impact(2, 5, 1.0);
    (plastic.bodies[0].material, plastic.bodies[0].order) =
        (Material::elastoplastic(1e6, 0.3, 2e4, 1e5).unwrap(), 2);
    let explicit = [stack.clone(), impact(3, 6, 1.0), plastic].map(explicit);
    let implicit = [stack, impact(3, 6, 1.0), linear, load("tests/reference/ball_inc2.json")];
    for problem in implicit.into_iter().chain(explicit) {
        let mut unbroken = Simulation::new(&problem).unwrap();
        for _ in 0..13 {
            unbroken.step().unwrap();
        }
        assert!(unbroken.record().active_nodes > 0);
        let mut resumed = Simulation::resume(&problem, &unbroken.snapshot()).unwrap();
        while !unbroken.is_finished() {
            assert!(unbroken.record() == resumed.record() && unbroken.fields() == resumed.fields());
            assert_eq!(unbroken.step().unwrap(), resumed.step().unwrap());
        }
        assert!(resumed.is_finished());
    }
}
