//! Case files: from text, through JSON, to a [`Problem`].

mod contact;
mod copies;
mod files;
mod geometry;
mod identity;
mod json;
mod material;
mod node;
mod overrides;
mod problem;
mod random;
mod selection;
mod text;

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use carom_mesh::{Held, Mesh};
use carom_model::{Description, Error, Problem};

use crate::RunError;
use crate::error::{Checked, Fault};

pub use identity::Identity;

/// A hundred equal intervals.
const DEFAULT_FRAMES: usize = 101;
/// The class that SAE J211 gives for accelerations of components.
const DEFAULT_FILTER: f64 = 1000.0;
const MAX_BYTES: u64 = 16 << 20;

/// A [`Problem`] with what to save of its solution: the content of a case file.
#[derive(Clone, Debug)]
pub struct Case {
    name: String,
    problem: Arc<Problem>,
    frames: usize,
    filter: f64,
    source: Arc<Source>,
    /// For each body of the problem, its entry in the file. They differ where there are copies.
    entries: Vec<usize>,
    identity: Identity,
}

/// Where a case is read from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// A case file.
    File(&'a Path),
    /// What a program has written, whose lines mean nothing to its user.
    Text {
        /// The case.
        json: &'a str,
        /// What its paths are relative to.
        folder: &'a Path,
    },
}

/// Where a case came from, to point at the place of a fault.
#[derive(Debug, Default)]
struct Source {
    file: PathBuf,
    text: String,
    /// The keys that were set from outside the file.
    overridden: Vec<String>,
    /// The files that it names.
    opened: Vec<PathBuf>,
}

impl Case {
    /// The case of `problem`, with the default number of frames. Its runs cannot be resumed.
    pub fn new(name: &str, problem: Problem) -> Self {
        Self {
            name: name.into(),
            entries: (0..problem.bodies.len()).collect(),
            problem: Arc::new(problem),
            frames: DEFAULT_FRAMES,
            filter: DEFAULT_FILTER,
            source: Arc::default(),
            identity: Identity::default(),
        }
    }

    /// Reads a case file and the meshes that it names. [`Case::describe`] checks the physics.
    ///
    /// # Errors
    /// [`RunError::Input`] names the file, line and key of the first fault.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, RunError> {
        Self::load_with(path, &[])
    }

    /// Like [`Case::load`], with `settings` such as `time.step=1e-3` in place of the file's values.
    pub fn load_with(path: impl AsRef<Path>, settings: &[&str]) -> Result<Self, RunError> {
        Self::open(Origin::File(path.as_ref()), settings, &HashMap::new())
    }

    /// Like that, from any `origin`. A mesh that is `held` stands for the file of its name.
    #[doc(hidden)]
    pub fn open(
        origin: Origin,
        settings: &[&str],
        held: &HashMap<String, Held>,
    ) -> Result<Self, RunError> {
        let mut source = Source::default();
        let case =
            Self::read(&mut source, origin, settings, held).map_err(|fault| source.blame(fault))?;
        Ok(Self { source: Arc::new(source), ..case })
    }

    fn read(
        source: &mut Source,
        origin: Origin,
        settings: &[&str],
        held: &HashMap<String, Held>,
    ) -> Checked<Self> {
        let (mut value, folder, name) = match origin {
            Origin::File(path) => {
                source.file = path.into();
                source.text = text::blank_extras(&text::decode(&read_bytes(path)?)?)?;
                (
                    json::parse(&source.text)?,
                    path.parent().unwrap_or(Path::new("")),
                    path.file_stem().unwrap_or_default().to_string_lossy(),
                )
            }
            Origin::Text { json, folder } => (json::parse(json)?, folder, "case".into()),
        };
        for setting in settings {
            source.overridden.push(overrides::apply(&mut value, setting)?);
        }
        let mut recipe = identity::Recipe::default();
        let files = files::Files { folder, held, opened: Default::default() };
        let read = problem::read(&node::Node::root(&value), &files, &mut recipe)?;
        source.opened = files.opened.into_inner();
        Ok(Self {
            identity: Identity::new(value, &read.problem, recipe),
            frames: read.frames.unwrap_or(DEFAULT_FRAMES),
            filter: read.filter.unwrap_or(DEFAULT_FILTER),
            entries: read.entries,
            ..Self::new(&name, read.problem)
        })
    }

    /// Saves this many `frames`, evenly spaced, with the first and the last state.
    #[must_use]
    pub fn with_frames(self, frames: usize) -> Self {
        Self { frames, ..self }
    }

    /// Filters accelerations by this channel frequency `class` of SAE J211 (1/s), in the summary and the report. One that is
    /// not a positive number is ignored.
    #[must_use]
    pub fn with_filter(self, class: f64) -> Self {
        Self { filter: if class > 0.0 && class.is_finite() { class } else { self.filter }, ..self }
    }

    /// That class.
    pub fn filter(&self) -> f64 {
        self.filter
    }

    /// A variant of it with another `name` and `problem`. Its runs cannot be resumed.
    #[doc(hidden)]
    #[must_use]
    pub fn variant(&self, name: &str, problem: Problem) -> Self {
        Self {
            name: name.into(),
            problem: Arc::new(problem),
            identity: Identity::default(),
            ..self.clone()
        }
    }

    /// The file's name without its extension, or the name given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The meshes and surfaces that it has read from the disk.
    #[doc(hidden)]
    pub fn files(&self) -> &[PathBuf] {
        &self.source.opened
    }

    /// What is to be solved.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The number of frames to save.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// For each of the problem's bodies, the index of the entry in `bodies` that it is a copy of.
    #[doc(hidden)]
    pub fn body_entries(&self) -> &[usize] {
        &self.entries
    }

    /// Validates the problem, like [`Problem::describe`], and places a fault in the file.
    pub fn describe(&self) -> Result<Description, RunError> {
        let description = self.problem.describe().map_err(|error| self.blame(error))?;
        Ok(self.in_own_terms(description))
    }

    #[doc(hidden)]
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Refuses it if it differs from the one that was `saved` in more than a resumed run may.
    #[doc(hidden)]
    pub fn check_against(&self, saved: &Identity) -> Result<(), RunError> {
        self.identity.check(saved).map_err(|fault| self.source.blame(fault))
    }

    /// The same case on a `mesh` that another version has generated for it.
    #[doc(hidden)]
    #[must_use]
    pub fn on(&self, mesh: Mesh) -> Self {
        Self {
            identity: self.identity.on(&mesh),
            problem: Arc::new(self.problem.on(mesh)),
            ..self.clone()
        }
    }

    /// The same without the nodes and cells of its mesh, for a rank that has taken its part.
    #[doc(hidden)]
    #[must_use]
    pub fn without_mesh(&self) -> Self {
        Self { problem: Arc::new(self.problem.without_mesh()), ..self.clone() }
    }

    /// Its problem, which is copied only if another case shares it.
    #[doc(hidden)]
    pub fn into_problem(self) -> Problem {
        Arc::unwrap_or_clone(self.problem)
    }

    /// Gives a warning once for all copies of a body.
    #[doc(hidden)]
    pub fn in_own_terms(&self, mut description: Description) -> Description {
        description
            .warnings
            .iter_mut()
            .for_each(|warning| *warning = problem::renumber(&self.entries, warning));
        let mut seen = std::collections::HashSet::new();
        description.warnings.retain(|warning| seen.insert(warning.clone()));
        description
    }

    #[doc(hidden)]
    pub fn blame(&self, error: Error) -> RunError {
        match error {
            Error::Invalid { key, message, .. } => self.source.blame(Fault::at_key(
                problem::renumber(&self.entries, &key),
                problem::renumber(&self.entries, &message),
            )),
            other => RunError::Solver(other),
        }
    }

    /// The error that `key` of it is wrong.
    #[doc(hidden)]
    pub fn refuse_key(&self, key: &str, message: String) -> RunError {
        self.source.blame(Fault::at_key(key, message))
    }
}

impl Source {
    fn blame(&self, Fault { key, mut line, mut message }: Fault) -> RunError {
        let within = |inner: &str, outer: &str| {
            inner
                .strip_prefix(outer)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        if self.overridden.iter().any(|set| within(&key, set)) {
            message.push_str(" (from --set)");
        } else if line.is_none() && !self.text.is_empty() {
            line = json::line_of(&self.text, &key);
        }
        RunError::Input { file: self.file.clone(), line, key, message }
    }
}

fn read_bytes(path: &Path) -> Checked<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
    let message = match read {
        Err(cause) => format!("cannot read the case: {cause}; check its path and permissions"),
        Ok(_) if bytes.starts_with(b"$MeshFormat") => {
            "this is a mesh; give a case file that names it (`carom new ball` writes one)".into()
        }
        Ok(length) if length as u64 == MAX_BYTES => {
            "a case must be under 16 MiB; put large geometry in a mesh or STL file".into()
        }
        Ok(_) => return Ok(bytes),
    };
    Err(Fault::at_line(None, message))
}
