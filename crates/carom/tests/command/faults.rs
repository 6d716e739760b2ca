//! Runs that are interrupted, killed, given up or out of space.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use carom::{Case, Field, Load, LoadKind, Run, Status};

use crate::{DROP, Desk, assert_says};

/// Long enough to be caught in the act, with a moving obstacle.
const LONG: &str = "run drop.json --threads 1 --set time.end=1.5 --set output.frames=40 \
    --set mesh.disc.boundary_nodes=32 --set contacts.0.motion.translation=[0.2,0]";

/// Starts the long run in `folder`, and waits until the history has `rows`.
fn start_long(desk: &Desk, folder: &str, rows: usize) -> Child {
    await_rows(desk, desk.command(&format!("{LONG} --out {folder} --resume")), folder, rows)
}

fn await_rows(desk: &Desk, mut command: Command, folder: &str, rows: usize) -> Child {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let path = desk.path(&format!("{folder}/history.csv"));
    while fs::read_to_string(&path).unwrap_or_default().lines().count() < rows {
        assert!(child.try_wait().unwrap().is_none(), "the run ended before row {rows}");
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[cfg(unix)]
fn send(child: &Child, signal: &str) {
    let line = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

#[track_caller]
fn assert_resumes_to_unbroken(desk: &Desk, folder: &str) {
    desk.expect(0, &format!("{LONG} --out {folder} --resume"));
    if !desk.path("unbroken").exists() {
        desk.expect(0, &format!("{LONG} --out unbroken"));
    }
    let (resumed, unbroken) = (desk.results(folder), desk.results("unbroken"));
    assert!(resumed.keys().eq(unbroken.keys()), "{:?}", resumed.keys());
    resumed.iter().for_each(|(name, content)| assert!(*content == unbroken[name], "{name:?}"));
    let [a, b] = [folder, "unbroken"].map(|folder| {
        let mut summary = desk.summary(folder);
        summary["wall_seconds"].take();
        let report = desk.read(&format!("{folder}/report.html"));
        (summary, report.split_once("\"curves\":").unwrap().1.to_owned())
    });
    assert_eq!(a.0, b.0);
    assert!(a.1 == b.1, "the reports differ");
}

#[test]
fn a_run_killed_again_and_again_resumes_to_the_same_bytes() {
    let desk = Desk::new();
    for rows in [1, 30, 79, 160, 700, 1200] {
        let mut child = start_long(&desk, "out", rows);
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
    }
    assert_resumes_to_unbroken(&desk, "out");
}

#[cfg(unix)]
#[test]
fn ctrl_c_closes_the_folder_and_a_second_run_is_kept_out() {
    let desk = Desk::new();
    let mut child = start_long(&desk, "out", 100);
    let signal = |name: &str| send(&child, name);
    signal("STOP");
    let second = crate::outcome(&mut desk.command("run drop.json --out out"));
    signal("INT");
    signal("CONT");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_says(&second.2, &["another run"]);
    let summary = desk.summary("out");
    assert_eq!(summary["status"], "interrupted");
    assert_eq!(summary["steps"], desk.column("out", "step").len() - 1);
    assert_resumes_to_unbroken(&desk, "out");
}

#[cfg(unix)]
#[test]
fn nohup_protects_a_run() {
    let (desk, mut command) = (Desk::new(), Command::new("nohup"));
    command.arg(env!("CARGO_BIN_EXE_carom")).args(LONG.split_whitespace()).args(["--out", "out"]);
    command.current_dir(desk.path(""));
    let mut child = await_rows(&desk, command, "out", 100);
    send(&child, "HUP");
    assert!(child.wait().unwrap().success());
    assert_eq!(desk.summary("out")["status"], "completed");
}

#[cfg(unix)]
#[test]
fn a_repeated_sigterm_loses_no_summary() {
    let desk = Desk::new();
    for round in 1..6 {
        let folder = format!("out_{round}");
        let mut child = start_long(&desk, &folder, 100 * round);
        let line = format!("for i in 1 2 3 4 5 6 7 8 9; do kill -TERM {}; done", child.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert_eq!(desk.summary(&folder)["status"], "interrupted");
    }
}

#[cfg(unix)]
#[test]
fn a_run_whose_folder_is_reused_keeps_out_of_it() {
    let desk = Desk::new();
    let mut first = start_long(&desk, "out", 100);
    send(&first, "STOP");
    fs::remove_dir_all(desk.path("out")).unwrap();
    desk.expect(0, "run drop.json --out out");
    let (summary, results) = (desk.read("out/summary.json"), desk.results("out"));
    send(&first, "CONT");
    assert_eq!(first.wait().unwrap().code(), Some(1));
    assert_eq!(desk.read("out/summary.json"), summary);
    // It may have been stopped within the writing of one file, which then keeps its temporary name.
    assert!(results.iter().all(|(name, content)| desk.results("out").get(name) == Some(content)));
}

#[test]
fn a_panic_leaves_the_results_and_a_checkpoint() {
    let desk = Desk::new();
    let case = |limit: f64| {
        let mut problem = Case::load(desk.path("drop.json")).unwrap().problem().clone();
        let field =
            Field::new(move |_, time| if time < limit { [0.0; 3] } else { panic!("too late") });
        problem.loads.push(Load::new(None, LoadKind::BodyForce(field)));
        Case::new("drop", problem)
    };
    let error = Run::start(&case(0.0152), desk.path("out")).unwrap().complete().unwrap_err();
    assert_says(&error.to_string(), &["internal error", "too late"]);
    let summary = desk.summary("out");
    assert!(summary["status"] == "failed" && summary["steps"] == 30);
    assert_says(&desk.read("out/report.html"), &["too late"]);
    let checkpoint = fs::read(desk.path("out/checkpoint.bin")).unwrap();
    assert_says(&String::from_utf8_lossy(&checkpoint), &["\"steps\":20,"]);
}

#[test]
fn resuming_refuses_a_changed_case_and_a_damaged_folder() {
    let desk = Desk::new();
    let case = Case::load(desk.path("drop.json")).unwrap();
    let mut run = Run::start(&case, desk.path("drop.results")).unwrap();
    for _ in 0..25 {
        run.step().unwrap();
    }
    assert_eq!(run.close().unwrap().status, Status::Interrupted);
    let before = desk.results("drop.results");
    for (change, part) in [
        ("bodies.0.material.young=2e6", ": bodies[0].material.young: was 1000000"),
        ("time.step=0.001", ": time.step: was 0.0005"),
        ("time.end=0.001", ": time.end: must be at least"),
        ("mesh.disc.radius=0.099", ": mesh: has changed"),
        ("contacts.0.friction=null", "contacts[0].friction"),
        ("damping=0.5", ": damping: was not set"),
    ] {
        assert_says(&desk.expect(2, &format!("run drop.json --resume --set {change}")), &[part]);
    }
    for name in ["checkpoint.bin", "history.csv", "contacts.csv", "frames/frame_00001.vtu"] {
        let path = format!("drop.results/{name}");
        let whole = fs::read(desk.path(&path)).unwrap();
        desk.write(&path, &whole[..whole.len() / 2]);
        assert_says(&desk.expect(2, "run drop.json --resume"), &[name]);
        desk.write(&path, whole);
    }
    assert!(desk.results("drop.results") == before);

    desk.write("drop.json", DROP.replace("1000", "1e3 /* the same */"));
    assert_says(&desk.expect(0, "run drop.json --resume --set time.end=0.03"), &["step 20"]);
    assert_eq!(desk.column("drop.results", "step"), (0..=60).map(f64::from).collect::<Vec<_>>());
    desk.write("drop.results/checkpoint.bin", "carom checkpoint 3\n");
    assert_says(&desk.expect(2, "run drop.json --resume"), &["later version"]);
}

#[test]
fn giving_up_keeps_every_good_step() {
    let desk = Desk::new();
    // The top is driven through the clamped bottom, which it reaches at time 0.01.
    let supports = r#"[{"group":"y_min","displacement":[0,0]},{"group":"y_max","displacement":[0,-2],"table":[[0,0],[0.02,1]]}]"#;
    let mesh = r#"{"box":{"size":[1,1],"divisions":[2,2]}}"#;
    let line = format!(
        "run drop.json --out out --set contacts=[] --set mesh={mesh} --set supports={supports}"
    );
    assert_says(&desk.expect(3, &line), &["gave up at time"]);
    let (summary, times) = (desk.summary("out"), desk.column("out", "time"));
    let last = *times.last().unwrap();
    assert!(summary["status"] == "failed" && summary["time"] == last && times.len() > 5);
    assert!(last <= 0.01);
    // Each rejection halves the step once, and the last step is the shortest.
    let halvings = (0.0005 / (last - times[times.len() - 2])).log2().round() as u64;
    assert!(halvings > 0 && summary["rejected_steps"].as_u64().unwrap() >= halvings);
    assert_says(&desk.read("out/result.pvd"), &[&format!("timestep=\"{last:?}\"")]);
    assert_says(&desk.read("out/report.html"), &["gave up at time"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_from_which_a_run_resumes() {
    let desk = Desk::new();
    // Each file in turn is written to the device that is always full.
    for name in ["history.csv", "checkpoint.bin", "result.pvd", "report.html", "summary.json"] {
        let partial = if name == "history.csv" { "" } else { ".carom-partial" };
        fs::create_dir(desk.path(name)).unwrap();
        std::os::unix::fs::symlink("/dev/full", desk.path(&format!("{name}/{name}{partial}")))
            .unwrap();
        assert_says(
            &desk.expect(1, &format!("run drop.json --out {name}")),
            &[name, "No space left"],
        );
        if !["history.csv", "summary.json"].contains(&name) {
            assert_eq!(desk.summary(name)["status"], "failed");
        }
    }
    // Space runs out in the middle of a row.
    let limited = "trap '' XFSZ; ulimit -f 200; exec \"$0\" \"$@\"";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", limited, env!("CARGO_BIN_EXE_carom")]).current_dir(desk.path(""));
    let (status, _, errors) =
        crate::outcome(shell.args(LONG.split_whitespace()).args(["--out", "out"]));
    assert_eq!(status, 1, "{errors}");
    assert_says(&errors, &["history.csv", "--resume"]);
    assert!(desk.read("out/history.csv").ends_with('\n'));
    assert_resumes_to_unbroken(&desk, "out");
}

/// A build without MPI is started so by any launcher, and one with it by that of another MPI.
#[test]
fn ranks_that_cannot_join_say_so_once_and_write_nothing() {
    let desk = Desk::new();
    let run = |rank: &str, alone: &[(&str, &str)]| {
        let mut command = desk.command("run drop.json");
        crate::outcome(
            command.envs([("PMI_RANK", rank), ("PMI_SIZE", "4")]).envs(alone.iter().copied()),
        )
    };
    let (first, second) = (run("0", &[]), run("1", &[]));
    assert_eq!((first.0, second.0, &*second.2), (2, 2, ""));
    assert_says(&first.2, &["started as 4 ranks", "CAROM_ALONE"]);
    assert!(!desk.path("drop.results").exists());
    assert_eq!(run("1", &[("CAROM_ALONE", "1")]).0, 0);

    let (status, _, message) =
        crate::outcome(desk.command("run drop.json").env("PALS_RANKID", "1"));
    assert_eq!(status, 2);
    assert_says(&message, &["started as several ranks"]);
}
