//! Whether a place is a corner, at which a stress may have no limit.

use carom_core::Vector;
use carom_mesh::Mesh;

/// Two facets meet in a corner if the cosine between their normals is below this, of 35°.
const SHARP: f64 = 0.82;

/// Whether the boundary of `mesh` has a corner or a sharp edge in the cells around the node that is nearest to `point` (m).
pub(crate) fn is_sharp(mesh: &Mesh, point: [f64; 3]) -> bool {
    let at = |node: u32| Vector::from(mesh.points()[node as usize]);
    let distance = |&node: &u32| (at(node) - Vector::from(point)).norm();
    let nearest = (0..mesh.node_count() as u32)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .expect("a mesh has nodes");
    let around: Vec<_> = mesh.cells().filter(|cell| cell.contains(&nearest)).flatten().collect();
    let normal = |[a, b, c]: [Vector; 3]| {
        (b - a).cross(&if mesh.dimension() == 2 { Vector::z() } else { c - a }).normalize()
    };
    let facets: Vec<_> = mesh
        .boundary()
        .into_iter()
        .filter(|facet| facet.nodes.iter().any(|node| around.contains(&node)))
        .collect();
    around.iter().any(|node| {
        let normals: Vec<_> = facets
            .iter()
            .filter(|facet| facet.nodes.contains(node))
            .map(|facet| normal(facet.nodes.map(at)))
            .collect();
        normals.iter().any(|a| normals.iter().any(|b| a.dot(b) < SHARP))
    })
}
