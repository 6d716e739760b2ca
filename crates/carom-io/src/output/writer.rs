//! Keeps a result folder up to date with a run.
//!
//! A file is written before the file that refers to it: rows and frames, then their collection,
//! then the checkpoint. So the folder is consistent whenever the process dies. What a checkpoint
//! counts is flushed to the disk before it, so that holds through a power cut too.

use std::path::Path;
use std::time::Instant;

use carom_model::{Against, Description, Grid};
use carom_solver::{Fields, Record, Snapshot};

use super::checkpoint::{self, Header, Totals};
use super::drawn::Picture;
use super::folder::{self, Folder, frame_name, obstacles_name};
use super::history::{self, History};
use super::obstacle::{self, Bounds, Obstacle};
use super::peaks::{Peaks, ProbeResult};
use super::summary::Remarks;
use super::{camera, vtk};
use crate::report::{self, Movie, Plots};
use crate::{Case, RunError, Status, Summary};

pub(crate) struct Writer {
    case: Case,
    /// `None` for a run that has no state to show.
    grid: Option<Grid>,
    folder: Folder,
    history: History,
    totals: Totals,
    /// When this part of the run began.
    began: Instant,
    /// What the parts before it took on the clock (s).
    earlier_seconds: f64,
    frame_times: Vec<f64>,
    /// How many of the frames are surely on the disk.
    flushed_frames: usize,
    swept: Option<Bounds>,
    /// The step that the last frame shows.
    framed_step: Option<usize>,
    plots: Plots,
    peaks: Peaks,
    movie: Movie,
}

impl Writer {
    fn open(
        case: &Case,
        grid: Option<&Grid>,
        path: &Path,
        began: Instant,
    ) -> Result<Self, RunError> {
        let (folder, history) = Folder::open(path)?;
        Ok(Self {
            history,
            case: case.clone(),
            grid: grid.cloned(),
            folder,
            totals: Totals::default(),
            began,
            earlier_seconds: 0.0,
            frame_times: Vec::new(),
            flushed_frames: 0,
            swept: None,
            framed_step: None,
            plots: Plots::new(&history::columns(case.problem())),
            peaks: Peaks::new(case.problem()),
            movie: Movie::new(case),
        })
    }

    /// Clears the folder `path` of an earlier run.
    pub(crate) fn start(
        case: &Case,
        grid: Option<&Grid>,
        path: &Path,
        began: Instant,
    ) -> Result<Self, RunError> {
        let mut writer = Self::open(case, grid, path, began)?;
        writer.folder.clear()?;
        writer.history.restart(&history::columns(case.problem()))?;
        Ok(writer)
    }

    /// Takes the folder `path` back to its checkpoint, which has the header `saved`.
    pub(crate) fn resume(
        case: &Case,
        grid: &Grid,
        path: &Path,
        began: Instant,
        saved: Header,
    ) -> Result<Self, RunError> {
        let mut writer = Self::open(case, Some(grid), path, began)?;
        let (mesh, columns) = (&case.problem().mesh, history::columns(case.problem()).len());
        for (index, &time) in saved.frame_times.iter().enumerate() {
            let path = writer.folder.path(&frame_name(index));
            let lost = "is missing or damaged; restore it, or run without --resume";
            let picture =
                vtk::read_frame(&path, grid).ok_or_else(|| RunError::in_file(&path, lost))?;
            writer.movie.add(mesh, grid, time, &picture);
        }
        writer.history.rewind(saved.history, columns, |row| {
            writer.plots.add(row);
            writer.peaks.add(row);
        })?;
        writer.folder.remove(&[folder::SUMMARY, folder::REPORT])?;
        let framed = saved.frame_times.last() == Some(&saved.totals.time);
        writer.framed_step = framed.then_some(saved.totals.steps);
        writer.earlier_seconds = saved.totals.wall_seconds;
        (writer.totals, writer.frame_times) = (saved.totals, saved.frame_times);
        writer.swept = saved.swept;
        writer.list_frames()?;
        writer.folder.remove_frames_from(writer.frame_times.len())?;
        Ok(writer)
    }

    pub(crate) fn add_row(&mut self, record: &Record) -> Result<(), RunError> {
        let row = history::row(record);
        self.history.append(&row)?;
        self.plots.add(&row);
        self.peaks.add(&row);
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
    pub(crate) fn add_frame(&mut self, fields: Fields) -> Result<(), RunError> {
        let (mesh, index) = (&self.case.problem().mesh, self.frame_times.len());
        let grid = self.grid.as_ref().expect("a run with fields has one");
        let moved = grid.points().iter().zip(&fields.displacement);
        let moved = moved.map(|(x, u)| [0, 1, 2].map(|i| x[i] + u[i]));
        self.swept =
            Some(Bounds::around(moved.chain(self.swept.iter().flat_map(|b| [b.min, b.max]))));
        self.movie.add(mesh, grid, self.totals.time, &Picture::of(grid, &fields));
        self.save_frame_file(&frame_name(index), vtk::frame(grid, fields))?;
        self.frame_times.push(self.totals.time);
        self.framed_step = Some(self.totals.steps);

        if index == 0 {
            let axes = camera::axes(self.case.problem());
            let script = vtk::view_script(&self.folder.path(folder::VIEW), axes);
            self.folder.replace(folder::VIEW, &script)?;
        }
        if index < self.obstacle_files() {
            self.save_obstacles(&self.obstacles(&[self.totals.time]), index)?;
        }
        self.list_frames()
    }

    pub(crate) fn add_checkpoint(&mut self, snapshot: &Snapshot) -> Result<(), RunError> {
        self.history.flush_to_disk()?;
        self.folder.flush((self.flushed_frames..self.frame_times.len()).map(frame_name))?;
        self.flushed_frames = self.frame_times.len();
        self.read_clock();
        let header = Header {
            identity: self.case.identity().clone(),
            totals: self.totals,
            history: self.history.extent(),
            frame_times: self.frame_times.clone(),
            swept: self.swept,
            arrays: Vec::new(),
        };
        // Without a state there is nothing that depends on the mesh.
        let needs_mesh = header.identity.is_generated() && !snapshot.arrays.is_empty();
        let mesh = if needs_mesh { self.case.problem().mesh.to_bytes() } else { Vec::new() };
        let bytes = checkpoint::encode(header, snapshot, &mesh);
        let bytes = bytes.map_err(RunError::writing(&self.folder.path(folder::CHECKPOINT)))?;
        self.folder.replace(folder::CHECKPOINT, &bytes)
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
        let mut summary = Summary::new(status, &self.totals, self.frame_times.len(), remarks);
        (summary.contacts, summary.probes) =
            (self.peaks.contacts(), self.peaks.probes(self.case.filter()));
        let mut json = summary.to_json(&self.case, about, error);
        let shown = self.show(&json, &summary.probes);
        if let (Err(failure), None) = (&shown, error) {
            summary.status = Status::Failed;
            json = summary.to_json(&self.case, about, Some(&failure.to_string()));
        }
        let saved = self.folder.replace(folder::SUMMARY, format!("{json:#}\n").as_bytes());
        shown.and(saved).map(|()| summary)
    }

    fn show(&self, summary: &serde_json::Value, probes: &[ProbeResult]) -> Result<(), RunError> {
        // Only now is it known how far an endless obstacle has to reach.
        let obstacles = self.obstacles(&self.frame_times);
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
            return self.frame_times.len();
        }
        let any = contacts.iter().any(|contact| matches!(contact.against, Against::Rigid(_)));
        self.frame_times.len().min(any.into())
    }

    fn save_obstacles(&self, obstacles: &[Obstacle], index: usize) -> Result<(), RunError> {
        let (dimension, time) = (self.case.problem().mesh.dimension(), self.frame_times[index]);
        self.save_frame_file(&obstacles_name(index), vtk::obstacles(obstacles, dimension, time))
    }

    fn save_frame_file(&self, name: &str, bytes: std::io::Result<Vec<u8>>) -> Result<(), RunError> {
        self.folder.check_ours(name, folder::MARK)?;
        self.folder.replace(name, &bytes.map_err(RunError::writing(&self.folder.path(name)))?)
    }

    fn list_frames(&self) -> Result<(), RunError> {
        if self.frame_times.is_empty() {
            return self.folder.remove(&[folder::RESULT, folder::OBSTACLES, folder::VIEW]);
        }
        if let Some(last) = self.obstacle_files().checked_sub(1) {
            let list = vtk::collection(&self.frame_times, |index| obstacles_name(index.min(last)));
            self.folder.replace(folder::OBSTACLES, &list)?;
        }
        self.folder.replace(folder::RESULT, &vtk::collection(&self.frame_times, frame_name))
    }
}
