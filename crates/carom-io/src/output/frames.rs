//! The frames of a run. One process writes each as one file; several ranks write a part each, and the first an index of those.

use carom_case::{Case, RunError, agreed};
use carom_model::{Grid, whole_grid};
use carom_ranks::Team;
use carom_solver::Fields;

use super::drawn::Picture;
use super::folder::{Folder, frame_name, part_name, part_source};
use super::vtk;

const LOST: &str = "is missing or damaged; restore it, or run without --resume";

/// Those that have been saved.
#[derive(Default)]
pub(super) struct Frames {
    /// In s.
    pub times: Vec<f64>,
    /// The number of ranks that wrote each.
    parts: Vec<usize>,
    /// How many are surely on the disk.
    flushed: usize,
}

impl Frames {
    /// Those of a checkpoint's header.
    pub(super) fn resumed(times: Vec<f64>, mut parts: Vec<usize>) -> Self {
        parts.resize(times.len(), 1);
        Self { flushed: times.len(), times, parts }
    }

    /// Their numbers of parts, as a header has them.
    pub(super) fn parts(&self) -> Vec<usize> {
        if self.parts.iter().all(|&parts| parts == 1) { Vec::new() } else { self.parts.clone() }
    }

    /// The file that stands for the frame `index`.
    pub(super) fn name(&self, index: usize) -> String {
        frame_name(index, self.parts[index])
    }

    /// Saves the `fields` on `grid` as the frame at `time` (s). It is collective.
    pub(super) fn add(
        &mut self,
        (team, folder): (&Team, &Folder),
        grid: &Grid,
        fields: Fields,
        time: f64,
    ) -> Result<(), RunError> {
        let (index, piece) = (self.times.len(), vtk::piece(grid, fields));
        let name = frame_name(index, team.size());
        if team.is_alone() {
            folder.save_frame_file(&name, vtk::frame(piece))?;
        } else {
            let list = vtk::index(&piece, (0..team.size()).map(|part| part_source(index, part)));
            agreed(
                team,
                folder.save_frame_file(&part_name(index, team.rank()), vtk::frame(piece)),
            )?;
            agreed(
                team,
                if team.leads() { folder.save_frame_file(&name, Ok(list)) } else { Ok(()) },
            )?;
        }
        self.times.push(time);
        self.parts.push(team.size());
        Ok(())
    }

    /// Waits until what this rank has written of them is on the disk.
    pub(super) fn flush(&mut self, team: &Team, folder: &Folder) -> Result<(), RunError> {
        let indices = self.flushed..self.times.len();
        let parts =
            indices.clone().filter(|_| !team.is_alone()).map(|index| part_name(index, team.rank()));
        let names = indices.filter(|_| team.leads()).map(|index| self.name(index));
        folder.flush(&parts.chain(names).collect::<Vec<_>>())?;
        self.flushed = self.times.len();
        Ok(())
    }

    /// Shows `visit` those files of the frame `index` that fall to this rank. `grid` is the rank's own of `case`.
    pub(super) fn read(
        &self,
        (team, folder): (&Team, &Folder),
        (case, grid): (&Case, &Grid),
        index: usize,
        visit: &mut dyn FnMut(&Picture) -> Option<()>,
    ) -> Result<(), RunError> {
        let (path, parts) = (folder.path(&self.name(index)), self.parts[index]);
        if parts > 1 {
            path.is_file().then_some(()).ok_or_else(|| RunError::in_file(&path, LOST))?;
            for path in (team.rank()..parts)
                .step_by(team.size())
                .map(|part| folder.path(&part_name(index, part)))
            {
                vtk::read_part(&path)
                    .and_then(|picture| visit(&picture))
                    .ok_or_else(|| RunError::in_file(&path, LOST))?;
            }
        } else if team.leads() {
            let whole = (!team.is_alone())
                .then(|| whole_grid(case.problem()))
                .transpose()
                .map_err(|error| case.blame(error))?;
            vtk::read_frame(&path, whole.as_ref().unwrap_or(grid))
                .and_then(|picture| visit(&picture))
                .ok_or_else(|| RunError::in_file(&path, LOST))?;
        }
        Ok(())
    }
}
