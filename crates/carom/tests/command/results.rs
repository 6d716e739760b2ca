//! What a run leaves in its folder.

use std::fs;

use carom::{Case, Mesh, Run, Status};
use serde_json::json;

use crate::{DROP, Desk, assert_says, files_under, source};

#[test]
fn the_history_of_a_free_fall_is_the_closed_form() {
    let desk = Desk::new();
    let line = "run drop.json --set contacts=[] --set output.probes=[\"boundary\"] --profile";
    assert_says(&desk.expect(0, line), &["report.html", "result.pvd", "Time by phase"]);
    let columns = "step,time,kinetic,strain,contact,friction_dissipation,viscous_dissipation,\
        numerical_dissipation,external_work,balance_error,momentum_x,momentum_y,momentum_z,\
        angular_momentum_x,angular_momentum_y,angular_momentum_z,contact_force_x,contact_force_y,\
        contact_force_z,max_penetration,active_nodes,newton_iterations,normal_force,\
        plastic_dissipation,probe_";
    assert!(desk.read("drop.results/history.csv").starts_with(columns));

    let mass = 1000.0 * 8.0 * 0.01 * (std::f64::consts::PI / 8.0).sin();
    let (speed, fall) = (|t: f64| 1.0 + 9.81 * t, |t: f64| t + 0.5 * 9.81 * t * t);
    let expected: [(&str, &dyn Fn(f64) -> f64); 8] = [
        ("step", &|t| t / 0.0005),
        ("kinetic", &|t| 0.5 * mass * (0.25 + speed(t).powi(2))),
        ("external_work", &|t| mass * 9.81 * fall(t)),
        ("momentum_x", &|_| 0.5 * mass),
        ("momentum_y", &|t| -mass * speed(t)),
        ("angular_momentum_z", &|t| mass * 0.5 * (fall(t) - 0.102 - t * speed(t))),
        ("probe_boundary_displacement_y", &|t| -fall(t)),
        ("probe_boundary_velocity_x", &|_| 0.5),
    ];
    let times = desk.column("drop.results", "time");
    assert_eq!(times.len(), 41);
    for (name, formula) in expected {
        for (&t, value) in times.iter().zip(desk.column("drop.results", name)) {
            assert!((value - formula(t)).abs() < 1e-7, "{name} at {t}: {value}");
        }
    }
}

/// A working folder whose disc is so fine that several nodes touch the floor.
fn with_resolved_patch() -> Desk {
    let desk = Desk::new();
    desk.write("drop.json", desk.read("drop.json").replace("nodes\": 16", "nodes\": 48"));
    desk
}

#[test]
fn a_blow_on_one_node_of_a_disc_is_a_warning() {
    let desk = Desk::new();
    assert_says(&desk.expect(0, "run drop.json"), &["Completed with warnings", "not resolved"]);
    assert_eq!(desk.summary("drop.results")["doubtful"], true);
}

#[test]
fn the_summary_has_the_totals_and_the_chosen_values() {
    let desk = with_resolved_patch();
    assert_eq!(desk.expect(0, "run drop.json --quiet --out one --threads 1"), "");
    assert_says(&desk.expect(0, "run drop.json --out two --threads 2"), &["chose stiffness"]);
    assert!(desk.results("one") == desk.results("two"));

    let summary = desk.summary("one");
    assert_eq!((&summary["status"], &summary["steps"]), (&"completed".into(), &40.into()));
    assert_eq!(summary["rejected_steps"], 0, "40 steps of 0.0005 reach 0.02");
    let iterations: f64 = desk.column("one", "newton_iterations").iter().sum();
    assert_eq!(summary["newton_iterations"], iterations as u64);
    // Giving the chosen values repeats the run, but that the stick is then viscous.
    let (stiffness, viscosity) =
        (&summary["contacts"][0]["stiffness"], &summary["contacts"][0]["stick_viscosity"]);
    let given = format!(
        "--set contacts.0.stiffness={stiffness} --set contacts.0.friction.stick_viscosity={viscosity}"
    );
    desk.expect(0, &format!("run drop.json --out given {given}"));
    assert_eq!(summary["contacts"][0]["automatic"], json!(["stiffness", "stick_viscosity"]));
    assert_eq!(desk.summary("given")["contacts"][0]["automatic"], json!([]));
    let [a, b] = ["one", "given"].map(|folder| desk.column(folder, "kinetic"));
    assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-3 * a));
    desk.expect(0, &format!("run drop.json --out stiff --set contacts.0.stiffness={stiffness}"));
    let same = desk.column("stiff", "kinetic");
    assert!(a.iter().zip(same).all(|(a, b)| (a - b).abs() < 1e-7 * a));
}

#[test]
fn a_rerun_leaves_no_stale_frame_and_takes_nothing_of_the_users() {
    let desk = Desk::new();
    desk.expect(0, "run drop.json --out out --set output.frames=20");
    let frame = desk.read("out/frames/frame_00010.vtu");
    let mine = [
        ("out/notes.txt", "x"),
        ("out/frames/frame_00900.vtu", "x"),
        ("out/frames/frame_00010_kept.vtu", &frame),
    ];
    mine.iter().for_each(|(name, content)| desk.write(name, content));
    desk.expect(0, "run drop.json --out out --set output.frames=3");
    assert_eq!(desk.read("out/result.pvd").matches("<DataSet").count(), 3);
    assert_eq!(files_under(&desk.path("out/frames")).len(), 3 + 1 + 2);
    desk.expect(0, "run drop.json --out out --set output.frames=0");
    assert_eq!(desk.results("out").len(), 1 + mine.len());
    mine.iter().for_each(|(name, content)| assert_eq!(desk.read(name), *content));

    desk.write("out/report.html", "my own");
    assert_says(&desk.expect(2, "run drop.json --out out"), &["report.html", "did not write"]);
    assert_eq!(desk.read("out/report.html"), "my own");
    assert_eq!(desk.column("out", "step").len(), 41);
}

#[test]
fn in_3d_the_views_stand_on_the_floor() {
    let desk = Desk::new();
    let solid = r#"run drop.json --out out --set time.end=0.001 --set bodies.0.initial_velocity=null
        --set mesh={"box":{"size":[1,1,1],"divisions":[1,1,1]}}
        --set contacts.0.against.plane={"point":[0,-1,0],"normal":[0,2,0]}"#;
    for (loads, axes) in [
        ("[]", "[[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]]"),
        (r#"[{"gravity":[9,1,0]}]"#, "[[0.0, 1.0, 0.0], [0.0, 0.0, -1.0], [-1.0, 0.0, 0.0]]"),
    ] {
        desk.expect(0, &format!("{solid} --set loads={loads}"));
        assert_says(&desk.read("out/view.py"), &[&format!("AXES = {axes}")]);
        assert_says(&desk.read("out/report.html"), &[&axes.replace(' ', "")]);
    }
}

#[test]
fn the_users_text_stays_text() {
    let (desk, name) = (Desk::new(), "a, </script><b> é");
    let mesh = Mesh::rectangle([1.0, 1.0], [1, 1]).unwrap().with_cell_group(name, |_| true);
    desk.write("named.msh", mesh.to_gmsh());
    desk.write("drop.json", DROP.replace("\"frames\": 5", &format!("\"probes\": [\"{name}\"]")));
    desk.expect(0, "run drop.json --out out --set mesh=named.msh");
    assert_says(&desk.read("out/history.csv"), &[&format!(",\"probe_{name}_velocity_x\",")]);
    assert_eq!(desk.read("out/report.html").matches("</script>").count(), 2);
}

#[test]
fn a_problem_from_rust_gives_the_folder_of_the_command() {
    let desk = Desk::new();
    desk.expect(0, "run drop.json --out command");
    let problem = Case::load(desk.path("drop.json")).unwrap().problem().clone();
    let case = Case::new("drop", problem).with_frames(5);
    let summary = Run::start(&case, desk.path("library")).unwrap().complete().unwrap();
    assert_eq!((summary.status, summary.frames), (Status::Completed, 5));
    assert!(desk.results("library") == desk.results("command"));
}

/// The fixture was written in the middle of a frictional impact, and is never to be written again.
#[test]
fn a_case_and_checkpoint_of_format_1_still_open() {
    let desk = Desk::new();
    for (name, content) in files_under(&source("tests/fixtures/format_1")) {
        desk.write(name.to_str().unwrap(), content);
    }
    let before = fs::read_to_string(desk.path("results/history.csv")).unwrap();
    let text = desk.expect(0, "run case.json --out results --resume --set time.end=0.06");
    assert_says(&text, &["Resuming at step 10"]);
    assert!(desk.read("results/history.csv").starts_with(&before));
    // A column added since must not appear under the old header.
    let widths = |text: &str| text.lines().map(|row| row.split(',').count()).max();
    assert_eq!(widths(&desk.read("results/history.csv")), widths(&before));
    desk.expect(0, "run case.json --out unbroken --set time.end=0.06");
    for name in
        ["kinetic", "strain", "friction_dissipation", "viscous_dissipation", "balance_error"]
    {
        let [resumed, unbroken] = ["results", "unbroken"].map(|folder| desk.column(folder, name));
        assert_eq!(resumed.len(), 61);
        // The initial energy is 250 J.
        assert!(resumed.iter().zip(unbroken).all(|(a, b)| (a - b).abs() < 250e-6), "{name}");
    }
}

/// A working folder with the files of the fixture `name`.
fn with_fixture(name: &str) -> Desk {
    let desk = Desk::new();
    for (name, content) in files_under(&source(&format!("tests/fixtures/{name}"))) {
        desk.write(name.to_str().unwrap(), content);
    }
    desk
}

/// Asserts that the resumed run in `results` keeps its ledger, and that its energies are those of the run in `other` within 1 % of
/// the initial 16.35 J. They are not the same, because format 1 was written with a stiffer, viscous stick, and format 2 with contact
/// points between the nodes of quadratic faces.
fn assert_goes_on_as(desk: &Desk, other: &str, names: &[&str]) {
    for name in names {
        let [resumed, other] = ["results", other].map(|run| desk.column(run, name));
        assert_eq!([resumed.len(), other.len()], [41; 2]);
        assert!(resumed.iter().zip(other).all(|(a, b)| (a - b).abs() < 16.35e-2), "{name}");
    }
    for name in ["balance_error", "numerical_dissipation"] {
        assert!(desk.column("results", name).iter().all(|error| error.abs() < 16.35e-8), "{name}");
    }
}

/// Asserts that a run of format 2 goes on as it does in 0.1.1, which wrote it.
fn assert_goes_on_as_released(desk: &Desk) {
    desk.write("released/history.csv", include_str!("../fixtures/format_2_continued/history.csv"));
    assert_goes_on_as(desk, "released", &["kinetic", "contact", "plastic_dissipation"]);
}

#[test]
fn checkpoints_of_bodies_in_contact_resume_in_every_format() {
    let [first, second] =
        [("format_1_bodies", 0.05), ("format_2", 0.002)].map(|(format, stored)| {
            let desk = with_fixture(format);
            let before = desk.read("results/history.csv");
            assert!(desk.column("results", "contact")[12] > stored);
            let text = desk.expect(0, "run case.json --out results --resume --set time.end=0.04");
            assert_says(&text, &["Resuming at step 12"]);
            assert!(desk.read("results/history.csv").starts_with(&before));
            desk
        });
    first.expect(0, "run case.json --out unbroken --set time.end=0.04");
    assert_goes_on_as(&first, "unbroken", &["kinetic", "contact"]);
    assert_goes_on_as_released(&second);
}

#[test]
fn the_checkpoint_of_an_assembly_in_automatic_explicit_steps_resumes() {
    let desk = with_fixture("format_2_assembly");
    let before = desk.read("results/history.csv");
    assert_says(
        &desk.expect(0, "run case.json --out results --resume --set time.end=0.01"),
        &["Resuming at step"],
    );
    assert!(desk.read("results/history.csv").starts_with(&before));
    desk.expect(0, "run case.json --out unbroken --set time.end=0.01");
    let [resumed, unbroken] = ["results", "unbroken"].map(|run| desk.summary(run));
    assert!(resumed["relative_balance_error"].as_f64().unwrap() < 1e-8);
    for key in [
        "/bodies/0/peak_stress/von_mises",
        "/bodies/2/velocity/1",
        "/contacts/1/peak_mean_force",
        "/probes/0/peak_acceleration",
    ] {
        let [resumed, unbroken] =
            [&resumed, &unbroken].map(|summary| summary.pointer(key).unwrap().as_f64().unwrap());
        assert!((resumed / unbroken - 1.0).abs() < 0.05, "{key}: {resumed} for {unbroken}");
    }
}

#[test]
fn a_real_overlap_is_a_warning_wherever_the_result_is_shown() {
    let desk = with_resolved_patch();
    desk.expect(0, "run drop.json");
    assert_eq!(desk.summary("drop.results")["doubtful"], false);
    let soft = "run drop.json --set contacts[0].stiffness=1e5";
    // The warning outlasts the overlap, and a resumed run.
    for line in
        [format!("{soft} --set time.end=0.2"), format!("{soft} --resume --set time.end=0.21")]
    {
        let words = "contacts[0] lets its two sides overlap";
        assert_says(&desk.expect(0, &line), &["Completed with warnings", words]);
        assert_eq!(desk.column("drop.results", "max_penetration").last(), Some(&0.0));
        let summary = desk.summary("drop.results");
        assert_eq!([&summary["status"], &summary["doubtful"]], [&json!("completed"), &json!(true)]);
        assert_says(&summary["warnings"].to_string(), &[words]);
        assert_says(&desk.read("drop.results/report.html"), &[words]);
    }
}

#[test]
fn what_three_ranks_have_written_resumes_in_one_process() {
    let desk = with_fixture("format_2_ranks");
    let line = "run case.json --set time.end=0.04 --out";
    assert_says(&desk.expect(0, &format!("{line} results --resume")), &["Resuming at step 12"]);
    assert_says(&desk.read("results/result.pvd"), &["frame_00000.pvtu", "frame_00001.vtu"]);
    assert_goes_on_as_released(&desk);

    fs::remove_file(desk.path("results/frames/frame_00000/part_00001.vtu")).unwrap();
    assert_says(
        &desk.expect(2, &format!("{line} results --resume")),
        &["part_00001.vtu: is missing"],
    );
}
