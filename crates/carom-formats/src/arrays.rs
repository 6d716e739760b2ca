//! A mesh that a program holds as arrays. Points and cells are counted from 0, also in messages.

use std::collections::HashSet;

use crate::element::parts;
use crate::error::Result;
use crate::file::{Block, Format, MAX_COUNT, Members, MeshFile, Set};
use crate::point::{Point, dot, sub};
use crate::refuse;
use crate::vtu::cell::element;

/// meshio's names of cells, with their VTK types and their numbers of nodes.
#[rustfmt::skip]
const KINDS: [(&str, i64, usize); 18] = [
    ("vertex", 1, 1), ("line", 3, 2), ("line3", 21, 3), ("triangle", 5, 3), ("triangle6", 22, 6),
    ("quad", 9, 4), ("quad8", 23, 8), ("quad9", 28, 9), ("tetra", 10, 4), ("tetra10", 24, 10),
    ("hexahedron", 12, 8), ("hexahedron20", 25, 20), ("hexahedron27", 29, 27),
    ("wedge", 13, 6), ("wedge15", 26, 15), ("wedge18", 32, 18), ("pyramid", 14, 5), ("pyramid13", 27, 13),
];

/// No mid-side node of a sound cell is further from the middle of its edge than this share of the edge.
const ASTRAY: f64 = 0.3;

/// Cells of one kind.
pub struct Cells {
    /// As meshio names it, such as `tetra10`.
    pub kind: String,
    /// The number of nodes of each.
    pub width: usize,
    /// Those nodes, cell by cell, in VTK's order.
    pub nodes: Vec<i64>,
}

/// A named list of indices.
pub struct Group {
    /// Its name.
    pub name: String,
    /// Its number, if it has one already.
    pub tag: Option<i64>,
    /// Whether it lists points. Else it lists cells, counted through all blocks.
    pub is_of_points: bool,
    /// The indices.
    pub members: Vec<i64>,
}

/// What a file with these `points`, `blocks` and `groups` would hold.
pub fn gather(points: Vec<Point>, blocks: &[Cells], groups: &[Group]) -> Result<MeshFile> {
    let numbers =
        blocks.iter().map(|block| &block.nodes).chain(groups.iter().map(|group| &group.members));
    let length = 8 * (3 * points.len() + numbers.map(Vec::len).sum::<usize>());
    let mut file = MeshFile { format: Format::Arrays, ..MeshFile::new(length) };
    file.set_points(points)?;
    let mut count = 0;
    for block in blocks {
        add_cells(&mut file, block, &mut count)?;
    }
    if count.max(file.points.len()) > MAX_COUNT {
        refuse!("the mesh has more than {MAX_COUNT} points or cells; coarsen it");
    }
    file.blocks.iter().try_for_each(|block| check_order(&file.points, block))?;
    let taken: HashSet<_> = groups.iter().filter_map(|group| group.tag).collect();
    let mut spare = (1..).filter(|tag| !taken.contains(tag));
    for Group { name, tag, is_of_points, members } in groups {
        let (noun, limit) =
            if *is_of_points { ("point", file.points.len()) } else { ("cell", count) };
        if let Some(index) = members.iter().find(|index| !(0..limit as i64).contains(index)) {
            refuse!(
                "the group {name:?} names {noun} {index}, but there are {limit}, counted from 0"
            );
        }
        let mut members: Vec<_> = members.iter().map(|&index| index as u32).collect();
        if *is_of_points {
            add_middles(&file, &mut members);
        }
        members.sort_unstable();
        members.dedup();
        let members =
            if *is_of_points { Members::Nodes(members) } else { Members::Elements(members) };
        file.sets.push(Set {
            name: name.clone(),
            tag: tag.or_else(|| spare.next()).unwrap_or(0),
            members,
        });
    }
    Ok(file)
}

/// Appends a block to the `count` cells before it.
fn add_cells(
    file: &mut MeshFile,
    Cells { kind, width, nodes }: &Cells,
    count: &mut usize,
) -> Result<()> {
    let Some(&(_, number, needed)) = KINDS.iter().find(|known| known.0 == kind) else {
        refuse!(
            "cells of the kind {kind:?} are not supported. The choices are: {}",
            KINDS.map(|known| known.0).join(", ")
        );
    };
    let Some((element, positions)) = element(number, *width).filter(|_| *width == needed) else {
        refuse!("a {kind} has {needed} nodes, but its array has {width} columns");
    };
    let (limit, mut ordered) = (file.points.len(), Vec::new());
    for cell in nodes.chunks_exact(needed) {
        if let Some(node) = cell.iter().find(|node| !(0..limit as i64).contains(node)) {
            refuse!("cell {count} names point {node}, but there are {limit}, counted from 0");
        }
        ordered.clear();
        ordered.extend(positions.iter().map(|&position| cell[position] as u32));
        file.push_element(element, *count as u64, &ordered);
        *count += 1;
    }
    Ok(())
}

/// Refuses quadratic cells of which most have a node far from its edge. Programs differ in their order.
fn check_order(points: &[Point], block: &Block) -> Result<()> {
    let point = |node: u32| points[node as usize];
    let is_astray = |&index: &usize| {
        let (corners, others) = block.element(index);
        parts(block.kind.shape).0.iter().zip(others).any(|(&[a, b], &middle)| {
            let [a, b, middle] = [corners[a], corners[b], middle].map(point);
            let (off, edge) = (sub(middle, [0, 1, 2].map(|i| 0.5 * (a[i] + b[i]))), sub(b, a));
            dot(off, off) > ASTRAY.powi(2) * dot(edge, edge)
        })
    };
    let astray: Vec<_> = (0..block.tags.len()).filter(is_astray).collect();
    if 2 * astray.len() > block.tags.len() {
        refuse!(
            "cell {} and most {} like it have a node far from the middle of its edge; give their nodes in VTK's order, from which Gmsh's and Exodus's differ",
            block.tags[astray[0]],
            block.kind.shape.plural()
        );
    }
    Ok(())
}

/// If the `nodes` are all corners, adds those between them, as in a linear mesh. Else a support would hold a face by its corners alone.
fn add_middles(file: &MeshFile, nodes: &mut Vec<u32>) {
    let given: HashSet<_> = nodes.iter().copied().collect();
    if file.blocks.iter().flat_map(|block| &block.others).any(|node| given.contains(node)) {
        return;
    }
    for block in file.blocks.iter().filter(|block| !block.others.is_empty()) {
        let ((edges, faces), all) = (parts(block.kind.shape), [0, 1, 2, 3, 4, 5, 6, 7]);
        for (corners, others) in (0..block.tags.len()).map(|index| block.element(index)) {
            let spans = edges
                .iter()
                .map(|edge| &edge[..])
                .chain(faces.iter().map(|face| &face[..]))
                .chain([&all[..corners.len()]]);
            let between = spans
                .zip(others)
                .filter(|(span, _)| span.iter().all(|&a| given.contains(&corners[a])));
            nodes.extend(between.map(|(_, &node)| node));
        }
    }
}
