//! Statics without stress, with loose bodies, through snaps, and with no equilibrium at all.

use carom::{
    Against, Analysis, Contact, Field, Load, LoadKind, Material, Mesh, Problem, Shape, Simulation,
    Support, Table, Time,
};

use crate::common::*;
use crate::scenes::{Make, Scene, block, in_every_form};

fn case(name: &str) -> Problem {
    load(&format!("tests/statics/{name}.json"))
}

/// Runs `problem`, and gives its history and its notices. It must leave nothing to doubt.
fn noticed(problem: &Problem) -> (History, Vec<String>) {
    let mut notices = Vec::new();
    let history = watch(problem, |simulation| {
        assert_eq!(simulation.warnings(), [""; 0]);
        notices = simulation.notices();
    });
    (history, notices)
}

/// The time of the last good state, and why the run gave up there.
fn giving_up(problem: &Problem) -> (f64, String) {
    let mut simulation = Simulation::new(problem).unwrap();
    loop {
        assert!(!simulation.is_finished(), "it completes");
        if let Err(error) = simulation.step().map(drop) {
            return (simulation.record().time, error.to_string());
        }
    }
}

#[test]
fn a_clamped_block_moves_without_stress() {
    let mut problem = case("static_translate");
    problem.probes.push("y_min".into());
    let (history, notices) = noticed(&problem);
    assert_near(history.last().probes[0].displacement[1], -0.1, 1e-9);
    assert!(history.last().reactions[0][1].abs() < 1e-6 && notices.is_empty());
}

#[test]
fn an_indenter_crosses_its_gap() {
    in_every_form(|d, make| {
        let body = block(d, [0.0; 3], [1.0, 1.0, 0.25], [4, 4, 1]);
        let lid = block(d, [-0.6, 1.5, -0.6], [1.7, 2.0, 0.9], [3; 3]);
        let mut scene = Scene::new(body, vec![lid], Time::new(1.0, 0.1));
        (scene.material, scene.travel) =
            (Material::linear_elastic(1e6, 0.0).unwrap(), [0.0, -0.51, 0.0]);
        let area = if d == 2 { 1.0 } else { 0.25 };
        assert_near(noticed(&scene.pressed(make)).0.last().normal_force, 1e4 * area, 0.01);
    });
}

#[test]
fn the_floor_carries_a_stack() {
    let mut problem = case("static_stack");
    assert_near(noticed(&problem).0.last().contact_forces[0][2], 3.0 * 9.81, 1e-6);
    // Each cube now falls onto the one below.
    (0..3).for_each(|cube| problem.bodies[cube].initial_displacement[2] = 0.02 * (cube + 1) as f64);
    let (history, notices) = noticed(&problem);
    assert_near(history.last().contact_forces[0][2], 3.0 * 9.81, 1e-6);
    assert_near(history.last().normal_force, 6.0 * 9.81, 1e-3);
    assert_eq!(notices, [""; 0]);
}

#[test]
fn a_free_shrink_fit_stays_at_rest() {
    let problem = case("press_fit_spins");
    let history = watch(&problem, |simulation| {
        for (x, u) in problem.mesh.points().iter().zip(simulation.fields().displacement) {
            let turn = (x[0] * u[1] - x[1] * u[0]) / (x[0] * x[0] + x[1] * x[1]);
            assert!(turn.abs() < 2e-3, "it turns by {turn}");
        }
    });
    // Lamé's force. Just after the fit, friction on the tilted facets adds to the sum of normal forces.
    assert_near(history.0[1].normal_force, 14_726.0, 0.04);
    history.0[2..].iter().for_each(|record| assert_near(record.normal_force, 14_726.0, 0.015));
}

#[test]
fn a_pin_fits_its_hole_whatever_their_facets() {
    for adjust in [false, true] {
        let mut problem = case("pin_unequal_meshes");
        problem.contacts[0].adjust = adjust;
        assert_eq!(problem.describe().unwrap().warnings, [""; 0]);
        let (history, _) = noticed(&problem);
        assert_eq!(history.0[0].contact, 0.0);
        // The load is 1e5 N. A pressure that goes with the cosine sums to 4/π of it, and friction carries a part.
        assert_near(history.last().normal_force, 1.15e5, 0.03);
    }
}

#[test]
fn adjust_closes_small_gaps_and_leaves_a_real_interference() {
    let force = |problem: &mut Problem| {
        problem.contacts[0].adjust = true;
        -noticed(problem).0.last().contact_forces[0][1]
    };
    in_every_form(|d, make| {
        // The cells are 0.25 high, and the lid moves down by 0.001.
        for (gap, shortening) in [(0.005, 0.001), (-0.005, 0.001), (-0.04, 0.041)] {
            let body = block(d, [0.0; 3], [1.0, 1.0, 0.25], [4, 4, 1]);
            let lid = block(d, [-0.6, 1.0 + gap, -0.6], [1.7, 2.0, 0.9], [9, 3, 6]);
            let mut scene = Scene::new(body, vec![lid], Time::new(1.0, 0.5));
            (scene.material, scene.travel) =
                (Material::linear_elastic(1e6, 0.0).unwrap(), [0.0, -0.001, 0.0]);
            let (mut problem, expected) =
                (scene.pressed(make), 1e6 * shortening * if d == 2 { 1.0 } else { 0.25 });
            assert_near(force(&mut problem), expected, 0.02);
            if make == Make::Box {
                let plane = Shape::Plane { point: [0.0, 1.0 + gap, 0.0], normal: [0.0, -1.0, 0.0] };
                problem.contacts[0].against = Against::Rigid(plane);
                assert_near(force(&mut problem), expected, 0.02);
            }
        }
    });
}

#[test]
fn a_hook_is_pushed_past_a_round_lip() {
    // Beam theory gives 3.4 N at the whole undercut. The round lip leaves the lead-in at 0.865 of 0.95 mm.
    let (history, _) = noticed(&case("snap_fit"));
    assert_near(history.largest(|record| -record.contact_force[0]), 3.4 * 0.865 / 0.95, 0.08);
    assert!(history.last().strain < 1e-9 * history.last().peak_energy);
}

#[test]
fn a_sudden_release_frees_what_the_hook_stores_and_says_so() {
    in_every_form(|d, make| {
        // A corner bends a cantilever down as it moves out along it, and slips off its tip.
        let beam = block(d, [0.0; 3], [1.0, 0.1, 0.1], [20, 2, 1]);
        let finger = block(d, [0.903, 0.1, -0.1], [1.5, 0.5, 0.2], [3, 2, 2]);
        let mut scene = Scene::new(beam, vec![finger], Time::new(1.0, 0.05));
        scene.travel = [0.15, -0.004, 0.0];
        let mut problem = scene.problem(make);
        problem.analysis = Analysis::QuasiStatic;
        problem
            .supports
            .push(Support::new("a/x_min", [Some(0.0), Some(0.0), (d == 3).then_some(0.0)]));
        let (history, notices) = noticed(&problem);
        assert!(notices[0].contains("snapped"), "{notices:?}");
        assert_near(history.last().numerical_dissipation, history.last().peak_energy, 0.05);
        assert!(history.last().strain < 1e-9 * history.last().peak_energy);
    });
}

#[test]
fn an_arch_snaps_through_under_a_growing_load() {
    let arch = Mesh::rectangle([2.0, 0.03], [80, 3]).unwrap();
    let arch = arch.mapped(|[x, y, z]| [x, y + 0.15 * x * (2.0 - x), z]).unwrap();
    let arch = arch.with_node_group("crown", |point| (point[0] - 1.0).abs() < 1e-9);
    let mut problem = thrown(arch, rubber(), [0.0; 3], Time::new(1.0, 0.05));
    (problem.analysis, problem.probes) = (Analysis::QuasiStatic, vec!["crown".into()]);
    problem.supports =
        ["x_min", "x_max"].map(|end| Support::new(end, [Some(0.0), Some(0.0), None])).into();
    problem.loads.push(Load::new(Some("y_max"), LoadKind::Traction([0.0, -150.0, 0.0])));
    let (history, notices) = noticed(&problem);
    assert!(notices[0].contains("snapped"), "{notices:?}");
    assert!(history.last().probes[0].displacement[1] < -0.25);
    for record in &history.0 {
        let carried = record.reactions[0][1] + record.reactions[1][1];
        assert_near(
            carried,
            record.time * history.last().reactions.iter().map(|r| r[1]).sum::<f64>(),
            1e-5,
        );
    }
    assert!(history.last().numerical_dissipation > 0.1 * history.last().peak_energy);
}

/// A block under a pressure of 1 kPa, which from time 0.1 on is pulled by `pull` (Pa) over the rest of the run.
fn pulled(d: usize, make: Make, pull: [(f64, f64); 2], steps: f64) -> Problem {
    let body = block(d, [0.0; 3], [0.5, 0.05, 0.5], [3, 1, 1]);
    let floor = block(d, [-0.3, -0.2, -0.3], [30.0, 0.0, 0.8], [70, 1, 2]);
    let mut scene = Scene::new(body, vec![floor], Time::new(1.0, 1.0 / steps));
    scene.friction = 0.5;
    let mut problem = scene.problem(make);
    problem.analysis = Analysis::QuasiStatic;
    for (traction, table) in
        [([0.0, -1e3, 0.0], [(0.0, 0.0), (0.01, 1.0)]), ([1.0, 0.0, 0.0], pull)]
    {
        let mut load = Load::new(Some("a/y_max"), LoadKind::Traction(traction));
        load.table = Some(Table::new(&table).unwrap());
        problem.loads.push(load);
    }
    problem
}

#[test]
fn sticking_does_not_creep_unless_it_is_given_a_viscosity() {
    for make in [Make::Box, Make::Meshed] {
        let drift = |problem: &Problem| {
            let history = run(problem);
            history.last().probes[0].displacement[0] - history.0[100].probes[0].displacement[0]
        };
        let mut problem = pulled(2, make, [(0.01, 0.0), (0.02, 300.0)], 1000.0);
        assert!(drift(&problem).abs() < 1e-12);
        (problem.analysis, problem.damping, problem.time) =
            (Analysis::Dynamic, 1.0, Time::new(10.0, 0.01));
        assert!(drift(&problem).abs() < 1e-9);
        if make == Make::Box {
            // The paper's law: 300 Pa on nodes whose area includes half of each side.
            problem.contacts[0].friction.as_mut().unwrap().stick_viscosity = Some(1e7);
            assert_near(drift(&problem), 9.0 * 300.0 * 0.5 / 0.55 / 1e7, 0.01);
        }
    }
}

#[test]
fn a_load_beyond_friction_is_named_with_its_time() {
    for (d, make) in [(2, Make::Box), (2, Make::Meshed), (3, Make::Surface)] {
        let (time, reason) = giving_up(&pulled(d, make, [(0.0, 0.0), (1.0, 900.0)], 10.0));
        assert_near(time, 500.0 / 900.0, 0.03);
        assert!(
            reason.contains("no equilibrium")
                && reason.contains("bodies[0] moves off along (1.00, 0.00"),
            "{reason}"
        );
    }
}

#[test]
fn a_force_that_is_no_number_fails_its_step() {
    for analysis in [Analysis::Dynamic, Analysis::QuasiStatic] {
        let mut problem =
            thrown(block(2, [0.0; 3], [1.0; 3], [2; 3]), rubber(), [0.0; 3], Time::new(1.0, 0.1));
        (problem.analysis, problem.contacts) = (analysis, vec![floor(0.3)]);
        let field = Field::new(|_, time| [0.0, -(0.45 - time).sqrt(), 0.0]);
        problem.loads.push(Load::new(None, LoadKind::BodyForce(field)));
        let (time, reason) = giving_up(&problem);
        assert!(
            (0.43..=0.45).contains(&time) && reason.contains("not a finite number"),
            "{time}: {reason}"
        );
    }
}

#[test]
#[ignore = "it takes minutes"]
fn a_door_seal_is_squeezed_shut_and_slid() {
    let (history, _) = noticed(&case("seal"));
    let last = history.last();
    (0..2).for_each(|i| assert_near(last.reactions[0][i], -last.contact_forces[0][i], 1e-5));
}

/// A steel block of 20 by 10 mm on a floor, under a `gravity` that is whole from the start.
fn steel_block(gravity: [f64; 3], friction: f64) -> Problem {
    let steel = Material::neo_hookean(2e11, 0.3).unwrap();
    let mut problem = thrown(
        block(2, [0.0; 3], [0.02, 0.01, 0.0], [4, 2, 0]),
        steel,
        [0.0; 3],
        Time::new(1.0, 0.1),
    );
    let mut load = Load::new(None, LoadKind::Gravity(gravity));
    load.table = Some(Table::new(&[(0.0, 1.0)]).unwrap());
    (problem.analysis, problem.contacts) = (Analysis::QuasiStatic, vec![floor(friction)]);
    (problem.loads, problem.probes) = (vec![load], vec!["body".into()]);
    problem
}

#[test]
fn a_rough_floor_carries_a_stiff_light_block_along() {
    let mut problem = steel_block([0.0, -10.0, 0.0], 0.3);
    problem.contacts[0].motion.get_or_insert_default().translation = [0.01, 0.002, 0.0];
    assert_near(noticed(&problem).0.last().probes[0].displacement[0], 0.01, 1e-6);
}

#[test]
fn a_stiff_light_block_that_slides_away_is_no_equilibrium() {
    for (lean, friction) in [(3.5, 0.3), (0.1, 0.0), (1e-4, 0.0)] {
        let mut problem = steel_block([lean, -10.0, 0.0], friction);
        problem.loads[0].table = None;
        let (time, reason) = giving_up(&problem);
        assert!(time == 0.0 && reason.contains("no equilibrium"), "{time}: {reason}");
    }
}

#[test]
fn a_block_on_a_rising_floor_does_not_snap() {
    let mut problem = steel_block([0.0, -10.0, 0.0], 0.3);
    problem.contacts[0].motion.get_or_insert_default().translation = [0.0, 0.1, 0.0];
    let (history, notices) = noticed(&problem);
    assert_near(history.last().probes[0].displacement[1], 0.1, 1e-6);
    assert!(notices.is_empty(), "{notices:?}");
}

#[test]
fn a_block_falls_a_hundred_times_its_size() {
    let mut problem = steel_block([0.0, -10.0, 0.0], 0.3);
    problem.bodies[0].initial_displacement = [0.0, 2.0, 0.0];
    assert!(noticed(&problem).0.last().probes[0].displacement[1].abs() < 1e-9);
}

#[test]
fn a_smooth_block_slides_to_the_bottom_of_a_bowl() {
    let mut problem = steel_block([0.0, -10.0, 0.0], 0.0);
    let bowl = Shape::Sphere { center: [-0.03, 0.08, 0.0], radius: 0.1, inside: true };
    problem.contacts = vec![Contact::new(Against::Rigid(bowl))];
    let [x, y, _] = noticed(&problem).0.last().probes[0].displacement;
    // It stands on two corners, which are a chord of 20 mm.
    assert_near(x, -0.04, 1e-3);
    assert_near(y, 0.08 - (0.1_f64.powi(2) - 0.01_f64.powi(2)).sqrt(), 1e-3);
}

#[test]
fn a_light_body_falls_beside_a_heavy_one() {
    (0..12).for_each(|k| fall_beside_a_heavy_body(0.3 + 0.05 * f64::from(k)));
}

fn fall_beside_a_heavy_body(height: f64) {
    let meshes = [
        block(2, [0.0; 3], [1.0; 3], [2; 3]),
        block(2, [2.0, height, 0.0], [2.01, height + 0.01, 0.0], [2; 3]),
    ];
    let steel = Material::neo_hookean(2e11, 0.3).unwrap();
    let mut problem = pair(meshes, &steel, [[0.0; 3]; 2], Time::new(1.0, 0.25));
    (problem.analysis, problem.contacts) = (Analysis::QuasiStatic, vec![floor(0.3)]);
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -10.0, 0.0])));
    problem.loads.push(Load::new(Some("a/y_max"), LoadKind::Pressure(1e8)));
    problem.probes.push("b".into());
    assert_near(run(&problem).last().probes[0].displacement[1], -height, 1e-6);
}
