//! Runs on several ranks, under Open MPI's `mpirun`.

use std::borrow::Cow;
use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use carom::command::Launch;
use carom::{Case, Field, Load, LoadKind, Run};

use crate::{Desk, assert_says, outcome, source};

/// A drop that is long enough to be caught in the act, of a body whose cells have a memory.
const LONG: &str = r#"run drop.json --threads 1 --set time.end=0.6 --set output.frames=30 --set damping=0.2 --set integrator=explicit
    --set mesh.disc.boundary_nodes=48 --set bodies.0.material.prony=[{"g":0.2,"tau":0.01}] --out"#;

/// `command` on so many `ranks`.
fn launched(ranks: usize, command: &Command) -> Command {
    let mut launcher = Command::new("mpirun");
    launcher.args([
        "--allow-run-as-root",
        "--oversubscribe",
        "--bind-to",
        "none",
        "--timeout",
        "200",
        "-n",
        &ranks.to_string(),
    ]);
    launcher.arg(command.get_program()).args(command.get_args()).stdin(Stdio::null());
    launcher.current_dir(command.get_current_dir().unwrap());
    launcher
}

impl Desk {
    #[track_caller]
    fn expect_on(&self, ranks: usize, status: i32, line: &str) -> String {
        let (code, out, err) = outcome(&mut launched(ranks, &self.command(line)));
        assert_eq!(code, status, "carom {line} on {ranks} ranks\n{out}{err}");
        out + &err
    }

    /// That the folder `ours` has the rows and the bodies' results of `theirs`, within 10⁻⁶ of their scales.
    #[track_caller]
    fn assert_same(&self, ours: &str, theirs: &str) {
        let largest = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
        let energies = [
            "kinetic",
            "strain",
            "contact",
            "friction_dissipation",
            "viscous_dissipation",
            "plastic_dissipation",
            "external_work",
        ];
        for family in [&energies[..], &["time"]] {
            let scale =
                family.iter().map(|name| largest(&self.column(theirs, name))).fold(0.0, f64::max);
            for name in family {
                let [a, b] = [ours, theirs].map(|folder| self.column(folder, name));
                let differences: Vec<_> = a.iter().zip(&b).map(|(a, b)| a - b).collect();
                assert!(
                    a.len() == b.len() && largest(&differences) <= 1e-6 * scale,
                    "{name} in {ours}"
                );
            }
        }
        let [ours, theirs] = [ours, theirs].map(|folder| self.summary(folder));
        assert!(ours["relative_balance_error"].as_f64().unwrap() < 1e-8);
        assert_eq!(
            [&ours["status"], &ours["dofs"], &ours["frames"], &ours["warnings"]],
            ["status", "dofs", "frames", "warnings"].map(|key| &theirs[key])
        );
        for key in [
            "/bodies/0/mass",
            "/bodies/0/strain",
            "/bodies/0/peak_stress/von_mises",
            "/max_normal_force",
        ] {
            let [a, b] =
                [&ours, &theirs].map(|summary| summary.pointer(key).unwrap().as_f64().unwrap());
            assert!(b > 0.0 && (a / b - 1.0).abs() < 1e-4, "{key}: {a} for {b}");
        }
    }

    /// Checks that the folder `ours` has the pairs of touching bodies of `theirs`, with their normal forces.
    #[track_caller]
    fn assert_same_contacts(&self, ours: &str, theirs: &str) {
        let scale = self.summary(theirs)["max_normal_force"].as_f64().unwrap();
        let [ours, theirs] = [ours, theirs].map(|folder| self.contacts(folder));
        assert_eq!(ours.len(), theirs.len());
        for (a, b) in ours.iter().zip(&theirs) {
            let is_same_pair =
                ["frame", "body", "other_body", "obstacle"].iter().all(|&key| a[key] == b[key]);
            let difference = (a["normal_force"] - b["normal_force"]).abs();
            assert!(is_same_pair && difference < 1e-4 * scale, "{a:?} for {b:?}");
        }
    }

    /// Starts the long run on three ranks, and waits until it has written so many `rows`. Returns the launcher, and the ranks' processes.
    fn start_long(&self, rows: usize) -> (Child, Vec<String>) {
        let mut launcher = launched(3, &self.command(&format!("{LONG} out --resume")));
        let mut child = launcher.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while fs::read_to_string(self.path("out/history.csv"))
            .map_or(0, |text| text.lines().count())
            <= rows
        {
            assert!(child.try_wait().unwrap().is_none(), "it has ended too soon");
            std::thread::sleep(Duration::from_millis(2));
        }
        let children = outcome(Command::new("pgrep").args(["-P", &child.id().to_string()])).1;
        (child, children.split_whitespace().map(String::from).collect())
    }
}

fn send(signal: &str, process: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {process}")])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn ranks_give_the_results_of_one_process() {
    let desk = Desk::new();
    for (ranks, case, settings, solver) in [
        (3, "two_spheres", "--set time.end=0.008", "Gauss-Seidel"),
        (4, "two_spheres", "--set time.end=0.008 --set integrator=explicit", "none"),
        (2, "assembly", "--set time.end=2e-4", ""),
        (3, "assembly", "--set time.end=2e-4 --set integrator=explicit", "none"),
        (
            3,
            "assembly",
            "--set time.end=2e-4 --set integrator=explicit --set mass_scaling=0.01",
            "none",
        ),
        (2, "sphere", "--set bodies.0.material.young=1e10 --set time.end=0.002", "PETSc"),
        (2, "disc", "--set analysis=quasi_static --set time.step=2e-4", "Cholesky"),
        (2, "plate", "", "MUMPS"),
        (4, "../reference/ring_friction", "", "Gauss-Seidel"),
        (3, "../../examples/taylor_bar", "--set time.end=2e-6", "Gauss-Seidel"),
    ] {
        let file = source(&format!("../../tests/ranks/{case}.json"));
        let line = format!(
            "run {} {settings} --set output.frames=2 --profile --threads 1 --out",
            file.display()
        );
        let alone = desk.expect(0, &format!("{line} alone"));
        let text = desk.expect_on(ranks, 0, &format!("{line} {ranks}_ranks"));
        let iterations = |profile: &str| -> usize {
            let (_, rest) = profile.split_once("its iterations").unwrap();
            rest.split_whitespace().next().unwrap().parse().unwrap()
        };
        assert!(
            solver == "MUMPS" || 3 * iterations(&text) <= 4 * iterations(&alone),
            "{alone}{text}"
        );
        assert_says(&text, &[solver, &format!("on {ranks} ranks")]);
        assert_eq!(text.matches("Completed").count(), 1, "{text}");
        desk.assert_same(&format!("{ranks}_ranks"), "alone");
        desk.assert_same_contacts(&format!("{ranks}_ranks"), "alone");
    }
}

#[test]
fn one_rank_is_one_process_and_threads_change_no_bit() {
    let (desk, file) = (Desk::new(), source("../../tests/ranks/sphere.json"));
    let line = format!("run {} --set time.end=0.004 --set output.frames=1 --out", file.display());
    desk.expect(0, &format!("{line} alone"));
    desk.expect_on(1, 0, &format!("{line} one"));
    assert!(desk.results("alone") == desk.results("one"));
    desk.expect_on(2, 0, &format!("{line} single --threads 1"));
    desk.expect_on(2, 0, &format!("{line} double --threads 2"));
    assert!(desk.results("single") == desk.results("double"));
}

#[test]
fn a_killed_or_stopped_run_resumes_on_any_number_of_ranks() {
    let desk = Desk::new();
    desk.expect(0, &format!("{LONG} unbroken"));
    desk.expect(0, &format!("{LONG} out --set time.end=0.04 --set output.frames=3"));

    let (mut launcher, ranks) = desk.start_long(200);
    send("KILL", &ranks[1]);
    assert!(!launcher.wait().unwrap().success());
    assert!(!desk.path("out/summary.json").exists());

    // A scheduler's signal may reach the ranks at different times.
    let (mut launcher, ranks) = desk.start_long(desk.read("out/history.csv").lines().count() + 50);
    send("TERM", &ranks[2]);
    assert_eq!(launcher.wait().unwrap().code(), Some(1));
    assert_eq!(desk.summary("out")["status"], "interrupted");

    // This one the launcher passes on, and it saves the very row.
    let (mut launcher, _) = desk.start_long(desk.read("out/history.csv").lines().count() + 3);
    send("USR1", &launcher.id().to_string());
    assert_eq!(launcher.wait().unwrap().code(), Some(1));
    let last = format!("Resuming at step {},", desk.summary("out")["steps"]);

    assert_says(
        &desk.expect_on(2, 0, &format!("{LONG} out --resume --set time.end=0.55")),
        &[&last],
    );
    desk.expect(0, &format!("{LONG} out --resume"));
    let list = desk.read("out/result.pvd");
    let files: Vec<_> =
        list.split("file=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(files.iter().all(|file| desk.path(&format!("out/{file}")).is_file()));
    assert!(files[0].ends_with(".vtu") && files[5].ends_with(".pvtu"), "{files:?}");
    let mut summary = desk.summary("unbroken");
    summary["frames"] = files.len().into();
    desk.write("unbroken/summary.json", summary.to_string());
    desk.assert_same("out", "unbroken");

    // A new run leaves none of the parts.
    desk.expect(0, "run drop.json --out out --set output.frames=0");
    assert!(!desk.path("out/frames").exists());
}

/// No node is then held by every rank.
#[test]
fn a_run_without_contact_resumes_on_several_ranks() {
    let (desk, file) = (Desk::new(), source("../../tests/ranks/sphere.json"));
    let line = format!("run {} --set contacts=[] --set integrator=explicit --out", file.display());
    for (ranks, end) in [(4, 0.002), (3, 0.004), (2, 0.006)] {
        desk.expect_on(ranks, 0, &format!("{line} out --resume --set time.end={end}"));
    }
    desk.expect(0, &format!("{line} alone --set time.end=0.006"));
    let [ours, theirs] = ["out", "alone"].map(|run| *desk.column(run, "kinetic").last().unwrap());
    assert!((ours / theirs - 1.0).abs() < 1e-9);
}

#[test]
fn what_is_wrong_is_said_once() {
    let desk = Desk::new();
    desk.write("taken/frames/frame_00001/part_00002.vtu", "mine");
    for (status, line, message) in [
        (2, "run missing.json", "cannot read the case"),
        (2, "run drop.json --set bodies.0.density=-1", "bodies[0].density"),
        (2, "run drop.json --sett", "--sett"),
        (
            2,
            r#"run drop.json --set mesh={"box":{"size":[1,1],"divisions":[1,1]}}"#,
            "too few for 5 ranks",
        ),
        (2, "converge drop.json", "converge does not run on several ranks"),
        (2, "run drop.json --out taken", "part_00002.vtu: Carom did not write this file"),
        (
            3,
            r#"run drop.json --set analysis=quasi_static --set bodies.0.initial_velocity=null --set loads.0.gravity=[0,9]"#,
            "bodies[0] moves off",
        ),
    ] {
        let text = desk.expect_on(if message.contains("ranks") { 5 } else { 3 }, status, line);
        assert_says(&text, &[message]);
        assert_eq!(text.matches("error:").count(), 1, "{text}");
    }
    assert_eq!(desk.read("taken/frames/frame_00001/part_00002.vtu"), "mine");
    assert_eq!(desk.expect_on(2, 0, "check drop.json"), desk.expect(0, "check drop.json"));
}

/// The test starts its own program as the ranks, of which the second panics.
#[test]
fn a_panic_on_one_rank_ends_all_and_leaves_a_checkpoint() {
    if std::env::var_os("OMPI_COMM_WORLD_RANK").is_some() {
        let (launch, case) = (Launch::join(), Case::load("drop.json").unwrap());
        let (rank, mut problem) = (launch.team.rank(), case.problem().clone());
        let force = move |_, time| {
            assert!(rank != 1 || time < 0.012, "the field has failed");
            [0.0; 3]
        };
        problem.loads.push(Load::new(None, LoadKind::BodyForce(Field::new(force))));
        let case = Cow::Owned(case.variant("drop", problem));
        Run::start_on(&launch.team, case, "out".as_ref()).unwrap().complete().unwrap();
        return;
    }
    let (desk, mut itself) = (Desk::new(), Command::new(std::env::current_exe().unwrap()));
    itself.args(["a_panic_on_one_rank", "--nocapture"]).current_dir(desk.path(""));
    let (code, _, err) = outcome(&mut launched(3, &itself));
    assert_eq!(code, 1, "{err}");
    assert_says(&err, &["the field has failed", "rank 1 has stopped all ranks"]);
    let checkpoint = fs::read(desk.path("out/checkpoint.bin")).unwrap();
    assert_says(&String::from_utf8_lossy(&checkpoint), &[r#""steps":20"#]);
}
