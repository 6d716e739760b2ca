//! The meshes of a case: files, built-in shapes, and a mesh for each body.

use carom_mesh::Mesh;

use super::copies::copies;
use super::files::Files;
use super::identity::Recipe;
use super::node::Node;
use crate::error::{Checked, Fault};

const MAX_DIVISIONS: usize = 10_000_000;

/// The name of the case's own mesh among those of its bodies.
const SHARED: &str = "mesh";

/// The case's whole mesh, and for each of `bodies` the cell group of each of its copies.
pub(super) fn assemble(
    case: &Node,
    bodies: &[Node],
    files: &Files,
    recipe: &mut Recipe,
) -> Checked<(Mesh, Vec<Vec<Option<String>>>)> {
    let shared = case.optional("mesh", |node| read_mesh(node, files, recipe))?;
    let merging = bodies.iter().any(|body| body.get("mesh").is_some());
    let (mut parts, mut groups) = (Vec::<(String, Mesh)>::new(), Vec::new());
    for (index, body) in bodies.iter().enumerate() {
        let Some(own) = body.optional("mesh", |node| read_mesh(node, files, recipe))? else {
            if let Some(node) = body.get("name").or(body.get("copies")) {
                return Err(node.fault("is for a body that has a \"mesh\" of its own"));
            }
            let group = body.optional("group", Node::group)?;
            groups.push(vec![match &shared {
                Some(shared) if merging => Some(cells_of(body, shared, SHARED).or_else(
                    // The rest of another body's mesh.
                    |fault| group.filter(|group| group.contains('/')).ok_or(fault),
                )?),
                None if merging && group.is_none() => {
                    return Err(body.fault("needs a \"mesh\", as the case has none"));
                }
                _ => group,
            }]);
            continue;
        };
        let name = body.optional("name", Node::text)?.map_or(format!("body_{index}"), String::from);
        if name.is_empty() || name == SHARED || parts.iter().any(|part| part.0 == name) {
            return Err(body.require("name").unwrap_or(body.clone()).fault(format!(
                "the name {name:?} is empty or taken; give each body a name of its own"
            )));
        }
        let (mesh, cells) = match body.get("copies") {
            Some(node) => copy(body, &node, &own, &name)?,
            None => {
                let cells = cells_of(body, &own, &name)?;
                (own, vec![Some(cells)])
            }
        };
        parts.push((name, mesh));
        groups.push(cells);
    }
    let mesh = match shared {
        Some(shared) if !merging => shared,
        None if !merging => return Err(Fault::at_key("mesh", "is missing; name a mesh file")),
        shared => {
            let parts = shared.map(|mesh| (SHARED.to_string(), mesh)).into_iter().chain(parts);
            Mesh::merge(parts.collect()).map_err(|error| Fault::at_key("bodies", error))?
        }
    };
    Ok((mesh, groups))
}

/// The name that the cells of `body` will have once `mesh` is merged as `part`.
fn cells_of(body: &Node, mesh: &Mesh, part: &str) -> Checked<String> {
    let Some(node) = body.get("group") else { return Ok(part.into()) };
    let group = mesh.find_group(&node.group()?, mesh.dimension()..=mesh.dimension());
    let group = group.map_err(|error| node.fault(error))?;
    Ok(format!("{part}/{}", group.name().map_or(group.tag().to_string(), String::from)))
}

/// The copies of `mesh` as one mesh, x running fastest, and the cell group of each.
fn copy(body: &Node, node: &Node, mesh: &Mesh, name: &str) -> Checked<(Mesh, Vec<Option<String>>)> {
    let (mut parts, mut groups) = (Vec::new(), Vec::new());
    for (k, copy) in copies(node, mesh)?.into_iter().enumerate() {
        parts.push((format!("copy_{k}"), copy));
        groups.push(Some(cells_of(body, mesh, &format!("{name}/copy_{k}"))?));
    }
    Ok((Mesh::merge(parts).map_err(|error| node.fault(error))?, groups))
}

fn read_mesh(node: &Node, files: &Files, recipe: &mut Recipe) -> Checked<Mesh> {
    if node.value.is_string() {
        let mesh = files.mesh(node)?;
        recipe.add_file(&mesh);
        return Ok(mesh);
    }
    let kinds = ["file", "disc", "ring", "box", "sphere"];
    node.allow(&[&kinds[..], &["scale", "rotate", "translate"]].concat())?;
    let (kind, shape) = node.one_of(&kinds)?;
    let length = |key| shape.require(key)?.positive();
    let count = |key, least| shape.require(key)?.count(least, MAX_DIVISIONS);
    let mesh = match kind {
        "file" => Ok(files.mesh(&shape)?),
        "disc" => {
            shape.allow(&["radius", "boundary_nodes"])?;
            Mesh::disc(length("radius")?, count("boundary_nodes", 3)?)
        }
        "ring" => {
            shape.allow(&["inner", "outer", "around", "layers"])?;
            Mesh::ring(length("inner")?, length("outer")?, count("around", 3)?, count("layers", 1)?)
        }
        "sphere" => {
            shape.allow(&["radius", "divisions"])?;
            Mesh::sphere(length("radius")?, count("divisions", 1)?)
        }
        _ => {
            shape.allow(&["size", "divisions"])?;
            let size = shape.require("size")?;
            let dimension = size.items()?.len().clamp(2, 3);
            let size = size.axes(dimension, Node::positive)?;
            let n = shape.require("divisions")?.axes(dimension, |n| n.count(1, MAX_DIVISIONS))?;
            match dimension {
                2 => Mesh::rectangle([size[0], size[1]], [n[0], n[1]]),
                _ => Mesh::cuboid(size, n),
            }
        }
    };
    let mesh = mesh.map_err(|error| shape.fault(error))?;
    let place = placement(node, mesh.dimension())?;
    let mesh = mesh.mapped(place).map_err(|error| node.fault(error))?;
    if kind == "file" {
        recipe.add_file(&mesh);
    } else {
        recipe.add_shape(node.value);
    }
    Ok(mesh)
}

/// The map of `scale` and `rotate` about the origin, and then `translate`.
pub(super) fn placement(
    node: &Node,
    dimension: usize,
) -> Checked<impl Fn([f64; 3]) -> [f64; 3] + use<>> {
    let scale = node.optional("scale", Node::positive)?.unwrap_or(1.0);
    let shift = node.vector_or_zero("translate", dimension)?;
    let turn = Mesh::rotation(rotation(node, dimension)?);
    Ok(move |x: [f64; 3]| [0, 1, 2].map(|i| scale * turn(x)[i] + shift[i]))
}

/// The rotation vector (rad) of the member `rotate`: a rotation, or an axis and an angle in degrees.
fn rotation(mesh: &Node, dimension: usize) -> Checked<[f64; 3]> {
    let Some(node) = mesh.get("rotate").filter(|node| node.value.is_object()) else {
        let rotation = mesh.rotation_or_zero("rotate", dimension)?;
        return match rotation.iter().any(|angle| angle.abs() > std::f64::consts::TAU + 1e-3) {
            true => Err(mesh.require("rotate")?.fault("is in radians, and exceeds a full turn; for degrees write { \"axis\": ..., \"degrees\": ... }")),
            false => Ok(rotation),
        };
    };
    node.allow(&["axis", "degrees"])?;
    if let Some(axis) = node.get("axis").filter(|_| dimension == 2) {
        return Err(axis.fault("is always z in 2D; remove it"));
    }
    let axis = if dimension == 2 { [0.0, 0.0, 1.0] } else { node.require("axis")?.direction(3)? };
    let angle = node.require("degrees")?.number()?.to_radians();
    Ok(axis.map(|x| x * angle))
}
