//! Keeps a result folder up to date with a run.
//!
//! A file is written before the file that refers to it: rows and frames, then their collection,
//! then the checkpoint. So the folder is consistent whenever the process dies. What a checkpoint
//! counts is flushed to the disk before it, so that holds through a power cut too.
//!
//! Every rank has a writer, whose functions are collective. The first rank writes all but the parts of frames.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use carom_case::agreed;
use carom_model::{Against, Description, Grid};
use carom_ranks::Team;
use carom_solver::{ContactPair, Fields, Record, Snapshot};

use super::checkpoint::{self, Header, Totals};
use super::contacts::{self, ContactTable};
use super::drawn::Picture;
use super::folder::{self, Folder, obstacles_name};
use super::frames::Frames;
use super::history::{self, History};
use super::obstacle::{self, Bounds, Obstacle};
use super::peaks::{Peaks, ProbeResult};
use super::summary::Remarks;
use super::{camera, vtk};
use crate::report::{self, Movie, Plots};
use crate::{Case, RunError, Status, Summary};

pub(crate) struct Writer {
    team: Team,
    /// As in an [`Outline`].
    case: Case,
    mesh: Vec<u8>,
    /// `None` for a run that has no state to show.
    grid: Option<Arc<Grid>>,
    folder: Folder,
    /// On the first rank.
    history: Option<History>,
    /// On the first rank, from the first frame on.
    contacts: Option<ContactTable>,
    totals: Totals,
    /// When this part of the run began.
    began: Instant,
    /// What the parts before it took on the clock (s).
    earlier_seconds: f64,
    frames: Frames,
    swept: Option<Bounds>,
    /// The step that the last frame shows.
    framed_step: Option<usize>,
    plots: Plots,
    peaks: Peaks,
    movie: Movie,
}

/// What a writer keeps of a case, so that the mesh may be freed.
pub(crate) struct Outline {
    team: Team,
    /// Without its mesh.
    pub(crate) case: Case,
    /// This rank's share of the bytes of that, if checkpoints hold them.
    mesh: Vec<u8>,
    movie: Movie,
}

impl Outline {
    pub(crate) fn new(team: &Team, case: &Case) -> Self {
        let whole = if case.identity().is_generated() {
            case.problem().mesh.to_bytes()
        } else {
            Vec::new()
        };
        let [start, end] =
            [team.rank(), team.rank() + 1].map(|rank| whole.len() * rank / team.size());
        Self {
            team: team.clone(),
            case: case.without_mesh(),
            mesh: whole[start..end].to_vec(),
            movie: Movie::new(case),
        }
    }
}

impl Writer {
    fn open(
        Outline { team, case, mesh, movie }: Outline,
        grid: Option<Arc<Grid>>,
        path: &Path,
        began: Instant,
    ) -> Result<Self, RunError> {
        let (folder, history) =
            match agreed(&team, team.leads().then(|| Folder::open(path)).transpose())? {
                Some((folder, history)) => (Ok(folder), Some(history)),
                None => (Folder::join(path), None),
            };
        let folder = agreed(&team, folder)?;
        Ok(Self {
            history,
            contacts: None,
            team,
            mesh,
            grid,
            folder,
            totals: Totals::default(),
            began,
            earlier_seconds: 0.0,
            frames: Frames::default(),
            swept: None,
            framed_step: None,
            plots: Plots::new(&history::columns(case.problem())),
            peaks: Peaks::new(case.problem()),
            movie,
            case,
        })
    }

    pub(crate) fn team(&self) -> &Team {
        &self.team
    }

    /// Does `job` on the first rank, and fails on all if that does.
    fn lead(
        &mut self,
        job: impl FnOnce(&mut Self, &mut History) -> Result<(), RunError>,
    ) -> Result<(), RunError> {
        let mut history = self.history.take();
        let result = history.as_mut().map_or(Ok(()), |history| job(self, history));
        self.history = history;
        agreed(&self.team, result)
    }

    /// Clears the folder `path` of an earlier run.
    pub(crate) fn start(
        outline: Outline,
        grid: Option<Arc<Grid>>,
        path: &Path,
        began: Instant,
    ) -> Result<Self, RunError> {
        let mut writer = Self::open(outline, grid, path, began)?;
        writer.lead(|writer, history| {
            writer.folder.clear()?;
            history.restart(&history::columns(writer.case.problem()))
        })?;
        Ok(writer)
    }

    /// Takes the folder `path` back to its checkpoint, which has the header `saved`.
    pub(crate) fn resume(
        team: &Team,
        case: &Case,
        grid: Arc<Grid>,
        path: &Path,
        began: Instant,
        saved: Header,
    ) -> Result<Self, RunError> {
        let mut writer = Self::open(Outline::new(team, case), Some(grid.clone()), path, began)?;
        let framed = saved.frame_times.last() == Some(&saved.totals.time);
        writer.framed_step = framed.then_some(saved.totals.steps);
        writer.earlier_seconds = saved.totals.wall_seconds;
        (writer.totals, writer.swept) = (saved.totals, saved.swept);
        writer.frames = Frames::resumed(saved.frame_times, saved.frame_parts);
        for (index, &time) in writer.frames.times.iter().enumerate() {
            let mut excerpt = writer.movie.excerpt(team, &grid);
            let mut take = |picture: &Picture| writer.movie.take(picture, &mut excerpt);
            agreed(
                team,
                writer.frames.read((team, &writer.folder), (case, &grid), index, &mut take),
            )?;
            writer.movie.add(team, time, excerpt);
        }
        writer.lead(|writer, history| {
            let path = writer.folder.path(folder::CONTACTS);
            let counted = saved.contacts.filter(|_| path.exists());
            writer.contacts =
                counted.map(|extent| ContactTable::reopen(&path, extent)).transpose()?;
            history.rewind(saved.history, history::columns(case.problem()).len(), |row| {
                writer.plots.add(row);
                writer.peaks.add(row);
            })?;
            match &mut writer.contacts {
                Some(contacts) => contacts.rewind()?,
                None => writer.folder.remove(&[folder::CONTACTS])?,
            }
            writer.folder.remove(&[folder::SUMMARY, folder::REPORT])?;
            writer.list_frames()?;
            writer.folder.remove_frames_from(writer.frames.times.len())
        })?;
        Ok(writer)
    }

    pub(crate) fn add_row(&mut self, record: &Record) -> Result<(), RunError> {
        self.lead(|writer, history| {
            let row = history::row(record);
            history.append(&row)?;
            writer.plots.add(&row);
            writer.peaks.add(&row);
            Ok(())
        })?;
        let totals = &mut self.totals;
        (totals.steps, totals.time) = (record.step, record.time);
        totals.rejected_steps = record.rejected_steps;
        totals.newton_iterations += record.newton_iterations;
        totals.peak_energy = record.energy_scale;
        totals.max_balance_error = totals.max_balance_error.max(record.balance_error.abs());
        totals.max_penetration = totals.max_penetration.max(record.max_penetration);
        totals.max_normal_force = totals.max_normal_force.max(record.normal_force);
        Ok(())
    }

    /// Whether frames are wanted and the last row has none.
    pub(crate) fn lacks_last_frame(&self) -> bool {
        self.case.frames() > 0 && self.framed_step != Some(self.totals.steps)
    }

    /// Saves `fields` as the state of the last row.
    pub(crate) fn add_frame(&mut self, mut fields: Fields) -> Result<(), RunError> {
        let (team, index, time) = (&self.team, self.frames.times.len(), self.totals.time);
        let grid = self.grid.as_ref().expect("a run with fields has one");
        let moved = grid.points().iter().zip(&fields.displacement);
        let Bounds { min, max } =
            Bounds::around(moved.map(|(x, u)| [0, 1, 2].map(|i| x[i] + u[i])));
        let corners = team.join(&[min, max]).into_iter();
        self.swept =
            Some(Bounds::around(corners.chain(self.swept.iter().flat_map(|b| [b.min, b.max]))));
        let mut excerpt = self.movie.excerpt(team, grid);
        self.movie
            .take(&Picture::of(grid, &fields), &mut excerpt)
            .expect("its bodies are the case's");
        self.movie.add(team, time, excerpt);
        let pairs = std::mem::take(&mut fields.contact_pairs);
        self.frames.add((team, &self.folder), grid, fields, time)?;
        self.framed_step = Some(self.totals.steps);
        self.lead(|writer, _| {
            writer.add_contacts((index, time), &pairs)?;
            if index == 0 {
                let axes = camera::axes(writer.case.problem());
                let script = vtk::view_script(&writer.folder.path(folder::VIEW), axes);
                writer.folder.replace(folder::VIEW, &script)?;
            }
            if index < writer.obstacle_files() {
                writer.save_obstacles(&writer.obstacles(&[time]), index)?;
            }
            writer.list_frames()
        })
    }

    /// Writes the `pairs` of a `frame`, given by its index and its time (s).
    fn add_contacts(&mut self, frame: (usize, f64), pairs: &[ContactPair]) -> Result<(), RunError> {
        let table = match &mut self.contacts {
            Some(table) => table,
            None => {
                self.folder.check_ours(folder::CONTACTS, contacts::MARK)?;
                self.contacts.insert(ContactTable::start(&self.folder.path(folder::CONTACTS))?)
            }
        };
        table.append(frame, pairs, &self.case.problem().bodies)
    }

    pub(crate) fn add_checkpoint(&mut self, snapshot: &Snapshot) -> Result<(), RunError> {
        self.lead(|writer, history| {
            history.flush_to_disk()?;
            writer.contacts.iter().try_for_each(ContactTable::flush_to_disk)
        })?;
        agreed(&self.team, self.frames.flush(&self.team, &self.folder))?;
        self.read_clock();
        let header = Header {
            identity: self.case.identity().clone(),
            totals: self.totals,
            history: self.history.as_ref().map(History::extent).unwrap_or_default(),
            contacts: self.contacts.as_ref().map(ContactTable::extent),
            frame_times: self.frames.times.clone(),
            frame_parts: self.frames.parts(),
            swept: self.swept,
            arrays: Vec::new(),
        };
        // Without a state there is nothing that depends on the mesh.
        let mesh = if snapshot.arrays.is_empty() { &[] } else { &self.mesh[..] };
        // The other ranks send their shares whatever becomes of the file.
        let (team, mut header) = (self.team.clone(), Some(header));
        let mut encode = |write: &mut dyn FnMut(&[u8])| {
            header
                .take()
                .into_iter()
                .for_each(|header| checkpoint::encode(&team, header, snapshot, mesh, write));
        };
        let saved = team.leads().then(|| {
            self.folder.replace_with(folder::CHECKPOINT, |file| {
                let mut result = Ok(());
                encode(&mut |bytes| {
                    if result.is_ok() {
                        result = file.write_all(bytes)
                    }
                });
                result
            })
        });
        encode(&mut |_| {});
        agreed(&team, saved.unwrap_or(Ok(())))
    }

    /// Writes the report and the summary, with the simulation's `remarks`. If the report fails, the
    /// summary says so.
    pub(crate) fn close(
        mut self,
        status: Status,
        about: &Description,
        remarks: Remarks,
        error: Option<&str>,
    ) -> Result<Summary, RunError> {
        self.read_clock();
        let mut summary = Summary::new(status, &self.totals, self.frames.times.len(), remarks);
        self.lead(|writer, _| {
            (summary.contacts, summary.probes) =
                (writer.peaks.contacts(), writer.peaks.probes(writer.case.filter()));
            let mut json = summary.to_json(&writer.case, about, error);
            let shown = writer.show(&json, &summary.probes);
            if let (Err(failure), None) = (&shown, error) {
                summary.status = Status::Failed;
                json = summary.to_json(&writer.case, about, Some(&failure.to_string()));
            }
            let saved = writer.folder.replace(folder::SUMMARY, format!("{json:#}\n").as_bytes());
            shown.and(saved)
        })?;
        Ok(summary)
    }

    fn show(&self, summary: &serde_json::Value, probes: &[ProbeResult]) -> Result<(), RunError> {
        // Only now is it known how far an endless obstacle has to reach.
        let obstacles = self.obstacles(&self.frames.times);
        (0..self.obstacle_files()).try_for_each(|index| self.save_obstacles(&obstacles, index))?;
        let page = report::page(
            self.case.problem(),
            summary,
            self.plots.to_json(probes),
            &self.movie,
            &obstacles,
        );
        self.folder.replace(folder::REPORT, page.as_bytes())
    }

    fn read_clock(&mut self) {
        self.totals.wall_seconds = self.earlier_seconds + self.began.elapsed().as_secs_f64();
    }

    fn obstacles(&self, times: &[f64]) -> Vec<Obstacle<'_>> {
        let tessellate = |swept| obstacle::tessellate(self.case.problem(), swept, times);
        self.swept.as_ref().map(tessellate).unwrap_or_default()
    }

    /// One for each frame if an obstacle moves; else one serves them all.
    fn obstacle_files(&self) -> usize {
        let contacts = &self.case.problem().contacts;
        if contacts.iter().any(|contact| contact.motion.is_some()) {
            return self.frames.times.len();
        }
        let any = contacts.iter().any(|contact| matches!(contact.against, Against::Rigid(_)));
        self.frames.times.len().min(any.into())
    }

    fn save_obstacles(&self, obstacles: &[Obstacle], index: usize) -> Result<(), RunError> {
        let (dimension, time) = (self.case.problem().mesh.dimension(), self.frames.times[index]);
        self.folder
            .save_frame_file(&obstacles_name(index), vtk::obstacles(obstacles, dimension, time))
    }

    fn list_frames(&self) -> Result<(), RunError> {
        if self.frames.times.is_empty() {
            return self.folder.remove(&[folder::RESULT, folder::OBSTACLES, folder::VIEW]);
        }
        if let Some(last) = self.obstacle_files().checked_sub(1) {
            let list = vtk::collection(&self.frames.times, |index| obstacles_name(index.min(last)));
            self.folder.replace(folder::OBSTACLES, &list)?;
        }
        self.folder.replace(
            folder::RESULT,
            &vtk::collection(&self.frames.times, |index| self.frames.name(index)),
        )
    }
}
