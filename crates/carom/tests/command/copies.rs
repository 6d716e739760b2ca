//! Copies of a body in sizes that are drawn at random.

use carom::Case;

use crate::{Desk, assert_says};

/// Twelve boxes of mass 6 before they are scaled. The centre of the first is (10.5, 1, 1.5).
const BOXES: &str = r#"{
  "bodies": [{
    "mesh": { "box": { "size": [1, 2, 3], "divisions": [1, 1, 1] }, "translate": [10, 0, 0] },
    "copies": { "count": [3, 2, 2], "spacing": [5, 6, 7], "scale": [0.5, 1.5] },
    "density": 1,
    "material": { "law": "neo_hookean", "young": 1e6, "poisson": 0.3 }
  }],
  "time": { "end": 1, "step": 1 }
}"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("boxes.json", BOXES);
    desk
}

/// The factor on the size of each copy, after checking that its centre is on the lattice.
fn factors(settings: &[&str]) -> Vec<f64> {
    let case = Case::load_with(desk().path("boxes.json"), settings).unwrap();
    let bodies = case.describe().unwrap().bodies;
    for (k, body) in bodies.iter().enumerate() {
        let [i, j, k] = [k % 3, k / 3 % 2, k / 6].map(|index| index as f64);
        let site = [10.5 + 5.0 * i, 1.0 + 6.0 * j, 1.5 + 7.0 * k];
        assert!((0..3).all(|axis| (body.center[axis] - site[axis]).abs() < 1e-12), "{body:?}");
    }
    bodies.iter().map(|body| (body.mass / 6.0).cbrt()).collect()
}

#[test]
fn each_copy_is_scaled_about_its_centre_by_the_draw_of_the_seed() {
    let drawn = factors(&[]);
    // The first numbers of SplitMix64 from the seed 0. Released cases depend on them.
    let first = [0.883_310_808_213_642_6, 0.431_527_997_048_51, 0.026_433_771_592_597_743];
    assert!(drawn.iter().zip(first).all(|(factor, u)| (factor - (0.5 + u)).abs() < 1e-12));
    assert!(drawn.len() == 12 && drawn.iter().all(|factor| (0.5..1.5).contains(factor)));
    assert_eq!(factors(&["bodies.0.copies.seed=0"]), drawn);
    assert_ne!(factors(&["bodies.0.copies.seed=4294967295"]), drawn);
    for (scale, factor) in [("[2,2]", 2.0), ("null", 1.0)] {
        let equal = factors(&[&format!("bodies.0.copies.scale={scale}")]);
        assert!(equal.iter().all(|found| (found - factor).abs() < 1e-12), "{equal:?}");
    }
}

#[test]
fn a_wrong_range_or_seed_is_explained() {
    let desk = desk();
    for (setting, parts) in [
        ("scale=2", ["copies.scale", "[least, greatest]"]),
        ("scale=[1,2,3]", ["copies.scale", "a list of 3"]),
        ("scale=[0,1]", ["copies.scale[0]", "above 0"]),
        ("scale=[1.2,0.8]", ["copies.scale", "least factor first: [0.8, 1.2]"]),
        ("scale=[1e300,1e300]", ["bodies[0].copies", "finite"]),
        ("seed=-1", ["copies.seed", "whole number from 0 to 4294967295"]),
        ("seed=0.5", ["copies.seed", "whole number"]),
    ] {
        let line = format!("check boxes.json --set bodies.0.copies.{setting}");
        assert_says(&desk.expect(2, &line), &parts);
    }
}

#[test]
fn a_run_does_not_resume_with_another_seed() {
    let desk = desk();
    desk.expect(0, "run boxes.json");
    let line = "run boxes.json --resume --set bodies.0.copies.seed=1";
    assert_says(&desk.expect(2, line), &["bodies[0].copies.seed"]);
}
