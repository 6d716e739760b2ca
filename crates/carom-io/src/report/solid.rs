//! The bodies as the report holds them: straight triangles or tetrahedra, from which the page takes surfaces and sections.

use carom_model::Grid;
use carom_ranks::Team;

use super::coarsen::{TARGET, coarsen, hollow};
use crate::output::drawn::{bodies, places, points_of, with_copies};

/// The straight cells on the nodes of a quadratic one.
const TRIANGLES: [[usize; 3]; 4] = [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]];
#[rustfmt::skip]
const TETRAHEDRA: [[usize; 4]; 8] = [
    [0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3], [6, 8, 4, 5], [6, 8, 5, 9], [6, 8, 9, 7], [6, 8, 7, 4],
];

/// Ranks but the first have only `kept`.
pub(super) struct Solid {
    /// The points that are kept, sorted: the index of each in the whole grid, and that among themselves.
    pub(super) kept: Vec<[u32; 2]>,
    /// The reference position of each (m).
    pub(super) points: Vec<[f64; 3]>,
    /// The entry of the case's `bodies` that each belongs to.
    pub(super) entries: Vec<u32>,
    /// Whether each is the middle of an edge, so that the page can tell the cells' sides.
    pub(super) middles: Vec<bool>,
    /// Indices among them. Bodies share no point, so each has a closed surface.
    pub(super) corners: Vec<u16>,
    pub(super) coarsened: bool,
}

/// Points, and for each its index in the whole grid, its body, and 1 if it is the middle of an edge.
type Points = (Vec<[f64; 3]>, Vec<[u32; 3]>);

impl Solid {
    /// Given the `dimension` and the number of nodes of the mesh, this rank's own `grid`, and the entry that each body is a copy of. It is collective.
    pub(super) fn new(
        team: &Team,
        [dimension, mesh_nodes]: [usize; 2],
        grid: &Grid,
        body_entries: &[usize],
    ) -> Self {
        let places = places(grid);
        let is_middle = with_copies(
            grid,
            places[..grid.points().len()].iter().map(|&node| node as usize >= mesh_nodes).collect(),
        );
        let about = places
            .iter()
            .zip(bodies(grid))
            .zip(is_middle)
            .map(|((&place, body), is_middle)| [place, body.unwrap_or(0), is_middle.into()]);
        let mut all = (with_copies(grid, grid.points().to_vec()), about.collect());
        let corners = match dimension {
            2 => straight_cells(team, mesh_nodes, grid, &TRIANGLES, &mut all),
            _ => straight_cells(team, mesh_nodes, grid, &TETRAHEDRA, &mut all),
        };
        let ((points, about), mut kept) = (all, Vec::new());
        let mut index = vec![None; points.len()];
        let number = |point: u32| {
            *index[point as usize].get_or_insert_with(|| {
                kept.push(point as usize);
                (kept.len() - 1) as u16
            })
        };
        let corners = corners.into_iter().map(number).collect();
        let count = grid.piece().map_or(places.len(), |piece| piece.whole_places);
        let coarsened = count > TARGET && kept.len() < count;
        let mut sorted: Vec<_> =
            (0..).zip(&kept).map(|(index, &point)| [about[point][0], index]).collect();
        sorted.sort_unstable();
        Self {
            points: kept.iter().map(|&point| points[point]).collect(),
            entries: kept
                .iter()
                .map(|&point| body_entries[about[point][1] as usize] as u32)
                .collect(),
            middles: kept.iter().map(|&point| !coarsened && about[point][2] == 1).collect(),
            kept: team.join(&sorted),
            corners,
            coarsened,
        }
    }
}

/// The corners of the cells that are drawn, among `all` points. The first rank gets those of all ranks.
fn straight_cells<const N: usize>(
    team: &Team,
    mesh_nodes: usize,
    grid: &Grid,
    parts: &[[usize; N]],
    all: &mut Points,
) -> Vec<u32> {
    // Mid-side nodes are the first to go, if the corners alone are plenty.
    let nodes = grid.piece().map_or(grid.points().len(), |piece| piece.whole_nodes);
    let splits = nodes <= TARGET || 2 * mesh_nodes < TARGET;
    let mut cells = Vec::new();
    for cell in 0..grid.bodies().len() {
        let points: Vec<_> = points_of(grid, cell).collect();
        if points.len() > N && splits {
            cells.extend(parts.iter().map(|part| part.map(|i| points[i])));
        } else {
            cells.push(std::array::from_fn(|i| points[i]));
        }
    }
    if !team.is_alone() {
        if nodes > TARGET {
            hollow(&all.0, &mut cells, TARGET / team.size());
        }
        collect(team, &mut cells, all);
    }
    coarsen(&all.0, &mut cells);
    cells.into_flattened()
}

/// Joins the `cells` of all ranks, and their points, on the first.
fn collect<const N: usize>(team: &Team, cells: &mut Vec<[u32; N]>, (points, about): &mut Points) {
    let mut used = cells.as_flattened().to_vec();
    used.sort_unstable();
    used.dedup();
    let corners: Vec<_> =
        cells.as_flattened().iter().map(|&point| about[point as usize][0]).collect();
    let (own_about, own_points): (Vec<_>, Vec<_>) =
        used.iter().map(|&point| (about[point as usize], points[point as usize])).unzip();
    let mut joined: Vec<_> =
        team.collect(&own_about).into_iter().zip(team.collect(&own_points)).collect();
    joined.sort_by_key(|point| point.0[0]);
    joined.dedup_by_key(|point| point.0[0]);
    (*about, *points) = joined.into_iter().unzip();
    let number = |place: u32| about.partition_point(|point| point[0] < place) as u32;
    *cells =
        team.collect(&corners).as_chunks::<N>().0.iter().map(|cell| cell.map(number)).collect();
}
