//! `contacts.csv`: at each frame, a row for each pair of touching bodies.

use std::fmt::Write as _;
use std::path::Path;

use carom_model::Body;
use carom_solver::{ContactPair, Partner};

use super::table::{Extent, TableFile};
use crate::RunError;

/// The start of the header, by which a rerun knows the file to be Carom's.
pub(crate) const MARK: &str = "frame,time,body,other_body,obstacle,";

/// The rest of the header.
const LATER_COLUMNS: &str = "name,other_name,place_x,place_y,place_z,normal_x,normal_y,normal_z,\
    normal_force,tangential_force,area,force_x,force_y,force_z\n";

/// The open file.
pub(super) struct ContactTable(TableFile);

impl ContactTable {
    /// Starts the file at `path` anew, with the header.
    pub(super) fn start(path: &Path) -> Result<Self, RunError> {
        let mut table = TableFile::open(path)?;
        table.cut()?;
        table.append(&[MARK, LATER_COLUMNS].concat())?;
        Ok(Self(table))
    }

    /// Opens the file at `path` without changing it, if it still has the rows of a checkpoint's `extent`.
    pub(super) fn reopen(path: &Path, extent: Extent) -> Result<Self, RunError> {
        let mut table = TableFile::open(path)?;
        if !table.adopt(extent, |_| {}) {
            let message = "has changed since the checkpoint; restore it, or remove it to go on without its rows";
            return Err(RunError::in_file(path, message));
        }
        Ok(Self(table))
    }

    /// Drops the rows that were written after the checkpoint.
    pub(super) fn rewind(&mut self) -> Result<(), RunError> {
        self.0.cut()
    }

    /// Writes the `pairs` of the frame of this `index` and `time` (s). Each number reads back exactly.
    pub(super) fn append(
        &mut self,
        (index, time): (usize, f64),
        pairs: &[ContactPair],
        bodies: &[Body],
    ) -> Result<(), RunError> {
        let name = |body: usize| text_cell(bodies[body].group.as_deref().unwrap_or_default());
        let mut lines = String::new();
        for pair in pairs {
            let (body, own_name) = (pair.body, name(pair.body));
            let _ = write!(lines, "{index},{time:?},{body},");
            let _ = match pair.partner {
                Partner::Body(other) => write!(lines, "{other},-1,{own_name},{}", name(other)),
                Partner::Obstacle(contact) => write!(lines, "-1,{contact},{own_name},\"\""),
            };
            let scalars = [pair.normal_force, pair.tangential_force, pair.area];
            for number in [pair.place, pair.normal, scalars, pair.force].as_flattened() {
                let _ = write!(lines, ",{number:?}");
            }
            lines.push('\n');
        }
        self.0.append(&lines)
    }

    pub(super) fn extent(&self) -> Extent {
        self.0.extent()
    }

    pub(super) fn flush_to_disk(&self) -> Result<(), RunError> {
        self.0.flush_to_disk()
    }
}

/// `text` in quotes, behind an apostrophe if a spreadsheet would take it for a formula.
///
/// A text that starts with an apostrophe gets one too, so that a reader may always remove the first.
fn text_cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}
