//! Mass scaling: the step that it buys, the allowance, and the motion with the added mass.

use carom::{
    Body, Element, Integrator, Load, LoadKind, Material, Mesh, Model, Problem, Support, Tie, Time,
};

use crate::common::*;

const GRAVITY: [f64; 3] = [0.0, -10.0, 0.0];

fn scaled(problem: Problem, share: f64) -> Problem {
    let mut problem = explicit(problem);
    problem.mass_scaling = share;
    problem
}

fn stable_step(problem: &Problem) -> f64 {
    problem.describe().unwrap().estimate.unwrap().stable_step
}

/// A unit square or cube in the corner of the axes, of 4 cells a side. Its first layer along y is a twentieth as thick as the others.
fn with_slivers(dimension: usize) -> Mesh {
    let squeezed = |[x, y, z]: [f64; 3]| [x, if y == 0.25 { 0.0125 } else { y }, z];
    block(dimension, 1.0, 4, [0.0; 3]).mapped(squeezed).unwrap()
}

/// That block, "a", on a regular one, "b". Nothing holds them together.
fn stack(dimension: usize) -> Problem {
    let meshes = [with_slivers(dimension), block(dimension, 1.0, 3, [0.0, -1.0, 0.0])];
    let mut problem = pair(meshes, &rubber(), [[0.0; 3]; 2], Time::new(0.1, 0.02));
    problem.contacts.clear();
    scaled(problem, 0.02)
}

/// The same with a tie, to a lower block that may be rigid.
fn tied_stack(dimension: usize, is_rigid: bool) -> Problem {
    let mut problem = stack(dimension);
    problem.ties.push(Tie::new("a/y_min", "b/y_max"));
    problem.bodies[1].rigid = is_rigid;
    problem
}

#[test]
fn two_nodes_share_the_allowance_as_is_best() {
    // Two triangles, of which only the right side moves, along x. K = [k, −c; −c, k], and the nodes have a sixth and a third of the
    // mass. The lighter gains alone until they are equal.
    let (k, c) = (2e6, 0.5e6);
    let material = Material::linear_elastic(2.5e6, 0.25).unwrap();
    let mut problem = thrown(block(2, 1.0, 1, [0.0; 3]), material, [0.0; 3], Time::new(1.0, 0.1));
    problem.supports = vec![
        Support::new("x_min", [Some(0.0), Some(0.0), None]),
        Support::new("x_max", [None, Some(0.0), None]),
    ];
    for (share, [a, b]) in [(0.1, [800.0 / 3.0, 1000.0 / 3.0]), (0.5, [500.0, 500.0])] {
        let mean: f64 = 0.5 * (k / a + k / b);
        let highest = (mean + (mean * mean - (k * k - c * c) / (a * b)).sqrt()).sqrt();
        assert_near(stable_step(&scaled(problem.clone(), share)), 2.0 / highest, 1e-4);
    }
}

#[test]
fn a_sliver_in_a_bar_takes_the_whole_allowance() {
    // The sliver is a spring of k = E A / width between four equal masses, of m in all: one cell's and the allowance. So ω² = 4 k / m.
    let (young, width) = (1e6, 1e-4);
    let squeezed = |[x, y, z]: [f64; 3]| [if x > 10.5 { x - 1.0 + width } else { x }, y, z];
    let mesh = Mesh::rectangle([21.0, 1.0], [21, 1]).unwrap().mapped(squeezed).unwrap();
    let material = Material::linear_elastic(young, 0.0).unwrap();
    let problem = scaled(thrown(mesh, material, [0.0; 3], Time::new(1.0, 0.1)), 0.2);
    let allowance = 0.2 * 1000.0 * (20.0 + width);
    assert_near(problem.describe().unwrap().bodies[0].added_mass, allowance, 1e-12);
    assert_near(stable_step(&problem), ((1000.0 + allowance) * width / young).sqrt(), 2e-3);
}

#[test]
fn mass_is_added_only_where_it_lengthens_the_step() {
    let added = |problem: &Problem| -> Vec<_> {
        problem.describe().unwrap().bodies.iter().map(|body| body.added_mass).collect()
    };
    let problem = stack(3);
    assert_near(added(&problem)[0], 0.02 * 1000.0, 1e-12);
    assert_eq!(added(&problem)[1], 0.0);

    let mut implicit = problem.clone();
    implicit.integrator = Integrator::Implicit;
    assert_eq!(added(&implicit), [0.0; 2]);
    assert_eq!(stable_step(&implicit), stable_step(&problem));

    let mut short_rows = problem.clone();
    short_rows.time.step = 0.5 * problem.describe().unwrap().estimate.unwrap().unscaled_step;
    assert_eq!(added(&short_rows), [0.0; 2]);
}

#[test]
fn scaled_bodies_fall_without_stress() {
    let varied = |mut problem: Problem, change: fn(&mut Problem)| {
        change(&mut problem);
        problem
    };
    let problems = [
        tied_stack(2, false),
        tied_stack(3, true),
        varied(stack(2), |problem| problem.model = Model::Axisymmetric),
        varied(stack(2), |problem| problem.model = Model::PlaneStress),
        varied(stack(3), |problem| problem.bodies[0].element = Element::LockingFree),
        varied(stack(3), |problem| problem.bodies.iter_mut().for_each(|body| body.order = 2)),
    ];
    for mut problem in problems {
        problem.loads.push(Load::new(None, LoadKind::Gravity(GRAVITY)));
        let mut bodies = Vec::new();
        let history = watch(&problem, |simulation| bodies = simulation.bodies());
        let mass: f64 = bodies.iter().map(|body| body.mass + body.added_mass).sum();
        assert!(bodies[0].added_mass > 0.0);
        for body in &bodies {
            assert!(body.added_mass <= 0.02 * body.mass * (1.0 + 1e-12));
            assert_near(body.velocity[1], -1.0, 1e-10);
        }
        assert_near(history.last().momentum[1], -mass, 1e-10);
        assert_near(history.last().kinetic, 0.5 * mass, 1e-10);
        assert!(history.largest(|record| record.strain) < 1e-14 * mass);
    }
}

#[test]
fn a_force_on_a_scaled_body_keeps_its_resultant() {
    let mut problem = stack(2);
    problem.loads.push(Load::new(Some("a"), LoadKind::Force([0.0, 500.0, 0.0])));
    let history = run(&problem);
    assert_near(history.last().momentum[1], 500.0 * 0.1, 1e-10);
    assert!(history.largest(|record| record.strain) < 1e-14 * history.last().kinetic);
}

#[test]
fn scaled_bodies_that_spin_keep_their_momenta_and_resume() {
    for is_rigid in [false, true] {
        let mut problem = tied_stack(3, is_rigid);
        let Body { initial_velocity, initial_spin, .. } = &mut problem.bodies[0];
        (*initial_velocity, *initial_spin) = ([0.3, -0.2, 0.1], [0.5, 1.0, -0.5]);
        let history = run(&problem);
        history.assert_keeps("momentum", |record| record.momentum);
        history.assert_keeps("angular momentum", |record| record.angular_momentum);
        assert_resumes(&problem, 2);
    }
}

#[test]
fn any_number_of_threads_adds_the_same_mass() {
    let mesh = ball(3, 1.0, [0.0; 3], 9);
    let problem = scaled(thrown(mesh, rubber(), [0.0; 3], Time::new(0.1, 0.02)), 0.01);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| stable_step(&problem))
    });
    assert_eq!(one, three);
}

#[test]
fn the_share_is_finite_and_not_negative() {
    for share in [-0.01, f64::NAN, f64::INFINITY] {
        assert!(refusal(&scaled(stack(2), share)).contains("mass_scaling"));
    }
}
