//! The lines of a deck and of the files that it includes, in order, without comments.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::keyword::{Keyword, trim};
use crate::error::{MeshError, Result};
use crate::text::{decode, to_text};

/// A line of one of the [`Sources`].
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    file: u32,
    line: u32,
}

/// What is wrong, and where.
pub(super) struct Fault(Place, String);

pub(super) type Checked<T> = std::result::Result<T, Fault>;

impl Place {
    pub(super) fn fault(self, message: impl Into<String>) -> Fault {
        Fault(self, message.into())
    }
}

pub(super) enum Line<'a> {
    Keyword(&'a Keyword),
    Data(&'a str),
}

type Visit<'a> = &'a mut dyn FnMut(Line, Place) -> Checked<()>;

/// The files of a deck.
#[derive(Default)]
pub(super) struct Sources {
    /// The deck's own comes first. Empty if it has none.
    paths: Vec<PathBuf>,
    /// The canonical paths of the files being read, and of all so far.
    open: Vec<PathBuf>,
    seen: HashSet<PathBuf>,
    /// The bytes in distinct files, and in those read again.
    pub(super) length: usize,
    repeated: usize,
}

impl Sources {
    pub(super) fn walk(bytes: &[u8], path: Option<&Path>, visit: Visit) -> Result<Sources> {
        let mut sources = Sources { length: bytes.len(), ..Sources::default() };
        sources.paths.extend(path.map(Path::to_owned));
        sources.open.extend(path.and_then(|path| path.canonicalize().ok()));
        sources.read(bytes, 0, visit).map_err(|fault| sources.error(fault))?;
        Ok(sources)
    }

    pub(super) fn error(&self, Fault(at, message): Fault) -> MeshError {
        let error = MeshError::new(format!("line {}: {message}", at.line));
        self.paths.get(at.file as usize).into_iter().fold(error, |error, path| error.in_file(path))
    }

    /// What a notice calls a place.
    pub(super) fn name(&self, at: Place) -> String {
        match self.paths.get(at.file as usize).filter(|_| at.file > 0) {
            Some(path) => format!("line {} of {}", at.line, path.display()),
            None => format!("line {}", at.line),
        }
    }

    fn read(&mut self, bytes: &[u8], file: u32, visit: Visit) -> Checked<()> {
        let text = to_text(&decode(bytes));
        let lines = text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'));
        let mut lines = (1..=u32::MAX)
            .zip(lines.map(trim))
            .filter(|(_, line)| !line.is_empty() && !line.starts_with("**"))
            .peekable();
        while let Some((line, text)) = lines.next() {
            let at = Place { file, line };
            let Some(mut card) = text.strip_prefix('*').map(str::to_owned) else {
                visit(Line::Data(text), at)?;
                continue;
            };
            while card.ends_with(',')
                && let Some((_, more)) = lines.next_if(|(_, next)| Keyword::continues(next))
            {
                card += more;
            }
            let keyword = Keyword::new(&card).map_err(|why| at.fault(why))?;
            if keyword.name != "INCLUDE" {
                visit(Line::Keyword(&keyword), at)?;
            }
            // The data of ignored keywords need not be at hand.
            let has_input =
                ["NODE", "ELEMENT"].contains(&&*keyword.name) && keyword.get("INPUT").is_some();
            if has_input || keyword.name == "INCLUDE" {
                self.include(keyword.require("INPUT").map_err(|why| at.fault(why))?, at, visit)?;
            }
        }
        Ok(())
    }

    fn include(&mut self, name: &str, at: Place, visit: Visit) -> Checked<()> {
        let refusal = |why: &str| at.fault(format!("cannot include {name:?}: {why}"));
        if self.paths.is_empty() {
            return Err(refusal("the deck is not read from a file; put those lines in it"));
        }
        // The solvers look where they are run, which is beside the deck. Some tools look beside the including file.
        let [first, second] = [0, at.file as usize].map(|file| {
            self.paths[file].parent().unwrap_or(Path::new("")).join(name.replace('\\', "/"))
        });
        let Some(path) = [&first, &second].into_iter().find(|path| path.is_file()).cloned() else {
            return Err(refusal(&format!(
                "there is no file {}; copy it there, or correct the path",
                first.display()
            )));
        };
        let unreadable = |cause| refusal(&format!("{cause}; check its permissions"));
        let identity = path.canonicalize().map_err(unreadable)?;
        if self.open.contains(&identity) {
            return Err(refusal("the files include each other in a cycle; remove this line"));
        }
        let bytes = std::fs::read(&path).map_err(unreadable)?;
        if self.seen.insert(identity.clone()) {
            self.length += bytes.len();
        } else {
            self.repeated += bytes.len() + 1000;
        }
        if self.open.len() > 50 || self.repeated > 32 * self.length + 10_000_000 {
            return Err(refusal(
                "the includes are nested too deeply or repeated too often; join the files",
            ));
        }
        self.open.push(identity);
        self.paths.push(path);
        self.read(&bytes, self.paths.len() as u32 - 1, visit)?;
        self.open.pop();
        Ok(())
    }
}
