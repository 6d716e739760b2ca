//! Shaped and moving rigid obstacles.

use carom::{Load, LoadKind, Material, Mesh, Motion, Shape, Time};

use crate::common::*;

#[test]
fn a_disc_slides_ten_times_round_inside_a_circle() {
    let (radius, speed) = (2.0, 4.0);
    let lap = std::f64::consts::TAU * (radius - 0.3) / speed;
    let mut problem = thrown(
        ball(2, 0.3, [0.0, 0.3 - radius, 0.0], 5),
        rubber(),
        [speed, 0.0, 0.0],
        Time::new(10.5 * lap, 0.005),
    );
    problem.contacts.push(rigid(Shape::Sphere { center: [0.0; 3], radius, inside: true }, 0.0));
    problem.probes.push("body".into());
    let history = run(&problem);
    history.assert_keeps_energy();
    let angle = |record: &carom::Record| {
        record.probes[0].displacement[0].atan2(radius - 0.3 - record.probes[0].displacement[1])
    };
    assert!(
        history.0.windows(2).filter(|pair| angle(&pair[0]) < 0.0 && angle(&pair[1]) >= 0.0).count()
            >= 10
    );
    let laps: Vec<_> = history
        .0
        .chunks(history.0.len().div_ceil(5))
        .map(|part| part.iter().map(|record| record.max_penetration).fold(0.0, f64::max))
        .collect();
    println!("penetration by pairs of laps: {laps:?}");
    assert!(laps[4] < 1.5 * laps[0] && laps[0] < 0.01 * 0.06);
}

#[test]
fn a_body_that_would_cross_a_thin_obstacle_in_one_step_bounces() {
    let sheet =
        Shape::Surface { points: vec![[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]], facets: vec![[0, 1, 1]] };
    let plate = |z: f64| Shape::Box { min: [-1.0, -1e-3, -z], max: [1.0, 0.0, z], inside: false };
    let triangle = Shape::Surface {
        points: vec![[-2.0, 0.0, -1.0], [2.0, 0.0, -1.0], [0.0, 0.0, 2.0]],
        facets: vec![[0, 1, 2]],
    };
    for (dimension, shape) in [(2, sheet), (2, plate(0.0)), (3, plate(1.0)), (3, triangle)] {
        let steel = Material::neo_hookean(2e11, 0.3).unwrap();
        let mut problem = thrown(
            ball(dimension, 0.1, [0.0, 0.3, 0.0], 3),
            steel,
            [0.0, -10.0, 0.0],
            Time::new(0.5, 0.1),
        );
        problem.contacts.push(rigid(shape, 0.0));
        problem.probes.push("body".into());
        run(&problem).assert_bounces_within(0.21);
    }
}

#[test]
fn a_ball_bounces_off_and_inside_every_shape() {
    let shapes = |dimension: usize| {
        let z = (dimension - 2) as f64;
        let cylinder = |point, radius, inside| Shape::Cylinder {
            point,
            axis: [0.0, 0.1, 1.0],
            radius,
            inside,
        };
        let mut shapes = vec![
            Shape::Sphere { center: [0.5, -1.5, 0.0], radius: 1.0, inside: false },
            Shape::Sphere { center: [0.0; 3], radius: 0.7, inside: true },
            Shape::Box { min: [-3.0, -2.0, -z], max: [3.0, -0.6, z], inside: false },
            Shape::Box { min: [-0.6, -0.6, -0.6 * z], max: [0.6, 0.6, 0.6 * z], inside: true },
        ];
        if dimension == 3 {
            shapes.extend([cylinder([0.5, -1.5, 0.0], 1.0, false), cylinder([0.0; 3], 0.7, true)]);
        } else {
            let points = vec![
                [-2.0, 0.0, 0.0],
                [-0.3, -0.7, 0.0],
                [0.3, -0.7, 0.0],
                [0.8, -0.3, 0.0],
                [0.8, 2.0, 0.0],
            ];
            shapes.push(Shape::Surface {
                points,
                facets: (0..4).map(|a| [a, a + 1, a + 1]).collect(),
            });
        }
        shapes.into_iter().map(move |shape| (dimension, shape))
    };
    for (dimension, shape) in shapes(2).chain(shapes(3)) {
        let mut problem = thrown(
            ball(dimension, 0.5, [0.0; 3], 4),
            rubber(),
            [2.0, -3.0, 0.0],
            Time::new(0.3, 0.003),
        );
        problem.contacts.push(rigid(shape, 0.0));
        let history = run(&problem);
        history.assert_keeps_energy();
        let depth = history.largest(|record| record.max_penetration);
        assert!(
            depth > 0.0 && depth < 0.05 * 0.125,
            "{depth} into {:?}",
            problem.contacts[0].against
        );
    }
}

#[test]
fn a_moving_wall_does_the_work_of_its_impulse() {
    let wall = Shape::Box { min: [-3.0, -3.0, 0.0], max: [3.0, 0.0, 0.0], inside: false };
    for mut contact in [floor(0.0), rigid(wall, 0.0)] {
        let mut problem =
            thrown(ball(2, 1.0, [0.0, 1.01, 0.0], 6), rubber(), [0.0; 3], Time::new(0.5, 0.005));
        let mut motion = Motion::default();
        motion.translation = [0.0, 1.0, 0.0];
        contact.motion = Some(motion);
        problem.contacts.push(contact);
        let history = run(&problem);
        // Seen from the wall the energy is constant, so the work is its speed times the impulse.
        assert_near(history.last().external_work, history.last().momentum[1], 1e-7);
        assert_near(history.last().momentum[1], 2.0 * 1000.0 * problem.mesh.measure(), 0.05);
    }
}

#[test]
fn a_turning_drum_carries_a_block_up_its_side() {
    let block =
        shifted(Mesh::rectangle([0.4, 0.1], [8, 2]).unwrap(), [-0.2, -(4.0f64 - 0.04).sqrt(), 0.0]);
    let mut problem = thrown(block, rubber(), [0.0; 3], Time::new(2.0, 0.01));
    let (mut drum, mut motion) = (
        rigid(Shape::Sphere { center: [0.0; 3], radius: 2.0, inside: true }, 1.0),
        Motion::default(),
    );
    motion.rotation = [0.0, 0.0, 0.1];
    drum.motion = Some(motion);
    problem.contacts = vec![drum];
    problem.probes = vec!["body".into()];
    problem.damping = 0.5;
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -9.81, 0.0])));
    assert_near(run(&problem).last().probes[0].displacement[0], 1.94 * 0.2f64.sin(), 0.02);
}

#[test]
fn a_block_slides_off_a_table_and_falls() {
    let mut problem = thrown(
        Mesh::rectangle([0.4, 0.2], [8, 4]).unwrap(),
        rubber(),
        [2.0, 0.0, 0.0],
        Time::new(0.8, 0.004),
    );
    problem.contacts.push(rigid(
        Shape::Box { min: [-1.0, -1.0, 0.0], max: [0.6, 0.0, 0.0], inside: false },
        0.0,
    ));
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -9.81, 0.0])));
    problem.probes.push("body".into());
    let history = run(&problem);
    assert_near(history.last().momentum[0], history.0[0].momentum[0], 0.05);
    assert!(history.last().probes[0].displacement[1] < -1.0);
    assert!(history.last().numerical_dissipation < 1e-5 * history.last().peak_energy);
}

#[test]
fn a_node_that_a_sudden_load_throws_from_afar_meets_the_floor() {
    // From rest, so the first guess is far from the floor; free fall would take it 2 m in the step.
    let mut problem = thrown(
        ball(2, 0.1, [0.0, 1.1, 0.0], 3),
        Material::neo_hookean(2e11, 0.3).unwrap(),
        [0.0; 3],
        Time::new(0.1, 0.1),
    );
    problem.loads.push(Load::new(None, LoadKind::Gravity([0.0, -400.0, 0.0])));
    problem.contacts.push(floor(0.0));
    problem.probes.push("body".into());
    let history = run(&problem);
    assert!(
        history.touched() && history.largest(|record| -record.probes[0].displacement[1]) < 1.01
    );
}
