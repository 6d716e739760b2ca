//! Ties between meshes that do not match.

use carom::{
    Against, Analysis, Body, Contact, Element, Load, LoadKind, Material, Mesh, Problem, Support,
    Table, Tie, Time,
};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::common::*;

fn tied(meshes: [Mesh; 2], faces: [&str; 2], time: Time) -> Problem {
    let mut problem = pair(meshes, &rubber(), [[0.0; 3]; 2], time);
    (problem.contacts, problem.ties) = (Vec::new(), vec![Tie::new(faces[0], faces[1])]);
    problem
}

/// Each is judged by the closed form of a bar in compression, in a frame turned at random.
#[test]
fn random_blocks_in_any_attitude_pass_an_even_stress() {
    let mut rng = SmallRng::seed_from_u64(1);
    for seed in 0..16 {
        let d = 2 + seed % 2;
        let mut mesh = |at: f64| {
            let (cells, bend): (_, [f64; 2]) =
                (rng.random_range(1..5), std::array::from_fn(|_| rng.random_range(-0.6..0.6)));
            let warp = |x: f64, bend: f64| x + bend * x * (1.0 - x);
            block(d, 1.0, cells, [0.0, at, 0.0])
                .mapped(|[x, y, z]| [warp(x, bend[0]), y, warp(z, bend[1])])
                .unwrap()
        };
        let faces = if seed % 4 < 2 { ["a/y_max", "b/y_min"] } else { ["b", "a"] };
        let mut problem = tied([mesh(0.0), mesh(1.0)], faces, Time::new(1.0, 1.0));
        let turn =
            std::array::from_fn(
                |i| if d == 3 || i == 2 { rng.random_range(-2.0..2.0) } else { 0.0 },
            );
        (problem.mesh, problem.analysis) =
            (problem.mesh.rotated(turn).unwrap(), Analysis::QuasiStatic);
        for body in &mut problem.bodies {
            (body.order, body.material) =
                (rng.random_range(1..=2), Material::linear_elastic(1e9, 0.0).unwrap());
        }
        problem
            .supports
            .push(Support::new("a/y_min", [Some(0.0), Some(0.0), (d == 3).then_some(0.0)]));
        problem.loads.push(Load::new(Some("b/y_max"), LoadKind::Pressure(10.0)));
        assert_near(problem.describe().unwrap().ties[0].area, 1.0, 1e-7);
        watch(&problem, |simulation| {
            assert!(
                simulation
                    .fields()
                    .von_mises
                    .iter()
                    .all(|stress| (stress / 10.0 - 1.0).abs() < 1e-5),
                "{seed}"
            )
        });
    }
}

/// A core in a sleeve, whose polygons cross and leave gaps.
fn sleeved(order: usize, time: Time) -> Problem {
    let meshes = [Mesh::disc(0.07, 17).unwrap(), Mesh::ring(0.07, 0.1, 23, 2).unwrap()];
    let mut problem =
        tied(meshes.map(|mesh| shifted(mesh, [0.0, 0.102, 0.0])), ["a/boundary", "b/inner"], time);
    for body in &mut problem.bodies {
        (body.order, body.initial_velocity, body.initial_spin) =
            (order, [0.5, -2.0, 0.0], [0.0, 0.0, 20.0]);
    }
    problem
}

#[test]
fn across_a_curved_gap_it_spins_without_stress_and_keeps_energy_and_momenta() {
    for order in [1, 2] {
        let problem = sleeved(order, Time::new(0.2, 1e-3));
        let history = run(&problem);
        history.assert_keeps_energy_and_momenta();
        assert!(history.largest(|record| record.strain) < 2e-3 * history.last().kinetic);
        run(&explicit(problem)).assert_keeps("angular momentum", |record| record.angular_momentum);
    }
}

#[test]
fn it_bounces_like_one_body_with_either_integrator_and_any_element() {
    let rebound = |problem: &Problem| {
        let history = run(problem);
        history.last().momentum[1] / history.0[0].momentum[1]
    };
    for (order, element) in [(1, Element::P1), (1, Element::LockingFree), (2, Element::P1)] {
        let mut problem = sleeved(order, Time::new(0.03, 2e-4));
        problem
            .bodies
            .iter_mut()
            .for_each(|body| (body.element, body.initial_spin) = (element, [0.0; 3]));
        problem.contacts = vec![floor(0.0), Contact::new(Against::Itself)];
        assert!(
            !problem.describe().unwrap().warnings.iter().any(|warning| warning.contains("overlap"))
        );
        let mut whole = thrown(
            shifted(Mesh::disc(0.1, 48).unwrap(), [0.0, 0.102, 0.0]),
            rubber(),
            [0.5, -2.0, 0.0],
            problem.time.clone(),
        );
        whole.contacts.push(floor(0.0));
        assert_near(rebound(&problem), rebound(&whole), 0.03);
        assert_near(rebound(&explicit(problem)), rebound(&whole), 0.03);
    }
}

#[test]
fn its_rim_may_strike_a_rough_floor_whichever_side_is_rigid() {
    for (d, rigid) in
        [(2, [false; 2]), (3, [false; 2]), (2, [true, false]), (3, [false, true]), (2, [true; 2])]
    {
        let meshes = [
            block(d, 0.1, 3, [0.0, 0.001, 0.0]),
            block(d, 0.1, if d == 2 { 22 } else { 4 }, [0.1, 0.001, 0.0]),
        ];
        let mut problem = tied(
            meshes,
            ["a/x_max", "b/x_min"],
            Time::new(0.012, if d == 2 { 2e-5 } else { 1e-4 }),
        );
        for ((body, rigid), density) in problem.bodies.iter_mut().zip(rigid).zip([1000.0, 8000.0]) {
            (body.rigid, body.density, body.initial_velocity) = (rigid, density, [0.3, -1.0, 0.0]);
        }
        (problem.contacts, problem.probes) =
            (vec![floor(0.4)], vec!["a/x_max".into(), "b/x_min".into()]);
        let [first, second] = [run(&problem), run(&explicit(problem.clone()))];
        if d == 2 {
            assert_near(second.last().momentum[1], first.last().momentum[1], 0.1);
        }
        for history in [first, second] {
            let apart = history.largest(|record| {
                (record.probes[0].displacement[1] - record.probes[1].displacement[1]).abs()
            });
            assert!(history.touched() && apart < 2e-4, "{apart}");
        }
        if d == 2 {
            assert_resumes(&explicit(problem), 500);
        }
    }
}

#[test]
fn supports_across_it_drive_both_sides_and_book_their_work() {
    let meshes = [block(2, 1.0, 3, [0.0; 3]), block(2, 1.0, 4, [0.0, 1.0, 0.0])];
    let mut problem = tied(meshes, ["a/y_max", "b/y_min"], Time::new(4.0, 0.05));
    problem.bodies = ["a", "b"]
        .map(|group| {
            let mut body = Body::new(Material::linear_elastic(1e6, 0.0).unwrap(), 10.0);
            body.group = Some(group.into());
            body
        })
        .into();
    let mut pull = Support::new("x_max", [Some(0.01), None, None]);
    pull.table = Some(Table::new(&[(0.0, 0.0), (2.0, 1.0)]).unwrap());
    (problem.supports, problem.damping) = (vec![Support::new("x_min", [Some(0.0); 3]), pull], 0.5);
    for problem in [problem.clone(), explicit(problem)] {
        assert_near(run(&problem).last().reactions[1][0], 2e4, 5e-3);
    }
}

#[test]
fn sides_that_do_not_meet_are_refused_unless_it_reaches_across() {
    let mut problem = tied(
        [block(2, 1.0, 2, [0.0; 3]), block(2, 1.0, 3, [0.0, 1.1, 0.0])],
        ["a", "b"],
        Time::new(1.0, 0.1),
    );
    assert!(refusal(&problem).starts_with("ties[0]: no face"));
    problem.ties[0].reach = Some(0.11);
    assert_near(problem.describe().unwrap().ties[0].gap, 0.1, 1e-9);
}

/// Their facets part by more than a clearance would.
#[test]
fn coarse_rings_that_are_named_as_bodies_are_bonded_all_around() {
    let outer = Mesh::ring(1.5, 2.0, 13, 2).unwrap().rotated([0.0, 0.0, 0.12]).unwrap();
    let problem =
        tied([Mesh::ring(1.0, 1.5, 24, 2).unwrap(), outer], ["a", "b"], Time::new(1.0, 1.0));
    assert_near(problem.describe().unwrap().ties[0].area, std::f64::consts::TAU * 1.5, 0.01);
}

#[test]
fn parts_that_lie_together_without_one_are_warned_of() {
    let meshes = [block(2, 1.0, 4, [0.0; 3]), block(2, 1.0, 5, [0.0, 1.0, 0.0])];
    let mut problem = tied(meshes, ["a", "b"], Time::new(1.0, 0.1));
    problem.contacts.push(floor(0.0));
    let is_warned = |problem: &Problem| {
        problem.describe().unwrap().warnings.iter().any(|warning| warning.contains("pass through"))
    };
    assert!(!is_warned(&problem));
    problem.ties.clear();
    assert!(is_warned(&problem));
}

/// Blocks with unequal meshes fill a box, in a T or a cross, and are pressed from all sides.
#[test]
fn an_even_stress_passes_where_three_or_four_ties_meet() {
    let mut rng = SmallRng::seed_from_u64(2);
    for seed in 0..16 {
        let (d, is_cross) = (2 + seed % 2, seed % 4 < 2);
        let mut part = |name: &str, width: f64, [left, low]: [f64; 2]| {
            let mesh = block(d, 1.0, rng.random_range(1..5), [0.0; 3]);
            (name.to_string(), mesh.mapped(|[x, y, z]| [left + width * x, low + y, z]).unwrap())
        };
        let mut parts = vec![part("a", 1.0, [0.0, 0.0]), part("b", 1.0, [1.0, 0.0])];
        let mut ties = vec![["a", "b"], ["a", "c"]];
        if is_cross {
            parts.extend([part("c", 1.0, [0.0, 1.0]), part("d", 1.0, [1.0, 1.0])]);
            ties.extend([["b", "d"], ["c", "d"]]);
        } else {
            parts.push(part("c", 2.0, [0.0, 1.0]));
            ties.push(["b", "c"]);
        }
        let mut mesh = Mesh::merge(parts).unwrap();
        for (side, at) in [0.0, 2.0, 0.0, 2.0, 0.0, 1.0].into_iter().enumerate().take(2 * d) {
            mesh = mesh
                .with_boundary_group(&format!("side_{side}"), |x| (x[side / 2] - at).abs() < 1e-9);
        }
        let mut problem = thrown(
            mesh,
            Material::linear_elastic(1e9, 0.3).unwrap(),
            [0.0; 3],
            Time::new(1.0, 1.0),
        );
        (problem.analysis, problem.bodies[0].order) = (Analysis::QuasiStatic, 1 + seed / 8);
        problem.ties = ties.iter().map(|[own, other]| Tie::new(own, other)).collect();
        problem.loads = (0..2 * d)
            .map(|side| Load::new(Some(&format!("side_{side}")), LoadKind::Pressure(10.0)))
            .collect();
        watch(&problem, |simulation| {
            let is_even =
                |s: &[f64; 6]| [s[0] + 10.0, s[1] + 10.0, s[3]].iter().all(|off| off.abs() < 1e-3);
            assert!(simulation.fields().cauchy_stress.iter().all(is_even), "{seed}")
        });
    }
}

/// The held side is the finer, which would follow.
#[test]
fn a_side_that_supports_hold_whole_still_carries_the_other() {
    for (d, order) in [(2, 1), (3, 1), (2, 2), (3, 2)] {
        let meshes = [block(d, 1.0, 5, [0.0; 3]), block(d, 1.0, 2, [0.0, 1.0, 0.0])];
        let mut problem = tied(meshes, ["a/y_max", "b/y_min"], Time::new(1.0, 1.0));
        for body in &mut problem.bodies {
            (body.order, body.material) = (order, Material::linear_elastic(1e4, 0.0).unwrap());
        }
        problem.analysis = Analysis::QuasiStatic;
        problem.supports.push(Support::new("a", [Some(0.1), Some(0.0), (d == 3).then_some(0.0)]));
        problem.loads.push(Load::new(Some("b/y_max"), LoadKind::Pressure(10.0)));
        problem.probes.push("b/y_max".into());
        let [x, y, _] = run(&problem).last().probes[0].displacement;
        assert_near(x, 0.1, 1e-3);
        assert_near(y, -1e-3, 1e-3);
    }
}

/// A pad on a cantilever shares the nodes at its root with the wall. Quadratic cells are exact in pure bending.
#[test]
fn a_beam_of_one_cell_carries_its_moment_in_either_order_of_its_ties() {
    for d in [2, 3] {
        let part = |name: &str, [x, y]: [f64; 2], [left, low]: [f64; 2], cells: usize| {
            let mesh = if d == 2 {
                Mesh::rectangle([x, y], [cells, 1])
            } else {
                Mesh::cuboid([x, y, 1.0], [cells, 1, 2])
            };
            (name.to_string(), shifted(mesh.unwrap(), [left, low, 0.0]))
        };
        let parts = vec![
            part("wall", [2.0, 3.0], [-2.0, -2.0], 1),
            part("beam", [10.0, 1.0], [0.0, 0.0], 10),
            part("pad", [2.0, 0.5], [0.0, 1.0], 1),
        ];
        let mut problem = Problem::new(Mesh::merge(parts).unwrap(), Time::new(1.0, 1.0));
        for (group, young) in [("wall", 1e12), ("beam", 1e6), ("pad", 1.0)] {
            let mut body = Body::new(Material::linear_elastic(young, 0.0).unwrap(), 1.0);
            (body.group, body.order) = (Some(group.into()), 2);
            problem.bodies.push(body);
        }
        (problem.analysis, problem.probes) = (Analysis::QuasiStatic, vec!["beam/x_max".into()]);
        problem
            .supports
            .push(Support::new("wall/x_min", [Some(0.0), Some(0.0), (d == 3).then_some(0.0)]));
        problem.loads.push(Load::new(Some("beam/x_max"), LoadKind::Force([0.0, -1.0, 0.0])));
        for others in [["wall", "pad"], ["pad", "wall"]] {
            problem.ties = others.iter().map(|other| Tie::new("beam", other)).collect();
            // F L³ / 3 E I, and the shear's 6 F L / 5 G A.
            assert_near(run(&problem).last().probes[0].displacement[1], -4e-3 - 2.4e-5, 0.02);
        }
    }
}
