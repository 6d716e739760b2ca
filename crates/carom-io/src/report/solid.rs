//! The bodies as the report holds them: straight triangles or tetrahedra, from which the page takes surfaces and sections.

use carom_mesh::Mesh;
use carom_model::Grid;

use super::coarsen::{TARGET, coarsen};
use crate::output::drawn::{points_of, with_copies};

/// The straight cells on the nodes of a quadratic one.
const TRIANGLES: [[usize; 3]; 4] = [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]];
#[rustfmt::skip]
const TETRAHEDRA: [[usize; 4]; 8] = [
    [0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3], [6, 8, 4, 5], [6, 8, 5, 9], [6, 8, 9, 7], [6, 8, 7, 4],
];

pub(super) struct Solid {
    /// The entry of the case's `bodies` that each drawn point belongs to.
    pub(super) entries: Vec<u32>,
    /// The points that are kept.
    pub(super) kept: Vec<usize>,
    /// Whether each of those is the middle of an edge, so that the page can tell the cells' sides.
    pub(super) middles: Vec<bool>,
    /// Indices into `kept`. Bodies share no point, so each has a closed surface.
    pub(super) corners: Vec<u16>,
    pub(super) coarsened: bool,
}

impl Solid {
    /// Given the entry that each body is a copy of.
    pub(super) fn new(mesh: &Mesh, grid: &Grid, body_entries: &[usize]) -> Self {
        let corners = match mesh.dimension() {
            2 => straight_cells(mesh, grid, &TRIANGLES),
            _ => straight_cells(mesh, grid, &TETRAHEDRA),
        };
        let nodes = with_copies(grid, (0..grid.points().len()).collect());
        let mut entries = vec![0; nodes.len()];
        for (cell, &body) in grid.bodies().iter().enumerate() {
            let entry = body_entries[body as usize] as u32;
            points_of(grid, cell).for_each(|point| entries[point as usize] = entry);
        }
        let (mut kept, mut index) = (Vec::new(), vec![None; nodes.len()]);
        let number = |point: u32| {
            *index[point as usize].get_or_insert_with(|| {
                kept.push(point as usize);
                (kept.len() - 1) as u16
            })
        };
        let corners = corners.into_iter().map(number).collect();
        let coarsened = nodes.len() > TARGET && kept.len() < nodes.len();
        let middles = kept.iter().map(|&point| !coarsened && nodes[point] >= mesh.node_count());
        Self { entries, middles: middles.collect(), kept, corners, coarsened }
    }
}

fn straight_cells<const N: usize>(mesh: &Mesh, grid: &Grid, parts: &[[usize; N]]) -> Vec<u32> {
    // Mid-side nodes are the first to go, if the corners alone are plenty.
    let splits = grid.points().len() <= TARGET || 2 * mesh.node_count() < TARGET;
    let mut cells = Vec::new();
    for cell in 0..mesh.cell_count() {
        let points: Vec<_> = points_of(grid, cell).collect();
        if points.len() > N && splits {
            cells.extend(parts.iter().map(|part| part.map(|i| points[i])));
        } else {
            cells.push(std::array::from_fn(|i| points[i]));
        }
    }
    coarsen(&with_copies(grid, grid.points().to_vec()), &mut cells);
    cells.into_flattened()
}
