//! `contacts.csv`: the pairs of touching bodies at each frame.

use std::collections::BTreeMap;
use std::fs;

use carom::{Case, Run};

use crate::{Desk, assert_says, files_under, source};

/// Three squares of side 0.1 on one another and on a floor, at rest under gravity. Each weighs 100 N.
const STACK: &str = r#"{
  "bodies": [{
    "name": "block",
    "mesh": { "box": { "size": [0.1, 0.1], "divisions": [2, 2] } },
    "copies": { "count": [1, 3], "spacing": [0, 0.1] },
    "density": 1000,
    "material": { "law": "neo_hookean", "young": 1e8, "poisson": 0 }
  }],
  "loads": [{ "gravity": [0, -10] }],
  "contacts": [
    { "group": "y_max", "against": { "group": "y_min" }, "friction": { "coefficient": 0.5 } },
    { "group": "y_min", "against": { "plane": { "point": [0, 0], "normal": [0, 1] } }, "friction": { "coefficient": 0.5 } }
  ],
  "preload": { "steps": 2 },
  "time": { "end": 1e-3, "step": 2.5e-4 },
  "output": { "frames": 3 }
}"#;

/// A slab that weighs 4 N, and is pressed on a floor that moves along (3, 4, 0).
const SLIDE: &str = r#"{
  "analysis": "quasi_static",
  "mesh": { "box": { "size": [0.2, 0.1, 0.02], "divisions": [2, 2, 1] } },
  "bodies": [{ "density": 1000, "material": { "law": "neo_hookean", "young": 1e8, "poisson": 0 } }],
  "supports": [{ "group": "z_max", "displacement": [0, 0, null] }],
  "loads": [{ "gravity": [0, 0, -10] }],
  "contacts": [{
    "group": "z_min",
    "against": { "plane": { "point": [0, 0, 0], "normal": [0, 0, 1] } },
    "motion": { "translation": [0.003, 0.004, 0] },
    "friction": { "coefficient": 0.25 }
  }],
  "time": { "end": 1, "step": 0.25 },
  "output": { "frames": 1 }
}"#;

/// The numbers of one row, by their columns.
pub(crate) type Row = BTreeMap<String, f64>;

impl Desk {
    /// The rows of `contacts.csv` in `folder`. No name may hold a comma.
    pub(crate) fn contacts(&self, folder: &str) -> Vec<Row> {
        let text = self.read(&format!("{folder}/contacts.csv"));
        let (header, rows) = text.split_once('\n').unwrap();
        let row = |line: &str| {
            let cells = header.split(',').zip(line.split(','));
            cells.filter_map(|(name, cell)| Some((name.to_owned(), cell.parse().ok()?))).collect()
        };
        rows.lines().map(row).collect()
    }
}

/// Checks that each column of `row` is within `tolerance` of its value: relatively, or absolutely for a zero.
#[track_caller]
fn assert_has(row: &Row, tolerance: f64, expected: &[(&str, f64)]) {
    for &(name, value) in expected {
        let scale = if value == 0.0 { 1.0 } else { value.abs() };
        assert!((row[name] - value).abs() <= tolerance * scale, "{name} is not {value} in {row:?}");
    }
}

#[test]
fn each_block_of_a_stack_carries_the_weight_above_it() {
    let desk = Desk::new();
    desk.write("stack.json", STACK);
    for integrator in ["implicit", "explicit"] {
        desk.expect(0, &format!("run stack.json --out out --set integrator={integrator}"));
        let rows = desk.contacts("out");
        assert_eq!(rows.len(), 9, "{integrator}: {rows:?}");
        for (frame, rows) in (0..).map(f64::from).zip(rows.chunks(3)) {
            // The two bodies and the obstacle; the height, the way up or down, and the weight.
            let pairs = [
                ([0.0, 1.0, -1.0], 0.1, 1.0, 200.0),
                ([0.0, -1.0, 1.0], 0.0, -1.0, 300.0),
                ([1.0, 2.0, -1.0], 0.2, 1.0, 100.0),
            ];
            for (row, ([body, other, obstacle], height, way, weight)) in rows.iter().zip(pairs) {
                assert_has(row, 0.0, &[("frame", frame), ("time", frame * 5e-4), ("body", body)]);
                assert_has(row, 0.0, &[("other_body", other), ("obstacle", obstacle)]);
                assert_has(row, 1e-3, &[("place_x", 0.05), ("place_y", height), ("normal_y", way)]);
                assert_has(row, 1e-3, &[("normal_force", weight), ("force_y", -way * weight)]);
                assert_has(row, 1e-3, &[("area", 0.1)]);
                assert!(row["tangential_force"] < 1e-3 * weight, "{row:?}");
            }
        }
    }
    assert_says(&desk.read("out/contacts.csv"), &[r#",1,2,-1,"block/copy_1","block/copy_2","#]);
}

#[test]
fn a_sliding_slab_feels_coulombs_friction_and_leans_on_its_leading_side() {
    let desk = Desk::new();
    desk.write("slide.json", SLIDE);
    desk.expect(0, "run slide.json --out out");
    let rows = desk.contacts("out");
    let [row] = &rows[..] else { panic!("{rows:?}") };
    assert_has(row, 1e-6, &[("normal_force", 4.0), ("normal_z", -1.0), ("area", 0.02)]);
    assert_has(row, 1e-4, &[("tangential_force", 1.0), ("force_x", 0.6), ("force_y", 0.8)]);
    // The friction and the support form a couple of arm 0.02, which the offset of the normal force balances.
    let [x, y] = [0.6, 0.8].map(|friction| 0.02 * friction / 4.0);
    assert_has(row, 1e-4, &[("place_x", 0.1 - x), ("place_y", 0.05 - y), ("place_z", 0.0)]);
}

#[test]
fn the_forces_are_the_means_that_the_history_has() {
    let desk = Desk::new();
    for integrator in ["implicit", "explicit"] {
        let settings = format!("--set output.frames=41 --set integrator={integrator}");
        desk.expect(0, &format!("run drop.json --out out {settings}"));
        let rows = desk.contacts("out");
        let [normal, friction] =
            ["normal_force", "contact_0_force_x"].map(|name| desk.column("out", name));
        assert_eq!(rows.len(), normal.iter().filter(|&&force| force > 0.0).count());
        assert!(rows.len() > 10);
        for row in rows {
            let step = row["frame"] as usize;
            assert_has(&row, 1e-10, &[("normal_force", normal[step]), ("force_x", friction[step])]);
            assert_has(&row, 1e-9, &[("tangential_force", friction[step].abs())]);
        }
    }
}

#[test]
fn a_body_in_two_pieces_touches_itself() {
    let desk = Desk::new();
    desk.write("stack.json", STACK);
    let stack = Case::load_with(desk.path("stack.json"), &["bodies.0.copies.count=[1,2]"]).unwrap();
    let mut problem = stack.problem().clone();
    problem.bodies.truncate(1);
    problem.bodies[0].group = None;
    Run::start(&Case::new("one", problem).with_frames(1), desk.path("out"))
        .unwrap()
        .complete()
        .unwrap();
    let row = &desk.contacts("out")[0];
    assert_has(row, 1e-3, &[("body", 0.0), ("other_body", 0.0), ("normal_force", 100.0)]);
    assert!(row["normal_y"].abs() > 0.999, "{row:?}");
}

#[test]
fn a_name_stays_text() {
    let desk = Desk::new();
    desk.write("stack.json", STACK.replace("\"block\"", r#""=1, \"a\"""#));
    desk.expect(0, "run stack.json --out out");
    assert_says(&desk.read("out/contacts.csv"), &[r#",0,-1,1,"'=1, ""a""/copy_0","","#]);
}

#[test]
fn a_resumed_run_drops_the_rows_beyond_its_checkpoint() {
    let desk = Desk::new();
    let case = Case::load_with(desk.path("drop.json"), &["output.frames=41"]).unwrap();
    Run::start(&case, desk.path("unbroken")).unwrap().complete().unwrap();
    // The checkpoints are those of the steps 0 and 20.
    for steps in [10, 25] {
        let mut run = Run::start(&case, desk.path("out")).unwrap();
        (0..steps).for_each(|_| assert!(run.step().is_ok()));
        run.close().unwrap();
        assert_eq!(desk.contacts("out").last().unwrap()["frame"], f64::from(steps));
        Run::resume(&case, desk.path("out")).unwrap().complete().unwrap();
        assert_eq!(desk.read("out/contacts.csv"), desk.read("unbroken/contacts.csv"));
    }
}

#[test]
fn the_checkpoint_holds_the_pairs_of_a_frame_that_is_asked_for_later() {
    let desk = Desk::new();
    desk.write("stack.json", STACK);
    desk.expect(0, "run stack.json --out unbroken --set output.frames=1");
    desk.expect(0, "run stack.json --out out --set output.frames=0");
    desk.expect(0, "run stack.json --out out --set output.frames=1 --resume");
    assert_eq!(desk.contacts("out").len(), 3);
    assert_eq!(desk.read("out/contacts.csv"), desk.read("unbroken/contacts.csv"));
}

#[test]
fn a_folder_without_the_file_resumes_and_gains_the_later_rows() {
    let desk = Desk::new();
    for (name, content) in files_under(&source("tests/fixtures/format_2")) {
        desk.write(name.to_str().unwrap(), content);
    }
    let line = "run case.json --out results --resume --set output.frames=41 --set time.end=";
    for (reached, end) in [(0.012, 0.014), (0.014, 0.016)] {
        desk.expect(0, &format!("{line}{end}"));
        let rows = desk.contacts("results");
        assert!(!rows.is_empty() && rows.iter().all(|row| row["time"] > reached + 1e-6));
        fs::remove_file(desk.path("results/contacts.csv")).unwrap();
    }
}

#[test]
fn a_rerun_removes_its_own_file_and_keeps_the_users() {
    let desk = Desk::new();
    desk.expect(0, "run drop.json --out out");
    desk.expect(0, "run drop.json --out out --set contacts=[]");
    assert!(desk.contacts("out").is_empty());
    desk.expect(0, "run drop.json --out out --set output.frames=0");
    assert!(!desk.path("out/contacts.csv").exists());
    desk.write("out/contacts.csv", "name,telephone\n");
    assert_says(&desk.expect(2, "run drop.json --out out"), &["contacts.csv", "did not write"]);
    assert_eq!(desk.read("out/contacts.csv"), "name,telephone\n");
}
