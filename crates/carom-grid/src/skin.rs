//! The boundary of the mesh as contact sees it: facets between its nodes, of which a quadratic face has several.

use std::ops::Range;

use carom_fem::quadratic::edges;
use carom_fem::{Geometry, Section};
use carom_geometry::{Face, Group, Skin};
use carom_ranks::Part;

use crate::groups::Groups;

/// The facets between the nodes of a quadratic segment and of a quadratic triangle. Each is a half-size copy of the face, so its
/// side k runs along the face's side k.
const HALVES: [[usize; 3]; 2] = [[0, 2, 2], [2, 1, 1]];
const QUARTERS: [[usize; 3]; 4] = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [4, 5, 3]];

/// The skin, and the facets in it of each face of the boundary.
pub struct Skinning {
    /// The facets.
    pub skin: Skin,
    /// None on the axis of an axisymmetric model, which is no surface.
    facets: Vec<Range<u32>>,
}

/// Each node of a quadratic `face` with the integral of its Bernstein polynomial (m²), which is positive: a
/// mid-side node keeps half of ∫ Nₐ, and leaves a quarter to each end of its edge.
fn bearing_areas(geometry: &Geometry, face: &[u32]) -> Vec<(usize, f64)> {
    let (d, mut areas) = (geometry.dimension(), geometry.face_weights(face));
    for (middle, ends) in (d..).zip(edges(d)) {
        areas[middle].1 *= 0.5;
        ends.iter().for_each(|&end| areas[end].1 += 0.5 * areas[middle].1);
    }
    areas
}

impl Skinning {
    /// The skin on a `part` that holds all nodes of the boundary. `pieces` are the cells of each connected piece of the mesh.
    pub fn new(groups: &Groups, part: &Part, pieces: &[Vec<u32>]) -> Self {
        let (geometry, mut owners) = (&groups.geometry, vec![0; groups.geometry.cell_count()]);
        (0..).zip(pieces).for_each(|(piece, cells)| {
            cells.iter().for_each(|&cell| owners[cell as usize] = piece)
        });
        let number = |node: u32| part.find(node as usize).expect("the boundary is common") as u32;
        let linear_shares = |corners: &[u32; 3]| {
            let mut weights = geometry.facet_weights(corners);
            [(); 3].map(|()| weights.next().map_or(0.0, |node| node.1))
        };
        let (d, mut faces, mut facets) = (geometry.dimension(), Vec::new(), Vec::new());
        for (corners, cell) in (0..groups.boundary().len()).map(|index| groups.face(index)) {
            let (first, nodes) = (faces.len() as u32, geometry.face(&corners, cell));
            let is_axis = geometry.section == Section::Axisymmetric
                && nodes.iter().all(|&node| geometry.points[node as usize].x == 0.0);
            let mut face = Face {
                nodes: corners.map(number),
                shares: linear_shares(&corners),
                linear_shares: linear_shares(&corners),
                quadratic_sides: None,
                size: geometry.spacing(cell),
                thickness: geometry.height(&corners, cell),
                piece: owners[cell],
            };
            if !is_axis && nodes.len() == d {
                faces.push(face);
            } else if !is_axis {
                let parts: &[_] = if d == 2 { &HALVES } else { &QUARTERS };
                let areas = bearing_areas(geometry, &nodes);
                let share = |a: usize| {
                    areas[a].1 / parts.iter().filter(|part| part.contains(&a)).count() as f64
                };
                let side = |k: usize| [k, (k + 1) % d, d + k].map(|a| number(nodes[a]));
                face.quadratic_sides = Some([0, 1, 2].map(|k| side(if d == 2 { 0 } else { k })));
                faces.extend(parts.iter().map(|part| Face {
                    nodes: part.map(|a| number(nodes[a])),
                    shares: part.map(share),
                    linear_shares: linear_shares(&part.map(|a| nodes[a])),
                    ..face
                }));
            }
            facets.push(first..faces.len() as u32);
        }
        Self { skin: Skin::new(d, &part.of_nodes(geometry.points.clone()), faces), facets }
    }

    /// The group of these facets of the boundary.
    pub fn group(&self, facets: &[usize]) -> Group {
        Group::new(
            &self.skin,
            facets.iter().flat_map(|&facet| self.facets[facet].clone()).collect(),
        )
    }
}
