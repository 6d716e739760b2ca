//! The `groups` of a case: nodes, faces or cells, selected by their position.

use carom_mesh::Mesh;

use super::node::{Node, member_key};
use crate::error::Checked;

const SHAPES: [&str; 6] = ["box", "plane", "sphere", "cylinder", "nearest", "farthest"];

/// A point within this share of the mesh's extent of a region is in it.
const TOLERANCE: f64 = 1e-6;

type Point = [f64; 3];

/// How far a point is outside a region (m); not positive within it.
type Distance = Box<dyn Fn(Point) -> f64>;

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn from(origin: Point, point: Point) -> Point {
    [0, 1, 2].map(|i| point[i] - origin[i])
}

fn length(vector: Point) -> f64 {
    dot(vector, vector).sqrt()
}

/// Adds to `mesh` the groups of `case`, each of which may select from an earlier one.
pub(super) fn add_groups(case: &Node, mut mesh: Mesh) -> Checked<Mesh> {
    let Some(groups) = case.get("groups") else { return Ok(mesh) };
    let members = groups
        .value
        .as_object()
        .ok_or_else(|| groups.must_be("an object with a selection for each name"))?;
    for (name, value) in members.iter().filter(|member| !member.1.is_null()) {
        let node = Node { value, key: member_key(&groups.key, name) };
        if name.trim().is_empty() || mesh.groups().iter().any(|group| group.name() == Some(name)) {
            return Err(node.fault("is empty, or a name that the mesh has already; choose another"));
        }
        mesh = add_group(&node, name, mesh)?;
    }
    Ok(mesh)
}

fn add_group(node: &Node, name: &str, mesh: Mesh) -> Checked<Mesh> {
    node.allow(&[&SHAPES[..], &["of", "within", "tolerance"]].concat())?;
    let (d, (kind, shape)) = (mesh.dimension(), node.one_of(&SHAPES)?);
    let within = node.optional("within", |within| {
        let found = |dimensions| {
            mesh.find_group(&within.group()?, dimensions).map_err(|error| within.fault(error))
        };
        found(0..=d).or_else(|fault| found(d..=d).map_err(|_| fault)).cloned()
    })?;
    let nodes = within
        .as_ref()
        .map_or_else(|| (0..mesh.node_count() as u32).collect(), |group| group.nodes());
    let points: Vec<_> = nodes.iter().map(|&node| mesh.points()[node as usize]).collect();
    let span = |pick: fn(f64, f64) -> f64| {
        [0, 1, 2].map(|i| points.iter().map(|point| point[i]).reduce(pick).unwrap_or(0.0))
    };
    let (low, high) = (span(f64::min), span(f64::max));
    let tolerance =
        node.optional("tolerance", Node::positive)?.unwrap_or(TOLERANCE * length(from(low, high)));
    let distance = region(kind, &shape, d, &points)?;

    let of =
        node.optional("of", |of| of.choice(&[("nodes", 0), ("faces", d - 1), ("cells", d)]))?;
    let dimensions =
        of.map_or(if kind == "nearest" { vec![0] } else { vec![d - 1, 0] }, |of| vec![of]);
    for dimension in dimensions {
        let selected = mesh
            .clone()
            .with_selection(name, dimension, within.as_ref(), |point| distance(point) <= tolerance);
        if selected.groups().last().is_some_and(|group| !group.is_empty()) {
            return Ok(selected);
        }
    }
    let nearest = points.iter().map(|&point| distance(point)).fold(f64::INFINITY, f64::min);
    let hint = if nearest > tolerance {
        format!("the nearest node is {nearest:.3e} away")
    } else {
        "a face needs all its corners, and a cell its centre".into()
    };
    Err(node.fault(format!(
        "selects nothing: {hint}. What it selects from spans {:?} to {:?}, after any scale, rotate and translate; mend the position, or give a \"tolerance\"",
        &low[..d],
        &high[..d]
    )))
}

/// The region that `shape` describes, of this `kind`, among the nodes at `points`.
fn region(kind: &str, shape: &Node, d: usize, points: &[Point]) -> Checked<Distance> {
    let least = |measure: &dyn Fn(Point) -> f64| {
        points
            .iter()
            .copied()
            .min_by(|&a, &b| measure(a).total_cmp(&measure(b)))
            .unwrap_or_default()
    };
    let vector = |key: &str| shape.require(key)?.vector(d);
    Ok(match kind {
        "box" => {
            shape.allow(&["min", "max"])?;
            let bound = |key: &str| {
                shape.optional(key, |node| {
                    node.axes(d, |x| (!x.value.is_null()).then(|| x.number()).transpose())
                })
            };
            let [low, high] = [bound("min")?, bound("max")?].map(Option::unwrap_or_default);
            let beyond = move |x: Point, i: usize| {
                [low[i].map(|low| low - x[i]), high[i].map(|high| x[i] - high)]
            };
            Box::new(move |x| (0..d).flat_map(|i| beyond(x, i)).flatten().fold(0.0, f64::max))
        }
        "plane" => {
            shape.allow(&["point", "normal"])?;
            let (point, normal) = (vector("point")?, shape.require("normal")?.direction(d)?);
            Box::new(move |x| dot(from(point, x), normal).abs())
        }
        "sphere" => {
            shape.allow(&["center", "radius"])?;
            let (center, radius) = (vector("center")?, shape.require("radius")?.positive()?);
            Box::new(move |x| length(from(center, x)) - radius)
        }
        "cylinder" => {
            shape.allow(&["point", "axis", "radius"])?;
            let (point, axis, radius) = (
                vector("point")?,
                shape.require("axis")?.direction(d)?,
                shape.require("radius")?.positive()?,
            );
            Box::new(move |x| {
                length(from(axis.map(|a| a * dot(from(point, x), axis)), from(point, x))) - radius
            })
        }
        "nearest" => {
            let goal = shape.vector(d)?;
            let node = least(&|x| length(from(goal, x)));
            Box::new(move |x| length(from(node, x)))
        }
        _ => {
            let direction = shape.direction(d)?;
            let node = least(&|x| -dot(x, direction));
            Box::new(move |x| dot(from(x, node), direction))
        }
    })
}
