//! Faceted curves that act as smooth ones, patches that too few nodes resolve, and contact that is found once for many steps.

use carom::{
    Against, Analysis, Contact, Friction, Integrator, Material, Mesh, Model, Motion, Problem,
    Shape, Simulation, Support, Time,
};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::common::*;

/// Each dimension with each order.
const FORMS: [(usize, usize); 4] = [(2, 1), (2, 2), (3, 1), (3, 2)];

fn case(name: &str) -> Problem {
    load(&format!("tests/contact/{name}.json"))
}

fn of_order(mut problem: Problem, order: usize) -> Problem {
    problem.bodies.iter_mut().for_each(|body| body.order = order);
    problem
}

/// The finished simulation of `problem`, whose ledger must close.
fn finished(problem: &Problem) -> Simulation {
    let mut simulation = Simulation::new(problem).unwrap();
    while !simulation.is_finished() {
        let record = simulation.step().unwrap();
        assert!(record.balance_error.abs() <= 1e-8 * record.energy_scale);
    }
    simulation
}

fn is_unresolved(simulation: &Simulation) -> bool {
    simulation.warnings().iter().any(|warning| warning.contains("patch that is not resolved"))
}

/// The angle (rad) from the x axis at which the second body leaves.
fn deflection(problem: &Problem) -> f64 {
    let [x, y, z] = finished(problem).bodies()[1].velocity;
    assert!(x > 0.4, "it leaves at {x} m/s");
    y.hypot(z) / x
}

/// A steel ball at 0.5 m/s that strikes another head on. Each is turned about its centre by one of the `turns` (rad).
fn billiards(d: usize, order: usize, turns: [[f64; 3]; 2]) -> Problem {
    let (radius, fineness) = (0.0127, if (d, order) == (3, 2) { 2 } else { 7 - d });
    let at = |x: f64, turn| {
        shifted(ball(d, radius, [0.0; 3], fineness).rotated(turn).unwrap(), [x, 0.0, 0.0])
    };
    let meshes = [at(0.0, turns[0]), at(2.0 * radius + 1e-5, turns[1])];
    let steel = Material::neo_hookean(2.1e11 / 7.85, 0.3).unwrap();
    of_order(pair(meshes, &steel, [[0.5, 0.0, 0.0], [0.0; 3]], Time::new(2e-4, 2e-6)), order)
}

#[test]
fn balls_that_meet_vertex_on_vertex_do_not_go_sideways() {
    for order in [1, 2] {
        assert!(deflection(&of_order(case("two_discs_head_on"), order)) < 1e-4);
    }
    for (d, order) in FORMS {
        let problem = billiards(d, order, [[0.0; 3]; 2]);
        for angle in [deflection(&problem), deflection(&explicit(problem))] {
            assert!(angle < 2e-3, "{angle} rad in {d}D at order {order}");
        }
    }
}

#[test]
fn balls_part_along_their_line_of_centres_however_their_facets_lie() {
    // A facet's own normal would be off by up to 0.1 rad.
    let mut rng = SmallRng::seed_from_u64(1);
    for (d, order) in FORMS.into_iter().cycle().take(12) {
        let mut turn =
            || [0, 1, 2].map(|i| if d == 3 || i == 2 { rng.random_range(-1.0..1.0) } else { 0.0 });
        let problem = billiards(d, order, [turn(), turn()]);
        for angle in [deflection(&problem), deflection(&explicit(problem))] {
            println!("{d}D, order {order}: {angle:.4} rad");
            assert!(angle < 2e-3, "{angle} rad in {d}D at order {order}");
        }
    }
}

#[test]
fn a_patch_narrower_than_a_cell_is_warned_of() {
    assert!(is_unresolved(&finished(&case("cradle_unresolved_patch"))));
    for (d, order) in FORMS {
        assert!(
            is_unresolved(&finished(&billiards(d, order, [[0.0; 3]; 2]))),
            "{d}D, order {order}"
        );
        // By Hertz, rubber at this speed flattens over a third of its diameter or more.
        let soft = |speed: f64| {
            let mesh = ball(d, 0.1, [0.0, 0.1, 0.0], (8 - d) / order);
            let mut problem = thrown(mesh, rubber(), [0.0, -speed, 0.0], Time::new(0.012, 2e-4));
            problem.contacts.push(floor(0.0));
            finished(&explicit(of_order(problem, order)))
        };
        assert!(!is_unresolved(&soft(3.0)) && is_unresolved(&soft(0.003)), "{d}D, order {order}");
    }
}

#[test]
fn a_sharp_corner_has_no_patch_to_resolve() {
    for (d, order) in FORMS {
        let cube = block(d, 0.1, 2, [0.0; 3]).rotated([0.5 * (d - 2) as f64, 0.0, 0.6]).unwrap();
        let lowest = cube.points().iter().map(|point| point[1]).fold(0.0, f64::min);
        let mut problem = thrown(
            shifted(cube, [0.0, -lowest, 0.0]),
            rubber(),
            [0.0, -0.3, 0.0],
            Time::new(0.01, 2e-4),
        );
        problem.contacts.push(floor(0.0));
        assert!(!is_unresolved(&finished(&of_order(problem, order))));
    }
}

#[test]
fn a_moving_plane_throws_a_resting_rigid_ball_at_twice_its_speed() {
    let check =
        |problem: &Problem| assert_near(finished(problem).bodies()[0].velocity[1], -1.0, 1e-6);
    check(&case("moving_plane_on_resting_rigid_disc"));
    for (d, order) in FORMS {
        let mut problem = of_order(
            thrown(ball(d, 0.005, [0.0; 3], 3), rubber(), [0.0; 3], Time::new(0.003, 3e-4)),
            order,
        );
        let (mut lid, mut motion) = (
            rigid(Shape::Plane { point: [0.0, 0.00505, 0.0], normal: [0.0, -1.0, 0.0] }, 0.0),
            Motion::default(),
        );
        motion.translation = [0.0, -0.5, 0.0];
        (lid.motion, problem.bodies[0].rigid) = (Some(motion), true);
        problem.contacts.push(lid);
        check(&problem);
    }
}

#[test]
fn a_light_block_presses_on_a_sphere_as_it_does_in_statics() {
    for (d, order) in FORMS {
        let mut problem = of_order(case("light_block_on_sphere"), order);
        if d == 2 {
            let square = shifted(Mesh::rectangle([0.1; 2], [1, 2]).unwrap(), [-0.05, 0.001, 0.0]);
            (problem.mesh, problem.model) =
                (Mesh::merge(vec![("a".into(), square)]).unwrap(), Model::PlaneStrain);
            problem.supports[0].displacement[2] = None;
        }
        let mut statics = problem.clone();
        (statics.analysis, statics.damping, statics.time.step) = (Analysis::QuasiStatic, 0.0, 4e-4);
        let expected = run(&statics).last().normal_force;
        for damping in [1.0, 0.2] {
            problem.damping = damping;
            assert_near(run(&problem).last().normal_force, expected, 0.03);
        }
    }
}

/// Rough balls of rubber that are thrown together in a box, where they rattle.
fn heap(d: usize, order: usize) -> Problem {
    let centers = [[0.0, 0.0], [0.21, 0.02], [0.09, 0.19], [0.3, 0.22]];
    let meshes = centers.map(|[x, y]| ball(d, 0.1, [x, y, 0.01 * x * (d - 2) as f64], 3 + 2 - d));
    let mesh =
        Mesh::merge((0..).zip(meshes).map(|(k, mesh)| (format!("ball_{k}"), mesh)).collect());
    let mut problem = Problem::new(mesh.unwrap(), Time::new(0.02, 1e-3));
    for (k, [x, y]) in centers.into_iter().enumerate() {
        let mut body = carom::Body::new(rubber(), 1000.0);
        (body.group, body.order) = (Some(format!("ball_{k}")), order);
        body.initial_velocity = [10.0 * (0.15 - x), 10.0 * (0.05 - y), 0.0];
        problem.bodies.push(body);
    }
    let mut between = Contact::new(Against::Itself);
    between.friction = Some(Friction::new(0.3));
    let plane = Shape::Plane { point: [0.0, -0.101, 0.0], normal: [0.0, 1.0, 0.0] };
    (problem.contacts, problem.integrator) =
        (vec![between, rigid(plane, 0.3)], Integrator::Explicit);
    problem
}

#[test]
fn an_explicit_heap_gives_the_same_bits_on_any_threads_and_across_a_snapshot() {
    for (d, order) in FORMS {
        let problem = heap(d, order);
        let on = |threads: usize, resumes: bool| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                let mut simulation = Simulation::new(&problem).unwrap();
                let mut touched = false;
                while !simulation.is_finished() {
                    touched |= simulation.step().unwrap().normal_forces[0] > 0.0;
                    if resumes && simulation.record().step.is_multiple_of(4) {
                        simulation = Simulation::resume(&problem, &simulation.snapshot()).unwrap();
                    }
                }
                assert!(touched);
                simulation.fields().velocity
            })
        };
        assert!(on(1, false) == on(3, true), "{d}D, order {order}");
    }
}

#[test]
fn listed_pairs_act_as_self_contact_does() {
    for integrator in [Integrator::Implicit, Integrator::Explicit] {
        let mut whole = heap(2, 1);
        (whole.integrator, whole.contacts[0].stiffness) = (integrator, Some(1e9));
        whole.contacts[0].friction = None;
        let mut listed = whole.clone();
        let template = listed.contacts.remove(0);
        for (a, b) in (0..4).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let mut contact = template.clone();
            (contact.group, contact.against) =
                (Some(format!("ball_{a}")), Against::Group(format!("ball_{b}")));
            listed.contacts.push(contact);
        }
        assert_near(run(&listed).last().kinetic, run(&whole).last().kinetic, 1e-3);
    }
}

/// Puts gravity on the body `a`, and clamps the underside of the body `b`, in `d` dimensions.
fn rest_on_base(problem: &mut Problem, d: usize) {
    problem.loads.push(carom::Load::new(Some("a"), carom::LoadKind::Gravity([0.0, -9.81, 0.0])));
    problem.supports.push(Support::new("b/y_min", [Some(0.0), Some(0.0), (d == 3).then_some(0.0)]));
}

#[test]
fn a_quadratic_block_slides_to_rest_on_another_by_coulombs_law() {
    // It stops after v² / 2 μ g, which is many times the slide between two searches.
    for d in [2, 3] {
        let (slab, size) = ([0.6, 0.05, 0.2], [0.1, 0.05, 0.1]);
        let meshes = match d {
            2 => [
                Mesh::rectangle([size[0], size[1]], [2, 1]),
                Mesh::rectangle([slab[0], slab[1]], [7, 1]),
            ],
            _ => [Mesh::cuboid(size, [2, 1, 2]), Mesh::cuboid(slab, [7, 1, 3])],
        };
        let [slider, slab] = meshes.map(Result::unwrap);
        let meshes = [shifted(slider, [0.05, 0.05, 0.03 * (d - 2) as f64]), slab];
        let velocities = [[1.0, 0.0, 0.0], [0.0; 3]];
        let mut problem =
            explicit(of_order(pair(meshes, &rubber(), velocities, Time::new(0.4, 0.004)), 2));
        rest_on_base(&mut problem, d);
        (problem.contacts[0].friction, problem.damping) = (Some(Friction::new(0.3)), 0.5);
        problem.probes.push("a".into());
        assert_near(run(&problem).last().probes[0].displacement[0], 1.0 / (2.0 * 0.3 * 9.81), 0.03);
    }
}

#[test]
fn quadratic_blocks_stay_at_rest_after_a_preload() {
    for d in [2, 3] {
        let meshes = match d {
            2 => [Mesh::rectangle([0.06, 0.04], [2, 1]), Mesh::rectangle([0.1, 0.04], [3, 1])],
            _ => [
                Mesh::cuboid([0.06, 0.04, 0.06], [2, 1, 2]),
                Mesh::cuboid([0.1, 0.04, 0.1], [3, 1, 3]),
            ],
        };
        let [upper, lower] = meshes.map(Result::unwrap);
        let meshes = [shifted(upper, [0.013, 0.04, 0.02 * (d - 2) as f64]), lower];
        let mut problem =
            of_order(pair(meshes, &rubber(), [[0.0; 3]; 2], Time::new(0.004, 1e-4)), 2);
        rest_on_base(&mut problem, d);
        (problem.contacts[0].friction, problem.preload_steps) = (Some(Friction::new(0.3)), 4);
        let weight =
            9.81 * problem.bodies[0].density * 0.06 * 0.04 * if d == 2 { 1.0 } else { 0.06 };
        run(&problem).0.iter().for_each(|record| assert_near(record.normal_force, weight, 0.01));
    }
}
