//! `carom run`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::{Analysis, Case, Integrator, Problem, Profile, Run, RunError, Status, Summary};
use carom_ranks::{Count, Team};
use clap::Args;

use super::progress::Progress;
use super::terminal::{self, number, section, table};
use super::{CaseFile, Failure, check, launch, memory, signals};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    file: CaseFile,
    /// The result folder [default: NAME.results, for the case NAME.json]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Threads of the solver, in each rank; the results do not depend on it [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print only notices, warnings and errors
    #[arg(long, short)]
    quiet: bool,
    /// Go on from the checkpoint in the result folder
    #[arg(long)]
    resume: bool,
    /// Print where the time went
    #[arg(long)]
    profile: bool,
}

pub(super) fn run(team: &Team, options: &Options) -> Result<(), Failure> {
    memory::give_back();
    let cores = (!team.is_alone()).then(|| launch::cores(team) as u16);
    let pool = pool(options.threads.or(cores));
    if team.any(pool.is_err()) {
        let cause = "no threads on one of the ranks; ask for fewer with --threads";
        return Err(pool.err().unwrap_or(Failure::Other(cause.into())));
    }
    pool?.install(|| solve(team, options))
}

/// One of so many `threads`, or of one for each core.
pub(super) fn pool(threads: Option<u16>) -> Result<rayon::ThreadPool, Failure> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into());
    pool.build().map_err(|cause| Failure::Other(format!("no threads: {cause}")))
}

fn solve(team: &Team, options: &Options) -> Result<(), Failure> {
    let (began, quiet) = (Instant::now(), options.quiet || !team.leads());
    let whole = options.file.load_on(team)?;
    let reading = began.elapsed();
    let folder = options.out.clone().unwrap_or_else(|| format!("{}.results", whole.name()).into());
    signals::listen();
    let case = whole.without_mesh();
    let mut run = match options.resume {
        true => Run::resume_on(team, Cow::Owned(whole), &folder)?,
        false => Run::start_on(team, Cow::Owned(whole), &folder)?,
    };
    memory::keep();
    if !quiet {
        announce(team, &case, &run, options.resume);
    }
    terminal::notify("warning", &run.description().warnings);

    let outcome = advance(team, &mut run, case.problem(), quiet);
    // The folder is closed after these.
    if let Err(error @ (RunError::Write { .. } | RunError::Input { .. })) = outcome {
        return Err(unwritable(error));
    }
    let (profile, stepped) = (run.simulation().profile(), Instant::now());
    let summary = run.close_with(team.any(signals::wants_checkpoint())).map_err(unwritable)?;
    // Printing may fail on one rank, so nothing collective follows it.
    let traffic = (options.profile && !team.is_alone()).then(|| messages(team));
    if !quiet {
        terminal::print(&conclusion(&case, &summary, &folder))?;
    }
    terminal::notify("notice", &summary.notices);
    terminal::notify("warning", &summary.warnings);
    let has_short_rows =
        case.problem().analysis == Analysis::Dynamic && summary.relative_integrator_error == 0.0;
    if summary.rejected_steps > 0 && !quiet && has_short_rows {
        terminal::tell(&format!(
            "note: {} of the steps failed and had to be shortened; a force may spike in a short step",
            summary.rejected_steps
        ));
    }
    if options.profile {
        terminal::print(&phases(
            &profile,
            &summary,
            [reading, stepped.elapsed(), began.elapsed()],
        ))?;
        traffic.iter().try_for_each(|text| terminal::print(text))?;
    }
    outcome?;
    match summary.status {
        Status::Completed => Ok(()),
        _ => Err(Failure::Other("interrupted; to go on, run it again with --resume".into())),
    }
}

pub(super) fn advance(
    team: &Team,
    run: &mut Run,
    problem: &Problem,
    quiet: bool,
) -> Result<(), RunError> {
    let mut progress = (!quiet).then(|| Progress::new(problem, run.simulation().record()));
    while !run.simulation().is_finished() && !team.any(signals::is_stopping()) {
        let record = run.step()?;
        progress.iter_mut().for_each(|progress| progress.show(record));
    }
    Ok(())
}

fn unwritable(error: RunError) -> Failure {
    match error.into() {
        Failure::Other(cause) => {
            Failure::Other(format!("{cause}; mend that, and go on with --resume"))
        }
        other => other,
    }
}

fn announce(team: &Team, case: &Case, run: &Run, resume: bool) {
    let (about, record) = (run.description(), run.simulation().record());
    let steps =
        if case.problem().time.automatic { "automatic".into() } else { about.steps.to_string() };
    let ranks = match (team.size(), rayon::current_num_threads()) {
        (1, _) => String::new(),
        (ranks, 1) => format!(", on {ranks} ranks of one thread"),
        (ranks, threads) => format!(", on {ranks} ranks of {threads} threads"),
    };
    terminal::tell(&format!("{}: {} unknowns, {steps} steps{ranks}", case.name(), about.dofs));
    if let Some(estimate) =
        about.estimate.as_ref().filter(|_| case.problem().integrator == Integrator::Auto)
    {
        let explicit = estimate.explicit_seconds.map_or(
            "cannot take these contacts or ties".into(),
            |seconds| {
                format!(
                    "{}, in {} steps for each row",
                    check::about_seconds(seconds),
                    estimate.substeps
                )
            },
        );
        let implicit = check::about_seconds(estimate.implicit_seconds);
        terminal::tell(&format!(
            "integrator: chose {}. Implicit: {implicit}; explicit: {explicit}",
            about.integrator.name()
        ));
    }
    for (i, used) in about.contacts.iter().enumerate() {
        for (key, value) in check::parameters(used).filter(|(key, _)| used.automatic.contains(key))
        {
            terminal::tell(&format!("contacts[{i}]: chose {key} {}", number(value)));
        }
    }
    match (resume, record.step) {
        (false, _) => {}
        (true, 0) => terminal::tell("No state was saved yet: starting from time 0."),
        (true, step) => {
            terminal::tell(&format!("Resuming at step {step}, time {}.", number(record.time)))
        }
    }
}

fn conclusion(case: &Case, summary: &Summary, folder: &Path) -> String {
    let title = format!(
        "{} at time {}, after {} steps and {:.2} s",
        match (summary.status, summary.warnings.is_empty()) {
            (Status::Completed, true) => "Completed",
            (Status::Completed, false) => "Completed with warnings",
            _ => "Stopped",
        },
        number(summary.time),
        summary.steps,
        summary.wall_seconds
    );
    let mut figures = vec![
        ("energy error", format!("{:.1e} of the peak energy", summary.relative_balance_error)),
        ("penetration", format!("{} at its deepest", number(summary.max_penetration))),
    ];
    if summary.relative_integrator_error > 0.0 {
        let share = 100.0 * summary.relative_integrator_error;
        figures.insert(
            1,
            ("integrator error", format!("{share:.2} % of it, booked as numerical_dissipation")),
        );
    }
    let results = super::figures::figures(case, summary);
    figures.extend(results.iter().map(|(label, text)| (label.as_str(), text.clone())));
    let path = |name: &str| folder.join(name).display().to_string();
    let mut files =
        vec![("in a browser", path("report.html")), ("as a table", path("history.csv"))];
    if summary.frames > 0 {
        let both = format!("{}, or: paraview --script={}", path("result.pvd"), path("view.py"));
        files.push(("in ParaView", both));
    }
    section(&title, figures) + &section("Open", files)
}

fn phases(profile: &Profile, summary: &Summary, times: [Duration; 3]) -> String {
    let [reading, closing, total] = times.map(|time| time.as_secs_f64());
    let mut phases = vec![("reading the case", reading, 1)];
    phases.extend(profile.phases.iter().map(|phase| (&*phase.name, phase.seconds, phase.calls)));
    phases.push(("closing the results", closing, 1));
    let rest = total - phases.iter().map(|phase| phase.1).sum::<f64>();
    phases.extend([("output and the rest", rest.max(0.0), 1), ("total", total, 1)]);
    let rows = phases.iter().map(|&(name, seconds, calls)| {
        let share = format!("{:5.1} %", 100.0 * seconds / total);
        let calls = if calls > 1 { format!("{calls:8} calls") } else { String::new() };
        [name.to_string(), format!("{seconds:8.3} s"), share, calls]
    });
    let solver = [
        ("linear solver", profile.linear_solver.clone()),
        ("its iterations", profile.linear_iterations.to_string()),
        ("rejected steps", summary.rejected_steps.to_string()),
    ];
    format!("Time by phase\n{}{}", table(rows), section("Solver", solver))
}

/// Those of the rank that has the most, in each column. It is collective.
fn messages(team: &Team) -> String {
    let traffic = team.traffic();
    let row = |(name, Count { calls, messages, bytes, seconds }): (&str, Count)| {
        let mut most = [calls as f64, messages as f64, bytes as f64, seconds];
        team.raise(&mut most);
        let [calls, messages, bytes, seconds] = most;
        [
            name.into(),
            format!("{calls:9} calls"),
            format!("{messages:9} messages"),
            format!("{bytes:12} bytes"),
            format!("{seconds:8.3} s"),
        ]
    };
    let kinds = [
        ("reductions", traffic.reductions),
        ("gathers", traffic.gathers),
        ("exchanges", traffic.exchanges),
    ];
    format!("Messages of the busiest rank, without PETSc's\n{}", table(kinds.map(row)))
}
