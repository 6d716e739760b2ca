//! Quadratic cells cut into many flat ones, which follow their curved sides.

use std::collections::HashMap;

use carom::{Grid, Mesh};

use crate::solids::Vector;

/// A place in a cell: some of its corners, rising, with their barycentric coordinates times the divisions.
pub(crate) type Place = Vec<(u32, usize)>;

/// `mesh` with each edge in so many `divisions`, by Freudenthal's rule, and the place of each of its nodes. The
/// nodes of `mesh` come first.
pub(crate) fn refined(mesh: &Mesh, divisions: usize) -> (Mesh, Vec<Place>) {
    const PATHS: [[usize; 3]; 6] =
        [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let (d, mut cells) = (mesh.dimension(), Vec::new());
    let mut places: Vec<Place> =
        (0..mesh.node_count() as u32).map(|node| vec![(node, divisions)]).collect();
    let mut known: HashMap<_, _> = places.iter().cloned().zip(0..).collect();
    for cell in mesh.cells() {
        let mut corners = cell.to_vec();
        corners.sort_unstable();
        // The cell is the part of a cube where no coordinate exceeds the one before it.
        let place = |x: [usize; 3]| -> Option<Place> {
            let bounds = [divisions, x[0], x[1], x[2], 0];
            let shares: Option<Vec<_>> = (0..=d)
                .map(|k| Some((corners[k], bounds[k].checked_sub(bounds[k + 1])?)))
                .collect();
            Some(shares?.into_iter().filter(|share| share.1 > 0).collect())
        };
        for (cube, path) in (0..divisions.pow(d as u32))
            .flat_map(|cube| PATHS[..4 * d - 6].iter().map(move |path| (cube, path)))
        {
            let mut x = [0, 1, 2].map(|axis| cube / divisions.pow(axis) % divisions);
            let mut simplex = vec![place(x)];
            for &axis in &path[..d] {
                x[axis] += 1;
                simplex.push(place(x));
            }
            for place in simplex.into_iter().collect::<Option<Vec<_>>>().unwrap_or_default() {
                cells.push(*known.entry(place).or_insert_with_key(|place| {
                    places.push(place.clone());
                    places.len() as u32 - 1
                }));
            }
        }
    }
    let straight = |place: &Place| -> [f64; 3] {
        let terms = place
            .iter()
            .map(|&(node, share)| Vector::from(mesh.points()[node as usize]) * share as f64);
        (terms.sum::<Vector>() / divisions as f64).into()
    };
    (Mesh::new(d, places.iter().map(straight).collect(), cells).expect("no cell is flat"), places)
}

/// Where `place` is, in the body that has the nodes of `grid` from `first` on, at this `displacement` (m).
pub(crate) fn position(
    place: &Place,
    grid: &Grid,
    first: u32,
    displacement: &[[f64; 3]],
) -> Vector {
    let at = |node: u32| {
        Vector::from(grid.points()[node as usize]) + Vector::from(displacement[node as usize])
    };
    let (whole, mut sum) =
        (place.iter().map(|share| share.1).sum::<usize>() as f64, Vector::zeros());
    for (index, &(a, share)) in place.iter().enumerate() {
        let own = share as f64 / whole;
        sum += at(first + a) * (own * (2.0 * own - 1.0));
        for &(b, other) in &place[..index] {
            let middle = grid.midside_node(first + a, first + b).expect("the cell is quadratic");
            sum += at(middle) * (4.0 * own * other as f64 / whole);
        }
    }
    sum
}
