//! A text file that grows by whole lines, and that a resumed run cuts back to its checkpoint.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};

use crate::RunError;

/// The length and checksum of the lines that a checkpoint counts.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(crate) struct Extent {
    bytes: u64,
    crc32: u32,
}

/// The open file, with the extent of the lines that this run has written or verified.
pub(super) struct TableFile {
    pub path: PathBuf,
    pub file: File,
    written: Extent,
}

impl TableFile {
    /// Opens or creates the file, without changing its content.
    pub(super) fn open(path: &Path) -> Result<Self, RunError> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path);
        let file = file.map_err(RunError::writing(path))?;
        Ok(Self { path: path.into(), file, written: Extent::default() })
    }

    /// Shows `visit` each line within `extent`, and adopts those lines. False if their checksum differs.
    pub(super) fn adopt(&mut self, extent: Extent, mut visit: impl FnMut(&str)) -> bool {
        let mut reader = BufReader::new((&self.file).take(extent.bytes));
        let (mut line, mut crc) = (String::new(), Hasher::new());
        while reader.read_line(&mut line).is_ok_and(|length| length > 0) {
            crc.update(line.as_bytes());
            visit(&line);
            line.clear();
        }
        let is_intact = crc.finalize() == extent.crc32;
        if is_intact {
            self.written = extent;
        }
        is_intact
    }

    /// Drops whatever follows the lines that have been written or adopted.
    pub(super) fn cut(&mut self) -> Result<(), RunError> {
        let (file, length) = (&mut self.file, self.written.bytes);
        let mut cut = || -> io::Result<()> {
            if file.metadata()?.len() > length {
                file.set_len(length)?;
            }
            file.seek(SeekFrom::Start(length)).map(drop)
        };
        cut().map_err(RunError::writing(&self.path))
    }

    /// Writes all of `lines`, each of which ends in a newline, or none of them.
    pub(super) fn append(&mut self, lines: &str) -> Result<(), RunError> {
        if let Err(cause) = self.file.write_all(lines.as_bytes()) {
            // Half a row would read as a wrong number.
            let _ = self.cut();
            return Err(RunError::writing(&self.path)(cause));
        }
        let mut crc = Hasher::new_with_initial(self.written.crc32);
        crc.update(lines.as_bytes());
        self.written =
            Extent { bytes: self.written.bytes + lines.len() as u64, crc32: crc.finalize() };
        Ok(())
    }

    pub(super) fn extent(&self) -> Extent {
        self.written
    }

    pub(super) fn flush_to_disk(&self) -> Result<(), RunError> {
        self.file.sync_data().map_err(RunError::writing(&self.path))
    }
}
