//! The boundary of the mesh as contact sees it, and the connected pieces that it bounds.

use carom_core::{Vector, nodal_vector};
use carom_fem::{Geometry, Section};
use carom_geometry::{Face, Group, Skin};

use super::groups::Groups;

/// A piece is filled with at most about this many points.
const FILLING: usize = 500;

/// The cells of each connected piece of the mesh, in the order of their first cells.
pub(super) fn pieces(geometry: &Geometry) -> Vec<Vec<u32>> {
    fn root(parents: &mut [u32], mut node: u32) -> usize {
        while parents[node as usize] != node {
            parents[node as usize] = parents[parents[node as usize] as usize];
            node = parents[node as usize];
        }
        node as usize
    }
    let mut parents: Vec<_> = (0..geometry.points.len() as u32).collect();
    for cell in geometry.cells() {
        let first = root(&mut parents, cell[0]);
        for &corner in &cell[1..] {
            let other = root(&mut parents, corner);
            parents[other] = first as u32;
        }
    }
    let (mut numbers, mut pieces) = (vec![usize::MAX; parents.len()], Vec::<Vec<u32>>::new());
    for (index, cell) in (0..).zip(geometry.cells()) {
        let number = &mut numbers[root(&mut parents, cell[0])];
        if *number == usize::MAX {
            *number = pieces.len();
            pieces.push(Vec::new());
        }
        pieces[*number].push(index);
    }
    pieces
}

/// Points (m) that fill the `cells` evenly by volume, at `displacement`.
pub(super) fn filling(geometry: &Geometry, cells: &[u32], displacement: &[f64]) -> Vec<Vector> {
    let volumes = || cells.iter().map(|&cell| (cell as usize, geometry.volume(cell as usize)));
    let share = volumes().map(|cell| cell.1).sum::<f64>() / FILLING as f64;
    let place = |&node: &u32| {
        geometry.points[node as usize]
            + nodal_vector(displacement, geometry.dimension(), node as usize)
    };
    let (mut points, mut filled) = (Vec::new(), 0.5);
    for (cell, volume) in volumes() {
        filled += volume / share;
        let corners = geometry.corners(cell);
        points.resize(
            filled as usize,
            corners.iter().map(place).sum::<Vector>() / corners.len() as f64,
        );
    }
    points
}

/// The skin, and the index in it of each facet of the boundary.
pub(super) struct Skinning {
    pub skin: Skin,
    /// `None` on the axis of an axisymmetric model, which is no surface.
    indices: Vec<Option<u32>>,
}

impl Skinning {
    pub(super) fn new(groups: &Groups, pieces: &[Vec<u32>]) -> Self {
        let (geometry, mut owners) = (&groups.geometry, vec![0; groups.geometry.cell_count()]);
        (0..).zip(pieces).for_each(|(piece, cells)| {
            cells.iter().for_each(|&cell| owners[cell as usize] = piece)
        });
        let (mut faces, mut indices) = (Vec::new(), Vec::new());
        for (nodes, cell) in (0..groups.boundary().len()).map(|index| groups.face(index)) {
            let is_axis = geometry.section == Section::Axisymmetric
                && nodes.iter().all(|&node| geometry.points[node as usize].x == 0.0);
            indices.push((!is_axis).then_some(faces.len() as u32));
            if !is_axis {
                let mut shares = [0.0; 3];
                geometry
                    .facet_weights(&nodes)
                    .zip(&mut shares)
                    .for_each(|((_, weight), share)| *share = weight);
                let (size, thickness) = (geometry.size(cell), geometry.height(&nodes, cell));
                faces.push(Face { nodes, shares, size, thickness, piece: owners[cell] });
            }
        }
        Self { skin: Skin::new(geometry.dimension(), geometry.points.len(), faces), indices }
    }

    /// The group of these facets of the boundary.
    pub(super) fn group(&self, facets: &[usize]) -> Group {
        Group::new(&self.skin, facets.iter().filter_map(|&facet| self.indices[facet]).collect())
    }
}
