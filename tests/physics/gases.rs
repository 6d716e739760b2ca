//! A sealed gas in a body that moves.

use std::f64::consts::PI;

use carom::{Gas, Load, LoadKind, Material, Mesh, Model, Problem, Time};

use crate::common::*;

fn filled(mut problem: Problem, group: &str, pressure: f64) -> Problem {
    problem.loads.push(Load::new(Some(group), LoadKind::Gas(Gas::new(pressure, 1e5))));
    problem
}

/// A cube of side 0.3 with one of 0.1 left out of its middle.
fn hollow_cube() -> Mesh {
    let whole = block(3, 0.3, 3, [0.0; 3]);
    let is_inner = |x: [f64; 3]| x.iter().all(|x| (0.099..0.201).contains(x));
    let cells = whole
        .cells()
        .filter(|cell| !cell.iter().all(|&node| is_inner(whole.points()[node as usize])));
    Mesh::new(3, whole.points().to_vec(), cells.flatten().copied().collect())
        .unwrap()
        .with_boundary_group("inner", is_inner)
}

#[test]
fn a_spinning_hollow_body_keeps_energy_and_momenta_as_its_gas_swells_it() {
    for order in [1, 2] {
        let mut problem = filled(
            thrown(hollow_cube(), rubber(), [1.0, 0.0, 0.5], Time::new(0.03, 5e-4)),
            "inner",
            2e5,
        );
        (problem.bodies[0].order, problem.bodies[0].initial_spin) = (order, [10.0, 20.0, 5.0]);
        assert_near(problem.describe().unwrap().gas_volumes[0], 1e-3, 1e-12);
        let history = run(&problem);
        history.assert_keeps_energy_and_momenta();
        assert!(history.largest(|record| record.gas_volumes[0]) > 1.1e-3);
        let stepped = run(&explicit(problem));
        stepped.assert_keeps("angular momentum", |record| record.angular_momentum);
        let mean = |history: &History| history.0.iter().map(|record| record.gas).sum::<f64>();
        assert_near(mean(&stepped), mean(&history), 0.05);
    }
}

#[test]
fn a_preload_inflates_it_to_its_pressure_and_then_it_rests() {
    let torus = shifted(Mesh::ring(0.08, 0.1, 24, 1).unwrap(), [0.5, 0.0, 0.0]);
    let mut problem = filled(
        thrown(torus, Material::neo_hookean(2e7, 0.3).unwrap(), [0.0; 3], Time::new(0.01, 5e-4)),
        "inner",
        5e4,
    );
    (problem.model, problem.preload_steps, problem.bodies[0].order) = (Model::Axisymmetric, 2, 2);
    assert_near(problem.describe().unwrap().gas_volumes[0], PI * PI * 0.0064, 1e-4);
    for problem in [problem.clone(), explicit(problem)] {
        let history = run(&problem);
        assert_near(history.last().gas_pressures[0], 5e4, 1e-6);
        assert!(history.largest(|record| record.kinetic) < 1e-9 * history.last().strain);
        assert_resumes(&problem, 5);
    }
}

#[test]
fn faces_that_hold_no_gas_are_refused() {
    let ring =
        thrown(Mesh::ring(0.08, 0.1, 24, 1).unwrap(), rubber(), [0.0; 3], Time::new(0.01, 1e-3));
    assert!(refusal(&filled(ring, "outer", 1.0)).contains("rather than a cavity"));
    let square = thrown(block(2, 1.0, 2, [0.0; 3]), rubber(), [0.0; 3], Time::new(0.01, 1e-3));
    assert!(refusal(&filled(square, "y_min", 1.0)).contains("open rim"));
}
