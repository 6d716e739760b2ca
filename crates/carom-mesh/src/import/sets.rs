//! The groups of a file that lists their members.

use std::cell::LazyCell;
use std::ops::Range;

use carom_formats::{Block, Members, MeshFile, Result, parts, refuse};

use crate::Group;
use crate::matching::{edge, edges_of};

/// For each element, its dimension and where the nodes of its simplices lie: among the cells, or among the rest.
pub(super) type Pieces = Vec<(usize, Range<usize>)>;

/// A group for each set of nodes, and for each dimension in a set of elements.
pub(super) fn groups(
    file: &MeshFile,
    highest: usize,
    pieces: &Pieces,
    cells: &[u32],
    lower: &[u32],
) -> Result<Vec<Group>> {
    let mut groups = Vec::new();
    // A small set may touch any number of elements, in a damaged file.
    let mut allowance = 32 * file.length + 10_000_000;
    let incidence = LazyCell::new(|| Incidence::new(file, highest, pieces, cells));
    for set in &file.sets {
        let mut by_dimension =
            [0, 1, 2, 3].map(|dimension| Group::empty(Some(set.name.clone()), set.tag, dimension));
        match &set.members {
            Members::Nodes(nodes) => {
                let touched = incidence.around(nodes);
                let Some(left) = allowance.checked_sub(4 * touched.len()) else {
                    refuse!(
                        "the node sets touch too many elements for a file of this size; define fewer"
                    );
                };
                allowance = left;
                incidence.fill(&mut by_dimension[0], nodes, &touched);
            }
            Members::Elements(elements) => {
                for (dimension, span) in elements.iter().map(|&i| pieces[i as usize].clone()) {
                    let group = &mut by_dimension[dimension];
                    if dimension == highest {
                        let [first, end] = [span.start, span.end].map(|at| at / (highest + 1));
                        group.cells.extend(first as u32..end as u32);
                    } else {
                        group.simplices.extend_from_slice(&lower[span]);
                    }
                }
            }
        }
        let is_filled = |group: &Group| group.len() + group.cells.len() + group.edges.len() > 0;
        groups.extend(by_dimension.into_iter().filter(is_filled));
    }
    Ok(groups)
}

/// The elements of the highest dimension, and which of them meet at each node.
struct Incidence<'a> {
    /// The block of each, its index there, and the nodes of its simplices.
    elements: Vec<(&'a Block, usize, &'a [u32])>,
    /// Nodes with their elements, sorted.
    pairs: Vec<(u32, u32)>,
    /// Whether a node lies between the corners of elements, and is a corner of none.
    is_between: Vec<bool>,
}

impl<'a> Incidence<'a> {
    fn new(file: &'a MeshFile, highest: usize, pieces: &Pieces, cells: &'a [u32]) -> Self {
        let all =
            file.blocks.iter().flat_map(|block| (0..block.tags.len()).map(move |i| (block, i)));
        let elements: Vec<_> = all
            .zip(pieces)
            .filter(|(_, (dimension, _))| *dimension == highest)
            .map(|((block, index), (_, span))| (block, index, &cells[span.clone()]))
            .collect();
        let (mut pairs, mut is_between) = (Vec::new(), vec![false; file.points.len()]);
        for (element, &(block, index, _)) in (0..).zip(&elements) {
            let (corners, others) = block.element(index);
            pairs.extend(corners.iter().chain(others).map(|&node| (node, element)));
            others.iter().for_each(|&node| is_between[node as usize] = true);
        }
        cells.iter().for_each(|&node| is_between[node as usize] = false);
        pairs.sort_unstable();
        Incidence { elements, pairs, is_between }
    }

    /// The elements that have one of the `nodes`.
    fn around(&self, nodes: &[u32]) -> Vec<u32> {
        let at = |&node: &u32| {
            let first = self.pairs.partition_point(|pair| pair.0 < node);
            self.pairs[first..].iter().take_while(move |pair| pair.0 == node).map(|pair| pair.1)
        };
        let mut touched: Vec<_> = nodes.iter().flat_map(at).collect();
        touched.sort_unstable();
        touched.dedup();
        touched
    }

    /// Gives `group` the corners among the sorted `nodes`, and the edges whose middles they stand for.
    ///
    /// A middle that is no node of the file belongs to it if all the nodes do that it is interpolated from. So a
    /// support holds the same faces after splitting, at the second order, and in a refined mesh.
    fn fill(&self, group: &mut Group, nodes: &[u32], touched: &[u32]) {
        group.simplices.extend(nodes.iter().filter(|&&node| !self.is_between[node as usize]));
        let has = |node: &u32| nodes.binary_search(node).is_ok();
        for (block, index, simplices) in touched.iter().map(|&i| self.elements[i as usize]) {
            let (shape, (corners, others)) = (block.kind.shape, block.element(index));
            if corners.iter().chain(others).all(has) {
                group
                    .edges
                    .extend(simplices.chunks_exact(shape.dimension() + 1).flat_map(edges_of));
                // A distorted polyhedron has gained a node inside.
                group.simplices.extend(simplices.iter().find(|node| !corners.contains(node)));
                continue;
            }
            let (sides, faces) = parts(shape);
            let has_all = |of: &[usize]| of.iter().all(|&a| has(&corners[a]));
            let between = |[a, b]: [usize; 2]| edge(corners[a], corners[b]);
            for (index, &ends) in sides.iter().enumerate() {
                if others.get(index).map_or_else(|| has_all(&ends), has) {
                    group.edges.push(between(ends));
                }
            }
            for (index, face @ &[a, b, c, d]) in faces.iter().enumerate() {
                let has_rim = || {
                    let rim = sides.iter().zip(others);
                    let mut rim = rim.filter(|(ends, _)| ends.iter().all(|end| face.contains(end)));
                    has_all(face) && rim.all(|(_, node)| has(node))
                };
                // Only one diagonal is an edge; the other is dropped with the unused nodes.
                if others.get(sides.len() + index).map_or_else(has_rim, has) {
                    group.edges.extend([[a, c], [b, d]].map(between));
                }
            }
            if others.get(sides.len() + faces.len()).is_some_and(has) {
                group.edges.extend([[0, 6], [1, 7], [2, 4], [3, 5]].map(between));
            }
        }
        group.edges.sort_unstable();
        group.edges.dedup();
        group.edges.shrink_to_fit();
    }
}
