//! `carom converge`.

use std::path::PathBuf;

use crate::{Convergence, Quantity, Study};
use carom_ranks::Team;
use clap::Args;

use super::terminal::{self, number, section, table};
use super::{CaseFile, Failure, run, signals};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    file: CaseFile,
    /// The folder of the runs and of their comparison [default: NAME.convergence]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How often the cells are halved [default: 2, or 1 for a large mesh]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8))]
    levels: Option<u8>,
    /// Threads of the solver [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print no progress
    #[arg(long, short)]
    quiet: bool,
}

pub(super) fn converge(options: &Options) -> Result<(), Failure> {
    run::pool(options.threads)?.install(|| compare(options))
}

fn compare(options: &Options) -> Result<(), Failure> {
    let case = options.file.load()?;
    let study = Study::new(&case, options.levels.map(Into::into))?;
    let folder =
        options.out.clone().unwrap_or_else(|| format!("{}.convergence", case.name()).into());
    signals::listen();
    let mut count = 0;
    let found = study.complete_with(&folder, &mut |case, run| {
        count += 1;
        if !options.quiet {
            terminal::tell(&format!(
                "Run {count} of {}, {}: {} unknowns",
                study.count(),
                case.name(),
                run.description().dofs
            ));
        }
        terminal::notify("warning", if count == 1 { &run.description().warnings } else { &[] });
        run::advance(&Team::default(), run, case.problem(), options.quiet)
    })?;
    terminal::print(
        &(comparison(&found)
            + &section("Open", [("in a browser", found.page.display().to_string())])),
    )?;
    if found.runs.len() < study.count() {
        return Err(Failure::Other("interrupted".into()));
    }
    terminal::notify(
        "note",
        &found.quantities.iter().filter_map(|quantity| quantity.advice.clone()).collect::<Vec<_>>(),
    );
    found.runs.iter().for_each(|run| {
        terminal::notify(&format!("warning in {}", run.name), &run.summary.warnings)
    });
    Ok(())
}

fn comparison(Convergence { runs, quantities, .. }: &Convergence) -> String {
    let row = |name: &str, cells: Vec<String>, rest: [String; 3]| {
        let ([step, cells_change, trend], values) =
            (rest, cells.iter().map(|cell| format!("{cell:>12}")).collect());
        [name.to_string(), values, format!("{step:>8}"), format!("{cells_change:>8}"), trend]
    };
    let mut rows = vec![
        row(
            "",
            runs.iter().map(|run| run.name.clone()).collect(),
            ["by step", "by cells", ""].map(Into::into),
        ),
        row("unknowns", runs.iter().map(|run| run.dofs.to_string()).collect(), Default::default()),
        row(
            "steps",
            runs.iter().map(|run| run.summary.steps.to_string()).collect(),
            Default::default(),
        ),
    ];
    for Quantity { name, values, by_step, by_cells, trend, .. } in quantities {
        let [step, cells] = [by_step, by_cells]
            .map(|share| share.map_or("-".into(), |share| format!("{:+.1} %", 100.0 * share)));
        rows.push(row(
            name,
            values.iter().map(|value| value.map_or("-".into(), number)).collect(),
            [step, cells, trend.name().into()],
        ));
    }
    table(rows)
}
