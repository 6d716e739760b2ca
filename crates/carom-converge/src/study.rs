//! The runs of a study, and its result folder.

use std::fs;
use std::path::{Path, PathBuf};

use carom_io::{Case, Run, RunError, Status, Summary};

use crate::page;
use crate::quantity::{Quantity, quantities};

/// The cells are halved a second time only if that makes no more nodes than these.
const AFFORDABLE: usize = 40_000;

/// More cells than these are refused.
const MAX_CELLS: usize = 20_000_000;

/// The runs that tell how good a case's answers are: as given, with half the step, and then also with cells of half the size, once or more.
#[derive(Clone, Debug)]
pub struct Study {
    name: String,
    /// Each still with the step as it is given.
    cases: Vec<Case>,
}

/// One of those.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rerun {
    /// That of its folder within the study's.
    pub name: String,
    /// Nodes times dimension.
    pub dofs: usize,
    /// How it has ended.
    pub summary: Summary,
}

/// What a [`Study`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Convergence {
    /// In their order.
    pub runs: Vec<Rerun>,
    /// Peak forces, accelerations, restitutions and stresses.
    pub quantities: Vec<Quantity>,
    /// The page with their table and plots.
    pub page: PathBuf,
}

/// `case` with half its step. An automatic one halves the steps between the `times` (s) that it has taken.
fn with_half_step(case: &Case, times: &[f64]) -> Case {
    let mut problem = case.problem().clone();
    let time = &mut problem.time;
    match time.automatic {
        true => time.halved = times.into(),
        false => {
            (time.step, time.max_step) = (0.5 * time.step, time.max_step.map(|step| 0.5 * step))
        }
    }
    case.variant(case.name(), problem)
}

/// Those of the rows of the history in `folder` (s).
fn times(folder: &Path) -> Result<Vec<f64>, RunError> {
    let path = folder.join("history.csv");
    let history = fs::read_to_string(&path).map_err(RunError::writing(&path))?;
    Ok(history.lines().filter_map(|row| row.split(',').nth(1)?.parse().ok()).collect())
}

impl Study {
    /// That of `case`, whose cells are halved so many times. With `None` they are halved twice, or once in a large mesh.
    ///
    /// # Errors
    /// [`RunError::Input`] if the case is wrong, or the finest mesh would be too large.
    pub fn new(case: &Case, levels: Option<usize>) -> Result<Self, RunError> {
        let mut problem = case.problem().clone();
        let d = problem.mesh.dimension();
        let nodes = case.describe()?.dofs / d;
        let levels =
            levels.unwrap_or(if nodes << (2 * d) <= AFFORDABLE { 2 } else { 1 }).clamp(1, 8);
        if problem.mesh.cell_count() << (d * levels) > MAX_CELLS {
            return Err(case.refuse_key("mesh", format!("halving its cells {levels} times makes more than {MAX_CELLS}; ask for fewer levels")));
        }
        let mut cases = vec![
            case.variant("as_given", case.problem().clone()),
            case.variant("half_step", problem.clone()),
        ];
        for level in 1..=levels {
            problem.mesh = problem
                .mesh
                .refined()
                .map_err(|error| case.refuse_key("mesh", format!("cannot be refined: {error}")))?;
            cases.push(case.variant(&format!("cells_by_{}", 1 << level), problem.clone()));
        }
        // The finer runs keep their last frame, since all would fill a disk.
        let frames = |(index, own): (usize, Case)| {
            own.with_frames(if index < 2 { case.frames() } else { case.frames().min(1) })
        };
        Ok(Self {
            name: case.name().into(),
            cases: cases.into_iter().enumerate().map(frames).collect(),
        })
    }

    /// Takes each run into a folder within `folder`, and writes `convergence.html` and `convergence.json` beside those.
    ///
    /// # Errors
    /// Those of a [`Run`]. The two files then have the runs before it.
    pub fn complete(&self, folder: impl AsRef<Path>) -> Result<Convergence, RunError> {
        self.complete_with(folder.as_ref(), &mut |_, run| {
            while !run.simulation().is_finished() {
                run.step()?;
            }
            Ok(())
        })
    }

    /// The same, where `advance` takes the steps. If it stops early, so does the study.
    #[doc(hidden)]
    pub fn complete_with(
        &self,
        folder: &Path,
        advance: &mut dyn FnMut(&Case, &mut Run) -> Result<(), RunError>,
    ) -> Result<Convergence, RunError> {
        let mut found = Convergence {
            runs: Vec::new(),
            quantities: Vec::new(),
            page: folder.join("convergence.html"),
        };
        for case in &self.cases {
            let case = &match found.runs.first() {
                Some(first) => with_half_step(case, &times(&folder.join(&first.name))?),
                None => case.clone(),
            };
            let mut run = Run::start(case, folder.join(case.name()))?;
            if found.runs.is_empty() {
                // An earlier study's must not be taken for this one's.
                self.save(&found)?;
            }
            let (dofs, outcome) = (run.description().dofs, advance(case, &mut run));
            let closed = run.close();
            let summary = outcome.and(closed)?;
            if summary.status != Status::Completed {
                break;
            }
            found.runs.push(Rerun { name: case.name().into(), dofs, summary });
            let summaries: Vec<_> = found.runs.iter().map(|run| &run.summary).collect();
            found.quantities = quantities(case, &summaries, &case.problem().mesh);
            self.save(&found)?;
        }
        Ok(found)
    }

    /// The number of its runs.
    pub fn count(&self) -> usize {
        self.cases.len()
    }

    fn save(&self, found: &Convergence) -> Result<(), RunError> {
        let runs: Vec<_> =
            found.runs.iter().map(|run| (run.name.as_str(), run.dofs, &run.summary)).collect();
        let table = page::Table {
            name: &self.name,
            case: &self.cases[0],
            planned: self.count(),
            runs,
            quantities: &found.quantities,
        };
        for (path, text) in [
            (found.page.clone(), table.html()),
            (found.page.with_extension("json"), format!("{:#}\n", table.json())),
        ] {
            fs::write(&path, text).map_err(RunError::writing(&path))?;
        }
        Ok(())
    }
}
