//! Walls of tetrahedra.

use anyhow::Result;
use carom::Mesh;

/// So many `layers` of prisms on the triangles `facets`, each in three tetrahedra. `place` gives the position of one
/// of their nodes at a depth between 0 and 1.
pub fn extruded(
    facets: &[[u32; 3]],
    layers: usize,
    place: impl Fn(u32, f64) -> [f64; 3],
) -> Result<Mesh> {
    let mut used = facets.as_flattened().to_vec();
    used.sort_unstable();
    used.dedup();
    let (count, mut points, mut cells) = (used.len() as u32, Vec::new(), Vec::new());
    for layer in 0..=layers {
        points.extend(used.iter().map(|&node| place(node, layer as f64 / layers as f64)));
    }
    for (layer, facet) in
        (0..layers as u32).flat_map(|layer| facets.iter().map(move |facet| (layer, facet)))
    {
        // Each side of a prism is cut from its lower number, so that neighbours agree.
        let mut nodes =
            facet.map(|node| layer * count + used.partition_point(|&other| other < node) as u32);
        nodes.sort_unstable();
        let ([a, b, c], [d, e, f]) = (nodes, nodes.map(|node| node + count));
        cells.extend([a, b, c, f, a, b, f, e, a, e, f, d]);
    }
    Ok(Mesh::new(3, points, cells)?)
}
