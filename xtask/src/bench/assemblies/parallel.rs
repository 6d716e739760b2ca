//! What a second core gains on an assembly, in wall time.

use anyhow::Result;

use super::cases;
use super::figure::Figure;
use super::figure::Target::AtLeast;
use super::measure::{Job, in_turn};
use crate::bench::runner::Runner;

/// The loose block on two threads against one.
pub(super) fn threads(runner: &Runner) -> Result<Vec<Figure>> {
    let case = cases::bundled("loose_block")?;
    let jobs =
        [Job::new("one_thread", &case), Job { threads: 2, ..Job::new("two_threads", &case) }];
    let seconds = in_turn(runner, jobs)?.map(|run| run.usage.wall_seconds);
    let [one, two] = jobs.map(|job| runner.result(job.name, "history.csv"));
    Ok(vec![
        Figure::ratio("Wall time, one thread over two", seconds, "s", AtLeast(1.6)),
        Figure::claim("The histories have the same bytes", one? == two?),
    ])
}

/// The 512 grains on two ranks against one process. The `runner`'s binary must have MPI.
pub(super) fn ranks(runner: &Runner) -> Result<Vec<Figure>> {
    let case = cases::grains(2)?;
    let jobs = [Job::new("one_rank", &case), Job { ranks: 2, ..Job::new("two_ranks", &case) }];
    let seconds = in_turn(runner, jobs)?.map(|run| run.usage.wall_seconds);
    Ok(vec![Figure::ratio("Wall time, one rank over two", seconds, "s", AtLeast(1.5))])
}
