//! Uniform refinement, which halves every edge.

use std::collections::HashSet;

use carom_formats::{Result, listed, refuse};

use super::{MAX_COUNT, Mesh};
use crate::Group;
use crate::geometry::{Point, centroid, distance_squared, is_flat, signed_measure};
use crate::matching::{edge, edges_of};

// The children of a simplex, oriented as it is. Its corners come first, then the middles of `edges_of` it.
const LINES: &[usize] = &[0, 2, 2, 1];
const TRIANGLES: &[usize] = &[0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5];
const TIPS: &[usize] = &[0, 4, 6, 7, 4, 1, 5, 9, 6, 5, 2, 8, 7, 9, 8, 3];
/// Each diagonal of the octahedron between a tetrahedron's tips, and the ring around it.
const OCTAHEDRON: [([usize; 2], [usize; 4]); 3] =
    [([4, 8], [5, 6, 7, 9]), ([5, 7], [4, 9, 8, 6]), ([6, 9], [4, 5, 8, 7])];

impl Mesh {
    /// Halves every edge, which makes 4 triangles of each triangle and 8 tetrahedra of each tetrahedron.
    ///
    /// The new corners lie at [`Mesh::midpoint`], and curved cells keep their shape. Every group carries over.
    /// The nodes keep their indices and tags, and the children of a cell share its tag.
    pub fn refined(&self) -> Result<Mesh> {
        let brood = 1 << self.dimension;
        if self.cell_count() > MAX_COUNT / brood {
            refuse!("the refined mesh would have more than {MAX_COUNT} cells; refine it less");
        }
        let mut halving = Halving::new(self);
        let (cells, straightened) = halving.cells();
        let last_tag = self.node_tags.iter().copied().max().unwrap_or(0);
        let new_tags = (1..=halving.edges.len() as u64).map(|i| last_tag.saturating_add(i));
        let mut mesh = Mesh {
            node_tags: self.node_tags.iter().copied().chain(new_tags).collect(),
            cell_tags: self
                .cell_tags
                .iter()
                .flat_map(|&tag| [tag; 8].into_iter().take(brood))
                .collect(),
            notices: self.notices.clone(),
            model: self.model,
            ..Mesh::bare(self.dimension, halving.points.clone(), cells)
        };
        mesh.validate_and_orient()?;
        if !straightened.is_empty() {
            mesh.notices.push(format!(
                "straightened element {} to refine it, as its mid-side nodes invert it",
                listed(&straightened, 10)
            ));
        }
        let has_edges =
            !self.midpoints.is_empty() || self.groups.iter().any(|g| !g.edges.is_empty());
        let edges = if has_edges { mesh.edges() } else { Vec::new() };
        // Where only the boundary is curved, only it stays so, and the mesh keeps its order.
        let is_curved = |&ends: &[u32; 2]| self.has_midside_nodes(&halving.carrier(ends));
        mesh.midpoints = edges
            .iter()
            .copied()
            .filter(is_curved)
            .map(|ends| (ends, halving.middle(ends)))
            .collect();
        mesh.groups = self.groups.iter().map(|group| halving.group(group, &mesh, &edges)).collect();
        Ok(mesh)
    }
}

/// A mesh's nodes, followed by one for each of its edges.
struct Halving<'a> {
    parent: &'a Mesh,
    edges: Vec<[u32; 2]>,
    points: Vec<Point>,
}

impl<'a> Halving<'a> {
    fn new(parent: &'a Mesh) -> Self {
        let edges = parent.edges();
        let middles = edges.iter().map(|&[a, b]| parent.midpoint(a, b));
        let points = parent.points.iter().copied().chain(middles).collect();
        Halving { parent, edges, points }
    }

    fn node_on(&self, ends: [u32; 2]) -> Option<u32> {
        Some((self.parent.node_count() + self.edges.binary_search(&ends).ok()?) as u32)
    }

    /// The ends of the edge that `node` halves; an old node is its own.
    fn ends(&self, node: u32) -> [u32; 2] {
        (node as usize).checked_sub(self.parent.node_count()).map_or([node; 2], |i| self.edges[i])
    }

    /// Appends the children of a simplex; or itself, if it is a group's member that follows no edges of cells.
    fn split(&self, simplex: &[u32], out: &mut Vec<u32>) {
        let mut nodes = [0; 10];
        nodes[..simplex.len()].copy_from_slice(simplex);
        for (slot, ends) in nodes[simplex.len()..].iter_mut().zip(edges_of(simplex)) {
            let Some(node) = self.node_on(ends) else { return out.extend_from_slice(simplex) };
            *slot = node;
        }
        out.extend([&[0], LINES, TRIANGLES, TIPS][simplex.len() - 1].iter().map(|&i| nodes[i]));
        if simplex.len() == 4 {
            let length = |[a, b]: [usize; 2]| {
                distance_squared(self.points[nodes[a] as usize], self.points[nodes[b] as usize])
            };
            // The margin keeps rounding from deciding between equal diagonals.
            let ([a, b], ring) = OCTAHEDRON.into_iter().fold(OCTAHEDRON[0], |best, next| {
                if length(next.0) < (1.0 - 1e-9) * length(best.0) { next } else { best }
            });
            out.extend((0..4).flat_map(|i| [a, b, ring[i], ring[(i + 1) % 4]]).map(|i| nodes[i]));
        }
    }

    /// The children of all cells, and the tags of those that had to be straightened to have positive ones.
    fn cells(&mut self) -> (Vec<u32>, Vec<u64>) {
        let (parent, mut straightened) = (self.parent, Vec::new());
        let corners = parent.dimension + 1;
        let mut is_straight = vec![false; parent.cell_count()];
        loop {
            let mut cells = Vec::with_capacity(parent.cells.len() << parent.dimension);
            parent.cells().for_each(|cell| self.split(cell, &mut cells));
            let is_unsound = |child: &[u32]| {
                let measure = signed_measure(&self.points, child);
                measure < 0.0 || is_flat(&self.points, child, measure)
            };
            let broods = cells.chunks_exact(corners << parent.dimension).enumerate();
            let inverted: Vec<_> = broods
                .filter(|&(cell, brood)| {
                    !is_straight[cell] && brood.chunks_exact(corners).any(is_unsound)
                })
                .map(|(cell, _)| cell)
                .collect();
            if inverted.is_empty() {
                straightened.sort_unstable();
                straightened.dedup();
                return (cells, straightened);
            }
            for cell in inverted {
                is_straight[cell] = true;
                straightened.push(parent.cell_tag(cell));
                for ends in edges_of(parent.cell(cell)) {
                    if let Some(node) = self.node_on(ends) {
                        self.points[node as usize] = centroid(&parent.points, &ends);
                    }
                }
            }
        }
    }

    /// The corners of the parent's edge, face or cell inside which a new edge runs.
    fn carrier(&self, ends: [u32; 2]) -> Vec<u32> {
        let mut corners = ends.map(|node| self.ends(node)).as_flattened().to_vec();
        corners.sort_unstable();
        corners.dedup();
        corners
    }

    /// The middle of a new edge, by the quadratic map of its carrier.
    fn middle(&self, ends: [u32; 2]) -> Point {
        let quarters = ends.map(|node| self.ends(node));
        let quarters = quarters.as_flattened();
        let weight = |corner: u32| quarters.iter().filter(|&&a| a == corner).count() as f64 / 4.0;
        let mut point = centroid(&self.points, quarters);
        for side @ [a, b] in edges_of(&self.carrier(ends)) {
            let Some(node) = self.node_on(side) else { continue };
            let (curved, straight) = (self.points[node as usize], centroid(&self.points, &side));
            for i in 0..3 {
                point[i] += 4.0 * weight(a) * weight(b) * (curved[i] - straight[i]);
            }
        }
        point
    }

    /// What `old` becomes in the refined `mesh`, which has these `edges`.
    fn group(&self, old: &Group, mesh: &Mesh, edges: &[[u32; 2]]) -> Group {
        let mut group = Group::empty(old.name.clone(), old.tag, old.dimension);
        if old.dimension == mesh.dimension {
            let brood = 1 << mesh.dimension;
            group.cells =
                old.cells.iter().flat_map(|cell| brood * cell..brood * (cell + 1)).collect();
            group.gather(&mesh.cells);
            return group;
        }
        old.simplices().for_each(|simplex| self.split(simplex, &mut group.simplices));
        if !old.edges.is_empty() {
            group.simplices.extend(old.edges.iter().filter_map(|&[a, b]| self.node_on(edge(a, b))));
            group.normalize(&mesh.cells);
            let members: HashSet<_> = group.simplices.iter().copied().collect();
            let is_inside = |&ends: &[u32; 2]| {
                ends.iter().all(|end| members.contains(end))
                    && edges_of(&self.carrier(ends))
                        .all(|side| self.node_on(side).is_some_and(|node| members.contains(&node)))
            };
            group.edges = edges.iter().copied().filter(is_inside).collect();
        }
        group
    }
}
