//! The contact points that version 0.1.1 wrote for quadratic faces.
//!
//! That version tiled each such face with 4 segments or 16 triangles. The tiles' vertices between the nodes had labels of their own,
//! which follow those of the nodes in the order in which the tiles first name them.

use std::collections::HashSet;

use carom_fem::quadratic::lattice;
use carom_geometry::Skin;

/// The tiles along each side of a face.
const DIVISIONS: usize = 4;

/// The vertices of the tiles of a face with so many `corners`, tile by tile, by their places in its [`lattice`].
fn places(corners: usize) -> Vec<[usize; 4]> {
    let step = |mut at: [usize; 4], toward: &[usize]| {
        toward.iter().for_each(|&k| at[k] += 1);
        at
    };
    let upright =
        lattice(corners, DIVISIONS - 1).flat_map(|at| [0, 1, corners - 1].map(|k| step(at, &[k])));
    let inverted = lattice(corners, DIVISIONS - 2).filter(|_| corners == 3);
    upright
        .chain(inverted.flat_map(|at| [[1, 2], [2, 0], [0, 1]].map(|toward| step(at, &toward))))
        .collect()
}

/// For each vertex between the nodes of `skin`, in the order of its label, the mid-side node that is nearest. That node takes over
/// the vertex's stored energy.
pub(super) fn stand_ins(skin: &Skin) -> Vec<u32> {
    let (d, mut seen, mut nodes) = (skin.surface.dimension, HashSet::new(), Vec::new());
    let mut faces: Vec<_> = skin.faces.iter().filter_map(|face| face.quadratic_sides).collect();
    faces.dedup();
    if faces.is_empty() {
        return nodes;
    }
    let between: Vec<_> =
        places(d).into_iter().filter(|at| at.iter().any(|i| i % 2 == 1)).collect();
    for (sides, at) in faces.iter().flat_map(|sides| between.iter().map(move |at| (sides, at))) {
        let corners = [sides[0][0], sides[0][1], sides[2][0]];
        let mut name = [0, 1, 2].map(|k| if at[k] > 0 { (corners[k], at[k]) } else { (0, 0) });
        name.sort_unstable();
        if seen.insert(name) {
            let side = (0..3).max_by_key(|&k| at[k] * at[(k + 1) % 3]).expect("there are three");
            nodes.push(sides[side][2]);
        }
    }
    nodes
}
