//! The top level of a case, with its bodies, supports and loads.
//!
//! Only the form is checked here. The solver checks ranges and groups, for library users too.

use carom_mesh::Mesh;
use carom_model::{
    Analysis, Body, DropTest, Element, Error, Gas, Integrator, Load, LoadKind, Model, Problem,
    Support, Tie, Time,
};

use super::files::Files;
use super::identity::Recipe;
use super::node::Node;
use super::{contact, geometry, material, selection};
use crate::error::{Checked, Fault};

const FORMAT: usize = 1;
const MAX_COUNT: usize = 1_000_000;

const KEYS: &[&str] = &[
    "$schema",
    "version",
    "mesh",
    "model",
    "thickness",
    "analysis",
    "integrator",
    "mass_scaling",
    "groups",
    "bodies",
    "ties",
    "drop",
    "supports",
    "loads",
    "contacts",
    "time",
    "damping",
    "preload",
    "output",
];
const BODY_KEYS: &[&str] = &[
    "name",
    "mesh",
    "copies",
    "group",
    "density",
    "rigid",
    "material",
    "element",
    "order",
    "initial_displacement",
    "initial_velocity",
    "initial_spin",
];
const MODELS: &[(&str, Model)] = &[
    ("plane_strain", Model::PlaneStrain),
    ("plane_stress", Model::PlaneStress),
    ("axisymmetric", Model::Axisymmetric),
    ("solid", Model::Solid),
];
const ANALYSES: &[(&str, Analysis)] =
    &[("dynamic", Analysis::Dynamic), ("quasi_static", Analysis::QuasiStatic)];
const ELEMENTS: &[(&str, Element)] = &[("p1", Element::P1), ("locking_free", Element::LockingFree)];

pub(super) struct Read {
    pub(super) problem: Problem,
    pub(super) frames: Option<usize>,
    pub(super) filter: Option<f64>,
    /// The entry of `bodies` that each body of the problem comes from.
    pub(super) entries: Vec<usize>,
}

pub(super) fn read(case: &Node, files: &Files, recipe: &mut Recipe) -> Checked<Read> {
    // First, since a later format may well have keys that are unknown here.
    if let Some(version) = case.get("version")
        && version.count(1, MAX_COUNT)? > FORMAT
    {
        return Err(version.fault(format!("is later than {FORMAT}; use a later version of Carom")));
    }
    case.allow(KEYS)?;
    let time = time(&case.require("time")?)?;
    let list = case.require("bodies")?;
    let bodies = list.items()?;
    if bodies.is_empty() {
        return Err(list.fault("needs at least one body"));
    }
    bodies.iter().try_for_each(|body| body.allow(BODY_KEYS))?;
    let (mesh, groups) = geometry::assemble(case, &bodies, files, recipe)?;
    let dimension = mesh.dimension();

    let mut problem = Problem::new(selection::add_groups(case, mesh)?, time);
    problem.model = case.optional("model", |n| n.choice(MODELS))?.unwrap_or(problem.model);
    if case.get("model").is_some() {
        problem.mesh.accept_model();
    }
    problem.analysis =
        case.optional("analysis", |n| n.choice(ANALYSES))?.unwrap_or(problem.analysis);
    let integrators =
        [Integrator::Implicit, Integrator::Explicit, Integrator::Auto].map(|one| (one.name(), one));
    problem.integrator =
        case.optional("integrator", |n| n.choice(&integrators))?.unwrap_or(problem.integrator);
    problem.mass_scaling =
        case.optional("mass_scaling", Node::number)?.unwrap_or(problem.mass_scaling);
    problem.thickness = case.optional("thickness", Node::number)?.unwrap_or(problem.thickness);
    problem.damping = case.optional("damping", Node::number)?.unwrap_or(problem.damping);
    let mut entries = Vec::new();
    for (entry, (node, groups)) in bodies.iter().zip(groups).enumerate() {
        let mut body = body(node, dimension)?;
        for group in groups {
            body.group = group;
            problem.bodies.push(body.clone());
            entries.push(entry);
        }
    }
    problem.supports = case.list("supports", |node| support(node, dimension))?;
    problem.loads = case.list("loads", |node| load(node, dimension))?;
    let mut notices = Vec::new();
    problem.contacts =
        case.list("contacts", |node| contact::read(node, dimension, files, &mut notices))?;
    problem.mesh.add_notices(notices);
    problem.ties = case.list("ties", tie)?;
    if let Some(node) = case.get("drop") {
        let drop = drop_test(&node, &problem.mesh)?;
        problem.set_drop(&drop).map_err(|error| match error {
            Error::Invalid { key, message, .. } => Fault::at_key(renumber(&entries, &key), message),
            other => node.fault(other),
        })?;
    }
    if let Some(preload) = case.get("preload") {
        preload.allow(&["steps"])?;
        problem.preload_steps = preload.require("steps")?.count(0, MAX_COUNT)?;
    }
    let (mut frames, mut filter) = (None, None);
    if let Some(output) = case.get("output") {
        output.allow(&["frames", "probes", "filter"])?;
        filter = output.optional("filter", Node::positive)?;
        frames = output.optional("frames", |node| node.count(0, MAX_COUNT))?;
        problem.probes = probes(&output)?;
    }
    Ok(Read { problem, frames, filter, entries })
}

/// Turns each `bodies[i]` of the problem in `text` into that of the file, given the `entries` of its bodies.
pub(super) fn renumber(entries: &[usize], text: &str) -> String {
    let entry = |piece: &str| {
        let (index, rest) = piece.split_once(']')?;
        Some(format!("{}]{rest}", entries.get(index.parse::<usize>().ok()?)?))
    };
    let pieces = text.split("bodies[").map(|piece| entry(piece).unwrap_or(piece.into()));
    pieces.collect::<Vec<_>>().join("bodies[")
}

fn time(node: &Node) -> Checked<Time> {
    node.allow(&["end", "step", "max_step"])?;
    let end = node.require("end")?.number()?;
    let mut time = node
        .optional("step", Node::number)?
        .map_or(Time::automatic(end), |step| Time::new(end, step));
    time.max_step = node.optional("max_step", Node::number)?;
    Ok(time)
}

fn body(node: &Node, dimension: usize) -> Checked<Body> {
    let density = || node.require("density")?.number();
    let mut body = match node.optional("rigid", Node::flag)? {
        Some(true) => Body::rigid(density()?),
        _ => Body::new(material::read(&node.require("material")?)?, density()?),
    };
    body.element = node.optional("element", |n| n.choice(ELEMENTS))?.unwrap_or(body.element);
    body.order = node.optional("order", |n| n.count(1, 2))?.unwrap_or(body.order);
    body.initial_displacement = node.vector_or_zero("initial_displacement", dimension)?;
    body.initial_velocity = node.vector_or_zero("initial_velocity", dimension)?;
    body.initial_spin = node.rotation_or_zero("initial_spin", dimension)?;
    Ok(body)
}

fn support(node: &Node, dimension: usize) -> Checked<Support> {
    node.allow(&["group", "displacement", "table"])?;
    let component = |n: &Node| (!n.value.is_null()).then(|| n.number()).transpose();
    let displacement = node.require("displacement")?.axes(dimension, component)?;
    let mut support = Support::new(&node.require("group")?.group()?, displacement);
    support.table = node.optional("table", Node::table)?;
    Ok(support)
}

fn load(node: &Node, dimension: usize) -> Checked<Load> {
    node.allow(&["group", "gravity", "traction", "pressure", "force", "gas", "table"])?;
    let kind = match node.one_of(&["gravity", "traction", "pressure", "force", "gas"])? {
        ("force", value) => LoadKind::Force(value.vector(dimension)?),
        ("gas", value) => LoadKind::Gas(gas(&value)?),
        ("gravity", value) => LoadKind::Gravity(value.vector(dimension)?),
        ("traction", value) => LoadKind::Traction(value.vector(dimension)?),
        (_, value) => LoadKind::Pressure(value.number()?),
    };
    let mut load = Load::new(node.optional("group", Node::group)?.as_deref(), kind);
    load.table = node.optional("table", Node::table)?;
    Ok(load)
}

fn gas(node: &Node) -> Checked<Gas> {
    node.allow(&["pressure", "ambient", "gamma", "volume"])?;
    let mut gas = Gas::new(
        node.require("pressure")?.number()?,
        node.optional("ambient", Node::number)?.unwrap_or(0.0),
    );
    gas.gamma = node.optional("gamma", Node::number)?.unwrap_or(gas.gamma);
    gas.volume = node.optional("volume", Node::number)?;
    Ok(gas)
}

fn tie(node: &Node) -> Checked<Tie> {
    node.allow(&["group", "to", "reach"])?;
    let mut tie = Tie::new(&node.require("group")?.group()?, &node.require("to")?.group()?);
    tie.reach = node.optional("reach", Node::number)?;
    Ok(tie)
}

fn drop_test(node: &Node, mesh: &Mesh) -> Checked<DropTest> {
    node.allow(&["height", "gravity", "down", "onto", "friction"])?;
    let gravity = node.require("gravity").map_err(|fault| {
        Fault::at_key(fault.key, "is missing; give it in the case's units, such as 9.81")
    });
    let mut drop = DropTest::new(node.require("height")?.number()?, gravity?.number()?);
    drop.down = node.optional("down", |node| node.vector(mesh.dimension()))?;
    drop.onto = node.optional("onto", |node| {
        if node.value.is_array() {
            return node.vector(mesh.dimension());
        }
        let nodes = mesh
            .find_group(&node.group()?, 0..=mesh.dimension())
            .map_err(|error| node.fault(error))?
            .nodes();
        Ok([0, 1, 2].map(|i| {
            nodes.iter().map(|&a| mesh.points()[a as usize][i]).sum::<f64>() / nodes.len() as f64
        }))
    })?;
    drop.friction = node.optional("friction", contact::friction)?;
    Ok(drop)
}

/// Each names columns of the history, so none may repeat.
fn probes(output: &Node) -> Checked<Vec<String>> {
    let mut seen = std::collections::HashSet::new();
    output.list("probes", |node| {
        let group = node.group()?;
        if seen.insert(group.clone()) { Ok(group) } else { Err(node.fault("is listed twice")) }
    })
}
