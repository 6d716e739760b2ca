//! The command, run as a user would, in temporary folders.

mod cases;
mod contacts;
mod copies;
mod decks;
mod drops;
mod examples;
mod faults;
mod files;
#[cfg(feature = "mpi")]
mod ranks;
mod results;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A disc that falls on a floor with friction.
const DROP: &str = r#"{
  "mesh": { "disc": { "radius": 0.1, "boundary_nodes": 16 }, "translate": [0, 0.102] },
  "bodies": [{
    "density": 1000,
    "material": { "law": "neo_hookean", "young": 1e6, "poisson": 0.3 },
    "initial_velocity": [0.5, -1]
  }],
  "loads": [{ "gravity": [0, -9.81] }],
  "contacts": [{
    "against": { "plane": { "point": [0, 0], "normal": [0, 1] } },
    "friction": { "coefficient": 0.3 }
  }],
  "time": { "end": 0.02, "step": 0.0005 },
  "output": { "frames": 5 }
}"#;

/// A path in this package.
fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A working folder, at first with [`DROP`] as `drop.json`.
struct Desk(TempDir);

/// The exit status, standard output and standard error.
type Outcome = (i32, String, String);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("drop.json", DROP);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The command with the arguments in `line`, which hold no spaces.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_carom"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs the command, which must end with `status`, and gives all that it printed.
    #[track_caller]
    fn expect(&self, status: i32, line: &str) -> String {
        let (code, out, err) = outcome(&mut self.command(line));
        assert_eq!(code, status, "carom {line}\n{out}{err}");
        out + &err
    }

    fn summary(&self, folder: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }

    #[track_caller]
    fn column(&self, folder: &str, name: &str) -> Vec<f64> {
        let history = self.read(&format!("{folder}/history.csv"));
        let mut rows = history.lines().map(|line| line.split(','));
        let index = rows.next().unwrap().position(|column| column == name).expect(name);
        rows.map(|mut row| row.nth(index).unwrap().parse().unwrap()).collect()
    }

    /// The files of a result folder, but for those that hold the time on the clock or their path.
    fn results(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let mut files = files_under(&self.path(folder));
        files.retain(|name, _| {
            !["summary.json", "report.html", "checkpoint.bin", "view.py"]
                .iter()
                .any(|n| name.ends_with(n))
        });
        files
    }
}

fn outcome(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    (output.status.code().unwrap_or(-1), text(&output.stdout), text(&output.stderr))
}

/// The content of every file under `root`, by its path from there.
fn files_under(root: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut files, mut pending) = (BTreeMap::new(), vec![root.to_owned()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else {
            files.insert(path.strip_prefix(root).unwrap().into(), fs::read(&path).unwrap());
        }
    }
    files
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in:\n{text}"));
}
