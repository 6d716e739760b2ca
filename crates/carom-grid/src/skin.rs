//! The boundary of the mesh as contact sees it: flat facets, of which a quadratic face has several.

use std::collections::HashMap;
use std::ops::Range;

use carom_fem::quadratic::{edges, lattice, values};
use carom_fem::{Geometry, Section};
use carom_geometry::{Face, Group, Relief, Skin, Vertices};

use carom_ranks::Part;

use crate::groups::Groups;

/// The facets along each side of a quadratic face. They lie twelve times nearer to it than the facet of its
/// corners, and their vertices can exert any linear pressure, which its nodes alone cannot.
pub const FINE: usize = 4;

/// The same where only the nodes bear.
pub const NODAL: usize = 2;

/// The skin, and the facets in it of each facet of the boundary.
pub struct Skinning {
    /// The flat facets.
    pub skin: Skin,
    /// Their corners.
    pub vertices: Vertices,
    /// None on the axis of an axisymmetric model, which is no surface.
    facets: Vec<Range<u32>>,
}

/// The facets that divide a simplex with so many `corners`, by the places of their vertices in its [`lattice`].
fn subdivision(corners: usize, divisions: usize) -> Vec<[[usize; 4]; 3]> {
    let step = |mut at: [usize; 4], toward: &[usize]| {
        toward.iter().for_each(|&k| at[k] += 1);
        at
    };
    let upright =
        lattice(corners, divisions - 1).map(|at| [0, 1, corners - 1].map(|k| step(at, &[k])));
    let inverted = lattice(corners, divisions - 2).filter(|_| corners == 3);
    upright
        .chain(inverted.map(|at| [[1, 2], [2, 0], [0, 1]].map(|toward| step(at, &toward))))
        .collect()
}

/// The weights of a face's nodes in the vertex at a place of its lattice.
///
/// They are its shape functions there, but that each edge's bulge counts a little more between the nodes. The
/// facets then lie on the face on average, not within it, and an even pressure on them gives the face's own loads.
fn weights(corners: usize, divisions: usize, at: [usize; 4]) -> [f64; 10] {
    let mut weights = values(corners, at.map(|i| i as f64 / divisions as f64));
    for (middle, &[a, b]) in (corners..).zip(edges(corners)).filter(|_| divisions == FINE) {
        let more = match [at[a], at[b]] {
            [1, 3] | [3, 1] => 1.0 / 12.0,
            [1, 1] | [1, 2] | [2, 1] => 1.0 / 36.0,
            _ => 0.0,
        };
        weights[middle] += more;
        [a, b].into_iter().for_each(|end| weights[end] -= 0.5 * more);
    }
    weights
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
    /// With so many `divisions` of each side of a quadratic face, on a `part` that holds all nodes of the boundary.
    pub fn new(groups: &Groups, part: &Part, pieces: &[Vec<u32>], divisions: usize) -> Self {
        let (geometry, mut owners) = (&groups.geometry, vec![0; groups.geometry.cell_count()]);
        (0..).zip(pieces).for_each(|(piece, cells)| {
            cells.iter().for_each(|&cell| owners[cell as usize] = piece)
        });
        let (d, mut vertices) =
            (geometry.dimension(), Vertices::new(part.of_nodes(geometry.points.clone())));
        let number = |node: u32| part.find(node as usize).expect("the boundary is common") as u32;
        let (mut faces, mut facets, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        let (subdivision, mut reliefs) = (subdivision(d, divisions), Vec::new());
        for (corners, cell) in (0..groups.boundary().len()).map(|index| groups.face(index)) {
            let (first, nodes) = (faces.len() as u32, geometry.face(&corners, cell));
            let is_axis = geometry.section == Section::Axisymmetric
                && nodes.iter().all(|&node| geometry.points[node as usize].x == 0.0);
            let (size, thickness, piece) =
                (geometry.spacing(cell), geometry.height(&corners, cell), owners[cell]);
            if !is_axis && nodes.len() == d {
                let mut shares = [0.0; 3];
                geometry
                    .facet_weights(&corners)
                    .zip(&mut shares)
                    .for_each(|((_, weight), share)| *share = weight);
                faces.push(Face {
                    nodes: corners.map(number),
                    shares,
                    nodal_shares: shares,
                    size,
                    thickness,
                    piece,
                });
            } else if !is_axis {
                let (areas, nodes): (_, Vec<_>) =
                    (bearing_areas(geometry, &nodes), nodes.into_iter().map(number).collect());
                let mut vertex = |at: [usize; 4]| {
                    let weights = weights(d, divisions, at);
                    let mut combination: Vec<_> =
                        nodes.iter().copied().zip(weights).filter(|entry| entry.1 != 0.0).collect();
                    if let [(node, _)] = combination[..] {
                        return node;
                    }
                    // Neighbouring faces share those of their edge.
                    let mut key: Vec<_> = combination
                        .iter()
                        .map(|&(node, weight)| (node, weight.to_bits()))
                        .collect();
                    key.sort_unstable();
                    *known
                        .entry(key)
                        .or_insert_with(|| vertices.add(std::mem::take(&mut combination)))
                };
                let own: Vec<_> =
                    subdivision.iter().map(|places| places.map(&mut vertex)).collect();

                let nodal_share = |vertex: u32| {
                    let area = areas.iter().find(|entry| number(entry.0 as u32) == vertex);
                    area.map_or(0.0, |entry| {
                        entry.1 / own.iter().filter(|facet| facet.contains(&vertex)).count() as f64
                    })
                };
                let face =
                    [0, d].map(|first| [0, 1, 2].map(|a| nodes[(first + a).min(nodes.len() - 1)]));
                for (&nodes, &places) in own.iter().zip(&subdivision) {
                    let points = nodes.map(|vertex| vertices.reference[vertex as usize]);
                    let places =
                        places.map(|at| [0, 1, 2].map(|k| at[k] as f32 / divisions as f32));
                    reliefs.resize(faces.len(), None);
                    reliefs.push(Some(Relief { nodes: face, places }));
                    let area = geometry.area_vector(&points).norm() / d as f64;
                    let shares = points.map(|point| {
                        area * geometry.depth((point.x + points[0].x + points[1].x) / 3.0)
                    });
                    faces.push(Face {
                        nodes,
                        shares,
                        nodal_shares: nodes.map(nodal_share),
                        size,
                        thickness,
                        piece,
                    });
                }
            }
            facets.push(first..faces.len() as u32);
        }
        let mut skin = Skin::new(d, vertices.reference.len(), faces);
        skin.reliefs = reliefs;
        Self { skin, vertices, facets }
    }

    /// The group of these facets of the boundary.
    pub fn group(&self, facets: &[usize]) -> Group {
        Group::new(
            &self.skin,
            facets.iter().flat_map(|&facet| self.facets[facet].clone()).collect(),
        )
    }
}
