//! `copies`: a body's mesh repeated on a lattice, in sizes that may be drawn at random.

use carom_mesh::Mesh;

use super::node::Node;
use super::random::SplitMix64;
use crate::error::Checked;

const MAX_COPIES: usize = 10_000;
const MAX_COPIED_CELLS: usize = 10_000_000;

/// The copies of `mesh` that `node` asks for, with x running fastest.
pub(super) fn copies(node: &Node, mesh: &Mesh) -> Checked<Vec<Mesh>> {
    node.allow(&["count", "spacing", "stagger", "scale", "seed"])?;
    let dimension = mesh.dimension();
    let count = node.require("count")?.axes(dimension, |n| n.count(1, MAX_COPIES))?;
    let [nx, ny, nz] = count.map(|n| n.max(1));
    let spacing = node.require("spacing")?.vector(dimension)?;
    let stagger = node.vector_or_zero("stagger", dimension)?;
    let scales = node.optional("scale", scale_range)?;
    let seed = node.optional("seed", |seed| seed.count(0, u32::MAX as usize))?.unwrap_or(0);
    let total = nx.saturating_mul(ny).saturating_mul(nz);
    if total > MAX_COPIES || total.saturating_mul(mesh.cell_count()) > MAX_COPIED_CELLS {
        return Err(node.require("count")?.fault(format!(
            "makes {total} copies of {} cells; the limits are {MAX_COPIES} copies and \
             {MAX_COPIED_CELLS} cells in all",
            mesh.cell_count()
        )));
    }
    let (center, mut random) = (centroid(mesh), SplitMix64::new(seed as u64));
    let copy = |k: usize| {
        let at = [k % nx, k / nx % ny, k / (nx * ny)];
        let odd = (at[dimension - 1] % 2) as f64;
        let shift = [0, 1, 2].map(|i| at[i] as f64 * spacing[i] + odd * stagger[i]);
        let scale = scales.map(|[least, greatest]| least + (greatest - least) * random.uniform());
        let scaled = |x: f64, i: usize| scale.map_or(x, |s| center[i] + s * (x - center[i]));
        let moved = mesh.clone().mapped(|x| [0, 1, 2].map(|i| scaled(x[i], i) + shift[i]));
        moved.map_err(|error| node.fault(error))
    };
    (0..total).map(copy).collect()
}

/// The least and the greatest factor on a copy's size.
fn scale_range(node: &Node) -> Checked<[f64; 2]> {
    let ends = node.tuple(2, "a pair of factors [least, greatest]")?;
    let [least, greatest] = [ends[0].positive()?, ends[1].positive()?];
    if least > greatest {
        return Err(node.fault(format!("must give the least factor first: [{greatest}, {least}]")));
    }
    Ok([least, greatest])
}

/// The centre of the area or volume of `mesh`, with its cells taken as straight.
fn centroid(mesh: &Mesh) -> [f64; 3] {
    let mut moment = [0.0; 3];
    for (index, corners) in mesh.cells().enumerate() {
        let share = mesh.cell_measure(index) / corners.len() as f64;
        for point in corners.iter().map(|&corner| mesh.points()[corner as usize]) {
            (0..3).for_each(|i| moment[i] += share * point[i]);
        }
    }
    let measure = mesh.measure();
    moment.map(|moment| moment / measure)
}
