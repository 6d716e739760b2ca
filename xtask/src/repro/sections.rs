//! The figures and tables of a study, in the paper's order.

use anyhow::Result;
use carom::Model;
use carom_plot::Figure;

use super::claims::{CHECKED, CLAIMED, Verdict, agrees};
use super::drawing;
use super::outcome::Outcome;
use super::page::{Page, number};
use super::setting::Setting;
use super::solve::{Outcomes, clock_name, frames_folder};
use super::study::{Study, Sweep, Timing};

pub(super) fn introduction(page: &mut Page, quick: bool) {
    page.paragraph(
        "Section 6 of Barboteu, Bonaldi, Danan and El-Hadri, “An Improved Normal Compliance Method \
         for Dynamic Hyperelastic Problems with Energy Conservation Property”, solved by Carom. \
         docs/reproduction.md says how the paper's data were read.",
    );
    page.paragraph(
        "Energy means kinetic plus strain energy, as in the paper. It dips while a compliant \
         contact stores some of it. A loss is what is missing at the end of a run. Conserved \
         means to 1e-8, and a number counts as reproduced within a factor of 2. Lists of values \
         follow their figure's legend. The first touch lasts until the first step without force. \
         Forces are per metre of thickness.",
    );
    if quick {
        page.paragraph(
            "This is a quick run on coarse meshes. Its conservation checks count; its comparisons \
             with the paper do not.",
        );
    }
}

pub(super) fn study(
    page: &mut Page,
    study: &Study,
    outcomes: &Outcomes,
    checks: &[Verdict],
    claims: &[Verdict],
) -> Result<()> {
    let (name, main, mesh) = (study.name, study.main, study.main.mesh()?);
    page.heading(2, &format!("The {name}"));
    page.paragraph(&format!(
        "{} Unless varied: plane {}, {} nodes, c = {:e} in SI units, a gap of {} m, and steps of \
         {} s until {} s.",
        study.description,
        if main.model == Model::PlaneStress { "stress" } else { "strain" },
        mesh.node_count(),
        main.stiffness,
        main.gap,
        main.step,
        main.end
    ));
    page.heading(3, "Verdicts");
    verdicts(page, &format!("{name}-checks"), "Check", checks, CHECKED)?;
    verdicts(page, &format!("{name}-claims"), "The paper's claim", claims, CLAIMED)?;

    page.heading(3, "Mesh and motion");
    page.figure(&format!("{name}-mesh"), &drawing::mesh(&mesh))?;
    for film in &study.films {
        let (mesh, stills) = (film.setting.mesh()?, &outcomes[&film.setting].stills);
        let key = format!("{name}-{}", film.key);
        page.figure(&key, &drawing::sequence(film.title, &mesh, stills, None))?;
        if film.close_up.is_some() {
            let svg = drawing::sequence("The contact zone", &mesh, stills, film.close_up);
            page.figure(&format!("{key}-close-up"), &svg)?;
        }
        let text = format!("Frames for ParaView, whose time 0 is t = {:.3} s:", film.skipped);
        page.link(&text, &format!("{}/result.pvd", frames_folder(study, film)));
    }

    page.heading(3, "Energy");
    for sweep in &study.sweeps {
        energy(page, name, sweep, outcomes)?;
    }
    page.heading(3, "Penetration");
    penetration(page, study, outcomes)?;
    page.heading(3, "Speed");
    speed(page, study, outcomes)
}

fn verdicts(
    page: &mut Page,
    name: &str,
    kind: &str,
    verdicts: &[Verdict],
    [yes, no]: [&str; 2],
) -> Result<()> {
    let row = |Verdict { statement, evidence, holds }: &Verdict| {
        vec![statement.clone(), evidence.clone(), if *holds { yes } else { no }.into()]
    };
    page.table(name, &[kind, "Measured", "Verdict"], &verdicts.iter().map(row).collect::<Vec<_>>())
}

/// Whatever keeps a run from being taken at face value.
fn remarks(outcome: &Outcome) -> String {
    let cut = (outcome.cut_steps > 0).then(|| format!("cut steps: {}", outcome.cut_steps));
    let stayed = (!outcome.has_left()).then(|| "has not left the floor".into());
    cut.into_iter().chain(outcome.failure.clone().or(stayed)).collect::<Vec<_>>().join("; ")
}

fn energy(page: &mut Page, body: &str, sweep: &Sweep, outcomes: &Outcomes) -> Result<()> {
    let title = format!("The {body}'s energy {}", sweep.title);
    let mut figure = Figure::new(title, "Time (s)", "Kinetic + strain energy (% of initial)");
    let (window, mut rows) = (sweep.window[0] - 1e-9..sweep.window[1] + 1e-9, Vec::new());
    for (label, setting) in &sweep.curves {
        let outcome = &outcomes[setting];
        let shown = outcome.samples().filter(|sample| window.contains(&sample.time));
        figure = figure.line(label, shown.map(|s| (s.time, 100.0 * s.energy)).collect());
        rows.push(vec![
            label.clone(),
            number(100.0 * outcome.loss()),
            number(100.0 * outcome.dip()),
            number(outcome.penetration()),
            outcome.iterations().to_string(),
            remarks(outcome),
        ]);
    }
    let name = format!("{body}-energy-{}", sweep.key);
    page.figure(&name, &figure.svg()?)?;
    let head = ["Run", "Loss (%)", "Dip (%)", "Penetration (m)", "Newton iterations", "Remarks"];
    page.table(&name, &head, &rows)
}

fn penetration(page: &mut Page, study: &Study, outcomes: &Outcomes) -> Result<()> {
    let row = |(run, paper): (&_, f64)| {
        let outcome: &Outcome = &outcomes[run];
        let depth = outcome.penetration();
        // The paper's zero can be met only to the solver's tolerance.
        let (ratio, close) = if paper == 0.0 {
            (f64::NAN, depth < 1e-9)
        } else {
            (depth / paper, agrees(depth, paper))
        };
        vec![
            run.label(),
            number(paper),
            number(depth),
            number(ratio),
            CLAIMED[usize::from(!close)].into(),
            number(outcome.first_penetration()),
            remarks(outcome),
        ]
    };
    let rows: Vec<_> = study.penetration_runs().iter().zip(study.penetrations).map(row).collect();
    let head =
        ["Method", "Paper (m)", "Carom (m)", "Ratio", "Verdict", "At first touch (m)", "Remarks"];
    page.table(&format!("{}-penetration", study.name), &head, &rows)
}

fn speed(page: &mut Page, study: &Study, outcomes: &Outcomes) -> Result<()> {
    let (clock, Setting { step, end, .. }) = (clock_name(), study.timings[0].runs[0]);
    page.paragraph(&format!(
        "Carom's seconds are the {clock} of one thread, in steps of {step} s until {end} s. The \
         paper's come from another machine and program, so compare only the speed-ups over \
         signorini. In Carom all methods share one Newton loop and one linear solver."
    ));
    let (mut rows, mut curves) = (Vec::new(), [const { Vec::new() }; 4]);
    for timing in &study.timings {
        let (dofs, paper) = timing.paper;
        for (index, run) in timing.runs.iter().enumerate() {
            let outcome = &outcomes[run];
            if outcome.failure.is_none() {
                curves[index].push((outcome.dofs as f64, outcome.seconds));
            }
            rows.push(vec![
                run.specimen.contact_nodes().to_string(),
                run.label(),
                dofs.to_string(),
                outcome.dofs.to_string(),
                paper[index].to_string(),
                number(outcome.seconds),
                number(paper[0] / paper[index]),
                number(ratio(timing, index, outcomes)),
                outcome.iterations().to_string(),
                remarks(outcome),
            ]);
        }
    }
    let title = format!("The {}'s {clock} by method", study.name);
    let mut figure = Figure::new(title, "Degrees of freedom", format!("{clock} (s)"));
    for (run, points) in study.timings[0].runs.iter().zip(curves) {
        figure = figure.line(run.label(), points);
    }
    let name = format!("{}-cpu", study.name);
    page.figure(&name, &figure.log_x().log_y().svg()?)?;
    page.figure(&format!("{}-speed-up", study.name), &speed_up(study, outcomes).svg()?)?;
    let head = [
        "Contact nodes",
        "Method",
        "Paper: dof",
        "Carom: dof",
        "Paper (s)",
        "Carom (s)",
        "Paper: speed-up",
        "Carom: speed-up",
        "Newton iterations",
        "Remarks",
    ];
    page.table(&name, &head, &rows)
}

/// How many times faster than `signorini` each active-set method is, beside the paper's `inc`.
fn speed_up(study: &Study, outcomes: &Outcomes) -> Figure {
    let title = format!("The {}: speed-up over signorini", study.name);
    let mut figure = Figure::new(title, "Contact nodes", "Time of signorini / time of the method");
    let nodes = |timing: &Timing| timing.runs[0].specimen.contact_nodes() as f64;
    for (index, run) in study.timings[0].runs.iter().enumerate().skip(1) {
        let points = study.timings.iter().map(|t| (nodes(t), ratio(t, index, outcomes)));
        figure = figure.line(run.label(), points.collect());
    }
    let paper = study.timings.iter().map(|t| (nodes(t), t.paper.1[0] / t.paper.1[2]));
    figure.dashed("inc in the paper", paper.collect()).log_x()
}

/// The time of `signorini` over that of the run `index`; NaN if either gave up.
fn ratio(timing: &Timing, index: usize, outcomes: &Outcomes) -> f64 {
    let [signorini, other] = [0, index].map(|index| &outcomes[&timing.runs[index]]);
    let finished = signorini.failure.is_none() && other.failure.is_none();
    if finished { signorini.seconds / other.seconds } else { f64::NAN }
}
