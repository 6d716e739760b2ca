//! From the elements of a file to a valid mesh, with a notice for each change.

use std::collections::BTreeMap;

use carom_formats::{Format, MeshFile, Result, listed, refuse};

use super::notices::{conversions, omissions};
use super::quadratic::midpoints;
use super::sets;
use super::split::Splitter;
use crate::geometry::{Point, cross, dot, sub};
use crate::matching::{edge, first_occurrences};
use crate::mesh::MAX_COUNT;
use crate::{Group, Mesh};

const UNUSED: u32 = u32::MAX;

/// A file's elements as simplices, on the file's nodes.
pub(crate) struct Simplices {
    /// Those of the highest dimension, with their elements' tags.
    pub(crate) cells: Vec<u32>,
    cell_tags: Vec<u64>,
    /// Groups of the highest dimension have only `cells` so far, the others only `simplices`.
    pub(crate) groups: Vec<Group>,
}

impl Simplices {
    /// Splits the elements of a file whose highest dimension is `dimension`, which may add nodes to it.
    pub(crate) fn of(file: &mut MeshFile, dimension: usize) -> Result<Simplices> {
        let (mut cells, mut cell_tags, mut groups) = (Vec::new(), Vec::new(), BTreeMap::new());
        let remedy = match file.format {
            Format::Arrays => "check that its nodes are in VTK's order",
            _ => "remesh there, or mesh with tetrahedra",
        };
        let mut splitter = Splitter::new(&mut file.points, dimension == 3);
        // Members multiply as elements times groups, which a small damaged file could make enormous.
        let mut allowance = 4 * file.length + 10_000_000;
        let (mut lower, mut pieces) = (Vec::new(), sets::Pieces::default());
        for block in &file.blocks {
            let shape = block.kind.shape;
            let is_cell = shape.dimension() == dimension;
            if block.tags.is_empty() || is_cell && file.ghosts.contains(&block.entity) {
                continue;
            }
            let (first_cell, first_lower) = (cell_tags.len(), lower.len());
            for (corners, &tag) in block.corners.chunks_exact(shape.corners()).zip(&block.tags) {
                let out = if is_cell { &mut cells } else { &mut lower };
                let start = out.len();
                if !splitter.split(shape, corners, out) {
                    refuse!("element {tag} is flat or too distorted to split; {remedy}");
                }
                if !file.sets.is_empty() {
                    pieces.push((shape.dimension(), start..out.len()));
                }
                while cell_tags.len() * (dimension + 1) < cells.len() {
                    cell_tags.push(tag);
                }
            }
            if cell_tags.len() > MAX_COUNT {
                refuse!("the mesh has more than {MAX_COUNT} cells; coarsen it");
            }
            let lower = &lower[first_lower..];
            for physical in
                file.physicals.get(&(shape.dimension(), block.entity)).into_iter().flatten()
            {
                let Some(left) = allowance.checked_sub(lower.len() + cell_tags.len() - first_cell)
                else {
                    refuse!(
                        "entity {} is in too many physical groups for a file of this size; define fewer",
                        block.entity
                    );
                };
                allowance = left;
                // A sign only reverses the orientation, and 0 is no group.
                let (tag, dimension) = (physical.abs(), shape.dimension());
                if tag != 0 {
                    let group = groups.entry((dimension, tag)).or_insert_with(|| {
                        let name = file
                            .names
                            .get(&(Some(dimension), tag))
                            .or_else(|| file.names.get(&(None, tag)));
                        Group::empty(name.cloned(), tag, dimension)
                    });
                    group.cells.extend(first_cell as u32..cell_tags.len() as u32);
                    group.simplices.extend_from_slice(lower);
                }
            }
        }
        let last_tag = file.node_tags.iter().copied().max().unwrap_or(0);
        let added = (file.points.len() - file.node_tags.len()) as u64;
        file.node_tags.extend((1..=added).map(|offset| last_tag.saturating_add(offset)));
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.extend(sets::groups(file, dimension, &pieces, &cells, &lower)?);
        Ok(Simplices { cells, cell_tags, groups })
    }
}

/// The solid made of a file's elements of the highest dimension.
pub(crate) fn solid(mut file: MeshFile) -> Result<Mesh> {
    let remedy = match file.format {
        Format::Gmsh => {
            "mesh with `gmsh -2` or `gmsh -3`, and put the body in a Physical Surface or Volume: once there are groups, Gmsh saves nothing else"
        }
        Format::Deck | Format::Vtu => "export a mesh of solid or plane elements",
        Format::Arrays => "give solid or plane cells",
    };
    let dimension = match file.dimension() {
        Some(dimension @ 2..) => dimension,
        Some(_) => refuse!("the file holds only points and lines, not a solid; {remedy}"),
        None => refuse!(
            "the file holds no elements: it is cut off, or was saved before meshing; {remedy}"
        ),
    };
    let nodes_in_file = file.points.len();
    let Simplices { cells, cell_tags, groups } = Simplices::of(&mut file, dimension)?;
    if cells.is_empty() {
        refuse!(
            "the file holds only ghost cells of a partition; export the whole mesh as one file"
        );
    }
    let mut notices = std::mem::take(&mut file.notices);
    notices.extend(omissions(&file, &groups, dimension));
    let midpoints = midpoints(&file, dimension);
    let MeshFile { points, node_tags, blocks, format, model, .. } = file;
    let mut mesh =
        Mesh { dimension, points, cells, midpoints, node_tags, cell_tags, groups, notices, model };
    let converted: Vec<_> = blocks
        .into_iter()
        .filter(|block| {
            block.kind.shape.dimension() == dimension && block.kind.nodes > dimension + 1
        })
        .collect();
    keep_distinct_cells(&mut mesh);
    mesh.notices.extend(conversions(&converted, &mesh));
    if mesh.node_count() > nodes_in_file {
        let added = mesh.node_count() - nodes_in_file;
        mesh.notices
            .push(format!("added a node inside each of {added} distorted elements, to split them"));
    }
    let has_higher_order =
        converted.iter().any(|block| block.kind.nodes > block.kind.shape.corners());
    let unused = keep_used_nodes(&mut mesh);
    if unused > 0 && !has_higher_order {
        mesh.notices.push(format!("dropped {unused} nodes that no cell uses"));
    }
    if dimension == 2 {
        lay_flat(&mut mesh, format)?;
    }
    let turned = mesh.validate_and_orient()?;
    if turned > 0 {
        mesh.notices.push(format!(
            "reoriented {turned} of {} cells, whose nodes were in negative order",
            mesh.cell_count()
        ));
    }
    mesh.groups.iter_mut().for_each(|group| group.normalize(&mesh.cells));
    Ok(mesh)
}

/// Puts the cells in the order of their tags, each once: format 2 repeats a cell for each of its groups.
fn keep_distinct_cells(mesh: &mut Mesh) {
    let first = first_occurrences(mesh.node_count(), &mesh.cells, mesh.dimension + 1);
    let mut kept: Vec<usize> =
        (0..first.len()).filter(|&cell| first[cell] as usize == cell).collect();
    let repeats = first.len() - kept.len();
    if repeats > 0 {
        mesh.notices.push(format!("counted {repeats} repeated cells once"));
    }
    if repeats > 0 || !mesh.cell_tags.is_sorted() {
        kept.sort_by_key(|&cell| mesh.cell_tags[cell]);
        let renumbered = positions(&kept, first.len());
        mesh.cells = kept.iter().flat_map(|&cell| mesh.cell(cell)).copied().collect();
        mesh.cell_tags = kept.iter().map(|&cell| mesh.cell_tags[cell]).collect();
        for cell in mesh.groups.iter_mut().flat_map(|group| &mut group.cells) {
            *cell = renumbered[first[*cell as usize] as usize];
        }
    }
}

/// Keeps the nodes of cells, in the order of their tags, and the members of groups that lie on them.
/// Returns how many nodes it dropped.
fn keep_used_nodes(mesh: &mut Mesh) -> usize {
    let mut used = vec![false; mesh.node_count()];
    mesh.cells.iter().for_each(|&node| used[node as usize] = true);
    let mut kept: Vec<usize> = (0..used.len()).filter(|&node| used[node]).collect();
    kept.sort_by_key(|&node| mesh.node_tags[node]);
    let renumbered = positions(&kept, used.len());
    mesh.points = kept.iter().map(|&node| mesh.points[node]).collect();
    mesh.node_tags = kept.iter().map(|&node| mesh.node_tags[node]).collect();
    mesh.cells.iter_mut().for_each(|node| *node = renumbered[*node as usize]);
    if !mesh.midpoints.is_empty() || mesh.groups.iter().any(|group| !group.edges.is_empty()) {
        let edges = mesh.edges();
        let renumber = |ends: &mut [u32; 2]| {
            *ends = edge(renumbered[ends[0] as usize], renumbered[ends[1] as usize]);
            edges.binary_search(ends).is_ok()
        };
        mesh.midpoints.retain_mut(|(ends, _)| renumber(ends));
        mesh.midpoints.sort_by_key(|entry| entry.0);
        for group in &mut mesh.groups {
            group.edges.retain_mut(renumber);
            group.edges.sort_unstable();
        }
    }

    let mut detached = Vec::new();
    for group in mesh.groups.iter_mut().filter(|group| group.dimension < mesh.dimension) {
        let members: Vec<_> =
            group.simplices.drain(..).map(|node| renumbered[node as usize]).collect();
        let attached =
            members.chunks_exact(group.dimension + 1).filter(|simplex| !simplex.contains(&UNUSED));
        group.simplices.extend(attached.flatten());
        if members.contains(&UNUSED) {
            detached.push(format!(
                "{} of {}",
                if group.is_empty() { "all" } else { "part" },
                group.label()
            ));
        }
    }
    if !detached.is_empty() {
        mesh.notices.push(format!(
            "dropped from the groups what is not attached to a cell: {}",
            listed(&detached, 10)
        ));
    }
    mesh.groups
        .retain(|group| !(group.is_empty() && group.cells.is_empty() && group.edges.is_empty()));
    used.len() - kept.len()
}

/// The position in `kept` of each index below `count`.
fn positions(kept: &[usize], count: usize) -> Vec<u32> {
    let mut positions = vec![UNUSED; count];
    (0..).zip(kept).for_each(|(position, &index)| positions[index] = position);
    positions
}

/// Moves a mesh that is parallel to a coordinate plane into z = 0.
fn lay_flat(mesh: &mut Mesh, format: Format) -> Result<()> {
    let first = mesh.points[0];
    let Some(axis) = flatten(&mut mesh.points) else {
        if is_planar(&mesh.points) {
            refuse!("the mesh is plane but tilted; rotate it into the xy, xz or yz plane");
        }
        let remedy = match format {
            Format::Gmsh => "add a Physical Volume and mesh with `gmsh -3`",
            Format::Deck | Format::Vtu => "mesh its volume and export that",
            Format::Arrays => "give the cells of its volume",
        };
        refuse!(
            "the mesh is a curved surface (a shell), not a solid; for a 3D body {remedy}, and for a 2D one keep every node in one plane"
        );
    };
    mesh.midpoints.iter_mut().for_each(|(_, point)| *point = without(axis, point));
    if axis != 2 || first[2] != 0.0 {
        let (name, kept) = [("x", "(y, z)"), ("y", "(x, z)"), ("z", "(x, y)")][axis];
        mesh.notices.push(format!(
            "the mesh lies in the plane {name} = {:?}: its {kept} are taken as (x, y)",
            first[axis]
        ));
    }
    Ok(())
}

/// Out-of-plane distance that counts as rounding, relative to the mesh's extent.
const PLANE_TOLERANCE: f64 = 1e-7;

/// Drops the coordinate that is constant, trying z first, and returns its axis.
pub(crate) fn flatten(points: &mut [Point]) -> Option<usize> {
    let first = *points.first()?;
    let spread = [0, 1, 2].map(|axis| {
        points.iter().map(|point| (point[axis] - first[axis]).abs()).fold(0.0, f64::max)
    });
    let axis = [2, 1, 0]
        .into_iter()
        .find(|&axis| spread[axis] <= PLANE_TOLERANCE * dot(spread, spread).sqrt())?;
    points.iter_mut().for_each(|point| *point = without(axis, point));
    Some(axis)
}

fn without(axis: usize, point: &Point) -> Point {
    let [x, y] = [[1, 2], [0, 2], [0, 1]][axis];
    [point[x], point[y], 0.0]
}

fn is_planar(points: &[Point]) -> bool {
    let longest = |a: &Point, b: &Point| dot(*a, *a).total_cmp(&dot(*b, *b));
    let offsets = || points.iter().map(|&point| sub(point, points[0]));
    let span = offsets().max_by(longest).unwrap_or_default();
    let normal = offsets().map(|offset| cross(span, offset)).max_by(longest).unwrap_or_default();
    offsets().all(|offset| {
        dot(offset, normal).abs()
            <= PLANE_TOLERANCE * (dot(span, span) * dot(normal, normal)).sqrt()
    })
}
