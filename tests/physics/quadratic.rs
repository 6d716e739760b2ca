//! Quadratic cells, alone and with every other feature.

use std::f64::consts::PI;

use carom::{
    Against, Analysis, Body, Contact, Element, Friction, Load, LoadKind, Material, Mesh, Method,
    Model, Problem, Record, Shape, Simulation, Support, Time,
};

use crate::common::*;
use crate::scenes::{Scene, block, in_every_form};

fn quadratic(mut problem: Problem) -> Problem {
    problem.bodies.iter_mut().for_each(|body| body.order = 2);
    problem
}

fn statics(mesh: Mesh, material: Material) -> Problem {
    let mut problem = quadratic(thrown(mesh, material, [0.0; 3], Time::new(1.0, 1.0)));
    problem.analysis = Analysis::QuasiStatic;
    problem
}

fn solved(problem: &Problem) -> Simulation {
    let mut simulation = Simulation::new(problem).unwrap();
    while !simulation.is_finished() {
        simulation.step().unwrap();
    }
    simulation
}

fn warnings(problem: &Problem) -> String {
    problem.describe().unwrap().warnings.join("\n")
}

#[test]
fn every_law_and_model_keeps_energy_and_momenta_beside_a_linear_body() {
    let laws = [
        Material::saint_venant_kirchhoff(1e6, 0.3),
        Material::neo_hookean(1e6, 0.49),
        Material::ciarlet_geymonat(2e5, 1e4, 1e5),
        Material::yeoh(2e5, 1e3, 1e2, 2e7),
        Material::ogden(&[(4e5, 3.0)], 1e6),
    ];
    let models = [Model::PlaneStrain, Model::PlaneStress, Model::Solid];
    for (index, law) in laws.into_iter().enumerate() {
        for model in models {
            let (d, fineness) = if model == Model::Solid { (3, 1) } else { (2, 2) };
            let meshes = [ball(d, 0.5, [0.0; 3], fineness), ball(d, 0.4, [0.9, 0.3, 0.0], 2)];
            let velocities = [[3.0, 0.0, 0.0], [-1.0, 0.5, 0.0]];
            let mut problem =
                pair(meshes, law.as_ref().unwrap(), velocities, Time::new(0.08, 0.004));
            (problem.model, problem.bodies[0].order) = (model, 2);
            problem.bodies[0].initial_spin = [0.0, 0.0, 2.0];
            if index % 2 == 1 && model != Model::PlaneStress {
                problem.bodies[0].element = Element::LockingFree;
            }
            let history = run(&problem);
            assert!(history.touched(), "law {index}, {model:?}");
            history.assert_keeps_energy_and_momenta();
        }
    }
}

#[test]
fn friction_viscosity_and_damping_only_dissipate() {
    for (d, fineness) in [(2, 3), (3, 1)] {
        let meshes = [ball(d, 0.5, [0.0; 3], fineness), ball(d, 0.4, [0.87, 0.3, 0.0], fineness)];
        let material = rubber().with_prony(&[(0.3, 0.01)]).unwrap();
        let velocities = [[3.0, 2.0, 0.0], [-1.0, -1.0, 0.0]];
        let mut problem = quadratic(pair(meshes, &material, velocities, Time::new(0.08, 0.004)));
        (problem.damping, problem.contacts[0].friction) = (0.5, Some(Friction::new(0.3)));
        let history = run(&problem);
        history.assert_only_dissipates(|record| record.friction_dissipation);
        history.assert_only_dissipates(|record| record.viscous_dissipation);
        history.assert_keeps("momentum", |record| record.momentum);
    }
}

#[test]
fn every_method_bounces_off_a_plane() {
    for (d, &method) in [2, 3].into_iter().flat_map(|d| Method::ALL.iter().map(move |m| (d, m))) {
        let mesh = ball(d, 1.0, [0.0, 1.013, 0.0], 5 - d)
            .with_boundary_group("sole", |point| point[1] < 0.5);
        let mut problem =
            quadratic(thrown(mesh, rubber(), [1.0, -3.0, 0.0], Time::new(0.35, 0.005)));
        problem.contacts.push(floor(0.0));
        (problem.contacts[0].method, problem.contacts[0].group) = (method, Some("sole".into()));
        let history = run(&problem);
        let rebound = -history.last().momentum[1] / history.0[0].momentum[1];
        assert!(rebound > 0.85 && rebound < 1.0, "{method:?} rebounds with {rebound}");
        if matches!(method, Method::Inc | Method::Persistent | Method::TwoStep) {
            history.assert_keeps_energy();
        }
    }
}

#[test]
fn a_ball_bounces_off_the_edge_of_every_kind_of_obstacle() {
    in_every_form(|d, make| {
        let step = block(d, [0.05, -1.0, -1.0], [1.0, 0.0, 1.0], [1, 1, 1]);
        let body = ball(d, 0.5, [0.0, 0.505, 0.0], 4 - d);
        let scene = Scene::new(body, vec![step], Time::new(0.16, 0.004));
        let mut problem = scene.thrown(make, [0.0, -1.0, 0.0]);
        problem.bodies[0].order = 2;
        run(&problem).assert_bounces_within(0.06);
    });
}

#[test]
fn a_curved_body_has_its_true_mass_and_falls_without_stress() {
    for (d, volume) in [(2, PI), (3, 4.0 * PI / 3.0)] {
        let mut problem =
            quadratic(thrown(ball(d, 1.0, [0.0; 3], 3), rubber(), [0.0; 3], Time::new(1.0, 0.25)));
        problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -10.0, 0.0])));
        assert_near(problem.describe().unwrap().bodies[0].mass, 1000.0 * volume, 1e-3);
        let fields = solved(&problem).fields();
        assert!(fields.displacement.iter().all(|u| (u[1] + 5.0).abs() < 1e-9));
        // Beside the ρ g R of a body that is held.
        assert!(fields.nodal_von_mises.iter().all(|&stress| stress < 1e-6 * 1e4));
    }
}

#[test]
fn a_thick_tube_under_pressure_has_lames_stress_at_its_nodes() {
    // Radii of 1 and 2: σ_r = p (1 − 4 / r²) / 3, and σ_θ = p (1 + 4 / r²) / 3.
    for (poisson, element) in [(0.3, Element::P1), (0.4999, Element::LockingFree)] {
        let wall = shifted(Mesh::rectangle([1.0, 0.1], [16, 2]).unwrap(), [1.0, 0.0, 0.0]);
        let mut problem = statics(wall, Material::neo_hookean(1e9, poisson).unwrap());
        (problem.model, problem.bodies[0].element) = (Model::Axisymmetric, element);
        problem.supports =
            ["y_min", "y_max"].map(|group| Support::new(group, [None, Some(0.0), None])).into();
        problem.loads.push(Load::new(Some("x_min"), LoadKind::Pressure(3.0)));
        let simulation = solved(&problem);
        let fields = simulation.fields();
        for (node, &[r, ..]) in simulation.grid().points().iter().enumerate() {
            let expected = (1.0 + poisson) / 1e9 * ((1.0 - 2.0 * poisson) * r + 4.0 / r);
            assert!((fields.displacement[node][0] / expected - 1.0).abs() < 1e-4);
            let [radial, _, hoop, ..] = fields.nodal_stress[node];
            let errors = [radial - (1.0 - 4.0 / (r * r)), hoop - (1.0 + 4.0 / (r * r))];
            assert!(errors.iter().all(|error| error.abs() < 0.04), "{errors:?} at {r}");
        }
    }
}

#[test]
fn pressure_follows_the_curved_surface_of_a_shrinking_ball() {
    // For neo_hookean with λ = 0 and μ = 1, σ = (s² − 1) / s³ at the uniform stretch s.
    let mut problem = statics(ball(3, 1.0, [0.0; 3], 2), Material::neo_hookean(2.0, 0.0).unwrap());
    problem.time.step = 0.25;
    problem.loads.push(Load::new(None, LoadKind::Pressure((1.0 - 0.81) / 0.729)));
    let simulation = solved(&problem);
    for (x, u) in simulation.grid().points().iter().zip(simulation.fields().displacement) {
        assert!((0..3).all(|i| (u[i] + 0.1 * x[i]).abs() < 1e-3), "{u:?} at {x:?}");
    }
}

#[test]
fn joined_bodies_share_an_order_and_keep_their_own_stresses() {
    let mesh = Mesh::cuboid([2.0, 1.0, 1.0], [2, 2, 1]).unwrap();
    let mesh = mesh.with_cell_group("soft", |p| p[1] < 0.5).with_cell_group("hard", |p| p[1] > 0.5);
    let mut problem = Problem::new(mesh, Time::new(1.0, 1.0));
    for (name, young, order) in [("soft", 1e3, 2), ("hard", 5e3, 1)] {
        let mut body = Body::new(Material::linear_elastic(young, 0.0).unwrap(), 1.0);
        (body.group, body.order) = (Some(name.into()), order);
        problem.bodies.push(body);
    }
    problem.analysis = Analysis::QuasiStatic;
    problem.supports = vec![
        Support::new("x_min", [Some(0.0); 3]),
        Support::new("x_max", [Some(2e-3), None, None]),
    ];
    assert!(warnings(&problem).contains("bodies[1] is joined by nodes to bodies[0]"));
    let simulation = solved(&problem);
    let (grid, fields) = (simulation.grid(), simulation.fields());
    assert_eq!(grid.shared().len(), 5 * 3);
    for (cell, &body) in grid.cells().zip(grid.bodies()) {
        assert_eq!(cell.len(), 10);
        for &node in cell {
            let stress = fields.nodal_stress[grid.place(node, body)][0];
            assert!((stress - [1.0, 5.0][body as usize]).abs() < 1e-6, "{stress}");
        }
    }
}

#[test]
fn a_group_of_nodes_holds_the_edges_between_them() {
    let mesh = Mesh::rectangle([1.0; 2], [2, 2]).unwrap().with_node_group("root", |p| p[0] == 0.0);
    let mut problem = statics(mesh, Material::linear_elastic(1e3, 0.0).unwrap());
    problem.supports.push(Support::new("root", [Some(0.0), Some(0.0), None]));
    problem.loads.push(Load::new(Some("x_max"), LoadKind::Traction([1.0, 0.0, 0.0])));
    let simulation = solved(&problem);
    for (x, u) in simulation.grid().points().iter().zip(simulation.fields().displacement) {
        assert!((u[0] - 1e-3 * x[0]).abs() < 1e-10);
    }
}

#[test]
fn an_inverted_curved_cell_is_straightened_and_named() {
    let square = Mesh::rectangle([1.0; 2], [1, 1]).unwrap().with_midside_nodes();
    let dented = square.mapped(|p| if p == [0.5, 0.0, 0.0] { [0.5, 0.6, 0.0] } else { p });
    let problem = statics(dented.unwrap(), rubber());
    assert!(warnings(&problem).contains("inverted"), "{}", warnings(&problem));
    assert_near(problem.describe().unwrap().bodies[0].mass, 1000.0, 1e-12);
}

#[test]
fn linear_cells_warn_where_quadratic_ones_are_needed() {
    let linear = |mesh: Mesh| thrown(mesh, rubber(), [0.0; 3], Time::new(1.0, 1.0));
    let walls = [Mesh::rectangle([20.0, 1.0], [20, 2]), Mesh::cuboid([20.0, 9.0, 1.0], [20, 9, 3])];
    for wall in walls.map(Result::unwrap).map(linear) {
        assert!(warnings(&wall).contains("less than four linear cells thick"));
        assert_eq!(warnings(&quadratic(wall)), "");
    }
    let bulk = Mesh::cuboid([20.0, 9.0, 4.0], [20, 9, 4]).unwrap();
    assert_eq!(warnings(&linear(bulk.clone())), "");
    let second_order = linear(bulk.with_midside_nodes());
    assert!(warnings(&second_order).contains("has a second-order mesh"));
    assert_eq!(warnings(&quadratic(second_order)), "");
}

#[test]
fn threads_and_snapshots_give_the_same_bits() {
    for (d, fineness) in [(2, 14), (3, 3)] {
        let meshes = [ball(d, 0.5, [0.0, 0.502, 0.0], fineness), ball(d, 0.4, [0.3, 1.36, 0.0], 2)];
        let velocities = [[0.0, -1.0, 0.0], [0.0, -4.0, 0.0]];
        let mut problem = quadratic(pair(meshes, &rubber(), velocities, Time::new(0.016, 0.002)));
        problem.contacts = vec![floor(0.3), Contact::new(Against::Itself)];
        problem.bodies[1].element = Element::LockingFree;
        let on = |threads: usize, resumes: bool| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                let mut simulation = Simulation::new(&problem).unwrap();
                (0..5).for_each(|_| drop(simulation.step().unwrap().clone()));
                let Record { normal_force, contact_forces, .. } = simulation.record();
                assert!(*normal_force > 1.1 * contact_forces[0][1], "the two do not touch");
                let snapshot = simulation.snapshot();
                if resumes {
                    simulation = Simulation::resume(&problem, &snapshot).unwrap();
                }
                (0..3).for_each(|_| drop(simulation.step().unwrap().clone()));
                (simulation.record().clone(), simulation.fields())
            })
        };
        assert!(on(1, false) == on(3, true));
    }
}

/// A disc of `radius` in the bore of radius 1 of a rigid wall, or of a ring with other cells.
fn fit(radius: f64, is_rigid: bool) -> Problem {
    let (disc, steel) =
        (Mesh::disc(radius, 16).unwrap(), Material::linear_elastic(1.0, 0.3).unwrap());
    let mut problem = match is_rigid {
        true => statics(disc, steel),
        false => {
            let meshes = [disc, Mesh::ring(1.0, 2.0, 21, 3).unwrap()];
            quadratic(pair(meshes, &steel, [[0.0; 3]; 2], Time::new(1.0, 1.0)))
        }
    };
    let bore = Shape::Sphere { center: [0.0; 3], radius: 1.0, inside: true };
    problem.contacts.extend(is_rigid.then(|| rigid(bore, 0.0)));
    (problem.analysis, problem.model) = (Analysis::QuasiStatic, Model::PlaneStress);
    problem
}

#[test]
fn a_fit_is_that_of_the_curved_surfaces() {
    // By Lamé, the disc gives way by (1 − ν) p / E, and the ring by (5/3 + ν) p / E.
    for (is_rigid, compliance) in [(true, 0.7), (false, 0.7 + 5.0 / 3.0 + 0.3)] {
        let loose = fit(1.0 - 2e-4, is_rigid);
        assert_eq!(warnings(&loose), "");
        assert_eq!(solved(&loose).record().normal_force, 0.0);
        let pressure = run(&fit(1.0 + 1e-3, is_rigid)).last().normal_force / (2.0 * PI);
        assert_near(pressure, 1e-3 / compliance, 0.04);
    }
}

#[test]
fn a_free_linear_ring_does_not_turn_to_swell_off_its_shaft() {
    let ring = Mesh::ring(1.0, 2.0, 16, 3).unwrap();
    let mut problem = statics(ring, Material::linear_elastic(1.0, 0.3).unwrap());
    (problem.model, problem.time.step) = (Model::PlaneStress, 0.5);
    problem
        .contacts
        .push(rigid(Shape::Sphere { center: [0.0; 3], radius: 1.001, inside: false }, 0.0));
    assert_near(run(&problem).last().normal_force / (2.0 * PI), 1e-3 / (5.0 / 3.0 + 0.3), 0.04);
}

#[test]
fn long_cells_on_a_thin_curved_wall_warn() {
    let tube = |around| statics(Mesh::ring(9.95, 10.05, around, 1).unwrap(), rubber());
    assert!(warnings(&tube(32)).contains("thin curved wall"));
    assert_eq!(warnings(&tube(64)), "");
}

#[test]
fn a_rubber_wall_of_one_locking_free_cell_bends_as_a_plate() {
    let strip = Mesh::rectangle([40.0, 1.0], [40, 1]).unwrap();
    let mut problem = statics(strip, Material::neo_hookean(1e9, 0.499).unwrap());
    problem.bodies[0].element = Element::LockingFree;
    problem.supports.push(Support::new("x_min", [Some(0.0), Some(0.0), None]));
    problem.loads.push(Load::new(Some("x_max"), LoadKind::Traction([0.0, 1.0, 0.0])));
    problem.probes.push("x_max".into());
    let expected = 4.0 * 40f64.powi(3) * (1.0 - 0.499 * 0.499) / 1e9;
    assert_near(run(&problem).last().probes[0].displacement[1], expected, 0.03);
}
