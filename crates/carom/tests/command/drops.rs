//! Selections, the summary of a drop, and `carom converge`.

use std::f64::consts::PI;

use serde_json::Value;

use crate::{Desk, assert_says};

/// A rigid block of 2 kg on a contact layer of 2e5 N/m: a half sine of π / 316.2 s.
const SPRING: &str = r#"{
  "mesh": { "box": { "size": [0.2, 0.1], "divisions": [2, 1] }, "rotate": { "degrees": 90 }, "translate": [0, 1e-4] },
  "groups": { "top": { "farthest": [0, 1] }, "<b>": { "nearest": [-1, 1] } },
  "bodies": [{ "rigid": true, "density": 100, "initial_velocity": [0, -1] }],
  "contacts": [{ "group": "x_min", "against": { "plane": { "point": [0, 0], "normal": [0, 1] } }, "stiffness": 2e6 }],
  "time": { "end": 0.5 },
  "output": { "frames": 2, "probes": ["top", "<b>"] }
}"#;

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < tolerance, "{found} for {expected}");
}

#[test]
fn the_summary_has_the_peaks_and_the_rebound_of_a_mass_on_a_spring() {
    let (desk, omega) = (Desk::new(), 1e5_f64.sqrt());
    desk.write("spring.json", SPRING);
    assert_says(
        &desk.expect(0, "run spring.json --out a"),
        &["peak force 63", "SAE J211 CFC 1000", "restitution 1.000"],
    );
    let summary = desk.summary("a");
    assert_near(&summary["contacts"][0]["peak_force"], 2.0 * omega, 0.01);
    assert_near(&summary["contacts"][0]["peak_mean_force"], 2.0 * omega, 0.01);
    assert_near(&summary["contacts"][0]["duration"], PI / omega, 0.05);
    assert_near(&summary["probes"][0]["peak_acceleration"], omega, 0.01);
    assert_near(&summary["bodies"][0]["mass"], 2.0, 1e-12);
    let raw = desk.column("a", "probe_top_acceleration_y").into_iter().fold(0.0, f64::max);
    assert_near(&raw.into(), omega, 0.01);
    // A far lower class smears the change of speed, 2, into the filter's own response, whose peak is π f₀ / √2.
    desk.expect(0, "run spring.json --out a --resume --set output.filter=2");
    assert_near(
        &desk.summary("a")["probes"][0]["peak_acceleration"],
        2.0 * PI * 2.0 * 2.0775 / 2f64.sqrt(),
        0.01,
    );
}

#[test]
fn a_selection_of_nothing_and_an_angle_in_degrees_are_refused() {
    let desk = Desk::new();
    desk.write("spring.json", SPRING);
    let empty = r#"check spring.json --set groups.top={"box":{"min":[null,100]}}"#;
    assert_says(&desk.expect(2, empty), &["groups.top", "selects nothing", "9.980e1 away"]);
    assert_says(
        &desk.expect(2, "check spring.json --set mesh.rotate=90"),
        &["mesh.rotate", "radians"],
    );
    assert_says(
        &desk.expect(2, "check spring.json --set drop.height=1"),
        &["drop.gravity", "9.81"],
    );
}

#[test]
fn converge_settles_on_a_round_body_and_sees_no_bound_under_a_punch() {
    let desk = Desk::new();
    let trends = |folder: &str| -> Vec<String> {
        let found: Value = desk.read(&format!("{folder}/convergence.json")).parse().unwrap();
        found["quantities"]
            .as_array()
            .unwrap()
            .iter()
            .map(|quantity| format!("{} {}", quantity["name"], quantity["trend"]))
            .collect()
    };
    desk.expect(0, r#"converge drop.json --levels 1 --set bodies[0].order=2 --set time.step=null --set time.end=0.03 --set contacts[0].friction=null --set mesh.disc.boundary_nodes=40"#);
    assert_says(
        &trends("drop.convergence").join("\n"),
        &[r#"force of contacts[0]" "settled""#, r#"restitution of bodies[0]" "settled""#],
    );
    assert!(!trends("drop.convergence").iter().any(|trend| trend.contains("unbounded")));

    desk.write("punch.json", r#"{
      "mesh": { "box": { "size": [2, 1], "divisions": [8, 4] } },
      "analysis": "quasi_static",
      "groups": { "<i>": { "box": { "min": [0.5, 1], "max": [1.5, 1] } } },
      "bodies": [{ "order": 2, "density": 1, "material": { "law": "linear_elastic", "young": 1, "poisson": 0.3 } }],
      "supports": [{ "group": "y_min", "displacement": [null, 0] }, { "group": "<i>", "displacement": [0, -0.01] }],
      "time": { "end": 1, "step": 1 }
    }"#);
    assert_says(&desk.expect(0, "converge punch.json"), &["cells_by_4", "grows without bound"]);
    assert_says(&desk.read("punch.convergence/convergence.html"), &["<svg", "unbounded"]);
}
