//! The `carom` command. It is in the library so that the Python package can carry it too.

mod check;
mod converge;
mod figures;
mod launch;
mod memory;
mod mesh;
mod new;
mod progress;
mod run;
mod signals;
mod terminal;

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::Duration;

use crate::{Case, RunError};
use carom_io::agreed;
use carom_ranks::Team;
use clap::{Args, Parser, Subcommand};

pub use check::describe;
pub use launch::Launch;
use launch::Place;
pub use progress::Forecast;

/// Energy-conserving impact of elastic, hyperelastic and yielding bodies.
#[derive(Parser)]
#[command(name = "carom", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "To start: carom new ring, then carom run ring.json\n\n\
    Exit status: 0 done, 2 bad input, 3 the solver gave up, 1 anything else.";

#[derive(Subcommand)]
enum Command {
    /// Solve a case, and write its history, frames and report
    Run(run::Options),
    /// Rerun a case with a finer step and finer cells, and tell how far its answers move
    Converge(converge::Options),
    /// Validate and describe a case, without solving it
    Check(CaseFile),
    /// Describe a mesh (.msh, .inp, .vtu): dimension, sizes, groups and cell quality
    Mesh {
        /// The mesh
        #[arg(value_name = "FILE")]
        file: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a bundled example as DIR/NAME.json, with its mesh
    New {
        /// The example
        #[arg(value_parser = new::names())]
        name: String,
        /// Where to write it
        #[arg(default_value = ".")]
        dir: PathBuf,
    },
    /// Print the JSON Schema of case files, for an editor
    Schema,
}

#[derive(Args)]
struct CaseFile {
    /// The case file
    #[arg(value_name = "CASE.json")]
    case: PathBuf,
    /// Override a key of the case, such as time.step=1e-3; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl CaseFile {
    fn load(&self) -> Result<Case, Failure> {
        self.load_on(&Team::default())
    }

    /// The same on each rank of `team`.
    fn load_on(&self, team: &Team) -> Result<Case, Failure> {
        let settings: Vec<&str> = self.set.iter().map(String::as_str).collect();
        let case = agreed(team, Case::load_with(&self.case, &settings))?;
        if !team.is_alone() {
            let own = serde_json::json!([case.identity(), case.problem().time.end, case.frames()])
                .to_string();
            if team.any(team.first(Some(own.clone())) != Some(own)) {
                let message = "differs between the ranks, or its mesh does; let all machines read the same files";
                return Err(RunError::in_file(&self.case, message).into());
            }
        }
        terminal::notify("notice", case.problem().mesh.notices());
        Ok(case)
    }
}

/// Why the command did not do all that was asked.
enum Failure {
    Input(String),
    Solver(String),
    Other(String),
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        let message = error.to_string();
        match error {
            RunError::Input { .. } => Self::Input(message),
            RunError::Solver(_) => Self::Solver(message),
            _ => Self::Other(message),
        }
    }
}

/// Lets the rank that tells of an error do so, since a launcher ends the job with the first that fails.
fn wait_for_speaker() {
    std::thread::sleep(Duration::from_secs(1));
}

/// Does the `command`, as the process at `place` if there is one. Only a run has a `launch`.
fn execute(command: Command, place: Option<Place>, launch: Option<&Launch>) -> Result<(), Failure> {
    let team = launch.map(|launch| launch.team.clone()).unwrap_or_default();
    let stranded = place.filter(|place| place.is_one_of_several() && team.is_alone());
    if let (Some(place), Command::Run(_) | Command::Converge(_)) = (stranded, &command) {
        let cause = "converge does not run on several ranks. Start it as one process";
        if !place.tells_refusal() {
            terminal::mute();
            wait_for_speaker();
        }
        return Err(Failure::Input(place.refusal(launch.map_or(cause, |launch| launch.hindrance))));
    }
    if !team.leads() {
        terminal::mute();
    }
    match command {
        Command::Run(options) => run::run(&team, &options),
        _ if place.is_some_and(|place| place.rank > 0) => Ok(()),
        Command::Converge(options) => converge::converge(&options),
        Command::Check(file) => check::check(&file),
        Command::Mesh { file, json } => mesh::describe(&file, json),
        Command::New { name, dir } => new::write(&name, &dir),
        Command::Schema => terminal::print(include_str!(env!("BUNDLED_SCHEMA"))),
    }
}

/// Does what the `arguments` say, of which the first names the program, and returns the exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let place = Place::announced();
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        Err(error) => {
            if place.is_some_and(|place| place.rank > 0) {
                wait_for_speaker();
            } else {
                let _ = error.print();
            }
            return error.exit_code() as u8;
        }
    };
    let launch = matches!(command, Command::Run(_)).then(Launch::join);
    let outcome = catch_unwind(AssertUnwindSafe(|| execute(command, place, launch.as_ref())));
    let internal = |_| Err(Failure::Other("this is a fault in Carom; please report it".into()));
    let (status, message) = match outcome.unwrap_or_else(internal) {
        Ok(()) => return 0,
        Err(Failure::Other(message)) => (1, message),
        Err(Failure::Input(message)) => (2, message),
        Err(Failure::Solver(message)) => (3, message),
    };
    terminal::notify("error", &[message]);
    status
}
