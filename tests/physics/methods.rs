//! The six contact methods.

use carom::{Method, Record, Time};

use crate::common::*;

fn impact(dimension: usize, method: Method, friction: f64) -> History {
    let mesh = ball(dimension, 1.0, [0.0, 1.013, 0.0], if dimension == 2 { 8 } else { 4 })
        .with_boundary_group("sole", |point| point[1] < 0.5);
    let mut problem = thrown(mesh, rubber(), [1.0, -3.0, 0.0], Time::new(0.35, 0.005));
    problem.contacts.push(floor(friction));
    problem.contacts[0].method = method;
    problem.contacts[0].group = Some("sole".into());
    let history = run(&problem);
    assert!(
        history.last().momentum[1] > 0.0 && history.last().active_nodes == 0,
        "{method:?} does not bounce"
    );
    history
}

#[test]
fn three_methods_conserve_energy_and_three_dissipate() {
    for dimension in [2, 3] {
        for method in [Method::Inc, Method::Persistent, Method::TwoStep] {
            impact(dimension, method, 0.0).assert_keeps_energy();
        }
        let [snc, signorini, emm] = [Method::Snc, Method::Signorini, Method::Emm]
            .map(|method| impact(dimension, method, 0.0));
        for history in [&snc, &signorini] {
            let lost =
                |pair: &[Record]| pair[1].numerical_dissipation - pair[0].numerical_dissipation;
            assert!(history.0.windows(2).all(|pair| lost(pair) > -1e-9 * pair[0].peak_energy));
            assert!(energy(history.last()) < 0.999 * energy(&history.0[0]));
        }
        assert!(signorini.largest(|record| record.max_penetration) < 1e-9);
        assert!(emm.last().numerical_dissipation < signorini.last().numerical_dissipation);
        assert_near(emm.0[0].kinetic, signorini.0[0].kinetic, 1e-12);
        assert_near(emm.0[0].angular_momentum[2], signorini.0[0].angular_momentum[2], 1e-12);
    }
}

#[test]
fn with_friction_the_energy_never_rises() {
    for (dimension, &method) in
        [2, 3].into_iter().flat_map(|d| Method::ALL.iter().map(move |method| (d, method)))
    {
        let history = impact(dimension, method, 0.3);
        history.assert_only_dissipates(|record| record.friction_dissipation);
        assert!(
            history
                .0
                .windows(2)
                .all(|pair| energy(&pair[1]) <= energy(&pair[0]) + 1e-9 * pair[0].peak_energy),
            "{method:?}"
        );
    }
}
