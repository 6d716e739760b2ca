//! Steps that are cut, stretched, or cannot be taken.

use carom::{
    Analysis, Error, Friction, Load, LoadKind, Material, Mesh, Simulation, Support, Table, Time,
};

use crate::common::*;

#[test]
fn the_ring_finishes_at_three_times_its_speed_and_ten_times_its_step() {
    for (speed, step) in [(30.0, 0.01), (10.0, 0.1)] {
        for friction in [0.0, 0.2, 1.0] {
            let mut problem = load("tests/reference/ring.json");
            problem.bodies[0].initial_velocity = [speed, -speed, 0.0];
            problem.time = Time::new(3.0, step);
            problem.contacts[0].friction = Some(Friction::new(friction));
            assert_near(run(&problem).last().time, 3.0, 1e-12);
        }
    }
}

#[test]
fn steps_are_long_in_flight_and_short_in_contact() {
    let mut problem =
        thrown(ball(2, 0.1, [0.0, 2.0, 0.0], 4), rubber(), [0.0; 3], Time::new(1.0, 0.001));
    problem.contacts = vec![floor(0.0)];
    problem.probes = vec!["body".into()];
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -9.81, 0.0])));
    let uniform = run(&problem);
    problem.time.max_step = Some(0.1);
    let adaptive = run(&problem);
    assert!(adaptive.0.len() < uniform.0.len() / 8);
    assert!(
        adaptive
            .0
            .windows(2)
            .all(|pair| pair[1].active_nodes == 0 || pair[1].time - pair[0].time < 0.001001)
    );
    assert_near(adaptive.last().momentum[1], uniform.last().momentum[1], 1e-4);
}

fn failure(problem: &carom::Problem) -> (f64, String) {
    let mut simulation = Simulation::new(problem).unwrap();
    loop {
        let before = simulation.record().clone();
        match simulation.step() {
            Ok(_) => assert!(!simulation.is_finished()),
            Err(Error::GaveUp { time, diagnosis, .. }) => {
                assert!(*simulation.record() == before && time == before.time);
                return (time, diagnosis);
            }
            Err(other) => panic!("{other}"),
        }
    }
}

/// A square whose top reaches its bottom at time 0.5.
fn crushed() -> carom::Problem {
    let mut problem = thrown(
        Mesh::rectangle([1.0; 2], [1, 1]).unwrap(),
        Material::saint_venant_kirchhoff(1e6, 0.0).unwrap(),
        [0.0; 3],
        Time::new(1.0, 0.03),
    );
    problem.supports = vec![
        Support::new("y_min", [Some(0.0), Some(0.0), None]),
        Support::new("y_max", [Some(0.0), Some(-2.0), None]),
    ];
    problem.supports[1].table = Some(Table::new(&[(0.0, 0.0), (1.0, 1.0)]).unwrap());
    problem
}

#[test]
fn rejected_steps_are_counted_across_a_snapshot() {
    let problem = crushed();
    let mut simulation = Simulation::new(&problem).unwrap();
    // Sixteen steps reach 0.48. The next would end at 0.51, and half of it ends at 0.495.
    for rejected in [0; 16].into_iter().chain([1]) {
        assert_eq!(simulation.step().unwrap().rejected_steps, rejected);
    }
    let resumed = Simulation::resume(&problem, &simulation.snapshot()).unwrap();
    assert_eq!(resumed.record().rejected_steps, 1);
}

#[test]
fn a_crushed_cell_is_named_with_the_time() {
    let (time, diagnosis) = failure(&crushed());
    assert_near(time, 0.5, 1e-3);
    assert!(diagnosis.contains("cell ") && diagnosis.contains("crushed"), "{diagnosis}");
}

#[test]
fn a_body_that_nothing_holds_has_no_equilibrium() {
    let mut problem =
        thrown(Mesh::rectangle([1.0; 2], [2, 2]).unwrap(), rubber(), [0.0; 3], Time::new(1.0, 0.5));
    problem.analysis = Analysis::QuasiStatic;
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -9.81, 0.0])));
    let (time, diagnosis) = failure(&problem);
    assert!(time == 0.0 && diagnosis.contains("hold every body"), "{diagnosis}");
}
