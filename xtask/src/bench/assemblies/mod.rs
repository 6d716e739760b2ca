//! The part `assemblies`: what contact between many bodies costs, each figure beside its target.
//!
//! Times are CPU times on one thread, unless a row compares threads or ranks.

mod cases;
mod drops;
mod figure;
mod forecast;
mod growth;
mod measure;
mod parallel;
mod yard;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use super::runner::Runner;
use drops::Targets;
use figure::Figure;
use yard::Yard;

#[derive(clap::Args)]
#[group(id = "assembly_options")]
#[command(next_help_heading = "For the part `assemblies`")]
pub(super) struct Options {
    /// Run only these rows; without --only, no other part.
    #[arg(long, value_delimiter = ',')]
    rows: Vec<Row>,
    /// Measure the yard with this binary of Carom 0.1.1, instead of building that version from Git.
    #[arg(long, value_name = "BINARY")]
    yard: Option<PathBuf>,
    /// A folder with snap_case.json and snap_case.msh, which the project does not distribute.
    #[arg(long, value_name = "DIR")]
    assemblies: Option<PathBuf>,
    /// A binary with the feature `mpi`, for the row `ranks`.
    #[arg(long, value_name = "BINARY")]
    mpi: Option<PathBuf>,
}

/// The first seven also compare the time and memory that `carom check` foresees with those measured.
#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "snake_case")]
enum Row {
    /// A loose block in a closed box: its time in yards, its peak force and its peak acceleration.
    LooseBlock,
    /// A lid that lies flush on a box: its time in yards, its peak force and its peak acceleration.
    FlushLid,
    /// A snap-fit enclosure with slivers: its time in yards, and its memory; with --assemblies.
    SnapCase,
    /// The compaction of 64 soft spheres: its time in yards.
    Grains,
    /// A round jar with a fitted lid, free against tied.
    Jar,
    /// Two halves of a case that are screwed together, free against tied.
    ScrewedCase,
    /// Three plates in a tray, free against tied.
    PlateStack,
    /// The flush lid in implicit steps, free against tied.
    ImplicitLid,
    /// A spinning box in explicit steps, with self contact against without.
    FreeFlight,
    /// The cost of a step for 512 grains against 64.
    MoreGrains,
    /// Peak memory with 1,000 listed pairs of bodies against 250.
    ListedPairs,
    /// The loose block on two threads against one.
    Threads,
    /// The 512 grains on two ranks against one; with --mpi.
    Ranks,
}

impl Options {
    /// Whether `--rows` selects some rows.
    pub(super) fn has_rows(&self) -> bool {
        !self.rows.is_empty()
    }
}

/// Prints the table. A row whose run fails does not keep the later rows from running.
pub(super) fn run(runner: &Runner, options: &Options) -> Result<()> {
    let rows = if options.has_rows() { &options.rows } else { Row::value_variants() };
    let (mut yard, mut failures) = (Yard::new(options.yard.clone()), 0);
    println!("\n| Row | Figure | Measured | Target | Met |\n|---|---|--:|---|---|");
    for &row in rows {
        let name = row.to_possible_value().expect("no row is hidden").get_name().to_owned();
        match figures(row, &name, runner, options, &mut yard) {
            Ok(figures) => figures.iter().for_each(|figure| println!("| {name} | {figure} |")),
            Err(error) => {
                println!("| {name} | failed | | | no |");
                eprintln!("{name}: {error:#}");
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{failures} of the rows could not be measured");
    Ok(())
}

/// Measures the `row` of this `name`.
fn figures(
    row: Row,
    name: &str,
    runner: &Runner,
    options: &Options,
    yard: &mut Yard,
) -> Result<Vec<Figure>> {
    let mut in_yards = |case, targets| drops::in_yards(runner, yard, name, &case, targets);
    match row {
        Row::LooseBlock => in_yards(cases::bundled(name)?, Targets::LOOSE_BLOCK),
        Row::FlushLid => in_yards(cases::bundled(name)?, Targets::FLUSH_LID),
        Row::Grains => in_yards(cases::bundled(name)?, Targets::GRAINS),
        Row::SnapCase => match &options.assemblies {
            Some(folder) if folder.join("snap_case.msh").is_file() => {
                in_yards(cases::load(folder, name)?, Targets::SNAP_CASE)
            }
            _ => Ok(vec![Figure::skipped("--assemblies with a folder that has snap_case.msh")]),
        },
        Row::Jar => drops::against_tied(runner, name, &[["lid", "jar"]]),
        Row::ScrewedCase => drops::against_tied(runner, name, &[["cover", "base"]]),
        Row::PlateStack => {
            let ties = [["plate_0", "tray"], ["plate_1", "plate_0"], ["plate_2", "plate_1"]];
            drops::against_tied(runner, name, &ties)
        }
        Row::ImplicitLid => drops::implicit_lid(runner),
        Row::FreeFlight => growth::free_flight(runner),
        Row::MoreGrains => growth::more_grains(runner),
        Row::ListedPairs => growth::listed_pairs(runner),
        Row::Threads => parallel::threads(runner),
        Row::Ranks => match &options.mpi {
            Some(binary) => parallel::ranks(&runner.with_binary(binary)),
            None => Ok(vec![Figure::skipped("--mpi")]),
        },
    }
}
