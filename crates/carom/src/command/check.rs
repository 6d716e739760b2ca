//! `carom check`.

use crate::{
    Against, Analysis, Case, Contact, ContactDescription, Description, Estimate, Integrator,
    LoadKind, Model, Shape,
};

use super::terminal::{self, number, section, vector};
use super::{CaseFile, Failure, figures, mesh};

pub(super) fn check(file: &CaseFile) -> Result<(), Failure> {
    let case = file.load()?;
    let about = case.describe()?;
    terminal::print(&describe(&file.case.display().to_string(), &case, &about))?;
    terminal::notify("warning", &about.warnings);
    Ok(())
}

/// What is told `about` a valid `case` of this `name`.
pub fn describe(name: &str, case: &Case, about: &Description) -> String {
    let problem = case.problem();
    let model = match problem.model {
        Model::PlaneStrain => format!("plane strain, of thickness {}", number(problem.thickness)),
        Model::PlaneStress => format!("plane stress, of thickness {}", number(problem.thickness)),
        other => format!("{other:?}").to_lowercase(),
    };
    let analysis = if problem.analysis == Analysis::Dynamic { "dynamic" } else { "quasi-static" };
    let (step, end) = (number(about.step), number(problem.time.end));
    let count = if problem.time.automatic {
        "automatic, from a first".into()
    } else {
        about.steps.to_string()
    };
    let overview = [
        ("model", format!("{model}; {analysis}")),
        ("unknowns", about.dofs.to_string()),
        ("steps", format!("{count} of {step}, to time {end}")),
        ("frames", frames(case, about)),
        ("total mass", number(about.bodies.iter().map(|body| body.mass).sum())),
        (
            "memory",
            format!("about {} MB", (about.memory + output_memory(case, about)).div_ceil(1_000_000)),
        ),
    ];
    let mut text = section(&format!("{name} is valid"), overview);
    text += &about
        .estimate
        .as_ref()
        .map(|estimate| integrators(case, about, estimate))
        .unwrap_or_default();
    text += &section("mesh", mesh::sizes(&problem.mesh));
    text += &mesh::groups(&problem.mesh);
    text += &bodies(case, about);
    for (i, (given, used)) in problem.contacts.iter().zip(&about.contacts).enumerate() {
        text += &section(&format!("contacts[{i}]"), contact(given, used, problem.mesh.dimension()));
    }
    for (i, tie) in about.ties.iter().enumerate() {
        text += &section(
            &format!("ties[{i}]"),
            [("bonded area", number(tie.area)), ("widest gap", number(tie.gap))],
        );
    }
    let gases =
        problem.loads.iter().enumerate().filter(|(_, load)| matches!(load.kind, LoadKind::Gas(_)));
    for ((i, _), &volume) in gases.zip(&about.gas_volumes) {
        text += &section(&format!("loads[{i}]"), [("volume of gas", number(volume))]);
    }
    text
}

fn integrators(case: &Case, about: &Description, estimate: &Estimate) -> String {
    let (problem, cell) = (case.problem(), estimate.limiting_cell);
    let corner = problem.mesh.points()[problem.mesh.cell(cell)[0] as usize];
    let origin = if problem.integrator == Integrator::Auto { " (automatic)" } else { "" };
    let explicit = estimate.explicit_seconds.map(|seconds| {
        format!(
            "{} on one core, in {} steps for each row",
            about_seconds(seconds),
            estimate.substeps
        )
    });
    let mut stable_step = number(estimate.stable_step);
    if estimate.stable_step != estimate.unscaled_step {
        stable_step += &format!("; {} without mass scaling", number(estimate.unscaled_step));
    }
    let rows = [
        ("integrator", format!("{}{origin}", about.integrator.name())),
        ("implicit", format!("{} on one core", about_seconds(estimate.implicit_seconds))),
        ("explicit", explicit.unwrap_or("not with these contacts or ties".into())),
        ("stable step", stable_step),
        (
            "quickest cell",
            format!(
                "{}, at {}",
                problem.mesh.cell_tag(cell),
                vector(&corner[..problem.mesh.dimension()])
            ),
        ),
    ];
    section("time steps", rows)
}

/// To the one digit that an estimate is good for.
pub(super) fn about_seconds(seconds: f64) -> String {
    format!("about {} s", format!("{seconds:.0e}").parse().unwrap_or(seconds))
}

fn frames(case: &Case, about: &Description) -> String {
    let (mesh, count) = (&case.problem().mesh, case.frames().min(about.steps + 1));
    // Coordinates, connectivity and fields, in Base64.
    let (d, nodes) = (mesh.dimension(), about.dofs / mesh.dimension());
    let bytes = (161 * nodes
        + (77 + 8 * d * if nodes > mesh.node_count() { d } else { 1 }) * mesh.cell_count())
        * 4
        / 3;
    format!("{count}, about {} MB on disk", (count * bytes).div_ceil(1_000_000))
}

/// What the frames and the report's film take while they are written (bytes). The film is thinned to a fixed size.
fn output_memory(case: &Case, about: &Description) -> u64 {
    let (frames, nodes) = (
        case.frames().min(about.steps + 1) as u64,
        (about.dofs / case.problem().mesh.dimension()) as u64,
    );
    (100 * frames * nodes).min(30_000_000) + 500 * frames.min(1) * nodes
}

/// A section for each entry of the file, which stands for all its copies.
fn bodies(case: &Case, about: &Description) -> String {
    let (problem, mut first, mut text) = (case.problem(), 0, String::new());
    for copies in case.body_entries().chunk_by(|a, b| a == b) {
        let (given, body) = (&problem.bodies[first], &about.bodies[first]);
        let title = match copies.len() {
            1 => format!("bodies[{}]", copies[0]),
            count => format!("bodies[{}], the first of {count} copies", copies[0]),
        };
        let mut rows = vec![
            ("group", given.group.clone().unwrap_or("every cell".into())),
            ("law", if given.rigid { "rigid" } else { given.material.name() }.into()),
            (
                "cells",
                format!(
                    "{} of order {}, of size {}",
                    body.cells,
                    given.order,
                    number(body.cell_size)
                ),
            ),
            ("mass", figures::mass(body.mass, body.added_mass)),
            ("centre of mass", vector(&body.center[..problem.mesh.dimension()])),
        ];
        if given.initial_velocity != [0.0; 3] {
            rows.push((
                "initial velocity",
                vector(&given.initial_velocity[..problem.mesh.dimension()]),
            ));
        }
        if problem.analysis == Analysis::Dynamic && !given.rigid {
            let crossed = number(body.wave_speed * about.step / body.cell_size);
            rows.push((
                "wave speed",
                format!("{} ({crossed} cells a step)", number(body.wave_speed)),
            ));
        }
        text += &section(&title, rows);
        first += copies.len();
    }
    text
}

fn obstacle(shape: &Shape, dimension: usize) -> String {
    let (name, inside) = match *shape {
        Shape::Plane { .. } => ("plane", false),
        Shape::Sphere { inside, .. } => (if dimension == 2 { "circle" } else { "sphere" }, inside),
        Shape::Cylinder { inside, .. } => ("cylinder", inside),
        Shape::Box { inside, .. } => ("box", inside),
        Shape::Surface { ref facets, .. } => {
            let kind = if dimension == 2 { "segments" } else { "triangles" };
            return format!("{} rigid {kind}", facets.len());
        }
        _ => ("obstacle", false),
    };
    format!("{}a rigid {name}", if inside { "the inside of " } else { "" })
}

fn contact(
    given: &Contact,
    used: &ContactDescription,
    dimension: usize,
) -> Vec<(&'static str, String)> {
    let against = match &given.against {
        Against::Rigid(shape) => obstacle(shape, dimension),
        Against::Group(group) => format!("the group {group}"),
        _ => "itself".into(),
    };
    let moving = if given.motion.is_some() { ", moving" } else { "" };
    let group = given.group.as_deref().unwrap_or("the whole boundary");
    let mut rows = vec![
        ("group", format!("{group}, {} nodes", used.nodes)),
        ("against", format!("{against}{moving}")),
        ("initial gap", used.gap.map_or("nothing is near".into(), number)),
        ("method", given.method.name().into()),
    ];
    rows.extend(used.stiffness.map(|_| ("exponent", number(given.exponent))));
    rows.extend(given.friction.as_ref().map(|friction| ("friction", number(friction.coefficient))));
    rows.extend(parameters(used).map(|(key, value)| {
        let origin = if used.automatic.contains(&key) { " (automatic)" } else { "" };
        (key, format!("{}{origin}", number(value)))
    }));
    rows
}

/// The key and value of each parameter that a case may leave to be chosen.
pub(super) fn parameters(used: &ContactDescription) -> impl Iterator<Item = (&'static str, f64)> {
    let values = [("stiffness", used.stiffness), ("stick_viscosity", used.stick_viscosity)];
    values.into_iter().filter_map(|(key, value)| Some((key, value?)))
}
