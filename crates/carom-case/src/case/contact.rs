//! The `contacts` of a case, with their obstacles.

use carom_model::{Against, Contact, Friction, Method, Motion, Shape};

use super::files::Files;
use super::geometry;
use super::node::Node;
use crate::error::Checked;

const KINDS: &[&str] =
    &["plane", "circle", "sphere", "cylinder", "box", "polyline", "surface", "group"];

/// A table serves a long course better than more stages.
const MAX_STAGES: usize = 100;

pub(super) fn read(
    node: &Node,
    dimension: usize,
    files: &Files,
    notices: &mut Vec<String>,
) -> Checked<Contact> {
    node.allow(&[
        "group",
        "against",
        "motion",
        "method",
        "stiffness",
        "exponent",
        "friction",
        "adjust",
    ])?;
    let methods: Vec<_> = Method::ALL.iter().map(|&method| (method.name(), method)).collect();
    let mut contact = Contact::new(against(&node.require("against")?, dimension, files, notices)?);
    contact.group = node.optional("group", Node::group)?;
    contact.motion = node.optional("motion", |node| motion(node, dimension))?;
    contact.method = node.optional("method", |n| n.choice(&methods))?.unwrap_or(contact.method);
    contact.stiffness = node.optional("stiffness", Node::number)?;
    contact.exponent = node.optional("exponent", Node::number)?.unwrap_or(contact.exponent);
    contact.friction = node.optional("friction", friction)?;
    contact.adjust = node.optional("adjust", Node::flag)?.unwrap_or(false);
    Ok(contact)
}

fn against(
    node: &Node,
    dimension: usize,
    files: &Files,
    notices: &mut Vec<String>,
) -> Checked<Against> {
    match node.value.as_str() {
        Some("self") => return Ok(Against::Itself),
        Some(_) => return Err(node.must_be("\"self\", { \"group\": ... } or a rigid shape")),
        None => node.allow(KINDS)?,
    }
    let (kind, shape) = node.one_of(KINDS)?;
    let vector = |key| shape.require(key)?.vector(dimension);
    let radius = || shape.require("radius")?.positive();
    let inside = || Ok(shape.optional("inside", Node::flag)?.unwrap_or(false));
    Ok(Against::Rigid(match (kind, dimension) {
        ("group", _) => return Ok(Against::Group(shape.group()?)),
        ("cylinder", 2) => return Err(shape.fault("needs a 3D mesh; in 2D use \"circle\"")),
        ("circle", 3) => return Err(shape.fault("needs a 2D mesh; use \"sphere\" or \"cylinder\"")),
        ("polyline", 3) => return Err(shape.fault("needs a 2D mesh; in 3D use \"surface\"")),
        ("plane", _) => {
            shape.allow(&["point", "normal"])?;
            Shape::Plane { point: vector("point")?, normal: vector("normal")? }
        }
        ("circle" | "sphere", _) => {
            shape.allow(&["center", "radius", "inside"])?;
            Shape::Sphere { center: vector("center")?, radius: radius()?, inside: inside()? }
        }
        ("cylinder", _) => {
            shape.allow(&["point", "axis", "radius", "inside"])?;
            let (point, axis) = (vector("point")?, vector("axis")?);
            Shape::Cylinder { point, axis, radius: radius()?, inside: inside()? }
        }
        ("box", _) => {
            shape.allow(&["min", "max", "inside"])?;
            Shape::Box { min: vector("min")?, max: vector("max")?, inside: inside()? }
        }
        ("polyline", _) => polyline(&shape)?,
        _ => surface(&shape, dimension, files, notices)?,
    }))
}

fn polyline(node: &Node) -> Checked<Shape> {
    node.allow(&["points", "closed"])?;
    let list = node.require("points")?;
    let items = list.items()?;
    let mut points = items.iter().map(|point| point.vector(2)).collect::<Checked<Vec<_>>>()?;
    if let Some(i) = points.windows(2).position(|pair| pair[0] == pair[1]) {
        return Err(items[i + 1].fault("repeats the point before it; remove one"));
    }
    let returns = points.len() > 2 && points.first() == points.last();
    let closed = node.optional("closed", Node::flag)?.unwrap_or(false) || returns;
    points.truncate(points.len() - usize::from(returns));
    let count = points.len() as u32;
    if count < 2 + u32::from(closed) {
        return Err(list.fault("needs at least 2 points, or 3 to be closed"));
    }
    let segment = |i| [i, (i + 1) % count, (i + 1) % count];
    Ok(Shape::Surface { points, facets: (0..count - u32::from(!closed)).map(segment).collect() })
}

fn surface(
    node: &Node,
    dimension: usize,
    files: &Files,
    notices: &mut Vec<String>,
) -> Checked<Shape> {
    node.allow(&["file", "group", "scale", "rotate", "translate"])?;
    let surface = files.surface(node, dimension)?;
    if surface.is_straightened() {
        notices.push(format!(
            "{} has elements of a higher order, but an obstacle has flat facets between their corners; mesh it \
             finely, or make it a body of order 2 that supports hold",
            node.key
        ));
    }
    let points = surface.points().iter().copied().map(geometry::placement(node, dimension)?);
    Ok(Shape::Surface { points: points.collect(), facets: surface.facets().to_vec() })
}

fn motion(node: &Node, dimension: usize) -> Checked<Motion> {
    if !node.value.is_array() {
        return stage(node, dimension);
    }
    let items = node.items()?;
    if items.is_empty() || items.len() > MAX_STAGES {
        return Err(node.must_be(&format!("a motion, or a list of 1 to {MAX_STAGES}")));
    }
    let mut all = None;
    for item in items.iter().rev() {
        let mut first = stage(item, dimension)?;
        first.next = all.map(Box::new);
        all = Some(first);
    }
    Ok(all.unwrap_or_default())
}

fn stage(node: &Node, dimension: usize) -> Checked<Motion> {
    node.allow(&["translation", "rotation", "center", "table"])?;
    let mut motion = Motion::default();
    motion.translation = node.vector_or_zero("translation", dimension)?;
    motion.rotation = node.rotation_or_zero("rotation", dimension)?;
    motion.center = node.vector_or_zero("center", dimension)?;
    motion.table = node.optional("table", Node::table)?;
    Ok(motion)
}

pub(super) fn friction(node: &Node) -> Checked<Friction> {
    node.allow(&["coefficient", "kinetic", "decay", "stick_viscosity"])?;
    let mut friction = Friction::new(node.require("coefficient")?.number()?);
    match (node.optional("kinetic", Node::number)?, node.optional("decay", Node::number)?) {
        (Some(kinetic), Some(decay)) => (friction.kinetic, friction.decay) = (kinetic, decay),
        (None, None) => {}
        _ => return Err(node.fault("\"kinetic\" and \"decay\" act only together; give both")),
    }
    friction.stick_viscosity = node.optional("stick_viscosity", Node::number)?;
    Ok(friction)
}
