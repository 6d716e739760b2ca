//! The points and cells that frames and the report show.
//!
//! A stress jumps between two bodies. So a node that they share is drawn once for each: the points are the nodes of
//! the grid, and then a copy for each of [`Grid::shared`].

use carom_model::Grid;
use carom_solver::Fields;

/// What the report shows of a frame or of a part of one, for each point.
pub(crate) struct Picture {
    /// Its index in the whole grid.
    pub places: Vec<u32>,
    /// Its body, unless no cell here has it.
    pub bodies: Vec<Option<u32>>,
    /// In m.
    pub displacement: Vec<[f64; 3]>,
    /// In m/s.
    pub velocity: Vec<[f64; 3]>,
    /// In Pa.
    pub contact_pressure: Vec<f64>,
    /// XX, YY, ZZ, XY, YZ, XZ.
    pub stress: Vec<[f64; 6]>,
    pub von_mises: Vec<f64>,
    /// Empty if no body can yield.
    pub plastic_strain: Vec<f64>,
}

impl Picture {
    pub(crate) fn of(grid: &Grid, fields: &Fields) -> Self {
        Self {
            places: places(grid),
            bodies: bodies(grid),
            displacement: with_copies(grid, fields.displacement.clone()),
            velocity: with_copies(grid, fields.velocity.clone()),
            contact_pressure: with_copies(grid, fields.contact_pressure.clone()),
            stress: fields.nodal_stress.clone(),
            von_mises: fields.nodal_von_mises.clone(),
            plastic_strain: fields.nodal_plastic_strain.clone(),
        }
    }
}

/// As [`Picture::places`].
pub(crate) fn places(grid: &Grid) -> Vec<u32> {
    let count = (grid.points().len() + grid.shared().len()) as u32;
    grid.piece().map_or_else(|| (0..count).collect(), |piece| piece.places.clone())
}

/// As [`Picture::bodies`].
pub(crate) fn bodies(grid: &Grid) -> Vec<Option<u32>> {
    let mut bodies = vec![None; grid.points().len() + grid.shared().len()];
    for (cell, &body) in grid.bodies().iter().enumerate() {
        points_of(grid, cell).for_each(|point| bodies[point as usize] = Some(body));
    }
    bodies
}

/// `values` of the nodes, for each point.
pub(crate) fn with_copies<T: Copy>(grid: &Grid, mut values: Vec<T>) -> Vec<T> {
    grid.shared().iter().for_each(|&(node, _)| values.push(values[node as usize]));
    values
}

/// The points of `cell`.
pub(crate) fn points_of(grid: &Grid, cell: usize) -> impl Iterator<Item = u32> {
    grid.cell(cell).iter().map(move |&node| grid.place(node, grid.bodies()[cell]) as u32)
}

/// For each point, the mean of the `values` of its cells.
pub(crate) fn averaged<const N: usize>(grid: &Grid, values: &[[f64; N]]) -> Vec<[f64; N]> {
    let mut sums = vec![([0.0; N], 0.0); grid.points().len() + grid.shared().len()];
    for (cell, value) in values.iter().enumerate() {
        for point in points_of(grid, cell) {
            let (sum, count) = &mut sums[point as usize];
            (*sum, *count) = (std::array::from_fn(|i| sum[i] + value[i]), *count + 1.0);
        }
    }
    sums.into_iter().map(|(sum, count)| sum.map(|x| x / count)).collect()
}
