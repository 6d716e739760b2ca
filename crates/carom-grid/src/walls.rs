//! Thin walls, and those that have too few cells to bend.
//!
//! Distances are counted in edges. A wall of four cells or more has nodes two edges below the surface: its core.
//! A thinner one has none, so its nodes are far from any.

use carom_fem::Section;
use carom_fem::quadratic::edges;
use nalgebra_sparse::pattern::SparsityPattern;

use crate::groups::Groups;

/// A part of the mesh is a thin wall if it is more than this many edges from a core, or without one this long.
const REACH: u32 = 6;

/// A mesh is thin if more than this share of its nodes is on its surface, as in a wall of five layers of nodes.
const THIN: f64 = 0.35;

/// A quadratic cell stretches as it bends, and so locks, if an edge bulges by more than this share of its height. In a wall
/// of radius R and thickness t, that edge is 1.3 √(R t) long.
const ARCHED: f64 = 0.2;

/// So many faces must be like that, since a single sliver does no harm.
const ARCHED_FACES: usize = 6;

/// For each node, whether it is on the surface.
fn outside(groups: &Groups) -> Vec<bool> {
    let mut is_outside = vec![false; groups.geometry.points.len()];
    for (corners, cell) in (0..groups.boundary().len()).map(|index| groups.face(index)) {
        groups
            .geometry
            .face(&corners, cell)
            .iter()
            .for_each(|&node| is_outside[node as usize] = true);
    }
    is_outside
}

/// Whether the bodies are mostly walls, a few nodes thick.
pub fn is_thin(groups: &Groups) -> bool {
    let is_outside = outside(groups);
    is_outside.iter().filter(|&&is_outside| is_outside).count() as f64
        > THIN * is_outside.len() as f64
}

/// The cells whose corners are all on the surface, as are those of every cell that they touch. So one that only fills
/// the edge of a thick body is left out.
pub fn spanning_cells(groups: &Groups) -> Vec<u32> {
    let (geometry, mut is_thin) = (&groups.geometry, outside(groups));
    let all = |nodes: &[bool], cell: usize| {
        geometry.corners(cell).iter().all(|&node| nodes[node as usize])
    };
    let thick: Vec<_> = (0..geometry.cell_count()).filter(|&cell| !all(&is_thin, cell)).collect();
    thick
        .iter()
        .flat_map(|&cell| geometry.corners(cell))
        .for_each(|&node| is_thin[node as usize] = false);
    let cells = (0..geometry.cell_count()).filter(|&cell| all(&is_thin, cell));
    // A few cells are a test of the material, and no wall.
    cells.filter(|_| geometry.cell_count() > 12).map(|cell| cell as u32).collect()
}

/// The mid-side node that bulges most for the height of its cell, on a thin wall where many bulge too much.
pub fn arched_wall(groups: &Groups) -> Option<usize> {
    let (geometry, is_outside, mut arched) = (&groups.geometry, outside(groups), Vec::new());
    let (d, point) = (geometry.dimension(), |node: u32| geometry.points[node as usize]);
    for (corners, cell) in (0..groups.boundary().len()).map(|index| groups.face(index)) {
        if groups.is_rigid(cell)
            || !geometry.corners(cell).iter().all(|&node| is_outside[node as usize])
        {
            continue;
        }
        let face = geometry.face(&corners, cell);
        let normal = geometry.area_vector(&corners.map(point)).normalize();
        let bulges = face[d..].iter().zip(edges(d)).map(|(&middle, &[a, b])| {
            let bulge = point(middle) - 0.5 * (point(face[a]) + point(face[b]));
            (bulge.dot(&normal).abs() / geometry.height(&corners, cell), middle as usize)
        });
        arched.extend(bulges.filter(|bulge| bulge.0 > ARCHED).max_by(|a, b| a.0.total_cmp(&b.0)));
    }
    let worst = arched.iter().max_by(|a, b| a.0.total_cmp(&b.0));
    worst.filter(|_| arched.len() >= ARCHED_FACES).map(|worst| worst.1)
}

/// The distance of each node from the nearest of the `sources`; `u32::MAX` if no path leads to one.
fn distances(adjacency: &SparsityPattern, sources: impl Iterator<Item = usize>) -> Vec<u32> {
    let (mut distances, mut queue) = (vec![u32::MAX; adjacency.major_dim()], Vec::new());
    sources.for_each(|node| {
        queue.extend((std::mem::replace(&mut distances[node], 0) > 0).then_some(node))
    });
    let mut next = 0;
    while let Some(&node) = queue.get(next) {
        for &other in adjacency.lane(node) {
            if distances[other] == u32::MAX {
                distances[other] = distances[node] + 1;
                queue.push(other);
            }
        }
        next += 1;
    }
    distances
}

/// The node of a linear cell that is furthest out on a thin wall, given the cells of the `pieces`.
pub fn thin_wall(
    groups: &Groups,
    adjacency: &SparsityPattern,
    pieces: &[Vec<u32>],
) -> Option<usize> {
    let geometry = &groups.geometry;
    let is_axis = |face: &[u32; 3]| {
        geometry.section == Section::Axisymmetric
            && face.iter().all(|&node| geometry.points[node as usize].x == 0.0)
    };
    let faces = (0..groups.boundary().len()).map(|index| groups.face(index).0);
    let surface = faces.filter(|face| !is_axis(face)).flatten().map(|node| node as usize);
    let seeds = pieces.iter().map(|cells| geometry.nodes(cells[0] as usize)[0] as usize);
    let linear = (0..geometry.cell_count())
        .filter(|&cell| !groups.is_rigid(cell) && !geometry.is_quadratic(cell));
    let depths = distances(adjacency, surface);
    let from_core = distances(adjacency, (0..depths.len()).filter(|&node| depths[node] >= 2));
    let from_seed = distances(adjacency, seeds.filter(|&node| from_core[node] == u32::MAX));
    let reaches = linear
        .flat_map(|cell| geometry.nodes(cell))
        .map(|&node| node as usize)
        .map(|node| (from_core[node].min(from_seed[node]), node));
    reaches.max().filter(|furthest| furthest.0 > REACH).map(|furthest| furthest.1)
}
