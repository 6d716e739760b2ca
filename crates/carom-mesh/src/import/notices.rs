//! Notices about what a file lacks, and about elements that are not linear simplices.

use std::collections::{BTreeMap, HashSet};

use carom_formats::{Block, MeshFile, listed};

use crate::{Group, Mesh};

/// Partitions and named groups that the file announces but does not hold.
pub(super) fn omissions(file: &MeshFile, groups: &[Group], dimension: usize) -> Vec<String> {
    let mut notices = Vec::new();
    let cells = file.blocks.iter().filter(|block| block.kind.shape.dimension() == dimension);
    let present: HashSet<_> =
        cells.filter_map(|block| file.partitions.get(&(dimension, block.entity))).collect();
    let owners = file.owners.iter().filter(|owner| owner.0 == dimension).count();
    let (present, all, about) = match owners {
        0 => (present.len(), file.partition_count, ""),
        _ => (owners, file.partition_count.max(2), " or more"),
    };
    if (1..all).contains(&(present as u64)) {
        notices.push(format!("the file holds only {present} of {all}{about} partitions; for the whole mesh, export without Mesh.PartitionSplitMeshFiles"));
    }
    let filled: HashSet<_> = groups.iter().filter_map(Group::name).collect();
    let mut empty: Vec<_> = file
        .names
        .values()
        .chain(file.sets.iter().map(|set| &set.name))
        .filter(|name| !filled.contains(name.as_str()))
        .map(|name| format!("{name:?}"))
        .collect();
    if !empty.is_empty() {
        empty.sort();
        let cause = if groups.is_empty() && file.sets.is_empty() {
            " (format 2 loses all groups under SaveAll)"
        } else {
            ""
        };
        notices.push(format!(
            "dropped the groups that have no elements: {}{cause}",
            listed(&empty, 10)
        ));
    }
    notices
}

/// What was reduced and split among `blocks` of cells. Repeats, whose tags the mesh no longer has, do not count.
pub(super) fn conversions(blocks: &[Block], mesh: &Mesh) -> Vec<String> {
    let (mut reduced, mut split) = (BTreeMap::new(), BTreeMap::new());
    for block in blocks {
        let shape = block.kind.shape;
        let count =
            block.tags.iter().filter(|tag| mesh.cell_tags.binary_search(tag).is_ok()).count();
        if count > 0 && block.kind.nodes > shape.corners() && !block.kind.is_quadratic() {
            *reduced.entry(shape).or_insert(0) += count;
        }
        if count > 0 && shape.corners() > mesh.dimension + 1 {
            *split.entry(shape).or_insert(0) += count;
        }
    }
    let simplices = if mesh.dimension == 2 { "triangles" } else { "tetrahedra" };
    let reduced = reduced.iter().map(|(shape, count)| {
        format!("reduced {count} higher-order {} to their corners", shape.plural())
    });
    let split = split
        .iter()
        .map(|(shape, count)| format!("split {count} {} into {simplices}", shape.plural()));
    reduced.chain(split).collect()
}
