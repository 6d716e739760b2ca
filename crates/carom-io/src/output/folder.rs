//! The result folder: which files are Carom's, and how one is replaced.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::history::History;
use crate::RunError;

pub(crate) const HISTORY: &str = "history.csv";
pub(crate) const CONTACTS: &str = "contacts.csv";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const REPORT: &str = "report.html";
pub(crate) const CHECKPOINT: &str = "checkpoint.bin";
pub(crate) const RESULT: &str = "result.pvd";
pub(crate) const OBSTACLES: &str = "obstacles.pvd";
pub(crate) const VIEW: &str = "view.py";
const FRAMES: &str = "frames";

/// Near the top of every XML, HTML and Python file, so that a rerun knows its own.
pub(crate) const MARK: &str = "Written by Carom";

/// Each file, with the text near its top that shows it to be Carom's.
const FILES: [(&str, &str); 8] = [
    (CHECKPOINT, super::checkpoint::MAGIC),
    (RESULT, MARK),
    (OBSTACLES, MARK),
    (SUMMARY, "\"program\": \"carom\""),
    (REPORT, MARK),
    (VIEW, MARK),
    (CONTACTS, super::contacts::MARK),
    (HISTORY, "step,time,kinetic,"),
];

/// That of a frame which has so many `parts`.
pub(crate) fn frame_name(index: usize, parts: usize) -> String {
    format!("{FRAMES}/frame_{index:05}.{}", if parts == 1 { "vtu" } else { "pvtu" })
}

/// That of one of its parts, from the folder of frames.
pub(crate) fn part_source(index: usize, part: usize) -> String {
    format!("frame_{index:05}/part_{part:05}.vtu")
}

pub(crate) fn part_name(index: usize, part: usize) -> String {
    format!("{FRAMES}/{}", part_source(index, part))
}

pub(crate) fn obstacles_name(index: usize) -> String {
    format!("{FRAMES}/obstacles_{index:05}.vtp")
}

pub(crate) struct Folder {
    path: PathBuf,
    /// The history that this run has locked. The folder is its own while that file is in it.
    claim: Option<Handle>,
}

impl Folder {
    /// Creates the folder, and checks that no file of someone else's stands in a result's place.
    pub(crate) fn open(path: &Path) -> Result<(Self, History), RunError> {
        if path.is_file() {
            return Err(RunError::in_file(path, "is a file; name a folder for the results"));
        }
        fs::create_dir_all(path).map_err(RunError::writing(path))?;
        let folder = Self { path: path.into(), claim: None };
        FILES.iter().try_for_each(|(name, mark)| folder.check_ours(name, mark))?;
        let history = History::open(&folder.path(HISTORY))?;
        Ok((Self { claim: Some(history.identity()?), ..folder }, history))
    }

    /// The folder that the first rank has opened, for another.
    pub(crate) fn join(path: &Path) -> Result<Self, RunError> {
        let hidden = |_| {
            RunError::in_file(path, "cannot be seen; give --out a folder that all machines share")
        };
        Ok(Self {
            path: path.into(),
            claim: Some(Handle::from_path(path.join(HISTORY)).map_err(hidden)?),
        })
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Fails if the folder has been deleted since it was opened: another run may have it now.
    fn check_claim(&self) -> Result<(), RunError> {
        if Handle::from_path(self.path(HISTORY)).ok() == self.claim {
            return Ok(());
        }
        let cause = io::Error::other("it, or its history, was deleted or replaced during the run");
        Err(RunError::writing(&self.path)(cause))
    }

    /// Waits until the files `names` in the folder of frames are on the disk, under those names.
    pub(crate) fn flush(&self, names: &[String]) -> Result<(), RunError> {
        self.check_claim()?;
        if names.is_empty() {
            return Ok(());
        }
        let mut folders = vec![self.path.clone(), self.path(FRAMES)];
        for path in names.iter().map(|name| self.path(name)) {
            let file = File::options().write(true).open(&path);
            file.and_then(|file| file.sync_data()).map_err(RunError::writing(&path))?;
            folders.extend(
                path.parent()
                    .filter(|folder| !folders.iter().any(|known| known == folder))
                    .map(Path::to_path_buf),
            );
        }
        // Not every system can flush a folder.
        for folder in folders {
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }

    /// Refuses a file that would be lost by writing `name`.
    pub(crate) fn check_ours(&self, name: &str, mark: &str) -> Result<(), RunError> {
        let path = self.path(name);
        let has_content = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
        if has_content && !is_marked(&path, mark) {
            let message = "Carom did not write this file, and will not replace it; \
                           move it, or choose another folder with --out";
            return Err(RunError::in_file(&path, message));
        }
        Ok(())
    }

    /// Removes an earlier run's files, except the history, which is rewritten in place.
    pub(crate) fn clear(&self) -> Result<(), RunError> {
        self.remove(&[CHECKPOINT, RESULT, OBSTACLES, SUMMARY, REPORT, VIEW, CONTACTS])?;
        self.remove_frames_from(0)
    }

    /// Removes the files `names`, and what a killed run left of their replacements.
    pub(crate) fn remove(&self, names: &[&str]) -> Result<(), RunError> {
        self.check_claim()?;
        let paths = names.iter().flat_map(|name| [self.path(name), partial(&self.path(name))]);
        paths.filter(|path| path.is_file()).try_for_each(|path| remove(&path))
    }

    /// Removes Carom's frames from the index `first` on.
    pub(crate) fn remove_frames_from(&self, first: usize) -> Result<(), RunError> {
        for (path, index) in numbered(&self.path(FRAMES)) {
            let remove_if = |path: &Path, name: String| {
                let ours = self.path(&name);
                let stale = path == ours && index >= first && is_marked(path, MARK);
                if stale || path == partial(&ours) { remove(path) } else { Ok(()) }
            };
            [frame_name(index, 1), frame_name(index, 2), obstacles_name(index)]
                .into_iter()
                .try_for_each(|name| remove_if(&path, name))?;
            if self.path(&part_name(index, 0)).parent() == Some(&path) {
                numbered(&path)
                    .try_for_each(|(path, part)| remove_if(&path, part_name(index, part)))?;
                let _ = fs::remove_dir(path);
            }
        }
        // This fails, as it should, if anything is left.
        let _ = fs::remove_dir(self.path(FRAMES));
        Ok(())
    }

    /// Writes a file in the folder of frames, unless someone else's stands there.
    pub(crate) fn save_frame_file(
        &self,
        name: &str,
        bytes: io::Result<Vec<u8>>,
    ) -> Result<(), RunError> {
        self.check_ours(name, MARK)?;
        self.replace(name, &bytes.map_err(RunError::writing(&self.path(name)))?)
    }

    /// Writes the file `name` so that a reader, or a crash, finds all of it or the old one.
    pub(crate) fn replace(&self, name: &str, bytes: &[u8]) -> Result<(), RunError> {
        self.replace_with(name, |file| file.write_all(bytes))
    }

    /// The same with what `fill` writes, unless the file cannot be made.
    pub(crate) fn replace_with(
        &self,
        name: &str,
        fill: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), RunError> {
        self.check_claim()?;
        let path = self.path(name);
        let partial = partial(&path);
        let write = || -> io::Result<()> {
            path.parent()
                .filter(|_| name.starts_with(FRAMES))
                .map_or(Ok(()), fs::create_dir_all)?;
            let mut file = File::create(&partial)?;
            fill(&mut file)?;
            if name == CHECKPOINT {
                file.sync_data()?;
            }
            drop(file);
            fs::rename(&partial, &path)
        };
        write().map_err(|cause| {
            let _ = fs::remove_file(&partial);
            RunError::writing(&path)(cause)
        })
    }
}

/// What `folder` holds that has a number in its name, with that number.
fn numbered(folder: &Path) -> impl Iterator<Item = (PathBuf, usize)> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| {
        let digits: String =
            entry.file_name().to_string_lossy().chars().filter(char::is_ascii_digit).collect();
        Some((entry.path(), digits.parse().ok()?))
    })
}

fn partial(path: &Path) -> PathBuf {
    path.with_added_extension("carom-partial")
}

fn remove(path: &Path) -> Result<(), RunError> {
    fs::remove_file(path).map_err(RunError::writing(path))
}

fn is_marked(path: &Path, mark: &str) -> bool {
    let mut top = Vec::new();
    let read = File::open(path).and_then(|file| file.take(256).read_to_end(&mut top));
    read.is_ok() && String::from_utf8_lossy(&top).contains(mark)
}
