//! The connected pieces of the mesh.

use carom_core::{Vector, nodal_vector};
use carom_fem::Geometry;

/// A piece is filled with at most about this many points.
const FILLING: usize = 500;

/// The cells of each connected piece of a mesh with so many `nodes`, in the order of their first cells.
pub fn pieces<'a, I: Iterator<Item = &'a [u32]>>(
    nodes: usize,
    cells: impl Fn() -> I,
) -> Vec<Vec<u32>> {
    fn root(parents: &mut [u32], mut node: u32) -> usize {
        while parents[node as usize] != node {
            parents[node as usize] = parents[parents[node as usize] as usize];
            node = parents[node as usize];
        }
        node as usize
    }
    let mut parents: Vec<_> = (0..nodes as u32).collect();
    for cell in cells() {
        let first = root(&mut parents, cell[0]);
        for &corner in &cell[1..] {
            let other = root(&mut parents, corner);
            parents[other] = first as u32;
        }
    }
    let (mut numbers, mut pieces) = (vec![usize::MAX; parents.len()], Vec::<Vec<u32>>::new());
    for (index, cell) in (0..).zip(cells()) {
        let number = &mut numbers[root(&mut parents, cell[0])];
        if *number == usize::MAX {
            *number = pieces.len();
            pieces.push(Vec::new());
        }
        pieces[*number].push(index);
    }
    pieces
}

/// Pieces that bonds hold together.
pub struct Assembly {
    /// Its nodes, sorted.
    pub nodes: Vec<usize>,
    /// The bodies that have cells in it, sorted.
    pub bodies: Vec<usize>,
    /// The number of its nodes on all ranks.
    pub count: usize,
    /// Whether the supports leave it a rigid motion.
    pub is_loose: bool,
}

/// Those of the `pieces`, in which the nodes of each of the `cliques` are bonded. `owners` has the body of each cell.
/// `is_held` tells of some cells whether supports stop every rigid motion of them.
pub fn assemblies(
    geometry: &Geometry,
    pieces: &[Vec<u32>],
    cliques: &[Vec<u32>],
    owners: &[u32],
    is_held: impl Fn(&[u32]) -> bool,
) -> Vec<Assembly> {
    let joined = match cliques.is_empty() {
        true => pieces.to_vec(),
        false => self::pieces(geometry.points.len(), || {
            geometry.cells().chain(cliques.iter().map(Vec::as_slice))
        }),
    };
    let mut is_new = vec![true; geometry.points.len()];
    let assembly = |mut cells: Vec<u32>| {
        cells.retain(|&cell| (cell as usize) < owners.len());
        let all =
            cells.iter().flat_map(|&cell| geometry.nodes(cell as usize)).map(|&node| node as usize);
        let mut nodes: Vec<_> = all.filter(|&node| std::mem::take(&mut is_new[node])).collect();
        let mut bodies: Vec<_> = cells.iter().map(|&cell| owners[cell as usize] as usize).collect();
        nodes.sort_unstable();
        bodies.sort_unstable();
        bodies.dedup();
        bodies.shrink_to_fit();
        Assembly { count: nodes.len(), is_loose: !is_held(&cells), nodes, bodies }
    };
    joined.into_iter().map(assembly).collect()
}

/// Points (m) that fill the `cells` of all ranks evenly by volume, at `displacement`. It is collective.
pub fn filling(geometry: &Geometry, cells: &[u32], displacement: &[f64]) -> Vec<Vector> {
    let (team, own) = (
        &geometry.part.team,
        cells.iter().map(|&cell| cell as usize).filter(|&cell| geometry.part.owns_cell(cell)),
    );
    let volumes = || own.clone().map(|cell| (cell, geometry.volume(cell)));
    let share = team.sum(volumes().map(|cell| cell.1).sum()) / FILLING as f64;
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
            (corners.iter().map(place).sum::<Vector>() / corners.len() as f64).into(),
        );
    }
    team.join::<[f64; 3]>(&points).into_iter().map(Vector::from).collect()
}
